//! The framing rules, free of I/O: the file header, chunk headers, and both CRCs.

pub(super) mod chunk;
pub(super) mod crc;
pub(super) mod framer;
pub(super) mod media_chunks;

use crate::checksum::{Crc32, check_crc32};
use crate::cursor::{Cursor, cut_short};
use crate::h4mk::limits::payload_limit;
use crate::preview::Quoted;
use crate::{Error, Result};

pub(crate) type Tag = [u8; 4];

pub(crate) const TRAK: Tag = *b"TRAK";
pub(crate) const META: Tag = *b"META";
pub(crate) const SAFE: Tag = *b"SAFE";
pub(crate) const VERI: Tag = *b"VERI";
pub(crate) const NOTE: Tag = *b"NOTE";
pub(crate) const CORE: Tag = *b"CORE";
pub(crate) const TSEK: Tag = *b"TSEK";
/// Writers refuse these as an application's tags. Random access and recovery use them to tell damage
/// from data, and recovery expects flags of 0 on all but CORE. A new one needs an arm in `Chunk::part`,
/// and breaks programs that use that tag for a chunk of their own.
pub(crate) const STANDARD_TAGS: [Tag; 7] = [TRAK, META, SAFE, VERI, NOTE, CORE, TSEK];
/// The chunks that hold JSON, in the order written.
pub(crate) const JSON_TAGS: [Tag; 4] = [TRAK, META, SAFE, VERI];

pub(crate) const FILE_HEADER_LEN: usize = 16;
pub(crate) const CHUNK_HEADER_LEN: usize = 12;
pub(crate) const CRC_LEN: usize = 4;
/// What a chunk takes besides its payload.
pub(crate) const CHUNK_OVERHEAD: u64 = (CHUNK_HEADER_LEN + CRC_LEN) as u64;

const MAGIC: [u8; 4] = *b"H4MK";
pub(crate) const VERSION: u8 = 1;
pub(crate) const VERSION_AT: usize = 4;

/// The name of one of the standard tags, for a message.
pub(crate) fn name(tag: &Tag) -> &str {
    str::from_utf8(tag).unwrap_or("chunk")
}

/// Whether four bytes read as a tag. One in 240 random values does.
#[inline]
pub(crate) fn looks_like_tag(bytes: Tag) -> bool {
    bytes.into_iter().all(is_tag_byte)
}

#[inline]
pub(crate) const fn is_tag_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b' ' | b'-' | b'_')
}

/// In how many places two tags, or two CRCs, differ.
pub(crate) fn bytes_apart(a: [u8; 4], b: [u8; 4]) -> usize {
    a.iter().zip(b).filter(|(a, b)| **a != *b).count()
}

/// `bytes` without the zeros at their end, which a crash may have left in place of anything.
pub(crate) fn without_zero_tail(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)]
}

pub(crate) fn is_file_header(bytes: [u8; FILE_HEADER_LEN]) -> bool {
    bytes.starts_with(&MAGIC) && bytes[VERSION_AT] == VERSION
}

pub(crate) fn file_header(timestamp_ms: u64) -> [u8; FILE_HEADER_LEN] {
    let mut header = [0; FILE_HEADER_LEN];
    header[..4].copy_from_slice(&MAGIC);
    header[VERSION_AT] = VERSION;
    header[8..].copy_from_slice(&timestamp_ms.to_le_bytes());
    header
}

/// Reads the start of a file, and returns its timestamp.
pub(crate) fn read_file_header(bytes: &[u8]) -> Result<u64> {
    let magic = &bytes[..bytes.len().min(MAGIC.len())];
    if !MAGIC.starts_with(magic) {
        let found = Quoted(magic);
        return Err(Error::malformed(0, format_args!("expected magic \"H4MK\", found {found}")));
    }
    match bytes[magic.len()..] {
        [0, 1, ..] => Err(Error::unsupported(
            4,
            "this is the other, big-endian container that starts with \"H4MK\", \
             not the multi-track one",
        )),
        [version, ..] if version != VERSION => Err(Error::unsupported(
            4,
            format_args!("unsupported H4MK version {version}, expected {VERSION}"),
        )),
        _ => {
            let header = Cursor::new(bytes, 0).array::<FILE_HEADER_LEN>("the file header")?;
            Cursor::new(&header[8..], 8).u64_le("the timestamp")
        }
    }
}

/// A chunk's header, and where the chunk starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub(crate) offset: u64,
    pub(crate) tag: Tag,
    pub(crate) flags: u32,
    pub(crate) len: u32,
}

impl Frame {
    #[inline]
    pub(crate) fn from_bytes(header: &[u8; CHUNK_HEADER_LEN], offset: u64) -> Self {
        let word = |at: usize| [header[at], header[at + 1], header[at + 2], header[at + 3]];
        let (flags, len) = (u32::from_le_bytes(word(4)), u32::from_le_bytes(word(8)));
        Self { offset, tag: word(0), flags, len }
    }

    #[inline]
    pub(crate) fn to_bytes(self) -> [u8; CHUNK_HEADER_LEN] {
        let mut header = [0; CHUNK_HEADER_LEN];
        header[..4].copy_from_slice(&self.tag);
        header[4..8].copy_from_slice(&self.flags.to_le_bytes());
        header[8..].copy_from_slice(&self.len.to_le_bytes());
        header
    }

    #[inline]
    pub(crate) fn payload_offset(self) -> u64 {
        self.offset + CHUNK_HEADER_LEN as u64
    }

    /// The length of the whole chunk.
    #[inline]
    pub(crate) fn size(self) -> u64 {
        u64::from(self.len) + CHUNK_OVERHEAD
    }

    #[inline]
    pub(crate) fn end(self) -> u64 {
        self.offset + self.size()
    }

    /// Checks the declared length against the `available` bytes after the header, and the limit.
    ///
    /// Only bytes that exist count against the limit, so a slice and a stream reach one verdict.
    #[inline]
    pub(crate) fn check_len(self, available: u64, limit: u32) -> Result<()> {
        if self.len <= limit && u64::from(self.len) + CRC_LEN as u64 <= available {
            return Ok(());
        }
        Err(self.refuse_len(available, limit))
    }

    #[inline]
    pub(crate) fn refuse_len(self, available: u64, limit: u32) -> Error {
        bad_len(self.offset, self.tag, self.len, available, limit)
    }

    /// Checks the CRC of a chunk whose payload was read apart from its header.
    #[inline]
    pub(crate) fn check_payload_crc(self, payload: &[u8], stored: u32) -> Result<()> {
        let mut hasher = Crc32::new();
        hasher.update(&self.to_bytes());
        hasher.update(payload);
        self.check_crc(stored, hasher.finalize())
    }

    #[inline]
    pub(crate) fn check_crc(self, stored: u32, computed: u32) -> Result<()> {
        if stored == computed { Ok(()) } else { bad_crc(self.offset, self.tag, stored, computed) }
    }
}

// These two take a frame's fields one by one, so that the hot path keeps them in registers.

#[cold]
fn bad_len(offset: u64, tag: Tag, len: u32, available: u64, limit: u32) -> Error {
    let what = format!("chunk {}", Quoted(&tag));
    if len > limit && available > limit.into() {
        return payload_limit(limit).exceeded(format_args!("{what} of {len} bytes")).or_at(offset);
    }
    cut_short(offset, &what, u64::from(len) + CHUNK_OVERHEAD, available + CHUNK_HEADER_LEN as u64)
}

#[cold]
fn bad_crc(offset: u64, tag: Tag, stored: u32, computed: u32) -> Result<()> {
    check_crc32(stored, computed, offset, format_args!("{} chunk", Quoted(&tag)))
}
