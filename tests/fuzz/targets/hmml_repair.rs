//! Lets a mutated HMML file past its checksums.

/// `input` with its signature, major version and chunk CRCs put right.
pub fn repaired(input: &[u8]) -> Vec<u8> {
    let mut bytes = input.to_vec();
    bytes.iter_mut().zip(b"\x89HMML\r\n\x1a\n\x01").for_each(|(byte, right)| *byte = *right);
    let mut start = 12;
    while let Some(&[_, _, _, _, flags, a, b, c, d]) = bytes.get(start..start + 9) {
        let mut end = start + 9 + u32::from_le_bytes([a, b, c, d]) as usize;
        if flags & 2 != 0 && end + 4 <= bytes.len() {
            let crc = crc32fast::hash(&bytes[start..end]);
            bytes[end..end + 4].copy_from_slice(&crc.to_le_bytes());
            end += 4;
        }
        start = end;
    }
    bytes
}
