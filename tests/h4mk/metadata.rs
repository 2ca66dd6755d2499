//! Tracks, JSON chunks and notes.

use std::io::Cursor;

use serde_json::json;
use tercet::ErrorKind::{InvalidArgument, LimitExceeded, Malformed};
use tercet::h4mk::{self, Builder, Part, Track, UncheckedReader, UncheckedSlice};

use crate::model::{Raw, builder, raw_chunk, track, verdict};
use crate::support::{assert_refused, fixture};

fn tracks_of(text: &str) -> tercet::Result<Vec<Track>> {
    verdict(&Raw::new().chunk(b"TRAK", 0, text.as_bytes()).finish()).unwrap().tracks()
}

#[test]
fn track_keys_are_written_in_a_fixed_order() {
    let full = Track::new(7, "a \"b\"", "audio", "opus").with_extra("z", json!({"y": 1, "x": [2]}));
    let full = full.with_note("é").with_channels(2).with_sample_rate(48_000).with_extra("a", 1);
    let bytes = Builder::new().track(full.clone()).track(track(0)).encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    let expected = concat!(
        r#"{"tracks":[{"track_id":7,"name":"a \"b\"","kind":"audio","codec":"opus","#,
        r#""sample_rate":48000,"channels":2,"note":"é","a":1,"z":{"x":[2],"y":1}},"#,
        r#"{"track_id":0,"name":"main","kind":"video","codec":"raw"}]}"#,
    );
    assert_eq!(container.payload(*b"TRAK").unwrap(), expected.as_bytes());
    assert_eq!(container.tracks().unwrap(), [full, track(0)]);
}

#[test]
fn only_a_track_id_is_required() {
    let text = r#"{"tracks":[{"track_id":65535,"sample_rate":48000.0,"channels":null}]}"#;
    assert_eq!(tracks_of(text).unwrap(), [Track::new(65_535, "", "", "").with_sample_rate(48_000)]);
}

#[test]
fn a_bad_track_list_names_its_fault() {
    for (text, words) in [
        (r#"[]"#, "TRAK must be a JSON object"),
        (r#"{"tracks":{}}"#, "an array named"),
        (r#"{"tracks":[1]}"#, "entry 0: a track must be an object"),
        (r#"{"tracks":[{"track_id":1},{}]}"#, "entry 1: track_id is missing"),
        (r#"{"tracks":[{"track_id":65536}]}"#, r#"up to 65535, found "65536""#),
        (r#"{"tracks":[{"track_id":-1}]}"#, "track_id must be"),
    ] {
        assert_eq!(assert_refused(tracks_of(text), Malformed, words).offset(), Some(28));
    }
}

#[test]
fn the_references_fractional_rate_is_read_and_survives_an_edit() {
    let bytes = fixture("h4mk/fractional-rate.h4mk");
    let edited = h4mk::parse(&bytes).unwrap().to_builder().unwrap().note("n").encode().unwrap();
    let video = Track::new(1, "v", "video", "h264").with_channels(1).with_note("");
    for bytes in [bytes, edited] {
        let tracks = h4mk::parse(&bytes).unwrap().tracks().unwrap();
        assert_eq!(tracks, [video.clone().with_extra("sample_rate", 29.97)]);
        assert_eq!(tracks[0].sample_rate(), None);
    }
}

#[test]
fn any_value_that_an_accessor_cannot_give_is_kept() {
    for key in ["name", "kind", "codec", "note", "sample_rate", "channels"] {
        for value in [json!(5.1), json!(-1), json!(1_u64 << 32), json!([true])] {
            let text = json!({"tracks": [{"track_id": 1, key: value}]}).to_string();
            let track = tracks_of(&text).unwrap().remove(0);
            assert_eq!(json!(track.extra()), json!({key: value}));
            let bytes = Builder::new().track(track.clone()).encode().unwrap();
            assert_eq!(h4mk::parse(&bytes).unwrap().tracks().unwrap(), [track]);
        }
    }
    let fractional = || track(1).with_extra("sample_rate", 29.97);
    assert_eq!(fractional().with_sample_rate(30), track(1).with_sample_rate(30));
    let both = track(1).with_channels(6).with_extra("channels", 5.1);
    assert_refused(Builder::new().track(both).encode(), InvalidArgument, "channels cannot");
}

#[test]
fn tracks_that_pass_the_memory_limit_only_together_are_refused() {
    let heavy = |id| track(id).with_extra("x", vec![json!({}); 300_000]);
    let one = Builder::new().track(heavy(1));
    assert_eq!(h4mk::parse(&one.encode().unwrap()).unwrap().tracks().unwrap().len(), 1);
    assert_refused(one.track(heavy(2)).encode(), LimitExceeded, "once parsed");
}

#[test]
fn a_track_that_could_not_be_read_back_is_refused() {
    let encode = |track| Builder::new().track(track).encode();
    assert_refused(encode(track(1).with_extra("codec", "x")), InvalidArgument, "codec cannot");
    let nested = |depth| (0..depth).fold(json!(1), |inner, _| json!([inner]));
    let deepest = encode(track(1).with_extra("x", nested(124))).unwrap();
    assert_eq!(h4mk::parse(&deepest).unwrap().tracks().unwrap()[0].extra()["x"], nested(124));
    assert_refused(encode(track(1).with_extra("x", nested(125))), LimitExceeded, "deeper");
}

#[test]
fn bad_json_or_text_fails_only_its_accessor() {
    let raw = Raw::new().chunk(b"META", 0, br#"{"x": NaN}"#).chunk(b"SAFE", 0, b"{}");
    let bytes = raw.chunk(b"NOTE", 0, b"a\xff").chunk(b"NOTE", 0, b"b").blocks("I0").finish();
    let container = verdict(&bytes).unwrap();
    assert_refused(container.meta(), Malformed, "META is not JSON");
    assert_eq!(container.meta_bytes().unwrap(), br#"{"x": NaN}"#);
    assert!(container.safety().unwrap().unwrap().is_empty());
    assert_eq!(container.notes().map(Result::ok).collect::<Vec<_>>(), [None, Some("b")]);
    let slice = UncheckedSlice::new(&bytes).unwrap();
    assert_refused(slice.meta(), Malformed, "META is not JSON");
    assert_eq!(slice.notes().map(Result::ok).collect::<Vec<_>>(), [None, Some("b")]);
}

/// Metadata before, between and after the blocks, most of it twice.
fn scattered() -> Vec<u8> {
    let raw = Raw::new().chunk(b"NOTE", 0, b"one").blocks("I0").chunk(b"META", 0, br#"{"n":1}"#);
    let raw = raw.chunk(b"TRAK", 0, br#"{"v":2,"tracks":[{"track_id":1,"lang":"fr"}]}"#);
    let raw = raw.blocks("I1").chunk(b"META", 0, br#"{"n":2}"#).chunk(b"VERI", 0, br#"{"v":1}"#);
    let raw = raw.chunk(b"TRAK", 0, br#"{"tracks":[]}"#).chunk(b"\xffapp", 5, b"odd");
    raw.chunk(b"NOTE", 0, b"two").tables().finish()
}

#[test]
fn every_reader_takes_the_first_of_repeated_chunks_wherever_it_is() {
    let bytes = scattered();
    macro_rules! check {
        ($reader:expr) => {
            assert_eq!($reader.tracks().unwrap(), [Track::new(1, "", "", "").with_extra("lang", "fr")]);
            assert_eq!(json!($reader.meta().unwrap()), json!({"n": 1}));
            assert_eq!($reader.safety().unwrap(), None);
            assert_eq!(json!($reader.verification().unwrap()), json!({"v": 1}));
            assert_eq!($reader.notes().map(Result::unwrap).collect::<Vec<_>>(), ["one", "two"]);
        };
    }
    let (container, slice) = (verdict(&bytes).unwrap(), UncheckedSlice::new(&bytes).unwrap());
    let mut reader = UncheckedReader::new(Cursor::new(&bytes)).unwrap();
    check!(container);
    check!(slice);
    check!(reader);
    for tag in [*b"META", *b"CORE", *b"TSEK", *b"\xffapp", *b"none"] {
        assert_eq!(slice.payload(tag).unwrap(), container.payload(tag));
        assert_eq!(reader.payload(tag).unwrap().as_deref(), container.payload(tag));
    }
    assert_eq!(slice.meta_bytes().unwrap().unwrap(), br#"{"n":1}"#);
    assert_eq!(reader.meta_bytes().unwrap().unwrap(), br#"{"n":1}"#);
}

#[test]
fn random_access_lists_the_application_chunks() {
    let raw = Raw::new().chunk(b"XTRA", 7, b"one").blocks("I0").chunk(b"NOTE", 0, b"n");
    let bytes = raw.blocks("P1").chunk(b"MET2", 0, b"two").tables().finish();
    // The header has 16 bytes, and a chunk 16 besides its payload: 3, 8 + 2, 1 and 8 + 2.
    let expected = [(16, *b"XTRA", 7, b"one".to_vec()), (104, *b"MET2", 0, b"two".to_vec())];
    let slice = UncheckedSlice::new(&bytes).unwrap();
    assert!(slice.application_chunks().map(|it| raw_chunk(it.unwrap())).eq(expected.clone()));
    let mut reader = UncheckedReader::new(Cursor::new(&bytes)).unwrap();
    let owned = reader.application_chunks().map(Result::unwrap);
    assert!(owned.map(|it| (it.offset(), it.tag(), it.flags(), it.into_payload())).eq(expected));
}

#[test]
fn to_builder_keeps_unknown_keys_unknown_chunks_and_repeats() {
    let bytes = scattered();
    let edited = h4mk::parse(&bytes).unwrap().to_builder().unwrap().meta(json!({"n": 3}));
    let bytes = edited.encode().unwrap();
    let show = |chunk: h4mk::Chunk<'_>| {
        format!(
            "{} {} {}",
            chunk.tag().escape_ascii(),
            chunk.flags(),
            String::from_utf8_lossy(chunk.payload())
        )
    };
    let expected = [
        r#"TRAK 0 {"tracks":[{"track_id":1,"name":"","kind":"","codec":"","lang":"fr"}],"v":2}"#,
        r#"META 0 {"n":3}"#,
        r#"VERI 0 {"v":1}"#,
        "NOTE 0 one",
        "NOTE 0 two",
        r#"META 0 {"n":2}"#,
        r#"TRAK 0 {"tracks":[]}"#,
        r"\xffapp 5 odd",
    ];
    assert_eq!(
        h4mk::parse(&bytes).unwrap().chunks().take(8).map(show).collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn every_chunk_type_has_typed_content() {
    let built = builder("I0").meta(json!({"m": 1})).safety(json!({"s": 2})).note("n");
    let bytes = built.verification(json!({"v": 3})).chunk(*b"XTRA", 0, b"x").encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    let object = |value| serde_json::from_value(value).unwrap();
    let mut expected = vec![
        Part::Tracks(vec![track(1), track(2)]),
        Part::Meta(object(json!({"m": 1}))),
        Part::Safety(object(json!({"s": 2}))),
        Part::Verification(object(json!({"v": 3}))),
        Part::Note("n"),
        Part::Unknown,
        Part::Block(container.keyframe(1, 0).unwrap()),
    ];
    expected.extend(container.seek_tables().map(Part::SeekTable));
    assert_eq!(container.chunks().map(|it| it.part().unwrap()).collect::<Vec<_>>(), expected);
    assert_eq!(container.chunks().filter_map(|chunk| chunk.block().unwrap()).count(), 1);
}
