//! Numbers in seven bits to a byte, the lowest first, with the top bit set on all but the last.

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

/// Takes a number from the front of `bytes`, unless it is cut or has more than 64 bits.
#[inline(always)]
pub(super) fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for (at, &byte) in bytes.iter().enumerate().take(LONGEST) {
        value |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            *bytes = &bytes[at + 1..];
            // The last byte of the longest number has room for one bit.
            return (at + 1 < LONGEST || byte <= 1).then_some(value);
        }
    }
    None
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
