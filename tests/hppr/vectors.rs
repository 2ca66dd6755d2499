//! The conformance files.

use std::io::Write;
use std::iter;

use serde_json::Value;
use tercet::ErrorKind::{self, Integrity, LimitExceeded, Malformed, Truncated, Unsupported};
use tercet::hppr::{self, Builder, Link, Packet, Signature, SigningKey, VerifyingKey, Writer};

use crate::forge::Store;
use crate::helpers::{accepted, aux, key, refused, tai, vector};
use crate::support::{fixture, rows, unhex};

/// The rows of `cases.json` for one folder, each with its file.
fn cases(folder: &str, count: usize) -> Vec<(Value, Vec<u8>)> {
    let in_folder = |row: &Value| text(row, "file").starts_with(&format!("{folder}/"));
    let with_file = |row: Value| (row.clone(), file(&row, "file"));
    let cases: Vec<_> =
        rows("hppr/cases.json").into_iter().filter(in_folder).map(with_file).collect();
    assert_eq!(cases.len(), count);
    cases
}

fn text<'a>(row: &'a Value, field: &str) -> &'a str {
    row[field].as_str().unwrap()
}

fn file(row: &Value, field: &str) -> Vec<u8> {
    fixture(&format!("hppr/{}", text(row, field)))
}

fn layers(packet: Packet<'_>) -> impl Iterator<Item = Packet<'_>> {
    iter::successors(Some(packet), |packet| match packet {
        Packet::Seal(seal) => Some(seal.plex().into()),
        Packet::Plex(plex) => Some(plex.blob().into()),
        Packet::Blob(_) => None,
    })
}

fn rebuilt(packet: Packet<'_>) -> Builder<'_> {
    match packet {
        Packet::Seal(_) => packet.to_builder().sign(&key()).aux(aux()),
        _ => packet.to_builder(),
    }
}

#[test]
fn valid_packets_give_their_hashes_and_data_and_are_rebuilt_exactly() {
    for (row, bytes) in cases("valid", 10) {
        assert_eq!(accepted(&bytes).as_bytes(), bytes);
        let packet = hppr::parse(&bytes).unwrap();
        let hashes: Value = layers(packet).map(|layer| layer.hash().to_string()).collect();
        assert_eq!(hashes, row["hashes"]);
        assert_eq!(packet.data(), unhex(text(&row, "data_hex")));
        for layer in layers(packet) {
            assert_eq!(layer.as_bytes().as_ptr_range().end, bytes.as_ptr_range().end);
            assert_eq!(hppr::parse(layer.as_bytes()).unwrap(), layer);
        }
        assert_eq!(rebuilt(packet).encode().unwrap(), bytes);
        let mut written = Vec::new();
        rebuilt(packet).write_to(&mut written).unwrap();
        assert_eq!(written, bytes);
    }
}

#[test]
fn the_seal_is_built_from_its_parts() {
    let source = "B.svyLzSM7ffc91i~XDbkMnuOsdjsw_6GrXpTSckqHlpO.H3".parse().unwrap();
    let builder = Builder::new(b"hello\n")
        .coordinate("//demo/docs//notes/a.txt".parse().unwrap())
        .tai(tai())
        .header("Content-Type", "text/plain")
        .link(Link::new("source", source));
    assert_eq!(builder.encode().unwrap(), vector("valid/plex"));
    let seal = builder.sign(&key()).aux(aux()).build().unwrap();
    assert_eq!(seal.as_bytes(), vector("valid/seal"));

    let plex = seal.packet().signed_by(&key().verifying_key()).unwrap().plex();
    assert_eq!([plex.group(), plex.api(), plex.key()], ["demo", "docs", "notes/a.txt"]);
    assert_eq!((plex.tai(), plex.header("Content-Type")), (tai(), Some("text/plain")));
    assert_eq!((plex.header("content-type"), plex.header("Group")), (None, None));
    assert_eq!(plex.links().map(Result::unwrap).collect::<Vec<_>>(), [Link::new("source", source)]);
}

#[test]
fn white_space_in_a_value_is_kept() {
    let packet = accepted(&vector("valid/plex-whitespace-is-data"));
    let headers: Vec<_> = packet.packet().plex().unwrap().headers().collect();
    assert_eq!(headers, [("Note", "  a: b "), ("Note", " ")]);
}

fn refusal(cause: &str) -> (ErrorKind, &'static str) {
    match cause {
        "CRLF line endings" => (Malformed, "CRLF"),
        "byte-order mark before the markline" => (Malformed, "byte-order mark"),
        "truncated" => (Truncated, "the data needs 6 bytes, found 5"),
        "Blob hash mismatch" | "Blob hash mismatch under a correct Plex hash" => {
            (Integrity, "Blob hash mismatch")
        }
        "non-canonical B64A" => (Malformed, "non-canonical B64A"),
        "Data-Length syntax" => (Malformed, "Data-Length in decimal digits with no leading zero"),
        "Data-Length over 32 MiB" => (LimitExceeded, "33554433 is over the limit of 32 MiB"),
        "required header order" => (Malformed, "the order is Group, API, Key, TAI"),
        "another edition (App header)" => (Unsupported, "\"App\" is from another edition"),
        "extra header order" => (Malformed, "out of order"),
        "reserved header name" => (Malformed, "\"Seal-By\" is a reserved name"),
        "empty header value" => (Malformed, "empty value"),
        "control byte" => (Malformed, "control byte 0x09"),
        "not NFC" => (Malformed, "NFC"),
        "invalid UTF-8" => (Malformed, "UTF-8"),
        "header line over 1024 bytes" => (LimitExceeded, "line is over the limit of 1024"),
        "Group character" => (Malformed, "Group cannot hold \"#\""),
        "Key segment" => (Malformed, "Key segment cannot be \"..\""),
        "Key over 1014 bytes" => (LimitExceeded, "Key is 1015 bytes, over the limit of 1014"),
        "TAI syntax" => (Malformed, "expected a TAI"),
        "a Seal must embed a Plex" => (Malformed, "a Seal must embed a Plex"),
        "signature" => (Integrity, "the signature was not made by"),
        "verification key" => (Integrity, "verification key"),
        "second opening marker" => (Malformed, "second opening marker"),
        "opened as Seal, ends after the Plex" => {
            (Truncated, "Seal-By header of a packet opened as a Seal")
        }
        "coordinate contradicts the headers" => (Malformed, "coordinate has \"evil/docs"),
        _ => panic!("no expectation for {cause:?}"),
    }
}

#[test]
fn invalid_packets_are_refused_for_their_cause() {
    for (row, bytes) in [cases("invalid", 25), cases("trailer-invalid", 3)].concat() {
        let (kind, words) = refusal(text(&row, "cause"));
        assert!(refused(&bytes, kind, words).offset().is_some());
    }
}

#[test]
fn trailer_form_converts_both_ways_and_is_written_exactly() {
    for (row, bytes) in cases("trailer", 4) {
        let standard = file(&row, "standard");
        assert_eq!(accepted(&bytes).into_bytes(), standard);
        let packet = hppr::parse(&standard).unwrap();
        assert_eq!(packet.to_trailer(), bytes);

        let mut writer = Writer::new(Vec::new(), rebuilt(packet).data(b"")).unwrap();
        writer.write_all(&unhex(text(&row, "data_hex"))).unwrap();
        assert_eq!(writer.finish().unwrap(), (bytes, packet.hash()));
    }
}

#[test]
fn thin_form_is_written_exactly_and_joins() {
    for (row, bytes) in cases("thin", 2) {
        let standard = file(&row, "standard");
        let packet = hppr::parse(&standard).unwrap();
        assert_eq!(packet.thin_bytes(), bytes);
        refused(&bytes, Truncated, "as thin form does");

        let mut store = Store::default();
        let inner = store.put(layers(packet).nth(1).unwrap().as_bytes().to_vec());
        let thin = hppr::parse_thin(&bytes).unwrap();
        assert_eq!((thin.claimed_hash(), thin.needs()), (packet.hash(), Some(inner)));
        assert_eq!(thin.join(store.lookup()).unwrap().as_bytes(), standard);
    }
}

#[test]
fn hsb3_is_reproduced() {
    let rows = rows("hppr/hsb3.json");
    assert_eq!(rows.len(), 3);
    for row in rows {
        let [message, aux] =
            ["message_hex", "aux_hex"].map(|field| unhex(text(&row, field)).try_into().unwrap());
        let derived = SigningKey::derive(text(&row, "derived_from_utf8")).unwrap();
        for key in [derived, text(&row, "secret").parse().unwrap()] {
            assert_eq!(key.reveal().to_string(), row["secret"]);
            assert_eq!(key.verifying_key().to_string(), row["key"]);
            assert_eq!(
                key.sign_digest_with_aux(&message, &aux).unwrap().to_string(),
                row["signature"]
            );
        }
        let signature: Signature = text(&row, "signature").parse().unwrap();
        text(&row, "key")
            .parse::<VerifyingKey>()
            .unwrap()
            .verify_digest(&message, &signature)
            .unwrap();
    }
}
