//! The media layer of H4MK beside the `mcap` crate.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::io::{Cursor, Read};

use mcap::records::MessageHeader;
use tercet::h4mk::media::{Decoder, Packet, Reader, SliceReader, TimeBase, Track, Writer};

use crate::h4mk::{on_like_pages, read_mcap};
use crate::harness::{compare, noise, wanted};

const FRAME_TICKS: i64 = 3_600;
const FRAME_NS: u64 = 40_000_000;
const PACKETS_PER_KEYFRAME: i64 = 30;

pub fn run() {
    write("h4mk-write-small", 200_000, 100);
    write("h4mk-write-large", 4_096, 16 << 10);
    read("h4mk-decode-small", 200_000, 100, decode);
    read("h4mk-decode-large", 4_096, 16 << 10, decode);
    read("h4mk-play-small", 200_000, 100, play);
    read("h4mk-play-large", 4_096, 16 << 10, play);
}

/// Both sides copy from a slice, as they would from a file or a socket, and check every CRC.
fn read(name: &str, count: usize, len: usize, read_ours: fn(&[u8]) -> usize) {
    if !wanted(name) {
        return;
    }
    let (data, mut ours, mut theirs) = (noise(count * len, 3), Vec::new(), Vec::new());
    record(&data, len, &mut ours);
    record_mcap(&data, len, &mut theirs);
    let [ours, theirs] = on_like_pages([&ours, &theirs]);
    assert_eq!([read_ours(&ours), read_mcap(&theirs)], [count; 2]);
    compare(name, || read_ours(black_box(&ours)), || read_mcap(black_box(&theirs)));
}

/// Reads through a buffer of 64 KiB, as the manual's live viewer does.
fn decode(mut source: &[u8]) -> usize {
    let (mut decoder, mut buffer, mut packets) = (Decoder::new(), [0; 64 << 10], 0);
    while let count @ 1.. = source.read(&mut buffer).unwrap() {
        let mut input = &buffer[..count];
        while let Some(packet) = decoder.decode(&mut input).unwrap() {
            black_box(&packet);
            packets += 1;
        }
    }
    decoder.finish().unwrap();
    packets
}

fn play(source: &[u8]) -> usize {
    let mut reader = Reader::new(Cursor::new(source)).unwrap();
    let packets = reader.play(&[1], ..).unwrap();
    packets.map(|packet| black_box(packet.unwrap())).fold(0, |count, _| count + 1)
}

/// Both sides write to the same buffer, whose pages the first run has touched.
fn write(name: &str, count: usize, len: usize) {
    if !wanted(name) {
        return;
    }
    let data = noise(count * len, 1);
    let mut file = Vec::new();
    record(&data, len, &mut file);
    assert_eq!(SliceReader::new(&file).unwrap().packets().map(Result::unwrap).count(), count);
    record_mcap(&data, len, &mut file);
    assert_eq!(mcap::MessageStream::new(&file).unwrap().map(Result::unwrap).count(), count);
    let file = RefCell::new(file);
    compare(
        name,
        || record(black_box(&data), len, &mut file.borrow_mut()),
        || record_mcap(black_box(&data), len, &mut file.borrow_mut()),
    );
}

fn record(data: &[u8], len: usize, buffer: &mut Vec<u8>) {
    buffer.clear();
    let track = Track::new(1, "main", "video", "raw", TimeBase::new(1, 90_000).unwrap());
    let mut writer = Writer::new(Cursor::new(buffer), [track]).unwrap();
    for (data, n) in data.chunks(len).zip(0..) {
        let keyframe = n % PACKETS_PER_KEYFRAME == 0;
        let packet = Packet::new(1, n * FRAME_TICKS, FRAME_TICKS as u64, keyframe, data);
        writer.packet(&packet).unwrap();
    }
    writer.finish().unwrap();
}

/// Its defaults are chunks, indexes and every CRC.
pub fn record_mcap(data: &[u8], len: usize, buffer: &mut Vec<u8>) {
    buffer.clear();
    let mut writer =
        mcap::WriteOptions::new().compression(None).create(Cursor::new(buffer)).unwrap();
    let channel_id = writer.add_channel(0, "main", "raw", &BTreeMap::new()).unwrap();
    for (data, sequence) in data.chunks(len).zip(0..) {
        let time = u64::from(sequence) * FRAME_NS;
        let header = MessageHeader { channel_id, sequence, log_time: time, publish_time: time };
        writer.write_to_known_channel(&header, data).unwrap();
    }
    writer.finish().unwrap();
}
