//! The zero-copy byte cursor under all three parsers. No call on it can panic.

use crate::{Error, Result};

/// Unread bytes, and their offset from the start of the whole input.
///
/// Every read takes `what`, the field's name for the error. A failed read consumes nothing.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
    offset: u64,
    whole_payload: bool,
}

impl<'a> Cursor<'a> {
    /// A cursor over input that may have been cut: running out is truncation.
    #[inline]
    pub(crate) fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { rest: bytes, offset, whole_payload: false }
    }

    /// A cursor over a complete payload: no further bytes could help, so running out is malformed.
    #[inline]
    pub(crate) fn payload(bytes: &'a [u8], offset: u64) -> Self {
        Self { rest: bytes, offset, whole_payload: true }
    }

    #[inline]
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize, what: &str) -> Result<&'a [u8]> {
        let Some((taken, rest)) = self.rest.split_at_checked(len) else {
            return Err(self.shortfall(len, what));
        };
        self.advance_to(rest);
        Ok(taken)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self, what: &str) -> Result<&'a [u8; N]> {
        let Some((taken, rest)) = self.rest.split_first_chunk() else {
            return Err(self.shortfall(N, what));
        };
        self.advance_to(rest);
        Ok(taken)
    }

    #[inline]
    pub(crate) fn u8(&mut self, what: &str) -> Result<u8> {
        self.array(what).copied().map(u8::from_le_bytes)
    }

    #[inline]
    pub(crate) fn u16_le(&mut self, what: &str) -> Result<u16> {
        self.array(what).copied().map(u16::from_le_bytes)
    }

    #[inline]
    pub(crate) fn u32_le(&mut self, what: &str) -> Result<u32> {
        self.array(what).copied().map(u32::from_le_bytes)
    }

    #[inline]
    pub(crate) fn u64_le(&mut self, what: &str) -> Result<u64> {
        self.array(what).copied().map(u64::from_le_bytes)
    }

    #[inline]
    fn advance_to(&mut self, rest: &'a [u8]) {
        self.offset += (self.rest.len() - rest.len()) as u64;
        self.rest = rest;
    }

    #[cold]
    fn shortfall(self, needed: usize, what: &str) -> Error {
        let left = self.rest.len();
        if self.whole_payload {
            let message = format!("{what} needs {needed} bytes, but its chunk has {left} left");
            Error::malformed(self.offset, message)
        } else {
            cut_short(self.offset, what, needed as u64, left as u64)
        }
    }
}

/// The error for a field at `offset` that the input ends inside. Slices and streams share it.
#[cold]
pub(crate) fn cut_short(offset: u64, what: &str, needed: u64, found: u64) -> Error {
    Error::truncated(offset, format_args!("{what} needs {needed} bytes, found {found}"))
}

/// Reads `bytes`, which start at `offset`, as text. The error points at the first bad byte.
#[inline]
pub(crate) fn utf8<'a>(bytes: &'a [u8], offset: u64, what: &str) -> Result<&'a str> {
    str::from_utf8(bytes).map_err(|error| not_utf8(offset + error.valid_up_to() as u64, what))
}

#[cold]
pub(crate) fn not_utf8(offset: u64, what: &str) -> Error {
    Error::malformed(offset, format_args!("{what} is not valid UTF-8"))
}
