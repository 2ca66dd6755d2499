//! Each rule of the file, chunk, block and table layouts, through the slice and stream readers.

use std::io::{self, Read};

use tercet::ErrorKind::{Integrity, InvalidArgument, Io, Malformed, Truncated, Unsupported};
use tercet::h4mk::{self, BlockType, Limits, MAX_TIME_MS, Reader};

use crate::model::{Raw, assert_invalid, builder, names, read_all, table, verdict, with_crc};
use crate::support::{assert_refused, fixture};

const BLOCK: &[u8] = b"H4TB\x01\0\0\0";

#[test]
fn the_file_header_is_checked_as_far_as_it_goes() {
    assert_invalid(b"HMK\0", Malformed, r#"expected magic "H4MK", found "HMK\0""#, 0);
    assert_invalid(b"X", Malformed, "magic", 0);
    assert_invalid(b"H4MK\x02", Unsupported, "version 2, expected 1", 4);
    assert_invalid(b"H4MK\0\0", Unsupported, "version 0", 4);
    assert_invalid(b"H4MK\0\x01", Unsupported, "big-endian", 4);
    assert_invalid(b"H4MK\x01\0", Truncated, "needs 16 bytes, found 6", 0);
}

#[test]
fn reserved_fields_are_ignored() {
    let mut raw =
        Raw::new().chunk(b"NOTE", 7, b"hi").chunk(b"CORE", 0, b"H4TB\x01\x02\xff\xffdata");
    raw = raw.chunk(b"TSEK", 9, b"H4SK\x01\x02\xff\xff\0\0\0\0");
    raw = raw.chunk(b"TSEK", 9, b"H4TS\x01\x02\xff\xffH4SK\0\0\xff\xff");
    raw.bytes[5..16].copy_from_slice(b"\xff\xff\xff\x80\x1a\x06\0\0\0\0\0");
    let bytes = raw.finish();
    let container = verdict(&bytes).unwrap();
    assert_eq!(container.timestamp_ms(), 400_000);
    assert_eq!(Reader::new(&bytes[..]).timestamp_ms().unwrap(), 400_000);
    assert_eq!(container.keyframe(0x0201, 0).unwrap().data(), b"data");
    assert!(container.seek_tables().map(|table| table.track()).eq([0x0201; 2]));
}

#[test]
fn flags_hold_the_time_and_the_type() {
    let flags = [0x03da_00b5, 0x1000_0000, 0x2fff_ffff];
    let raw = flags.iter().fold(Raw::new(), |raw, flags| raw.chunk(b"CORE", *flags, BLOCK));
    assert_eq!(names(verdict(&raw.finish()).unwrap().blocks()), "I64618677 P0 B268435455");
    assert_eq!(MAX_TIME_MS, 268_435_455);
}

#[test]
fn bad_blocks_fail_parse_but_not_the_chunk_iterator() {
    let cases: [(u32, &[u8], &str, u64); 6] = [
        (3 << 28, BLOCK, "reserved block type 3", 20),
        (1 << 30, BLOCK, "bits 30 and 31", 20),
        (1 << 31, BLOCK, "bits 30 and 31", 20),
        (0, b"H4TC\x01\0\0\0", r#"expected an H4TB header, found "H4TC""#, 28),
        (0, &BLOCK[..7], "H4TB header needs 8 bytes", 28),
        (0, b"", "H4TB header needs 8 bytes", 28),
    ];
    for (flags, payload, words, offset) in cases {
        let bytes = Raw::new().chunk(b"CORE", flags, payload).finish();
        assert_invalid(&bytes, Malformed, words, offset);
        let chunks: Vec<_> = h4mk::chunks(&bytes).unwrap().map(Result::unwrap).collect();
        assert_eq!((chunks.len(), chunks[0].flags(), chunks[0].payload()), (1, flags, payload));
        assert_refused(chunks[0].block(), Malformed, words);
    }
}

#[test]
fn a_table_must_be_as_long_as_its_count() {
    for wrapped in [false, true] {
        let good = table(1, &[(0, 28)], wrapped);
        let file = |payload: &[u8]| Raw::new().blocks("I0").chunk(b"TSEK", 0, payload).finish();
        assert!(verdict(&file(&good)).is_ok());
        for len in 0..good.len() {
            assert_refused(verdict(&file(&good[..len])), Malformed, "seek table");
        }
        let long = file(&[&good[..], &[0]].concat());
        assert_refused(verdict(&long), Malformed, "1 entries take 8 bytes, found 9");
    }
    for payload in [b"H4XX\x01\0\0\0\0\0\0\0", b"H4TS\x01\0\0\0H4XX"] {
        let bytes = Raw::new().chunk(b"TSEK", 0, payload).finish();
        assert_refused(verdict(&bytes), Malformed, r#"expected seek table "H4SK", found "H4XX""#);
    }
}

#[test]
fn each_seek_entry_must_name_an_i_block_of_its_track_at_its_time() {
    let inner = crate::model::chunk(b"CORE", 30, BLOCK);
    let raw = Raw::new().blocks("I0 P10 2:I10 I20").block(1, 25, BlockType::P, &inner);
    let at: Vec<u32> = raw.rows.iter().map(|row| row.offset as u32).collect();
    let entries = raw.bytes.len() as u64 + 24;
    let file = |entries: &[(u32, u32)]| raw.clone().table(1, entries).finish();
    let inside_a_block = (30, at[4] + 20);
    for wrong in [(10, at[1]), (10, at[2]), (21, at[3]), (20, at[3] - 12), inside_a_block, (20, !0)]
    {
        assert_invalid(&file(&[(0, at[0]), wrong]), Malformed, "no I block", entries + 8);
    }
    assert_invalid(&file(&[(20, at[3]), (0, at[0])]), Malformed, "unsorted", entries + 8);
    let ahead = Raw::new().table(1, &[(0, 64)]).blocks("P0").finish();
    assert_invalid(&ahead, Malformed, "no I block", 40);
}

#[test]
fn the_stream_reader_checks_entries_only_for_the_keyframes_it_remembers() {
    let raw = Raw::new().blocks("I0 I1 I2");
    let read = |row: usize, remembered| {
        let bytes = raw.clone().table(1, &[(9, raw.rows[row].offset as u32)]).finish();
        read_all(Reader::with_limits(
            &bytes[..],
            Limits::new().max_remembered_keyframes(remembered),
        ))
    };
    assert_refused(read(1, 2), Malformed, "no I block");
    assert_refused(read(2, 3), Malformed, "no I block");
    assert_eq!(read(2, 2).unwrap().len(), 4);
}

#[test]
fn every_proper_prefix_is_truncated() {
    let nested = builder("I0").encode().unwrap();
    let ours = builder("I0 B1 2:I2").chunk(*b"x_1 ", 0, b"app").block(1, 9, BlockType::P, nested);
    for bytes in [fixture("h4mk/valid/unknown-chunk.h4mk"), ours.encode().unwrap()] {
        for len in 0..bytes.len() {
            assert_refused(verdict(&bytes[..len]), Truncated, "truncated");
        }
    }
}

#[test]
fn every_changed_bit_is_caught() {
    let bytes = fixture("h4mk/valid/b-blocks.h4mk");
    let lengths: Vec<_> =
        h4mk::chunks(&bytes).unwrap().map(|it| it.unwrap().offset() + 8).collect();
    for bit in 0..bytes.len() * 8 {
        let (at, mut damaged) = (bit as u64 / 8, bytes.clone());
        damaged[bit / 8] ^= 1 << (bit % 8);
        let kind = verdict(&damaged).unwrap_err().kind();
        let in_length = lengths.iter().any(|length| (*length..length + 4).contains(&at));
        assert!(kind == Integrity || at < 5 || (in_length && kind == Truncated), "{at}: {kind:?}");
    }
}

#[test]
fn a_container_crc_that_reads_as_a_tag_is_still_a_crc() {
    let stamped = |stamp| h4mk::Builder::new().timestamp_ms(stamp).encode().unwrap();
    let is_text = |bytes: &Vec<u8>| bytes[16..].iter().all(u8::is_ascii_alphabetic);
    let mut bytes = (0..).map(stamped).find(is_text).unwrap();
    assert!(verdict(&bytes).is_ok());
    bytes[17] ^= 0x20;
    assert_invalid(&bytes, Integrity, "container CRC", 16);
}

#[test]
fn bytes_after_the_container_crc_are_refused() {
    let file = builder("I0").encode().unwrap();
    let end = file.len() as u64;
    for more in [&b"\n"[..], &[0; 64], &[0xff; 64], &file] {
        assert_invalid(&[&file, more].concat(), Malformed, "follow the container CRC", end);
    }
    assert_invalid(&with_crc(file), Malformed, "follow the container CRC", end);
}

#[test]
fn the_container_crc_sees_lengths_and_nothing_else_of_the_chunks() {
    let file = |a, b| Raw::new().chunk(b"NOTE", 0, a).chunk(b"NOTE", 0, b);
    let crc_of = |raw: Raw| raw.finish().split_off(raw.bytes.len());
    let original = crc_of(file(b"one", b"two"));
    assert!(verdict(&[file(b"two", b"one").bytes, original].concat()).is_ok());
    let original = crc_of(file(b"one", b"three"));
    let swapped = [file(b"three", b"one").bytes, original].concat();
    assert_refused(verdict(&swapped), Integrity, "container CRC");
}

#[test]
fn the_container_crc_is_right_for_every_size_of_chunk() {
    let zeros = vec![0; (1 << 24) + 70_000];
    let sizes = (0..600).chain([65_519, 65_520, zeros.len()]);
    let bytes = sizes.fold(Raw::new(), |raw, len| raw.chunk(b"XTRA", 0, &zeros[..len])).finish();
    assert_eq!(h4mk::parse(&bytes).unwrap().chunks().count(), 603);
}

#[test]
fn the_chunk_iterator_ends_after_an_error() {
    let bytes = fixture("h4mk/invalid/container-crc.h4mk");
    let mut chunks = h4mk::chunks(&bytes).unwrap();
    assert_eq!(chunks.by_ref().take(16).filter(Result::is_ok).count(), 16);
    assert_refused(chunks.next().unwrap(), Integrity, "container CRC");
    assert!(chunks.next().is_none() && chunks.next().is_none());
}

#[test]
fn the_stream_reader_reads_no_further_than_it_must_and_reports_its_source() {
    let bytes = Raw::new().chunk(b"NOTE", 0, b"hi").blocks("I0").finish();
    let mut reader = Reader::new(&bytes[..]);
    assert_eq!(reader.next_chunk().unwrap().unwrap().payload(), b"hi");
    assert_eq!(reader.into_inner(), &bytes[34..]);

    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }
    for len in 0..=bytes.len() {
        assert_refused(read_all(Reader::new(bytes[..len].chain(Broken))), Io, "unplugged");
    }
}

#[test]
fn a_block_type_is_its_letter() {
    for (kind, letter) in [(BlockType::I, "I"), (BlockType::P, "P"), (BlockType::B, "B")] {
        assert_eq!((kind.to_string().as_str(), letter.parse().ok()), (letter, Some(kind)));
    }
    assert_refused("i".parse::<BlockType>(), InvalidArgument, r#"I, P or B, found "i""#);
}

#[test]
fn public_types_cross_threads_and_keep_payloads_out_of_debug() {
    fn show(value: impl std::fmt::Debug + Send + Sync) {
        let text = format!("{value:?}");
        assert!(text.len() < 600, "{text}");
    }
    let long = "x".repeat(5_000);
    let built = builder("").note(&long).block(1, 0, BlockType::I, long.as_bytes());
    let built = built.meta(serde_json::json!({"long": long}));
    let bytes = built.encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    container.chunks().for_each(|chunk| show((chunk, chunk.part())));
    show(container.blocks().map(h4mk::BlockBuf::from).collect::<Vec<_>>());
    show((&built, container, h4mk::chunks(&bytes)));
    show((Reader::new(&bytes[..]), h4mk::UncheckedSlice::new(&bytes)));
    show(h4mk::UncheckedReader::new(io::Cursor::new(&bytes)));
    show((
        h4mk::Writer::new(bytes.clone(), built.clone()),
        h4mk::ChunkWriter::new(bytes.clone(), 0),
    ));
    show(h4mk::recover(io::Cursor::new(&bytes), io::sink()));
}
