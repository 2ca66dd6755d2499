//! Stamps: the `mPKT` chunk before each block, which holds the packet's true timing.

use super::varint;
use crate::h4mk::frame::media_chunks::STAMP;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CRC_LEN, Frame};

/// Where the block's CRC is in the chunk.
pub(crate) const BLOCK_CRC_AT: usize = CHUNK_HEADER_LEN;
const TRACK_AT: usize = BLOCK_CRC_AT + CRC_LEN;
const TIME_AT: usize = TRACK_AT + size_of::<u16>();
/// The longest chunk that we write.
pub(crate) const LONGEST_WRITTEN: usize = TIME_AT + 4 * varint::LONGEST + CRC_LEN;

#[derive(Clone, Copy, Default)]
pub(crate) struct Stamp {
    /// Counts the track's packets from 0, so that a loss shows.
    pub(crate) number: u32,
    /// Ties the stamp to its block, whatever is lost between chunks.
    pub(crate) block_crc: u32,
    pub(crate) track: u16,
    pub(crate) time: i64,
    pub(crate) duration: u64,
    pub(crate) trim_ns: [u64; 2],
}

impl Stamp {
    /// Reads a chunk for which `is_stamp` holds. One that cannot be read is another application's.
    #[inline(always)]
    pub(crate) fn read(frame: Frame, payload: &[u8]) -> Option<Self> {
        let (&[a, b, c, d, low, high], mut rest) = payload.split_first_chunk()?;
        let (time, duration) = (varint::take(&mut rest)?, varint::take(&mut rest)?);
        let trim_ns = match rest {
            [] => [0; 2],
            _ => [varint::take(&mut rest)?, varint::take(&mut rest)?],
        };
        Some(Self {
            number: frame.flags,
            block_crc: u32::from_le_bytes([a, b, c, d]),
            track: u16::from_le_bytes([low, high]),
            time: varint::unzigzag(time),
            duration,
            trim_ns,
        })
    }

    /// Writes the chunk but for its own CRC, and returns its size with that.
    #[inline(always)]
    pub(crate) fn write(&self, chunk: &mut [u8]) -> usize {
        chunk[BLOCK_CRC_AT..TRACK_AT].copy_from_slice(&self.block_crc.to_le_bytes());
        chunk[TRACK_AT..TIME_AT].copy_from_slice(&self.track.to_le_bytes());
        let mut end = varint::put(chunk, TIME_AT, varint::zigzag(self.time));
        end = varint::put(chunk, end, self.duration);
        if self.trim_ns != [0; 2] {
            end = self.trim_ns.iter().fold(end, |at, &trim| varint::put(chunk, at, trim));
        }
        let len = (end - CHUNK_HEADER_LEN) as u32;
        let frame = Frame { offset: 0, tag: STAMP, flags: self.number, len };
        chunk[..CHUNK_HEADER_LEN].copy_from_slice(&frame.to_bytes());
        end + CRC_LEN
    }
}
