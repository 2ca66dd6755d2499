//! The small pieces of syntax that several values share.

use std::fmt;

use super::b64a;
use crate::preview::Quoted;
use crate::{Error, Result};

/// The length of `T.<43 B64A characters>.H3`, the form of a hash, a key and a secret.
pub(crate) const TAGGED_LEN: usize = 48;

pub(crate) fn tagged(tag: u8, bytes: &[u8; 32]) -> [u8; TAGGED_LEN] {
    let mut text = [b'.'; TAGGED_LEN];
    text[0] = tag;
    text[2..45].iter_mut().zip(b64a::symbols(bytes)).for_each(|(slot, symbol)| *slot = symbol);
    text[46..].copy_from_slice(b"H3");
    text
}

/// The tag and the B64A characters, if `text` has the tagged form.
#[inline]
pub(crate) fn split_tagged(text: &[u8]) -> Option<(u8, &[u8; 43])> {
    match text {
        [tag, b'.', symbols @ .., b'.', b'H', b'3'] => Some((*tag, symbols.try_into().ok()?)),
        _ => None,
    }
}

/// Reads a public tagged value with one of `tags`. `expected` describes it for the error.
#[inline]
pub(crate) fn read_tagged(
    text: &[u8],
    offset: u64,
    tags: &[u8],
    expected: &str,
) -> Result<(u8, [u8; 32])> {
    let Some((tag, symbols)) = split_tagged(text).filter(|(tag, _)| tags.contains(tag)) else {
        return Err(not_tagged(text, offset, expected));
    };
    let mut bytes = [0; 32];
    b64a::decode(symbols, &mut bytes, offset + 2)?;
    Ok((tag, bytes))
}

#[cold]
fn not_tagged(text: &[u8], offset: u64, expected: &str) -> Error {
    match text {
        [.., b'.', b'H', edition @ b'0'..=b'9'] if *edition != b'3' => {
            let edition = char::from(*edition);
            let message = format!("format .H{edition} is not supported, only .H3");
            Error::unsupported(offset + text.len() as u64 - 3, message)
        }
        _ => unexpected(offset, expected, text),
    }
}

#[cold]
pub(crate) fn unexpected(offset: u64, expected: impl fmt::Display, found: &[u8]) -> Error {
    Error::malformed(offset, format_args!("expected {expected}, found {}", Redacted(found)))
}

/// Quotes text for an error, unless it may hold a signing secret that was put in the wrong place.
pub(crate) struct Redacted<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Redacted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Even a secret that was cut or mistyped has most of its 43 characters.
        let is_secret = |at: usize| {
            self.0[at + 2..].iter().take(16).filter(|byte| byte.is_ascii_graphic()).count() == 16
        };
        if memchr::memmem::find_iter(self.0, b"&.").any(is_secret) {
            return f.write_str("text that looks like a signing secret");
        }
        Quoted(self.0).fmt(f)
    }
}

/// The value of a run of ASCII digits, unless it is something else or overflows.
#[inline]
pub(crate) fn digits(text: &[u8]) -> Option<u64> {
    text.iter().try_fold(0u64, |number, byte| {
        let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
        number.checked_mul(10)?.checked_add(digit)
    })
}

/// Reads a decimal number that has no sign and no leading zero.
#[inline]
pub(crate) fn read_decimal(text: &[u8], offset: u64, what: &str) -> Result<u64> {
    if matches!(text, [] | [b'0', _, ..]) || !text.iter().all(u8::is_ascii_digit) {
        let expected = format_args!("{what} in decimal digits with no leading zero");
        return Err(unexpected(offset, expected, text));
    }
    digits(text).ok_or_else(|| {
        Error::limit(offset, format_args!("{what} {} does not fit in 64 bits", Quoted(text)))
    })
}

/// The index of the first byte in `0x00..=0x1F` or `0x7F`, found eight bytes at a time.
#[inline]
pub(crate) fn find_control(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    // This sets the top bit of each byte under `bound`. The subtraction can also flag a later byte
    // by borrowing from it, so only the first flag is used.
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
pub(crate) fn check_no_control(text: &str) -> Result<()> {
    find_control(text.as_bytes())
        .map_or(Ok(()), |index| Err(forbidden_control(text.as_bytes()[index], index as u64)))
}

#[cold]
pub(crate) fn forbidden_control(byte: u8, offset: u64) -> Error {
    let hint = if byte == b'\r' { ": lines end with LF alone, never CR or CRLF" } else { "" };
    Error::malformed(offset, format_args!("control byte {byte:#04x} in a header{hint}"))
}

/// Views as text some bytes that this module has written or already checked.
pub(crate) fn checked_str(bytes: &[u8]) -> &str {
    let text = str::from_utf8(bytes);
    debug_assert!(text.is_ok());
    text.unwrap_or_default()
}

/// Gives a value whose text is its best description a `Debug` of `Name(text)`.
macro_rules! debug_as_text {
    ($name:ident) => {
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({self})", stringify!($name))
            }
        }
    };
}
pub(crate) use debug_as_text;
