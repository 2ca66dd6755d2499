//! HMML's hostile inputs, below the limits.

#[path = "../../tests/hmml/hostile.rs"]
mod hostile;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/hmml/raw.rs"]
mod raw;

use std::io;

use tercet::hmml::{self, Decoder, DocumentBuf, Reader, UncheckedReader};

use crate::harness::scale;

pub fn run() {
    let parse = |bytes: &Vec<u8>| hmml::parse(bytes).unwrap().markup().len();
    let render = |bytes: &Vec<u8>| hmml::parse(bytes).unwrap().render_to(io::sink()).unwrap();
    scale("hmml-bomb", 12, hostile::bomb, parse);
    scale("hmml-gzip-members", 10_000, hostile::empty_gzip_members, parse);
    scale("hmml-empty-chunks", 1_000_000, hostile::empty_chunks, parse);
    scale("hmml-empty-chunks-stream", 1_000_000, hostile::empty_chunks, |bytes| {
        let mut reader = Reader::new(&bytes[..]);
        while reader.next_part().unwrap().is_some() {}
    });
    scale("hmml-empty-resources", 100_000, hostile::empty_resources, parse);
    scale(
        "hmml-references",
        100_000,
        |count| hostile::one_image_many_references(600, count),
        render,
    );
    scale("hmml-near-miss-ids", 10_000, hostile::near_miss_ids, render);
    scale(
        "hmml-empty-references",
        100_000,
        |count| hostile::one_image_many_references(0, count),
        render,
    );

    scale("hmml-markup-by-the-byte", 200_000, hostile::long_markup, |bytes| decode(bytes, 1));
    scale("hmml-empty-resources-decoder", 100_000, hostile::empty_resources, |bytes| {
        decode(bytes, 1500)
    });
    scale("hmml-empty-chunks-seek", 1_000_000, hostile::empty_chunks, read_each);
    scale("hmml-similar-ids-seek", 5_000, hostile::similar_ids, read_each);
    scale("hmml-bad-labels-seek", 100_000, hostile::bad_labels, read_each);
    scale("hmml-small-and-large-seek", 500, hostile::small_and_large_chunks, read_each);
    scale("hmml-similar-ids-owned", 5_000, hostile::similar_ids, |bytes| {
        DocumentBuf::new(bytes).unwrap().document().resources().len()
    });
}

fn decode(bytes: &[u8], piece_len: usize) {
    let mut decoder = Decoder::new();
    for mut input in bytes.chunks(piece_len) {
        while decoder.decode(&mut input).unwrap().is_some() {}
    }
    decoder.finish().unwrap();
}

fn read_each(bytes: &impl AsRef<[u8]>) -> usize {
    let mut file = UncheckedReader::new(io::Cursor::new(bytes)).unwrap();
    file.resources().flatten().filter_map(|entry| file.resource(entry.id()).unwrap()).count()
}
