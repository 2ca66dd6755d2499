//! Decoding a document from bytes as they arrive, with no I/O.

use std::{fmt, mem};

use super::event::Event;
use crate::checksum::Crc32;
use crate::cursor::Cursor;
use crate::failure::Failure;
use crate::hmml::frame::chunk::{ChunkHeader, ENDF, MARK, META, RSRC};
use crate::hmml::frame::compression::FileCodec;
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
    rules: Rules,
    header: Option<Header>,
    /// It is the file's once `header` is known.
    codec: FileCodec,
    /// The chunk whose header came last, and its CRC so far.
    chunk: ChunkHeader,
    crc: Option<Crc32>,
    /// What is wrong with that chunk. It waits, since a cut or a failed CRC would explain it.
    refusal: Option<Error>,
    step: Step,
    /// How many more bytes `step` takes.
    wanted: usize,
    /// The bytes of `step` so far, if it keeps them.
    kept: Vec<u8>,
    offset: u64,
    failure: Failure,
}

/// What the next bytes are.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    FileHeader,
    ChunkHeader,
    /// The start of a RSRC payload.
    Labels,
    /// The rest of a chunk that has no data to pass on. It is kept, and so is its CRC.
    Whole,
    /// The rest of a payload, which is passed on unless the chunk is refused.
    Data,
    /// The CRC after the data, if the chunk has one.
    Crc,
    /// As much of a payload as its limit allows. With less, the file is merely truncated.
    Oversize,
    Ended,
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
            rules: Rules::new(limits),
            header: None,
            codec: FileCodec::Absent(0),
            chunk: ChunkHeader::default(),
            crc: None,
            refusal: None,
            step: Step::FileHeader,
            wanted: Header::LEN,
            kept: Vec::new(),
            offset: 0,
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
        match self.step {
            Step::Ended => Ok(()),
            _ if self.wanted == 0 => Err(Error::argument("call `decode` until it gives `None`")),
            Step::FileHeader => Header::read(&mut self.kept()).map(drop),
            Step::ChunkHeader if self.kept.is_empty() => self.rules.admit_end_of_input(self.offset),
            Step::ChunkHeader => ChunkHeader::read(&mut self.kept()).map(drop),
            _ => self.chunk.check_whole(self.offset),
        }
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
        self.rules.has_crc()
    }

    /// Whether ENDF has been taken. A document that ends without it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.step == Step::Ended
    }

    /// How many bytes have been taken.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// How many bytes a driver can fetch and be sure that one call of `decode` takes them all.
    pub(super) fn wanted(&self) -> usize {
        self.wanted
    }

    /// The chunk that the last event came from.
    pub(super) fn chunk(&self) -> ChunkHeader {
        self.chunk
    }

    pub(super) fn limits(&self) -> Limits {
        self.limits
    }

    pub(super) fn file_codec(&self) -> &FileCodec {
        &self.codec
    }

    fn take<'i>(&mut self, input: &mut &'i [u8]) -> Result<Option<Event<'i>>> {
        loop {
            if self.wanted > 0 {
                let (taken, rest) = input.split_at(self.wanted.min(input.len()));
                let step_len = self.kept.len().saturating_add(self.wanted);
                *input = rest;
                self.wanted -= taken.len();
                self.offset += taken.len() as u64;
                if let Step::Data | Step::Oversize = self.step {
                    self.crc.iter_mut().for_each(|crc| crc.update(taken));
                    if self.refusal.is_none() && !taken.is_empty() {
                        return Ok(Some(Event::Data(taken)));
                    }
                } else {
                    extend_within(&mut self.kept, taken, step_len)
                        .map_err(|error| error.or_at(self.offset))?;
                }
                if self.wanted > 0 {
                    return Ok(None);
                }
            }
            // The step has all its bytes.
            match self.step {
                Step::FileHeader => {
                    let header = Header::read(&mut self.kept())?;
                    self.codec = FileCodec::find(header.codec_id(), &self.custom_codecs)?;
                    self.header = Some(header);
                    self.expect(Step::ChunkHeader, ChunkHeader::LEN);
                }
                Step::ChunkHeader => {
                    self.chunk = ChunkHeader::read(&mut self.kept())?;
                    self.open_chunk();
                    if self.step == Step::Data && self.refusal.is_none() {
                        return Ok(Some(self.unknown()));
                    }
                }
                Step::Labels => match labels::bytes_missing(&self.kept, self.chunk.len) {
                    0 if self.unread() == 0 => {
                        (self.step, self.wanted) = (Step::Whole, self.chunk.crc_len());
                    }
                    0 => {
                        self.crc.iter_mut().for_each(|crc| crc.update(&self.kept));
                        let resource = self.resource();
                        self.expect(Step::Data, self.unread());
                        match resource {
                            Ok(resource) => return Ok(Some(resource)),
                            Err(error) => self.refusal = Some(error),
                        }
                    }
                    missing => self.wanted = missing,
                },
                Step::Whole => return self.close_whole_chunk(),
                Step::Data => self.expect(Step::Crc, self.chunk.crc_len()),
                Step::Crc => {
                    self.check_crc()?;
                    self.refusal.take().map_or(Ok(()), Err)?;
                    self.expect(Step::ChunkHeader, ChunkHeader::LEN);
                    return Ok(Some(Event::DataEnd));
                }
                Step::Oversize | Step::Ended => return self.refusal.take().map_or(Ok(None), Err),
            }
        }
    }

    fn open_chunk(&mut self) {
        let (chunk, len) = (self.chunk, self.chunk.len as usize);
        self.crc = chunk.start_crc();
        if let Some((allowed, error)) = self.rules.oversize(&chunk) {
            self.refusal = Some(error);
            return self.expect(Step::Oversize, allowed as usize);
        }
        self.refusal = self.rules.admit(&chunk).err();
        match (chunk.tag, len) {
            _ if self.refusal.is_some() => self.expect(Step::Data, len),
            (RSRC, _) => self.expect(Step::Labels, 0),
            // With no data there is no last read to fail, so the start itself waits for the CRC.
            (MARK | META, _) | (_, 0) => {
                self.expect(Step::Whole, len.saturating_add(chunk.crc_len()));
            }
            _ => self.expect(Step::Data, len),
        }
    }

    fn close_whole_chunk(&mut self) -> Result<Option<Event<'static>>> {
        let chunk = self.chunk;
        self.crc.iter_mut().for_each(|crc| crc.update(&self.kept[..chunk.len as usize]));
        self.check_crc()?;
        self.kept.truncate(chunk.len as usize);
        let (event, next, len) = match chunk.tag {
            MARK | META => (Some(self.content()?), Step::ChunkHeader, ChunkHeader::LEN),
            ENDF => (None, Step::Ended, 0),
            RSRC => (Some(self.resource()?), Step::Crc, 0),
            _ => (Some(self.unknown()), Step::Crc, 0),
        };
        self.expect(next, len);
        Ok(event)
    }

    /// Compares the chunk's CRC with the last bytes that were kept, unless that has been done.
    #[inline]
    fn check_crc(&mut self) -> Result<()> {
        let both = self.kept.last_chunk().zip(self.crc.take());
        both.map_or(Ok(()), |(stored, computed)| self.chunk.check_crc(*stored, computed))
    }

    fn content(&mut self) -> Result<Event<'static>> {
        let (chunk, payload) = (&self.chunk, mem::take(&mut self.kept).into());
        if chunk.tag == MARK {
            return Ok(Event::Markup(self.codec.markup(chunk, payload, self.limits)?.into_owned()));
        }
        let text = self.codec.content(chunk, payload, self.limits)?.into_owned();
        Ok(Event::Meta(Meta { text, offset: chunk.payload_offset() }))
    }

    /// The start of the resource whose labels are kept.
    #[inline]
    fn resource(&self) -> Result<Event<'static>> {
        let start = self.chunk.payload_offset();
        let labels = labels::read(&self.kept, start)?;
        let range = start + self.kept.len() as u64..self.chunk.payload_end();
        Ok(Event::Resource(ResourceEntry { id: labels.id.into(), mime: labels.mime.into(), range }))
    }

    fn unknown(&self) -> Event<'static> {
        let ChunkHeader { tag, len, .. } = self.chunk;
        Event::Unknown { tag, is_compressed: self.chunk.is_compressed(), payload_len: len.into() }
    }

    fn kept(&self) -> Cursor<'_> {
        Cursor::new(&self.kept, self.offset - self.kept.len() as u64)
    }

    /// How much of the payload is still to come.
    fn unread(&self) -> usize {
        (self.chunk.payload_end() - self.offset) as usize
    }

    fn expect(&mut self, step: Step, len: usize) {
        (self.step, self.wanted) = (step, len);
        self.kept.clear();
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
            .field("offset", &self.offset)
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
