//! Hostile input under a cap of 512 MiB.

use std::io;

use tercet::ErrorKind::{LimitExceeded, Truncated};
use tercet::hmml::{self, Limits, Reader, UncheckedReader};

use crate::hostile;
use crate::raw::{chunk, file, mark};
use crate::readers::{decode, read, read_with};
use crate::support::{assert_refused, capped};

#[test]
fn a_length_of_4_gib_in_30_bytes() {
    capped(|| {
        for tag in [b"MARK", b"META", b"RSRC", b"ENDF", b"XTRA"] {
            let bytes = file(0, &[[&tag[..], b"\0\xff\xff\xff\xff", &[0; 9]].concat()]);
            assert_eq!(bytes.len(), 30);
            assert_refused(read(&bytes), Truncated, "4294967295 bytes, found 9");
        }
    });
}

#[test]
fn a_deflate_bomb() {
    capped(|| {
        let bytes = hostile::bomb(1024);
        assert!(bytes.len() < (1 << 30) / 990);
        assert_refused(read(&bytes), LimitExceeded, "limit of 134217728 bytes");
        if cfg!(target_os = "linux") {
            assert_refused(
                read_with(&bytes, Limits::new().max_markup(usize::MAX)),
                LimitExceeded,
                "out of memory",
            );
        }
        assert_eq!(hmml::parse(&hostile::bomb(128)).unwrap().markup().len(), 128 << 20);

        let mut as_meta = bytes;
        as_meta[12..16].copy_from_slice(b"META");
        assert_refused(read(&as_meta), LimitExceeded, "limit of 16777216 bytes");
    });
}

#[test]
fn a_hundred_thousand_empty_gzip_members() {
    capped(|| assert_eq!(read(&hostile::empty_gzip_members(100_000)).unwrap().markup(), ""));
}

#[test]
fn ten_million_empty_chunks() {
    capped(|| {
        let bytes = hostile::empty_chunks(10_000_000);
        let page = hmml::parse(&bytes).unwrap();
        assert_eq!(page.chunks().count(), 10_000_001);
        assert_eq!(page.to_builder().encode().unwrap().len(), bytes.len() + 9);
        let mut reader = Reader::new(&bytes[..]);
        while reader.next_part().unwrap().is_some() {}
        assert_eq!(reader.offset(), bytes.len() as u64);
    });
}

#[test]
fn ten_million_empty_resources() {
    capped(|| {
        assert_refused(
            read(&hostile::empty_resources(10_000_000)),
            LimitExceeded,
            "limit of 1000000",
        );
    });
}

#[test]
fn random_access_among_many_awkward_chunks() {
    capped(|| {
        let listed = |bytes: Vec<u8>| {
            let file = UncheckedReader::new(io::Cursor::new(bytes)).unwrap();
            file.resources().map(|entry| entry.is_ok()).collect::<Vec<_>>()
        };
        assert_eq!(listed(hostile::similar_ids(100_000)), [true; 100_000]);
        assert_eq!(listed(hostile::bad_labels(1_000_000)), [false]);
        assert_eq!(listed(hostile::small_and_large_chunks(10_000)), [true; 0]);
    });
}

#[test]
fn markup_that_arrives_byte_by_byte() {
    let bytes = hostile::long_markup(1 << 20);
    assert_eq!(decode(bytes.chunks(1), Limits::new(), &[]).unwrap().markup.len(), 1 << 20);
}

#[test]
fn json_nested_100_000_deep() {
    capped(|| {
        let text = ["{\"a\":".repeat(100_000), "0".into(), "}".repeat(100_000)].concat();
        let bytes = file(0, &[chunk(b"META", 0, text.as_bytes()), mark("")]);
        assert_refused(read(&bytes).unwrap().meta(), LimitExceeded, "deeper than the limit");
    });
}

#[test]
fn one_image_referred_to_a_million_times() {
    capped(|| {
        let bytes = hostile::one_image_many_references(55 << 10, 1_000_000);
        let page = hmml::parse(&bytes).unwrap();
        assert_refused(page.render(), LimitExceeded, "limit of 1073741824");
        assert_refused(page.render_to(io::sink()), LimitExceeded, "limit of 8589934592");

        let bytes = hostile::one_image_many_references(600, 1_000_000);
        let page = hmml::parse(&bytes).unwrap();
        if cfg!(target_os = "linux") {
            assert_refused(page.render(), LimitExceeded, "out of memory");
        }
        page.render_to(io::sink()).unwrap();
    });
}

#[test]
fn references_that_nearly_match_many_ids() {
    capped(|| {
        let bytes = hostile::near_miss_ids(100_000);
        let page = hmml::parse(&bytes).unwrap();
        assert!(page.render().unwrap() == page.markup());
    });
}

#[test]
fn json_that_is_small_as_text_and_huge_as_a_tree() {
    capped(|| {
        for item in [r#"{"":0}"#, "[0]", "0", r#""a""#, r#"{"":{"":{"":[]}}}"#] {
            // The most that passes must fit under the cap, so go down in small steps until one does.
            let mut count = (16 << 20) / (item.len() + 1) - 9;
            let meta = |count| {
                let text = format!(r#"{{"a":[{}0]}}"#, format!("{item},").repeat(count));
                hmml::parse(&file(0, &[chunk(b"META", 0, text.as_bytes()), mark("")]))?.meta()
            };
            assert_refused(meta(count), LimitExceeded, "once parsed");
            while meta(count).is_err() {
                count -= count / 5;
            }
            assert!(count > 100_000, "{item}");
        }
    });
}

#[test]
fn a_stream_stops_at_the_limit_whatever_length_is_declared() {
    let start = file(0, &[b"MARK\0\xff\xff\xff\xff".to_vec()]);
    let limits = Limits::new().max_markup(1000);
    let mut reader = Reader::with_limits(io::Read::chain(&start[..], io::repeat(0)), limits);
    assert_refused(reader.next_part(), LimitExceeded, "max_markup");
    assert_eq!(reader.offset(), 1021);
    assert_refused(
        read_with(&[&start[..], &[0; 1000]].concat(), limits),
        LimitExceeded,
        "max_markup",
    );
    assert_refused(read_with(&[&start[..], &[0; 999]].concat(), limits), Truncated, "found 999");
}
