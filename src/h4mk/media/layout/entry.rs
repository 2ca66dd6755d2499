//! How a block, the stamp before it and its track's description make a packet.

use std::borrow::Cow;
use std::mem;
use std::ops::Range;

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

    pub(crate) fn of(track: u16, clocks: &Clocks) -> Self {
        clocks.get(track).copied().unwrap_or(Self::PLAIN)
    }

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
///
/// It has no `Option` in it, because one is copied for every packet and plain fields copy faster.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Where the packet's first chunk starts.
    pub(crate) offset: u64,
    pub(crate) block: Frame,
    pub(crate) timing: Timing,
    /// What the stamp says, or else what the block's own header gives.
    stamp: Stamp,
    /// Whether a stamp for this track came directly before. Only the block's CRC can show that it
    /// is this block's.
    is_stamped: bool,
    /// Whether `mTRK` gives the track a clock.
    is_described: bool,
}

/// Pairs each block with the stamp that stands directly before it. Every reader does so through this.
#[derive(Default)]
pub(crate) struct Pairing {
    stamp: Stamp,
    /// Where that stamp is in the file. It is empty if none has come since the last block.
    extent: Range<u64>,
}

impl Pairing {
    /// Takes a chunk for which `is_stamp` holds.
    #[inline(always)]
    pub(crate) fn stamp(&mut self, frame: Frame, payload: &[u8]) {
        match Stamp::read(frame, payload) {
            Some(stamp) => (self.stamp, self.extent) = (stamp, frame.offset..frame.end()),
            None => self.extent = 0..0,
        }
    }

    /// Whether a stamp has come since the last block.
    #[inline]
    pub(crate) fn has_stamp(&self) -> bool {
        !self.extent.is_empty()
    }

    #[inline(always)]
    pub(crate) fn block(
        &mut self,
        block: Frame,
        track: u16,
        timing: Timing,
        clocks: &Clocks,
    ) -> Entry {
        let Range { start, end } = mem::take(&mut self.extent);
        let is_stamped = end == block.offset && self.stamp.track == track;
        let is_described = clocks.get(track).is_some();
        let offset = if is_stamped { start } else { block.offset };
        let mut entry =
            Entry { offset, block, timing, stamp: self.stamp, is_stamped, is_described };
        entry.stamp.track = track;
        if !entry.has_true_timing() {
            entry.take_time_from_block(clocks);
        }
        entry
    }
}

impl Entry {
    #[inline]
    pub(crate) fn track(&self) -> u16 {
        self.stamp.track
    }

    /// Stops trusting a stamp that names another block.
    #[inline(always)]
    pub(crate) fn confirm_stamp(&mut self, block_crc: u32, clocks: &Clocks) {
        if self.is_stamped && self.stamp.block_crc != block_crc {
            self.is_stamped = false;
            self.take_time_from_block(clocks);
        }
    }

    /// The packet's number in its track, unless it has lost its timing or never had any.
    #[inline]
    pub(crate) fn number(&self) -> Option<u32> {
        self.has_true_timing().then_some(self.stamp.number)
    }

    /// Whether it is a block of the block calls, as far as can be told without its CRC.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        !self.is_stamped && !self.is_described
    }

    #[inline]
    pub(crate) fn is_stamped(&self) -> bool {
        self.is_stamped
    }

    /// Whether it is a B block of the block calls. This layer's packets are in decode order already.
    #[inline]
    pub(crate) fn is_b(&self) -> bool {
        self.timing.is(BlockType::B) && self.is_plain()
    }

    #[inline]
    pub(crate) fn packet_time(&self) -> PacketTime {
        let Stamp { time, duration, .. } = self.stamp;
        PacketTime { time, duration, keyframe: self.timing.is(BlockType::I) }
    }

    /// Takes the track's `losses` past this packet, and returns whether it may decode wrongly.
    #[inline(always)]
    pub(crate) fn may_decode_wrongly(&self, losses: &mut LossTracker, clocks: &Clocks) -> bool {
        let PacketTime { time, keyframe, .. } = self.packet_time();
        if self.is_plain() {
            return losses.see_plain_block(self.offset, keyframe);
        }
        losses.see(self.number(), time, keyframe, || Clock::of(self.track(), clocks).pre_roll)
    }

    /// Makes the packet, and takes the track's `losses` past it.
    #[inline(always)]
    pub(crate) fn into_packet<'a>(
        mut self,
        (data, block_crc): (Cow<'a, [u8]>, u32),
        losses: &mut LossTracker,
        clocks: &Clocks,
    ) -> Packet<'a> {
        self.confirm_stamp(block_crc, clocks);
        let PacketTime { time, duration, keyframe } = self.packet_time();
        let findings = Findings {
            payload_offset: Some(self.block.payload_offset()),
            priming: false,
            may_decode_wrongly: self.may_decode_wrongly(losses, clocks),
            has_lost_timing: !self.is_plain() && !self.has_true_timing(),
        };
        let Stamp { track, trim_ns, .. } = self.stamp;
        Packet { track, time, duration, keyframe, trim_ns, data, findings }
    }

    /// A stamp's ticks mean nothing without the track's clock.
    #[inline]
    fn has_true_timing(&self) -> bool {
        self.is_stamped && self.is_described
    }

    #[inline(always)]
    fn take_time_from_block(&mut self, clocks: &Clocks) {
        let ms = self.timing.time_ms();
        self.stamp.time = match clocks.get(self.track()) {
            Some(clock) => saturate(clock.time_base.tick_before(ms.into())),
            None => ms.into(),
        };
        (self.stamp.duration, self.stamp.trim_ns) = (0, [0; 2]);
    }
}
