//! Where each track's blocks are, and the two chains. This index is only ever in memory.

use std::collections::BTreeMap;
use std::{iter, mem};

use crate::Result;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CORE, Frame};
use crate::h4mk::limits::push;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType, Timing};
use crate::h4mk::values::seek_table::{SeekEntry, SeekTable};
use crate::limit::Limit;
use crate::stream::reserve;

/// All that a chunk header says about a block, so that finding a chain touches no chunk.
#[derive(Clone, Copy)]
pub(crate) struct BlockLocation {
    pub(crate) payload_offset: u64,
    pub(crate) timing: Timing,
    pub(crate) len: u32,
}

impl BlockLocation {
    #[inline]
    pub(crate) fn new(frame: Frame, timing: Timing) -> Self {
        Self { payload_offset: frame.payload_offset(), timing, len: frame.len }
    }

    /// The place of a CORE chunk, if its header could be a block's.
    pub(crate) fn of(frame: Frame) -> Option<Self> {
        let timing = Timing::from_flags(frame.flags)?;
        (frame.len as usize >= BLOCK_HEADER_LEN).then(|| Self::new(frame, timing))
    }

    pub(crate) fn frame(self) -> Frame {
        let offset = self.payload_offset - CHUNK_HEADER_LEN as u64;
        Frame { offset, tag: CORE, flags: self.timing.flags(), len: self.len }
    }

    pub(crate) fn is_named_by(&self, entry: SeekEntry) -> bool {
        self.payload_offset == entry.payload_offset()
            && self.timing.is(BlockType::I)
            && self.timing.time_ms() == entry.time_ms
    }

    /// Whether the block belongs to a chain for `time_ms` that has reached the block before it.
    #[inline]
    pub(crate) fn continues_chain(&self, time_ms: u32) -> bool {
        !self.timing.is(BlockType::I) && self.timing.time_ms() <= time_ms
    }

    #[inline]
    pub(crate) fn is_b(&self) -> bool {
        self.timing.is(BlockType::B)
    }
}

/// The blocks of every track.
#[derive(Clone, Default)]
pub(crate) struct BlockIndex {
    tracks: BTreeMap<u16, TrackBlocks>,
}

/// Past this many blocks, a growing list costs more memory than a second pass costs time.
const MOST_IN_ONE_PASS: usize = 1 << 21;

/// A [`BlockIndex`] that is still being built.
#[derive(Default)]
pub(crate) struct BlockIndexDraft {
    /// Each track's places as far as they were kept, and how many there are.
    tracks: BTreeMap<u16, (Vec<BlockLocation>, usize)>,
    count: usize,
    second_pass: bool,
}

#[derive(Clone)]
pub(crate) struct TrackBlocks {
    /// In file order.
    pub(crate) locations: Vec<BlockLocation>,
    /// The time of each I block and which of `locations` it is, sorted. Looking the times up in
    /// `locations` would miss the cache at every step of a search.
    keyframes: Vec<(u32, u32)>,
}

impl BlockIndexDraft {
    #[inline]
    pub(crate) fn add(&mut self, track: u16, location: BlockLocation) -> Result<()> {
        let (locations, count) = match self.tracks.get_mut(&track) {
            Some(track) => track,
            None => self.tracks.entry(track).or_default(),
        };
        *count += 1;
        self.count += 1;
        if self.count <= MOST_IN_ONE_PASS || self.second_pass {
            push(locations, location)
        } else {
            Ok(())
        }
    }

    /// Makes the index. If there were very many blocks, `add_again` must add them all once more.
    pub(crate) fn finish(
        mut self,
        add_again: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<BlockIndex> {
        if self.count > MOST_IN_ONE_PASS {
            self.tracks.values_mut().for_each(|(locations, _)| *locations = Vec::new());
            self.tracks
                .values_mut()
                .try_for_each(|(locations, count)| reserve(locations, *count))?;
            self.second_pass = true;
            add_again(&mut self)?;
        }
        let index = |(track, (locations, _))| Ok((track, TrackBlocks::new(locations)?));
        Ok(BlockIndex { tracks: self.tracks.into_iter().map(index).collect::<Result<_>>()? })
    }
}

impl BlockIndex {
    #[inline]
    pub(crate) fn track(&self, track: u16) -> &TrackBlocks {
        static EMPTY: TrackBlocks = TrackBlocks { locations: Vec::new(), keyframes: Vec::new() };
        self.tracks.get(&track).unwrap_or(&EMPTY)
    }

    pub(crate) fn check_table(&self, table: &SeekTable<'_>) -> Result<()> {
        let TrackBlocks { locations, keyframes } = self.track(table.track());
        for (rank, (entry, offset)) in table.entries_with_offsets().enumerate() {
            let is_at =
                |at: usize| locations.get(at).is_some_and(|location| location.is_named_by(entry));
            // Only a table that leaves blocks out needs the search.
            let found = keyframes.get(rank).is_some_and(|&(_, at)| is_at(at as usize))
                || is_at(locations.partition_point(|p| p.payload_offset < entry.payload_offset()));
            if !found {
                return Err(entry.refuse(table.track(), offset));
            }
        }
        Ok(())
    }
}

impl TrackBlocks {
    fn new(locations: Vec<BlockLocation>) -> Result<Self> {
        Limit::fixed(u32::MAX.into(), "blocks").check("a track", locations.len() as u64)?;
        let count = locations.len() as u32;
        let is_keyframe = |at: &u32| locations[*at as usize].timing.is(BlockType::I);
        let mut keyframes = Vec::new();
        reserve(&mut keyframes, (0..count).filter(is_keyframe).count())?;
        let with_time = |at: u32| (locations[at as usize].timing.time_ms(), at);
        keyframes.extend((0..count).filter(is_keyframe).map(with_time));
        keyframes.sort_unstable();
        Ok(Self { locations, keyframes })
    }

    /// The track's blocks from the keyframe for `time_ms` on.
    #[inline]
    pub(crate) fn starting_at_keyframe(&self, time_ms: u32) -> &[BlockLocation] {
        let passed = self.keyframes.partition_point(|&(time, _)| time <= time_ms);
        self.keyframes[..passed].last().map_or(&[], |&(_, at)| &self.locations[at as usize..])
    }
}

/// The decode chain at the front of `blocks`, which start with its keyframe.
#[inline]
pub(crate) fn chain(blocks: &[BlockLocation], time_ms: u32) -> &[BlockLocation] {
    let len = blocks.iter().skip(1).take_while(|block| block.continues_chain(time_ms)).count();
    blocks.get(..=len).unwrap_or_default()
}

/// The same blocks as [`chain`], and the one that its last B blocks need, in a decoder's order.
#[derive(Clone)]
pub(crate) struct DecodeOrder<'i> {
    rest: &'i [BlockLocation],
    /// B blocks that were passed over to reach the block just returned.
    postponed: &'i [BlockLocation],
    /// The I or P block beyond the chain.
    future: Option<&'i BlockLocation>,
}

impl<'i> DecodeOrder<'i> {
    pub(crate) fn new(blocks: &'i [BlockLocation], time_ms: u32) -> Self {
        let rest = chain(blocks, time_ms);
        let ends_in_b = rest.last().filter(|last| last.is_b());
        let future = ends_in_b.and_then(|_| blocks[rest.len()..].iter().find(|next| !next.is_b()));
        Self { rest, postponed: &[], future }
    }

    /// Whether the chain ends in a B block with no I or P block after it.
    pub(crate) fn lacks_future(&self) -> bool {
        self.future.is_none() && self.rest.last().is_some_and(BlockLocation::is_b)
    }
}

impl<'i> Iterator for DecodeOrder<'i> {
    type Item = &'i BlockLocation;

    fn next(&mut self) -> Option<&'i BlockLocation> {
        if let Some(block) = self.postponed.split_off_first() {
            return Some(block);
        }
        let blocks = mem::take(&mut self.rest);
        (self.postponed, self.rest) =
            blocks.split_at(blocks.iter().take_while(|block| block.is_b()).count());
        (self.rest.split_off_first())
            .or_else(|| self.future.take())
            .or_else(|| self.postponed.split_off_first())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.rest.len() + self.postponed.len() + usize::from(self.future.is_some());
        (len, Some(len))
    }
}

impl ExactSizeIterator for DecodeOrder<'_> {}
impl iter::FusedIterator for DecodeOrder<'_> {}
