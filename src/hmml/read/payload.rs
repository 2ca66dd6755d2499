//! Reading the payload of a chunk whose place is known.

use crate::hmml::frame::chunk::{CRC_LEN, ChunkHeader};
use crate::hmml::frame::labels;
use crate::medium::Medium;
use crate::{Error, Result};

/// How much of a payload is held at a time, if it is only passing through.
pub(super) const PIECE_LEN: u64 = 256 << 10;

/// The payload of a whole chunk, if its CRC holds.
#[inline]
pub(super) fn whole<M: Medium>(file: &mut M, chunk: &ChunkHeader) -> Result<M::Bytes> {
    read_in_pieces(file, chunk, None, u64::MAX, |_| Ok(()))
}

/// Reads a whole chunk's payload in pieces of `piece_len`. `known_labels` are not read again.
///
/// All but the last piece go to `pass_on`. That one is returned, if the CRC holds.
#[inline]
pub(super) fn read_in_pieces<M: Medium>(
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
        let piece = file.load(offset, len as usize, 0)?;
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

/// The chunk's CRC error if it has one, or else `error`. Damage is the likelier cause of a bad field.
#[cold]
pub(super) fn prefer_crc_error(file: &mut impl Medium, chunk: &ChunkHeader, error: Error) -> Error {
    if !chunk.has_crc() {
        return error;
    }
    read_in_pieces(file, chunk, None, PIECE_LEN, |_| Ok(())).err().unwrap_or(error)
}
