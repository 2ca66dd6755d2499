//! Decoding a document from bytes as they arrive, with no I/O.

use std::{fmt, mem};

use super::event::Event;
use crate::checksum::Crc32;
use crate::cursor::Cursor;
use crate::failure::Failure;
use crate::hmml::frame::chunk::{CRC_LEN, ChunkHeader, ENDF, MARK, META, RSRC};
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
    step: Step,
    /// How many more bytes `step` takes.
    wanted: usize,
    /// The bytes of `step` so far, if it keeps them.
    kept: Vec<u8>,
    offset: u64,
    failure: Failure,
}

/// What the next bytes are.
enum Step {
    FileHeader,
    ChunkHeader,
    /// The start of a RSRC payload.
    Labels,
    /// The payload of MARK or META, which is kept.
    Content,
    /// The rest of a payload, which is passed on.
    Data,
    /// The rest of a payload that is passed over, since a cut or a failed CRC would explain the error.
    Refused(Error),
    /// As much of a payload as its limit allows. With less, the file is merely truncated.
    Oversize(Error),
    /// The CRC, if the chunk has one, and what waits for it.
    Crc(Due),
    Ended,
}

/// What a chunk gives once its CRC holds.
enum Due {
    Content(Vec<u8>),
    /// The start of a chunk that has no data.
    Start(Event<'static>),
    DataEnd,
    Refusal(Error),
    End,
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
        let mut kept = Cursor::new(&self.kept, self.offset - self.kept.len() as u64);
        match self.step {
            Step::Ended => Ok(()),
            _ if self.wanted == 0 => Err(Error::argument("call `decode` until it gives `None`")),
            Step::FileHeader => Header::read(&mut kept).map(drop),
            Step::ChunkHeader if self.kept.is_empty() => self.rules.admit_end_of_input(self.offset),
            Step::ChunkHeader => ChunkHeader::read(&mut kept).map(drop),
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
        matches!(self.step, Step::Ended)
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
        while !self.has_end_chunk() {
            if self.wanted == 0 {
                match self.complete_step()? {
                    None => continue,
                    event => return Ok(event),
                }
            }
            if input.is_empty() {
                break;
            }
            let (taken, rest) = input.split_at(self.wanted.min(input.len()));
            let step_len = self.kept.len() + self.wanted;
            *input = rest;
            self.wanted -= taken.len();
            self.offset += taken.len() as u64;
            if let Some(crc) = &mut self.crc
                && !matches!(self.step, Step::Crc(_))
            {
                crc.update(taken);
            }
            match self.step {
                Step::Data => return Ok(Some(Event::Data(taken))),
                Step::Refused(_) | Step::Oversize(_) => {}
                _ => extend_within(&mut self.kept, taken, step_len)
                    .map_err(|error| error.or_at(self.offset))?,
            }
        }
        Ok(None)
    }

    /// Acts on a step that has all its bytes, and starts the next.
    fn complete_step(&mut self) -> Result<Option<Event<'static>>> {
        let mut kept = Cursor::new(&self.kept, self.offset - self.kept.len() as u64);
        match mem::replace(&mut self.step, Step::ChunkHeader) {
            Step::FileHeader => {
                let header = Header::read(&mut kept)?;
                self.codec = FileCodec::find(header.codec_id(), &self.custom_codecs)?;
                self.header = Some(header);
                self.expect(Step::ChunkHeader, ChunkHeader::LEN);
            }
            Step::ChunkHeader => {
                self.chunk = ChunkHeader::read(&mut kept)?;
                return Ok(self.open_chunk());
            }
            Step::Labels => return Ok(self.read_labels()),
            Step::Content => {
                let payload = mem::take(&mut self.kept);
                self.expect_crc(Due::Content(payload));
            }
            Step::Data => self.expect_crc(Due::DataEnd),
            Step::Refused(error) => self.expect_crc(Due::Refusal(error)),
            Step::Oversize(error) => return Err(error),
            Step::Crc(due) => {
                if let Some(crc) = self.crc.take() {
                    self.chunk.check_crc(*kept.array("a chunk CRC")?, crc)?;
                }
                return self.close_chunk(due);
            }
            Step::Ended => self.expect(Step::Ended, 0),
        }
        Ok(None)
    }

    fn open_chunk(&mut self) -> Option<Event<'static>> {
        let chunk = self.chunk;
        self.crc = chunk.start_crc();
        if let Some((allowed, error)) = self.rules.oversize(&chunk) {
            self.expect(Step::Oversize(error), allowed as usize);
            return None;
        }
        match (self.rules.admit(&chunk), chunk.tag) {
            (Err(error), _) => self.expect(Step::Refused(error), self.unread()),
            (_, MARK | META) => self.expect(Step::Content, self.unread()),
            (_, RSRC) => self.expect(Step::Labels, 0),
            (_, ENDF) => self.expect_crc(Due::End),
            (_, tag) => {
                let (is_compressed, payload_len) = (chunk.is_compressed(), chunk.len.into());
                return self.start_data(Event::Unknown { tag, is_compressed, payload_len });
            }
        }
        None
    }

    fn read_labels(&mut self) -> Option<Event<'static>> {
        if let missing @ 1.. = labels::bytes_missing(&self.kept, self.chunk.len) {
            (self.step, self.wanted) = (Step::Labels, missing);
            return None;
        }
        match labels::read(&self.kept, self.chunk.payload_offset()) {
            Ok(labels) => {
                let (id, mime) = (labels.id.into(), labels.mime.into());
                let range = self.offset..self.chunk.payload_end();
                self.start_data(Event::Resource(ResourceEntry { id, mime, range }))
            }
            Err(error) => {
                self.expect(Step::Refused(error), self.unread());
                None
            }
        }
    }

    /// With no data there is no last read to fail, so the `start` itself waits for the CRC.
    fn start_data(&mut self, start: Event<'static>) -> Option<Event<'static>> {
        if self.unread() == 0 {
            self.expect_crc(Due::Start(start));
            return None;
        }
        self.expect(Step::Data, self.unread());
        Some(start)
    }

    fn close_chunk(&mut self, due: Due) -> Result<Option<Event<'static>>> {
        let (chunk, limits) = (self.chunk, self.limits);
        let event = match due {
            Due::Content(payload) if chunk.tag == MARK => {
                Event::Markup(self.codec.markup(&chunk, payload.into(), limits)?.into_owned())
            }
            Due::Content(payload) => {
                let text = self.codec.content(&chunk, payload.into(), limits)?.into_owned();
                Event::Meta(Meta { text, offset: chunk.payload_offset() })
            }
            Due::Start(start) => {
                self.expect(Step::Crc(Due::DataEnd), 0);
                return Ok(Some(start));
            }
            Due::DataEnd => Event::DataEnd,
            Due::Refusal(error) => return Err(error),
            Due::End => {
                self.expect(Step::Ended, 0);
                return Ok(None);
            }
        };
        self.expect(Step::ChunkHeader, ChunkHeader::LEN);
        Ok(Some(event))
    }

    /// How much of the payload is still to come.
    fn unread(&self) -> usize {
        (self.chunk.payload_end() - self.offset) as usize
    }

    fn expect_crc(&mut self, due: Due) {
        self.expect(Step::Crc(due), usize::from(self.chunk.has_crc()) * CRC_LEN);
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
