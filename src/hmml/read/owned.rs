//! A checked document that owns its bytes.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::index::ChunkIndex;
use super::slice::{Document, parse_with_codecs};
use crate::Result;
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::header::Header;
use crate::hmml::limits::Limits;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::Resource;
use crate::preview::ByteCount;

/// A checked document that owns its bytes, to keep in a cache or to share between threads.
///
/// The bytes can be a `Vec<u8>`, an `Arc<[u8]>`, a `Bytes` or a memory map. They are checked once,
/// so they must not change. Beside them it keeps the markup, the metadata and a list of the resources.
///
/// ```
/// use std::sync::Arc;
/// use tercet::hmml::{Builder, DocumentBuf};
///
/// let builder = Builder::new("<img src=hmml:a>").resource("a", "image/gif", b"GIF").crc(true);
/// let page = DocumentBuf::new(Arc::<[u8]>::from(builder.encode()?))?;
///
/// assert_eq!(page.resource("a").unwrap().content_type(), "image/gif");
/// assert_eq!(&page.get_ref()[page.range("a").unwrap()], b"GIF");
/// let etag = format!("W/\"{:08x}\"", page.crc("a").unwrap());
/// assert_eq!(page.document().render()?, "<img src=data:image/gif;base64,R0lG>");
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone)]
pub struct DocumentBuf<B = Vec<u8>> {
    bytes: B,
    /// Where the document ends in `bytes`.
    len: usize,
    header: Header,
    codec: FileCodec,
    limits: Limits,
    markup: String,
    meta: Option<(Vec<u8>, u64)>,
    index: ChunkIndex,
}

impl<B: AsRef<[u8]>> DocumentBuf<B> {
    /// Checks all of `bytes`, as [`parse`](crate::hmml::parse) does, and keeps them.
    ///
    /// # Errors
    /// As [`parse`](crate::hmml::parse).
    pub fn new(bytes: B) -> Result<Self> {
        Self::with_limits(bytes, Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    ///
    /// # Errors
    /// As [`parse`](crate::hmml::parse).
    pub fn with_limits(bytes: B, limits: Limits) -> Result<Self> {
        Self::with_codecs(bytes, limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    ///
    /// # Errors
    /// As [`parse_with_codecs`].
    pub fn with_codecs(bytes: B, limits: Limits, codecs: &[Codec]) -> Result<Self> {
        let Document { bytes: mut checked, header, codec, markup, meta, .. } =
            parse_with_codecs(bytes.as_ref(), limits, codecs)?;
        Ok(Self {
            len: checked.len(),
            header,
            codec,
            limits,
            markup: markup.into_owned(),
            meta: meta.map(|(text, offset)| (text.into_owned(), offset)),
            index: ChunkIndex::scan(&mut checked, limits)?,
            bytes,
        })
    }

    /// The view with all the accessors and the renderer. It checks and inflates nothing again, but
    /// lists the resources anew, so for one of them call [`resource`](Self::resource).
    pub fn document(&self) -> Document<'_> {
        let all = self.bytes.as_ref();
        let (bytes, trailing_bytes) = all.split_at(self.len.min(all.len()));
        Document {
            bytes,
            trailing_bytes,
            header: self.header,
            has_crc: self.index.has_crc,
            has_end_chunk: self.index.has_end_chunk,
            codec: self.codec.clone(),
            limits: self.limits,
            markup: Cow::Borrowed(&self.markup),
            meta: self.meta.as_ref().map(|(text, offset)| (text.into(), *offset)),
            resources: self.index.resources(bytes),
        }
    }

    /// The resource with this id.
    pub fn resource(&self, id: &str) -> Option<Resource<'_>> {
        Some(self.index.get(id)?.resource(self.bytes.as_ref()))
    }

    /// The CRC that is stored with this resource, or `None` if it is absent or the file has no CRCs.
    ///
    /// It covers the id and the MIME type as well as the data. It tells versions of your own file
    /// apart, as an ETag must, but a stranger can give two resources the same one.
    pub fn crc(&self, id: &str) -> Option<u32> {
        let chunk = self.index.get(id)?.chunk;
        let stored = self.bytes.as_ref().get(chunk.payload_end() as usize..chunk.end() as usize)?;
        stored.try_into().ok().map(u32::from_le_bytes)
    }
}

impl<B> DocumentBuf<B> {
    /// As [`Document::markup`].
    pub fn markup(&self) -> &str {
        &self.markup
    }

    /// Where this resource's data is in the bytes, for `Bytes::slice` or `sendfile`.
    pub fn range(&self, id: &str) -> Option<Range<usize>> {
        self.index.get(id).map(|listed| listed.range()).map(|at| at.start as usize..at.end as usize)
    }

    /// The bytes that it was made from.
    pub fn get_ref(&self) -> &B {
        &self.bytes
    }

    /// Returns the bytes that it was made from.
    pub fn into_inner(self) -> B {
        self.bytes
    }
}

impl<B> fmt::Debug for DocumentBuf<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DocumentBuf")
            .field("header", &self.header)
            .field("markup", &ByteCount(self.markup.len()))
            .field("resources", &self.index.len())
            .finish_non_exhaustive()
    }
}
