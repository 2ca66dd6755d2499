//! Making the index from the packets, in file order.

use std::io::Write;
use std::ops::Range;

use super::entry::{Clock, Clocks, Entry, Moment};
use super::index::{Index, Summary, TrackIndex};
use crate::Result;
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::write::muxer::Muxer;

/// A segment's packets all start within this many bytes, so that it fits in the page cache.
const SEGMENT_BYTES: u64 = 128 << 10;
pub(crate) const SEGMENT_PACKETS: usize = 256;
/// A time this far from its neighbours starts a segment, so that it does not blur their summary.
const JUMP_NS: u64 = 10_000_000_000;

pub(crate) struct Indexer {
    segments: Vec<u64>,
    tracks: ByTrack<Progress>,
    /// Where the current segment is full, and how many more packets it takes.
    full_at: u64,
    room: usize,
    /// How many tracks have B blocks that await their I or P block.
    awaiting: usize,
}

/// One track's part of the index, with its latest summary at hand.
struct Progress {
    earlier: TrackIndex,
    latest: Option<Summary>,
    /// `JUMP_NS` in ticks.
    jump: u64,
    awaits: bool,
}

impl Progress {
    fn new(clock: &Clock) -> Self {
        let jump = clock.time_base.ticks_covering(JUMP_NS);
        Self { earlier: TrackIndex::default(), latest: None, jump, awaits: false }
    }
}

impl Indexer {
    pub(crate) fn new(clocks: &Clocks) -> Self {
        let tracks = clocks.iter().map(|(track, clock)| (track, Progress::new(clock))).collect();
        Self { segments: Vec::new(), tracks, full_at: 0, room: 0, awaiting: 0 }
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) -> Result<()> {
        self.add(entry.offset, entry.track, entry.moment())?;
        if let Some(track) = self.tracks.get_mut(entry.track) {
            self.awaiting = self.awaiting + usize::from(entry.is_b()) - usize::from(track.awaits);
            track.awaits = entry.is_b();
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, offset: u64, track: u16, packet: Moment) -> Result<()> {
        let track = self.tracks.get_or_insert_with(track, || Progress::new(&Clock::PLAIN));
        let current = track.latest.as_mut().filter(|it| it.segment + 1 == self.segments.len());
        let jumps = current.as_ref().is_some_and(|it| packet.time.abs_diff(it.latest) > track.jump);
        // B blocks share a segment with the block that is decoded before them.
        let cut = (jumps || offset >= self.full_at || self.room == 0) && self.awaiting == 0;
        if cut {
            push(&mut self.segments, offset)?;
            (self.full_at, self.room) = (offset + SEGMENT_BYTES, SEGMENT_PACKETS);
        }
        match current {
            Some(summary) if !cut => summary.add(packet),
            _ => {
                let ended = track.latest.replace(Summary::new(self.segments.len() - 1, packet));
                ended.map_or(Ok(()), |summary| push(&mut track.earlier.summaries, summary))?;
            }
        }
        self.room = self.room.saturating_sub(1);
        track.earlier.has_dependents |= !packet.keyframe;
        Ok(())
    }

    pub(crate) fn times(&self, track: u16) -> Option<Range<i64>> {
        let track = self.tracks.get(track)?;
        Summary::times(track.earlier.summaries.iter().chain(&track.latest))
    }

    /// The index of packets that end at `end`.
    pub(crate) fn into_index(self, end: u64) -> Result<Index> {
        let mut index = Index { segments: self.segments, end, tracks: ByTrack::default() };
        for (id, Progress { mut earlier, latest, .. }) in self.tracks.into_pairs() {
            if let Some(summary) = latest {
                push(&mut earlier.summaries, summary)?;
                index.tracks.get_or_insert_with(id, || earlier);
            }
        }
        Ok(index)
    }

    /// Ends a file with the index, the seek tables in both layouts and the locator.
    pub(crate) fn finish<W: Write>(self, muxer: Muxer<W>, limits: &Limits) -> Result<W> {
        self.into_index(muxer.out.offset())?.write(muxer, limits)
    }
}
