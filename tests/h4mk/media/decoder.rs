//! Packets from a stream.

use allocation_counter::measure;
use serde_json::json;
use tercet::ErrorKind::{LimitExceeded, Malformed, Truncated};
use tercet::h4mk::BlockType::{B, I, P};
use tercet::h4mk::media::{Decoder, SliceReader, Writer};
use tercet::h4mk::{self, Builder, Limits, Track};

use super::model::*;
use crate::support::{assert_refused, fixture};

#[test]
fn each_packet_comes_with_its_last_byte_and_its_own_time() {
    let given = packets("I0 P120 A0 P40 P80");
    let mut writer = Writer::new(Vec::new(), tracks()).unwrap();
    let (head_len, mut ends) = (writer.offset(), Vec::new());
    for packet in &given {
        writer.packet(packet).unwrap();
        ends.push(writer.offset());
    }
    let file = writer.finish().unwrap();

    let (mut decoder, mut found) = (Decoder::new(), Vec::new());
    for (mut byte, count) in file.chunks(1).zip(1..) {
        assert_refused(decoder.finish(), Truncated, "truncated");
        found.extend(decoder.decode(&mut byte).unwrap().map(|packet| (packet, count)));
        let expected = if count < head_len { vec![] } else { tracks() };
        assert_eq!(decoder.tracks(), expected, "after {count} bytes");
    }
    decoder.finish().unwrap();
    assert_eq!(found, Vec::from_iter(given.into_iter().zip(ends)));
}

#[test]
fn a_whole_packet_is_borrowed() {
    let file = fixture("h4mk/frozen/media.h4mk");
    let (packets, outcome) = decode(&file, &[usize::MAX]);
    assert_eq!((packets.len(), outcome.is_ok()), (9, true));
    for packet in packets {
        let start = packet.payload_offset().unwrap() as usize + 8;
        assert!(std::ptr::eq(packet.data().as_ptr(), &file[start]));
        let owned = packet.clone().into_owned();
        assert_eq!((owned.payload_offset(), &owned), (packet.payload_offset(), &packet));
    }
}

#[test]
fn it_holds_one_packet_at_a_time() {
    let file = record(&tracks(), &film(20, 100_000));
    let used = measure(|| {
        let (mut decoder, mut count) = (Decoder::new(), 0);
        for mut input in file.chunks(7_000) {
            count += std::iter::from_fn(|| decoder.decode(&mut input).unwrap()).count();
        }
        assert_eq!(count, 20 * 12 * 3 + 5);
    });
    assert!(used.bytes_max < 250_000, "{used:?}");
}

#[test]
fn damage_gives_the_packets_before_it_and_the_same_kind_of_error() {
    let file = record(&tracks(), &packets("I0 A0 P120 P40 T0+9"));
    let flipped = |at: usize| [&file[..at], &[file[at] ^ 0x10], &file[at + 1..]].concat();
    let cut = |len: usize| file[..len].to_vec();
    for bytes in (0..file.len()).flat_map(|at| [flipped(at), cut(at)]).chain([file.repeat(2)]) {
        let mut expected = Vec::new();
        let outcome = SliceReader::new(&bytes).and_then(|reader| {
            reader.packets().try_for_each(|packet| packet.map(|packet| expected.push(packet)))
        });
        let (found, error) = decode(&bytes, &[13]);
        assert_eq!((found, error.unwrap_err().kind()), (expected, outcome.unwrap_err().kind()));
    }
}

#[test]
fn an_error_in_the_tracks_is_repeated() {
    let file = Builder::new().chunk(*b"mTRK", 0, b"\x02\0\0\0{}").encode().unwrap();
    let mut decoder = Decoder::new();
    assert_refused(decoder.decode(&mut &file[..]), Malformed, "mTRK");
    assert_refused(decoder.decode(&mut &[][..]), Malformed, "mTRK");
    assert_refused(decoder.finish(), Malformed, "mTRK");
}

#[test]
fn blocks_of_the_block_calls_come_as_they_are_stored() {
    let start = Builder::new().track(Track::new(VIDEO, "clip", "video", "mpeg2"));
    let blocks = [(0, B, "B0"), (40, I, "I40"), (80, B, "B80"), (120, P, "P120")];
    let add = |file: Builder<'static>, (ms, kind, word)| file.block(VIDEO, ms, kind, word);
    let file = blocks.into_iter().fold(start.clone(), add).encode().unwrap();
    let (found, outcome) = decode(&file, &[5]);
    assert_eq!((words(&found), outcome.is_ok()), ("B0 I40 B80 P120".into(), true));
    let mut in_decode_order = read(&file);
    in_decode_order.sort_by_key(|packet| packet.payload_offset());
    assert_eq!((findings(&found), &found), (findings(&in_decode_order), &in_decode_order));

    for file in [file, start.encode().unwrap()] {
        let (mut decoder, mut input) = (Decoder::new(), &file[..]);
        decoder.decode(&mut input).unwrap();
        assert_eq!(decoder.tracks(), SliceReader::new(&file).unwrap().tracks());
        assert_eq!(decoder.tracks()[0].name(), "clip");
    }
}

#[test]
fn all_three_readers_give_the_metadata_of_a_live_file() {
    let given = Builder::new().timestamp_ms(7).meta(json!({"title": "A"})).note("n");
    let given = given.chunk(*b"FONT", 1, vec![9; 100_000]);
    let mut writer = Writer::with_metadata(Vec::new(), tracks(), given.clone()).unwrap();
    let head_len = writer.offset() as usize;
    writer.packet(&packets("I0")[0]).unwrap();
    let file = writer.finish().unwrap();
    for file in [0, 3, 9, 60].map(|more| &file[..head_len + more]).into_iter().chain([&file[..]]) {
        let mut decoder = Decoder::new();
        decoder.decode(&mut { file }).unwrap();
        let mut reader = h4mk::media::Reader::new(std::io::Cursor::new(file)).unwrap();
        let slice = SliceReader::new(file).unwrap().metadata();
        for found in [slice, reader.metadata(), decoder.metadata().cloned()].map(Result::unwrap) {
            assert_eq!(found.meta().unwrap().unwrap()["title"], "A");
            assert_eq!((found.timestamp_ms(), found.chunks().count()), (7, 3));
            assert_eq!(found.payload(*b"FONT").map(<[u8]>::len), Some(100_000));
            assert!(found.to_builder().unwrap().encode().unwrap() == given.encode().unwrap());
        }
    }
}

#[test]
fn too_much_metadata_fails_only_the_call_for_it() {
    let notes = (0..30).fold(Builder::new(), |builder, _| builder.note("x".repeat(100)));
    let mut writer = Writer::with_metadata(Vec::new(), [video()], notes).unwrap();
    writer.packet(&packets("I0")[0]).unwrap();
    let (file, limits) = (writer.finish().unwrap(), Limits::new().max_chunk(2_000));
    let mut decoder = Decoder::with_limits(limits);
    assert_eq!(decoder.decode(&mut &file[..]).unwrap(), packets("I0").pop());
    assert_refused(decoder.metadata(), LimitExceeded, "max_chunk");
    let reader = SliceReader::with_limits(&file, limits).unwrap();
    assert_refused(reader.metadata(), LimitExceeded, "max_chunk");
}
