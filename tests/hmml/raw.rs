//! Files put together by hand from the specification, without the builder.

pub const COMPRESSED: u8 = 1;
pub const HAS_CRC: u8 = 2;

pub fn file(codec: u8, chunks: &[Vec<u8>]) -> Vec<u8> {
    [b"\x89HMML\r\n\x1a\n\x01\x00".as_slice(), &[codec], &chunks.concat()].concat()
}

pub fn chunk(tag: &[u8; 4], flags: u8, payload: &[u8]) -> Vec<u8> {
    let mut bytes = [&tag[..], &[flags], &(payload.len() as u32).to_le_bytes(), payload].concat();
    if flags & HAS_CRC != 0 {
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    }
    bytes
}

pub fn mark(markup: &str) -> Vec<u8> {
    chunk(b"MARK", 0, markup.as_bytes())
}

pub fn end() -> Vec<u8> {
    chunk(b"ENDF", 0, b"")
}

pub fn resource(id: &[u8], mime: &[u8], data: &[u8]) -> Vec<u8> {
    let len = |label: &[u8]| (label.len() as u16).to_le_bytes();
    chunk(b"RSRC", 0, &[&len(id), id, &len(mime), mime, data].concat())
}
