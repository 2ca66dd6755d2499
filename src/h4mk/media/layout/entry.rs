//! How a block, the stamp before it and its track's description make a packet.

use std::borrow::Cow;

use super::stamp::Stamp;
use crate::h4mk::frame::Frame;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::losses::LossTracker;
use crate::h4mk::media::values::packet::{Findings, Packet};
use crate::h4mk::media::values::time_base::{TimeBase, saturate};
use crate::h4mk::media::values::track::Description;
use crate::h4mk::values::block::{BlockType, Timing};

/// The clock of each track that `mTRK` describes. Any other track counts in milliseconds.
pub(crate) type Clocks = ByTrack<Clock>;

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub(crate) time_base: TimeBase,
    /// In ticks.
    pub(crate) pre_roll: u64,
}

impl Clock {
    pub(crate) const PLAIN: Self = Self { time_base: TimeBase::MILLISECOND, pre_roll: 0 };

    pub(crate) fn new(&Description { time_base, pre_roll_ns, .. }: &Description) -> Self {
        Self { time_base, pre_roll: time_base.ticks_covering(pre_roll_ns) }
    }
}

/// When a packet is presented, and whether decoding can start at it.
#[derive(Clone, Copy)]
pub(crate) struct PacketTime {
    pub(crate) time: i64,
    pub(crate) duration: u64,
    pub(crate) keyframe: bool,
}

impl PacketTime {
    #[inline]
    pub(crate) fn end(self) -> i64 {
        self.time.saturating_add_unsigned(self.duration)
    }
}

/// All that the headers say of a packet, whose data has not been read.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Where the packet's first chunk starts.
    pub(crate) offset: u64,
    pub(crate) block: Frame,
    pub(crate) track: u16,
    pub(crate) timing: Timing,
    /// It names this track, but only the block's CRC can show that it is this block's.
    stamp: Option<Stamp>,
    clock: Option<Clock>,
}

/// Pairs each block with the stamp that stands directly before it. Every reader does so through this.
#[derive(Default)]
pub(crate) struct Pairing {
    /// The last stamp, and where it starts and ends.
    stamp: Option<(Stamp, u64, u64)>,
}

impl Pairing {
    /// Takes a chunk for which `is_stamp` holds.
    #[inline(always)]
    pub(crate) fn stamp(&mut self, frame: Frame, payload: &[u8]) {
        self.stamp = Stamp::read(frame, payload).map(|stamp| (stamp, frame.offset, frame.end()));
    }

    /// Whether a stamp has come since the last block.
    #[inline]
    pub(crate) fn has_stamp(&self) -> bool {
        self.stamp.is_some()
    }

    #[inline(always)]
    pub(crate) fn block(
        &mut self,
        block: Frame,
        track: u16,
        timing: Timing,
        clocks: &Clocks,
    ) -> Entry {
        let stamp =
            self.stamp.take().filter(|(it, _, end)| *end == block.offset && it.track == track);
        Entry {
            offset: stamp.map_or(block.offset, |(_, start, _)| start),
            block,
            track,
            timing,
            stamp: stamp.map(|(stamp, ..)| stamp),
            clock: clocks.get(track).copied(),
        }
    }
}

impl Entry {
    /// Drops a stamp that names another block.
    #[inline(always)]
    pub(crate) fn confirm_stamp(&mut self, block_crc: u32) {
        self.stamp.take_if(|stamp| stamp.block_crc != block_crc);
    }

    /// The packet's number in its track, unless it has lost its timing or never had any.
    #[inline]
    pub(crate) fn number(&self) -> Option<u32> {
        self.clock.and(self.stamp).map(|stamp| stamp.number)
    }

    /// Whether it is a block of the block calls, as far as can be told without its CRC.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.stamp.is_none() && self.clock.is_none()
    }

    #[inline]
    pub(crate) fn is_stamped(&self) -> bool {
        self.stamp.is_some()
    }

    #[inline]
    pub(crate) fn is_b(&self) -> bool {
        self.timing.is(BlockType::B)
    }

    /// The timing, assuming that the stamp is this block's.
    #[inline]
    pub(crate) fn packet_time(&self) -> PacketTime {
        let ms = self.timing.time_ms();
        let (time, duration) = match (self.clock, self.stamp) {
            (Some(_), Some(stamp)) => (stamp.time, stamp.duration),
            (Some(clock), None) => (saturate(clock.time_base.tick_before(ms.into())), 0),
            (None, _) => (ms.into(), 0),
        };
        PacketTime { time, duration, keyframe: self.timing.is(BlockType::I) }
    }

    /// Takes the track's `losses` past this packet, and returns whether it may decode wrongly.
    #[inline(always)]
    pub(crate) fn may_decode_wrongly(&self, losses: &mut LossTracker) -> bool {
        let PacketTime { time, keyframe, .. } = self.packet_time();
        if self.is_plain() {
            return losses.see_plain_block(self.offset, keyframe);
        }
        losses.see(self.number(), time, keyframe, self.clock.map_or(0, |clock| clock.pre_roll))
    }

    /// Makes the packet, and takes the track's `losses` past it.
    #[inline(always)]
    pub(crate) fn into_packet<'a>(
        mut self,
        data: Cow<'a, [u8]>,
        block_crc: u32,
        losses: &mut LossTracker,
    ) -> Packet<'a> {
        self.confirm_stamp(block_crc);
        let PacketTime { time, duration, keyframe } = self.packet_time();
        let findings = Findings {
            payload_offset: Some(self.block.payload_offset()),
            priming: false,
            may_decode_wrongly: self.may_decode_wrongly(losses),
            has_lost_timing: !self.is_plain() && self.number().is_none(),
        };
        let trim_ns = self.clock.and(self.stamp).map_or([0; 2], |stamp| stamp.trim_ns);
        Packet { track: self.track, time, duration, keyframe, trim_ns, data, findings }
    }
}
