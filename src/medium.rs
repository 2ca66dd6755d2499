//! The two things that random access reads from: a slice, and a `Read + Seek`.

use std::io::{Read, Seek};
use std::ops::Deref;

use crate::Result;
use crate::cache::Cache;
use crate::cursor::Cursor;
use crate::stream::out_of_memory;

/// A chunk under a page long costs less to read through than to seek over.
pub(crate) const SMALL_CHUNK: u64 = 4 << 10;

/// A file that is read by offset. Callers stay within [`len`](Self::len).
///
/// `ahead` is a hint: how many bytes from `offset` on are likely to be wanted soon.
pub(crate) trait Medium {
    type Bytes: Deref<Target = [u8]>;

    fn len(&self) -> u64;

    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()>;

    /// At least one byte from `offset` on, without a copy.
    fn bytes_at(&mut self, offset: u64, ahead: u64) -> Result<&[u8]>;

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
    fn bytes_at(&mut self, offset: u64, ahead: u64) -> Result<&[u8]> {
        let len = Medium::len(self).saturating_sub(offset).max(1);
        self.load(offset, len as usize, ahead, || ())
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

impl<R: Read + Seek> Medium for Cache<R> {
    type Bytes = Vec<u8>;

    fn len(&self) -> u64 {
        Cache::len(self)
    }

    #[inline]
    fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        Cache::read_at(self, offset, buffer, ahead)
    }

    #[inline]
    fn bytes_at(&mut self, offset: u64, ahead: u64) -> Result<&[u8]> {
        Cache::bytes_at(self, offset, ahead)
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
