//! Deciding how far each read goes, so that the segments of a span come in few large reads.

use std::ops::Range;

use crate::Result;
use crate::cache::PAGE_LEN;
use crate::h4mk::frame::Frame;
use crate::h4mk::media::layout::index::SegmentIndex;
use crate::h4mk::media::layout::indexer::SEGMENT_BYTES;
use crate::medium::Medium;

/// The longest read.
const LONGEST_READ: u64 = 56 * PAGE_LEN;
/// The pages of a reader, which come to 4 MiB. A few segments fit in the third.
pub(super) const PAGE_SIZES: [u64; 4] = [PAGE_LEN, PAGE_LEN, 6 * PAGE_LEN, LONGEST_READ];
/// The last stamp of a segment, and its block's header, end within this many bytes.
const TIMING_BYTES: u64 = SEGMENT_BYTES + 512;
/// Reading through so many unwanted bytes costs less than another request.
const LONGEST_GAP: u64 = 2 * SEGMENT_BYTES;

pub(super) struct ReadPlanner<'o> {
    index: &'o SegmentIndex,
    /// For each segment, whether it is likely to be needed.
    is_wanted: Vec<bool>,
    /// How many bytes may yet be read before they are needed. It grows with the segments that are
    /// played. So reads grow in open-ended play, and no index can cause many reads in vain.
    allowance: u64,
    last_played: Option<usize>,
}

impl<'o> ReadPlanner<'o> {
    pub(super) fn new(index: &'o SegmentIndex, is_open_ended: bool) -> Self {
        let allowance = if is_open_ended { 3 * SEGMENT_BYTES } else { 3 * LONGEST_READ };
        Self { index, is_wanted: vec![false; index.segments.len()], allowance, last_played: None }
    }

    pub(super) fn want(&mut self, segment: usize) {
        self.is_wanted[segment] = true;
    }

    /// Reads a segment, unless it is in memory. A large last packet is left out, but for its timing.
    pub(super) fn fetch_timing(&mut self, file: &mut impl Medium, segment: usize) -> Result<()> {
        let Range { start, end } = self.index.extent(segment);
        let ends_in_large_packet = end - start > SEGMENT_BYTES + PAGE_LEN;
        self.fetch(
            file,
            segment,
            start..if ends_in_large_packet { start + TIMING_BYTES } else { end },
        )
    }

    /// Reads the `blocks` of a segment that are about to be played, unless they are in memory.
    pub(super) fn fetch_data(
        &mut self,
        file: &mut impl Medium,
        segment: usize,
        blocks: impl Iterator<Item = Frame>,
    ) -> Result<()> {
        // A B block from before the segment is read by itself, and so is one too long for a page.
        let extent = self.index.extent(segment);
        let near = blocks
            .filter(|it| it.offset >= extent.start && it.end() - extent.start <= LONGEST_READ);
        let bytes = near.map(|block| block.offset..block.end());
        let Some(bytes) = bytes.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return Ok(());
        };
        if self.last_played.replace(segment) != Some(segment) {
            self.allowance = self.allowance.saturating_add(2 * (extent.end - extent.start));
        }
        self.fetch(file, segment, bytes)
    }

    /// [`fetch_timing`](Self::fetch_timing), from the first of the wanted segments that lead up to this one.
    pub(super) fn fetch_around(&mut self, file: &mut impl Medium, segment: usize) -> Result<()> {
        let (end, mut first) = (self.index.extent(segment).end, segment);
        for earlier in (0..segment).rev() {
            let extent = self.index.extent(earlier);
            if end - extent.start > LONGEST_READ
                || self.index.segments[first] - extent.end > LONGEST_GAP
            {
                break;
            }
            if self.is_wanted[earlier] {
                first = earlier;
            }
        }
        self.fetch_timing(file, first)
    }

    /// Reads the `needed` bytes of a segment, and with them the wanted segments that follow.
    fn fetch(&mut self, file: &mut impl Medium, segment: usize, needed: Range<u64>) -> Result<()> {
        file.prefetch(needed.clone(), || {
            let farthest =
                (needed.start + LONGEST_READ).min(needed.end.saturating_add(self.allowance));
            // The rest of this segment is no gap, if the segment is wanted.
            let own_end = if self.is_wanted[segment] { self.index.extent(segment).end } else { 0 };
            let mut end = needed.end;
            for later in segment + 1..self.is_wanted.len() {
                let extent = self.index.extent(later);
                if extent.end > farthest || extent.start > end.max(own_end) + LONGEST_GAP {
                    break;
                }
                if self.is_wanted[later] {
                    end = extent.end;
                }
            }
            self.allowance -= end - needed.end;
            end
        })
    }
}
