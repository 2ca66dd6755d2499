//! A source that may be damaged, read as chunks, with the CRC of any range in constant time.

use std::io::{Read, Seek};
use std::ops::Range;

use crate::Result;
use crate::cache::{Cache, PAGE_LEN};
use crate::checksum::{Crc32, crc32};
use crate::h4mk::frame::crc::{self, RESIDUE};
use crate::h4mk::frame::{CHUNK_OVERHEAD, CORE, Frame, is_file_header, without_zero_tail};
use crate::h4mk::limits::push;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Timing, track_of};

const PAGE: u64 = 4 << 10;

/// A block's track and timing.
pub(crate) type BlockHeader = (u16, Timing);

pub(crate) struct HashedSource<R> {
    cache: Cache<R>,
    /// The part of the source that is being recovered. Offsets are the source's own.
    span: Range<u64>,
    /// Where the last read ended.
    reached: u64,
    /// The CRC of the span up to each of its pages, as far as has been asked.
    checkpoints: Vec<u32>,
    /// The last answer of `crc_before`, from which a nearby one is cheaper.
    latest: (u64, u32),
}

impl<R: Read + Seek> HashedSource<R> {
    pub(crate) fn over(cache: Cache<R>) -> Self {
        let span = 0..cache.len();
        Self { cache, span, reached: 0, checkpoints: vec![0], latest: (0, 0) }
    }

    pub(crate) fn start(&self) -> u64 {
        self.span.start
    }

    pub(crate) fn end(&self) -> u64 {
        self.span.end
    }

    /// Leaves out all that comes before `start`.
    pub(crate) fn start_at(&mut self, start: u64) {
        (self.span.start, self.checkpoints, self.latest) = (start, vec![0], (start, 0));
    }

    /// Leaves out all that comes from `end` on.
    pub(crate) fn end_at(&mut self, end: u64) {
        self.span.end = end;
    }

    /// Passes the bytes of `range`, which is inside the source, to `take` in pieces.
    #[inline]
    pub(crate) fn read(
        &mut self,
        Range { mut start, end }: Range<u64>,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while start < end {
            // Most reads go on from the last one. A jump only checks a chunk's end, so it reads little.
            let ahead = if start.abs_diff(self.reached) <= PAGE { PAGE_LEN } else { PAGE };
            let bytes = self.cache.view(start, 1, ahead)?;
            let piece = &bytes[..(end - start).min(bytes.len() as u64) as usize];
            take(piece)?;
            start += piece.len() as u64;
            self.reached = start;
        }
        Ok(())
    }

    /// Fills as much of `buffer` as the source has bytes for, and returns that part.
    #[inline]
    pub(crate) fn up_to<'b>(&mut self, offset: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let mut filled = 0;
        self.read(offset..self.end().min(offset + buffer.len() as u64), |piece| {
            buffer[filled..filled + piece.len()].copy_from_slice(piece);
            filled += piece.len();
            Ok(())
        })?;
        Ok(&buffer[..filled])
    }

    /// The same, without any zeros at its end.
    pub(crate) fn up_to_zero_tail<'b>(
        &mut self,
        offset: u64,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8]> {
        self.up_to(offset, buffer).map(without_zero_tail)
    }

    /// Whether the source has nothing but zeros from `offset` on.
    pub(crate) fn is_blank_from(&mut self, offset: u64) -> Result<bool> {
        for offset in (offset..self.end()).step_by(PAGE as usize) {
            if !self.up_to_zero_tail(offset, &mut [0; PAGE as usize])?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The `N` bytes at `offset`, if the source has that many.
    #[inline]
    pub(crate) fn array<const N: usize>(&mut self, offset: u64) -> Result<Option<[u8; N]>> {
        Ok(self.up_to(offset, &mut [0; N])?.try_into().ok())
    }

    /// The bytes at `offset`, read as a chunk header whether or not they are one.
    #[inline]
    pub(crate) fn frame(&mut self, offset: u64) -> Result<Option<Frame>> {
        Ok(self.array(offset)?.map(|header| Frame::from_bytes(&header, offset)))
    }

    /// The chunk at `offset`, if its CRC holds.
    pub(crate) fn whole_chunk(&mut self, offset: u64) -> Result<Option<Frame>> {
        let Some(frame) = self.frame(offset)?.filter(|frame| frame.end() <= self.end()) else {
            return Ok(None);
        };
        Ok((self.crc_of(offset..frame.end())? == RESIDUE).then_some(frame))
    }

    /// The payload of a whole chunk, whose length the caller has bounded.
    pub(crate) fn payload(&mut self, frame: Frame) -> Result<Vec<u8>> {
        self.cache.load(frame.payload_offset(), frame.len as usize, 0)
    }

    /// The chunk at `start` with its length set to make it end at `end`, if its CRC then holds.
    pub(crate) fn with_repaired_length(&mut self, start: u64, end: u64) -> Result<Option<Frame>> {
        let len = end.checked_sub(start + CHUNK_OVERHEAD).and_then(|len| u32::try_from(len).ok());
        let Some((frame, len)) = self.frame(start)?.zip(len) else { return Ok(None) };
        let (frame, rest) = (Frame { len, ..frame }, frame.payload_offset()..end);
        let header_crc = crc::shift(crc32(&frame.to_bytes()), end - rest.start);
        Ok((header_crc ^ self.crc_of(rest)? == RESIDUE).then_some(frame))
    }

    /// Whether its length or its CRC says that the chunk at `start` ends at `end`.
    pub(crate) fn is_one_chunk(&mut self, start: u64, end: u64) -> Result<bool> {
        Ok(self.frame(start)?.is_some_and(|frame| frame.end() == end)
            || self.with_repaired_length(start, end)?.is_some())
    }

    /// Whether a file header other than the recording's own is at `offset`.
    pub(crate) fn is_another_file(&mut self, offset: u64) -> Result<bool> {
        Ok(offset > self.start() && self.array(offset)?.is_some_and(is_file_header))
    }

    /// The track and timing, if `frame` starts as a valid block does.
    pub(crate) fn block_header(&mut self, frame: Frame) -> Result<Option<BlockHeader>> {
        if frame.tag != CORE || (frame.len as usize) < BLOCK_HEADER_LEN {
            return Ok(None);
        }
        let track = track_of(self.up_to(frame.payload_offset(), &mut [0; BLOCK_HEADER_LEN])?);
        Ok(track.zip(Timing::from_flags(frame.flags)))
    }

    /// Costs two pages at most, apart from one pass over the source that all calls share.
    pub(crate) fn crc_of(&mut self, Range { start, end }: Range<u64>) -> Result<u32> {
        if end - start <= PAGE {
            return self.hash(0, start..end);
        }
        Ok(crc::shift(self.crc_before(start)?, end - start) ^ self.crc_before(end)?)
    }

    /// The CRC of the span up to `offset`.
    pub(crate) fn crc_before(&mut self, offset: u64) -> Result<u32> {
        let page = (offset - self.start()) / PAGE;
        let page_start = self.start() + page * PAGE;
        while self.checkpoints.len() as u64 <= page {
            let last = self.checkpoints.len() - 1;
            let start = self.start() + last as u64 * PAGE;
            let crc = self.hash(self.checkpoints[last], start..start + PAGE)?;
            push(&mut self.checkpoints, crc)?;
        }
        let (start, crc) = match self.latest {
            (latest, _) if (page_start..=offset).contains(&latest) => self.latest,
            _ => (page_start, self.checkpoints[page as usize]),
        };
        self.latest = (offset, self.hash(crc, start..offset)?);
        Ok(self.latest.1)
    }

    #[inline]
    fn hash(&mut self, crc: u32, range: Range<u64>) -> Result<u32> {
        let mut hasher = Crc32::new_with_initial(crc);
        self.read(range, |piece| {
            hasher.update(piece);
            Ok(())
        })?;
        Ok(hasher.finalize())
    }
}
