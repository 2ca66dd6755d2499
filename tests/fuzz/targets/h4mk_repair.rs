//! Makes the CRCs of a mutated H4MK file hold again, so that the fuzzer gets past them.

/// Repairs each chunk that the lengths lead to, then the container CRC.
pub fn repaired(bytes: &[u8]) -> Vec<u8> {
    let (mut bytes, mut start) = (bytes.to_vec(), 16);
    while let Some(&[.., a, b, c, d]) = bytes.get(start..start + 12) {
        let end = start + 12 + u32::from_le_bytes([a, b, c, d]) as usize;
        if end + 4 > bytes.len() {
            break;
        }
        seal(&mut bytes[start..end + 4]);
        start = end + 4;
    }
    if start + 4 == bytes.len() {
        seal(&mut bytes);
    }
    bytes
}

fn seal(bytes: &mut [u8]) {
    let (covered, crc) = bytes.split_at_mut(bytes.len() - 4);
    crc.copy_from_slice(&crc32fast::hash(covered).to_le_bytes());
}
