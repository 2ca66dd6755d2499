//! The look-ups of random access, written once for a slice and for a `Read + Seek`.

use std::borrow::Cow;
use std::iter::FusedIterator;
use std::ops::Range;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::hmml::frame::chunk::ChunkHeader;
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::header::Header;
use crate::hmml::limits::Limits;
use crate::hmml::read::index::{ChunkIndex, IndexedResource, file_header};
use crate::hmml::read::payload;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::ResourceEntry;
use crate::medium::Medium;
use crate::preview::Quoted;
use crate::{Error, Result, json};

/// What is known of a file. The file itself is passed to each call.
#[derive(Clone)]
pub(super) struct Seeker {
    pub(super) header: Header,
    /// Shared, so that the list of resources can be walked while they are read.
    pub(super) index: Arc<ChunkIndex>,
    codec: FileCodec,
    limits: Limits,
}

impl Seeker {
    pub(super) fn open(file: &mut impl Medium, limits: Limits, codecs: &[Codec]) -> Result<Self> {
        let header = file_header(file)?;
        let codec = FileCodec::find(header.codec_id(), codecs)?;
        Ok(Self { header, index: ChunkIndex::scan(file, limits)?.into(), codec, limits })
    }

    pub(super) fn markup<'a>(
        &self,
        file: &mut impl Medium<Bytes: Into<Cow<'a, [u8]>>>,
    ) -> Result<Cow<'a, str>> {
        let found = self.found_or_fault(self.index.markup)?;
        let chunk = found.ok_or_else(|| Error::malformed(file.len(), "no MARK chunk"))?;
        self.codec.markup(&chunk, self.payload(file, &chunk)?.into(), self.limits)
    }

    pub(super) fn meta_bytes<'a>(
        &self,
        file: &mut impl Medium<Bytes: Into<Cow<'a, [u8]>>>,
    ) -> Result<Option<Cow<'a, [u8]>>> {
        let Some(chunk) = self.found_or_fault(self.index.meta)? else { return Ok(None) };
        self.codec.content(&chunk, self.payload(file, &chunk)?.into(), self.limits).map(Some)
    }

    pub(super) fn meta<'a>(
        &self,
        file: &mut impl Medium<Bytes: Into<Cow<'a, [u8]>>>,
    ) -> Result<Option<Map<String, Value>>> {
        let found = self.meta_bytes(file)?.zip(self.index.meta);
        found
            .map(|(text, chunk)| json::parse_object(&text, chunk.payload_offset(), "META"))
            .transpose()
    }

    pub(super) fn entries(&self) -> impl FusedIterator<Item = Result<ResourceEntry>> + use<> {
        let (index, fault) = (Arc::clone(&self.index), self.index.fault.clone());
        (0..index.len()).map(move |position| Ok(index.at(position).entry())).chain(fault.map(Err))
    }

    pub(super) fn find(&self, id: &str) -> Result<Option<IndexedResource<'_>>> {
        self.found_or_fault(self.index.get(id))
    }

    /// The bytes in `range` of a resource's data, with no CRC checked.
    pub(super) fn data_range<M: Medium>(
        &self,
        file: &mut M,
        id: &str,
        range: Range<u64>,
    ) -> Result<Option<M::Bytes>> {
        let Some(data) = self.find(id)?.map(|listed| listed.range()) else { return Ok(None) };
        let (data_len, id) = (data.end - data.start, Quoted(id.as_bytes()));
        let len = range.end.min(data_len).checked_sub(range.start).ok_or_else(|| {
            Error::argument(format_args!(
                "resource {id} of {data_len} bytes has no range {range:?}"
            ))
        })?;
        file.load(data.start + range.start, len as usize, 0).map(Some)
    }

    fn payload<M: Medium>(&self, file: &mut M, chunk: &ChunkHeader) -> Result<M::Bytes> {
        chunk.check_len(self.limits)?;
        payload::whole(file, chunk)
    }

    /// If nothing was found in a damaged file, gives the fault, since the damage may hide the chunk.
    fn found_or_fault<T>(&self, found: Option<T>) -> Result<Option<T>> {
        match &self.index.fault {
            Some(fault) if found.is_none() => Err(fault.clone()),
            _ => Ok(found),
        }
    }
}
