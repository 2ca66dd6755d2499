//! The slice reader and the stream reader agree, and what they accept can be written again.

#![no_main]

mod hmml_repair;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../hmml/readers.rs"]
mod readers;

use std::io::BufReader;

use readers::{Content, agreeing};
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
    let Ok(page) = agreeing(bytes, source, LIMITS, &[]) else { return };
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
