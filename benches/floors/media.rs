//! The media layer of H4MK beside the `mcap` crate.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::io::Cursor;

use mcap::records::MessageHeader;
use tercet::h4mk::media::{Packet, SliceReader, TimeBase, Track, Writer};

use crate::harness::{compare, noise, wanted};

const FRAME_TICKS: i64 = 3_600;
const FRAME_NS: u64 = 40_000_000;
const PACKETS_PER_KEYFRAME: i64 = 30;

pub fn run() {
    write("h4mk-write-small", 200_000, 100);
    write("h4mk-write-large", 4_096, 16 << 10);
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
