//! The slice, the stream, the decoder in any split and random access agree,
//! and what they accept can be written again.

#![no_main]

mod hmml_repair;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../hmml/readers.rs"]
mod readers;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../support/stalling.rs"]
mod support;

use std::io::BufReader;

use readers::{Content, agreeing, decode};
use tercet::hmml::{self, Codec, Limits};

const LIMITS: Limits = Limits::new()
    .max_markup(1 << 16)
    .max_json(1 << 10)
    .max_inflated_chunk(1 << 12)
    .max_resources(20);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check(input);
    check(&hmml_repair::repaired(input));
});

fn check(bytes: &[u8]) {
    let source = BufReader::with_capacity(1 + bytes.len() % 23, bytes);
    let parsed = agreeing(bytes, source, LIMITS, &[]);
    // The input's last byte chooses where it is split.
    let pieces = bytes.split_inclusive(|byte| Some(byte % 4) == bytes.last().map(|last| last % 4));
    assert_eq!(
        format!("{:?}", decode(pieces, LIMITS, &[])),
        format!("{:?}", parsed.as_ref().map(Content::from))
    );
    let Ok(page) = parsed else { return };
    let content = Content::from(&page);
    let all_inflate = page.chunks().all(|chunk| page.inflate(chunk).is_ok());

    let again = page.to_builder().encode().unwrap();
    let again = hmml::parse_with(&again, LIMITS).unwrap();
    assert_eq!(
        Content { has_end_chunk: content.has_end_chunk, len: content.len, ..Content::from(&again) },
        content
    );
    assert_eq!(again.meta().ok(), page.meta().ok());

    match page.to_builder().codec(Codec::Store).encode() {
        Ok(stored) => {
            assert_eq!(hmml::parse_with(&stored, LIMITS).unwrap().markup(), page.markup())
        }
        Err(error) => assert!(!all_inflate, "{error}"),
    }
}
