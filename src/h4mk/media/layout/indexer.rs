//! Making the index from the packets, in file order.

use super::entry::{Clock, Clocks, Entry, Moment};
use super::index::{Index, Summary, TrackIndex};
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::media::values::by_track::ByTrack;

/// A segment's packets all start within this many bytes, so that it fits in the page cache.
const SEGMENT_BYTES: u64 = 128 << 10;
pub(crate) const SEGMENT_PACKETS: usize = 256;
/// A time this far from its neighbours starts a segment, so that it does not blur their summary.
const JUMP_NS: u64 = 10_000_000_000;

pub(crate) struct Indexer {
    pub(crate) index: Index,
    /// Each track's `JUMP_NS` in ticks.
    jumps: ByTrack<u64>,
    /// Where the current segment is full, and how many more packets it takes.
    full_at: u64,
    room: usize,
    /// Which tracks have B blocks that await their I or P block, and how many tracks do.
    awaiting: ByTrack<bool>,
    awaiting_count: usize,
}

impl Indexer {
    pub(crate) fn new(clocks: &Clocks) -> Self {
        Self {
            index: Index::default(),
            jumps: clocks.iter().map(|(track, clock)| (track, jump(clock))).collect(),
            full_at: 0,
            room: 0,
            awaiting: ByTrack::default(),
            awaiting_count: 0,
        }
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) -> Result<()> {
        self.add(entry.offset, entry.track, entry.moment())?;
        let awaiting = self.awaiting.get_or_insert_with(entry.track, || false);
        self.awaiting_count =
            self.awaiting_count + usize::from(entry.is_b()) - usize::from(*awaiting);
        *awaiting = entry.is_b();
        Ok(())
    }

    #[inline]
    pub(crate) fn add(&mut self, offset: u64, track: u16, packet: Moment) -> Result<()> {
        let jump = *self.jumps.get_or_insert_with(track, || jump(&Clock::PLAIN));
        let Index { segments, tracks, .. } = &mut self.index;
        let TrackIndex { has_dependents, summaries } =
            tracks.get_or_insert_with(track, TrackIndex::default);
        *has_dependents |= !packet.keyframe;

        let current = summaries.last_mut().filter(|last| last.segment + 1 == segments.len());
        let jumps = current.as_ref().is_some_and(|it| packet.time.abs_diff(it.latest) > jump);
        // B blocks share a segment with the block that is decoded before them.
        let cut = (jumps || offset >= self.full_at || self.room == 0) && self.awaiting_count == 0;
        if cut {
            push(segments, offset)?;
            (self.full_at, self.room) = (offset + SEGMENT_BYTES, SEGMENT_PACKETS);
        }
        self.room = self.room.saturating_sub(1);
        match current {
            Some(summary) if !cut => summary.add(packet),
            _ => push(summaries, Summary::new(segments.len() - 1, packet))?,
        }
        Ok(())
    }
}

fn jump(clock: &Clock) -> u64 {
    clock.time_base.ticks_covering(JUMP_NS)
}
