//! The promises that the shared types make.

use std::fs::File;
use std::io;

use tercet::{Error, ErrorKind, Format, detect, h4mk, hmml, hppr};

use crate::support::{fixture, rows};

macro_rules! assert_shareable {
    ($($name:ty),* $(,)?) => {
        const _: () = {
            const fn shareable<T: Send + Sync + std::fmt::Debug>() {}
            $(shareable::<$name>();)*
        };
    };
}

type Lookup = fn(hppr::Hash) -> io::Result<Option<Vec<u8>>>;

assert_shareable! {
    Error, ErrorKind, Format,
    hmml::Builder, hmml::Chunk, hmml::Chunks, hmml::Codec, hmml::Document, hmml::Header, hmml::Limits,
    hmml::Part<File>, hmml::Reader<File>, hmml::Reference, hmml::Renderer, hmml::Resource, hmml::Target,
    hmml::Writer<File>, hmml::pack::Packer, hmml::pack::Report,
    hmml::Decoder, hmml::DocumentBuf<Vec<u8>>, hmml::Event, hmml::ResourceBuf, hmml::ResourceEntry,
    hmml::UncheckedReader<File>, hmml::UncheckedSlice, hmml::pack::Location,
    hppr::Part, hppr::Parts<Lookup>,
    hppr::Builder, hppr::ContentReader<Lookup>, hppr::Coordinate, hppr::Decoder, hppr::Headers, hppr::Limits,
    hppr::Link, hppr::Message, hppr::NullBuilder, hppr::NullPacket, hppr::Packet, hppr::Reader<File>,
    hppr::SigningKey, hppr::Splitter, hppr::Thin, hppr::Writer<File>,
    h4mk::BlockBuf, h4mk::Builder, h4mk::Chunk, h4mk::Chunks, h4mk::ChunkWriter<File>, h4mk::Container,
    h4mk::Part, h4mk::Limits, h4mk::Reader<File>, h4mk::Report, h4mk::UncheckedReader<File>,
    h4mk::UncheckedSlice, h4mk::Writer<File>, h4mk::ChunkBuf, h4mk::Decoder,
    h4mk::media::Packet, h4mk::media::Reader<File>, h4mk::media::SliceReader, h4mk::media::TimeBase,
    h4mk::media::Track, h4mk::media::Writer<File>,
}

#[test]
fn a_format_is_known_by_its_first_16_bytes() {
    for (folder, format) in [("hmml", Format::Hmml), ("hppr", Format::Hppr), ("h4mk", Format::H4mk)]
    {
        for row in rows(&format!("{folder}/cases.json")) {
            let bytes = fixture(&format!("{folder}/{}", row["file"].as_str().unwrap()));
            let expected = (row["cause"] != "magic").then_some(format);
            assert_eq!(detect(&bytes[..16]), expected, "{row}");
        }
    }
    for other in [&b""[..], b"H4M", b"\x89PNG\r\n\x1a\n", "🖧".as_bytes(), b"\x89HMM"] {
        assert_eq!(detect(other), None);
    }
}

#[test]
fn an_error_is_one_word_and_survives_io_error() {
    assert_eq!(size_of::<Option<Error>>(), size_of::<usize>());
    let error = hmml::parse(&fixture("hmml/invalid/crc.hmml")).unwrap_err();
    let through_io = io::Error::from(error.clone());
    assert_eq!(through_io.kind(), io::ErrorKind::InvalidData);
    let back = Error::from(through_io);
    assert_eq!((back.kind(), back.offset()), (ErrorKind::Integrity, Some(30)));
    assert!(back.to_string().ends_with("(at byte 30)"), "{back}");
}

#[test]
fn a_strangers_bytes_cannot_drive_the_terminal_through_an_error() {
    let hostile = "\u{1b}[2J\u{9b}\u{202e}".repeat(100);
    let errors = [
        hmml::parse(hostile.as_bytes()).unwrap_err(),
        hppr::parse(format!("🖧: {hostile}\n").as_bytes()).unwrap_err(),
        h4mk::parse(hostile.as_bytes()).unwrap_err(),
        hostile.parse::<hppr::Coordinate>().unwrap_err(),
    ];
    for message in errors.map(|error| error.to_string()) {
        assert!(
            message.len() < 500 && !message.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{message:?}"
        );
    }
}

#[test]
fn a_builder_takes_bytes_in_whatever_holds_them() {
    let (text, mut buffer) = (String::from("hello"), *b"hello");
    let builders = [
        hppr::Builder::new(b"hello"),
        hppr::Builder::new("hello"),
        hppr::Builder::new(&text),
        hppr::Builder::new(text.clone()),
        hppr::Builder::new(&mut buffer[..]),
        hppr::Builder::new(Box::<[u8]>::from(*b"hello")),
        hppr::Builder::new(b"hello".to_vec()),
        hppr::Builder::new(std::borrow::Cow::from(&b"hello"[..])),
    ];
    for builder in builders {
        assert_eq!(builder.encode().unwrap(), fixture("hppr/valid/blob-hello.hppr"));
    }
}
