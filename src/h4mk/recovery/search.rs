//! Finding whole chunks at unknown offsets, in linear time.
//!
//! Any bytes that read as a header are a candidate, and candidates may overlap without limit, so
//! none is hashed. A chunk is whole exactly if the source's CRC at its end follows from that at its
//! start. The ends are visited in batches, in order, so that they share their reads.

use std::collections::VecDeque;
use std::io::{Read, Seek};

use super::pages::Pages;
use crate::Result;
use crate::h4mk::crc;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CHUNK_OVERHEAD, Frame, is_tag_byte};
use crate::h4mk::limits::push;

const STEP: usize = 4 << 10;
const MAX_STEPS_PER_BATCH: u32 = 4 << 10;
const MAX_CANDIDATES: usize = 1 << 20;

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
pub(super) struct Search {
    scanned_to: u64,
    /// The length of the last batch, which doubles while one batch follows another.
    steps: u32,
    /// The whole chunks before `scanned_to`, in order.
    found: VecDeque<u64>,
    candidates: Vec<Candidate>,
}

impl Search {
    /// The first whole chunk that has a readable tag and starts at `from` or later. `from` must
    /// not decrease from one call to the next.
    pub(super) fn next(
        &mut self,
        pages: &mut Pages<impl Read + Seek>,
        from: u64,
    ) -> Result<Option<u64>> {
        if from > self.scanned_to {
            (self.scanned_to, self.steps) = (from, 0);
        }
        loop {
            self.found.drain(..self.found.partition_point(|&start| start < from));
            if !self.found.is_empty() || self.scanned_to >= pages.len() {
                return Ok(self.found.front().copied());
            }
            self.steps = (self.steps * 2).clamp(1, MAX_STEPS_PER_BATCH);
            for _ in 0..self.steps {
                if self.candidates.len() + STEP > MAX_CANDIDATES || self.scanned_to >= pages.len() {
                    break;
                }
                self.collect(pages)?;
            }
            self.judge(pages)?;
        }
    }

    fn collect(&mut self, pages: &mut Pages<impl Read + Seek>) -> Result<()> {
        let mut buffer = [0; STEP + CHUNK_HEADER_LEN - 1];
        let bytes = pages.up_to(self.scanned_to, &mut buffer)?;
        // One bit for each of the last four bytes.
        let mut tag_bytes = 0;
        for (at, &byte) in bytes.iter().enumerate() {
            tag_bytes = (tag_bytes << 1 | TAG_BYTES[usize::from(byte)]) & 0b1111;
            if tag_bytes == 0b1111
                && let Some(header) = bytes[at - 3..].first_chunk()
                && let frame = Frame::from_bytes(header, self.scanned_to + (at - 3) as u64)
                && frame.end() <= pages.len()
            {
                let expected = crc::after_chunk(pages.crc_before(frame.offset)?, frame.size());
                push(
                    &mut self.candidates,
                    Candidate { end: frame.end(), len: frame.len, expected },
                )?;
            }
        }
        self.scanned_to += STEP as u64;
        Ok(())
    }

    fn judge(&mut self, pages: &mut Pages<impl Read + Seek>) -> Result<()> {
        self.candidates.sort_unstable_by_key(|candidate| candidate.end);
        for Candidate { end, len, expected } in self.candidates.drain(..) {
            if pages.crc_before(end)? == expected {
                self.found.push_back(end - u64::from(len) - CHUNK_OVERHEAD);
            }
        }
        self.found.make_contiguous().sort_unstable();
        Ok(())
    }
}
