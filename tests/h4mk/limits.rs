//! Each limit at its boundary, and hostile input in 512 MiB of address space.

use std::collections::HashSet;
use std::io::{self, Cursor, Read};

use serde_json::json;
use tercet::ErrorKind::{Integrity, LimitExceeded, Truncated};
use tercet::h4mk::BlockType::I;
use tercet::h4mk::{self, Limits, Reader, UncheckedReader, UncheckedSlice};

use crate::hostile::{self, EMPTY_BLOCK, EMPTY_TABLE};
use crate::model::{Raw, builder, read_all, track, verdict, verdict_with};
use crate::support::{assert_refused, capped};

const TEN_MILLION: usize = 10_000_000;

#[test]
fn every_path_applies_the_chunk_limit() {
    let built = builder("").block(1, 0, I, &[0; 492]);
    let bytes = built.encode().unwrap();
    for (max, allowed) in [(500, true), (499, false)] {
        let limits = Limits::new().max_chunk(max);
        let outcomes = [
            built.clone().limits(limits).encode().map(drop),
            verdict_with(&bytes, limits).map(drop),
            UncheckedSlice::with_limits(&bytes, limits).unwrap().decode_chain(1, 0).map(drop),
            h4mk::recover_with(Cursor::new(&bytes), io::sink(), limits).map(drop),
        ];
        for outcome in outcomes {
            match allowed {
                true => outcome.unwrap(),
                false => drop(assert_refused(
                    outcome,
                    LimitExceeded,
                    "500 bytes is over the limit of 499",
                )),
            }
        }
    }
    for len in 0..bytes.len() {
        assert!(verdict_with(&bytes[..len], Limits::new().max_chunk(200)).is_err());
    }
    let table = builder(&"I0 ".repeat(24)).limits(Limits::new().max_chunk(203));
    assert_refused(table.encode(), LimitExceeded, "a seek table of 204 bytes");
}

#[test]
fn the_default_chunk_limit_is_one_gibibyte() {
    let header = [&Raw::new().bytes[..], b"NOTE\0\0\0\0\x01\0\0\x40"].concat();
    let outcome = read_all(Reader::new(header.chain(io::repeat(0))));
    assert_refused(outcome, LimitExceeded, "1073741825 bytes is over the limit of 1073741824");
}

#[test]
fn every_path_applies_the_json_limit() {
    let built = h4mk::Builder::new().meta(json!({"a": 1}));
    let bytes = built.encode().unwrap();
    for (max, allowed) in [(7, true), (6, false)] {
        let limits = Limits::new().max_json(max);
        let mut reader = Reader::with_limits(&bytes[..], limits);
        let kinds = [
            built.clone().limits(limits).encode().err(),
            verdict_with(&bytes, limits).unwrap().meta().err(),
            reader.next_chunk().unwrap().unwrap().part().err(),
            UncheckedSlice::with_limits(&bytes, limits).unwrap().meta().err(),
        ];
        let chunks = |limits| verdict_with(&bytes, limits).unwrap().chunks();
        assert_eq!(HashSet::<_>::from_iter(chunks(limits).chain(chunks(Limits::new()))).len(), 1);
        assert_eq!(kinds.map(|it| it.map(|e| e.kind())), [(!allowed).then_some(LimitExceeded); 4]);
    }
    assert_refused(builder("").limits(Limits::new().max_json(99)).encode(), LimitExceeded, "TRAK");
}

#[test]
fn a_chain_that_is_copied_has_a_limit() {
    let bytes = builder("I0 P1").encode().unwrap();
    let chain = |max| {
        let limits = Limits::new().max_chain(max);
        UncheckedReader::with_limits(Cursor::new(&bytes), limits).unwrap().decode_chain(1, 1)
    };
    assert_eq!(chain(2 * (2 + 96)).unwrap().len(), 2);
    assert_refused(chain(195), LimitExceeded, "a chain of 196 bytes");
    let slice = UncheckedSlice::with_limits(&bytes, Limits::new().max_chain(0)).unwrap();
    assert_eq!(slice.decode_chain(1, 1).unwrap().len(), 2);
}

#[test]
fn a_length_of_4_gib_in_30_bytes() {
    capped(|| {
        let bytes = [&Raw::new().bytes[..], b"TRAK\0\0\0\0\xff\xff\xff\xffab"].concat();
        let words = "needs 4294967311 bytes, found 14";
        assert_refused(verdict(&bytes), Truncated, words);
        assert_refused(verdict_with(&bytes, Limits::new().max_chunk(usize::MAX)), Truncated, words);
        assert_refused(
            UncheckedReader::new(Cursor::new(&bytes)).unwrap().tracks(),
            Truncated,
            words,
        );
        assert_eq!(h4mk::recover(Cursor::new(&bytes), io::sink()).unwrap().chunks_kept(), 0);
    });
}

#[test]
fn json_nested_100_000_deep() {
    capped(|| {
        let bytes = hostile::nested_json(100_000);
        assert_refused(verdict(&bytes).unwrap().meta(), LimitExceeded, "deeper than");
        assert_refused(UncheckedSlice::new(&bytes).unwrap().meta(), LimitExceeded, "deeper than");
    });
}

/// For work so near the cap that the allocator decides.
#[track_caller]
fn assert_done_or_out_of_memory(outcome: tercet::Result<()>) {
    if outcome.is_err() {
        assert_refused(outcome, LimitExceeded, "out of memory");
    }
}

#[test]
fn millions_of_blocks_are_rebuilt_or_refused() {
    capped(|| {
        for count in [5_000_000, 7_000_000] {
            let bytes = hostile::endless_b_run(count);
            let built = h4mk::parse(&bytes).unwrap().to_builder();
            let built = built.map(|it| it.track(track(1)).block(1, 0, I, b""));
            assert_done_or_out_of_memory(built.and_then(|it| it.write_to(io::sink())));
        }
    });
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn memory_that_runs_out_block_by_block_is_an_error() {
    capped(|| {
        // The lists of places and blocks fit, and then the blocks' own small buffers do not.
        for count in [5_500_000, 6_500_000] {
            let bytes = hostile::endless_b_run(count);
            let chain = UncheckedReader::new(Cursor::new(&bytes)).unwrap().decode_chain(1, 0);
            assert_refused(chain, LimitExceeded, "out of memory");
        }
    });
}

/// Puts a valid file of ten million chunks or more through every reader, one at a time.
fn survives(bytes: &[u8], chain_len: usize, chunks_kept: usize) {
    assert_eq!(h4mk::parse(bytes).unwrap().decode_order(1, 0).len(), chain_len);
    let (mut reader, mut count) = (Reader::new(bytes), 0);
    while reader.next_chunk().unwrap().is_some() {
        count += 1;
    }
    assert!(count >= TEN_MILLION);
    let chain = UncheckedReader::new(Cursor::new(bytes)).unwrap().decode_chain(1, 0);
    assert_eq!(chain.unwrap().len(), chain_len);
    let report = h4mk::recover(Cursor::new(bytes), io::sink()).unwrap();
    assert_eq!((report.chunks_kept(), report.is_intact()), (chunks_kept as u64, true));
}

#[test]
fn ten_million_empty_unknown_chunks() {
    capped(|| survives(&hostile::same_chunks(b"XTRA", 0, b"", TEN_MILLION), 0, TEN_MILLION));
}

#[test]
fn ten_million_empty_notes() {
    capped(|| {
        let bytes = hostile::same_chunks(b"NOTE", 0, b"", TEN_MILLION);
        assert_eq!(h4mk::parse(&bytes).unwrap().notes().flatten().count(), TEN_MILLION);
        assert_eq!(UncheckedSlice::new(&bytes).unwrap().notes().flatten().count(), TEN_MILLION);
        let rebuilt =
            h4mk::parse(&bytes).unwrap().to_builder().and_then(|it| it.write_to(io::sink()));
        assert_done_or_out_of_memory(rebuilt);
    });
}

#[test]
fn ten_million_empty_blocks() {
    capped(|| {
        survives(&hostile::same_chunks(b"CORE", 0, EMPTY_BLOCK, TEN_MILLION), 1, TEN_MILLION)
    });
}

#[test]
fn a_chain_of_ten_million_blocks_is_lent_or_refused() {
    capped(|| {
        let bytes = hostile::endless_b_run(TEN_MILLION);
        assert_eq!(h4mk::parse(&bytes).unwrap().decode_order(1, 0).count(), TEN_MILLION + 1);
        if cfg!(all(target_os = "linux", target_pointer_width = "64")) {
            let chain = UncheckedSlice::new(&bytes).unwrap().decode_order(1, 0);
            assert_refused(chain, LimitExceeded, "out of memory");
        }
    });
}

#[test]
fn ten_million_plausible_headers() {
    capped(|| {
        let bytes = hostile::plausible_headers(TEN_MILLION);
        let report = h4mk::recover(Cursor::new(&bytes), io::sink()).unwrap();
        assert_eq!((report.chunks_kept(), &report.lost()[0]), (0, &(16..bytes.len() as u64)));
    });
}

/// Work that grew with the square of these sizes would take hours.
#[test]
fn hostile_tails_and_repeated_damage() {
    const COUNT: usize = 300_000;
    capped(|| {
        let chain = |bytes| UncheckedReader::new(Cursor::new(bytes)).unwrap().decode_chain(1, 0);
        assert_refused(chain(hostile::headless_entries(COUNT)), Integrity, "chunk CRC");
        // The first header does reach the end, so the walk passes one table and finds no block.
        assert_eq!(chain(hostile::overlapping_tables(COUNT)).unwrap(), []);
        let tables = hostile::same_chunks(b"TSEK", 0, EMPTY_TABLE, COUNT);
        assert!(UncheckedSlice::new(&tables).unwrap().decode_chain(1, 0).unwrap().is_empty());
        let keyframes = hostile::indexed_keyframes(COUNT);
        let last = h4mk::parse(&keyframes).unwrap().blocks().last();
        assert_eq!(UncheckedSlice::new(&keyframes).unwrap().keyframe(1, 0).unwrap(), last);
        let blocks = Cursor::new(hostile::damaged_blocks(COUNT));
        assert_eq!(h4mk::recover(blocks, io::sink()).unwrap().chunks_kept(), 0);
        let notes = Cursor::new(hostile::notes_between_bad_headers(COUNT));
        assert_eq!(h4mk::recover(notes, io::sink()).unwrap().chunks_kept(), COUNT as u64);
        let either = Cursor::new(hostile::blocks_of_either_file(COUNT));
        assert_eq!(h4mk::recover(either, io::sink()).unwrap().next_recording(), Some(40));
    });
}

#[test]
fn the_largest_track_list_that_can_be_read_can_be_edited() {
    capped(|| {
        for item in ["0", "[0]", r#"{"":0}"#, r#"{"a":0,"b":0,"c":0,"d":0}"#] {
            let mut count = (16 << 20) / (item.len() + 1);
            let bytes = loop {
                count -= count / 10;
                let items = format!("{item},").repeat(count);
                let text = format!(r#"{{"tracks":[{{"track_id":1,"x":[{items}0]}}]}}"#);
                let bytes = Raw::new().chunk(b"TRAK", 0, text.as_bytes()).finish();
                if h4mk::parse(&bytes).unwrap().tracks().is_ok() {
                    break bytes;
                }
            };
            assert!(count > 100_000, "{item}");
            let edited = h4mk::parse(&bytes).unwrap().to_builder().unwrap().encode().unwrap();
            let tracks = UncheckedSlice::new(&edited).unwrap().tracks().unwrap();
            assert_eq!(tracks[0].extra()["x"].as_array().unwrap().len(), count + 1);
        }
    });
}
