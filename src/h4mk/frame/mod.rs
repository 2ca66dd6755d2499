//! The framing rules, free of I/O: the file header, chunk headers, and both CRCs.

pub(super) mod chunk;
pub(super) mod crc;
pub(super) mod media_tags;

use crate::checksum::{Crc32, check_crc32, crc32};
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

/// What is found where a chunk may start.
pub(crate) enum Next {
    Chunk(Frame),
    /// The last four bytes of the input, where the container CRC belongs.
    End([u8; CRC_LEN]),
}

impl Next {
    /// `rest` holds at least a chunk header, or else all that is left of the input.
    #[inline]
    pub(crate) fn read(rest: &[u8], offset: u64) -> Result<Self> {
        if let Some(header) = rest.first_chunk() {
            return Ok(Self::Chunk(Frame::from_bytes(header, offset)));
        }
        rest.try_into().map(Self::End).map_err(|_| {
            let (what, needed) = match rest.len() {
                ..CRC_LEN => ("the container CRC", CRC_LEN),
                _ => ("a chunk header", CHUNK_HEADER_LEN),
            };
            cut_short(offset, what, needed as u64, rest.len() as u64)
        })
    }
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

#[cold]
pub(crate) fn ends_after_tag(tag: Tag, offset: u64) -> Error {
    let tag = Quoted(&tag);
    Error::truncated(offset, format_args!("expected the container CRC, found the chunk tag {tag}"))
}

/// Checks a file's last four bytes, at `offset`, against the `crc` of all before them.
pub(crate) fn check_end(stored: [u8; CRC_LEN], crc: u32, offset: u64) -> Result<()> {
    // A cut four bytes into a chunk leaves its tag here. A CRC with one bad byte is no tag.
    if looks_like_tag(stored) && bytes_apart(stored, crc.to_le_bytes()) > 1 {
        return Err(ends_after_tag(stored, offset));
    }
    check_crc32(u32::from_le_bytes(stored), crc, offset, "container")
}

/// Goes through a file's chunks in order, and checks both CRCs in one pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Framer {
    pub(crate) timestamp_ms: u64,
    /// Where the next chunk starts.
    pub(crate) offset: u64,
    /// The CRC of everything before `offset`.
    crc: u32,
    longest_payload: u32,
}

impl Framer {
    pub(crate) fn start(bytes: &[u8], longest_payload: u32) -> Result<Self> {
        let timestamp_ms = read_file_header(bytes)?;
        let crc = crc32(&bytes[..FILE_HEADER_LEN]);
        Ok(Self { timestamp_ms, offset: FILE_HEADER_LEN as u64, crc, longest_payload })
    }

    /// Takes a chunk from `rest`, which holds all of one, or else all that is left of the input.
    /// Returns its header and payload, or `None` at the end of a valid file.
    #[inline(always)]
    pub(crate) fn next<'a>(&mut self, rest: &'a [u8]) -> Result<Option<(Frame, &'a [u8])>> {
        self.take(rest).map_err(|error| self.explain(error, rest))
    }

    #[inline(always)]
    fn take<'a>(&mut self, rest: &'a [u8]) -> Result<Option<(Frame, &'a [u8])>> {
        let frame = match Next::read(rest, self.offset)? {
            Next::Chunk(frame) => frame,
            Next::End(stored) => return check_end(stored, self.crc, self.offset).map(|()| None),
        };
        frame.check_len((rest.len() - CHUNK_HEADER_LEN) as u64, self.longest_payload)?;
        let (covered, after) = rest.split_at(CHUNK_HEADER_LEN + frame.len as usize);
        let stored = Cursor::new(after, self.offset).u32_le("the chunk CRC")?;
        frame.check_crc(stored, crc32(covered))?;
        self.crc = crc::after_chunk(self.crc, frame.size());
        self.offset = frame.end();
        Ok(Some((frame, &covered[CHUNK_HEADER_LEN..])))
    }

    /// A bad chunk that starts with the container CRC is no chunk: the file ended there.
    #[cold]
    pub(crate) fn explain(&self, error: Error, rest: &[u8]) -> Error {
        if !rest.starts_with(&self.crc.to_le_bytes()) {
            return error;
        }
        Error::malformed(self.offset + CRC_LEN as u64, "more bytes follow the container CRC")
    }
}
