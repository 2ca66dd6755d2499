//! Compression: the built-in codecs, a caller's own, and the limits on both.

use std::io::{self, Read, Write};

use flate2::read::{DeflateDecoder, GzDecoder, ZlibDecoder};
use serde_json::json;
use tercet::ErrorKind::{Integrity, InvalidArgument, LimitExceeded, Malformed, Unsupported};
use tercet::hmml::{self, Builder, Codec, CustomCodec, Limits, Part, Reader};

use crate::raw::{COMPRESSED, chunk, file, mark};
use crate::readers::{agreeing, read, read_with};
use crate::support::{assert_refused, fixture, noise};

pub const BUILT_IN: [Codec; 4] = [Codec::Store, Codec::Deflate, Codec::Gzip, Codec::Zlib];

/// Pairs of a count and a byte. It ignores its output's errors, as a careless codec might.
pub struct RunLength(pub u8);

impl CustomCodec for RunLength {
    fn id(&self) -> u8 {
        self.0
    }

    fn compress(&self, data: &[u8], output: &mut dyn Write) -> io::Result<()> {
        let mut runs = data.chunk_by(u8::eq).flat_map(|run| run.chunks(255));
        runs.try_for_each(|run| output.write_all(&[run.len() as u8, run[0]]))
    }

    fn decompress(&self, payload: &[u8], output: &mut dyn Write) -> io::Result<()> {
        let (pairs, []) = payload.as_chunks() else { return Err(io::Error::other("half a pair")) };
        pairs.iter().for_each(|&[count, byte]| drop(output.write_all(&vec![byte; count.into()])));
        Ok(())
    }
}

fn markup_payload(bytes: &[u8]) -> Vec<u8> {
    let mut chunks = hmml::chunks(bytes).unwrap().map(Result::unwrap);
    chunks.find(|chunk| &chunk.tag() == b"MARK").unwrap().payload().to_vec()
}

/// The reference's compressed markup in each codec.
fn reference_payloads() -> [(u8, Vec<u8>); 3] {
    [(1, "deflate"), (2, "gzip"), (3, "zlib")]
        .map(|(id, name)| (id, markup_payload(&fixture(&format!("hmml/valid/{name}.hmml")))))
}

fn with_markup(codec: u8, payload: &[u8]) -> Vec<u8> {
    file(codec, &[chunk(b"MARK", COMPRESSED, payload)])
}

#[test]
fn each_codec_writes_its_id_and_its_rfcs_stream() {
    let markup = "<p>été</p>".repeat(500);
    for (codec, id, name) in
        [(Codec::Deflate, 1, "deflate"), (Codec::Gzip, 2, "gzip"), (Codec::Zlib, 3, "zlib")]
    {
        assert_eq!(
            (name.parse::<Codec>().unwrap(), codec.to_string().as_str()),
            (codec.clone(), name)
        );
        let builder =
            Builder::new(&markup).meta(json!({"a": 1})).resource("a", "", b"raw").codec(codec);
        let bytes = builder.encode().unwrap();
        assert_eq!(bytes[11], id);
        let flags: Vec<_> = read(&bytes).unwrap().chunks().map(|chunk| chunk.flags()).collect();
        assert_eq!(flags, [1, 1, 0, 0]);
        let payload = &markup_payload(&bytes)[..];
        let decoder: Box<dyn Read> = match id {
            1 => Box::new(DeflateDecoder::new(payload)),
            2 => Box::new(GzDecoder::new(payload)),
            _ => Box::new(ZlibDecoder::new(payload)),
        };
        assert_eq!(io::read_to_string(decoder).unwrap(), markup);
    }
    assert_refused("brotli".parse::<Codec>(), InvalidArgument, "brotli");
}

#[test]
fn levels_run_from_0_to_9() {
    let at = |level| Builder::new("a".repeat(5000)).codec(Codec::Zlib).level(level).encode();
    assert!(at(0).unwrap().len() > 5000);
    assert!(at(9).unwrap().len() < 100);
    assert_refused(at(10), InvalidArgument, "level 10");
}

#[test]
fn a_stream_must_fill_its_chunk_exactly() {
    for (id, payload) in reference_payloads() {
        for len in 0..payload.len() {
            assert_refused(read(&with_markup(id, &payload[..len])), Malformed, "ends early");
        }
        let padded = with_markup(id, &[&payload[..], &[0]].concat());
        let error = assert_refused(read(&padded), Malformed, "1 bytes before its chunk does");
        assert_eq!(error.offset(), Some(21 + payload.len() as u64));
        assert_eq!(read(&with_markup(id, &payload.repeat(2))).is_ok(), id == 2);
    }
}

#[test]
fn a_stream_in_another_wrapper_is_refused() {
    for (id, payload) in reference_payloads() {
        for other in (1..=3).filter(|&other| other != id) {
            assert_refused(read(&with_markup(other, &payload)), Malformed, "compressed stream");
        }
    }
}

#[test]
fn the_wrappers_checksums_are_checked() {
    let [_, gzip, zlib] = reference_payloads();
    for ((id, mut payload), from_end) in [(gzip.clone(), 1), (gzip, 5), (zlib, 1)] {
        let place = payload.len() - from_end;
        payload[place] ^= 1;
        assert_refused(read(&with_markup(id, &payload)), Integrity, "checksum");
    }
}

#[test]
fn inflated_markup_must_be_utf8() {
    let stored_block = b"\x01\x03\x00\xfc\xffab\xff";
    assert_refused(read(&with_markup(1, stored_block)), Malformed, "UTF-8 after 2 inflated bytes");
}

#[test]
fn a_codec_id_matters_only_to_a_compressed_chunk() {
    assert_eq!(read(&with_markup(0, b"as is")).unwrap().markup(), "as is");
    for (id, words) in
        [(4, "reserved"), (15, "reserved"), (16, "not supplied"), (255, "not supplied")]
    {
        assert_refused(read(&with_markup(id, b"x")), Unsupported, words);
        let bytes = file(id, &[mark("x"), chunk(b"XTRA", COMPRESSED, b"?")]);
        let page = read(&bytes).unwrap();
        assert_eq!(page.codec(), None);
        assert_refused(page.inflate(page.chunks().last().unwrap()), Unsupported, words);
    }
}

#[test]
fn a_custom_codec_is_chosen_by_its_id() {
    let codecs = [Codec::custom(RunLength(200)), Codec::custom(RunLength(16))];
    let bytes = Builder::new("aaab").codec(codecs[1].clone()).encode().unwrap();
    assert!(bytes.starts_with(&with_markup(16, b"\x03a\x01b")));
    assert_eq!(agreeing(&bytes, &bytes[..], Limits::new(), &codecs).unwrap().markup(), "aaab");
    assert_refused(
        agreeing(&bytes, &bytes[..], Limits::new(), &codecs[..1]),
        Unsupported,
        "codec 16",
    );
    let odd = with_markup(16, b"x");
    assert_refused(agreeing(&odd, &odd[..], Limits::new(), &codecs), Malformed, "half a pair");

    let reserved = Codec::custom(RunLength(15));
    assert_refused(Builder::new("").codec(reserved.clone()).encode(), InvalidArgument, "id 15");
    assert_refused(
        agreeing(&bytes, &bytes[..], Limits::new(), &[reserved]),
        InvalidArgument,
        "id 15",
    );
}

#[test]
fn every_size_limit_holds_at_its_boundary_in_every_codec() {
    let custom = [Codec::custom(RunLength(16))];
    for codec in BUILT_IN.iter().chain(&custom) {
        let builder = Builder::new("m".repeat(3000))
            .meta(json!({"k": "v".repeat(1992)}))
            .codec(codec.clone());
        let builder = builder.compressed_chunk(*b"XTRA", vec![7; 1000]);
        let exact = Limits::new().max_markup(3000).max_json(2000).max_inflated_chunk(1000);
        let bytes = builder.clone().limits(exact).encode().unwrap();
        let page = agreeing(&bytes, &bytes[..], exact, &custom).unwrap();
        assert_eq!(page.inflate(page.chunks().nth(2).unwrap()).unwrap(), vec![7; 1000]);

        for (limits, words) in
            [(exact.max_markup(2999), "max_markup"), (exact.max_json(1999), "max_json")]
        {
            assert_refused(agreeing(&bytes, &bytes[..], limits, &custom), LimitExceeded, words);
            assert_refused(builder.clone().limits(limits).encode(), LimitExceeded, words);
        }
        let (tight, words) = (exact.max_inflated_chunk(999), "max_inflated_chunk");
        assert_refused(builder.limits(tight).encode(), LimitExceeded, words);
        let page = hmml::parse_with_codecs(&bytes, tight, &custom).unwrap();
        assert_refused(page.inflate(page.chunks().nth(2).unwrap()), LimitExceeded, words);
        let mut reader = Reader::with_codecs(&bytes[..], tight, &custom);
        let unknown = loop {
            if let Part::Unknown(chunk) = reader.next_part().unwrap().unwrap() {
                break chunk.inflate();
            }
        };
        assert_refused(unknown, LimitExceeded, words);
        assert!(reader.next_part().unwrap().is_none());
    }
}

#[test]
fn the_limit_counts_all_gzip_members() {
    let bytes = fixture("hmml/valid/gzip-two-members.hmml");
    assert_eq!(read_with(&bytes, Limits::new().max_markup(9)).unwrap().markup(), "<b>hi</b>");
    assert_refused(read_with(&bytes, Limits::new().max_markup(8)), LimitExceeded, "max_markup");
    assert!(read_with(&bytes, Limits::new().max_markup(usize::MAX)).is_ok());
}

#[test]
fn a_compressed_payload_has_a_bound_that_incompressible_data_fits() {
    let empty_blocks = [b"\0\0\0\xff\xff".repeat(14_000), b"\x03\0".to_vec()].concat();
    let bytes = with_markup(1, &empty_blocks);
    assert_eq!(read(&bytes).unwrap().markup(), "");
    assert_refused(
        read_with(&bytes, Limits::new().max_markup(10)),
        LimitExceeded,
        "70002 compressed",
    );

    let builder = Builder::new("").compressed_chunk(*b"XTRA", noise(1 << 20, 1)).codec(Codec::Gzip);
    let builder = builder.limits(Limits::new().max_inflated_chunk(1 << 20));
    assert!((0..=9).all(|level| builder.clone().level(level).encode().is_ok()));
}

#[test]
fn a_custom_codec_that_fails_fails_the_builder() {
    struct Broken;
    impl CustomCodec for Broken {
        fn id(&self) -> u8 {
            99
        }
        fn compress(&self, _: &[u8], _: &mut dyn Write) -> io::Result<()> {
            Err(io::Error::other("no dictionary"))
        }
        fn decompress(&self, payload: &[u8], output: &mut dyn Write) -> io::Result<()> {
            self.compress(payload, output)
        }
    }
    let builder = Builder::new("").codec(Codec::custom(Broken));
    assert_refused(builder.encode(), tercet::ErrorKind::Io, "codec 99: no dictionary");
}
