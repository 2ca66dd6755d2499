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

/// Resources whose ids differ only at their ends, in no order.
pub fn similar_ids(count: usize) -> Vec<u8> {
    let id = |n: usize| format!("{:0>40}", n * 7919 % count);
    let resources = (0..count).map(|n| resource(id(n).as_bytes(), b"", b"1"));
    file(0, &[mark("")].into_iter().chain(resources).collect::<Vec<_>>())
}

/// Resources whose ids are not UTF-8.
pub fn bad_labels(count: usize) -> Vec<u8> {
    repeated(&resource(b"\xff", b"", b""), count)
}

/// An empty chunk, which is worth reading ahead from, before each that is worth seeking over.
pub fn small_and_large_chunks(count: usize) -> Vec<u8> {
    repeated(&[chunk(b"XTRA", 0, b""), chunk(b"XTRA", 0, &[0; 4096])].concat(), count)
}

pub fn long_markup(len: usize) -> Vec<u8> {
    file(0, &[mark(&"x".repeat(len))])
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

/// Every byte of every reference tells two of the ids apart, and no id matches.
pub fn near_miss_ids(references: usize) -> Vec<u8> {
    let builder = Builder::new(format!("hmml:{}", "+".repeat(60)).repeat(references));
    let ids = (0..60).flat_map(|len| ["!", "~"].map(|last| "+".repeat(len) + last));
    ids.fold(builder, |builder, id| builder.resource(id, "", b"")).encode().unwrap()
}
