//! Chunk framing, free of I/O, and the iterator that drives it over a slice.

use std::fmt;
use std::iter::FusedIterator;

use super::header::Header;
use crate::checksum::{check_crc32, crc32};
use crate::cursor::{Cursor, cut_short};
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

/// The fields before a payload, and where they stand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

    /// The error for input that ends after `found` bytes of the payload.
    #[cold]
    pub(crate) fn cut_short(&self, found: u64) -> Error {
        cut_short(self.payload_offset(), &format!("the payload of {self}"), self.len.into(), found)
    }

    /// Reads the CRC that follows the payload, and compares it with `computed`.
    #[inline]
    pub(crate) fn check_crc(&self, cursor: &mut Cursor<'_>, computed: u32) -> Result<()> {
        let offset = cursor.offset();
        check_crc32(cursor.u32_le("a chunk CRC")?, computed, offset, self)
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
    payload: &'a [u8],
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

/// Walks a file's chunks without allocating. It checks their framing and CRCs, not their content.
///
/// # Errors
/// `Truncated`, `Malformed` or `Unsupported` if the file header is.
pub fn chunks(bytes: &[u8]) -> Result<Chunks<'_>> {
    let mut cursor = Cursor::new(bytes, 0);
    let header = Header::read(&mut cursor)?;
    Ok(Chunks { header, cursor, ended: false, crcs_known_good: false })
}

/// The iterator from [`chunks`]. It ends after ENDF, after an error, or with the input.
#[derive(Clone)]
#[must_use]
pub struct Chunks<'a> {
    header: Header,
    cursor: Cursor<'a>,
    ended: bool,
    crcs_known_good: bool,
}

impl<'a> Chunks<'a> {
    /// The file's header.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The bytes after the last chunk that was returned.
    pub fn rest(&self) -> &'a [u8] {
        self.cursor.rest()
    }

    /// The header of the chunk that comes next, and how many bytes follow it.
    pub(crate) fn peek(&self) -> Result<(ChunkHeader, usize)> {
        let mut cursor = self.cursor;
        Ok((ChunkHeader::read(&mut cursor)?, cursor.rest().len()))
    }

    /// For a second walk over bytes that have been parsed.
    pub(crate) fn trusting_crcs(self) -> Self {
        Self { crcs_known_good: true, ..self }
    }

    #[inline]
    pub(crate) fn read_chunk(&mut self) -> Result<Chunk<'a>> {
        let mut cursor = self.cursor;
        let header = ChunkHeader::read(&mut cursor)?;
        let (len, available) = (header.len as usize, cursor.rest().len());
        if len > available {
            return Err(header.cut_short(available as u64));
        }
        let payload = cursor.take(len, "a payload")?;
        if header.has_crc() && self.crcs_known_good {
            cursor.take(CRC_LEN, "a chunk CRC")?;
        } else if header.has_crc() {
            let covered = &self.cursor.rest()[..ChunkHeader::LEN + len];
            header.check_crc(&mut cursor, crc32(covered))?;
        }
        self.cursor = cursor;
        Ok(Chunk { header, payload })
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Result<Chunk<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.ended || self.rest().is_empty() {
            return None;
        }
        let chunk = self.read_chunk();
        self.ended = !chunk.as_ref().is_ok_and(|chunk| chunk.tag() != ENDF);
        Some(chunk)
    }
}

impl FusedIterator for Chunks<'_> {}

impl fmt::Debug for Chunks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("offset", &self.cursor.offset()).finish_non_exhaustive()
    }
}
