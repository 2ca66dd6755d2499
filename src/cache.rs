//! A caller's `Read + Seek`, read by offset through the crate's one page cache.

use std::io::{self, Read, Seek, SeekFrom};

use crate::cursor::cut_short;
use crate::stream::Source;
use crate::{Error, Result};

/// The most that one page holds, and so the most that is read ahead.
pub(crate) const MAX_PAGE_LEN: u64 = 64 << 10;
const PAGES: usize = 8;

/// A source whose length is fixed when it is opened. Callers stay within [`len`](Self::len).
///
/// It reads exactly what is asked, unless `ahead` says that more bytes from there will be wanted.
pub(crate) struct Cache<R> {
    inner: R,
    len: u64,
    /// Where `inner` stands, unless that is unknown.
    position: Option<u64>,
    /// The most recently used is first.
    pages: [Page; PAGES],
}

struct Page {
    offset: u64,
    bytes: Vec<u8>,
}

impl<R> Cache<R> {
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The caller may move the source.
    pub(crate) fn get_mut(&mut self) -> &mut R {
        self.position = None;
        &mut self.inner
    }

    pub(crate) fn into_inner(self) -> R {
        self.inner
    }

    /// The cached bytes from `offset` to the end of their page.
    #[inline]
    fn cached(&mut self, offset: u64) -> Option<&[u8]> {
        let holds = |page: &Page| offset.wrapping_sub(page.offset) < page.bytes.len() as u64;
        if !holds(&self.pages[0]) {
            let found = self.pages.iter().position(holds)?;
            self.pages[..=found].rotate_right(1);
        }
        Some(self.pages[0].from(offset))
    }
}

impl Page {
    #[inline]
    fn from(&self, offset: u64) -> &[u8] {
        &self.bytes[(offset - self.offset) as usize..]
    }
}

impl<R: Read + Seek> Cache<R> {
    pub(crate) fn new(mut inner: R) -> Result<Self> {
        // Offsets have room above them, as a file's do, so that adding a chunk cannot overflow.
        let len = seek(&mut inner, SeekFrom::End(0))?.min(i64::MAX as u64);
        // Taken now, because what the caller reads may leave no memory for them.
        let page =
            |_| Page { offset: 0, bytes: Vec::with_capacity(len.min(MAX_PAGE_LEN) as usize) };
        Ok(Self { inner, len, position: None, pages: std::array::from_fn(page) })
    }

    /// At least one byte from `offset` on, without a copy.
    #[inline]
    pub(crate) fn bytes_at(&mut self, offset: u64, ahead: u64) -> Result<&[u8]> {
        if self.cached(offset).is_none() {
            self.fetch(offset, ahead)?;
        }
        Ok(self.pages[0].from(offset))
    }

    /// Fills `buffer`.
    #[inline]
    pub(crate) fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        let mut filled = 0;
        while filled < buffer.len() {
            let (at, rest) = (offset + filled as u64, &mut buffer[filled..]);
            let ahead = ahead.saturating_sub(filled as u64).min(MAX_PAGE_LEN);
            if self.cached(at).is_none() && ahead <= rest.len() as u64 {
                return read_exactly(&mut self.inner, &mut self.position, at, rest);
            }
            let bytes = self.bytes_at(at, ahead)?;
            let count = bytes.len().min(rest.len());
            rest[..count].copy_from_slice(&bytes[..count]);
            filled += count;
        }
        Ok(())
    }

    /// Replaces the page that was used longest ago, and puts it first.
    fn fetch(&mut self, offset: u64, ahead: u64) -> Result<()> {
        let len = ahead.min(MAX_PAGE_LEN).min(self.len.saturating_sub(offset)).max(1);
        self.pages.rotate_right(1);
        let page = &mut self.pages[0];
        page.offset = offset;
        page.bytes.resize(len as usize, 0);
        read_exactly(&mut self.inner, &mut self.position, offset, &mut page.bytes)
            .inspect_err(|_| page.bytes.clear())
    }
}

/// The source can only fall short by having shrunk.
fn read_exactly(
    source: &mut (impl Read + Seek),
    position: &mut Option<u64>,
    offset: u64,
    buffer: &mut [u8],
) -> Result<()> {
    if position.take() != Some(offset) {
        seek(source, SeekFrom::Start(offset)).map_err(|error| error.or_at(offset))?;
    }
    let needed = buffer.len() as u64;
    let found = Source::new(source, offset).fill(buffer)?.len() as u64;
    if found < needed {
        return Err(cut_short(offset, "a read from a source that has shrunk", needed, found));
    }
    *position = Some(offset + needed);
    Ok(())
}

fn seek(source: &mut impl Seek, to: SeekFrom) -> Result<u64> {
    loop {
        match source.seek(to) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome.map_err(Error::from),
        }
    }
}
