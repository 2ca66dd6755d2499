//! Going from chunk to chunk. Every reader moves by this, but for recovery, which searches.

use super::crc::ContainerCrc;
use super::{
    CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CRC_LEN, FILE_HEADER_LEN, Frame, Tag, bytes_apart,
    looks_like_tag,
};
use crate::checksum::{check_crc32, crc32};
use crate::cursor::{Cursor, cut_short};
use crate::preview::Quoted;
use crate::{Error, Result};

/// What is found where a chunk may start.
pub(crate) enum Next {
    /// It is within the file and the limit.
    Chunk(Frame),
    /// The last four bytes of the file, where the container CRC belongs.
    End([u8; CRC_LEN]),
}

/// A position between two chunks, with the container CRC up to there if that is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Framer {
    /// Where the next chunk starts.
    pub(crate) offset: u64,
    crc: Option<ContainerCrc>,
    longest_payload: u32,
}

impl Framer {
    /// A framer at the first chunk, after a file header with this CRC.
    pub(crate) fn start(header_crc: u32, longest_payload: u32) -> Self {
        Self {
            offset: FILE_HEADER_LEN as u64,
            crc: Some(ContainerCrc::new(header_crc)),
            longest_payload,
        }
    }

    pub(crate) fn at(offset: u64, longest_payload: u32) -> Self {
        Self { offset, crc: None, longest_payload }
    }

    /// The container CRC up to here, which the lengths alone give, if it began at the start.
    pub(crate) fn crc(self) -> Option<u32> {
        self.crc.map(ContainerCrc::value)
    }

    /// Reads what is next from `start`: at least a chunk header, or else all the bytes that are
    /// `left` of the file.
    #[inline(always)]
    pub(crate) fn peek(&self, start: &[u8], left: u64) -> Result<Next> {
        let Some(header) = start.first_chunk() else {
            return start.try_into().map(Next::End).map_err(|_| self.cut_short(start.len()));
        };
        let frame = Frame::from_bytes(header, self.offset);
        frame.check_len(left - CHUNK_HEADER_LEN as u64, self.longest_payload)?;
        Ok(Next::Chunk(frame))
    }

    /// Moves past a chunk with a payload of `len` bytes.
    #[inline(always)]
    pub(crate) fn pass(&mut self, len: u32) {
        let size = u64::from(len) + CHUNK_OVERHEAD;
        self.offset += size;
        if let Some(crc) = &mut self.crc {
            crc.add_chunk(size);
        }
    }

    /// Checks the file's last four bytes, if the container CRC is known.
    pub(crate) fn check_end(self, stored: [u8; CRC_LEN]) -> Result<()> {
        let Some(crc) = self.crc() else { return Ok(()) };
        // A cut four bytes into a chunk leaves its tag here. A CRC with one bad byte is no tag.
        if looks_like_tag(stored) && bytes_apart(stored, crc.to_le_bytes()) > 1 {
            return Err(self.ends_after_tag(stored));
        }
        check_crc32(u32::from_le_bytes(stored), crc, self.offset, "container")
    }

    /// Checks and passes a chunk in `rest`, which holds all of one, or else all that is left of the
    /// file. Returns its header and payload, or `None` at the end of a valid file.
    #[inline(always)]
    pub(crate) fn next<'a>(&mut self, rest: &'a [u8]) -> Result<Option<(Frame, &'a [u8])>> {
        self.take(rest).map_err(|error| self.explain(error, rest))
    }

    #[inline(always)]
    fn take<'a>(&mut self, rest: &'a [u8]) -> Result<Option<(Frame, &'a [u8])>> {
        let frame = match self.peek(rest, rest.len() as u64)? {
            Next::Chunk(frame) => frame,
            Next::End(stored) => return self.check_end(stored).map(|()| None),
        };
        let (covered, after) = rest.split_at(CHUNK_HEADER_LEN + frame.len as usize);
        let computed = crc32(covered);
        frame.check_crc(Cursor::new(after, self.offset).u32_le("the chunk CRC")?, computed)?;
        self.pass(frame.len);
        Ok(Some((frame, &covered[CHUNK_HEADER_LEN..])))
    }

    /// If a bad chunk starts with the container CRC, reports that the file ended there and other
    /// data follows. Any other error is returned as it is.
    #[cold]
    pub(crate) fn explain(self, error: Error, rest: &[u8]) -> Error {
        if self.crc().is_none_or(|crc| !rest.starts_with(&crc.to_le_bytes())) {
            return error;
        }
        Error::malformed(self.offset + CRC_LEN as u64, "more bytes follow the container CRC")
    }

    #[cold]
    pub(crate) fn ends_after_tag(self, tag: Tag) -> Error {
        let message = format!("expected the container CRC, found the chunk tag {}", Quoted(&tag));
        Error::truncated(self.offset, message)
    }

    #[cold]
    fn cut_short(self, left: usize) -> Error {
        let (what, needed) = match left {
            ..CRC_LEN => ("the container CRC", CRC_LEN),
            _ => ("a chunk header", CHUNK_HEADER_LEN),
        };
        cut_short(self.offset, what, needed as u64, left as u64)
    }
}
