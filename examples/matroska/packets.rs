//! A track's frames, between Matroska's blocks and H4MK's packets.
//!
//! Each frame of a lace is a packet. If the lace has no duration, its packets all get its time, and
//! they must go back into one block for a player to work out their own times.

use std::time::Duration;

use mkv_element::prelude::TrackEntry;
use tercet::h4mk::media::{Packet, TimeBase, Track};

use super::block::Block;
use super::ticks::{Tick, nanoseconds};
use crate::support::Result;

/// This trim at a packet's start says that it had a block of its own, though it has the time of
/// the packet before. It is far less than a sample, so it changes no sound.
const OWN_BLOCK_MARK: Duration = Duration::from_nanos(1);

/// Converts the blocks or the packets of one track.
pub struct Converter {
    id: u16,
    number: u64,
    time_base: TimeBase,
    tick: Tick,
    /// How many ticks later a block's time is than its packet's.
    pub delay: i128,
    /// The length of a frame whose block gives none, or 0.
    default_duration_ns: u64,
    may_have_untimed_laces: bool,
    last_block_time: Option<i128>,
}

impl Converter {
    pub fn new(track: &Track, entry: &TrackEntry, tick: Tick) -> Self {
        let default_duration_ns = entry.default_duration.map_or(0, |duration| *duration);
        let may_lace = track.kind() == "audio" && *entry.flag_lacing != 0;
        Self {
            id: track.id(),
            number: *entry.track_number,
            time_base: track.time_base(),
            tick,
            delay: (i128::from(*entry.codec_delay) + i128::from(tick.ns / 2)) / i128::from(tick.ns),
            default_duration_ns,
            may_have_untimed_laces: may_lace && default_duration_ns == 0,
            last_block_time: None,
        }
    }

    /// The packets of the track's next block. Their time base must be the film's tick.
    pub fn packets(&mut self, block: Block) -> Result<Vec<Packet<'static>>> {
        let (start, count) = (block.time - self.delay, block.frames.len() as i128);
        let duration = block.duration.map_or(self.default_duration(count), i128::from);
        let repeats_time = self.last_block_time.replace(block.time) == Some(block.time);
        let looks_laced = self.may_have_untimed_laces && repeats_time && duration < count;
        let padding = Duration::from_nanos(block.padding_ns.unsigned_abs());
        let start_trim = match block.padding_ns {
            ..0 => padding,
            _ if looks_laced => OWN_BLOCK_MARK,
            _ => Duration::ZERO,
        };
        let end_trim = if block.padding_ns > 0 { padding } else { Duration::ZERO };

        let packet = |(frame, place): (Vec<u8>, i128)| {
            let [time, end] = [place, place + 1].map(|place| start + duration * place / count);
            let (time, duration) = (time.try_into()?, (end - time).try_into()?);
            Ok(Packet::new(self.id, time, duration, block.keyframe, frame).with_trim(
                if place == 0 { start_trim } else { Duration::ZERO },
                if place == count - 1 { end_trim } else { Duration::ZERO },
            ))
        };
        block.frames.into_iter().zip(0..).map(packet).collect()
    }

    /// A block with this packet alone.
    pub fn block(&self, packet: &Packet<'_>) -> Result<Block> {
        let time = self.block_time(packet.time().into());
        let duration = self.block_end(packet) - time;
        let (start_trim, end_trim) = packet.trim();
        let padding_ns = match start_trim {
            _ if !end_trim.is_zero() => nanoseconds(end_trim),
            OWN_BLOCK_MARK => 0,
            _ => -nanoseconds(start_trim),
        };
        let too_long = |_| format!("a packet of track {} lasts too long for Matroska", self.id);
        let own_duration = u64::try_from(duration).map_err(too_long)?;
        Ok(Block {
            track: self.number,
            time,
            duration: (duration != self.default_duration(1)).then_some(own_duration),
            keyframe: packet.is_keyframe(),
            padding_ns,
            frames: vec![packet.data().to_vec()],
            left_out: Vec::new(),
        })
    }

    /// Matroska's time for one in the track's own time base.
    pub fn block_time(&self, time: i128) -> i128 {
        self.tick.nearest(time, self.time_base) + self.delay
    }

    pub fn block_end(&self, packet: &Packet<'_>) -> i128 {
        self.block_time(i128::from(packet.time()) + i128::from(packet.duration()))
    }

    pub fn may_follow_in_lace(&self, packet: &Packet<'_>) -> bool {
        self.may_have_untimed_laces && packet.duration() == 0 && packet.trim().0.is_zero()
    }

    pub fn may_be_followed_in_lace(&self, packet: &Packet<'_>) -> bool {
        self.may_have_untimed_laces && packet.duration() == 0 && packet.trim().1.is_zero()
    }

    fn default_duration(&self, frames: i128) -> i128 {
        i128::from(self.default_duration_ns) * frames / i128::from(self.tick.ns)
    }
}
