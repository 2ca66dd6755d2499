//! The rules of the format, each at its boundary.

use tercet::ErrorKind::{Integrity, Malformed, Truncated, Unsupported};
use tercet::hmml;

use crate::raw::{COMPRESSED, HAS_CRC, chunk, end, file, mark, resource};
use crate::readers::read;
use crate::support::assert_refused;

#[track_caller]
fn assert_malformed(chunks: &[Vec<u8>], words: &str, offset: u64) {
    let error = assert_refused(read(&file(0, chunks)), Malformed, words);
    assert_eq!(error.offset(), Some(offset), "{error}");
}

#[test]
fn a_damaged_signature_says_what_happened_to_it() {
    for (start, words) in [
        (&b"\x09HMML\r\n\x1a\n"[..], "high bit"),
        (b"\x89HMML\n\x1a\n", "newline translation"),
        (b"\x89HMML\r\r\n\x1a\r\n", "newline translation"),
        (b"\x89HMML\r\n\x1a\r\n", "newline translation"),
        (b"\x89HMML\r\x1a\r", "newline translation"),
        (b"\x89PNG\r\n\x1a\n", "not an HMML signature"),
        (b"<", "not an HMML signature"),
    ] {
        assert_refused(read(start), Malformed, words);
    }
}

#[test]
fn only_the_major_version_must_match() {
    let versioned = |major, minor| {
        let mut bytes = file(0, &[mark("x")]);
        bytes[9..11].copy_from_slice(&[major, minor]);
        read(&bytes).map(|page| page.header().version())
    };
    assert_eq!(versioned(1, 255).unwrap(), (1, 255));
    assert_refused(versioned(0, 9), Unsupported, "version 0.9");
    assert_eq!(assert_refused(versioned(2, 0), Unsupported, "version 2.0").offset(), Some(9));
}

#[test]
fn chunks_come_in_any_order() {
    let meta = chunk(b"META", 0, b"{\"a\":1}");
    let bytes = file(
        0,
        &[resource(b"a", b"", b"1"), chunk(b"\xff\0\0\0", 0, b"?"), mark("x"), meta, end()],
    );
    let page = read(&bytes).unwrap();
    assert_eq!((page.markup(), page.resource("a").unwrap().data()), ("x", &b"1"[..]));
    assert_eq!(page.meta().unwrap().unwrap()["a"], 1);
    assert_eq!(page.chunks().map(|chunk| chunk.offset()).collect::<Vec<_>>(), [12, 27, 37, 47, 63]);
}

#[test]
fn each_reserved_flag_bit_is_refused() {
    for bit in 2..8 {
        assert_malformed(&[mark("x"), chunk(b"XTRA", 1 << bit, b"")], "reserved flag", 26);
    }
}

#[test]
fn chunks_that_cannot_share_a_document_are_refused() {
    let meta = chunk(b"META", 0, b"{}");
    assert_malformed(&[mark(""), mark("")], "second MARK", 21);
    assert_malformed(&[meta.clone(), meta.clone(), mark("")], "second META", 23);
    assert_malformed(&[end(), mark("")], "no MARK", 12);
    assert_malformed(&[mark(""), chunk(b"ENDF", 0, b"x")], "ENDF has a payload", 21);
    assert_malformed(&[mark(""), chunk(b"RSRC", COMPRESSED, &[0; 4])], "compressed RSRC", 21);
    assert_malformed(&[mark(""), chunk(b"ENDF", HAS_CRC, b"")], "some chunks only", 21);
    assert_malformed(
        &[chunk(b"MARK", HAS_CRC, b""), chunk(b"XTRA", 0, b"")],
        "some chunks only",
        25,
    );
    assert_refused(read(&file(0, &[meta])), Truncated, "no MARK");
}

#[test]
fn text_must_be_utf8() {
    assert_malformed(&[chunk(b"MARK", 0, b"ab\xc3")], "markup is not valid UTF-8", 23);
    assert_malformed(&[resource(b"a\xff", b"", b"")], "id is not valid UTF-8", 24);
    assert_malformed(&[resource(b"a", b"\xed\xa0\x80", b"")], "MIME type is not valid UTF-8", 26);
}

#[test]
fn labels_must_fit_their_chunk() {
    let whole = b"\x02\0id\x03\0a/b";
    for (len, offset) in [21, 21, 23, 23, 25, 25, 27, 27, 27].into_iter().enumerate() {
        assert_malformed(
            &[chunk(b"RSRC", 0, &whole[..len]), mark("")],
            "but its chunk has",
            offset,
        );
    }
    let longest = "é".repeat(32_767) + "x";
    let labelled = resource(longest.as_bytes(), longest.as_bytes(), b"d");
    let bytes = file(0, &[chunk(b"RSRC", 0, whole), labelled, resource(b"", b"", b""), mark("")]);
    let page = read(&bytes).unwrap();
    let found: Vec<_> = page.resources().iter().map(|r| (r.id(), r.mime(), r.data())).collect();
    assert_eq!(found, [("id", "a/b", &b""[..]), (&longest, &longest, b"d"), ("", "", b"")]);
}

#[test]
fn the_last_of_one_id_wins_in_the_place_of_the_first() {
    let stored = [("b", "1"), ("a", "2"), ("b", "3"), ("c", "4"), ("b", "5"), ("a", "6")];
    let chunks = stored.map(|(id, data)| resource(id.as_bytes(), b"", data.as_bytes()));
    let bytes = file(0, &[mark(""), chunks.concat()]);
    let page = read(&bytes).unwrap();
    let found: Vec<_> = page.resources().iter().map(|r| (r.id(), r.data()[0])).collect();
    assert_eq!(found, [("b", b'5'), ("a", b'6'), ("c", b'4')]);
    assert_eq!(page.resource("a").unwrap().data(), b"6");
    assert_eq!(page.resource("d"), None);
    assert_eq!(
        page.to_builder().encode().unwrap(),
        file(0, &[mark(""), chunks[4].clone(), chunks[5].clone(), chunks[3].clone(), end()])
    );
}

#[test]
fn the_caller_sees_how_and_where_the_document_ends() {
    let open = file(0, &[mark("x")]);
    assert!(!read(&open).unwrap().has_end_chunk());
    let followed = file(0, &[mark("x"), end(), b"MARK and more".to_vec()]);
    let page = read(&followed).unwrap();
    assert!(page.has_end_chunk());
    assert_eq!((page.as_bytes().len(), page.trailing_bytes()), (31, &b"MARK and more"[..]));
    assert_eq!(page.chunks().count(), 2);
}

#[test]
fn an_unknown_chunks_crc_is_checked_and_ends_the_iterator() {
    let mut bytes = file(0, &[b"MARK", b"XTRA", b"XTRA"].map(|tag| chunk(tag, HAS_CRC, b"x")));
    bytes[35] = b'y';
    assert_eq!(assert_refused(read(&bytes), Integrity, "\"XTRA\" CRC").offset(), Some(36));
    let verdicts: Vec<_> = hmml::chunks(&bytes).unwrap().map(|chunk| chunk.is_ok()).collect();
    assert_eq!(verdicts, [true, false]);
}

#[test]
fn the_chunk_iterator_yields_what_parse_refuses() {
    let bytes = file(9, &[chunk(b"RSRC", COMPRESSED, b"?")]);
    let mut chunks = hmml::chunks(&bytes).unwrap();
    assert_eq!(chunks.header().codec_id(), 9);
    let only = chunks.next().unwrap().unwrap();
    assert_eq!((&only.tag(), only.flags(), only.payload()), (b"RSRC", 1, &b"?"[..]));
    assert!(chunks.next().is_none());
}

#[test]
fn bad_metadata_fails_its_accessor_only() {
    for (text, words) in
        [(&br#"{"a":"\ud83d"}"#[..], "not JSON"), (b"[]", "found an array"), (b"\xff", "not JSON")]
    {
        let bytes = file(0, &[chunk(b"META", 0, text), mark(""), end()]);
        let page = read(&bytes).unwrap();
        assert_eq!(assert_refused(page.meta(), Malformed, words).offset(), Some(21));
        assert_eq!(page.meta_bytes(), Some(text));
        assert_eq!(page.to_builder().encode().unwrap(), bytes);
    }
}

#[test]
fn a_bom_is_skipped_before_metadata_and_kept_before_markup() {
    let bytes = file(0, &[chunk(b"META", 0, "\u{feff}{\"a\":1}".as_bytes()), mark("\u{feff}x")]);
    let page = read(&bytes).unwrap();
    assert_eq!(page.meta().unwrap().unwrap()["a"], 1);
    assert_eq!(page.markup(), "\u{feff}x");
}

#[test]
fn debug_shows_no_payload() {
    let text = "payload ".repeat(1000);
    let bytes = file(0, &[mark(&text), resource(b"a", b"", text.as_bytes())]);
    let page = read(&bytes).unwrap();
    let chunks: Vec<_> = page.chunks().collect();
    let shown = format!(
        "{page:?}{chunks:?}{:?}{:?}{:?}",
        page.resources(),
        page.to_builder(),
        page.renderer()
    );
    assert!(shown.len() < 1000 && !shown.contains("payload payload"), "{shown}");
}
