//! What the builder writes and refuses, and what it keeps of a parsed document.

use serde_json::json;
use tercet::ErrorKind::{InvalidArgument, LimitExceeded, Unsupported};
use tercet::hmml::{Builder, Codec, Limits};

use crate::codecs::BUILT_IN;
use crate::raw::{COMPRESSED, chunk, end, file, mark, resource};
use crate::readers::{read, read_with};
use crate::support::{assert_refused, fixture};

#[test]
fn metadata_and_markup_lead_and_the_rest_keeps_its_order() {
    let builder =
        Builder::new("old").resource("b", "x/y", b"1").chunk(*b"XTRA", b"2").resource("a", "", b"");
    let expected = [
        chunk(b"META", 0, b"{\"n\":1}"),
        mark("new"),
        resource(b"b", b"x/y", b"1"),
        chunk(b"XTRA", 0, b"2"),
        resource(b"a", b"", b""),
        end(),
    ];
    assert_eq!(builder.markup("new").meta(json!({"n": 1})).encode().unwrap(), file(0, &expected));
}

#[test]
fn empty_metadata_is_left_out() {
    let builder = Builder::new("<b>hi</b>").meta(json!({"n": 1}));
    for emptied in [builder.clone().meta(json!({})), builder.meta_bytes(b"{ }")] {
        assert_eq!(emptied.encode().unwrap(), fixture("hmml/valid/minimal.hmml"));
    }
}

#[test]
fn a_refusal_comes_before_any_byte() {
    let (new, long) = (Builder::new(""), "é".repeat(32_768));
    for (builder, kind, words) in [
        (
            new.clone().resource("a", "", b"").resource("a", "", b""),
            InvalidArgument,
            "\"a\" is used twice",
        ),
        (new.clone().resource(&long, "", b""), LimitExceeded, "id of 65536 bytes"),
        (new.clone().resource("a", &long, b""), LimitExceeded, "MIME type of 65536 bytes"),
        (new.clone().meta(json!([])), InvalidArgument, "found an array"),
        (new.clone().meta_bytes(b"{"), InvalidArgument, "not JSON"),
        (new.clone().chunk(*b"ENDF", b""), InvalidArgument, "belongs to the format"),
        (new.clone().chunk(*b"MARK", b""), InvalidArgument, "belongs to the format"),
        (new.clone().chunk(*b"RSRC", b""), InvalidArgument, "belongs to the format"),
        (new.clone().compressed_chunk(*b"META", b""), InvalidArgument, "belongs to the format"),
        (new.clone().chunk(*b"abc\x80", b""), InvalidArgument, "not ASCII"),
    ] {
        let mut sink = Vec::new();
        assert_refused(builder.write_to(&mut sink), kind, words);
        assert_eq!(sink, b"");
    }
    let longest = "x".repeat(65_535);
    let bytes = new.resource(&longest, &longest, b"").encode().unwrap();
    assert_eq!(read(&bytes).unwrap().resource(&longest).unwrap().mime(), longest);
}

#[test]
fn metadata_nests_as_deep_as_it_can_be_read_back() {
    let nested = |levels| (1..levels).fold(json!({}), |inner, _| json!({ "a": inner }));
    let bytes = Builder::new("").meta(nested(127)).encode().unwrap();
    assert_eq!(json!(read(&bytes).unwrap().meta().unwrap()), nested(127));
    assert_refused(Builder::new("").meta(nested(128)).encode(), LimitExceeded, "127");
    let text = nested(128).to_string().into_bytes();
    assert_refused(Builder::new("").meta_bytes(text).encode(), LimitExceeded, "127");
}

#[test]
fn resources_are_counted_against_their_limit() {
    let builder = Builder::new("").resource("a", "", b"").resource("b", "", b"");
    let [one, two] = [1, 2].map(|count| Limits::new().max_resources(count));
    let bytes = builder.clone().limits(two).encode().unwrap();
    assert_eq!(read_with(&bytes, two).unwrap().resources().len(), 2);
    assert_refused(read_with(&bytes, one), LimitExceeded, "max_resources");
    assert_refused(builder.limits(one).encode(), LimitExceeded, "max_resources");
}

#[test]
fn an_unchanged_document_is_written_again_as_it_was() {
    let mixed = [
        mark("x"),
        chunk(b"\xffone", 0, b"1"),
        resource(b"a", b"", b""),
        chunk(b"TWO ", COMPRESSED, b"2"),
        end(),
    ];
    let stored = ["store", "store-crc", "minor-7-unknown-chunk"]
        .map(|name| fixture(&format!("hmml/valid/{name}.hmml")));
    for bytes in stored.into_iter().chain([file(77, &mixed)]) {
        assert_eq!(read(&bytes).unwrap().to_builder().encode().unwrap(), bytes);
    }
}

#[test]
fn a_kept_chunk_follows_a_change_of_codec() {
    let mut bytes = fixture("hmml/valid/minor-7-unknown-chunk.hmml");
    for codec in BUILT_IN.into_iter().rev() {
        bytes = read(&bytes).unwrap().to_builder().codec(codec).crc(true).encode().unwrap();
        let page = read(&bytes).unwrap();
        assert_eq!(page.inflate(page.chunks().next().unwrap()).unwrap(), &b"later"[..]);
    }
}

#[test]
fn a_kept_chunk_in_an_absent_codec_cannot_move_but_can_go() {
    let bytes = file(77, &[chunk(b"XTRA", COMPRESSED, b"?"), mark("x"), chunk(b"XTRA", 0, b"")]);
    let builder = read(&bytes).unwrap().to_builder().codec(Codec::Store);
    assert_refused(builder.encode(), Unsupported, "codec 77");
    assert_eq!(builder.remove_chunks(*b"XTRA").encode().unwrap(), file(0, &[mark("x"), end()]));
}

#[test]
fn resources_can_be_removed_and_replaced() {
    let builder =
        ["a", "b", "c"].iter().fold(Builder::new(""), |b, id| b.resource(*id, "", b"old"));
    let builder =
        builder.chunk(*b"XTRA", b"").retain_resources(|id| id != "c").remove_resource("a");
    let expected = [
        mark(""),
        resource(b"b", b"", b"old"),
        chunk(b"XTRA", 0, b""),
        resource(b"a", b"", b"new"),
        end(),
    ];
    assert_eq!(builder.resource("a", "", b"new").encode().unwrap(), file(0, &expected));
}
