//! Numbers in seven bits to a byte, the lowest first, with the top bit set on all but the last.

use crate::cursor::Cursor;
use crate::{Error, Result};

pub(super) const LONGEST: usize = 10;

/// Writes `value` at `at`, and returns where it ends.
#[inline]
pub(super) fn put(buffer: &mut [u8], mut at: usize, mut value: u64) -> usize {
    while value >= 0x80 {
        buffer[at] = value as u8 | 0x80;
        (at, value) = (at + 1, value >> 7);
    }
    buffer[at] = value as u8;
    at + 1
}

#[inline]
pub(super) fn take(cursor: &mut Cursor<'_>, what: &str) -> Result<u64> {
    let (offset, mut value) = (cursor.offset(), 0);
    for shift in (0..u64::BITS).step_by(7) {
        let byte = cursor.u8(what)?;
        let bits = u64::from(byte & 0x7f);
        if bits << shift >> shift != bits {
            break;
        }
        value |= bits << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Error::malformed(offset, format_args!("{what} has more than 64 bits")))
}

/// Maps 0, −1, 1, −2 to 0, 1, 2, 3, so that a small negative number is short too.
#[inline]
pub(super) fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

#[inline]
pub(super) fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}
