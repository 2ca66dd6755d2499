//! Finding whole chunks and file headers at unknown offsets, in linear time.
//!
//! Any bytes that read as a header are a candidate, and candidates may overlap without limit, so
//! none is hashed. A chunk is whole exactly if the source's CRC at its end follows from that at its
//! start. The ends are visited in batches, in order, so that they share their reads. A batch may
//! have to read all the rest of the source, so batches grow with the source, which bounds their number.

use std::io::{Read, Seek};

use super::source::HashedSource;
use crate::Result;
use crate::h4mk::frame::crc;
use crate::h4mk::frame::{
    CHUNK_OVERHEAD, CORE, FILE_HEADER_LEN, Frame, is_file_header, is_tag_byte,
};
use crate::h4mk::limits::push;
use crate::h4mk::values::block::BLOCK_MAGIC;

const STEP: usize = 4 << 10;
const GROWTH: u64 = 4;
/// A full batch has one candidate for this many bytes of the source.
const BYTES_PER_CANDIDATE: u64 = 128;
const SMALLEST_FULL_BATCH: u64 = 1 << 16;

/// 1 for each byte that can be in a tag, so that the scan need not branch on every byte.
static TAG_BYTES: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = is_tag_byte(byte as u8) as u8;
        byte += 1;
    }
    table
};

struct Candidate {
    end: u64,
    len: u32,
    /// The source's CRC at `end` if the chunk is whole.
    expected: u32,
}

#[derive(Default)]
pub(crate) struct ChunkSearch {
    scanned_to: u64,
    /// The length of the last batch, which grows while one batch follows close on another.
    steps: u64,
    /// What starts before `scanned_to`, the last first.
    found: Vec<u64>,
    candidates: Vec<Candidate>,
}

impl ChunkSearch {
    /// The first file header, or whole chunk with a readable tag, at `from` or later. `from` must
    /// not decrease from one call to the next.
    pub(crate) fn next(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        from: u64,
    ) -> Result<Option<u64>> {
        if from > self.scanned_to + self.steps * STEP as u64 {
            self.steps = 0;
        }
        self.scanned_to = self.scanned_to.max(from);
        let full = ((source.end() - source.start()) / BYTES_PER_CANDIDATE).max(SMALLEST_FULL_BATCH);
        loop {
            while self.found.pop_if(|start| *start < from).is_some() {}
            if !self.found.is_empty() || self.scanned_to >= source.end() {
                return Ok(self.found.last().copied());
            }
            let allowed = (self.steps * GROWTH).max(1);
            self.steps = 0;
            while self.steps < allowed
                && (self.candidates.len() as u64) < full
                && self.scanned_to < source.end()
                // Short of memory, smaller batches still give the answer.
                && (self.candidates.try_reserve(STEP).is_ok() || self.steps == 0)
            {
                self.collect_candidates(source)?;
                self.steps += 1;
            }
            self.check_candidates(source)?;
        }
    }

    fn collect_candidates(&mut self, source: &mut HashedSource<impl Read + Seek>) -> Result<()> {
        let mut buffer = [0; STEP + FILE_HEADER_LEN - 1];
        let bytes = source.up_to(self.scanned_to, &mut buffer)?;
        // One bit for each of the last four bytes.
        let mut tag_bytes = 0;
        for (at, &byte) in bytes.iter().enumerate() {
            tag_bytes = (tag_bytes << 1 | TAG_BYTES[usize::from(byte)]) & 0b1111;
            if tag_bytes == 0b1111
                && let Some(&head) = bytes[at - 3..].first_chunk::<FILE_HEADER_LEN>()
                && let [header @ .., a, b, c, d] = head
                && let frame = Frame::from_bytes(&header, self.scanned_to + (at - 3) as u64)
                && (has_small_field(frame) || (frame.tag == CORE && [a, b, c, d] == BLOCK_MAGIC))
            {
                if is_file_header(head) {
                    push(&mut self.found, frame.offset)?;
                } else if frame.end() <= source.end() {
                    let expected = crc::after_chunk(source.crc_before(frame.offset)?, frame.size());
                    let candidate = Candidate { end: frame.end(), len: frame.len, expected };
                    push(&mut self.candidates, candidate)?;
                }
            }
        }
        self.scanned_to += STEP as u64;
        Ok(())
    }

    fn check_candidates(&mut self, source: &mut HashedSource<impl Read + Seek>) -> Result<()> {
        self.candidates.sort_unstable_by_key(|candidate| candidate.end);
        for Candidate { end, len, expected } in self.candidates.drain(..) {
            if source.crc_before(end)? == expected {
                push(&mut self.found, end - u64::from(len) - CHUNK_OVERHEAD)?;
            }
        }
        self.found.sort_unstable_by(|a, b| b.cmp(a));
        Ok(())
    }
}

/// Whether the flags or the length has a zero for its top byte. Without this, every byte of a text
/// or a raw picture would start a candidate, and each would cost a read far ahead.
#[inline]
pub(crate) fn has_small_field(frame: Frame) -> bool {
    frame.flags.min(frame.len) < 1 << 24
}
