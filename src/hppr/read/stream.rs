//! Reading packets from a `Read`.

use std::fmt;
use std::io::Read;
use std::ops::Range;

use super::decoder::{Decoder, Message};
use crate::Result;
use crate::failure::Failure;
use crate::stream::Source;

/// Reads packets back to back from a stream: a [`Decoder`] with a 64 KiB buffer.
///
/// It never waits for more input while it holds a whole packet, so it suits a socket.
pub struct Reader<R> {
    source: Source<R>,
    decoder: Decoder,
    buffer: Box<[u8]>,
    unread: Range<usize>,
    /// The error for a stream that ended inside a packet. The decoder keeps all others.
    truncation: Failure,
}

impl<R: Read> Reader<R> {
    /// A reader at the start of `source`, which needs no buffering of its own.
    pub fn new(source: R) -> Self {
        let (source, buffer) = (Source::new(source, 0), vec![0; 64 << 10].into());
        Self {
            source,
            decoder: Decoder::new(),
            buffer,
            unread: 0..0,
            truncation: Failure::default(),
        }
    }

    /// The next packet of any kind, or `None` if the stream ends cleanly between packets.
    ///
    /// # Errors
    /// `Truncated` if the stream ends inside a packet, and those of [`Decoder::decode`]; every
    /// later call gives the same error, unless [`skip_refused`](Self::skip_refused) clears it.
    /// `Io` if the source fails: nothing is lost, so after a timeout or `WouldBlock` the call can
    /// be repeated.
    pub fn next_message(&mut self) -> Result<Option<Message>> {
        self.truncation.check()?;
        loop {
            let mut input = &self.buffer[self.unread.clone()];
            let message = self.decoder.decode(&mut input)?;
            self.unread.start = self.unread.end - input.len();
            if message.is_some() {
                return Ok(message);
            }
            self.unread = 0..self.source.read(&mut self.buffer)?;
            if self.unread.is_empty() {
                return self
                    .decoder
                    .finish()
                    .map(|()| None)
                    .map_err(|error| self.truncation.keep(error));
            }
        }
    }
}

impl<R> Reader<R> {
    /// Goes on after a packet with a bad hash or signature, and tells whether it did.
    /// See [`Decoder::skip_refused`].
    pub fn skip_refused(&mut self) -> bool {
        let skipped = self.decoder.skip_refused();
        if skipped {
            let undecoded = self.source.offset() - self.decoder.offset();
            self.unread.start = self.unread.end - undecoded as usize;
        }
        skipped
    }

    /// How many bytes of the stream have been decoded: after a packet, the offset of the next.
    pub fn offset(&self) -> u64 {
        self.decoder.offset()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        self.source.get_ref()
    }

    /// The source, for replying on a socket or setting its timeout. Do not read from it.
    pub fn get_mut(&mut self) -> &mut R {
        self.source.get_mut()
    }

    /// The source, and the bytes that were read from it beyond the last packet returned.
    ///
    /// They include a packet that was cut short or is still arriving. Only of one that was
    /// refused may the start be gone.
    pub fn into_parts(self) -> (R, Vec<u8>) {
        let mut bytes = self.decoder.into_unfinished();
        bytes.extend_from_slice(&self.buffer[self.unread]);
        (self.source.into_inner(), bytes)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
