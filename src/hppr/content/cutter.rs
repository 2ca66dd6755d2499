//! Cutting a stream into Blobs, each made in the buffer that its data was read into.

use std::io::Read;

use fastcdc::v2020::{FastCDC, Normalization};

use crate::Result;
use crate::hppr::frame::layout::MAX_BLOB_HEAD_LEN;
use crate::hppr::limits::Limits;
use crate::hppr::read::packet::Packet;
use crate::hppr::write::template;
use crate::stream::Source;

// These decide the hashes of stored content, so they can never change.
const SMALLEST_PIECE: usize = 256 << 10;
const NORMAL_PIECE: usize = 1 << 20;
const LARGEST_PIECE: usize = 4 << 20;

/// Where pieces end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CutRule {
    Every(usize),
    ByContent,
}

impl CutRule {
    /// This much is buffered before each cut, so that the cut does not depend on the sizes of reads.
    fn max_piece_len(self) -> usize {
        match self {
            Self::Every(size) => size,
            Self::ByContent => LARGEST_PIECE,
        }
    }

    /// How much to buffer. Each refill moves the uncut rest to the front, so more means fewer moves.
    fn buffer_len(self) -> usize {
        match self {
            Self::Every(size) => size,
            Self::ByContent => 4 * LARGEST_PIECE,
        }
    }

    /// The length of the first piece of `data`, which has `max_piece_len` bytes or ends the content.
    fn first_len(self, data: &[u8]) -> usize {
        match self {
            Self::Every(size) => size.min(data.len()),
            Self::ByContent => {
                let level = Normalization::Level1;
                let scan =
                    FastCDC::with_level(data, SMALLEST_PIECE, NORMAL_PIECE, LARGEST_PIECE, level);
                scan.cut(0, data.len()).1
            }
        }
    }
}

pub(super) struct Cutter<R> {
    source: Source<R>,
    has_ended: bool,
    cuts: CutRule,
    limits: Limits,
    /// Room for a head, then from `start` on the content that is not cut yet.
    buffer: Vec<u8>,
    start: usize,
}

impl<R: Read> Cutter<R> {
    pub(super) fn new(source: R, cuts: CutRule, limits: Limits) -> Self {
        let (source, start) = (Source::new(source, 0), MAX_BLOB_HEAD_LEN);
        Self { source, has_ended: false, cuts, limits, buffer: vec![0; start], start }
    }

    /// The next piece. Its head overwrites the end of the one before.
    pub(super) fn next_piece(&mut self) -> Result<Option<Packet<'_>>> {
        if !self.has_ended && self.uncut().len() < self.cuts.max_piece_len() {
            self.refill()?;
        }
        if self.uncut().is_empty() {
            return Ok(None);
        }
        let len = self.cuts.first_len(self.uncut());
        self.start += len;
        Ok(Some(template::blob_in_place(&mut self.buffer[..self.start], len)))
    }

    fn uncut(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(MAX_BLOB_HEAD_LEN..self.start);
        self.start = MAX_BLOB_HEAD_LEN;
        let wanted = self.cuts.buffer_len() - self.uncut().len();
        self.has_ended = self.source.append(&mut self.buffer, wanted)? < wanted;
        self.limits.check_content(self.source.offset())
    }
}
