//! The worst inputs that we know, at any size. The scaling benchmark uses them too.

const HEADER: &[u8] = b"H4MK\x01\0\0\0\0\0\0\0\0\0\0\0";
pub const EMPTY_BLOCK: &[u8] = b"H4TB\x01\0\0\0";
pub const EMPTY_TABLE: &[u8] = b"H4SK\x01\0\0\0\0\0\0\0";

fn header(tag: &[u8; 4], flags: u32, len: usize) -> Vec<u8> {
    [*tag, flags.to_le_bytes(), (len as u32).to_le_bytes()].concat()
}

fn with_crc(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn chunk(tag: &[u8; 4], flags: u32, payload: &[u8]) -> Vec<u8> {
    with_crc([&header(tag, flags, payload.len()), payload].concat())
}

/// A file header, then `count` times `unit`, with room for `spare` more bytes and a CRC.
fn repeated(unit: &[u8], count: usize, spare: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(HEADER.len() + unit.len() * count + spare + 4);
    bytes.extend_from_slice(HEADER);
    (0..count).for_each(|_| bytes.extend_from_slice(unit));
    bytes
}

/// A valid file of `count` equal chunks.
pub fn same_chunks(tag: &[u8; 4], flags: u32, payload: &[u8], count: usize) -> Vec<u8> {
    with_crc(repeated(&chunk(tag, flags, payload), count, 0))
}

/// A valid file of `count` empty I blocks at time 0, and their table.
pub fn indexed_keyframes(count: usize) -> Vec<u8> {
    let table_len = 12 + 8 * count;
    let mut bytes = repeated(&chunk(b"CORE", 0, EMPTY_BLOCK), count, 16 + table_len);
    let table = bytes.len();
    bytes.extend([&header(b"TSEK", 0, table_len), &EMPTY_TABLE[..8]].concat());
    bytes.extend((count as u32).to_le_bytes());
    (0..count as u64).for_each(|block| bytes.extend(((28 + 24 * block) << 32).to_le_bytes()));
    bytes.extend(crc32fast::hash(&bytes[table..]).to_le_bytes());
    with_crc(bytes)
}

/// A valid file of one I block and `count` B blocks.
pub fn endless_b_run(count: usize) -> Vec<u8> {
    let mut bytes = repeated(&chunk(b"CORE", 2 << 28, EMPTY_BLOCK), count + 1, 0);
    bytes[16..40].copy_from_slice(&chunk(b"CORE", 0, EMPTY_BLOCK));
    with_crc(bytes)
}

/// Nothing but `count` chunk headers, whose lengths end at scattered places inside the file.
pub fn plausible_headers(count: usize) -> Vec<u8> {
    let mut bytes = repeated(&header(b"CORE", 0, 0), count, 0);
    for (rank, header) in bytes[16..].chunks_exact_mut(12).enumerate() {
        let room = ((count - rank) as u64 * 12).saturating_sub(16);
        let len = (rank as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) % (room + 1);
        header[8..].copy_from_slice(&(len as u32).to_le_bytes());
    }
    bytes
}

/// `count` empty blocks, each with a wrong CRC. Their payloads read as chunk headers too, with that
/// CRC for a length. It is short, so that it fits in the file at every size.
pub fn damaged_blocks(count: usize) -> Vec<u8> {
    repeated(&[&header(b"CORE", 0, 8), EMPTY_BLOCK, &[1, 0, 0, 0]].concat(), count, 0)
}

/// `count` whole notes, each followed by a header that claims half of the file.
pub fn notes_between_bad_headers(count: usize) -> Vec<u8> {
    repeated(&[chunk(b"NOTE", 0, b""), header(b"CORE", 0, count * 14)].concat(), count, 0)
}

/// A block, a second file header, and `count` blocks that could be of either file, with a stray byte
/// after each.
pub fn blocks_of_either_file(count: usize) -> Vec<u8> {
    let block = chunk(b"CORE", 0, EMPTY_BLOCK);
    [HEADER, &block, &repeated(&[&block[..], &[0xff]].concat(), count, 0)].concat()
}

/// A file that ends in `count` sorted seek entries with no table around them.
pub fn headless_entries(count: usize) -> Vec<u8> {
    let mut bytes = repeated(&[], 0, 8 * count + 8);
    (0..count as u64).for_each(|rank| bytes.extend((28 << 32 | rank).to_le_bytes()));
    bytes.extend([0xff; 8]);
    bytes
}

/// A file that ends in `count` TSEK headers, each of which claims to reach the end.
pub fn overlapping_tables(count: usize) -> Vec<u8> {
    let mut bytes = repeated(&[], 0, 24 * count + 8);
    for left in (1..=count).rev() {
        bytes.extend([&header(b"TSEK", 0, 24 * left - 12), &EMPTY_TABLE[..8]].concat());
        bytes.extend((3 * (left as u32 - 1)).to_le_bytes());
    }
    bytes.extend([0xff; 8]);
    bytes
}

/// A valid file whose META chunk nests `depth` arrays.
pub fn nested_json(depth: usize) -> Vec<u8> {
    let text = format!("{{\"a\":{}{}}}", "[".repeat(depth), "]".repeat(depth));
    same_chunks(b"META", 0, text.as_bytes(), 1)
}
