//! The decoder and the reader.

use std::io::{self, Read};

use tercet::ErrorKind::{Integrity, Io, LimitExceeded, Malformed, Truncated};
use tercet::hppr::{Decoder, NullBuilder, Reader};

use crate::forge::{self, REQUIRED};
use crate::helpers::{describe, parse_any, read_all, replaced, vector};
use crate::support::{Choppy, Stalling, assert_refused};

fn one_of_each() -> Vec<Vec<u8>> {
    let names = [
        "valid/seal",
        "trailer/blob-marker-lookalikes",
        "valid/blob-empty",
        "trailer/seal",
        "trailer/plex",
    ];
    let mut packets = names.map(vector).to_vec();
    packets.insert(2, NullBuilder::new(b"hi").header("N", "v").encode().unwrap());
    packets
}

#[test]
fn a_stream_ends_cleanly_only_between_packets() {
    let packets = one_of_each();
    let (mut wire, mut expected) = (Vec::new(), Vec::new());
    assert_eq!(read_all(&wire[..]).unwrap(), expected);
    for packet in packets {
        for len in 1..packet.len() {
            assert_refused(read_all(wire.chain(&packet[..len])), Truncated, "");
        }
        wire.extend(&packet);
        expected.push(parse_any(&packet).unwrap());
        assert_eq!(read_all(&wire[..]).unwrap(), expected);
        assert_eq!(read_all(Choppy::new(&wire[..], &[0])).unwrap(), expected);
    }
}

#[test]
fn a_whole_packet_is_returned_without_waiting_for_more() {
    for packet in one_of_each() {
        let wire = packet.repeat(2);
        let mut reader = Reader::new(wire.chain(Stalling::new(io::empty())));
        for count in 1..=2 {
            assert!(reader.next_message().unwrap().is_some());
            assert_eq!(reader.offset(), count * packet.len() as u64);
        }
        assert_refused(reader.next_message(), Io, "would block");
    }
}

#[test]
fn nothing_is_lost_when_the_source_stalls_at_any_byte() {
    for packet in one_of_each() {
        for (first, second) in (0..packet.len()).map(|index| packet.split_at(index)) {
            let stalled = || {
                let mut reader = Reader::new(first.chain(Stalling::new(io::empty())).chain(second));
                assert_refused(reader.next_message(), Io, "would block");
                reader
            };
            assert_eq!(stalled().next_message().unwrap().unwrap(), parse_any(&packet).unwrap());
            assert_eq!(stalled().into_parts().1, first);
        }
    }
}

#[test]
fn what_follows_a_packet_is_handed_back() {
    let rest = vec![b'x'; 100_000];
    for packet in one_of_each() {
        let wire = [&packet[..], &rest].concat();
        let mut reader = Reader::new(&wire[..]);
        reader.next_message().unwrap();
        let (source, buffered) = reader.into_parts();
        assert!([&buffered, source].concat() == rest);

        let mut input = &wire[..];
        Decoder::new().decode(&mut input).unwrap().unwrap();
        assert!(input == rest);
    }
}

#[test]
fn an_error_counts_from_the_start_of_the_stream_and_stays() {
    let good = vector("trailer/plex");
    for (bad, kind, words, offset) in [
        (vector("invalid/data-changed"), Integrity, "Blob hash", 6),
        (b"\n".to_vec(), Malformed, "bytes after the packet", 0),
        (vector("invalid/bom"), Malformed, "byte-order mark", 0),
        (vector("trailer-invalid/double-open"), Malformed, "second opening", 11),
    ] {
        let wire = [&good[..], &bad, &good].concat();
        let mut reader = Reader::new(&wire[..]);
        reader.next_message().unwrap();
        let error = assert_refused(reader.next_message(), kind, words);
        assert_eq!(error.offset(), Some(good.len() as u64 + offset));
        assert_eq!(describe(reader.next_message().unwrap_err()), describe(error));
    }
    let mut reader = Reader::new(&good[..20]);
    assert_refused(reader.next_message(), Truncated, "");
    assert_refused(reader.next_message(), Truncated, "");
}

#[test]
fn a_limit_is_met_at_the_byte_that_passes_it() {
    let plex_start = [&forge::plex("")[..55], REQUIRED.as_bytes()].concat();
    for wire in [
        [&plex_start[..], &[b'x'; 1025]].concat(),
        [&plex_start[..], "N: v\n".repeat(513).as_bytes()].concat(),
        [&forge::blob(b"")[..55], b"Data-Length: 33554433\n"].concat(),
    ] {
        let (mut before, mut last) = wire.split_at(wire.len() - 1);
        let mut decoder = Decoder::new();
        assert_eq!(decoder.decode(&mut before).unwrap(), None);
        assert_refused(decoder.finish(), Truncated, "");
        assert_refused(decoder.decode(&mut last), LimitExceeded, "");
        assert_refused(decoder.finish(), LimitExceeded, "");
    }
}

#[test]
fn a_reader_can_go_on_after_a_packet_that_was_read_to_its_end() {
    let (good, large) = (vector("trailer/plex"), forge::blob(&[7; 100_000]));
    for (bad, kind) in [
        (vector("invalid/seal-other-signer"), Integrity),
        (vector("invalid/seal-key-off-curve"), Integrity),
        (vector("invalid/data-changed"), Integrity),
        (replaced(&vector("trailer/seal"), "hello", "jello"), Integrity),
        (replaced(&large, "\u{7}", "x"), Integrity),
        (vector("trailer-invalid/coordinate-differs"), Malformed),
    ] {
        let wire = [&bad[..], &good, &bad, &bad, &large, &bad].concat();
        for sizes in [&[usize::MAX][..], &[], &[100, 0, 7]] {
            let mut reader = Reader::new(Choppy::new(&wire[..], sizes));
            let mut outcomes = Vec::new();
            assert!(!reader.skip_refused());
            while let Some(outcome) = reader.next_message().transpose() {
                assert_eq!(reader.skip_refused(), outcome.is_err());
                outcomes.push(outcome.map_err(|error| error.kind()));
            }
            let [good, large] = [&good, &large].map(|bytes| Ok(parse_any(bytes).unwrap()));
            assert_eq!(outcomes, [Err(kind), good, Err(kind), Err(kind), large, Err(kind)]);
            assert_eq!(reader.offset(), wire.len() as u64);
        }
    }
}

#[test]
fn a_decoder_goes_on_only_when_asked_and_only_if_the_next_start_is_known() {
    let good = vector("valid/seal");
    for (name, can_skip) in
        [("seal-other-signer", true), ("crlf", false), ("length-over-limit", false)]
    {
        let wire = [&vector(&format!("invalid/{name}"))[..], &good].concat();
        let (mut decoder, mut input) = (Decoder::new(), &wire[..]);
        let error = describe(decoder.decode(&mut input).unwrap_err());
        assert_eq!(describe(decoder.decode(&mut input).unwrap_err()), error);
        assert_eq!(decoder.skip_refused(), can_skip);
        let expected = if can_skip { Ok(parse_any(&good).ok()) } else { Err(error) };
        assert_eq!(decoder.decode(&mut input).map_err(describe), expected);
    }
    let mut reader = Reader::new(&good[..20]);
    assert_refused(reader.next_message(), Truncated, "");
    assert!(!reader.skip_refused());
}

#[test]
fn a_message_gives_its_bytes_in_standard_form() {
    let null = "🖧: 0.H3\nData-Length: 1\n\nx".as_bytes();
    let seal = vector("valid/seal");
    for (wire, expected) in [(null, null), (&seal, &seal), (&vector("trailer/seal"), &seal)] {
        let mut reader = Reader::new(io::Cursor::new(wire));
        let message = reader.next_message().unwrap().unwrap();
        assert_eq!(message.as_bytes(), expected);
        assert_eq!(message.into_bytes(), expected);
        assert_eq!(reader.get_ref().position(), wire.len() as u64);
    }
}
