//! HMML's hostile inputs, below the limits.

#[path = "../../tests/hmml/hostile.rs"]
mod hostile;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/hmml/raw.rs"]
mod raw;

use std::io;

use tercet::hmml::{self, Reader};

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
}
