//! Where words end, found for 64 bytes at once. A loop over each word's letters would end at a
//! point that the processor cannot predict, which is slow.

const BLOCK: usize = u64::BITS as usize;

/// Whether a byte is an ASCII character of a name or a number.
pub(super) const fn is_in_word(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26)
        | (byte.wrapping_sub(b'0') < 10)
        | (byte == b'$')
        | (byte == b'_')
}

pub(super) struct WordEnds<'a> {
    code: &'a [u8],
    block_start: usize,
    /// One bit for each byte from `block_start` on, set unless the byte is in a word.
    breaks: u64,
}

impl<'a> WordEnds<'a> {
    pub(super) fn new(code: &'a [u8]) -> Self {
        Self { code, block_start: 0, breaks: breaks_in(code) }
    }

    /// The first offset from `offset` on that is not in a word. Offsets must not decrease.
    #[inline(always)]
    pub(super) fn end_from(&mut self, mut offset: usize) -> usize {
        loop {
            let passed = offset - self.block_start;
            if passed < BLOCK {
                if self.breaks >> passed != 0 {
                    return offset + (self.breaks >> passed).trailing_zeros() as usize;
                }
                offset = self.block_start + BLOCK;
            }
            self.block_start = offset;
            self.breaks = breaks_in(self.code.get(offset..).unwrap_or_default());
        }
    }
}

/// The bits for the first block of `code`. Past its end they are all set.
#[cold]
#[inline(never)]
fn breaks_in(code: &[u8]) -> u64 {
    /// Multiplying by this gathers the lowest bit of each of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = code.first_chunk().map(flag_breaks).unwrap_or_else(|| {
        let mut padded = [0; BLOCK];
        padded[..code.len()].copy_from_slice(code);
        flag_breaks(&padded)
    });
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().map(gather).rev().fold(0, |bits, byte| bits << 8 | byte)
}

/// 1 for each byte that is not in a word, and 0 for the others.
#[inline(never)] // On its own, the compiler turns it into vector instructions.
fn flag_breaks(block: &[u8; BLOCK]) -> [u8; BLOCK] {
    let mut flags = [0; BLOCK];
    for (flag, &byte) in flags.iter_mut().zip(block) {
        *flag = u8::from(!is_in_word(byte));
    }
    flags
}
