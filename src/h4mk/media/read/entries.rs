//! Stepping from packet to packet in file order, without reading their data.

use std::ops::Range;

use crate::cache::PAGE_LEN;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::is_stamp;
use crate::h4mk::frame::{CORE, CRC_LEN, Frame};
use crate::h4mk::limits::Limits;
use crate::h4mk::media::layout::entry::{Clocks, Entry, Pairing};
use crate::h4mk::read::fetch;
use crate::h4mk::read::walk::{ReadAhead, Upcoming, Walk};
use crate::medium::Medium;
use crate::{Error, Result};

/// For a caller that goes on to read every packet's data.
pub(crate) const READ_EVERYTHING: ReadAhead = ReadAhead { small_below: u64::MAX, least: PAGE_LEN };
/// For a caller that needs only the timing. Most packets of a film cost less to read through than
/// to seek over, and the shortest read holds a stamp and its block's header.
pub(super) const READ_STAMPS: ReadAhead = ReadAhead { small_below: 256 << 10, least: 128 };

/// Checking this many bytes takes about as long as passing a chunk.
const BYTES_PER_STEP: u64 = 256;

/// A chunk that has been passed.
pub(crate) enum Passed {
    Packet(Entry),
    /// A chunk that is no block. Its CRC holds.
    Other(Frame),
}

pub(crate) struct Entries {
    pub(crate) walk: Walk,
    /// The work so far, in chunks passed.
    pub(super) effort: u64,
    end: u64,
    pairing: Pairing,
}

impl Entries {
    pub(crate) fn from_start(header_crc: u32, read_ahead: ReadAhead, limits: &Limits) -> Self {
        let walk = Walk::new(Framer::start(header_crc, limits.longest_payload()), read_ahead);
        Self { walk, effort: 0, end: u64::MAX, pairing: Pairing::default() }
    }

    pub(super) fn within(extent: Range<u64>, limits: &Limits) -> Self {
        let walk = Walk::new(Framer::at(extent.start, limits.longest_payload()), READ_STAMPS);
        Self { walk, effort: 0, end: extent.end, pairing: Pairing::default() }
    }

    #[inline(always)]
    pub(super) fn next(
        &mut self,
        file: &mut impl Medium,
        clocks: &Clocks,
    ) -> Result<Option<Entry>> {
        while let Some(passed) = self.pass_chunk(file, clocks)? {
            if let Passed::Packet(entry) = passed {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// Passes one chunk, or stays before it if it fails.
    #[inline(always)]
    pub(crate) fn pass_chunk(
        &mut self,
        file: &mut impl Medium,
        clocks: &Clocks,
    ) -> Result<Option<Passed>> {
        self.check_and_pass(file, clocks).map_err(|error| self.explain(file, error))
    }

    #[inline(always)]
    fn check_and_pass(
        &mut self,
        file: &mut impl Medium,
        clocks: &Clocks,
    ) -> Result<Option<Passed>> {
        if self.walk.framer.offset >= self.end {
            return Ok(None);
        }
        let chunk = match self.walk.peek(file)? {
            Upcoming::Chunk(chunk) => chunk,
            Upcoming::End(stored) => return self.walk.framer.check_end(stored).map(|()| None),
        };
        let frame = chunk.frame;
        let passed = if frame.tag == CORE {
            let ((track, timing), follows_stamp) = (chunk.block(file)?, self.pairing.has_stamp());
            let entry = self.pairing.block(frame, track, timing, clocks);
            // A header that its stamp contradicts may be the work of damage.
            if follows_stamp && !entry.is_stamped() {
                self.verify(file, frame)?;
            }
            Passed::Packet(entry)
        } else if is_stamp(frame) {
            self.pairing.stamp(frame, fetch::view(file, frame, self.walk.ahead())?.0);
            Passed::Other(frame)
        } else {
            self.verify(file, frame)?;
            Passed::Other(frame)
        };
        self.walk.pass(frame.len);
        self.effort += 1;
        Ok(Some(passed))
    }

    /// Checks a chunk's CRC, and returns it.
    pub(crate) fn verify(&mut self, file: &mut impl Medium, frame: Frame) -> Result<u32> {
        self.effort += frame.size() / BYTES_PER_STEP;
        fetch::verify(file, frame, self.walk.ahead())
    }

    /// What looked like a bad chunk may be the end of the file, with other data after it.
    #[cold]
    fn explain(&self, file: &mut impl Medium, error: Error) -> Error {
        if error.is_from_source() {
            return error;
        }
        match file.up_to(self.walk.framer.offset, &mut [0; CRC_LEN], 0) {
            Ok(start) => self.walk.framer.explain(error, start),
            Err(failure) => failure,
        }
    }
}
