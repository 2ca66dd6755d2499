//! What the builder writes and what it refuses.

use serde_json::json;
use tercet::ErrorKind::{InvalidArgument, Io, LimitExceeded};
use tercet::h4mk::BlockType::{I, P};
use tercet::h4mk::{self, Builder, MAX_TIME_MS};

use crate::model::{Raw, builder, names, table, track};
use crate::support::{FailsOnce, assert_refused};

#[test]
fn chunks_are_written_in_the_standard_order() {
    let built = builder("P9 2:I5 B5 P5 I0").chunk(*b"XTRA", 7, b"x").note("n");
    let built = built.verification(json!({"v": 1})).safety(json!({})).meta(json!({"old": 1}));
    let built = built.meta_bytes(b"{ }").timestamp_ms(0x0102);

    let one = |id| format!(r#"{{"track_id":{id},"name":"main","kind":"video","codec":"raw"}}"#);
    let tracks = format!(r#"{{"tracks":[{},{}]}}"#, one(1), one(2));
    let raw = Raw::new().chunk(b"TRAK", 0, tracks.as_bytes()).chunk(b"META", 0, b"{ }");
    let raw = raw.chunk(b"SAFE", 0, b"{}").chunk(b"VERI", 0, br#"{"v":1}"#).chunk(b"NOTE", 0, b"n");
    let mut raw = raw.chunk(b"XTRA", 7, b"x").blocks("I0 B5 P5 2:I5 P9").tables();
    raw.bytes[8..10].copy_from_slice(&[2, 1]);

    let mut written = Vec::new();
    built.write_to(&mut written).unwrap();
    assert_eq!((built.encode().unwrap(), written), (raw.finish(), raw.finish()));
}

#[test]
fn every_track_gets_a_table_in_the_order_of_the_ids() {
    let bytes =
        Builder::new().track(track(9)).track(track(3)).block(9, 0, I, b"").encode().unwrap();
    let tables = h4mk::parse(&bytes).unwrap().seek_tables();
    assert!(tables.map(|table| (table.track(), table.entries().len())).eq([(3, 0), (9, 1)]));
}

#[test]
fn a_table_may_hold_more_entries_than_the_reference_layout_can() {
    let built = (0..70_000).fold(builder(""), |built, ms| built.block(1, ms, I, b""));
    let bytes = built.encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    assert_eq!(container.seek_tables().next().unwrap().entries().len(), 70_000);
    assert!((0..70_000).all(|ms| container.keyframe(1, ms).unwrap().time_ms() == ms));
    let slice = h4mk::UncheckedSlice::new(&bytes).unwrap();
    assert_eq!(names(slice.decode_chain(1, 69_000).unwrap()), "I69000");
}

#[test]
fn bad_arguments_are_refused_before_anything_is_written() {
    assert!(builder("").block(1, MAX_TIME_MS, P, b"").encode().is_ok());
    for (built, words) in [
        (builder("").block(1, MAX_TIME_MS + 1, I, b""), "at most 268435455 ms, found 268435456"),
        (builder("I0 3:I1"), "undeclared track 3"),
        (builder("").track(track(2)), "track id 2 is used twice"),
        (builder("").meta(json!([])), "META must be a JSON object"),
        (builder("").meta_bytes(b"{"), "META is not JSON"),
        (builder("").safety(json!(1)), "SAFE must be"),
        (builder("").verification(json!(null)), "VERI must be"),
        (builder("").chunk(*b"CORE", 0, b""), "format's own"),
        (builder("").chunk([0; 4], 0, b""), "ASCII letters"),
    ] {
        let mut sink = Vec::new();
        assert_refused(built.write_to(&mut sink), InvalidArgument, words);
        assert_refused(built.encode(), InvalidArgument, words);
        assert!(sink.is_empty());
    }
}

#[test]
fn an_i_block_past_4_gib_is_refused() {
    let data = vec![0; 16 << 20];
    let first_block = builder("").encode().unwrap().len() - 2 * 28 - 4;
    let with_payload_at = |beyond_the_last: usize, kind| {
        let rest = data.len() - first_block - 12 - 1 + beyond_the_last;
        let full = (0..255).fold(builder(""), |built, _| built.block(1, 0, P, &data[24..]));
        full.block(1, 0, P, &data[24..rest]).block(1, 1, kind, b"").write_to(FailsOnce::after(0))
    };
    assert_refused(with_payload_at(1, I), LimitExceeded, "byte 4294967296, past the 4 GiB");
    // Reaching the sink shows that every check has passed.
    assert_eq!(with_payload_at(0, I).unwrap_err().kind(), Io);
    assert_eq!(with_payload_at(1, P).unwrap_err().kind(), Io);
}

#[test]
fn a_sink_that_fails_at_any_byte_fails_the_builder() {
    let built = builder("I0 P1").note("n");
    for room in 0..built.encode().unwrap().len() {
        assert_eq!(built.write_to(FailsOnce::after(room)).unwrap_err().kind(), Io);
    }
}

#[test]
fn a_dropped_track_takes_its_blocks_and_its_table_along() {
    let bytes = builder("I0 2:I0 P1 2:P1").encode().unwrap();
    let edited = h4mk::parse(&bytes).unwrap().to_builder().unwrap().without_track(2);
    let tracks = br#"{"tracks":[{"track_id":1,"name":"main","kind":"video","codec":"raw"}]}"#;
    let expected = Raw::new().chunk(b"TRAK", 0, tracks).blocks("I0 P1").tables().finish();
    assert_eq!(edited.without_track(9).encode().unwrap(), expected);
}

#[test]
fn the_references_tables_are_written_on_request_where_their_count_fits() {
    let tracks = br#"{"tracks":[{"track_id":1,"name":"main","kind":"video","codec":"raw"}]}"#;
    let raw = Raw::new().chunk(b"TRAK", 0, tracks).blocks("I0 P1 I2").tables();
    let wrapped = table(1, &raw.keyframes()[&1], true);
    let expected = raw.chunk(b"TSEK", 0, &wrapped).finish();
    let built = builder("I0 P1 I2").without_track(2).reference_tables(true);
    let bytes = built.encode().unwrap();
    assert_eq!((&bytes, bytes.capacity()), (&expected, expected.len()));
    assert_eq!(h4mk::Writer::new(Vec::new(), built).unwrap().finish().unwrap(), expected);

    for (count, tables) in [(65_535, 2), (65_536, 1)] {
        let start = Builder::new().track(track(1)).reference_tables(true);
        let bytes = (0..count).fold(start, |it, ms| it.block(1, ms, I, b"")).encode().unwrap();
        assert_eq!(h4mk::parse(&bytes).unwrap().seek_tables().count(), tables);
    }
}
