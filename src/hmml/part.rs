//! What the stream reader hands out for each chunk.

use std::fmt;
use std::io::{self, Read};

use serde_json::{Map, Value};

use super::chunk::ChunkHeader;
use super::chunk_stream::ChunkStream;
use super::codec::FileCodec;
use super::limits::SizeLimit;
use crate::preview::{ByteCount, Quoted};
use crate::{Error, Result, json};

/// One chunk from a [`Reader`](super::Reader).
#[non_exhaustive]
pub enum Part<'r, R> {
    /// The metadata, inflated and checked against its CRC.
    Meta(Meta),
    /// The markup, inflated and checked against its CRC.
    Markup(String),
    /// A resource, whose data is still to be read.
    Resource(ResourceReader<'r, R>),
    /// A chunk of a type that the format does not define, whose payload is still to be read.
    Unknown(ChunkReader<'r, R>),
}

impl<R> fmt::Debug for Part<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Meta(meta) => meta.fmt(f),
            Self::Markup(markup) => {
                f.debug_tuple("Markup").field(&ByteCount(markup.len())).finish()
            }
            Self::Resource(resource) => resource.fmt(f),
            Self::Unknown(chunk) => chunk.fmt(f),
        }
    }
}

/// The text of a META chunk.
#[derive(Clone, PartialEq, Eq)]
pub struct Meta {
    pub(super) text: Vec<u8>,
    pub(super) offset: u64,
}

impl Meta {
    /// Parses the text.
    ///
    /// # Errors
    /// As [`Document::meta`](super::Document::meta).
    pub fn parse(&self) -> Result<Map<String, Value>> {
        json::parse_object(&self.text, self.offset, "META")
    }

    /// The text: inflated, but not parsed.
    pub fn as_bytes(&self) -> &[u8] {
        &self.text
    }
}

impl fmt::Debug for Meta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Meta").field(&ByteCount(self.text.len())).finish()
    }
}

/// A resource on its way through. [`Read`] gives its data.
///
/// The CRC follows the data, so it is the read of the last byte that fails on a mismatch. Do not
/// trust the data before then. What is left unread is skipped, and still checked.
pub struct ResourceReader<'r, R> {
    pub(super) id: String,
    pub(super) mime: String,
    pub(super) data_len: u64,
    pub(super) stream: &'r mut ChunkStream<R>,
}

impl<R> ResourceReader<'_, R> {
    /// As [`Resource::id`](super::Resource::id). If an id comes twice, the last one counts.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The MIME type, as its writer gave it.
    pub fn mime(&self) -> &str {
        &self.mime
    }

    /// The length that the file declares for the data. Do not allocate by it.
    pub fn data_len(&self) -> u64 {
        self.data_len
    }
}

impl<R: Read> Read for ResourceReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.stream.guarded(|stream| stream.read(buffer))?)
    }
}

impl<R> fmt::Debug for ResourceReader<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResourceReader")
            .field("id", &Quoted(self.id.as_bytes()))
            .field("mime", &Quoted(self.mime.as_bytes()))
            .field("data_len", &self.data_len)
            .finish_non_exhaustive()
    }
}

/// An unknown chunk on its way through. [`Read`] gives its payload as it is stored, checked as a
/// [`ResourceReader`]'s data is.
pub struct ChunkReader<'r, R> {
    pub(super) header: ChunkHeader,
    pub(super) codec: &'r FileCodec,
    pub(super) limit: SizeLimit,
    pub(super) stream: &'r mut ChunkStream<R>,
}

impl<R> ChunkReader<'_, R> {
    /// The chunk's type.
    pub fn tag(&self) -> [u8; 4] {
        self.header.tag
    }

    /// Whether the payload is the output of the file's codec.
    pub fn is_compressed(&self) -> bool {
        self.header.is_compressed()
    }

    /// Where the chunk starts in the file.
    pub fn offset(&self) -> u64 {
        self.header.offset
    }

    /// The length that the file declares for the payload. Do not allocate by it.
    pub fn payload_len(&self) -> u64 {
        self.header.len.into()
    }

    pub(super) fn check_unread(&self) -> Result<()> {
        if self.stream.unread() == self.header.len as usize {
            return Ok(());
        }
        Err(Error::argument(format_args!("part of {} has been read already", self.header)))
    }
}

impl<R: Read> ChunkReader<'_, R> {
    /// Reads the whole payload into memory, and inflates it if it is compressed.
    ///
    /// # Errors
    /// As [`Reader::next_part`](super::Reader::next_part). [`Limits::max_inflated_chunk`] bounds
    /// the result, compressed or not. `InvalidArgument` if some of it has been read.
    /// If the chunk itself is whole, the reader can go on.
    ///
    /// [`Limits::max_inflated_chunk`]: super::Limits::max_inflated_chunk
    pub fn inflate(self) -> Result<Vec<u8>> {
        self.check_unread()?;
        let fits = self.limit.check_stored(self.stream.unread(), self.is_compressed());
        fits.map_err(|error| error.or_at(self.header.offset))?;
        let payload = self.stream.guarded(ChunkStream::rest_of_payload)?;
        Ok(self.codec.content(&self.header, payload.into(), self.limit)?.into_owned())
    }
}

impl<R: Read> Read for ChunkReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.stream.guarded(|stream| stream.read(buffer))?)
    }
}

impl<R> fmt::Debug for ChunkReader<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ChunkReader")
            .field("tag", &Quoted(&self.header.tag))
            .field("offset", &self.offset())
            .field("payload_len", &self.payload_len())
            .finish_non_exhaustive()
    }
}
