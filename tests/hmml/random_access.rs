//! What only random access does. `readers` holds it to `parse` on every input of the other tests.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use tercet::ErrorKind::{Integrity, InvalidArgument, Io, LimitExceeded, Malformed, Truncated};
use tercet::hmml::{self, Builder, Codec, Limits, UncheckedReader, UncheckedSlice};
use tercet::serde_json::json;

use crate::support::{Choppy, FailsOnce, assert_refused, noise};

fn page() -> Vec<u8> {
    let builder = Builder::new("<p>").meta(json!({"n": 1})).codec(Codec::Gzip).crc(true);
    let builder = builder.resource("one", "a/1", b"first").resource("two", "a/2", b"second");
    builder.resource("three", "a/3", b"third").encode().unwrap()
}

fn place_of(text: &[u8], bytes: &[u8]) -> usize {
    bytes.windows(text.len()).position(|window| window == text).unwrap()
}

fn open(bytes: &[u8]) -> UncheckedReader<Cursor<&[u8]>> {
    UncheckedReader::new(Cursor::new(bytes)).unwrap()
}

/// Counts the reads of a source, and fails them while it is `unplugged`.
#[derive(Default)]
struct Watched {
    file: Cursor<Vec<u8>>,
    reads: usize,
    bytes: usize,
    unplugged: bool,
}

impl Watched {
    fn open(bytes: Vec<u8>) -> UncheckedReader<Self> {
        UncheckedReader::new(Self { file: Cursor::new(bytes), ..Self::default() }).unwrap()
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unplugged {
            return Err(io::Error::other("unplugged"));
        }
        self.reads += 1;
        self.file.read(buffer).inspect(|count| self.bytes += count)
    }
}

impl Seek for Watched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn one_image_costs_its_own_bytes_and_little_more() {
    let (film, image) = (vec![0; 1 << 20], noise(10_000, 1));
    let add = |builder, n| Builder::resource(builder, format!("film{n}"), "video/webm", &film);
    let builder = (0..20).fold(Builder::new("<p>").crc(true), add).resource("a", "", &image);
    let mut file = Watched::open(builder.encode().unwrap());
    assert_eq!(file.resource("a").unwrap().unwrap().into_data(), image);
    assert_eq!(file.unchecked_range("film7", 500_000..500_100).unwrap().unwrap(), [0; 100]);
    assert!(file.get_ref().bytes < 20_000, "{}", file.get_ref().bytes);
}

#[test]
fn small_chunks_are_read_by_the_page() {
    let add = |builder, n| Builder::resource(builder, format!("r{n}"), "a/b", b"small");
    let file = Watched::open((0..10_000).fold(Builder::new(""), add).encode().unwrap());
    assert_eq!(file.resources().count(), 10_000);
    assert!(file.get_ref().reads < 30, "{}", file.get_ref().reads);
}

#[test]
fn damage_fails_only_the_chunk_that_it_is_in() {
    for (text, flip) in [(&b"second"[..], 1), (b"a/2", 1), (b"two", 0x80)] {
        let mut bytes = page();
        let place = place_of(text, &bytes);
        bytes[place] ^= flip;
        let (mut file, mut written) = (open(&bytes), Vec::new());
        assert_refused(file.resource("two"), Integrity, "CRC");
        assert_refused(file.resource_to("two", &mut written), Integrity, "CRC");
        assert_eq!(written, b"");
        assert_eq!(file.resource("three").unwrap().unwrap().data(), b"third");
        assert_eq!(file.markup().unwrap(), "<p>");
        assert_eq!(file.meta().unwrap().unwrap()["n"], 1);
    }
}

#[test]
fn a_cut_file_gives_what_it_has_and_calls_nothing_absent() {
    let bytes = page();
    assert!(open(&bytes).resource("four").unwrap().is_none());
    let mut file = open(&bytes[..place_of(b"cond", &bytes)]);
    assert_eq!(file.resource("one").unwrap().unwrap().data(), b"first");
    assert_refused(file.resource("two"), Truncated, "RSRC");
    assert_refused(file.entry("four"), Truncated, "RSRC");
    let listed = file.resources().map(|entry| entry.map(|e| e.data_len()).map_err(|e| e.kind()));
    assert_eq!(listed.collect::<Vec<_>>(), [Ok(5), Err(Truncated)]);
    assert!(file.has_crc() && !file.has_end_chunk());

    assert_refused(open(&bytes[..12]).markup(), Truncated, "no MARK");
    assert_refused(UncheckedSlice::new(b"<!doctype html>"), Malformed, "signature");
}

#[test]
fn no_changed_bit_gives_wrong_content() {
    let mut bytes = page();
    let original = bytes.clone();
    let original = hmml::parse(&original).unwrap();
    for bit in 12 * 8..bytes.len() * 8 {
        bytes[bit / 8] ^= 1 << (bit % 8);
        let file = UncheckedSlice::new(&bytes).unwrap();
        assert!(file.markup().ok().is_none_or(|markup| markup == "<p>"), "bit {bit}");
        for entry in file.resources().flatten() {
            let found = file.resource(entry.id());
            assert!(found.ok().is_none_or(|found| found == original.resource(entry.id())));
        }
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn a_range_stays_within_its_resource() {
    let bytes = page();
    let (slice, mut file) = (UncheckedSlice::new(&bytes).unwrap(), open(&bytes));
    for (range, expected) in [(1..4, "eco"), (4..u64::MAX, "nd"), (6..9, ""), (2..2, "")] {
        assert_eq!(
            slice.unchecked_range("two", range.clone()).unwrap().unwrap(),
            expected.as_bytes()
        );
        assert_eq!(file.unchecked_range("two", range).unwrap().unwrap(), expected.as_bytes());
    }
    for range in [7..9, u64::MAX..u64::MAX, Range { start: 3, end: 2 }] {
        assert_refused(file.unchecked_range("two", range), InvalidArgument, "of 6 bytes");
    }
    assert_eq!(file.unchecked_range("four", 0..1).unwrap(), None);
}

#[test]
fn a_size_limit_fails_only_the_call_that_meets_it() {
    let bytes = Builder::new("<p>").meta(json!({"n": 1})).resource("a", "", b"1").encode().unwrap();
    let file =
        UncheckedSlice::with_limits(&bytes, Limits::new().max_markup(2).max_json(6)).unwrap();
    assert_refused(file.markup(), LimitExceeded, "Limits::max_markup");
    assert_refused(file.meta(), LimitExceeded, "Limits::max_json");
    assert_eq!(file.resource("a").unwrap().unwrap().data(), b"1");
    let too_many = UncheckedSlice::with_limits(&bytes, Limits::new().max_resources(0));
    assert_refused(too_many, LimitExceeded, "Limits::max_resources");
}

#[test]
fn a_failing_source_or_sink_does_not_affect_later_calls() {
    let film = noise(1 << 20, 2);
    let bytes = Builder::new("").resource("a", "", &film).crc(true).encode().unwrap();
    let mut file = Watched::open(bytes.clone());
    file.get_mut().unplugged = true;
    assert_refused(file.resource("a"), Io, "unplugged");
    file.get_mut().unplugged = false;
    assert_eq!(file.resource_to("a", FailsOnce::after(9)).unwrap_err().kind(), Io);
    assert!(file.resource("a").unwrap().unwrap().data() == film);

    let choppy = Choppy::new(Cursor::new(&bytes), &[0, 70_000, 3]);
    let mut written = Vec::new();
    UncheckedReader::new(choppy).unwrap().resource_to("a", &mut written).unwrap();
    assert!(written == film);
}

#[test]
fn opening_costs_a_read_for_each_resource_and_a_kept_range_needs_none() {
    let image = noise(20_000, 1);
    let add = |builder, n| Builder::resource(builder, format!("r{n}"), "image/png", &image);
    let bytes = (0..1_000).fold(Builder::new("<p>"), add).encode().unwrap();
    let kept = UncheckedSlice::new(&bytes).unwrap().entry("r500").unwrap().unwrap().range();
    assert!(bytes[kept.start as usize..kept.end as usize] == image);
    // The manual warns of this.
    let reads = Watched::open(bytes).get_ref().reads;
    assert!((1_000..1_010).contains(&reads), "{reads}");
}
