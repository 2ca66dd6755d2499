//! The fields around a payload, and the CRC over them.

use std::fmt;

use crate::checksum::{Crc32, check_crc32};
use crate::cursor::{Cursor, cut_short};
use crate::hmml::limits::{Limits, SizeLimit};
use crate::preview::{ByteCount, Quoted};
use crate::{Error, Result};

pub(crate) const MARK: [u8; 4] = *b"MARK";
pub(crate) const META: [u8; 4] = *b"META";
pub(crate) const RSRC: [u8; 4] = *b"RSRC";
pub(crate) const ENDF: [u8; 4] = *b"ENDF";

pub(crate) const CRC_LEN: usize = 4;

const COMPRESSED: u8 = 1;
const HAS_CRC: u8 = 2;

/// Whether the specification defines chunks of this type.
pub(crate) fn is_standard(tag: [u8; 4]) -> bool {
    matches!(tag, MARK | META | RSRC | ENDF)
}

/// The fields before a payload, and their offset in the file.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct ChunkHeader {
    pub(crate) tag: [u8; 4],
    pub(crate) flags: u8,
    pub(crate) len: u32,
    pub(crate) offset: u64,
}

impl ChunkHeader {
    pub(crate) const LEN: usize = 9;

    #[inline]
    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let offset = cursor.offset();
        let mut fields = Cursor::new(cursor.take(Self::LEN, "a chunk header")?, offset);
        let tag = *fields.array("a chunk type")?;
        let flags = fields.u8("chunk flags")?;
        let header = Self { tag, flags, len: fields.u32_le("a chunk length")?, offset };
        if flags & !(COMPRESSED | HAS_CRC) != 0 {
            let message =
                format!("{header} sets reserved flag bits: {flags:#04x}, expected 0 to 3");
            return Err(Error::malformed(offset + 4, message));
        }
        Ok(header)
    }

    pub(crate) fn encode(tag: [u8; 4], compressed: bool, crc: bool, len: u32) -> [u8; Self::LEN] {
        let flags = (u8::from(compressed) * COMPRESSED) | (u8::from(crc) * HAS_CRC);
        let ([t0, t1, t2, t3], [l0, l1, l2, l3]) = (tag, len.to_le_bytes());
        [t0, t1, t2, t3, flags, l0, l1, l2, l3]
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.flags & COMPRESSED != 0
    }

    pub(crate) fn has_crc(&self) -> bool {
        self.flags & HAS_CRC != 0
    }

    pub(crate) fn payload_offset(&self) -> u64 {
        self.offset + Self::LEN as u64
    }

    pub(crate) fn payload_end(&self) -> u64 {
        self.payload_offset() + u64::from(self.len)
    }

    pub(crate) fn crc_len(&self) -> usize {
        usize::from(self.has_crc()) * CRC_LEN
    }

    /// Where the next chunk starts.
    pub(crate) fn end(&self) -> u64 {
        self.payload_end() + self.crc_len() as u64
    }

    /// Refuses input that ends at `input_end`, if that is inside the payload or the CRC.
    #[inline]
    pub(crate) fn check_whole(&self, input_end: u64) -> Result<()> {
        if input_end >= self.end() { Ok(()) } else { Err(self.cut_short(input_end)) }
    }

    #[cold]
    fn cut_short(&self, input_end: u64) -> Error {
        let (what, start, len) = match self.payload_end() {
            end if end <= input_end => ("a chunk CRC".into(), end, CRC_LEN as u64),
            _ => (format!("the payload of {self}"), self.payload_offset(), self.len.into()),
        };
        cut_short(start, &what, len, input_end - start)
    }

    /// A CRC that has taken in this header and awaits the payload, if the chunk has one.
    #[inline]
    pub(crate) fn start_crc(&self) -> Option<Crc32> {
        let mut crc = self.has_crc().then(Crc32::new)?;
        crc.update(&Self::encode(self.tag, self.is_compressed(), true, self.len));
        Some(crc)
    }

    /// Compares the bytes that follow the payload with the CRC that has been `computed`.
    #[inline]
    pub(crate) fn check_crc(&self, stored: [u8; CRC_LEN], computed: Crc32) -> Result<()> {
        check_crc32(u32::from_le_bytes(stored), computed.finalize(), self.payload_end(), self)
    }

    /// The limit on this chunk's content.
    pub(crate) fn limit(&self, limits: Limits) -> SizeLimit {
        match self.tag {
            MARK => limits.markup(),
            META => limits.json(),
            _ => limits.inflated_chunk(),
        }
    }

    /// Refuses a payload that is too long to be held in memory.
    pub(crate) fn check_len(&self, limits: Limits) -> Result<()> {
        let fits = self.limit(limits).check_stored(self.len as usize, self.is_compressed());
        fits.map_err(|error| error.or_at(self.offset))
    }
}

impl fmt::Display for ChunkHeader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "chunk {}", Quoted(&self.tag))
    }
}

/// One chunk as it is stored. If it has a CRC, that holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Chunk<'a> {
    pub(crate) header: ChunkHeader,
    pub(crate) payload: &'a [u8],
}

impl<'a> Chunk<'a> {
    /// The chunk's type, such as `*b"MARK"`.
    pub fn tag(&self) -> [u8; 4] {
        self.header.tag
    }

    /// The flags byte.
    pub fn flags(&self) -> u8 {
        self.header.flags
    }

    /// Whether the payload is the output of the file's codec.
    pub fn is_compressed(&self) -> bool {
        self.header.is_compressed()
    }

    /// Whether a CRC follows the payload.
    pub fn has_crc(&self) -> bool {
        self.header.has_crc()
    }

    /// Where the chunk starts in the file.
    pub fn offset(&self) -> u64 {
        self.header.offset
    }

    /// The stored bytes. [`Document::inflate`](crate::hmml::Document::inflate) undoes compression.
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk")
            .field("tag", &Quoted(&self.header.tag))
            .field("flags", &self.flags())
            .field("offset", &self.offset())
            .field("payload", &ByteCount(self.payload.len()))
            .finish()
    }
}
