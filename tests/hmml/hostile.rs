//! Inputs made to cost their reader as much as they can. The scaling benchmark uses them too.

use tercet::hmml::{Builder, Codec};

use super::raw::{COMPRESSED, chunk, file, mark, resource};

/// Markup that inflates to `mebibytes`, about a thousand times its size.
pub fn bomb(mebibytes: usize) -> Vec<u8> {
    let mut stream = flate2::Compress::new(flate2::Compression::best(), false);
    let mut block = Vec::with_capacity(4096);
    // A full flush makes the block independent, so it can be repeated.
    stream.compress_vec(&vec![b' '; 1 << 20], &mut block, flate2::FlushCompress::Full).unwrap();
    file(1, &[chunk(b"MARK", COMPRESSED, &[&block.repeat(mebibytes)[..], b"\x03\0"].concat())])
}

pub fn empty_gzip_members(count: usize) -> Vec<u8> {
    let member = b"\x1f\x8b\x08\0\0\0\0\0\0\xff\x03\0\0\0\0\0\0\0\0\0";
    file(2, &[chunk(b"MARK", COMPRESSED, &member.repeat(count))])
}

pub fn empty_chunks(count: usize) -> Vec<u8> {
    repeated(&chunk(b"XTRA", 0, b""), count)
}

pub fn empty_resources(count: usize) -> Vec<u8> {
    repeated(&resource(b"", b"", b""), count)
}

fn repeated(chunk: &[u8], count: usize) -> Vec<u8> {
    let mut bytes = file(0, &[mark("")]);
    bytes.reserve_exact(chunk.len() * count);
    (0..count).for_each(|_| bytes.extend(chunk));
    bytes
}

pub fn one_image_many_references(image_len: usize, references: usize) -> Vec<u8> {
    let builder = Builder::new("<img src=hmml:a>".repeat(references));
    builder.resource("a", "image/png", vec![0; image_len]).codec(Codec::Gzip).encode().unwrap()
}

/// Every reference is the start of every id, and matches none.
pub fn overlapping_ids(references: usize) -> Vec<u8> {
    let builder = Builder::new("hmml::".repeat(references));
    let id = |repeats| format!(":{}x", "hmml::".repeat(repeats));
    let lengths = (1..20).chain([(references / 100).min(10_000) + 20]);
    lengths
        .fold(builder, |builder, repeats| builder.resource(id(repeats), "", b""))
        .encode()
        .unwrap()
}
