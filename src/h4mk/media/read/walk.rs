//! Stepping from packet to packet in file order, without reading their data.

use std::ops::Range;

use crate::Result;
use crate::cache::MAX_PAGE_LEN;
use crate::checksum::Crc32;
use crate::h4mk::frame::{
    self, CHUNK_HEADER_LEN, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, Next, crc,
};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::h4mk::media::layout::stamp::Stamp;
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Block};
use crate::medium::{Medium, SMALL_CHUNK};

/// Enough for a block's CRC, a stamp of ours and the next block's header.
const BETWEEN_BLOCKS: u64 = 128;
/// Checking this many bytes takes about as long as passing a chunk.
const BYTES_PER_STEP: u64 = 256;

/// What the walk's user goes on to read, and so what is worth reading ahead.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wants {
    Everything,
    Headers,
}

pub(crate) enum Step {
    Packet(Entry),
    /// A chunk that is no block. Its CRC holds.
    Other(Frame),
}

pub(crate) struct Walk {
    /// Where the next chunk starts.
    pub(crate) offset: u64,
    /// The container CRC up to `offset`, which the lengths alone give, on a walk from the start.
    pub(crate) crc: Option<u32>,
    /// The work so far, in chunks passed.
    pub(crate) effort: u64,
    end: u64,
    wants: Wants,
    after_large_block: bool,
    longest_payload: u32,
    stamp: Option<(Frame, Stamp)>,
    buffer: Vec<u8>,
}

impl Walk {
    pub(crate) fn from_start(header_crc: u32, wants: Wants, limits: &Limits) -> Self {
        let walk = Self::over(FILE_HEADER_LEN as u64..u64::MAX, limits);
        Self { crc: Some(header_crc), wants, ..walk }
    }

    pub(crate) fn over(extent: Range<u64>, limits: &Limits) -> Self {
        Self {
            offset: extent.start,
            crc: None,
            effort: 0,
            end: extent.end,
            wants: Wants::Everything,
            after_large_block: false,
            longest_payload: limits.longest_payload(),
            stamp: None,
            buffer: Vec::new(),
        }
    }

    pub(crate) fn next_packet(
        &mut self,
        file: &mut impl Medium,
        clocks: &Clocks,
    ) -> Result<Option<Entry>> {
        while let Some(step) = self.step(file, clocks)? {
            if let Step::Packet(entry) = step {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// Passes one chunk, or stays before it if it fails.
    #[inline]
    pub(crate) fn step(&mut self, file: &mut impl Medium, clocks: &Clocks) -> Result<Option<Step>> {
        if self.offset >= self.end {
            return Ok(None);
        }
        let mut start = [0; CHUNK_HEADER_LEN + BLOCK_HEADER_LEN];
        let start = file.up_to(self.offset, &mut start, self.ahead(self.offset))?;
        let frame = match Next::read(start, self.offset)? {
            Next::Chunk(frame) => frame,
            Next::End(stored) => {
                let checked = self.crc.map(|crc| frame::check_end(stored, crc, self.offset));
                return checked.transpose().map(|_| None);
            }
        };
        frame.check_len(file.len() - frame.payload_offset(), self.longest_payload)?;
        let step = if frame.tag == CORE {
            let header = &start[CHUNK_HEADER_LEN..][..BLOCK_HEADER_LEN.min(frame.len as usize)];
            Step::Packet(self.block(file, frame, header, clocks)?)
        } else {
            self.verify(file, frame)?;
            if Stamp::is_in(frame) {
                let payload = &self.buffer[CHUNK_HEADER_LEN..];
                self.stamp = Stamp::read(frame, payload).ok().map(|stamp| (frame, stamp));
            }
            Step::Other(frame)
        };
        self.crc = self.crc.map(|crc| crc::after_chunk(crc, frame.size()));
        (self.offset, self.effort) = (frame.end(), self.effort + 1);
        Ok(Some(step))
    }

    #[inline]
    fn block(
        &mut self,
        file: &mut impl Medium,
        frame: Frame,
        header: &[u8],
        clocks: &Clocks,
    ) -> Result<Entry> {
        let stamp = self.stamp.take();
        let entry = Block::read(frame.flags, header, frame.payload_offset())
            .map(|block| Entry::new(stamp, frame, (block.track, block.timing), clocks));
        // A bad header, or one that its stamp contradicts, may be the work of damage.
        if !entry.as_ref().is_ok_and(|entry| entry.is_stamped() || stamp.is_none()) {
            self.verify(file, frame)?;
        }
        self.after_large_block = frame.size() >= SMALL_CHUNK;
        entry
    }

    /// Checks a chunk's CRC, and returns it. A short chunk is left in the buffer.
    pub(crate) fn verify(&mut self, file: &mut impl Medium, frame: Frame) -> Result<u32> {
        let (mut hasher, end) = (Crc32::new(), frame.end() - CRC_LEN as u64);
        for offset in (frame.offset..end).step_by(MAX_PAGE_LEN as usize) {
            let ahead = self.ahead(offset);
            self.buffer.resize((end - offset).min(MAX_PAGE_LEN) as usize, 0);
            file.read_at(offset, &mut self.buffer, ahead)?;
            hasher.update(&self.buffer);
        }
        self.effort += frame.size() / BYTES_PER_STEP;
        let stored = u32::from_le_bytes(file.array(end, self.ahead(end))?);
        frame.check_crc(stored, hasher.finalize()).map(|()| stored)
    }

    #[inline]
    fn ahead(&self, offset: u64) -> u64 {
        if self.wants == Wants::Headers && self.after_large_block {
            return BETWEEN_BLOCKS;
        }
        self.end.saturating_sub(offset)
    }
}
