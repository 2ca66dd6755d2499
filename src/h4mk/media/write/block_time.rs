//! The time in a block's header, by which a reader of plain H4MK finds a picture.
//!
//! Every block of a GOP gets the time at which the GOP's first picture shows. The specification's
//! chain for any time is then the whole GOP that shows at it, whatever the codec's reordering.

use super::queue::{PacketId, Queue};
use crate::h4mk::media::layout::entry::PacketTime;
use crate::h4mk::media::values::time_base::TimeBase;

/// Block times never fall, except after a keyframe that was stamped this far ahead by mistake.
const FAR_MS: u32 = 10_000;

pub(super) struct BlockTime {
    time_base: TimeBase,
    current: Option<Gop>,
    previous: Gop,
}

#[derive(Clone, Copy)]
struct Gop {
    time_ms: u32,
    first_block: PacketId,
    /// The times of the first packet and of the latest, in ticks.
    key_time: i64,
    latest: i64,
}

impl Gop {
    /// A GOP that is in the file already, so that its time cannot change.
    fn written(time_ms: u32) -> Self {
        Self { time_ms, first_block: PacketId::WRITTEN, key_time: i64::MIN, latest: i64::MIN }
    }
}

impl BlockTime {
    pub(super) fn new(time_base: TimeBase) -> Self {
        Self { time_base, current: None, previous: Gop::written(0) }
    }

    /// Takes the time of the next block that a continued recording already has.
    pub(super) fn recall(&mut self, time_ms: u32, keyframe: bool) {
        if keyframe || self.current.is_none() {
            self.previous = self.current.replace(Gop::written(time_ms)).unwrap_or(self.previous);
        }
    }

    /// Corrects the queued blocks by what the next packet reveals. Returns the time of that packet's
    /// block, and the first block of its GOP.
    #[inline(always)]
    pub(super) fn time_for(&mut self, packet: PacketTime, queue: &mut Queue) -> (u32, PacketId) {
        let gop = match &mut self.current {
            Some(gop) if !packet.keyframe => gop,
            _ => return self.start_gop(packet.time, queue),
        };
        if packet.time >= gop.key_time {
            if gop.latest == gop.key_time {
                queue.release(gop.first_block);
            }
            gop.latest = gop.latest.max(packet.time);
        } else if packet.time > self.previous.latest {
            // This is a leading picture. A time at or before the previous GOP's last picture
            // would mean that the clock was reset.
            let time_ms = self.time_base.block_time(packet.time).max(self.previous.time_ms);
            if time_ms < gop.time_ms && queue.retime(gop.first_block, time_ms) {
                gop.time_ms = time_ms;
            }
        }
        (gop.time_ms, gop.first_block)
    }

    fn start_gop(&mut self, time: i64, queue: &mut Queue) -> (u32, PacketId) {
        let mut time_ms = self.time_base.block_time(time);
        if let Some(mut last) = self.current {
            queue.release(last.first_block);
            // A keyframe that was stamped too late must not raise the times of all later blocks.
            let was_stray = (self.previous.time_ms..last.time_ms).contains(&time_ms);
            if was_stray
                && (queue.retime(last.first_block, time_ms) || last.time_ms - time_ms > FAR_MS)
            {
                last.time_ms = time_ms;
            }
            // After the clock has stepped back, block times stand still until it catches up.
            time_ms = time_ms.max(last.time_ms);
            self.previous = last;
        }
        let first_block = queue.next_id();
        self.current = Some(Gop { time_ms, first_block, key_time: time, latest: time });
        (time_ms, first_block)
    }
}
