//! Going from chunk to chunk in a file that is read by offset.

use crate::cursor::Cursor;
use crate::hmml::frame::chunk::{CRC_LEN, ChunkHeader};
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::frame::rules::Rules;
use crate::hmml::limits::Limits;
use crate::medium::{Medium, SMALL_CHUNK};
use crate::{Error, Result};

/// Enough for a chunk's header and the usual labels to come in one read.
const FIRST_READ: u64 = 256;
/// How much of a payload is held at a time, if it is only passing through.
pub(super) const PIECE_LEN: u64 = 256 << 10;

/// Visits a document's chunks under its rules, and leaves their payloads unread.
pub(super) struct Walk {
    offset: u64,
    rules: Rules,
    /// Where the last chunk ended that was worth seeking over.
    small_since: u64,
}

impl Walk {
    pub(super) fn new(limits: Limits) -> Self {
        Self { offset: Header::LEN as u64, rules: Rules::new(limits), small_since: 0 }
    }

    /// The end of the last chunk that was visited.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    pub(super) fn rules(&self) -> &Rules {
        &self.rules
    }

    /// How far it pays to read ahead: the longer a run of small chunks, the further.
    pub(super) fn ahead(&self) -> u64 {
        FIRST_READ + self.offset - self.small_since
    }

    /// The next chunk, which is whole. ENDF is the last.
    #[inline]
    pub(super) fn next(&mut self, file: &mut impl Medium) -> Result<Option<ChunkHeader>> {
        if self.rules.has_end() || self.offset == file.len() {
            return self.rules.admit_end_of_input(self.offset).map(|()| None);
        }
        let chunk = chunk_header(file, self.offset, self.ahead())?;
        if let Some((allowed, error)) = self.rules.oversize(&chunk)
            && file.len() - chunk.payload_offset() >= allowed
        {
            return Err(error);
        }
        chunk.check_whole(file.len())?;
        self.rules.admit(&chunk).map_err(|error| unless_damaged(file, &chunk, error))?;
        self.offset = chunk.end();
        if u64::from(chunk.len) >= SMALL_CHUNK {
            self.small_since = self.offset;
        }
        Ok(Some(chunk))
    }
}

pub(super) fn file_header(file: &mut impl Medium) -> Result<Header> {
    Header::read(&mut Cursor::new(file.up_to(0, &mut [0; Header::LEN], FIRST_READ)?, 0))
}

#[inline]
pub(super) fn chunk_header(file: &mut impl Medium, offset: u64, ahead: u64) -> Result<ChunkHeader> {
    let mut buffer = [0; ChunkHeader::LEN];
    ChunkHeader::read(&mut Cursor::new(file.up_to(offset, &mut buffer, ahead)?, offset))
}

/// The payload of a whole chunk, if its CRC holds.
#[inline]
pub(super) fn payload<M: Medium>(file: &mut M, chunk: &ChunkHeader) -> Result<M::Bytes> {
    last_piece(file, chunk, None, u64::MAX, |_| Ok(()))
}

/// Reads the payload of a whole chunk, but for its `known_labels`, in pieces of `piece_len`.
///
/// All but the last piece go to `pass_on`. That one is returned, if the CRC holds.
#[inline]
pub(super) fn last_piece<M: Medium>(
    file: &mut M,
    chunk: &ChunkHeader,
    known_labels: Option<[&str; 2]>,
    piece_len: u64,
    mut pass_on: impl FnMut(&[u8]) -> Result<()>,
) -> Result<M::Bytes> {
    let (mut offset, mut crc) = (chunk.payload_offset(), chunk.start_crc());
    if let Some(known) = known_labels {
        labels::write(known, |bytes| {
            crc.iter_mut().for_each(|crc| crc.update(bytes));
            offset += bytes.len() as u64;
            Ok(())
        })?;
    }
    loop {
        let len = (chunk.payload_end() - offset).min(piece_len);
        let piece = file.load(offset, len as usize, 0, || ())?;
        crc.iter_mut().for_each(|crc| crc.update(&piece));
        offset += len;
        if offset == chunk.payload_end() {
            if let Some(crc) = crc {
                chunk.check_crc(file.array::<CRC_LEN>(offset, 0)?, crc)?;
            }
            return Ok(piece);
        }
        pass_on(&piece)?;
    }
}

/// A failed CRC explains a bad field, so it is reported in that field's place.
#[cold]
pub(super) fn unless_damaged(file: &mut impl Medium, chunk: &ChunkHeader, error: Error) -> Error {
    if !chunk.has_crc() {
        return error;
    }
    last_piece(file, chunk, None, PIECE_LEN, |_| Ok(())).err().unwrap_or(error)
}
