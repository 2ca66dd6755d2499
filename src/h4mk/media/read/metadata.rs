//! The title and the other metadata that come before a file's packets.

use std::fmt;
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use super::head::{Head, READ_HEAD};
use crate::Result;
use crate::h4mk::frame::chunk::{Chunk, ChunkBuf};
use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::{DESCRIPTIONS, INDEX, STAMP};
use crate::h4mk::frame::{self, CORE, FILE_HEADER_LEN, Frame, META, TRAK, TSEK, Tag};
use crate::h4mk::limits::{Limits, payload_limit, push};
use crate::h4mk::read::fetch;
use crate::h4mk::read::walk::{Upcoming, Walk};
use crate::h4mk::write::builder::Builder;
use crate::medium::Medium;
use crate::stream::copy_of;

/// What a file has before its first packet, apart from the tracks: all that
/// [`Writer::with_metadata`](crate::h4mk::media::Writer::with_metadata) was given.
///
/// The CRC of each chunk holds. Together the chunks may take as much memory as
/// [`Limits::max_chunk`] allows one.
#[derive(Clone)]
pub struct Metadata {
    pub(super) timestamp_ms: u64,
    chunks: Vec<ChunkBuf>,
    memory: u64,
    limits: Limits,
}

impl Metadata {
    /// The file header's time, in milliseconds since the Unix epoch. Zero usually means unset.
    ///
    /// Only the CRC at the end of the file covers it.
    pub fn timestamp_ms(&self) -> u64 {
        self.timestamp_ms
    }

    /// Parses the META chunk, whose key `title` is the file's title.
    ///
    /// # Errors
    /// `Malformed` if it is not a JSON object; `LimitExceeded` if it is too long or too deep.
    pub fn meta(&self) -> Result<Option<Map<String, Value>>> {
        self.first(META).map(|chunk| chunk.read_json()).transpose()
    }

    /// The payload of the first chunk with this tag, as stored.
    pub fn payload(&self, tag: [u8; 4]) -> Option<&[u8]> {
        self.first(tag).map(|chunk| chunk.payload())
    }

    /// Every chunk in file order. [`Chunk::part`] reads the notes, SAFE and VERI among them.
    pub fn chunks(&self) -> impl FusedIterator<Item = Chunk<'_>> + Clone {
        let max_json = self.limits.max_json;
        self.chunks.iter().map(move |ChunkBuf { frame, payload }| Chunk {
            frame: *frame,
            payload,
            max_json,
        })
    }

    /// A builder that holds all this, to change and give to
    /// [`Writer::with_metadata`](crate::h4mk::media::Writer::with_metadata).
    ///
    /// # Errors
    /// `LimitExceeded` if memory runs out.
    pub fn to_builder(&self) -> Result<Builder<'_>> {
        let builder = Builder::new().limits(self.limits).timestamp_ms(self.timestamp_ms);
        self.chunks().try_fold(builder, Builder::adopt)
    }

    fn first(&self, tag: Tag) -> Option<Chunk<'_>> {
        self.chunks().find(|chunk| chunk.tag() == tag)
    }

    pub(super) fn new(timestamp_ms: u64, limits: Limits) -> Self {
        Self { timestamp_ms, chunks: Vec::new(), memory: 0, limits }
    }

    pub(super) fn read(file: &mut impl Medium, head: &Head, limits: Limits) -> Result<Self> {
        let timestamp_ms =
            frame::read_file_header(&file.array::<FILE_HEADER_LEN>(0, READ_HEAD.least)?)?;
        let mut metadata = Self::new(timestamp_ms, limits);
        let mut walk = Walk::new(Framer::at(FILE_HEADER_LEN as u64, u32::MAX), READ_HEAD);
        loop {
            // A recording that has no whole packet yet ends in no bytes, or in part of one.
            let mut tag = Tag::default();
            let len = file.up_to(walk.framer.offset, &mut tag, walk.ahead())?.len();
            if len < tag.len() || ends_metadata(tag, head) {
                return Ok(metadata);
            }
            let Upcoming::Chunk(chunk) = walk.peek(file)? else { return Ok(metadata) };
            let frame = chunk.frame;
            if !is_about_tracks(frame.tag, head) {
                metadata.add(frame, &fetch::payload(file, frame, walk.ahead(), &limits)?)?;
            }
            walk.pass(frame.len);
        }
    }

    pub(super) fn add(&mut self, frame: Frame, bytes: &[u8]) -> Result<()> {
        // The first chunk is free of the charge for its place in the list, so any one chunk fits.
        let places = self.chunks.len() as u64 * size_of::<ChunkBuf>() as u64;
        self.memory += u64::from(frame.len);
        let payload = (payload_limit(self.limits.longest_payload())
            .check("metadata", self.memory + places))
        .and_then(|()| copy_of(bytes))
        .map_err(|error| error.or_at(frame.offset))?;
        push(&mut self.chunks, ChunkBuf { frame, payload })
    }
}

/// Whether a chunk is a packet's, or follows the packets.
pub(super) fn ends_metadata(tag: Tag, head: &Head) -> bool {
    matches!(tag, CORE | TSEK) || (head.is_described && matches!(tag, STAMP | INDEX))
}

pub(super) fn is_about_tracks(tag: Tag, head: &Head) -> bool {
    tag == TRAK || (head.is_described && tag == DESCRIPTIONS)
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("timestamp_ms", &self.timestamp_ms)
            .field("chunks", &self.chunks.len())
            .finish_non_exhaustive()
    }
}
