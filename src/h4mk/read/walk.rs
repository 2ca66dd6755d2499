//! Stepping from chunk to chunk in a file that is read by offset, for 20 bytes of each.

use super::fetch;
use crate::Result;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CRC_LEN, Frame};
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, Block, Timing, track_of};
use crate::medium::{Medium, SMALL_CHUNK};

/// A chunk's header, and a block's if it is one.
const START_LEN: usize = CHUNK_HEADER_LEN + BLOCK_HEADER_LEN;

/// How far a walk reads ahead: as far as the run of small chunks that it has just passed was long.
#[derive(Clone, Copy)]
pub(crate) struct ReadAhead {
    /// A chunk of this size or more is not small, and is sought over.
    pub(crate) small_below: u64,
    /// The shortest read.
    pub(crate) least: u64,
}

impl ReadAhead {
    /// For a walk that wants nothing but the headers.
    pub(crate) const HEADERS: Self = Self { small_below: SMALL_CHUNK, least: 0 };
}

/// The first bytes of a chunk that is within the file. Its CRC is unchecked.
#[derive(Clone, Copy)]
pub(crate) struct ChunkStart {
    pub(crate) frame: Frame,
    /// The first bytes of the payload, and whatever follows a shorter one.
    payload: [u8; BLOCK_HEADER_LEN],
}

/// What a walk has come to.
pub(crate) enum Upcoming {
    Chunk(ChunkStart),
    /// The last four bytes of the file, where the container CRC belongs.
    End([u8; CRC_LEN]),
}

#[derive(Clone, Copy)]
pub(crate) struct Walk {
    pub(crate) framer: Framer,
    read_ahead: ReadAhead,
    /// The bytes of the small chunks just passed.
    small_run: u64,
}

impl Walk {
    pub(crate) fn new(framer: Framer, read_ahead: ReadAhead) -> Self {
        Self { framer, read_ahead, small_run: 0 }
    }

    /// Reads what is next, and stays before it.
    #[inline(always)]
    pub(crate) fn peek(&self, file: &mut impl Medium) -> Result<Upcoming> {
        let (offset, ahead) = (self.framer.offset, self.ahead());
        let left = file.len().saturating_sub(offset);
        // A header that is read alone takes no page of the cache.
        if ahead.min(left) > START_LEN as u64 {
            return self.read(&file.view(offset, START_LEN, ahead)?[..START_LEN], left);
        }
        self.read(file.up_to(offset, &mut [0; START_LEN], 0)?, left)
    }

    /// `bytes` are the next 20, or all that are `left` of the file.
    #[inline(always)]
    fn read(&self, bytes: &[u8], left: u64) -> Result<Upcoming> {
        Ok(match self.framer.peek(bytes, left)? {
            Next::Chunk(frame) => {
                // With fewer bytes than these left, the payload is too short for a block's.
                let payload = bytes[CHUNK_HEADER_LEN..].try_into().unwrap_or_default();
                Upcoming::Chunk(ChunkStart { frame, payload })
            }
            Next::End(stored) => Upcoming::End(stored),
        })
    }

    /// Moves past a chunk with a payload of `len` bytes.
    #[inline(always)]
    pub(crate) fn pass(&mut self, len: u32) {
        self.framer.pass(len);
        let size = u64::from(len) + CHUNK_OVERHEAD;
        self.small_run = if size < self.read_ahead.small_below { self.small_run + size } else { 0 };
    }

    /// How many bytes from here on are worth reading at once.
    #[inline]
    pub(crate) fn ahead(&self) -> u64 {
        self.small_run.max(self.read_ahead.least)
    }
}

impl ChunkStart {
    /// The track, if the payload starts as a block's does.
    #[inline]
    pub(crate) fn track(&self) -> Option<u16> {
        track_of(self.payload())
    }

    /// The track and timing of a CORE chunk.
    ///
    /// If it is no block, its CRC shows whether it was damaged or was written that way.
    #[inline]
    pub(crate) fn block(&self, file: &mut impl Medium) -> Result<(u16, Timing)> {
        match Block::read(self.frame.flags, self.payload(), self.frame.payload_offset()) {
            Ok(block) => Ok((block.track, block.timing)),
            Err(error) => fetch::verify(file, self.frame, 0).and(Err(error)),
        }
    }

    #[inline]
    fn payload(&self) -> &[u8] {
        &self.payload[..BLOCK_HEADER_LEN.min(self.frame.len as usize)]
    }
}
