//! Cutting lines out of input that may still be arriving.

use crate::Result;
use crate::hppr::values::text::{find_control, forbidden_control};
use crate::limit::Limit;

/// Starts the markline, the line that gives a packet's hash.
pub(crate) const MARK: &str = "🖧: ";
/// Starts the opening and closing lines of the trailer form.
pub(crate) const TRAILER_MARK: &str = "⋯🖧: ";

/// A whole line without its line feed. It holds no control byte.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) offset: u64,
}

impl Line<'_> {
    #[inline]
    pub(crate) fn strip_prefix(self, prefix: &str) -> Option<Self> {
        let text = self.text.strip_prefix(prefix.as_bytes())?;
        Some(Self { text, offset: self.offset + prefix.len() as u64 })
    }
}

/// Finds lines in a growing buffer. Each call is given the whole buffer, and looks at a byte only once.
#[derive(Clone, Copy)]
pub(crate) struct Scanner {
    /// What to add to an index in the buffer to get an offset in the input.
    base: u64,
    line_start: usize,
    /// The index up to which the current line is known to have no end.
    scanned: usize,
}

impl Scanner {
    pub(crate) fn new(base: u64) -> Self {
        Self { base, line_start: 0, scanned: 0 }
    }

    /// The index of the next line.
    pub(crate) fn position(&self) -> usize {
        self.line_start
    }

    /// The offset of the next line in the input.
    pub(crate) fn offset(&self) -> u64 {
        self.base + self.line_start as u64
    }

    /// Accounts for `len` bytes of input before the next line that are not in the buffer.
    pub(crate) fn skip(&mut self, len: u64) {
        self.base += len;
    }

    /// The next line, if all of it is there.
    #[inline]
    pub(crate) fn next<'a>(&mut self, bytes: &'a [u8], max_len: usize) -> Result<Option<Line<'a>>> {
        let window = &bytes[..bytes.len().min(self.line_start + max_len + 1)];
        let Some(index) = find_control(&window[self.scanned..]) else {
            self.scanned = window.len();
            if window.len() - self.line_start > max_len {
                let limit = Limit::fixed(max_len as u64, "bytes");
                return Err(limit.exceeded("a header line").or_at(self.offset()));
            }
            return Ok(None);
        };
        let end = self.scanned + index;
        if window[end] != b'\n' {
            return Err(forbidden_control(window[end], self.base + end as u64));
        }
        let line = Line { text: &window[self.line_start..end], offset: self.offset() };
        (self.line_start, self.scanned) = (end + 1, end + 1);
        Ok(Some(line))
    }
}
