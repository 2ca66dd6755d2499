//! Reading one chunk of a file by its offset: its header, its CRC, or all of it.

use crate::Result;
use crate::checksum::Crc32;
use crate::h4mk::frame::framer::{Framer, Next};
use crate::h4mk::frame::{CRC_LEN, Frame};
use crate::medium::Medium;

/// What is next for `framer`. Its first bytes are left in `start`, which has room for a header.
#[inline]
pub(crate) fn peek(
    file: &mut impl Medium,
    framer: &Framer,
    start: &mut [u8],
    ahead: u64,
) -> Result<Next> {
    framer.peek(file.up_to(framer.offset, start, ahead)?, file.len().saturating_sub(framer.offset))
}

/// Checks the CRC of a chunk that is within the file, and returns it. The file is worth reading
/// `up_to` this offset, if that is further.
#[inline]
pub(crate) fn verify(file: &mut impl Medium, frame: Frame, up_to: u64) -> Result<u32> {
    let (end, up_to) = (frame.end() - CRC_LEN as u64, up_to.max(frame.end()));
    let (mut hasher, mut offset) = (Crc32::new(), frame.offset);
    while offset < end {
        let bytes = file.bytes_at(offset, up_to - offset)?;
        let piece = &bytes[..(end - offset).min(bytes.len() as u64) as usize];
        hasher.update(piece);
        offset += piece.len() as u64;
    }
    let stored = u32::from_le_bytes(file.array(end, up_to - end)?);
    frame.check_crc(stored, hasher.finalize()).map(|()| stored)
}

/// The payload of a chunk that is within the file, if its CRC holds.
pub(crate) fn payload<M: Medium>(file: &mut M, frame: Frame) -> Result<M::Bytes> {
    let payload = file.load(frame.payload_offset(), frame.len as usize, 0, || ())?;
    let stored = u32::from_le_bytes(file.array(frame.end() - CRC_LEN as u64, 0)?);
    frame.check_payload_crc(&payload, stored).map(|()| payload)
}
