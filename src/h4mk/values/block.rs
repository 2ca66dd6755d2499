//! Blocks: what CORE chunks hold.

use std::fmt;
use std::str::FromStr;

use crate::cursor::Cursor;
use crate::preview::{ByteCount, Quoted};
use crate::{Error, Result};

/// The latest time that a block can have: 2²⁸ − 1 ms, about 74.5 hours.
pub const MAX_TIME_MS: u32 = (1 << TYPE_SHIFT) - 1;

const TYPE_SHIFT: u32 = 28;
pub(crate) const BLOCK_MAGIC: [u8; 4] = *b"H4TB";
/// The magic, the track and two reserved bytes, which come before a block's data.
pub(crate) const BLOCK_HEADER_LEN: usize = 8;

/// What a block needs in order to be decoded. Its text form is its letter.
///
/// The list is closed: version 1 of the format has these three, and a fourth would change what a
/// chain means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlockType {
    /// A keyframe, which needs no other block.
    I = 0,
    /// Needs the I or P block before it.
    P = 1,
    /// Needs the I or P blocks before and after it.
    B = 2,
}

impl fmt::Display for BlockType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::I => "I",
            Self::P => "P",
            Self::B => "B",
        })
    }
}

impl FromStr for BlockType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "I" => Ok(Self::I),
            "P" => Ok(Self::P),
            "B" => Ok(Self::B),
            _ => Err(Error::argument(format_args!(
                "a block type is I, P or B, found {}",
                Quoted(text.as_bytes())
            ))),
        }
    }
}

/// The flags of a CORE chunk, known to be valid: a time and a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timing(u32);

impl Timing {
    pub(crate) fn new(time_ms: u32, block_type: BlockType) -> Result<Self> {
        if time_ms > MAX_TIME_MS {
            return Err(Error::argument(format_args!(
                "a block's time is at most {MAX_TIME_MS} ms, found {time_ms}"
            )));
        }
        Ok(Self(time_ms | (block_type as u32) << TYPE_SHIFT))
    }

    #[inline]
    pub(crate) fn from_flags(flags: u32) -> Option<Self> {
        (flags >> TYPE_SHIFT <= BlockType::B as u32).then_some(Self(flags))
    }

    /// Reads the flags of the chunk whose payload starts at `payload_offset`.
    #[inline]
    pub(crate) fn read(flags: u32, payload_offset: u64) -> Result<Self> {
        Self::from_flags(flags).ok_or_else(|| Self::refuse(flags, payload_offset - 8))
    }

    #[cold]
    fn refuse(flags: u32, offset: u64) -> Error {
        let cause = match flags >> TYPE_SHIFT {
            3 => "reserved block type 3, expected 0, 1 or 2",
            _ => "reserved bits 30 and 31 must be 0",
        };
        Error::malformed(offset, format_args!("CORE flags {flags:#010x}: {cause}"))
    }

    pub(crate) fn flags(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) fn time_ms(self) -> u32 {
        self.0 & MAX_TIME_MS
    }

    #[inline]
    pub(crate) fn block_type(self) -> BlockType {
        match self.0 >> TYPE_SHIFT {
            0 => BlockType::I,
            1 => BlockType::P,
            _ => BlockType::B,
        }
    }

    #[inline]
    pub(crate) fn is(self, block_type: BlockType) -> bool {
        self.0 >> TYPE_SHIFT == block_type as u32
    }
}

pub(crate) fn block_header(track: u16) -> [u8; BLOCK_HEADER_LEN] {
    let ([a, b, c, d], [low, high]) = (BLOCK_MAGIC, track.to_le_bytes());
    [a, b, c, d, low, high, 0, 0]
}

/// The track that a payload names, if its first six bytes are those of a block.
#[inline]
pub(crate) fn track_of(payload: &[u8]) -> Option<u16> {
    payload.strip_prefix(&BLOCK_MAGIC)?.first_chunk().copied().map(u16::from_le_bytes)
}

/// One frame or packet of a track, borrowed from the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block<'a> {
    pub(crate) track: u16,
    pub(crate) timing: Timing,
    pub(crate) payload_offset: u64,
    pub(crate) data: &'a [u8],
}

impl<'a> Block<'a> {
    #[inline]
    pub(crate) fn read(flags: u32, payload: &'a [u8], payload_offset: u64) -> Result<Self> {
        let timing = Timing::read(flags, payload_offset)?;
        let mut cursor = Cursor::payload(payload, payload_offset);
        let header = cursor.array::<BLOCK_HEADER_LEN>("the H4TB header")?;
        let track = track_of(header).ok_or_else(|| {
            let found = Quoted(&header[..BLOCK_MAGIC.len()]);
            Error::malformed(payload_offset, format_args!("expected an H4TB header, found {found}"))
        })?;
        Ok(Self { track, timing, payload_offset, data: cursor.rest() })
    }

    /// The id of the block's track.
    #[inline]
    pub fn track(&self) -> u16 {
        self.track
    }

    /// When the block is presented, in milliseconds.
    #[inline]
    pub fn time_ms(&self) -> u32 {
        self.timing.time_ms()
    }

    /// Whether this is an I, P or B block.
    #[inline]
    pub fn block_type(&self) -> BlockType {
        self.timing.block_type()
    }

    /// Where the CORE payload starts in the file, as seek tables give it. The data is 8 bytes on.
    #[inline]
    pub fn payload_offset(&self) -> u64 {
        self.payload_offset
    }

    /// The codec's bytes.
    #[inline]
    pub fn data(&self) -> &'a [u8] {
        self.data
    }
}

impl fmt::Debug for Block<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block")
            .field("track", &self.track)
            .field("time_ms", &self.time_ms())
            .field("block_type", &self.block_type())
            .field("payload_offset", &self.payload_offset)
            .field("data", &ByteCount(self.data.len()))
            .finish()
    }
}

/// A [`Block`] that owns its data.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BlockBuf {
    pub(crate) track: u16,
    pub(crate) timing: Timing,
    pub(crate) payload_offset: u64,
    pub(crate) data: Vec<u8>,
}

impl BlockBuf {
    /// The id of the block's track.
    pub fn track(&self) -> u16 {
        self.track
    }

    /// When the block is presented, in milliseconds.
    pub fn time_ms(&self) -> u32 {
        self.timing.time_ms()
    }

    /// Whether this is an I, P or B block.
    pub fn block_type(&self) -> BlockType {
        self.timing.block_type()
    }

    /// Where the CORE payload starts in the file, as seek tables give it.
    pub fn payload_offset(&self) -> u64 {
        self.payload_offset
    }

    /// The codec's bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// The codec's bytes, without a copy.
    pub fn into_data(self) -> Vec<u8> {
        self.data
    }

    /// The same block, borrowed.
    pub fn block(&self) -> Block<'_> {
        let Self { track, timing, payload_offset, ref data } = *self;
        Block { track, timing, payload_offset, data }
    }
}

impl From<Block<'_>> for BlockBuf {
    fn from(Block { track, timing, payload_offset, data }: Block<'_>) -> Self {
        Self { track, timing, payload_offset, data: data.to_vec() }
    }
}

impl fmt::Debug for BlockBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("BlockBuf").field(&self.block()).finish()
    }
}
