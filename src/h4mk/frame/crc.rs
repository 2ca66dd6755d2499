//! Arithmetic on CRC32 values, so that no byte is hashed twice.
//!
//! A CRC is a polynomial over GF(2), held with x⁰ in its top bit, and
//! `crc(a ‖ b) = shift(crc(a), len(b)) ^ crc(b)`. The `combine` of `crc32fast` does the same, but
//! one bit at a time, which costs more than hashing a small block again.

/// The CRC of any bytes that end in their own CRC, as a whole chunk does.
pub(crate) const RESIDUE: u32 = 0x2144_df1c;

const POLYNOMIAL: u32 = 0xedb8_8320;
const ONE: u32 = 1 << 31;
/// The polynomial is primitive, so shifting by this many bytes changes nothing.
const PERIOD: u64 = u32::MAX as u64;

/// `TIMES_X32[k][v]` is `(v << 8k) · x³²`.
static TIMES_X32: [[u32; 256]; 4] = {
    let mut table = [[0; 256]; 4];
    let mut cell = 0;
    while cell < 1024 {
        let (k, v) = (cell / 256, cell % 256);
        table[k][v] = multiply_bitwise((v as u32) << (8 * k), POLYNOMIAL);
        cell += 1;
    }
    table
};

/// `POWERS[k][v]` shifts by `v << 8k` bytes.
static POWERS: [[u32; 256]; 4] = {
    let mut table = [[0; 256]; 4];
    let (mut cell, mut power, mut step) = (0, ONE, ONE >> 8);
    while cell < 1024 {
        table[cell / 256][cell % 256] = power;
        power = multiply_bitwise(power, step);
        cell += 1;
        if cell % 256 == 0 {
            (power, step) = (ONE, power);
        }
    }
    table
};

/// `UNSHIFTED_RESIDUES[n]`, shifted by `n` bytes, is the residue.
static UNSHIFTED_RESIDUES: [u32; 2048] = {
    let mut table = [0; 2048];
    let (mut bit, mut value) = (0, RESIDUE);
    while bit < 8 * table.len() {
        if bit % 8 == 0 {
            table[bit / 8] = value;
        }
        value = if value & ONE == 0 { value << 1 } else { (value ^ POLYNOMIAL) << 1 | 1 };
        bit += 1;
    }
    table
};

const fn multiply_bitwise(mut a: u32, mut b: u32) -> u32 {
    let mut product = 0;
    while a != 0 {
        if a & ONE != 0 {
            product ^= b;
        }
        a <<= 1;
        b = (b >> 1) ^ ((b & 1) * POLYNOMIAL);
    }
    product
}

/// Multiplies without carries by integer multiplication: when only every fourth bit is set, the
/// carries stay in the gaps.
#[inline]
fn multiply(a: u32, b: u32) -> u32 {
    const COMB: u64 = 0x1111_1111_1111_1111;
    let spread = |value: u32| [0, 1, 2, 3].map(|lane| u64::from(value) & COMB << lane);
    let (a, b) = (spread(a), spread(b));
    let mut product = 0;
    for lane in 0..4 {
        let sums = (0..4).fold(0, |sums, i| sums ^ a[i].wrapping_mul(b[(lane + 4 - i) % 4]));
        product |= sums & COMB << lane;
    }
    let overflow = ((product << 1) as u32).to_le_bytes();
    (0..4).fold((product >> 31) as u32, |sum, k| sum ^ TIMES_X32[k][usize::from(overflow[k])])
}

/// What `crc` contributes to the CRC once `len` more bytes follow.
#[inline]
pub(crate) fn shift(crc: u32, len: u64) -> u32 {
    let len = if len > PERIOD { len % PERIOD } else { len } as u32;
    let mut factor = POWERS[0][len as usize & 0xff];
    if len > 0xff {
        for (powers, digit) in POWERS.iter().zip(len.to_le_bytes()).skip(1) {
            if digit != 0 {
                factor = multiply(factor, powers[usize::from(digit)]);
            }
        }
    }
    multiply(crc, factor)
}

/// Undoes [`shift`].
pub(crate) fn unshift(crc: u32, len: u64) -> u32 {
    shift(crc, PERIOD - len % PERIOD)
}

/// The CRC of a file so far, after one more whole chunk of `size` bytes, whatever it holds.
pub(crate) fn after_chunk(crc: u32, size: u64) -> u32 {
    shift(crc, size) ^ RESIDUE
}

/// The CRC of a file so far. It is `unshifted`, shifted by `pending_bytes`.
///
/// A shift is slow, so it is put off until many short chunks can share one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ContainerCrc {
    unshifted: u32,
    pending_bytes: u32,
}

impl ContainerCrc {
    pub(crate) fn new(crc: u32) -> Self {
        Self { unshifted: crc, pending_bytes: 0 }
    }

    /// As [`after_chunk`].
    #[inline(always)]
    pub(crate) fn add_chunk(&mut self, size: u64) {
        let pending_bytes = u64::from(self.pending_bytes) + size;
        *self = if pending_bytes < UNSHIFTED_RESIDUES.len() as u64 {
            Self {
                unshifted: self.unshifted ^ UNSHIFTED_RESIDUES[pending_bytes as usize],
                pending_bytes: pending_bytes as u32,
            }
        } else {
            Self::new(after_chunk(self.unshifted, pending_bytes))
        };
    }

    pub(crate) fn value(self) -> u32 {
        shift(self.unshifted, self.pending_bytes.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checksum::{Crc32, crc32};

    #[test]
    fn shift_agrees_with_crc32fast() {
        let long = [65_535, 65_536, 0x0102_0304, PERIOD - 1, PERIOD, PERIOD + 16, 1 << 40];
        for len in (0..600).chain(long) {
            for crc in [1, ONE, u32::MAX, 0xcbf4_3926] {
                let mut expected = Crc32::new_with_initial(crc);
                expected.combine(&Crc32::new_with_initial_len(0, len));
                assert_eq!(shift(crc, len), expected.finalize(), "{crc:x} by {len}");
                assert_eq!(unshift(shift(crc, len), len), crc);
            }
        }
    }

    #[test]
    fn the_container_crc_follows_from_the_sizes() {
        let (mut hasher, mut crc) = (Crc32::new_with_initial(7), ContainerCrc::new(7));
        for size in [2_047, 4, 2_048, 1_024, 1_024, 70_000].into_iter().chain(4..2_100) {
            let covered = vec![size as u8; size - 4];
            hasher.update(&covered);
            hasher.update(&crc32(&covered).to_le_bytes());
            crc.add_chunk(size as u64);
            assert_eq!(crc.value(), hasher.clone().finalize(), "after {size}");
        }
    }

    #[test]
    fn bytes_that_end_in_their_crc_hash_to_the_residue() {
        assert_eq!(crc32(b"123456789\x26\x39\xf4\xcb"), RESIDUE);
    }
}
