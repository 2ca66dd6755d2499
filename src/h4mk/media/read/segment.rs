//! The packets of the index's segments, read when they are needed and kept for a while.

use std::collections::{BTreeMap, VecDeque};
use std::iter;
use std::sync::Arc;

use super::decode_order::Postponed;
use super::entries::Entries;
use super::read_planner::ReadPlanner;
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::h4mk::media::layout::index::{SegmentIndex, Summary};
use crate::h4mk::media::layout::indexer::SEGMENT_PACKETS;
use crate::medium::Medium;
use crate::stream::reserve;
use crate::{Error, Result};

/// This many parsed segments are kept. That lets several tracks go back over one pre-roll, with a large picture between any two packets.
const RECENT: usize = 64;
/// A segment that takes more work than this is kept for good, so that a crafted file cannot have it
/// parsed again and again. None that we write takes so much.
const COSTLY: u64 = 4 * SEGMENT_PACKETS as u64;

pub(super) struct Segment {
    /// In decode order.
    pub(super) entries: Vec<Entry>,
    /// The track and place of each entry, sorted.
    by_track: Vec<(u16, usize)>,
}

impl Segment {
    /// The track's part of `by_track`.
    pub(super) fn of(&self, track: u16) -> &[(u16, usize)] {
        let rest = &self.by_track[self.by_track.partition_point(|(id, _)| *id < track)..];
        &rest[..rest.partition_point(|(id, _)| *id == track)]
    }

    fn summary(&self, number: usize, places: &[(u16, usize)]) -> Option<Summary> {
        let mut packet_times = places.iter().map(|&(_, place)| self.entries[place].packet_time());
        let mut summary = Summary::new(number, packet_times.next()?);
        packet_times.for_each(|packet_time| summary.add(packet_time));
        Some(summary)
    }
}

pub(super) struct Segments<'o> {
    index: &'o SegmentIndex,
    pub(super) reads: ReadPlanner<'o>,
    clocks: &'o Clocks,
    limits: &'o Limits,
    recent: VecDeque<(usize, Arc<Segment>)>,
    costly: BTreeMap<usize, Arc<Segment>>,
}

impl<'o> Segments<'o> {
    pub(super) fn new(
        index: &'o SegmentIndex,
        clocks: &'o Clocks,
        limits: &'o Limits,
        is_open_ended: bool,
    ) -> Self {
        let reads = ReadPlanner::new(index, is_open_ended);
        Self { index, reads, clocks, limits, recent: VecDeque::new(), costly: BTreeMap::new() }
    }

    /// A segment in which the index says that `track` has packets.
    pub(super) fn get(
        &mut self,
        file: &mut impl Medium,
        number: usize,
        track: u16,
    ) -> Result<Arc<Segment>> {
        let recent = self.recent.iter().find(|(it, _)| *it == number).map(|(_, segment)| segment);
        let segment = match recent.or_else(|| self.costly.get(&number)) {
            Some(segment) => Arc::clone(segment),
            None => self.read(file, number)?,
        };
        if segment.of(track).is_empty() { Err(self.stale(number)) } else { Ok(segment) }
    }

    fn read(&mut self, file: &mut impl Medium, number: usize) -> Result<Arc<Segment>> {
        let extent = self.index.extent(number);
        self.reads.fetch_timing(file, number)?;
        let mut walk = Entries::within(extent.clone(), self.limits);
        let (entries, mut by_track) = (self.in_decode_order(file, number, &mut walk)?, Vec::new());
        reserve(&mut by_track, entries.len())?;
        by_track.extend(entries.iter().map(|entry| entry.track()).zip(0..));
        by_track.sort_unstable();
        let segment = Arc::new(Segment { entries, by_track });

        let is_indexed = |places: &[(u16, usize)]| {
            let listed = &self.index.track(places[0].0).summaries;
            let listed = listed.get(listed.partition_point(|it| it.segment < number));
            listed == segment.summary(number, places).as_ref()
        };
        let mut tracks = segment.by_track.chunk_by(|a, b| a.0 == b.0);
        if walk.walk.framer.offset != extent.end || !tracks.all(is_indexed) {
            return Err(self.stale(number));
        }
        if walk.effort.max(segment.entries.len() as u64) > COSTLY {
            self.costly.insert(number, Arc::clone(&segment));
        } else {
            self.recent.truncate(RECENT - 1);
            self.recent.push_front((number, Arc::clone(&segment)));
        }
        Ok(segment)
    }

    fn in_decode_order(
        &self,
        file: &mut impl Medium,
        number: usize,
        walk: &mut Entries,
    ) -> Result<Vec<Entry>> {
        let (mut entries, mut postponed) = (Vec::new(), Postponed::default());
        // A file's segments are much alike.
        reserve(&mut entries, self.recent.front().map_or(0, |(_, last)| last.entries.len()))?;
        self.index.early_blocks_of(number).try_for_each(|entry| postponed.add(entry))?;
        while let Some(entry) = walk.next(file, self.clocks)? {
            if entry.is_b() {
                postponed.add(entry)?;
                continue;
            }
            push(&mut entries, entry)?;
            if let Some(due) = postponed.take_track(entry.track()) {
                due.into_iter().try_for_each(|entry| push(&mut entries, entry))?;
            }
        }
        // The blocks that still wait belong to a later segment, if there is one.
        if number + 1 == self.index.segments.len() {
            let mut leftovers = iter::from_fn(|| postponed.take_leftovers()).flatten();
            leftovers.try_for_each(|entry| push(&mut entries, entry))?;
        }
        Ok(entries)
    }

    #[cold]
    fn stale(&self, number: usize) -> Error {
        let message = "the index does not match the packets here; recover writes a new one";
        Error::malformed(self.index.segments[number], message)
    }
}
