//! What the stream reader hands out for each chunk.

use std::fmt;
use std::io::{self, Read};

use super::feed::Feed;
use crate::hmml::frame::chunk::ChunkHeader;
use crate::hmml::values::meta::Meta;
use crate::hmml::values::resource::ResourceEntry;
use crate::preview::{ByteCount, Quoted};
use crate::{Error, Result};

/// One chunk from a [`Reader`](crate::hmml::Reader).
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

/// A resource on its way through. [`Read`] gives its data.
///
/// The CRC follows the data, so it is the read of the last byte that fails on a mismatch. Do not
/// trust the data before then. What is left unread is skipped, and still checked.
pub struct ResourceReader<'r, R> {
    pub(crate) entry: &'r ResourceEntry,
    pub(super) feed: &'r mut Feed<R>,
}

impl<R> ResourceReader<'_, R> {
    /// As [`Resource::id`](crate::hmml::Resource::id). If an id comes twice, the last one counts.
    pub fn id(&self) -> &str {
        self.entry.id()
    }

    /// As [`Resource::mime`](crate::hmml::Resource::mime).
    pub fn mime(&self) -> &str {
        self.entry.mime()
    }

    /// As [`Resource::content_type`](crate::hmml::Resource::content_type).
    pub fn content_type(&self) -> String {
        self.entry.content_type()
    }

    /// The length that the file declares for the data. Do not allocate by it.
    pub fn data_len(&self) -> u64 {
        self.entry.data_len()
    }

    /// As [`Resource::file_name`](crate::hmml::Resource::file_name).
    pub fn file_name(&self) -> String {
        self.entry.file_name()
    }
}

impl<R: Read> Read for ResourceReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.feed.read(buffer)?)
    }
}

impl<R> fmt::Debug for ResourceReader<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResourceReader")
            .field("id", &Quoted(self.id().as_bytes()))
            .field("mime", &Quoted(self.mime().as_bytes()))
            .field("data_len", &self.data_len())
            .finish_non_exhaustive()
    }
}

/// An unknown chunk on its way through. [`Read`] gives its payload as it is stored, checked as a
/// [`ResourceReader`]'s data is.
pub struct ChunkReader<'r, R> {
    pub(super) header: ChunkHeader,
    pub(super) feed: &'r mut Feed<R>,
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

    pub(crate) fn codec_id(&self) -> u8 {
        self.feed.decoder.file_codec().id()
    }

    pub(crate) fn check_unread(&self) -> Result<()> {
        if self.feed.unread() == self.header.len as usize {
            return Ok(());
        }
        Err(Error::argument(format_args!("part of {} has been read already", self.header)))
    }
}

impl<R: Read> ChunkReader<'_, R> {
    /// Reads the whole payload into memory, and inflates it if it is compressed.
    ///
    /// # Errors
    /// As [`Reader::next_part`](crate::hmml::Reader::next_part). [`Limits::max_inflated_chunk`] bounds
    /// the result, compressed or not. `InvalidArgument` if some of it has been read.
    /// If the chunk itself is whole, the reader can go on. After `WouldBlock` or `TimedOut`, get the
    /// chunk back from [`Reader::resume_part`](crate::hmml::Reader::resume_part) and call this again.
    ///
    /// [`Limits::max_inflated_chunk`]: crate::hmml::Limits::max_inflated_chunk
    pub fn inflate(self) -> Result<Vec<u8>> {
        self.check_unread()?;
        let limits = self.feed.decoder.limits();
        self.header.check_len(limits)?;
        let payload = self.feed.read_whole()?.into();
        Ok(self.feed.decoder.file_codec().content(&self.header, payload, limits)?.into_owned())
    }
}

impl<R: Read> Read for ChunkReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.feed.read(buffer)?)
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
