//! The trailer form: escaping, its opening line, and the writer.

use std::cell::RefCell;
use std::io::{self, Read, Write};

use tercet::Error;
use tercet::ErrorKind::{InvalidArgument, LimitExceeded, Malformed, Truncated, Unsupported};
use tercet::hppr::{self, Builder, Coordinate, Link, Tai, Writer};

use crate::forge;
use crate::helpers::{
    MIB, accepted, offset_of, placed, read_all, refused, replaced, sealed, vector,
};
use crate::support::{Choppy, assert_refused, fixture};

fn trailer_blob(escaped: &[u8], data: &[u8]) -> Vec<u8> {
    let closing = format!("\n⋯🖧: {}\n", forge::hash_of(&forge::blob(data)));
    ["⋯🖧: B\n".as_bytes(), escaped, closing.as_bytes()].concat()
}

#[test]
fn escaping_is_right_wherever_a_write_or_a_read_ends() {
    let texts = ["", "\n", "⋯🖧:", "⋯🖧: B\n", "\n⋯🖧: x", "⋯⋯⋯🖧:", "⋯🖧:⋯🖧:", "⋯🖧⋯🖧:", "⋯\n⋯🖧", "🖧:"];
    let ending = "\n⋯🖧:".as_bytes();
    for (text, partial) in
        texts.iter().flat_map(|text| (0..ending.len()).map(move |len| (text, &ending[..len])))
    {
        let data = [text.as_bytes(), partial].concat();
        let wire = trailer_blob(&[text.replace("⋯🖧:", "⋯⋯🖧:").as_bytes(), partial].concat(), &data);
        assert_eq!(accepted(&wire).data(), data);
        assert_eq!(accepted(&wire).packet().to_trailer(), wire);
        for (first, second) in (0..=data.len()).map(|index| data.split_at(index)) {
            let mut writer = Writer::new(Vec::new(), Builder::new(first)).unwrap();
            writer.flush().unwrap();
            writer.write_all(second).unwrap();
            assert_eq!(writer.finish().unwrap().0, wire);
        }
        for (first, second) in (0..wire.len()).map(|index| wire.split_at(index)) {
            assert_eq!(read_all(first.chain(second)).unwrap(), read_all(&wire[..]).unwrap());
        }
    }
}

#[test]
fn a_marker_in_the_data_must_be_escaped() {
    let wire = trailer_blob("⋯⋯🖧:x⋯🖧:y".as_bytes(), "⋯🖧:x⋯🖧:y".as_bytes());
    assert_eq!(refused(&wire, Malformed, "not escaped").offset(), offset_of(&wire, "⋯🖧:y"));
    for nested in ["x\n⋯🖧: P", "\n⋯🖧: S //g/a//k", "⋯🖧: B\n⋯🖧: B"] {
        refused(&trailer_blob(nested.as_bytes(), b""), Malformed, "second opening marker");
    }
    refused(&replaced(&vector("trailer/blob-empty"), "\n\n", "\n"), Malformed, "no line feed");
}

#[test]
fn errors_point_into_the_input_as_it_was_given() {
    let packet = placed("⋯🖧:⋯🖧:".as_bytes()).header("N", "v").build().unwrap();
    let wire = packet.packet().to_trailer();
    for (from, to, words) in [
        ("Key: k", "Key: {", "cannot hold"),
        ("N: v", "N: \t", "control byte"),
        ("⋯🖧: P.", "⋯🖧: S", "expected a hash"),
    ] {
        let wire = replaced(&wire, from, to);
        let place = offset_of(&wire, to).map(|start| start + to.len() as u64 - 1);
        assert_eq!(refused(&wire, Malformed, words).offset(), place);
    }
    refused(&replaced(&wire, "⋯🖧: B.", "⋯🖧: P."), Malformed, "must close the Blob");
    refused(&replaced(&wire, "N: v", "🖧: v"), Malformed, "reserved name");
    refused(&replaced(&wire, "N: v\n", "N: v\nA: v\n"), Malformed, "out of order");
    assert_refused(
        hppr::parse_trailer(&replaced(&wire, "P\n", "B\n")),
        Malformed,
        "after the packet",
    );
}

#[test]
fn the_opening_line_has_a_type_and_a_coordinate_that_agrees() {
    let wire = vector("trailer/plex");
    let hash = accepted(&wire).hash();
    let opened = |line: &str| replaced(&wire, ": P\n", &format!(": {line}\n"));
    for line in [
        "P //demo/docs//notes/a.txt",
        "P //demo/docs//notes/a.txt/|/plex",
        &format!("P ////{hash}"),
    ] {
        assert_eq!(accepted(&opened(line)).hash(), hash);
    }
    for line in [
        "P //demo/docs//notes",
        "P //demo/docs//notes/a.txt/|/seal",
        "P //demo/docs//notes/a.txt/|/plex/1766188837:000000001",
    ] {
        assert_eq!(refused(&opened(line), Malformed, "coordinate has").offset(), Some(11));
    }
    for line in ["", "X", "p", "PP", "0.H3", "P ", "P  //g/a//k"] {
        refused(&opened(line), Malformed, "expected a");
    }
    refused(&opened("P //e\u{301}/a//k"), Malformed, "NFC");
    refused(
        &replaced(&vector("trailer/blob-empty"), "B\n", "B //g/a//k\n"),
        Malformed,
        "coordinate has",
    );
}

#[test]
fn the_longest_coordinate_is_read_in_an_opening_line_but_not_written() {
    let path = format!("{}ab", "a/".repeat(506));
    let seal = sealed(b"x")
        .coordinate(Coordinate::new(&"g".repeat(56), &path, &path).unwrap())
        .build()
        .unwrap();
    let wire = seal.packet().to_trailer();
    assert!(wire.starts_with("⋯🖧: S\nx".as_bytes()));
    let line = format!("⋯🖧: S {}", seal.packet().exact_coordinate());
    assert_eq!(line.len(), 2226);
    assert_eq!(accepted(&replaced(&wire, "⋯🖧: S", &line)), seal);
    refused(&replaced(&wire, "⋯🖧: S", &(line + "x")), LimitExceeded, "2226");
}

#[test]
fn a_head_of_any_size_is_put_before_the_data() {
    for len in [1, 590, 600, 610, 1021] {
        let seal = sealed(b"data").header("N", "v".repeat(len)).build().unwrap();
        let restored = accepted(&seal.packet().to_trailer());
        assert_eq!(restored.packet(), seal.packet());
        assert_eq!(restored.into_bytes(), seal.as_bytes());
    }
}

#[test]
fn the_limit_counts_unescaped_bytes() {
    let mut data = vec![b'x'; 32 * MIB - 16];
    data.extend("⋯🖧:⋯🖧:".bytes());
    let mut writer = Writer::new(Vec::new(), Builder::default()).unwrap();
    writer.write_all(&data[..data.len() - 1]).unwrap();
    assert_refused(writer.write(b":!").map_err(Error::from), LimitExceeded, "33554433 bytes");
    writer.write_all(b":").unwrap();
    let (mut wire, _) = writer.finish().unwrap();
    assert!(hppr::parse_trailer(&wire).unwrap().data() == data);

    wire.insert(20, b'x');
    let error = assert_refused(hppr::parse_trailer(&wire), LimitExceeded, "32 MiB");
    let streamed =
        assert_refused(read_all(Choppy::new(&wire[..], &[4093])), LimitExceeded, "32 MiB");
    assert_eq!(streamed.offset(), error.offset());
}

struct Shared<'a>(&'a RefCell<Vec<u8>>);

impl Write for Shared<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn data_is_sent_as_it_comes_and_dropping_closes_nothing() {
    let sent = RefCell::new(Vec::new());
    let mut writer = Writer::new(Shared(&sent), placed(b"one ")).unwrap();
    writer.write_all(b"two").unwrap();
    assert_eq!(*sent.borrow(), "⋯🖧: P\none two".as_bytes());
    drop(writer);
    assert_eq!(*sent.borrow(), "⋯🖧: P\none two".as_bytes());
    refused(&sent.take(), Truncated, "closing line");

    assert_refused(
        Writer::new(Shared(&sent), placed(b"").header("", "v")),
        InvalidArgument,
        "empty name",
    );
    assert!(sent.borrow().is_empty());
}

#[test]
fn headers_and_the_time_can_follow_the_data() {
    let (link, time) =
        (Link::new("to", forge::hash_of(&forge::blob(b""))), Tai::new(5, 6).unwrap());
    let mut writer = Writer::new(Vec::new(), sealed(b"x").header("N", "1")).unwrap();
    assert_refused(writer.header("Key", "v"), InvalidArgument, "reserved");
    writer.header("N", "0").unwrap();
    writer.link(link).unwrap();
    writer.tai(time).unwrap();
    let expected = sealed(b"x").header("N", "1").header("N", "0").link(link).tai(time);
    assert_eq!(accepted(&writer.finish().unwrap().0), expected.build().unwrap());

    let mut blob = Writer::new(Vec::new(), Builder::default()).unwrap();
    assert_refused(blob.header("N", "v"), InvalidArgument, "a Blob has no");
}

#[test]
fn a_failed_sink_does_not_invite_a_retry() {
    struct Blocks(bool);
    impl Write for Blocks {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            if std::mem::replace(&mut self.0, true) {
                Err(std::io::ErrorKind::WouldBlock.into())
            } else {
                Ok(bytes.len())
            }
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut writer = Writer::new(Blocks(false), Builder::default()).unwrap();
    assert_eq!(writer.write(b"x").unwrap_err().kind(), std::io::ErrorKind::Other);
}

#[test]
fn the_writer_keeps_to_its_coordinates_selectors() {
    let other = placed(b"other").build().unwrap().packet().exact_coordinate();
    let mut writer = Writer::new(Vec::new(), Builder::default().coordinate(other)).unwrap();
    assert_refused(writer.tai(hppr::Tai::new(1, 0).unwrap()), InvalidArgument, "selects");
    assert_refused(writer.finish(), InvalidArgument, "selects P.");
}

#[test]
fn another_edition_is_told_by_its_headers_not_by_its_opening_line() {
    let older = fixture("hppr/older-edition.trailer");
    let error = refused(&older, Unsupported, "\"App\" is from another edition");
    assert_eq!(error.offset(), offset_of(&older, "App: "));

    let ours = replaced(&vector("trailer/plex"), ": P\n", ": P //demo/docs/notes/a.txt\n");
    for wire in [&ours[..], &ours[..40], &older[..120]] {
        assert_eq!(refused(wire, Malformed, "expected a coordinate").offset(), Some(11));
    }
}

#[test]
fn a_writers_sink_can_be_drained_as_it_fills() {
    let mut writer = Writer::new(Vec::new(), Builder::default()).unwrap();
    writer.write_all(b"one").unwrap();
    assert_eq!(writer.get_ref(), "⋯🖧: B\none".as_bytes());
    let sent = std::mem::take(writer.get_mut());
    writer.write_all(b"two").unwrap();
    assert_eq!([sent, writer.finish().unwrap().0].concat(), trailer_blob(b"onetwo", b"onetwo"));
}
