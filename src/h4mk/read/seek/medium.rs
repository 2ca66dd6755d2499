//! The two things that random access reads from: a slice, and a `Read + Seek`.

use std::io::{Read, Seek};
use std::ops::Deref;

use crate::Result;
use crate::cursor::Cursor;
use crate::seekable::Seekable;
use crate::stream::out_of_memory;

/// A chunk under a page long costs less to read through than to seek over.
pub(super) const SMALL_CHUNK: u64 = 4 << 10;
const MAX_READ_AHEAD: u64 = 64 << 10;

/// A file that is read by offset. Callers stay within [`len`](Self::len).
///
/// `ahead` is a hint: how many bytes from `offset` on are likely to be wanted soon.
pub(super) trait Medium {
    type Bytes: Deref<Target = [u8]>;

    fn len(&self) -> u64;

    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()>;

    /// If memory runs out, `release` is called first, since the error needs some too.
    fn load(
        &mut self,
        offset: u64,
        len: usize,
        ahead: u64,
        release: impl FnOnce(),
    ) -> Result<Self::Bytes>;

    fn array<const N: usize>(&mut self, offset: u64, ahead: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_at(offset, &mut bytes, ahead).map(|()| bytes)
    }

    /// Fills as much of `buffer` as the file has bytes for, and returns that part.
    fn up_to<'b>(&mut self, offset: u64, buffer: &'b mut [u8], ahead: u64) -> Result<&'b [u8]> {
        let len = self.len().saturating_sub(offset).min(buffer.len() as u64) as usize;
        self.read_at(offset, &mut buffer[..len], ahead)?;
        Ok(&buffer[..len])
    }
}

impl<'a> Medium for &'a [u8] {
    type Bytes = &'a [u8];

    fn len(&self) -> u64 {
        <[u8]>::len(self) as u64
    }

    #[inline]
    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        self.load(offset, buffer.len(), ahead, || ()).map(|bytes| buffer.copy_from_slice(bytes))
    }

    #[inline]
    fn load(
        &mut self,
        offset: u64,
        len: usize,
        _ahead: u64,
        _release: impl FnOnce(),
    ) -> Result<&'a [u8]> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        Cursor::new(rest.unwrap_or_default(), offset).take(len, "a chunk")
    }
}

/// A source that reads exactly what is asked, unless told that more will be wanted.
pub(super) struct Buffered<R> {
    pub(super) source: Seekable<R>,
    buffer: Vec<u8>,
    buffer_offset: u64,
}

impl<R: Read + Seek> Buffered<R> {
    pub(super) fn new(source: R) -> Result<Self> {
        let source = Seekable::new(source)?;
        // Taken now, because a chain may leave no memory for it.
        let buffer = Vec::with_capacity(source.len.min(MAX_READ_AHEAD) as usize);
        Ok(Self { source, buffer, buffer_offset: 0 })
    }

    fn buffered(&self, offset: u64, len: usize) -> Option<&[u8]> {
        let start = usize::try_from(offset.checked_sub(self.buffer_offset)?).ok()?;
        self.buffer.get(start..)?.get(..len)
    }
}

impl<R: Read + Seek> Medium for Buffered<R> {
    type Bytes = Vec<u8>;

    fn len(&self) -> u64 {
        self.source.len
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        if let Some(bytes) = self.buffered(offset, buffer.len()) {
            buffer.copy_from_slice(bytes);
            return Ok(());
        }
        let ahead = ahead.min(MAX_READ_AHEAD).min(self.len().saturating_sub(offset)) as usize;
        if ahead <= buffer.len() {
            return self.source.read_at(offset, buffer);
        }
        self.buffer.resize(ahead, 0);
        self.buffer_offset = offset;
        self.source.read_at(offset, &mut self.buffer).inspect_err(|_| self.buffer.clear())?;
        buffer.copy_from_slice(&self.buffer[..buffer.len()]);
        Ok(())
    }

    fn load(
        &mut self,
        offset: u64,
        len: usize,
        ahead: u64,
        release: impl FnOnce(),
    ) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if bytes.try_reserve_exact(len).is_err() {
            release();
            return Err(out_of_memory(len).or_at(offset));
        }
        bytes.resize(len, 0);
        self.read_at(offset, &mut bytes, ahead).map(|()| bytes)
    }
}
