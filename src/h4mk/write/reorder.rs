//! The window in which the stream writer's blocks wait to be sorted.

use std::collections::BTreeMap;
use std::ops::Bound::{Included, Unbounded};

use super::muxer::{block_size, check_keyframe_offset};
use crate::Result;
use crate::h4mk::values::block::{BlockType, Timing};

/// What a waiting block takes besides its data: its share of the tree, and the allocator's overhead.
const BOOKKEEPING: usize = 128;

/// How many blocks a track gives before the others count as stopped.
const MOST_AHEAD: usize = 64;

/// A block's rank in the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    pub(crate) time_ms: u32,
    pub(crate) track: u16,
    /// Keeps equal blocks in the order offered.
    pub(crate) serial: u64,
}

/// The last I block in file order, and where its chunk will start as things stand.
///
/// If a seek table can reach that one, it can reach them all.
#[derive(Clone, Copy)]
pub(crate) struct LastKeyframe {
    rank: Rank,
    offset: u64,
}

impl LastKeyframe {
    fn checked(self) -> Result<Option<Self>> {
        check_keyframe_offset(self.offset, self.rank.track, self.rank.time_ms).map(|()| Some(self))
    }
}

#[derive(Default)]
pub(crate) struct ReorderWindow {
    waiting: BTreeMap<Rank, (Timing, Vec<u8>)>,
    /// How many of those each track has.
    counts: BTreeMap<u16, usize>,
    memory: usize,
    /// The length of the waiting blocks once written.
    size: u64,
    /// Set only while that block is waiting.
    pub(crate) last_keyframe: Option<LastKeyframe>,
}

impl ReorderWindow {
    /// The memory that a block with a buffer of this size takes while it waits.
    pub(crate) fn cost(capacity: usize) -> usize {
        capacity.saturating_add(BOOKKEEPING)
    }

    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn len(&self) -> usize {
        self.waiting.len()
    }

    /// What `last_keyframe` would become if this block were accepted, with `written` bytes out.
    pub(crate) fn last_keyframe_after_block(
        &self,
        rank: Rank,
        timing: Timing,
        data: &[u8],
        written: u64,
    ) -> Result<Option<LastKeyframe>> {
        let (from, start) = match self.last_keyframe {
            Some(last) if rank < last.rank => {
                return self.last_keyframe_after_insertion(block_size(data));
            }
            last if !timing.is(BlockType::I) => return Ok(last),
            // Counting on from the last I block visits each block once, however full the window.
            Some(last) => (Included(last.rank), last.offset),
            None => (Unbounded, written),
        };
        let between = self.waiting.range((from, Included(rank)));
        let offset = start + between.map(|(_, (_, data))| block_size(data)).sum::<u64>();
        LastKeyframe { rank, offset }.checked()
    }

    /// What `last_keyframe` would become if `size` more bytes were stored before it.
    pub(crate) fn last_keyframe_after_insertion(&self, size: u64) -> Result<Option<LastKeyframe>> {
        let Some(last) = self.last_keyframe else { return Ok(None) };
        let moved = LastKeyframe { offset: last.offset + size, ..last };
        moved.checked().map_err(|error| error.context("no room before a block already accepted"))
    }

    /// Whether a new block of `track` may push out those of `other`.
    ///
    /// Subtitles are often given far ahead, so a late time in one track does not show that another
    /// has got that far. Once a track has 64 blocks waiting, assume that the other track has stopped.
    pub(crate) fn may_push_out(&self, track: u16, other: u16) -> bool {
        let count = |track| self.counts.get(&track).copied().unwrap_or_default();
        track == other || count(other) == 1 || count(track) + 1 >= MOST_AHEAD
    }

    pub(crate) fn insert(&mut self, rank: Rank, timing: Timing, data: Vec<u8>) {
        *self.counts.entry(rank.track).or_default() += 1;
        self.memory += Self::cost(data.capacity());
        self.size += block_size(&data);
        self.waiting.insert(rank, (timing, data));
    }

    /// Takes out the first block, if `due` says so.
    pub(crate) fn pop_if(
        &mut self,
        due: impl FnOnce(Rank, &Self) -> bool,
    ) -> Option<(Rank, Timing, Vec<u8>)> {
        self.waiting.first_key_value().filter(|(first, _)| due(**first, self))?;
        let (rank, (timing, data)) = self.waiting.pop_first()?;
        self.counts.entry(rank.track).and_modify(|count| *count -= 1);
        self.memory -= Self::cost(data.capacity());
        self.size -= block_size(&data);
        Some((rank, timing, data))
    }

    /// Notes that the block of this rank has left for the sink.
    pub(crate) fn written(&mut self, rank: Rank) {
        self.last_keyframe.take_if(|last| last.rank == rank);
    }
}
