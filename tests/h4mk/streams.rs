//! The decoder, and the reader over a source that makes it wait.

use std::io::{self, ErrorKind};

use tercet::ErrorKind::{Io, LimitExceeded, Truncated};
use tercet::Result;
use tercet::h4mk::{self, Decoder, Limits, Reader};

use crate::model::{RawChunk, builder, raw_chunk};
use crate::sparse::Sparse;
use crate::support::{Choppy, Stalling, assert_refused, fixture, rows};

fn decode(bytes: &[u8], piece: usize, limits: Limits) -> Result<Vec<RawChunk>> {
    let (mut decoder, mut chunks) = (Decoder::with_limits(limits), Vec::new());
    for mut input in bytes.chunks(piece) {
        while let Some(chunk) = decoder.decode(&mut input)? {
            chunks.push(raw_chunk(chunk));
        }
        assert!(input.is_empty());
    }
    assert_eq!(decoder.offset(), bytes.len() as u64);
    decoder.finish().map(|()| chunks)
}

#[track_caller]
fn assert_decoded_as_parsed(bytes: &[u8], limits: Limits) {
    let parsed = h4mk::parse_with(bytes, limits).map(|it| it.chunks().map(raw_chunk).collect());
    let parsed = parsed.map_err(|error| format!("{error:?}"));
    for piece in [1, 2, 7, 16, 29, 100, usize::MAX] {
        assert_eq!(decode(bytes, piece, limits).map_err(|error| format!("{error:?}")), parsed);
    }
}

#[test]
fn every_vector_gets_the_verdict_of_parse_in_pieces_of_any_size() {
    for row in rows("h4mk/cases.json") {
        let bytes = fixture(&format!("h4mk/{}", row["file"].as_str().unwrap()));
        assert_decoded_as_parsed(&bytes, Limits::new());
    }
}

#[test]
fn so_does_every_cut_and_every_tail_under_any_limit() {
    let bytes = [builder("I0 P1").note("n").encode().unwrap(), vec![0; 20]].concat();
    for len in 0..bytes.len() {
        for max in [0, 50, 1 << 30] {
            assert_decoded_as_parsed(&bytes[..len], Limits::new().max_chunk(max));
        }
    }
}

#[test]
fn a_file_that_is_still_growing_is_cut_until_it_is_whole() {
    let bytes = builder("I0 P1").timestamp_ms(7).encode().unwrap();
    let mut decoder = Decoder::new();
    for (at, mut byte) in bytes.chunks(1).enumerate() {
        assert_refused(decoder.finish(), Truncated, "truncated");
        assert_eq!(decoder.timestamp_ms(), (at >= 16).then_some(7));
        decoder.decode(&mut byte).unwrap();
    }
    decoder.finish().unwrap();
}

#[test]
fn a_chunk_that_arrives_whole_is_lent() {
    let bytes = h4mk::Builder::new().note("text").encode().unwrap();
    let mut decoder = Decoder::new();
    let chunk = decoder.decode(&mut &bytes[..]).unwrap().unwrap();
    assert!(std::ptr::eq(chunk.payload(), &bytes[28..32]));
}

#[test]
fn the_reader_carries_on_after_a_wait() {
    let bytes = builder("I0 P1").note("n").encode().unwrap();
    let mut reader = Reader::new(Stalling::new(Choppy::new(&bytes[..], &[3])));
    let (mut chunks, mut waits) =
        (Vec::new(), [ErrorKind::WouldBlock, ErrorKind::TimedOut].iter().cycle());
    for _ in 0..bytes.len() {
        match reader.next_chunk() {
            Ok(chunk) => chunks.extend(chunk.map(raw_chunk)),
            Err(error) => assert_eq!(Some(&io::Error::from(error).kind()), waits.next()),
        }
    }
    assert!(reader.next_chunk().unwrap().is_none());
    assert!(h4mk::parse(&bytes).unwrap().chunks().map(raw_chunk).eq(chunks));
}

#[test]
fn any_other_failure_of_the_source_is_final() {
    let bytes = builder("I0").encode().unwrap();
    let mut source = Stalling::new(&bytes[..]);
    source.failures = [ErrorKind::ConnectionReset, ErrorKind::Interrupted];
    let mut reader = Reader::new(source);
    assert_refused(reader.next_chunk(), Io, "reset");
    assert_refused(reader.next_chunk(), Io, "reset");
    assert_refused(reader.timestamp_ms(), Io, "reset");
}

#[test]
fn a_chunk_over_the_limit_is_passed_in_large_reads() {
    let mut file = Sparse::default();
    h4mk::Builder::new().note("x".repeat(2 << 20)).write_to(&mut file).unwrap();
    let mut reader = Reader::with_limits(&mut file, Limits::new().max_chunk(1 << 20));
    assert_refused(reader.next_chunk(), LimitExceeded, "max_chunk");
    assert!(file.reads < 100, "{}", file.reads);
}
