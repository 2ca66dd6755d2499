//! Cutting lines out of input that may still be arriving.

use crate::{Error, Result};

/// Starts the line that names a packet.
pub(super) const MARK: &str = "🖧: ";
/// Starts the opening and closing lines of the trailer form.
pub(super) const TRAILER_MARK: &str = "⋯🖧: ";

/// A whole line without its line feed. It holds no control byte.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) text: &'a [u8],
    pub(super) offset: u64,
}

impl Line<'_> {
    #[inline]
    pub(super) fn strip_prefix(self, prefix: &str) -> Option<Self> {
        let text = self.text.strip_prefix(prefix.as_bytes())?;
        Some(Self { text, offset: self.offset + prefix.len() as u64 })
    }
}

/// A place in a growing buffer. Each call is given the whole buffer, and looks at a byte only once.
#[derive(Clone, Copy)]
pub(super) struct Scanner {
    /// What to add to an index in the buffer to get an offset in the input.
    base: u64,
    line_start: usize,
    scanned: usize,
}

impl Scanner {
    pub(super) fn new(base: u64) -> Self {
        Self { base, line_start: 0, scanned: 0 }
    }

    /// The index of the next line.
    pub(super) fn position(&self) -> usize {
        self.line_start
    }

    /// The offset of the next line in the input.
    pub(super) fn offset(&self) -> u64 {
        self.base + self.line_start as u64
    }

    /// Accounts for `len` bytes of input before the next line that are not in the buffer.
    pub(super) fn skip(&mut self, len: u64) {
        self.base += len;
    }

    /// The next line, if all of it is there.
    #[inline]
    pub(super) fn next<'a>(&mut self, bytes: &'a [u8], max_len: usize) -> Result<Option<Line<'a>>> {
        let window = &bytes[..bytes.len().min(self.line_start + max_len + 1)];
        let Some(index) = find_control(&window[self.scanned..]) else {
            self.scanned = window.len();
            if window.len() - self.line_start > max_len {
                let message = format_args!("a header line is over the limit of {max_len} bytes");
                return Err(Error::limit(self.offset(), message));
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

/// The index of the first byte in `0x00..=0x1F` or `0x7F`, found eight bytes at a time.
#[inline]
fn find_control(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    // A borrow can flag a byte wrongly, but only above one that is flagged rightly.
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES * 0x80);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let flags = below(word, 0x20) | below(word ^ (ONES * 0x7f), 1);
        if flags != 0 {
            return Some(index * 8 + flags.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(u8::is_ascii_control).map(|index| words.len() * 8 + index)
}

/// Refuses a control byte in text that is to become part of a line.
pub(super) fn check_no_control(text: &str) -> Result<()> {
    find_control(text.as_bytes())
        .map_or(Ok(()), |index| Err(forbidden_control(text.as_bytes()[index], index as u64)))
}

#[cold]
fn forbidden_control(byte: u8, offset: u64) -> Error {
    let hint = if byte == b'\r' { ": lines end with LF alone, never CR or CRLF" } else { "" };
    Error::malformed(offset, format_args!("control byte {byte:#04x} in a header{hint}"))
}
