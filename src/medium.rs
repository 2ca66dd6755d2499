//! The two things that random access reads from: a slice, and a `Read + Seek`.

use std::io::{Read, Seek};
use std::ops::{Deref, Range};

use crate::Result;
use crate::cache::Cache;
use crate::cursor::Cursor;

/// A chunk under this size costs less to read through than to seek over.
pub(crate) const SMALL_CHUNK: u64 = 4 << 10;

/// A file that is read by offset. Callers stay within [`len`](Self::len).
///
/// `ahead` is a hint: how many bytes from `offset` on are likely to be wanted soon.
pub(crate) trait Medium {
    type Bytes: Deref<Target = [u8]>;

    fn len(&self) -> u64;

    /// Fills `buffer`.
    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()>;

    /// At least `len` bytes from `offset` on, without a copy. `len` is no more than a page.
    fn view(&mut self, offset: u64, len: usize, ahead: u64) -> Result<&[u8]>;

    /// `len` bytes that the caller may keep.
    fn load(&mut self, offset: u64, len: usize, ahead: u64) -> Result<Self::Bytes>;

    /// Brings `range` into memory, unless it is there, with one read that goes on to `read_end`.
    fn prefetch(&mut self, range: Range<u64>, read_end: impl FnOnce() -> u64) -> Result<()>;

    #[inline]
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

    #[inline]
    fn len(&self) -> u64 {
        <[u8]>::len(self) as u64
    }

    #[inline]
    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        self.load(offset, buffer.len(), ahead).map(|bytes| buffer.copy_from_slice(bytes))
    }

    #[inline]
    fn view(&mut self, offset: u64, len: usize, ahead: u64) -> Result<&[u8]> {
        let left = Medium::len(self).saturating_sub(offset) as usize;
        self.load(offset, left.max(len), ahead)
    }

    #[inline]
    fn load(&mut self, offset: u64, len: usize, _ahead: u64) -> Result<&'a [u8]> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        Cursor::new(rest.unwrap_or_default(), offset).take(len, "a chunk")
    }

    fn prefetch(&mut self, _range: Range<u64>, _read_end: impl FnOnce() -> u64) -> Result<()> {
        Ok(())
    }
}

impl<R: Read + Seek> Medium for Cache<R> {
    type Bytes = Vec<u8>;

    #[inline]
    fn len(&self) -> u64 {
        Cache::len(self)
    }

    #[inline]
    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        Cache::read_at(self, offset, buffer, ahead)
    }

    #[inline(always)]
    fn view(&mut self, offset: u64, len: usize, ahead: u64) -> Result<&[u8]> {
        Cache::view(self, offset, len, ahead)
    }

    #[inline]
    fn load(&mut self, offset: u64, len: usize, ahead: u64) -> Result<Vec<u8>> {
        Cache::load(self, offset, len, ahead)
    }

    fn prefetch(&mut self, range: Range<u64>, read_end: impl FnOnce() -> u64) -> Result<()> {
        Cache::prefetch(self, range, read_end)
    }
}
