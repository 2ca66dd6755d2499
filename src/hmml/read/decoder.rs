//! Decoding a document from bytes as they arrive, with no I/O.

use std::{fmt, mem};

use super::event::Event;
use crate::failure::Failure;
use crate::hmml::frame::chunk::{ChunkHeader, ENDF, MARK, META, RSRC};
use crate::hmml::frame::compression::FileCodec;
use crate::hmml::frame::framer::{Framer, Piece};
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
    /// It is the file's once `header` is known.
    codec: FileCodec,
    duty: Duty,
    /// What has come of the payload, or of its labels.
    kept: Vec<u8>,
    failure: Failure,
}

/// What is to be done for the current chunk.
#[derive(Clone, Copy, PartialEq)]
enum Duty {
    /// Keep the start of a RSRC payload.
    KeepLabels,
    /// Keep all of it, and give its event once the CRC holds. A chunk with no data to pass on has no
    /// last read to fail, so it waits like this too.
    KeepAll,
    PassOn,
    /// Give the `DataEnd` of a chunk that had no data.
    SayEnd,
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
            duty: Duty::KeepAll,
            kept: Vec::new(),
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
        self.take(input).map_err(|error| {
            self.kept = Vec::new();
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
        match self.duty {
            Duty::SayEnd => 0,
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

    fn take<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Event<'i>>> {
        if self.duty == Duty::SayEnd {
            self.duty = Duty::KeepAll;
            return Ok(Some(Event::DataEnd));
        }
        loop {
            let (mut offered, rest) = input.split_at(self.wanted().min(input.len()));
            *input = rest;
            let event = match self.framer.next(&mut offered)? {
                None if input.is_empty() || self.has_end_chunk() => return Ok(None),
                None | Some(Piece::Refused(_)) => None,
                Some(Piece::Header(header)) => {
                    self.codec = FileCodec::find(header.codec_id(), &self.custom_codecs)?;
                    self.header = Some(header);
                    None
                }
                Some(Piece::Start) => self.start(),
                Some(Piece::Payload(data)) if self.duty == Duty::PassOn => Some(Event::Data(data)),
                Some(Piece::Payload(bytes)) => self.keep(bytes)?,
                Some(Piece::End) if self.duty == Duty::PassOn => Some(Event::DataEnd),
                Some(Piece::End) => self.end_of_kept()?,
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn start(&mut self) -> Option<Event<'static>> {
        let ChunkHeader { tag, len, .. } = self.chunk();
        self.kept.clear();
        self.duty = match (tag, len) {
            (MARK | META, _) | (_, 0) => Duty::KeepAll,
            (RSRC, _) => Duty::KeepLabels,
            _ => Duty::PassOn,
        };
        (self.duty == Duty::PassOn).then(|| self.unknown())
    }

    /// Gives the start of a resource, if `bytes` complete its labels and data follows.
    fn keep(&mut self, bytes: &[u8]) -> Result<Option<Event<'static>>> {
        let len = self.chunk().len as usize;
        extend_within(&mut self.kept, bytes, len).map_err(|error| error.or_at(self.offset()))?;
        if self.kept.len() == len {
            self.duty = Duty::KeepAll;
        } else if self.labels_missing() == Some(0) {
            self.duty = Duty::PassOn;
            return Ok(self.resource().map_err(|error| self.framer.refuse(error)).ok());
        }
        Ok(None)
    }

    fn end_of_kept(&mut self) -> Result<Option<Event<'static>>> {
        let event = match self.chunk().tag {
            MARK | META => return self.content().map(Some),
            ENDF => return Ok(None),
            RSRC => self.resource()?,
            _ => self.unknown(),
        };
        self.duty = Duty::SayEnd;
        Ok(Some(event))
    }

    fn labels_missing(&self) -> Option<usize> {
        (self.duty == Duty::KeepLabels).then(|| labels::bytes_missing(&self.kept, self.chunk().len))
    }

    fn content(&mut self) -> Result<Event<'static>> {
        let (chunk, payload) = (&self.chunk(), mem::take(&mut self.kept).into());
        if chunk.tag == MARK {
            return Ok(Event::Markup(self.codec.markup(chunk, payload, self.limits)?.into_owned()));
        }
        let text = self.codec.content(chunk, payload, self.limits)?.into_owned();
        Ok(Event::Meta(Meta { text, offset: chunk.payload_offset() }))
    }

    /// The start of the resource whose labels are kept.
    #[inline]
    fn resource(&self) -> Result<Event<'static>> {
        let start = self.chunk().payload_offset();
        let labels = labels::read(&self.kept, start)?;
        let range = start + self.kept.len() as u64..self.chunk().payload_end();
        Ok(Event::Resource(ResourceEntry { id: labels.id.into(), mime: labels.mime.into(), range }))
    }

    fn unknown(&self) -> Event<'static> {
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
