//! Making the index from the packets, in decode order.

use std::io::Write;
use std::ops::Range;

use super::entry::{Clock, Clocks, Entry, PacketTime};
use super::index::{SegmentIndex, Summary, TrackSummaries};
use crate::Result;
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::write::muxer::Muxer;

/// A segment's packets all start within this many bytes.
pub(crate) const SEGMENT_BYTES: u64 = 128 << 10;
pub(crate) const SEGMENT_PACKETS: usize = 256;
/// A time this far from its neighbours starts a segment, so that their summary's range stays short.
const JUMP_NS: u64 = 10_000_000_000;

pub(crate) struct Indexer {
    segments: Vec<u64>,
    tracks: ByTrack<TrackInProgress>,
    /// Where the current segment is full, and how many more packets it takes.
    full_at: u64,
    room: usize,
    early_blocks: Vec<(usize, Entry)>,
    has_b_blocks: bool,
}

/// One track's part of the index, with its latest summary at hand.
struct TrackInProgress {
    earlier: TrackSummaries,
    latest: Option<Summary>,
    /// `JUMP_NS` in ticks.
    jump: u64,
}

impl TrackInProgress {
    fn new(clock: &Clock) -> Self {
        let jump = clock.time_base.ticks_covering(JUMP_NS);
        Self { earlier: TrackSummaries::default(), latest: None, jump }
    }
}

impl Indexer {
    pub(crate) fn new(clocks: &Clocks) -> Self {
        let tracks =
            clocks.iter().map(|(track, clock)| (track, TrackInProgress::new(clock))).collect();
        Self {
            segments: Vec::new(),
            tracks,
            full_at: 0,
            room: 0,
            early_blocks: Vec::new(),
            has_b_blocks: false,
        }
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) -> Result<()> {
        if !entry.is_b() {
            return self.add(entry.offset, entry.track(), entry.packet_time());
        }
        // A B block is decoded after a later block, and joins the segment of that one.
        self.has_b_blocks = true;
        if self.segments.last().is_some_and(|start| entry.offset < *start) {
            push(&mut self.early_blocks, (self.segments.len() - 1, *entry))?;
        }
        self.summarize(entry.offset, entry.track(), entry.packet_time(), self.segments.is_empty())
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, offset: u64, track: u16, packet: PacketTime) -> Result<()> {
        self.summarize(offset, track, packet, true)
    }

    #[inline(always)]
    fn summarize(
        &mut self,
        offset: u64,
        track: u16,
        packet: PacketTime,
        may_cut: bool,
    ) -> Result<()> {
        let track = self.tracks.get_or_insert_with(track, || TrackInProgress::new(&Clock::PLAIN));
        let current = track.latest.as_mut().filter(|it| it.segment + 1 == self.segments.len());
        let jumps = current.as_ref().is_some_and(|it| packet.time.abs_diff(it.latest) > track.jump);
        let cut = may_cut && (jumps || offset >= self.full_at || self.room == 0);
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
    pub(crate) fn into_index(self, end: u64) -> Result<SegmentIndex> {
        let Self { segments, early_blocks, .. } = self;
        let mut index = SegmentIndex { segments, end, tracks: ByTrack::default(), early_blocks };
        for (id, TrackInProgress { mut earlier, latest, .. }) in self.tracks.into_pairs() {
            if let Some(summary) = latest {
                push(&mut earlier.summaries, summary)?;
                index.tracks.get_or_insert_with(id, || earlier);
            }
        }
        Ok(index)
    }

    /// Ends a file with the index, the seek tables in both layouts and the locator.
    ///
    /// A file with B blocks gets no index, so a reader makes its own. We never record such blocks.
    pub(crate) fn finish<W: Write>(self, mut muxer: Muxer<W>, limits: &Limits) -> Result<W> {
        muxer.reference_tables = true;
        if self.has_b_blocks {
            return muxer.finish(limits);
        }
        self.into_index(muxer.out.offset())?.write(muxer, limits)
    }
}
