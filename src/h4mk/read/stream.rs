//! The stream reader.

use std::fmt;
use std::io::Read;

use super::decoder::Decoder;
use crate::Result;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::limits::Limits;
use crate::stream::Source;

/// Reads a file chunk by chunk: a [`Decoder`] that is fed from a `Read`.
///
/// The file is valid only once `None` is returned. It makes about two reads per chunk, so buffer
/// a file or socket.
pub struct Reader<R> {
    source: Source<R>,
    decoder: Decoder,
    /// Whether the source has ended after a valid file.
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// A reader at the start of a file. Nothing is read yet.
    pub fn new(source: R) -> Self {
        Self::with_limits(source, Limits::new())
    }

    /// The same under other limits.
    pub fn with_limits(source: R, limits: Limits) -> Self {
        Self { source: Source::new(source, 0), decoder: Decoder::with_limits(limits), ended: false }
    }

    /// The file header's time, in milliseconds since the Unix epoch. Reads the header if need be.
    ///
    /// # Errors
    /// As for [`next_chunk`](Self::next_chunk).
    pub fn timestamp_ms(&mut self) -> Result<u64> {
        self.decoder.check()?;
        loop {
            if let Some(timestamp_ms) = self.decoder.timestamp_ms() {
                return Ok(timestamp_ms);
            }
            self.feed()?;
        }
    }

    /// The next chunk, or `None` at the end of a valid file.
    ///
    /// # Errors
    /// Those of [`parse`](crate::h4mk::parse), and `Io` if the source fails. After `WouldBlock`,
    /// `TimedOut`, or a source's `NotFound` for a piece of content, nothing is lost and you can call
    /// again. Any other error is returned by every later call.
    #[inline]
    pub fn next_chunk(&mut self) -> Result<Option<Chunk<'_>>> {
        self.decoder.check()?;
        while !self.ended {
            if self.feed()? {
                return Ok(self.decoder.check_chunk(None)?.map(|(chunk, _)| chunk));
            }
        }
        Ok(None)
    }

    /// Reads once, and says whether that completes a chunk.
    #[inline]
    fn feed(&mut self) -> Result<bool> {
        let outcome = match self.source.read(self.decoder.room()?) {
            Ok(0) => self.decoder.finish().map(|()| self.ended = true),
            Ok(count) => return self.decoder.received(count),
            Err(error) => Err(error),
        };
        outcome.map(|()| false).map_err(|error| self.decoder.fail(error))
    }
}

impl<R> Reader<R> {
    /// How many bytes have been taken from the source: after a chunk, the offset of the next.
    pub fn offset(&self) -> u64 {
        self.source.offset()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.source.get_ref()
    }

    /// The source, for replying on a socket or setting its timeout. Do not read from it.
    pub fn get_mut(&mut self) -> &mut R {
        self.source.get_mut()
    }

    /// Returns the source. Nothing past the last chunk returned has been read, short of an error.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("offset", &self.source.offset()).finish_non_exhaustive()
    }
}
