//! Reading one chunk of a file by its offset, and checking its CRC.
//!
//! The chunk is within the file. `ahead` is how many bytes from its start are worth reading at once.

use crate::Result;
use crate::cache::PAGE_LEN;
use crate::checksum::{Crc32, crc32};
use crate::cursor::Cursor;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CRC_LEN, Frame};
use crate::h4mk::limits::Limits;
use crate::medium::Medium;

/// Checks the chunk's CRC, and returns it. No more than a page of the chunk is held at a time.
pub(crate) fn verify(file: &mut impl Medium, frame: Frame, ahead: u64) -> Result<u32> {
    let (end, read_end) = (frame.end() - CRC_LEN as u64, frame.offset + ahead.max(frame.size()));
    let (mut hasher, mut offset) = (Crc32::new(), frame.offset);
    while offset < end {
        let bytes = file.view(offset, 1, read_end - offset)?;
        let piece = &bytes[..(end - offset).min(bytes.len() as u64) as usize];
        hasher.update(piece);
        offset += piece.len() as u64;
    }
    let stored = u32::from_le_bytes(file.array(end, read_end - end)?);
    frame.check_crc(stored, hasher.finalize()).map(|()| stored)
}

/// The payload and the CRC of a chunk that fits in a page, without a copy.
#[inline(always)]
pub(crate) fn view(file: &mut impl Medium, frame: Frame, ahead: u64) -> Result<(&[u8], u32)> {
    let bytes = file.view(frame.offset, frame.size() as usize, ahead)?;
    let (covered, rest) = bytes.split_at(CHUNK_HEADER_LEN + frame.len as usize);
    let stored = Cursor::new(rest, frame.offset).u32_le("the chunk CRC")?;
    frame.check_crc(stored, crc32(covered)).map(|()| (&covered[CHUNK_HEADER_LEN..], stored))
}

/// The payload but for its first `SKIPPED` bytes, which it has, and the CRC.
#[inline(always)]
pub(crate) fn load<const SKIPPED: usize, M: Medium>(
    file: &mut M,
    frame: Frame,
    ahead: u64,
) -> Result<(M::Bytes, u32)> {
    let (start, len) = (frame.payload_offset() + SKIPPED as u64, frame.len as usize - SKIPPED);
    if frame.size() <= PAGE_LEN {
        let (_, stored) = view(file, frame, ahead)?;
        return Ok((file.load(start, len, 0)?, stored));
    }
    let skipped = file.array::<SKIPPED>(frame.payload_offset(), ahead)?;
    let bytes = file.load(start, len, ahead)?;
    let stored = u32::from_le_bytes(file.array(frame.end() - CRC_LEN as u64, ahead)?);
    let mut hasher = Crc32::new();
    [&frame.to_bytes()[..], &skipped, &bytes].into_iter().for_each(|part| hasher.update(part));
    frame.check_crc(stored, hasher.finalize()).map(|()| (bytes, stored))
}

/// The payload, unless it is over the limit.
pub(crate) fn payload<M: Medium>(
    file: &mut M,
    frame: Frame,
    ahead: u64,
    limits: &Limits,
) -> Result<M::Bytes> {
    frame.check_len(file.len() - frame.payload_offset(), limits.longest_payload())?;
    load::<0, M>(file, frame, ahead).map(|(payload, _)| payload)
}
