//! The stream reader.

use std::fmt;
use std::io::Read;

use super::decoder::Decoder;
use super::event::Event;
use super::feed::Feed;
use super::part::{ChunkReader, Part, ResourceReader};
use crate::Result;
use crate::hmml::frame::header::Header;
use crate::hmml::limits::Limits;
use crate::hmml::values::codec::Codec;
use crate::hmml::values::resource::ResourceEntry;

const MAX_BUFFER_LEN: usize = 64 << 10;

/// Reads a document chunk by chunk, with the same checks and the same errors as [`parse`](crate::hmml::parse).
///
/// It holds the markup or the metadata whole, and lets everything else pass through. It reads no
/// further than it must, so it stops right after ENDF. Reads can be small: give a file a
/// [`BufReader`](std::io::BufReader).
///
/// Nothing is lost when the source fails with `WouldBlock` or `TimedOut`, or with `NotFound` for an
/// HPPR piece that has not arrived: repeat the call that failed. If that was a part's and you no
/// longer have the part, call [`resume_part`](Self::resume_part).
pub struct Reader<R> {
    feed: Feed<R>,
    /// Receives everything but the data that the caller reads from a part.
    buffer: Vec<u8>,
    current: Option<CurrentPart>,
}

/// The part that was handed out last, if it has data to read.
enum CurrentPart {
    Resource(ResourceEntry),
    Unknown,
}

impl<R: Read> Reader<R> {
    /// A reader at the start of a file, under the default [`Limits`]. Nothing is read yet.
    pub fn new(source: R) -> Self {
        Self::with_limits(source, Limits::new())
    }

    /// Like [`new`](Self::new), under the caller's limits.
    pub fn with_limits(source: R, limits: Limits) -> Self {
        Self::with_codecs(source, limits, &[])
    }

    /// Like [`with_limits`](Self::with_limits), for a file that may use one of the caller's codecs.
    pub fn with_codecs(source: R, limits: Limits, codecs: &[Codec]) -> Self {
        let feed = Feed::new(source, Decoder::with_codecs(limits, codecs));
        Self { feed, buffer: Vec::new(), current: None }
    }

    /// The file's version and codec id. Reads the header if need be.
    ///
    /// # Errors
    /// As [`next_part`](Self::next_part).
    pub fn header(&mut self) -> Result<Header> {
        loop {
            if let Some(header) = self.feed.decoder.header() {
                return Ok(header);
            }
            self.feed.step(&mut [0; Header::LEN])?;
        }
    }

    /// The next chunk, or `None` once the whole document has been read and found valid.
    ///
    /// # Errors
    /// As [`parse_with_codecs`](crate::hmml::parse_with_codecs), and `Io` if the source fails.
    /// Later calls return the same error, unless it was `WouldBlock`, `TimedOut` or `NotFound`.
    /// `InvalidArgument` if it would skip a part whose last read failed with one of those: call
    /// [`resume_part`](Self::resume_part).
    pub fn next_part(&mut self) -> Result<Option<Part<'_, R>>> {
        self.feed.check_not_stalled()?;
        self.current = None;
        let (current, len) = loop {
            let wanted = self.feed.decoder.wanted().min(MAX_BUFFER_LEN);
            self.buffer.resize(wanted.max(self.buffer.len()), 0);
            match self.feed.step(&mut self.buffer)? {
                Some(Event::Meta(meta)) => return Ok(Some(Part::Meta(meta))),
                Some(Event::Markup(markup)) => return Ok(Some(Part::Markup(markup))),
                Some(Event::Resource(entry)) => {
                    let len = entry.data_len();
                    break (CurrentPart::Resource(entry), len);
                }
                Some(Event::Unknown { payload_len, .. }) => {
                    break (CurrentPart::Unknown, payload_len);
                }
                None if self.feed.has_ended() => return Ok(None),
                None | Some(Event::Data(_) | Event::DataEnd) => {}
            }
        };
        self.feed.start_part(len);
        self.current = Some(current);
        Ok(self.resume_part())
    }
}

impl<R> Reader<R> {
    /// The resource or unknown chunk that [`next_part`](Self::next_part) gave last, to read on from
    /// where you stopped. `None` if that call gave anything else.
    ///
    /// Use it to come back after `WouldBlock`, `TimedOut` or `NotFound`. To skip the rest of the
    /// data, drop the part and call `next_part`.
    pub fn resume_part(&mut self) -> Option<Part<'_, R>> {
        let feed = &mut self.feed;
        feed.is_stalled = false;
        Some(match self.current.as_ref()? {
            CurrentPart::Resource(entry) => Part::Resource(ResourceReader { entry, feed }),
            CurrentPart::Unknown => {
                Part::Unknown(ChunkReader { header: feed.decoder.chunk(), feed })
            }
        })
    }

    /// The file's codec, once the header has been read, unless it is neither built in nor supplied.
    pub fn codec(&self) -> Option<&Codec> {
        self.feed.decoder.codec()
    }

    /// Whether the chunks carry CRCs. It is false until the first has been read.
    pub fn has_crc(&self) -> bool {
        self.feed.decoder.has_crc()
    }

    /// Whether ENDF has been read. A document that ends without it may have been cut between chunks.
    pub fn has_end_chunk(&self) -> bool {
        self.feed.decoder.has_end_chunk()
    }

    /// How many bytes have been taken from the source.
    pub fn offset(&self) -> u64 {
        self.feed.source.offset()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.feed.source.get_ref()
    }

    /// The source, for replying on a socket or setting its timeout. Do not read from it.
    pub fn get_mut(&mut self) -> &mut R {
        self.feed.source.get_mut()
    }

    /// Returns the source, which stands at [`offset`](Self::offset).
    pub fn into_inner(self) -> R {
        self.feed.source.into_inner()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("offset", &self.offset()).finish_non_exhaustive()
    }
}
