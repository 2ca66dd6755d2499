//! A caller's `Read` and `Write`, with the bookkeeping that every stream needs.

use std::io::{self, Read, Write};

use crate::failure::Failure;
use crate::{Error, Result};

/// A reader that knows its offset and retries after `Interrupted`.
pub(crate) struct Source<R> {
    inner: R,
    offset: u64,
}

impl<R> Source<R> {
    /// `offset` is where `inner` stands in the whole input.
    pub(crate) fn new(inner: R, offset: u64) -> Self {
        Self { inner, offset }
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    pub(crate) fn get_ref(&self) -> &R {
        &self.inner
    }

    pub(crate) fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    pub(crate) fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> Source<R> {
    /// Reads once. Zero means the end of the input, or an empty `buffer`.
    #[inline]
    pub(crate) fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            match self.inner.read(buffer) {
                Ok(count) => {
                    self.offset += count as u64;
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::of_source(error, Some(self.offset))),
            }
        }
    }

    /// Reads until `buffer` is full or the input ends, and returns the part that was filled.
    pub(crate) fn fill<'b>(&mut self, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..])? {
                0 => break,
                count => filled += count,
            }
        }
        Ok(&buffer[..filled])
    }

    /// Appends `len` bytes to `buffer`, or fewer if the input ends, and returns how many.
    ///
    /// `len` may be a stranger's claim: the buffer grows with the bytes received, and never past `len`.
    pub(crate) fn append(&mut self, buffer: &mut Vec<u8>, len: usize) -> Result<usize> {
        const FIRST_STEP: usize = 32 << 10;
        let mut received = 0;
        while received < len {
            let step = buffer.len().max(FIRST_STEP).min(len - received);
            reserve(buffer, step).map_err(|error| error.or_at(self.offset))?;
            let start = buffer.len();
            let outcome = (&mut self.inner).take(step as u64).read_to_end(buffer);
            self.offset += (buffer.len() - start) as u64;
            let count = outcome.map_err(|error| Error::of_source(error, Some(self.offset)))?;
            received += count;
            if count < step {
                break;
            }
        }
        Ok(received)
    }
}

/// Makes room for exactly `additional` items. Running out of memory is an error, not an abort.
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, additional: usize) -> Result<()> {
    let bytes = additional.saturating_mul(size_of::<T>());
    buffer.try_reserve_exact(additional).map_err(|_| out_of_memory(bytes))
}

/// `bytes.to_vec()`, but running out of memory is an error.
pub(crate) fn copy_of(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut copy = Vec::new();
    reserve(&mut copy, bytes.len())?;
    // On AMD's Zen 3, one long copy is over 30 times slower if the two addresses nearly agree
    // modulo 4 KiB, as those of two neighbouring buffers for a 16 KiB packet do.
    bytes.chunks(2 << 10).for_each(|piece| copy.extend_from_slice(piece));
    Ok(copy)
}

/// Appends `bytes`, doubling the buffer's room as needed but not beyond `max_len`.
pub(crate) fn extend_within(buffer: &mut Vec<u8>, bytes: &[u8], max_len: usize) -> Result<()> {
    let needed = buffer.len() + bytes.len();
    if needed > buffer.capacity() {
        let doubled = buffer.capacity().saturating_mul(2).max(256).min(max_len);
        reserve(buffer, doubled.max(needed) - buffer.len())?;
    }
    buffer.extend_from_slice(bytes);
    Ok(())
}

#[cold]
pub(crate) fn out_of_memory(bytes: usize) -> Error {
    Error::limit(None, format_args!("out of memory: cannot allocate {bytes} more bytes"))
}

/// A writer that knows its offset and stays failed, so that output with a hole is never finished.
pub(crate) struct Sink<W> {
    inner: W,
    offset: u64,
    failure: Failure,
}

impl<W> Sink<W> {
    pub(crate) fn new(inner: W) -> Self {
        Self::at(inner, 0)
    }

    /// `offset` is where `inner` stands in the whole output.
    pub(crate) fn at(inner: W, offset: u64) -> Self {
        Self { inner, offset, failure: Failure::default() }
    }

    pub(crate) fn get_ref(&self) -> &W {
        &self.inner
    }

    pub(crate) fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// The earlier failure, if there was one.
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.check()
    }

    /// Makes every later call fail with `error`, and hands it back.
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.failure.keep(error)
    }
}

impl<W: Write> Sink<W> {
    #[inline]
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.check()?;
        self.inner.write_all(bytes).map_err(|error| self.fail(error.into()))?;
        self.offset += bytes.len() as u64;
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.check()?;
        loop {
            match self.inner.flush() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome.map_err(|error| self.fail(error.into())),
            }
        }
    }

    /// Flushes, and returns the caller's writer.
    pub(crate) fn finish(mut self) -> Result<W> {
        self.flush()?;
        Ok(self.inner)
    }
}
