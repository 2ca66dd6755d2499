//! The slice reader.

use std::borrow::Cow;
use std::fmt;
use std::iter::FusedIterator;

use serde_json::{Map, Value};

use super::chunks::Chunks;
use crate::cursor::Cursor;
use crate::hmml::frame::chunk::{Chunk, MARK, META, RSRC};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::framer::Framer;
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::frame::rules::Rules;
use crate::hmml::limits::Limits;
use crate::hmml::values::by_id::ById;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::Resource;
use crate::preview::ByteCount;
use crate::{Result, json};

/// Reads a document and checks all of it, under the default [`Limits`].
///
/// # Errors
/// - `Truncated` if the input ends inside a chunk or before the markup.
/// - `Malformed` if it breaks a rule of the format.
/// - `Integrity` if a CRC or a compressed stream's checksum fails.
/// - `Unsupported` for another major version, or a chunk that needs a codec that is not built in.
/// - `LimitExceeded` if it is over a limit.
pub fn parse(bytes: &[u8]) -> Result<Document<'_>> {
    parse_with(bytes, Limits::new())
}

/// Like [`parse`], under the caller's limits.
///
/// # Errors
/// As [`parse`].
pub fn parse_with(bytes: &[u8], limits: Limits) -> Result<Document<'_>> {
    parse_with_codecs(bytes, limits, &[])
}

/// Like [`parse_with`], for a file that may use one of the caller's [`CustomCodec`](crate::hmml::CustomCodec)s.
///
/// # Errors
/// As [`parse`], and `InvalidArgument` if a custom codec's id is under 16.
pub fn parse_with_codecs<'a>(
    bytes: &'a [u8],
    limits: Limits,
    codecs: &[Codec],
) -> Result<Document<'a>> {
    let mut start = Cursor::new(bytes, 0);
    let header = Header::read(&mut start)?;
    let (mut framer, mut rest) = (Framer::after_header(Some(Rules::new(limits))), start.rest());
    let codec = FileCodec::find(header.codec_id(), codecs)?;
    let (mut markup, mut meta, mut resources) = (Cow::Borrowed(""), None, Vec::new());
    while let Some(Chunk { header: chunk, payload }) = framer.next_chunk(&mut rest)? {
        match chunk.tag {
            MARK => markup = codec.markup(&chunk, payload.into(), limits)?,
            META => {
                let text = codec.content(&chunk, payload.into(), limits)?;
                meta = Some((text, chunk.payload_offset()));
            }
            RSRC => resources.push(labels::read(payload, chunk.payload_offset())?),
            _ => {}
        }
    }

    let (bytes, trailing_bytes) = bytes.split_at(framer.offset() as usize);
    Ok(Document {
        bytes,
        trailing_bytes,
        header,
        has_crc: framer.has_crc(),
        has_end_chunk: framer.has_ended(),
        codec,
        limits,
        markup,
        meta,
        resources: ById::new(resources, Resource::id),
    })
}

/// A page and its resources. It borrows the input, and owns only what had to be inflated.
///
/// [`DocumentBuf`](crate::hmml::DocumentBuf) owns the input too.
#[derive(Clone)]
pub struct Document<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) trailing_bytes: &'a [u8],
    pub(super) header: Header,
    pub(super) has_crc: bool,
    pub(super) has_end_chunk: bool,
    pub(crate) codec: FileCodec,
    pub(crate) limits: Limits,
    pub(crate) markup: Cow<'a, str>,
    /// The JSON text, and the offset of its payload.
    pub(crate) meta: Option<(Cow<'a, [u8]>, u64)>,
    pub(crate) resources: ById<Resource<'a>>,
}

impl<'a> Document<'a> {
    /// The HTML or SVG, with its `hmml:` references as written. It is not sanitised.
    pub fn markup(&self) -> &str {
        &self.markup
    }

    /// The resource with this id.
    pub fn resource(&self, id: &str) -> Option<Resource<'a>> {
        self.resources.get(id, Resource::id).copied()
    }

    /// The resources in file order. If an id comes twice, the last one takes the place of the first.
    pub fn resources(&self) -> &[Resource<'a>] {
        &self.resources.in_order
    }

    /// Parses the metadata, if there is any. A byte-order mark before it is skipped.
    ///
    /// # Errors
    /// `Malformed` if it is not a JSON object or holds half a surrogate pair, which JavaScript can
    /// write. `LimitExceeded` if it nests too deep or would take too much memory.
    /// [`meta_bytes`](Self::meta_bytes) still has the text.
    pub fn meta(&self) -> Result<Option<Map<String, Value>>> {
        let meta = self.meta.as_ref();
        meta.map(|(text, offset)| json::parse_object(text, *offset, "META")).transpose()
    }

    /// The metadata's text: inflated, but not parsed.
    pub fn meta_bytes(&self) -> Option<&[u8]> {
        self.meta.as_ref().map(|(text, _)| &**text)
    }

    /// Every chunk in file order, application chunks included.
    pub fn chunks(&self) -> impl FusedIterator<Item = Chunk<'a>> + Clone + use<'a> {
        self.checked_chunks().flatten()
    }

    pub(crate) fn checked_chunks(&self) -> Chunks<'a> {
        Chunks::already_checked(self.bytes, self.header)
    }

    /// The content of one of this document's chunks: its payload, inflated if it is compressed.
    ///
    /// # Errors
    /// As [`parse`], which does not look inside application chunks.
    pub fn inflate(&self, chunk: Chunk<'a>) -> Result<Cow<'a, [u8]>> {
        chunk.header.check_len(self.limits)?;
        self.codec.content(&chunk.header, chunk.payload().into(), self.limits)
    }

    /// The file's version and codec id.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The file's codec, or `None` if it is neither built in nor supplied.
    pub fn codec(&self) -> Option<&Codec> {
        self.codec.available()
    }

    /// Whether the chunks carry CRCs.
    pub fn has_crc(&self) -> bool {
        self.has_crc
    }

    /// Whether an ENDF chunk closes the document. Without one, it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.has_end_chunk
    }

    /// The document's own bytes, up to the end of ENDF.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The input after ENDF, which is no part of the document.
    pub fn trailing_bytes(&self) -> &'a [u8] {
        self.trailing_bytes
    }
}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("header", &self.header())
            .field("markup", &ByteCount(self.markup.len()))
            .field("resources", &self.resources().len())
            .finish_non_exhaustive()
    }
}
