//! Stepping from packet to packet in file order, without reading their data.

use std::ops::Range;

use crate::Result;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CORE, Frame};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::h4mk::media::layout::stamp::{LONGEST_PAYLOAD, Stamp};
use crate::h4mk::read::fetch;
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
    pub(crate) framer: Framer,
    /// The work so far, in chunks passed.
    pub(crate) effort: u64,
    end: u64,
    wants: Wants,
    after_large_block: bool,
    stamp: Option<(Frame, Stamp)>,
}

impl Walk {
    pub(crate) fn from_start(header_crc: u32, wants: Wants, limits: &Limits) -> Self {
        let framer = Framer::start(header_crc, limits.longest_payload());
        Self { framer, wants, ..Self::over(0..u64::MAX, limits) }
    }

    pub(crate) fn over(extent: Range<u64>, limits: &Limits) -> Self {
        Self {
            framer: Framer::at(extent.start, limits.longest_payload()),
            effort: 0,
            end: extent.end,
            wants: Wants::Everything,
            after_large_block: false,
            stamp: None,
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
        if self.framer.offset >= self.end {
            return Ok(None);
        }
        let mut start = [0; CHUNK_HEADER_LEN + BLOCK_HEADER_LEN];
        let ahead = self.wanted_up_to() - self.framer.offset;
        let frame = match fetch::peek(file, &self.framer, &mut start, ahead)? {
            Next::Chunk(frame) => frame,
            Next::End(stored) => return self.framer.check_end(stored).map(|()| None),
        };
        let step = if frame.tag == CORE {
            let header = &start[CHUNK_HEADER_LEN..][..BLOCK_HEADER_LEN.min(frame.len as usize)];
            Step::Packet(self.block(file, frame, header, clocks)?)
        } else {
            self.verify(file, frame)?;
            if Stamp::is_in(frame) {
                let payload = &mut [0; LONGEST_PAYLOAD][..frame.len as usize];
                file.read_at(frame.payload_offset(), payload, 0)?;
                self.stamp = Stamp::read(frame, payload).ok().map(|stamp| (frame, stamp));
            }
            Step::Other(frame)
        };
        self.framer.pass(frame.len);
        self.effort += 1;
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

    /// Checks a chunk's CRC, and returns it.
    #[inline]
    pub(crate) fn verify(&mut self, file: &mut impl Medium, frame: Frame) -> Result<u32> {
        self.effort += frame.size() / BYTES_PER_STEP;
        fetch::verify(file, frame, self.wanted_up_to())
    }

    #[inline]
    fn wanted_up_to(&self) -> u64 {
        let skips_data = self.wants == Wants::Headers && self.after_large_block;
        if skips_data { self.framer.offset + BETWEEN_BLOCKS } else { self.end }
    }
}
