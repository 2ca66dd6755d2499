//! H4MK beside the CRC passes that it cannot avoid.

use std::hint::black_box;

use tercet::h4mk::{self, BlockType, Builder, Container, Track};

use crate::harness::{compare, noise, wanted};

const FRAME_MS: u32 = 40;
const BLOCKS_PER_KEYFRAME: u32 = 30;

pub fn run() {
    if wanted("h4mk-parse-large") || wanted("h4mk-encode") {
        large_blocks();
    }
    if wanted("h4mk-parse-small") {
        small_blocks();
    }
    if wanted("h4mk-chain") {
        chains();
    }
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
    compare(
        "h4mk-encode",
        || black_box(&builder).encode().unwrap(),
        || (black_box(&data).to_vec(), crc32fast::hash(black_box(&data))),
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

fn chains() {
    let file = |blocks: usize| recording(&noise(blocks * 100, 3), 100).encode().unwrap();
    let (large, small) = (file(1_000_000), file(100_000));
    let (large, small) = (h4mk::parse(&large).unwrap(), h4mk::parse(&small).unwrap());
    assert_eq!(large.decode_chain(1, 900_029 * FRAME_MS).len(), 30);
    compare("h4mk-chain", random_chain(&large), random_chain(&small));
}

/// Each call goes through the blocks of the chain for another random time.
fn random_chain(container: &Container<'_>) -> impl FnMut() {
    let duration_ms = container.track_blocks(1).len() as u64 * u64::from(FRAME_MS);
    let mut state = 1u64;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let time_ms = ((state >> 32) * duration_ms) >> 32;
        for block in container.decode_chain(1, time_ms as u32) {
            black_box(block.data());
        }
    }
}
