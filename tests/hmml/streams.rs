//! What only the stream reader and writer do.

use std::io::{self, Read};

use serde_json::json;
use tercet::Error;
use tercet::ErrorKind::{Integrity, InvalidArgument, Io, LimitExceeded, Truncated};
use tercet::hmml::{Builder, Codec, Limits, Part, Reader, Writer};

use crate::raw::{chunk, end, file, mark, resource};
use crate::readers::{patiently, read};
use crate::support::{Choppy, Stalling, assert_refused, fixture};

fn with_image() -> Vec<u8> {
    Builder::new("<img>").resource("a", "b", b"data").crc(true).encode().unwrap()
}

#[test]
fn the_markup_is_there_before_the_resources_arrive() {
    let arrived = &with_image()[..12 + 9 + 5 + 4];
    let mut reader = Reader::new(arrived);
    assert!(matches!(reader.next_part().unwrap(), Some(Part::Markup(markup)) if markup == "<img>"));
}

#[test]
fn the_reader_stops_right_after_the_end_chunk() {
    let bytes = [with_image(), b"next".to_vec()].concat();
    let mut reader = Reader::new(&bytes[..]);
    let parts: Vec<_> = (0..4).map(|_| reader.next_part().unwrap().is_some()).collect();
    assert_eq!(parts, [true, true, false, false]);
    assert_eq!(reader.into_inner(), b"next");
}

#[test]
fn a_bad_crc_is_found_whether_the_data_is_read_or_skipped() {
    let mut bytes = with_image();
    bytes[45] ^= 1;
    for read_data in [true, false] {
        let mut reader = Reader::new(&bytes[..]);
        reader.next_part().unwrap();
        let Some(Part::Resource(mut image)) = reader.next_part().unwrap() else { panic!() };
        if read_data {
            assert_refused(image.read_exact(&mut [0; 4]).map_err(Error::from), Integrity, "CRC");
            assert_refused(image.read(&mut [0; 4]).map_err(Error::from), Integrity, "CRC");
        }
        assert_refused(reader.next_part(), Integrity, "CRC");
        assert_refused(reader.next_part(), Integrity, "CRC");
    }
}

#[test]
fn a_cut_resource_does_not_look_whole() {
    let mut reader = Reader::new(io::Cursor::new(with_image()[..47].to_vec()));
    reader.next_part().unwrap();
    let Some(Part::Resource(image)) = reader.next_part().unwrap() else { panic!() };
    let error = io::read_to_string(image).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof);
    assert_refused(Err::<(), _>(error.into()), Truncated, "needs 10 bytes, found 8");
}

#[test]
fn a_failing_source_is_an_io_error_with_its_place() {
    struct Unplugged;
    impl Read for Unplugged {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::new(io::ErrorKind::ConnectionReset, "unplugged"))
        }
    }
    let bytes = with_image();
    let mut reader = Reader::new(bytes[..23].chain(Unplugged));
    let error = assert_refused(reader.next_part(), Io, "unplugged");
    assert_eq!(error.offset(), Some(23));
    assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::ConnectionReset);
}

#[test]
fn a_source_that_stalls_says_so_and_loses_nothing() {
    let bytes = with_image();
    let mut reader = Reader::new(Stalling::new(&bytes[..]));
    let kind = |error: Error| io::Error::from(error).kind();
    assert_eq!(reader.header().map_err(kind), Err(io::ErrorKind::WouldBlock));
    assert_eq!(reader.next_part().map(drop).map_err(kind), Err(io::ErrorKind::TimedOut));
    assert_eq!((reader.offset(), reader.get_ref().inner.len()), (12, bytes.len() - 12));
    while patiently(|| reader.next_part().map(|part| part.is_some())).unwrap() {}
    assert!(reader.has_end_chunk() && reader.get_mut().inner.is_empty());
}

#[test]
fn a_part_that_stalled_is_not_skipped_by_accident() {
    let builder = Builder::new("").resource("a", "b", b"data").chunk(*b"UNDO", b"steps");
    let bytes = builder.encode().unwrap();
    let mut reader = Reader::new(Stalling::new(&bytes[..]));
    patiently(|| reader.next_part().map(drop)).unwrap();
    for _ in 0..2 {
        patiently(|| reader.next_part().map(drop)).unwrap();
        match reader.resume_part() {
            Some(Part::Resource(mut image)) => assert!(image.read(&mut [0; 4]).is_err()),
            Some(Part::Unknown(chunk)) => assert!(chunk.inflate().is_err()),
            other => panic!("{other:?}"),
        }
        for _ in 0..2 {
            assert_refused(reader.next_part(), InvalidArgument, "resume_part");
        }
        assert!(reader.resume_part().is_some());
    }
    assert!(patiently(|| reader.next_part().map(|part| part.is_none())).unwrap());
}

#[test]
fn the_last_byte_waits_for_a_crc_that_is_late() {
    let mut bytes = with_image();
    bytes[45] ^= 1;
    let mut reader = Reader::new(Stalling::new(&bytes[..]));
    for _ in 0..2 {
        patiently(|| reader.next_part().map(drop)).unwrap();
    }
    let Some(Part::Resource(mut image)) = reader.resume_part() else { panic!() };
    let mut data = Vec::new();
    assert_refused(patiently(|| image.read_to_end(&mut data)), Integrity, "CRC");
    assert_eq!(data, b"eat");
}

#[test]
fn a_chunk_is_inflated_or_read_after_a_stall() {
    let builder =
        Builder::new("").codec(Codec::Zlib).compressed_chunk(*b"UNDO", b"steps").crc(true);
    let bytes = builder.encode().unwrap();
    let stored = read(&bytes).unwrap().chunks().nth(1).unwrap().payload();
    for attempts in 0..30 {
        let mut reader = Reader::new(Stalling::new(Choppy::new(&bytes[..], &[])));
        for _ in 0..2 {
            patiently(|| reader.next_part().map(drop)).unwrap();
        }
        let inflated = (0..attempts).find_map(|_| match reader.resume_part() {
            Some(Part::Unknown(chunk)) => chunk.inflate().ok(),
            other => panic!("{other:?}"),
        });
        let Some(Part::Unknown(mut chunk)) = reader.resume_part() else { panic!() };
        let mut rest = Vec::new();
        patiently(|| chunk.read_to_end(&mut rest)).unwrap();
        match attempts > stored.len() + 4 {
            true => assert_eq!((inflated.unwrap(), rest), (b"steps".to_vec(), vec![])),
            false => assert!(inflated.is_some() || rest == stored, "{attempts}"),
        }
    }
}

#[test]
fn a_stall_that_spoils_a_writer_does_not_invite_a_retry() {
    let mut writer = Writer::new(Vec::new(), Builder::new("")).unwrap();
    let first = writer.resource_from("a", "", 1, Stalling::new(&b"1"[..])).unwrap_err();
    let again = writer.resource("b", "", b"").unwrap_err();
    for error in [first, again] {
        assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::WouldBlock);
        assert_eq!(io::Error::from(error).kind(), io::ErrorKind::Other);
    }
}

#[test]
fn a_writers_output_can_be_taken_as_it_grows() {
    let mut writer = Writer::new(Vec::new(), Builder::new("x")).unwrap();
    assert_eq!(std::mem::take(writer.get_mut()), file(0, &[mark("x")]));
    writer.resource("a", "b", b"c").unwrap();
    assert_eq!(*writer.get_ref(), resource(b"a", b"b", b"c"));
}

#[test]
fn a_refused_argument_leaves_the_writer_usable() {
    let start = Builder::new("x").resource("a", "", b"").limits(Limits::new().max_resources(2));
    let mut writer = Writer::new(Vec::new(), start).unwrap();
    assert_refused(writer.resource("a", "", b""), InvalidArgument, "used twice");
    assert_refused(writer.chunk(*b"ENDF", b""), InvalidArgument, "belongs to the format");
    let too_long = u64::from(u32::MAX) - 4;
    assert_refused(
        writer.resource_from("b", "", too_long, io::empty()),
        LimitExceeded,
        "4294967296 bytes",
    );
    assert_refused(writer.chunk_from(*b"XTRA", u64::MAX, io::empty()), LimitExceeded, "4294967295");
    writer.resource_from("b", "", 2, &b"123"[..]).unwrap();
    assert_refused(writer.resource("c", "", b""), LimitExceeded, "max_resources");
    writer.chunk_from(*b"XTRA", 1, &b"4"[..]).unwrap();
    writer.meta(json!({"n": 1})).unwrap();
    assert_refused(writer.meta_bytes(b"{\"n\":2}"), InvalidArgument, "second META");
    assert_eq!(writer.offset(), 12 + 10 + 14 + 16 + 10 + 16);
    let resources = [resource(b"a", b"", b""), resource(b"b", b"", b"12")].concat();
    let expected =
        [mark("x"), resources, chunk(b"XTRA", 0, b"4"), chunk(b"META", 0, b"{\"n\":1}"), end()];
    assert_eq!(writer.finish().unwrap(), file(0, &expected));
}

#[test]
fn data_that_ends_early_spoils_the_file() {
    let mut writer = Writer::new(Vec::new(), Builder::new("")).unwrap();
    // The longest data that fits, so only the source is at fault.
    let len = u64::from(u32::MAX) - 5;
    assert_refused(
        writer.resource_from("a", "", len, &b"123"[..]),
        InvalidArgument,
        "ends after 3",
    );
    assert_refused(writer.finish(), InvalidArgument, "ends after 3");
}

#[test]
fn a_dropped_writer_leaves_no_end_chunk() {
    let mut bytes = Vec::new();
    drop(Writer::new(&mut bytes, Builder::new("x")).unwrap());
    assert!(!read(&bytes).unwrap().has_end_chunk());
}

#[test]
fn a_file_passes_from_reader_to_writer_with_its_unknown_chunks() {
    for codec in [Codec::Gzip, Codec::Zlib, Codec::Store] {
        let bytes = fixture("hmml/frozen/gzip-crc.hmml");
        let mut reader = Reader::new(&bytes[..]);
        let Some(Part::Meta(meta)) = reader.next_part().unwrap() else { panic!() };
        let Some(Part::Markup(markup)) = reader.next_part().unwrap() else { panic!() };
        assert_eq!((reader.codec(), reader.has_crc()), (Some(&Codec::Gzip), true));
        let start = Builder::new(markup).meta(meta.parse().unwrap()).codec(codec);
        let mut writer = Writer::new(Vec::new(), start).unwrap();
        while let Some(part) = reader.next_part().unwrap() {
            match part {
                Part::Resource(resource) => writer.copy_resource(resource).unwrap(),
                Part::Unknown(chunk) => writer.copy_chunk(chunk).unwrap(),
                other => panic!("{other:?}"),
            }
        }
        let copy = writer.finish().unwrap();
        let [original, copy] = [&bytes, &copy].map(|bytes| {
            let page = read(bytes).unwrap();
            page.chunks()
                .map(|chunk| (chunk.tag(), page.inflate(chunk).unwrap()))
                .collect::<Vec<_>>()
        });
        assert_eq!(original, copy);
    }
}

#[test]
fn a_chunk_that_is_partly_read_is_not_taken_for_whole() {
    let bytes = fixture("hmml/valid/minor-7-unknown-chunk.hmml");
    let mut reader = Reader::new(&bytes[..]);
    let Some(Part::Unknown(mut chunk)) = reader.next_part().unwrap() else { panic!() };
    assert_eq!((chunk.offset(), chunk.payload_len(), chunk.is_compressed()), (12, 5, true));
    chunk.read_exact(&mut [0]).unwrap();
    assert_refused(chunk.inflate(), InvalidArgument, "read already");
}
