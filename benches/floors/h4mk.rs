//! H4MK beside the CRC passes that it cannot avoid, and beside the `mcap` crate.

use std::hint::black_box;
use std::io::Read;

use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use tercet::h4mk::{self, BlockType, Builder, Reader, Track};

use crate::harness::{compare, noise, wanted};
use crate::media::record_mcap;

const FRAME_MS: u32 = 40;
const BLOCKS_PER_KEYFRAME: u32 = 30;

pub fn run() {
    if wanted("h4mk-parse-large") || wanted("h4mk-encode") {
        large_blocks();
    }
    if wanted("h4mk-parse-small") {
        small_blocks();
    }
    stream("h4mk-read-small", 200_000 * 100, 100);
    stream("h4mk-read-large", 64 << 20, 16 << 10);
}

/// One track, whose blocks are `data` in pieces of `len` bytes.
fn recording(data: &[u8], len: usize) -> Builder<'_> {
    let builder = Builder::new().track(Track::new(1, "main", "video", "raw"));
    data.chunks(len).zip(0..).fold(builder, |builder, (data, n)| {
        let kind = if n % BLOCKS_PER_KEYFRAME == 0 { BlockType::I } else { BlockType::P };
        builder.block(1, n * FRAME_MS, kind, data)
    })
}

fn large_blocks() {
    let data = noise(64 << 20, 1);
    let builder = recording(&data, 16 << 10);
    let file = builder.encode().unwrap();
    assert_eq!(h4mk::parse(&file).unwrap().blocks().count(), 4_096);
    compare(
        "h4mk-parse-large",
        || h4mk::parse(black_box(&file)).unwrap(),
        || crc32fast::hash(black_box(&file)),
    );
    let (mut ours, mut floor) = (file.clone(), data.clone());
    compare(
        "h4mk-encode",
        || {
            ours.clear();
            black_box(&builder).write_to(black_box(&mut ours)).unwrap()
        },
        || {
            black_box(&mut floor).copy_from_slice(black_box(&data));
            crc32fast::hash(black_box(&data))
        },
    );
}

fn small_blocks() {
    let file = recording(&noise(200_000 * 100, 2), 100).encode().unwrap();
    let container = h4mk::parse(&file).unwrap();
    assert_eq!(container.blocks().count(), 200_000);
    let covered: Vec<_> = (container.chunks())
        .map(|chunk| &file[chunk.offset() as usize..][..12 + chunk.payload().len()])
        .collect();
    compare(
        "h4mk-parse-small",
        || h4mk::parse(black_box(&file)).unwrap(),
        || black_box(&covered).iter().fold(0, |all, chunk| all ^ crc32fast::hash(chunk)),
    );
}

/// Streams `len` bytes in blocks of `block_len`, from a slice, with every CRC checked.
fn stream(name: &str, len: usize, block_len: usize) {
    if !wanted(name) {
        return;
    }
    let data = noise(len, 3);
    let (ours, mut theirs) = (recording(&data, block_len).encode().unwrap(), Vec::new());
    record_mcap(&data, block_len, &mut theirs);
    let [ours, theirs] = on_like_pages([&ours, &theirs]);
    assert_eq!([read_h4mk(&ours), read_mcap(&theirs)], [len / block_len; 2]);
    compare(name, || read_h4mk(black_box(&ours)), || read_mcap(black_box(&theirs)));
}

/// Copies of two files, made in turns so that neither gets better memory. Two copies of one file,
/// made one after the other, can differ by a fifth in how fast they are read.
pub fn on_like_pages(files: [&[u8]; 2]) -> [Vec<u8>; 2] {
    let mut copies = files.map(|file| Vec::with_capacity(file.len()));
    while copies.iter().zip(files).any(|(copy, file)| copy.len() < file.len()) {
        for (copy, file) in copies.iter_mut().zip(files) {
            copy.extend_from_slice(&file[copy.len()..file.len().min(copy.len() + (64 << 10))]);
        }
    }
    copies
}

fn read_h4mk(source: &[u8]) -> usize {
    let (mut reader, mut blocks) = (Reader::new(source), 0);
    while let Some(chunk) = reader.next_chunk().unwrap() {
        blocks += chunk.block().unwrap().map(|block| black_box(block.data())).iter().count();
    }
    blocks
}

pub fn read_mcap(mut source: &[u8]) -> usize {
    let options = LinearReaderOptions::default().with_validate_chunk_crcs(true);
    let (mut reader, mut messages) = (LinearReader::new_with_options(options), 0);
    while let Some(event) = reader.next_event() {
        match event.unwrap() {
            LinearReadEvent::ReadRequest(len) => {
                let count = source.read(reader.insert(len)).unwrap();
                reader.notify_read(count);
            }
            LinearReadEvent::Record { data, opcode } => {
                black_box(data);
                messages += usize::from(opcode == mcap::records::op::MESSAGE);
            }
        }
    }
    messages
}
