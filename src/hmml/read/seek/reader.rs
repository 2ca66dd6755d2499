//! Random access over `Read + Seek`.

use std::borrow::Cow;
use std::fmt;
use std::io::{Read, Seek, Write};
use std::iter::FusedIterator;
use std::ops::Range;

use serde_json::{Map, Value};

use super::seeker::Seeker;
use crate::Result;
use crate::cache::Cache;
use crate::hmml::frame::header::Header;
use crate::hmml::limits::Limits;
use crate::hmml::read::index::IndexedResource;
use crate::hmml::read::payload::{self, PIECE_LEN};
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::{ResourceBuf, ResourceEntry};
use crate::stream::Sink;

/// Reads one resource from a file of any size. If the file has CRCs, that of every chunk that it
/// returns holds, and **the rest of the file is unchecked**.
///
/// A file that is cut or damaged still gives the chunks before the fault. Damage to an id can make
/// its resource look absent, and of an id that comes twice you may then get the earlier one. To rule
/// that out, check the file once with [`Reader`](crate::hmml::Reader).
///
/// It buffers where that pays, so give it a plain `File`. The file starts at the source's offset
/// 0. An error does not affect later calls.
pub struct UncheckedReader<R> {
    file: Cache<R>,
    seeker: Seeker,
}

impl<R: Read + Seek> UncheckedReader<R> {
    /// Reads the file header, and each chunk's header, id and MIME type. It seeks over the data.
    ///
    /// That takes about one read for each resource. Where a read is a request, as to an object store,
    /// keep each [`ResourceEntry::range`] when the file is uploaded, and ask for that range later.
    ///
    /// # Errors
    /// `Truncated`, `Malformed` or `Unsupported` for a bad file header; `LimitExceeded` for too many
    /// resources; `Io` if the source fails.
    pub fn new(source: R) -> Result<Self> {
        Self::with_limits(source, Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_limits(source: R, limits: Limits) -> Result<Self> {
        Self::with_codecs(source, limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    ///
    /// # Errors
    /// As [`new`](Self::new), and `InvalidArgument` if a custom codec's id is under 16.
    pub fn with_codecs(source: R, limits: Limits, codecs: &[Codec]) -> Result<Self> {
        let mut file = Cache::new(source)?;
        Ok(Self { seeker: Seeker::open(&mut file, limits, codecs)?, file })
    }

    /// Reads and inflates the markup.
    ///
    /// # Errors
    /// As [`parse`](crate::hmml::parse) for this chunk; the file's fault, if that hides the chunk;
    /// `Io` if the source fails.
    pub fn markup(&mut self) -> Result<String> {
        self.seeker.markup(&mut self.file).map(Cow::into_owned)
    }

    /// Parses the metadata, if there is any.
    ///
    /// # Errors
    /// As [`markup`](Self::markup) and [`Document::meta`](crate::hmml::Document::meta).
    pub fn meta(&mut self) -> Result<Option<Map<String, Value>>> {
        self.seeker.meta(&mut self.file)
    }

    /// The metadata's text: inflated, but not parsed.
    ///
    /// # Errors
    /// As [`markup`](Self::markup).
    pub fn meta_bytes(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(self.seeker.meta_bytes(&mut self.file)?.map(Cow::into_owned))
    }

    /// Reads the resource with this id into memory.
    ///
    /// # Errors
    /// `Integrity` if its CRC fails; as [`entry`](Self::entry); `LimitExceeded` if memory runs out;
    /// `Io` if the source fails.
    pub fn resource(&mut self, id: &str) -> Result<Option<ResourceBuf>> {
        let Some(IndexedResource { chunk, id, mime }) = self.seeker.find(id)? else {
            return Ok(None);
        };
        let labels = Some([id, mime]);
        let data = payload::read_in_pieces(&mut self.file, &chunk, labels, u64::MAX, |_| Ok(()))?;
        Ok(Some(ResourceBuf { id: id.into(), mime: mime.into(), data }))
    }

    /// Writes a resource's data to `sink` in constant memory, flushes it, and returns the length.
    /// `None` if there is no such resource.
    ///
    /// Its end is written only once the CRC holds, so after an error, discard what `sink` has got.
    ///
    /// # Errors
    /// As [`resource`](Self::resource), and `Io` if the sink fails.
    pub fn resource_to(&mut self, id: &str, sink: impl Write) -> Result<Option<u64>> {
        let Some(IndexedResource { chunk, id, mime }) = self.seeker.find(id)? else {
            return Ok(None);
        };
        let (labels, mut sink) = (Some([id, mime]), Sink::new(sink));
        let write = |piece: &[u8]| sink.write(piece);
        let last = payload::read_in_pieces(&mut self.file, &chunk, labels, PIECE_LEN, write)?;
        sink.write(&last)?;
        sink.flush().map(|()| Some(sink.offset()))
    }

    /// Reads `range` of a resource's data, as for an HTTP range request. **No CRC is checked**, since
    /// that needs all of the data. A range that ends past the data stops with it.
    ///
    /// # Errors
    /// `InvalidArgument` if `range` starts past its own end or the data's; as [`entry`](Self::entry);
    /// `LimitExceeded` if memory runs out; `Io` if the source fails.
    pub fn unchecked_range(&mut self, id: &str, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        self.seeker.data_range(&mut self.file, id, range)
    }
}

impl<R> UncheckedReader<R> {
    /// Lists the resources as [`Document::resources`](crate::hmml::Document::resources) does, and
    /// reads nothing. If the file has a fault that may hide more, that is the last item.
    pub fn resources(&self) -> impl FusedIterator<Item = Result<ResourceEntry>> + use<R> {
        self.seeker.entries()
    }

    /// The MIME type, length and place of the resource with this id. It reads nothing.
    ///
    /// # Errors
    /// `Truncated`, `Malformed` or `Integrity` if it was not found, and the file has a fault that
    /// may hide it.
    pub fn entry(&self, id: &str) -> Result<Option<ResourceEntry>> {
        Ok(self.seeker.find(id)?.map(|listed| listed.entry()))
    }

    /// The file's version and codec id.
    pub fn header(&self) -> Header {
        self.seeker.header
    }

    /// Whether the chunks carry CRCs. Without them, damage to a resource goes unnoticed.
    pub fn has_crc(&self) -> bool {
        self.seeker.index.has_crc
    }

    /// Whether an ENDF chunk closes the document. Without one, it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.seeker.index.has_end_chunk
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.file.get_ref()
    }

    /// The source. You may read from it and move its position, but not change its bytes.
    pub fn get_mut(&mut self) -> &mut R {
        self.file.get_mut()
    }

    /// Returns the source, at no particular position.
    pub fn into_inner(self) -> R {
        self.file.into_inner()
    }
}

impl<R> fmt::Debug for UncheckedReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UncheckedReader").field("len", &self.file.len()).finish_non_exhaustive()
    }
}
