//! A decoder that is fed from a `Read`, with no more bytes than it wants.

use std::io::{Cursor, Read};
use std::mem;

use super::decoder::Decoder;
use super::event::Event;
use crate::failure::Failure;
use crate::hmml::frame::chunk::CRC_LEN;
use crate::stream::{Source, extend_within};
use crate::{Error, Result};

/// What the stream reader shares with the part that it has handed out.
pub(super) struct Feed<R> {
    pub(super) source: Source<R>,
    pub(super) decoder: Decoder,
    failure: Failure,
    /// How much of the current part's data the caller has not had.
    unread: usize,
    /// The start of that data, if a call received it and then failed because the source had no more yet.
    pending: Cursor<Vec<u8>>,
    /// Whether the current part's `DataEnd` is still to come.
    awaits_data_end: bool,
    /// Whether the last call for that data failed, and the caller has not come back for it.
    pub(super) is_stalled: bool,
    /// Whether the last read met the end of the source.
    has_ended: bool,
}

impl<R> Feed<R> {
    pub(super) fn new(source: R, decoder: Decoder) -> Self {
        Self {
            source: Source::new(source, 0),
            decoder,
            failure: Failure::default(),
            unread: 0,
            pending: Cursor::default(),
            awaits_data_end: false,
            is_stalled: false,
            has_ended: false,
        }
    }

    /// Makes the next `len` bytes of data the current part's, and drops those of the one before.
    pub(super) fn start_part(&mut self, len: u64) {
        (self.unread, self.pending, self.awaits_data_end) =
            (len as usize, Cursor::default(), len > 0);
    }

    pub(super) fn unread(&self) -> usize {
        self.unread
    }

    /// Refuses to move on from a part that the caller was still reading.
    pub(super) fn check_not_stalled(&self) -> Result<()> {
        if !self.is_stalled {
            return Ok(());
        }
        self.failure.check()?;
        Err(Error::argument("the last part had to wait for its data: call `resume_part` first"))
    }

    /// Whether the last step met ENDF, or the end of a source that may end there.
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended || self.decoder.has_end_chunk()
    }
}

impl<R: Read> Feed<R> {
    /// Reads once into `buffer`, which is not empty, and decodes that.
    #[inline]
    pub(super) fn step<'b>(&mut self, buffer: &'b mut [u8]) -> Result<Option<Event<'b>>> {
        self.failure.check()?;
        self.read_and_decode(buffer).map_err(|error| self.failure.keep_unless_waiting(error))
    }

    #[inline]
    fn read_and_decode<'b>(&mut self, buffer: &'b mut [u8]) -> Result<Option<Event<'b>>> {
        let wanted = self.decoder.wanted().min(buffer.len());
        let count = if wanted > 0 { self.source.read(&mut buffer[..wanted])? } else { 0 };
        self.has_ended = wanted > 0 && count == 0;
        if self.has_ended {
            self.decoder.finish()?;
        }
        let outcome = self.decoder.decode(&mut &buffer[..count]);
        self.awaits_data_end &= !matches!(outcome, Ok(Some(Event::DataEnd)));
        outcome
    }

    /// Reads some of the current part's data. Its last byte is returned only if the CRC holds.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.failure.check()?;
        if self.unread == 0 || buffer.is_empty() {
            return Ok(0);
        }
        self.is_stalled = true;
        let mut count = self.pending.read(buffer)?;
        if count == 0
            && let Some(Event::Data(data)) = self.step(buffer)?
        {
            count = data.len();
        }
        while count == self.unread && self.awaits_data_end {
            let Err(error) = self.step(&mut [0; CRC_LEN]) else { continue };
            self.failure.check()?;
            // The CRC has not arrived yet. Hold back the last byte, so that a later read can still fail.
            count -= 1;
            self.pending = Cursor::new(vec![buffer[count]]);
            if count == 0 {
                return Err(error);
            }
        }
        (self.unread, self.is_stalled) = (self.unread - count, false);
        Ok(count)
    }

    /// All of the current part's data, of which the caller has had none.
    pub(super) fn read_whole(&mut self) -> Result<Vec<u8>> {
        let mut buffer = vec![0; self.unread.clamp(CRC_LEN, 64 << 10)];
        self.is_stalled = true;
        while self.awaits_data_end {
            if let Some(Event::Data(data)) = self.step(&mut buffer)? {
                extend_within(self.pending.get_mut(), data, self.unread)
                    .map_err(|error| self.failure.keep(error.or_at(self.source.offset())))?;
            }
        }
        (self.unread, self.is_stalled) = (0, false);
        Ok(mem::take(&mut self.pending).into_inner())
    }
}
