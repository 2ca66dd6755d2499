//! The conformance files.

use serde_json::Value;
use tercet::ErrorKind::{Integrity, Malformed, Truncated, Unsupported};
use tercet::hmml::{Builder, Limits};
use tercet::{Format, detect};

use crate::readers::{Content, agreeing, read};
use crate::support::{Choppy, assert_refused, fixture, rows, unhex};

fn cases(folder: &str) -> Vec<(Value, Vec<u8>)> {
    let with_bytes = |row: Value| {
        let name = row["file"].as_str().unwrap();
        let bytes = name.starts_with(folder).then(|| fixture(&format!("hmml/{name}")))?;
        assert_eq!(detect(&bytes), Some(Format::Hmml), "{name}");
        Some((row, bytes))
    };
    rows("hmml/cases.json").into_iter().filter_map(with_bytes).collect()
}

fn resources(row: &Value) -> Vec<(String, String, Vec<u8>)> {
    let listed: Vec<(String, String, String)> =
        serde_json::from_value(row["resources"].clone()).unwrap();
    listed.into_iter().map(|(id, mime, hex)| (id, mime, unhex(&hex))).collect()
}

#[test]
fn valid_files_give_what_the_reference_decodes() {
    let cases = cases("valid/");
    assert_eq!(cases.len(), 13);
    for (row, bytes) in cases {
        let page = agreeing(&bytes, Choppy::new(&bytes[..], &[]), Limits::new(), &[]).unwrap();
        assert_eq!(page.markup(), row["markup"], "{row}");
        assert_eq!(Value::from(page.meta().unwrap().unwrap_or_default()), row["meta"], "{row}");
        assert_eq!(Content::from(&page).resources, resources(&row), "{row}");
        assert_eq!(page.render().unwrap(), row["rendered"], "{row}");
        let mut streamed = Vec::new();
        page.render_to(&mut streamed).unwrap();
        assert_eq!(str::from_utf8(&streamed).unwrap(), row["rendered"], "{row}");
    }
}

#[test]
fn invalid_files_are_refused_for_their_cause() {
    let cases = cases("invalid/");
    assert_eq!(cases.len(), 11);
    for (row, bytes) in cases {
        let (kind, words) = match row["cause"].as_str().unwrap() {
            "signature, damaged by newline translation" => {
                (Malformed, "signature damaged by newline translation")
            }
            "codec 16 not supplied" => (Unsupported, "codec 16, which was not supplied"),
            cause @ "version" => (Unsupported, cause),
            cause @ "CRC" => (Integrity, cause),
            cause @ "truncated" => (Truncated, cause),
            cause => (Malformed, cause),
        };
        assert!(assert_refused(read(&bytes), kind, words).offset().is_some(), "{row}");
    }
}

#[test]
fn the_builder_writes_the_references_bytes() {
    assert_eq!(Builder::new("<b>hi</b>").encode().unwrap(), fixture("hmml/valid/minimal.hmml"));
    for (name, crc) in [("valid/store.hmml", false), ("valid/store-crc.hmml", true)] {
        let (row, bytes) = cases(name).remove(0);
        let mut builder = Builder::new(row["markup"].as_str().unwrap()).crc(crc);
        for (id, mime, data) in resources(&row) {
            builder = builder.resource(id, mime, data);
        }
        let builder = builder.meta_bytes(r#"{"title":"Été","n":42}"#.as_bytes());
        assert_eq!(builder.encode().unwrap(), bytes);
    }
}
