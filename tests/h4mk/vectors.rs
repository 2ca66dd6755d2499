//! The conformance files, which the Python reference wrote.

use std::io::Cursor;

use serde_json::{Value, json};
use tercet::ErrorKind::{Integrity, Malformed, Truncated, Unsupported};
use tercet::h4mk::{self, Block, Builder, UncheckedReader, UncheckedSlice};

use crate::model::{self, raw_chunk, verdict};
use crate::support::{assert_refused, fixture, rows};

/// The cases whose file is in `folder`, with their bytes.
fn cases(folder: &str) -> Vec<(Value, Vec<u8>)> {
    let with_bytes = |case: Value| {
        let file = case["file"].as_str().unwrap();
        let bytes = file.starts_with(folder).then(|| fixture(&format!("h4mk/{file}")))?;
        Some((case, bytes))
    };
    rows("h4mk/cases.json").into_iter().filter_map(with_bytes).collect()
}

#[test]
fn valid_files_give_their_blocks_and_chains_through_every_reader() {
    assert_eq!(cases("valid/").len(), 7);
    for (case, bytes) in cases("valid/") {
        let container = verdict(&bytes).unwrap();
        let describe = |b: Block<'_>| {
            let kind = b.block_type().to_string();
            json!([b.track(), b.time_ms(), kind, b.payload_offset(), b.data().len()])
        };
        assert_eq!(container.blocks().map(describe).collect::<Value>(), case["blocks"]);

        let slice = UncheckedSlice::new(&bytes).unwrap();
        let mut reader = UncheckedReader::new(Cursor::new(&bytes)).unwrap();
        let chains: Vec<(u16, u32, Vec<u64>)> =
            serde_json::from_value(case["chains"].clone()).unwrap();
        for (track, ms, offsets) in chains {
            let chain: Vec<_> = container.decode_chain(track, ms).collect();
            assert_eq!(chain.iter().map(Block::payload_offset).collect::<Vec<_>>(), offsets);
            assert_eq!(slice.decode_chain(track, ms).unwrap(), chain);
            let owned = reader.decode_chain(track, ms).unwrap();
            assert_eq!(owned.iter().map(|block| block.block()).collect::<Vec<_>>(), chain);
        }
    }
}

#[test]
fn invalid_files_are_refused_for_their_stated_cause() {
    assert_eq!(cases("invalid/").len(), 10);
    for (case, bytes) in cases("invalid/") {
        let cause = case["cause"].as_str().unwrap();
        let kind = match cause {
            "truncated" => Truncated,
            "chunk CRC" | "container CRC" => Integrity,
            "version" | "the other, big-endian container" => Unsupported,
            _ => Malformed,
        };
        assert!(assert_refused(verdict(&bytes), kind, cause).offset().is_some());
    }
}

#[test]
fn the_reference_metadata_is_read() {
    let bytes = fixture("h4mk/valid/two-tracks.h4mk");
    let container = h4mk::parse(&bytes).unwrap();
    let expected = |id| {
        let track = h4mk::Track::new(id, format!("piste-é{id}"), "audio", "h4core");
        track.with_sample_rate(48_000).with_channels(2).with_note("")
    };
    assert_eq!(container.tracks().unwrap(), [expected(1), expected(2)]);
    assert_eq!(json!(container.meta().unwrap()), json!({"title": "Demo", "duration_ms": 160}));
    assert_eq!(json!(container.safety().unwrap()), json!({"no_identity": true}));
    assert_eq!(json!(container.verification().unwrap()), json!({"format_version": 1}));
    assert_eq!(container.notes().map(Result::unwrap).collect::<Vec<_>>(), ["première note"]);
}

#[test]
fn both_table_layouts_give_the_same_entries() {
    for file in ["two-tracks", "two-tracks-spec-layout"] {
        let bytes = fixture(&format!("h4mk/valid/{file}.h4mk"));
        let entries = h4mk::parse(&bytes).unwrap().seek_tables().flat_map(|table| {
            table.entries().map(move |it| (table.track(), it.time_ms(), it.payload_offset()))
        });
        let expected = [(1, 0, 459), (1, 120, 645), (2, 20, 492), (2, 70, 588)];
        assert_eq!(entries.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_chunk_writer_reproduces_every_valid_file() {
    for (_, bytes) in cases("valid/") {
        let chunks = h4mk::chunks(&bytes).unwrap();
        let mut writer = h4mk::ChunkWriter::new(Vec::new(), chunks.timestamp_ms()).unwrap();
        for (offset, tag, flags, payload) in chunks.map(Result::unwrap).map(raw_chunk) {
            assert_eq!(writer.offset(), offset);
            writer.chunk(tag, flags, payload).unwrap();
        }
        assert_eq!(writer.finish().unwrap(), bytes);
    }
}

#[test]
fn an_empty_builder_reproduces_the_empty_file() {
    assert_eq!(Builder::new().encode().unwrap(), fixture("h4mk/valid/empty.h4mk"));
}

#[test]
fn recovery_adds_the_tables_of_the_specification() {
    let expected = fixture("h4mk/valid/two-tracks-spec-layout.h4mk");
    for file in ["two-tracks", "two-tracks-no-index", "two-tracks-spec-layout"] {
        let (source, mut output) = (fixture(&format!("h4mk/valid/{file}.h4mk")), Vec::new());
        assert!(h4mk::recover(Cursor::new(source), &mut output).unwrap().is_intact());
        assert_eq!(output, expected);
    }
}

#[test]
fn valid_files_survive_a_trip_through_the_builder() {
    for (_, bytes) in cases("valid/") {
        let before = h4mk::parse(&bytes).unwrap();
        let again = before.to_builder().unwrap().encode().unwrap();
        let after = h4mk::parse(&again).unwrap();
        assert_eq!(after.tracks().unwrap(), before.tracks().unwrap());
        assert_eq!(after.meta_bytes(), before.meta_bytes());
        assert_eq!(after.payload(*b"XTRA"), before.payload(*b"XTRA"));
        assert_eq!(model::names(after.blocks()), model::names(before.blocks()));
        assert!(after.blocks().map(|it| it.data()).eq(before.blocks().map(|it| it.data())));
    }
}
