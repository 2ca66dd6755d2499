//! Decoding a document from bytes as they arrive, with no I/O.

use std::{fmt, mem};

use super::event::Event;
use crate::failure::Failure;
use crate::hmml::frame::chunk::{ChunkHeader, ENDF, MARK, META, RSRC};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::framer::{Framed, Framer};
use crate::hmml::frame::header::Header;
use crate::hmml::frame::labels;
use crate::hmml::frame::rules::Rules;
use crate::hmml::limits::Limits;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::meta::Meta;
use crate::hmml::values::resource::ResourceEntry;
use crate::stream::extend_within;
use crate::{Error, Result};

/// Turns bytes, however they are split, into a document's parts, with the same checks and the same
/// errors as [`parse`](crate::hmml::parse). It does no I/O, so any runtime can drive it.
///
/// It holds the markup or the metadata whole, and grows only as bytes arrive. A resource of any size
/// comes out in pieces, without a copy.
///
/// ```
/// use tercet::hmml::{Builder, Decoder, Event};
///
/// let upload = Builder::new("<img src=hmml:a>").resource("a", "image/gif", b"GIF89a").encode()?;
/// let mut decoder = Decoder::new();
/// let mut image = Vec::new();
/// for mut input in upload.chunks(4) {
///     while let Some(event) = decoder.decode(&mut input)? {
///         if let Event::Data(piece) = event {
///             image.extend_from_slice(piece);
///         }
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(image, b"GIF89a");
/// # Ok::<(), tercet::Error>(())
/// ```
pub struct Decoder {
    limits: Limits,
    custom_codecs: Vec<Codec>,
    framer: Framer,
    header: Option<Header>,
    /// The file's codec. Until `header` is known, this is a placeholder.
    codec: FileCodec,
    handling: Handling,
    /// The part of the payload that `handling` says to buffer.
    buffer: Vec<u8>,
    failure: Failure,
}

/// What the decoder does with the current chunk's payload.
#[derive(Clone, Copy, PartialEq)]
enum Handling {
    /// Buffer a RSRC payload up to its data, and then forward the data.
    BufferLabels,
    /// Buffer all of it, and give its event once the CRC holds. Chunks with no data come here too,
    /// because a stream reader reports a bad CRC on the last read of data, and they have none.
    BufferAll,
    /// Give the bytes out as `Data` as they come.
    Forward,
    /// Give the `DataEnd` of a chunk that had no data.
    EmitDataEnd,
}

impl Decoder {
    /// A decoder at the start of a file, under the default [`Limits`].
    pub fn new() -> Self {
        Self::with_limits(Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    pub fn with_limits(limits: Limits) -> Self {
        Self::with_codecs(limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    pub fn with_codecs(limits: Limits, codecs: &[Codec]) -> Self {
        Self {
            limits,
            custom_codecs: codecs.to_vec(),
            framer: Framer::new(Some(Rules::new(limits))),
            header: None,
            codec: FileCodec::Absent(0),
            handling: Handling::BufferAll,
            buffer: Vec::new(),
            failure: Failure::default(),
        }
    }

    /// Takes bytes from the front of `input` until they make an event, and returns it.
    ///
    /// Call it until it gives `None`, also when `input` is empty. `None` means that all of `input`
    /// was taken, or that the document [has ended](Self::has_end_chunk): what follows ENDF stays
    /// in `input`.
    ///
    /// # Errors
    /// As [`parse_with_codecs`](crate::hmml::parse_with_codecs), but never `Truncated`. Every later
    /// call gives the same error.
    #[inline]
    pub fn decode<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Event<'i>>> {
        self.failure.check()?;
        self.next_event(input).map_err(|error| {
            self.buffer = Vec::new();
            self.failure.keep(error)
        })
    }

    /// Tells a whole document from a cut one. Call it when the input has ended.
    ///
    /// It changes nothing, so if more bytes arrive after all, decoding can go on.
    ///
    /// # Errors
    /// `Truncated` if the input stopped inside a chunk or before the markup, `Malformed` if its few
    /// bytes start no HMML file, or the error that `decode` gave. `InvalidArgument` if `decode` has
    /// an event left to give.
    pub fn finish(&self) -> Result<()> {
        self.failure.check()?;
        if self.wanted() == 0 && !self.has_end_chunk() {
            return Err(Error::argument("call `decode` until it gives `None`"));
        }
        self.framer.finish()
    }

    /// The file's version and codec id, once its first 12 bytes have been taken.
    pub fn header(&self) -> Option<Header> {
        self.header
    }

    /// The file's codec, once the header has been taken, unless it is neither built in nor supplied.
    pub fn codec(&self) -> Option<&Codec> {
        self.codec.available()
    }

    /// Whether the chunks carry CRCs. It is false until the first has started.
    pub fn has_crc(&self) -> bool {
        self.framer.has_crc()
    }

    /// Whether ENDF has been taken. A document that ends without it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.framer.has_ended()
    }

    /// How many bytes have been taken.
    pub fn offset(&self) -> u64 {
        self.framer.offset()
    }

    /// How many bytes a driver can fetch and be sure that one call of `decode` takes them all.
    pub(super) fn wanted(&self) -> usize {
        match self.handling {
            Handling::EmitDataEnd => 0,
            _ => self.framer.wanted().min(self.labels_missing().unwrap_or(usize::MAX)),
        }
    }

    /// The chunk that the last event came from.
    pub(super) fn chunk(&self) -> ChunkHeader {
        self.framer.chunk()
    }

    pub(super) fn limits(&self) -> Limits {
        self.limits
    }

    pub(super) fn file_codec(&self) -> &FileCodec {
        &self.codec
    }

    fn next_event<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Event<'i>>> {
        if self.handling == Handling::EmitDataEnd {
            self.handling = Handling::BufferAll;
            return Ok(Some(Event::DataEnd));
        }
        loop {
            let (mut offered, rest) = input.split_at(self.wanted().min(input.len()));
            *input = rest;
            let event = match self.framer.next(&mut offered)? {
                None if input.is_empty() || self.has_end_chunk() => return Ok(None),
                None | Some(Framed::Refused(_)) => None,
                Some(Framed::Header(header)) => {
                    self.codec = FileCodec::find(header.codec_id(), &self.custom_codecs)?;
                    self.header = Some(header);
                    None
                }
                Some(Framed::Start) => self.start_chunk(),
                Some(Framed::Payload(data)) if self.handling == Handling::Forward => {
                    Some(Event::Data(data))
                }
                Some(Framed::Payload(bytes)) => self.buffer_payload(bytes)?,
                Some(Framed::End) if self.handling == Handling::Forward => Some(Event::DataEnd),
                Some(Framed::End) => self.end_buffered_chunk()?,
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn start_chunk(&mut self) -> Option<Event<'static>> {
        let ChunkHeader { tag, len, .. } = self.chunk();
        self.buffer.clear();
        self.handling = match (tag, len) {
            (MARK | META, _) | (_, 0) => Handling::BufferAll,
            (RSRC, _) => Handling::BufferLabels,
            _ => Handling::Forward,
        };
        (self.handling == Handling::Forward).then(|| self.unknown_event())
    }

    /// Gives the start of a resource, if `bytes` complete its labels and data follows.
    fn buffer_payload(&mut self, bytes: &[u8]) -> Result<Option<Event<'static>>> {
        let len = self.chunk().len as usize;
        extend_within(&mut self.buffer, bytes, len).map_err(|error| error.or_at(self.offset()))?;
        if self.buffer.len() == len {
            self.handling = Handling::BufferAll;
        } else if self.labels_missing() == Some(0) {
            self.handling = Handling::Forward;
            return Ok(self.resource_event().map_err(|error| self.framer.refuse(error)).ok());
        }
        Ok(None)
    }

    fn end_buffered_chunk(&mut self) -> Result<Option<Event<'static>>> {
        let event = match self.chunk().tag {
            MARK | META => return self.markup_or_meta_event().map(Some),
            ENDF => return Ok(None),
            RSRC => self.resource_event()?,
            _ => self.unknown_event(),
        };
        self.handling = Handling::EmitDataEnd;
        Ok(Some(event))
    }

    fn labels_missing(&self) -> Option<usize> {
        (self.handling == Handling::BufferLabels)
            .then(|| labels::bytes_missing(&self.buffer, self.chunk().len))
    }

    fn markup_or_meta_event(&mut self) -> Result<Event<'static>> {
        let (chunk, payload) = (&self.chunk(), mem::take(&mut self.buffer).into());
        if chunk.tag == MARK {
            return Ok(Event::Markup(self.codec.markup(chunk, payload, self.limits)?.into_owned()));
        }
        let text = self.codec.content(chunk, payload, self.limits)?.into_owned();
        Ok(Event::Meta(Meta { text, offset: chunk.payload_offset() }))
    }

    /// The start of the resource whose labels are in the buffer.
    #[inline]
    fn resource_event(&self) -> Result<Event<'static>> {
        let start = self.chunk().payload_offset();
        let labels = labels::read(&self.buffer, start)?;
        let range = start + self.buffer.len() as u64..self.chunk().payload_end();
        Ok(Event::Resource(ResourceEntry { id: labels.id.into(), mime: labels.mime.into(), range }))
    }

    fn unknown_event(&self) -> Event<'static> {
        let chunk @ ChunkHeader { tag, len, .. } = self.chunk();
        Event::Unknown { tag, is_compressed: chunk.is_compressed(), payload_len: len.into() }
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("offset", &self.offset())
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
