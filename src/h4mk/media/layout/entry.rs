//! How a block, the stamp before it and its track's description make a packet.

use super::stamp::Stamp;
use crate::h4mk::frame::Frame;
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::media::values::health::Health;
use crate::h4mk::media::values::time_base::{TimeBase, saturate};
use crate::h4mk::media::values::track::Details;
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

    pub(crate) fn new(&Details { time_base, pre_roll_ns, .. }: &Details) -> Self {
        Self { time_base, pre_roll: time_base.ticks_covering(pre_roll_ns) }
    }
}

/// When a packet is presented, and whether decoding can start at it.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) time: i64,
    pub(crate) duration: u64,
    pub(crate) keyframe: bool,
}

impl Moment {
    #[inline]
    pub(crate) fn end(self) -> i64 {
        self.time.saturating_add_unsigned(self.duration)
    }
}

/// A packet whose data has not been read.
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

/// What is known of a packet once its block's CRC is.
pub(crate) struct Verdict {
    pub(crate) moment: Moment,
    pub(crate) trim_ns: [u64; 2],
    pub(crate) untimed: bool,
    /// Whether it may decode wrongly. `None` for a block of the block calls, which has no number.
    pub(crate) doubtful: Option<bool>,
}

impl Entry {
    /// `stamp` is the last one before the block, which counts only if nothing lies between them.
    #[inline]
    pub(crate) fn new(
        stamp: Option<(Frame, Stamp)>,
        block: Frame,
        (track, timing): (u16, Timing),
        clocks: &Clocks,
    ) -> Self {
        let stamp = stamp.filter(|(frame, it)| frame.end() == block.offset && it.track == track);
        Self {
            offset: stamp.map_or(block.offset, |(frame, _)| frame.offset),
            block,
            track,
            timing,
            stamp: stamp.map(|(_, stamp)| stamp),
            clock: clocks.get(track).copied(),
        }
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

    /// The timing, on trust that the stamp is this block's.
    #[inline]
    pub(crate) fn moment(&self) -> Moment {
        let ms = self.timing.time_ms();
        let (time, duration) = match (self.clock, self.stamp) {
            (Some(_), Some(stamp)) => (stamp.time, stamp.duration),
            (Some(clock), None) => (saturate(clock.time_base.tick_before(ms.into())), 0),
            (None, _) => (ms.into(), 0),
        };
        Moment { time, duration, keyframe: self.timing.is(BlockType::I) }
    }

    /// Takes the track's `health` past this packet.
    #[inline]
    pub(crate) fn judge(mut self, block_crc: u32, health: &mut Health) -> Verdict {
        self.stamp.take_if(|stamp| stamp.block_crc != block_crc);
        let (moment, plain) = (self.moment(), self.is_plain());
        let stamp = self.stamp.filter(|_| self.clock.is_some());
        let (number, pre_roll) =
            (stamp.map(|it| it.number), self.clock.map_or(0, |it| it.pre_roll));
        Verdict {
            moment,
            trim_ns: stamp.map_or([0; 2], |stamp| stamp.trim_ns),
            untimed: !plain && stamp.is_none(),
            doubtful: (!plain).then(|| health.see(number, moment.time, moment.keyframe, pre_roll)),
        }
    }
}
