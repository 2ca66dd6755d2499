//! What each path allocates.

use std::io::{self, Cursor};

use allocation_counter::measure;
use tercet::h4mk::BlockType::{I, P};
use tercet::h4mk::{self, Builder, Limits, Reader, Writer};

use crate::model::{Raw, builder, track};

fn recording(blocks: u32, data: &[u8]) -> Builder<'_> {
    (0..blocks).fold(builder("I0"), |built, ms| built.block(1, ms, P, data))
}

#[test]
fn iterating_over_chunks_and_chains_allocates_nothing() {
    let bytes = recording(100, b"data").note("n").encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    let used = measure(|| {
        assert_eq!(h4mk::chunks(&bytes).unwrap().map(Result::unwrap).count(), 105);
        assert_eq!(container.decode_chain(1, 49).count(), 51);
        assert_eq!(container.decode_order(1, 49).count(), 51);
        assert_eq!(container.blocks().count() + container.notes().count(), 102);
    });
    assert_eq!(used.count_total, 0);
}

#[test]
fn parse_allocates_by_the_number_of_chunks_and_not_their_size() {
    let used = |blocks, len| {
        let bytes = recording(blocks, &vec![0; len]).note("x".repeat(len)).encode().unwrap();
        measure(|| drop(h4mk::parse(&bytes).unwrap())).bytes_total
    };
    assert_eq!(used(100, 1), used(100, 50_000));
    assert!(used(10_000, 1) < 10_000 * 64);
}

#[test]
fn encode_allocates_its_output_once() {
    let data = vec![0; 100_000];
    let built = recording(50, &data);
    let mut size = (0, 0);
    let used = measure(|| size = built.encode().map(|it| (it.len(), it.capacity())).unwrap());
    assert_eq!(size.0, size.1);
    assert!(used.bytes_total < size.0 as u64 + 10_000, "{used:?}");
}

#[test]
fn the_stream_reader_holds_one_chunk_and_only_what_has_arrived() {
    let drain = |bytes: &[u8]| {
        let mut reader = Reader::new(bytes);
        while let Ok(Some(_)) = reader.next_chunk() {}
    };
    let bytes = recording(50, &[0; 100_000]).encode().unwrap();
    assert!(measure(|| drain(&bytes)).bytes_max < 200_000);
    let claim = [&Raw::new().bytes[..], b"NOTE\0\0\0\0\0\0\0\x40ab"].concat();
    assert!(measure(|| drain(&claim)).bytes_max < 40_000);
}

#[test]
fn the_writer_holds_its_window_and_the_seek_entries() {
    let data = vec![0; 10_000];
    let record = |limits, len: usize, step_ms| {
        let mut writer =
            Writer::new(io::sink(), Builder::new().track(track(1)).limits(limits)).unwrap();
        for n in 0..20_000u32 {
            let kind = if n % 20 == 0 { I } else { P };
            writer.block(1, n * step_ms, kind, &data[..len]).unwrap();
        }
        writer.finish().unwrap();
    };
    assert!(measure(|| record(Limits::new(), 10_000, 100)).bytes_max < 250_000);
    for len in [0, 10_000] {
        let used = measure(|| record(Limits::new().max_reorder_bytes(100_000), len, 0));
        assert!(used.bytes_max < 120_000, "{used:?}");
    }
}

#[test]
fn recovery_holds_no_chunk() {
    let mut bytes = recording(3, &vec![7; 8 << 20]).encode().unwrap();
    bytes[10 << 20] ^= 1;
    let used = measure(|| {
        assert_eq!(h4mk::recover(Cursor::new(&bytes), io::sink()).unwrap().chunks_kept(), 4);
    });
    assert!(used.bytes_max < 2 << 20, "{used:?}");
}
