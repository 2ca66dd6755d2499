//! Chunks, raw and typed, and the iterator over those of a slice.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use crate::checksum::crc32;
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::{self, CORE, FILE_HEADER_LEN, Frame, META, NOTE, SAFE, TRAK, TSEK, VERI};
use crate::h4mk::limits::{Limits, parse_json};
use crate::h4mk::values::block::Block;
use crate::h4mk::values::seek_table::SeekTable;
use crate::h4mk::values::track::Track;
use crate::preview::{ByteCount, Quoted};
use crate::{Result, cursor};

/// One chunk of any type, whose CRC holds.
///
/// Two are equal if their offsets, tags, flags and payloads are.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    pub(crate) frame: Frame,
    pub(crate) payload: &'a [u8],
    pub(crate) max_json: usize,
}

/// What a chunk holds, by its tag.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part<'a> {
    /// TRAK: the tracks.
    Tracks(Vec<Track>),
    /// META: the file's metadata.
    Meta(Map<String, Value>),
    /// SAFE: safety and audit statements.
    Safety(Map<String, Value>),
    /// VERI: verification data, which is carried and not checked.
    Verification(Map<String, Value>),
    /// NOTE: text for people.
    Note(&'a str),
    /// CORE: a block.
    Block(Block<'a>),
    /// TSEK: a seek table.
    SeekTable(SeekTable<'a>),
    /// Any other tag. See [`Chunk::payload`].
    Unknown,
}

impl<'a> Chunk<'a> {
    /// The chunk's type.
    #[inline]
    pub fn tag(&self) -> [u8; 4] {
        self.frame.tag
    }

    /// The flags, which in a CORE chunk hold the block's time and type.
    #[inline]
    pub fn flags(&self) -> u32 {
        self.frame.flags
    }

    /// Where the chunk's first byte is in the file.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.frame.offset
    }

    /// The payload as stored.
    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// The block, if this is a CORE chunk.
    ///
    /// # Errors
    /// `Malformed` for a reserved block type or flag, or a missing `H4TB` header.
    #[inline]
    pub fn block(&self) -> Result<Option<Block<'a>>> {
        (self.tag() == CORE).then(|| self.read_block()).transpose()
    }

    /// Reads the payload as its tag says.
    ///
    /// # Errors
    /// `Malformed` if the payload breaks the rules of its type; `LimitExceeded` for JSON that is
    /// too long or too deep.
    pub fn part(&self) -> Result<Part<'a>> {
        Ok(match self.tag() {
            TRAK => Part::Tracks(self.read_tracks()?),
            META => Part::Meta(self.read_json()?),
            SAFE => Part::Safety(self.read_json()?),
            VERI => Part::Verification(self.read_json()?),
            NOTE => Part::Note(self.read_note()?),
            CORE => Part::Block(self.read_block()?),
            TSEK => Part::SeekTable(self.read_table()?),
            _ => Part::Unknown,
        })
    }

    #[inline]
    pub(crate) fn read_block(&self) -> Result<Block<'a>> {
        Block::read(self.flags(), self.payload, self.frame.payload_offset())
    }

    pub(crate) fn read_table(&self) -> Result<SeekTable<'a>> {
        SeekTable::read(self.payload, self.frame.payload_offset())
    }

    pub(crate) fn read_note(&self) -> Result<&'a str> {
        cursor::utf8(self.payload, self.frame.payload_offset(), "NOTE")
    }

    pub(crate) fn read_json(&self) -> Result<Map<String, Value>> {
        let what = frame::name(&self.frame.tag);
        parse_json(self.payload, self.frame.payload_offset(), what, self.max_json)
    }

    pub(crate) fn read_tracks(&self) -> Result<Vec<Track>> {
        Track::take_all(&mut self.read_json()?, self.frame.payload_offset())
    }
}

impl PartialEq for Chunk<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.frame, self.payload) == (other.frame, other.payload)
    }
}

impl Eq for Chunk<'_> {}

impl Hash for Chunk<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.frame, self.payload).hash(state);
    }
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk")
            .field("tag", &Quoted(&self.frame.tag))
            .field("flags", &self.flags())
            .field("offset", &self.offset())
            .field("payload", &ByteCount(self.payload.len()))
            .finish()
    }
}

/// A chunk that owns its payload, and whose CRC holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ChunkBuf {
    pub(crate) frame: Frame,
    pub(crate) payload: Vec<u8>,
}

impl ChunkBuf {
    /// The chunk's type.
    pub fn tag(&self) -> [u8; 4] {
        self.frame.tag
    }

    /// The flags.
    pub fn flags(&self) -> u32 {
        self.frame.flags
    }

    /// Where the chunk's first byte is in the file.
    pub fn offset(&self) -> u64 {
        self.frame.offset
    }

    /// The payload as stored.
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// The payload, without a copy.
    pub fn into_payload(self) -> Vec<u8> {
        self.payload
    }
}

impl fmt::Debug for ChunkBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chunk = Chunk { frame: self.frame, payload: &self.payload, max_json: 0 };
        f.debug_tuple("ChunkBuf").field(&chunk).finish()
    }
}

impl fmt::Debug for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tracks(tracks) => f.debug_tuple("Tracks").field(tracks).finish(),
            Self::Meta(object) => write!(f, "Meta(<{} keys>)", object.len()),
            Self::Safety(object) => write!(f, "Safety(<{} keys>)", object.len()),
            Self::Verification(object) => write!(f, "Verification(<{} keys>)", object.len()),
            Self::Note(text) => write!(f, "Note({})", Quoted(text.as_bytes())),
            Self::Block(block) => block.fmt(f),
            Self::SeekTable(table) => table.fmt(f),
            Self::Unknown => f.write_str("Unknown"),
        }
    }
}

/// Iterates over a file's chunks without allocating. Only the framing and both CRCs are checked.
///
/// # Errors
/// `Truncated`, `Malformed` or `Unsupported` if `bytes` do not start with a version 1 file header.
pub fn chunks(bytes: &[u8]) -> Result<Chunks<'_>> {
    Chunks::new(bytes, Limits::new().max_chunk(usize::MAX))
}

/// The iterator that [`chunks`] returns. It ends after an error.
///
/// The container CRC is checked last, so the file is whole only once `None` comes with no error.
#[derive(Clone)]
#[must_use]
pub struct Chunks<'a> {
    /// `None` once the iterator has ended.
    rest: Option<&'a [u8]>,
    framer: Framer,
    timestamp_ms: u64,
    max_json: usize,
}

impl<'a> Chunks<'a> {
    pub(crate) fn new(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        let timestamp_ms = frame::read_file_header(bytes)?;
        let (header, rest) = bytes.split_at(FILE_HEADER_LEN);
        let framer = Framer::start(crc32(header), limits.longest_payload());
        Ok(Self { rest: Some(rest), framer, timestamp_ms, max_json: limits.max_json })
    }

    /// The file header's time, in milliseconds since the Unix epoch.
    pub fn timestamp_ms(&self) -> u64 {
        self.timestamp_ms
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Result<Chunk<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest.take()?;
        Some(self.framer.next(rest).transpose()?.map(|(frame, payload)| {
            self.rest = rest.get(frame.size() as usize..);
            Chunk { frame, payload, max_json: self.max_json }
        }))
    }
}

impl FusedIterator for Chunks<'_> {}

impl fmt::Debug for Chunks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("offset", &self.framer.offset).finish_non_exhaustive()
    }
}
