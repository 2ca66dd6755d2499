//! A caller's `Read + Seek`, read by offset through the crate's one page cache.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::cursor::cut_short;
use crate::stream::{Source, out_of_memory};
use crate::{Error, Result};

/// What an ordinary page holds. Every cache has some of this size.
pub(crate) const PAGE_LEN: u64 = 64 << 10;

/// A source whose length is fixed when it is opened. Callers stay within [`len`](Self::len).
///
/// It reads exactly what is asked, unless `ahead` says that more bytes from there will be wanted.
pub(crate) struct Cache<R> {
    inner: R,
    len: u64,
    /// Where `inner` stands, unless that is unknown.
    position: Option<u64>,
    /// The most recently used is first.
    pages: Vec<Page>,
    /// The size of the largest page, and so the most that is read ahead.
    longest_read: usize,
}

struct Page {
    offset: u64,
    /// Its first `filled` bytes are the file's. It grows as needed, up to `size`.
    buffer: Vec<u8>,
    filled: usize,
    size: usize,
}

impl Page {
    /// Where `offset` is in the buffer, if the page holds `len` bytes from there.
    #[inline]
    fn find(&self, offset: u64, len: usize) -> Option<usize> {
        let start = usize::try_from(offset.wrapping_sub(self.offset)).ok()?;
        (self.filled.checked_sub(start)? >= len).then_some(start)
    }

    /// If the page starts within the `len` bytes from `offset` and has all the rest of them, moves
    /// those to their place in a page from `offset`. Returns where they start there, or else `len`.
    fn move_to_end(&mut self, offset: u64, len: usize) -> usize {
        let missing = self.offset.wrapping_sub(offset).min(len as u64) as usize;
        if self.filled < len - missing {
            return len;
        }
        self.buffer.copy_within(..len - missing, missing);
        missing
    }

    #[inline]
    fn bytes_from(&self, offset: u64) -> &[u8] {
        &self.buffer[(offset - self.offset) as usize..self.filled]
    }
}

impl<R> Cache<R> {
    #[inline]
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

    /// Whether a page holds `len` bytes from `offset`. If so, that page is now the first.
    #[inline]
    fn holds(&mut self, offset: u64, len: usize) -> bool {
        self.pages[0].find(offset, len).is_some() || self.promote_older_page(offset, len)
    }

    #[inline(never)]
    fn promote_older_page(&mut self, offset: u64, len: usize) -> bool {
        let found = self.pages.iter().position(|page| page.find(offset, len).is_some());
        found.inspect(|&found| self.pages[..=found].rotate_right(1)).is_some()
    }

    /// Frees the pages first, because making the error takes some memory too.
    #[cold]
    fn fail_for_memory(&mut self, offset: u64, len: usize) -> Error {
        self.pages.iter_mut().for_each(|page| (page.buffer, page.filled) = (Vec::new(), 0));
        out_of_memory(len).or_at(offset)
    }
}

impl<R: Read + Seek> Cache<R> {
    pub(crate) fn new(inner: R) -> Result<Self> {
        Self::with_page_sizes(inner, &[PAGE_LEN; 8])
    }

    /// A read goes to the smallest kind of page that holds it, so short reads never evict a long one.
    pub(crate) fn with_page_sizes(mut inner: R, sizes: &[u64]) -> Result<Self> {
        // Offsets have room above them, as a file's do, so that adding a chunk cannot overflow.
        let len = seek(&mut inner, SeekFrom::End(0), None)?.min(i64::MAX as u64);
        // Some memory is taken now, so that there is always some to free if it runs out.
        let buffer = || Vec::with_capacity(len.min(PAGE_LEN) as usize);
        let page = |&size| Page { offset: 0, buffer: buffer(), filled: 0, size: size as usize };
        let pages: Vec<_> = sizes.iter().map(page).collect();
        let longest_read = pages.iter().map(|page| page.size).max().unwrap_or_default();
        Ok(Self { inner, len, position: None, pages, longest_read })
    }

    /// At least `len` bytes from `offset` on, without a copy. `len` is no more than a page.
    #[inline(always)]
    pub(crate) fn view(&mut self, offset: u64, len: usize, ahead: u64) -> Result<&[u8]> {
        if !self.holds(offset, len) {
            self.fill_page(offset, len, ahead)?;
        }
        Ok(self.pages[0].bytes_from(offset))
    }

    /// Fills `buffer`.
    #[inline]
    pub(crate) fn read_at(&mut self, offset: u64, buffer: &mut [u8], ahead: u64) -> Result<()> {
        let len = buffer.len();
        if !self.is_worth_a_page(offset, len, ahead) {
            return self.read_past_pages(offset, buffer);
        }
        self.view(offset, len, ahead).map(|bytes| buffer.copy_from_slice(&bytes[..len]))
    }

    /// A copy of `len` bytes.
    #[inline]
    pub(crate) fn load(&mut self, offset: u64, len: usize, ahead: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if bytes.try_reserve_exact(len).is_err() {
            return Err(self.fail_for_memory(offset, len));
        }
        if self.is_worth_a_page(offset, len, ahead) {
            bytes.extend_from_slice(&self.view(offset, len, ahead)?[..len]);
        } else {
            bytes.resize(len, 0);
            self.read_past_pages(offset, &mut bytes)?;
        }
        Ok(bytes)
    }

    /// Brings `range` into a page, unless it is in one, with one read that goes on to `read_end`.
    pub(crate) fn prefetch(
        &mut self,
        range: Range<u64>,
        read_end: impl FnOnce() -> u64,
    ) -> Result<()> {
        let len = (range.end - range.start).min(self.longest_read as u64) as usize;
        if self.holds(range.start, len) {
            return Ok(());
        }
        self.fill_page(range.start, len, read_end() - range.start)
    }

    #[inline]
    fn is_worth_a_page(&mut self, offset: u64, len: usize, ahead: u64) -> bool {
        self.holds(offset, len) || (len as u64) < ahead.min(self.longest_read as u64)
    }

    /// Copies what the pages have of the start of `buffer`, and reads the rest straight into it.
    fn read_past_pages(&mut self, mut offset: u64, mut buffer: &mut [u8]) -> Result<()> {
        while !buffer.is_empty() && self.holds(offset, 1) {
            let cached = self.pages[0].bytes_from(offset);
            let (start, rest) = buffer.split_at_mut(cached.len().min(buffer.len()));
            start.copy_from_slice(&cached[..start.len()]);
            (offset, buffer) = (offset + start.len() as u64, rest);
        }
        read_exactly(&mut self.inner, &mut self.position, offset, buffer)
    }

    /// Makes the first page one that starts at `offset`, in place of the one used longest ago.
    /// Bytes at its start that any page has, or at its end that the replaced page has, are not read again.
    #[inline(never)]
    fn fill_page(&mut self, offset: u64, needed: usize, ahead: u64) -> Result<()> {
        let ahead = ahead.min(self.len.saturating_sub(offset)).min(self.longest_read as u64);
        let len = needed.max(ahead as usize);
        let has_start = self.holds(offset, 1);
        let large_enough = self.pages.iter().enumerate().rev().filter(|(_, page)| page.size >= len);
        let oldest = large_enough.min_by_key(|(_, page)| page.size).map_or(0, |(rank, _)| rank);

        // A page takes all its room at once, so that it is never copied as it grows.
        let Page { buffer, size, .. } = &mut self.pages[oldest];
        let room = len.max(self.len.min(*size as u64) as usize);
        if buffer.try_reserve_exact(room.saturating_sub(buffer.len())).is_err() {
            return Err(self.fail_for_memory(offset, room));
        }
        buffer.resize(len.max(buffer.len()), 0);
        let (known, unknown_end) = match has_start {
            true => (self.copy_from_first_page(offset, oldest), len),
            false => (0, self.pages[oldest].move_to_end(offset, len)),
        };

        self.pages[..=oldest].rotate_right(1);
        let page = &mut self.pages[0];
        (page.offset, page.filled) = (offset, known);
        let unknown = &mut page.buffer[known..unknown_end];
        read_exactly(&mut self.inner, &mut self.position, offset + known as u64, unknown)?;
        page.filled = len;
        Ok(())
    }

    /// Copies what the first page has from `offset` on to the start of page `to`. Returns how much.
    fn copy_from_first_page(&mut self, offset: u64, to: usize) -> usize {
        let (first, others) = self.pages.split_at_mut(1);
        let first = &mut first[0];
        let known = (offset - first.offset) as usize..first.filled;
        let len = known.len();
        match to.checked_sub(1) {
            Some(other) => others[other].buffer[..len].copy_from_slice(&first.buffer[known]),
            None => first.buffer.copy_within(known, 0),
        }
        len
    }
}

/// The source can only fall short by having shrunk, or by having lost its connection.
fn read_exactly(
    source: &mut (impl Read + Seek),
    position: &mut Option<u64>,
    offset: u64,
    buffer: &mut [u8],
) -> Result<()> {
    if buffer.is_empty() {
        return Ok(());
    }
    if position.take() != Some(offset) {
        seek(source, SeekFrom::Start(offset), Some(offset))?;
    }
    let needed = buffer.len() as u64;
    let found = Source::new(source, offset).fill(buffer)?.len() as u64;
    if found < needed {
        let error = cut_short(offset, "a read from a source that has shrunk", needed, found);
        return Err(Error::of_source(error.into(), None));
    }
    *position = Some(offset + needed);
    Ok(())
}

fn seek(source: &mut impl Seek, to: SeekFrom, offset: Option<u64>) -> Result<u64> {
    loop {
        match source.seek(to) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome.map_err(|error| Error::of_source(error, offset)),
        }
    }
}
