//! B64A: unpadded base64 whose text sorts as its bytes do.

use crate::preview::Quoted;
use crate::{Error, Result};

/// Writes `bytes` as B64A, with the alphabet `0-9 A-Z _ a-z ~`.
///
/// ```
/// assert_eq!(tercet::hppr::b64a_encode(&[0xff, 0x00]), "~l0");
/// ```
pub fn b64a_encode(bytes: &[u8]) -> String {
    symbols(bytes).map(char::from).collect()
}

/// Reads B64A text. It is not constant-time: read a secret as a [`SigningKey`](crate::hppr::SigningKey).
///
/// # Errors
/// `Malformed` for a character outside the alphabet, a length of 1 mod 4, or a spare bit that is set.
pub fn b64a_decode(text: &str) -> Result<Vec<u8>> {
    let mut bytes = vec![0; text.len() / 4 * 3 + text.len() % 4 * 3 / 4];
    decode(text.as_bytes(), &mut bytes, 0)?;
    Ok(bytes)
}

/// The text of `bytes`, with no branch or table lookup that depends on their values.
pub(crate) fn symbols(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.chunks(3).flat_map(|group| {
        let byte = |index| group.get(index).copied().unwrap_or(0);
        let bits = u32::from_be_bytes([0, byte(0), byte(1), byte(2)]);
        (0..=group.len()).map(move |index| symbol((bits >> (18 - 6 * index) & 63) as i16))
    })
}

/// Decodes public `text`, which starts at `offset`. `bytes` has the length that `text` implies.
#[inline]
pub(crate) fn decode(text: &[u8], bytes: &mut [u8], offset: u64) -> Result<()> {
    static VALUES: [i8; 256] = {
        let (mut values, mut symbol) = ([0; 256], 0);
        while symbol < values.len() {
            values[symbol] = value(symbol as u8);
            symbol += 1;
        }
        values
    };
    let is_valid = decode_with(text, bytes, |symbol| VALUES[usize::from(symbol)]);
    if is_valid { Ok(()) } else { Err(decode_error(text, offset)) }
}

/// Decodes in constant time, and tells only whether `text` was valid.
pub(crate) fn decode_secret(text: &[u8], bytes: &mut [u8]) -> bool {
    decode_with(text, bytes, value)
}

#[inline(always)]
fn decode_with(text: &[u8], bytes: &mut [u8], value_of: impl Fn(u8) -> i8) -> bool {
    // An invalid symbol is -1, which leaves the top bit of its group set.
    let group_bits = |group: &[u8; 4]| {
        group.iter().fold(0, |bits, &symbol| bits << 6 | i32::from(value_of(symbol)))
    };
    let (groups, rest) = text.as_chunks::<4>();
    let (triples, last_bytes) = bytes.as_chunks_mut::<3>();
    let mut signs = 0;
    for (group, triple) in groups.iter().zip(triples) {
        let bits = group_bits(group);
        signs |= bits;
        triple.copy_from_slice(&bits.to_be_bytes()[1..]);
    }
    let mut padded = [b'0'; 4];
    padded[..rest.len()].copy_from_slice(rest);
    let bits = group_bits(&padded);
    last_bytes.copy_from_slice(&bits.to_be_bytes()[1..=last_bytes.len()]);
    let spare_bits = bits & (0xff_ffff >> (8 * last_bytes.len()));
    ((signs | bits) >= 0) & (spare_bits == 0) & (rest.len() != 1)
}

#[cold]
fn decode_error(text: &[u8], offset: u64) -> Error {
    if let Some(index) = text.iter().position(|&symbol| value(symbol) < 0) {
        let found = Quoted(&text[index..=index]);
        let message = format!("{found} is not in the B64A alphabet, 0-9 A-Z _ a-z ~");
        return Error::malformed(offset + index as u64, message);
    }
    let message = match text.len() % 4 {
        1 => "B64A text cannot have a length of 1 mod 4",
        _ => "non-canonical B64A: the spare bits of the last character must be zero",
    };
    Error::malformed(offset + text.len() as u64 - 1, message)
}

/// All ones if `low <= number <= high`, or else zero.
const fn within(number: i16, low: u8, high: u8) -> i16 {
    ((low as i16 - 1 - number) & (number - high as i16 - 1)) >> 8
}

/// The character for six bits: `'0' + value`, plus each gap in ASCII that the alphabet has skipped.
const fn symbol(value: i16) -> u8 {
    let gaps = (within(value, 10, 63) & 7)
        + (within(value, 36, 63) & 4)
        + (within(value, 37, 63) & 1)
        + (within(value, 63, 63) & 3);
    (b'0' as i16 + value + gaps) as u8
}

/// The six bits that `symbol` stands for, or -1.
const fn value(symbol: u8) -> i8 {
    const fn run(symbol: u8, first: u8, last: u8, first_value: i16) -> i16 {
        within(symbol as i16, first, last) & (symbol as i16 - first as i16 + first_value + 1)
    }
    let plus_one = run(symbol, b'0', b'9', 0)
        | run(symbol, b'A', b'Z', 10)
        | run(symbol, b'_', b'_', 36)
        | run(symbol, b'a', b'z', 37)
        | run(symbol, b'~', b'~', 63);
    (plus_one - 1) as i8
}
