//! Random access over a slice.

use std::borrow::Cow;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use serde_json::{Map, Value};

use super::seeker::Seeker;
use crate::Result;
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::limits::Limits;
use crate::hmml::read::index::IndexedResource;
use crate::hmml::read::payload;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::{Resource, ResourceEntry};
use crate::preview::ByteCount;

/// Reads one resource from a slice, such as a memory map, and touches few of its pages. If the file
/// has CRCs, that of every chunk that it returns holds, and **the rest of the file is unchecked**.
///
/// It is [`UncheckedReader`](crate::hmml::UncheckedReader) without the copies: the same answers and
/// the same errors, but resources borrow the slice, and threads can share it.
#[derive(Clone)]
pub struct UncheckedSlice<'a> {
    bytes: &'a [u8],
    seeker: Seeker,
}

impl<'a> UncheckedSlice<'a> {
    /// Reads the file header, and each chunk's header, id and MIME type.
    ///
    /// # Errors
    /// `Truncated`, `Malformed` or `Unsupported` for a bad file header; `LimitExceeded` for too many
    /// resources.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        Self::with_limits(bytes, Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_limits(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        Self::with_codecs(bytes, limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    ///
    /// # Errors
    /// As [`new`](Self::new), and `InvalidArgument` if a custom codec's id is under 16.
    pub fn with_codecs(bytes: &'a [u8], limits: Limits, codecs: &[Codec]) -> Result<Self> {
        Ok(Self { bytes, seeker: Seeker::open(&mut { bytes }, limits, codecs)? })
    }

    /// The markup, which is borrowed unless it has to be inflated.
    ///
    /// # Errors
    /// As [`parse`](crate::hmml::parse) for this chunk; the file's fault, if that hides the chunk.
    pub fn markup(&self) -> Result<Cow<'a, str>> {
        self.seeker.markup(&mut { self.bytes })
    }

    /// Parses the metadata, if there is any.
    ///
    /// # Errors
    /// As [`markup`](Self::markup) and [`Document::meta`](crate::hmml::Document::meta).
    pub fn meta(&self) -> Result<Option<Map<String, Value>>> {
        self.seeker.meta(&mut { self.bytes })
    }

    /// The metadata's text: inflated, but not parsed.
    ///
    /// # Errors
    /// As [`markup`](Self::markup).
    pub fn meta_bytes(&self) -> Result<Option<Cow<'a, [u8]>>> {
        self.seeker.meta_bytes(&mut { self.bytes })
    }

    /// The resource with this id. Each call checks its CRC.
    ///
    /// # Errors
    /// `Integrity` if its CRC fails, and as [`entry`](Self::entry).
    pub fn resource(&self, id: &str) -> Result<Option<Resource<'a>>> {
        let Some(IndexedResource { chunk, .. }) = self.seeker.find(id)? else { return Ok(None) };
        let payload = payload::whole(&mut { self.bytes }, &chunk)?;
        labels::read(payload, chunk.payload_offset()).map(Some)
    }

    /// `range` of a resource's data, as for an HTTP range request. **No CRC is checked**, since that
    /// needs all of the data. A range that ends past the data stops with it.
    ///
    /// # Errors
    /// `InvalidArgument` if `range` starts past its own end or the data's, and as
    /// [`entry`](Self::entry).
    pub fn unchecked_range(&self, id: &str, range: Range<u64>) -> Result<Option<&'a [u8]>> {
        self.seeker.data_range(&mut { self.bytes }, id, range)
    }

    /// Lists the resources as [`Document::resources`](crate::hmml::Document::resources) does. If the
    /// file has a fault that may hide more, that is the last item.
    pub fn resources(&self) -> impl FusedIterator<Item = Result<ResourceEntry>> + use<> {
        self.seeker.entries()
    }

    /// The MIME type, length and place of the resource with this id.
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
}

impl fmt::Debug for UncheckedSlice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = ByteCount(self.bytes.len());
        f.debug_struct("UncheckedSlice").field("bytes", &bytes).finish_non_exhaustive()
    }
}
