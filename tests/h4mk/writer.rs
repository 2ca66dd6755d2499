//! The stream writer.

use std::io::{Seek, Write};

use serde_json::json;
use tercet::ErrorKind::{InvalidArgument, Io, LimitExceeded, Truncated};
use tercet::Result;
use tercet::h4mk::BlockType::{B, I, P};
use tercet::h4mk::{self, Limits, MAX_TIME_MS, Reader, UncheckedReader, Writer};

use crate::model::{builder, name, names, script, track, verdict};
use crate::sparse::Sparse;
use crate::support::{FailsOnce, assert_refused};

fn writer<W: Write>(sink: W, limits: Limits) -> Writer<W> {
    Writer::new(sink, builder("").limits(limits)).unwrap()
}

fn offer(writer: &mut Writer<impl Write>, blocks: &str) -> Result<()> {
    script(blocks).into_iter().try_for_each(|(track, ms, kind)| {
        writer.block(track, ms, kind, name(track, ms, kind).into_bytes())
    })
}

#[test]
fn blocks_in_encoder_order_give_the_bytes_of_the_builder() {
    let described = |blocks| {
        let start = builder(blocks).timestamp_ms(5).meta_bytes("{ }").safety(json!({"s": 1}));
        start.limits(Limits::new().max_reorder_ms(120))
    };
    let mut writer = Writer::new(Vec::new(), described("P120 2:I0 I0")).unwrap();
    offer(&mut writer, "2:I40 B40 B80 2:I80 I240 B160 B200 2:P120").unwrap();
    let built = described("2:I0 I0 P120 2:I40 B40 B80 2:I80 I240 B160 B200 2:P120");
    assert_eq!(writer.finish().unwrap(), built.encode().unwrap());

    let mut writer = Writer::new(Vec::new(), described("")).unwrap();
    writer.verification(json!({"v": 1})).unwrap();
    writer.note("n").unwrap();
    writer.chunk(*b"XTRA", 1, b"x").unwrap();
    let built = described("").chunk(*b"XTRA", 1, b"x").note("n").verification(json!({"v": 1}));
    assert_eq!(writer.finish().unwrap(), built.encode().unwrap());
}

#[test]
fn a_start_that_the_builder_refuses_writes_nothing() {
    let mut sink = Vec::new();
    assert_refused(
        Writer::new(&mut sink, builder("").track(track(1))),
        InvalidArgument,
        "used twice",
    );
    assert_refused(Writer::new(&mut sink, builder("3:I0")), InvalidArgument, "undeclared track 3");
    assert_eq!(sink, b"");
}

#[test]
fn a_refused_call_leaves_the_file_as_it_was() {
    let mut writer = writer(Vec::new(), Limits::new().max_reorder_ms(100).max_chunk(200));
    offer(&mut writer, "I0 2:I50 P151").unwrap();
    assert_refused(offer(&mut writer, "B49"), InvalidArgument, "track 1 at 49 ms comes too late");
    assert_refused(offer(&mut writer, "B50"), InvalidArgument, "track 2 at 50 ms has left");
    assert_refused(offer(&mut writer, "3:I200"), InvalidArgument, "undeclared track 3");
    assert_refused(writer.block(1, MAX_TIME_MS + 1, I, b""), InvalidArgument, "at most");
    assert_refused(writer.block(1, 900, I, &[0; 193]), LimitExceeded, "201 bytes");
    assert_refused(writer.chunk(*b"TSEK", 0, b""), InvalidArgument, "format's own");
    offer(&mut writer, "2:P50 B51").unwrap();
    assert_eq!(writer.finish().unwrap(), builder("I0 2:I50 2:P50 B51 P151").encode().unwrap());
}

#[test]
fn one_stray_time_does_not_shut_the_window() {
    let blocks = "I0 2:I900000 P120 B40 B80";
    let mut writer = writer(Vec::new(), Limits::new());
    offer(&mut writer, blocks).unwrap();
    assert_eq!(writer.finish().unwrap(), builder(blocks).encode().unwrap());
}

#[test]
fn a_track_that_runs_ahead_makes_no_other_late() {
    for blocks in [
        "I0 P120 2:I5000 B40",
        "I0 P120 2:I5000 2:I9000 2:I13000 B40 B80",
        "I0 I20 2:I5000 2:I5500 2:I6000 2:I9000 I40",
        &format!("I0 P120 {} B40", (5..68).map(|s| format!("2:I{s}000 ")).collect::<String>()),
    ] {
        let mut writer = writer(Vec::new(), Limits::new());
        offer(&mut writer, blocks).unwrap();
        assert_eq!(writer.finish().unwrap(), builder(blocks).encode().unwrap());
    }
}

/// The blocks that `recover` would find if the process were killed now.
fn survivors(writer: &Writer<Vec<u8>>) -> String {
    let mut saved = Vec::new();
    h4mk::recover(std::io::Cursor::new(writer.get_ref()), &mut saved).unwrap();
    names(h4mk::parse(&saved).unwrap().blocks())
}

#[test]
fn flush_all_saves_every_block_and_binds_only_each_blocks_own_track() {
    let mut writer = writer(Vec::new(), Limits::new());
    offer(&mut writer, "I0 P120 B40 2:I5000").unwrap();
    writer.flush().unwrap();
    assert_eq!(survivors(&writer), "");
    writer.flush_all().unwrap();
    assert_eq!(survivors(&writer), "I0 B40 P120 2:I5000");
    assert_refused(offer(&mut writer, "B80"), InvalidArgument, "track 1 at 120 ms has left");
    assert_refused(offer(&mut writer, "B80"), InvalidArgument, "by a call of flush_all");
    offer(&mut writer, "I240 B160").unwrap();
    let bytes = writer.finish().unwrap();
    assert_eq!(names(verdict(&bytes).unwrap().blocks()), "I0 B40 P120 2:I5000 B160 I240");
    let slice = h4mk::UncheckedSlice::new(&bytes).unwrap();
    assert_eq!(names(slice.decode_order(1, 160).unwrap()), "I0 P120 B40 I240 B160");
}

#[test]
fn a_full_window_lets_its_oldest_blocks_go() {
    let mut writer = writer(Vec::new(), Limits::new().max_reorder_bytes(2_500));
    for ms in [10, 30, 40, 20] {
        writer.block(1, ms, P, &[0; 1_000]).unwrap();
    }
    assert_refused(writer.block(1, 19, P, b""), InvalidArgument, "too late");
    writer.block(1, 35, P, &[0; 9_000]).unwrap();
    assert_refused(writer.block(1, 34, P, b""), InvalidArgument, "too late");
    let bytes = writer.finish().unwrap();
    assert_eq!(names(verdict(&bytes).unwrap().blocks()), "P10 P20 P30 P35 P40");
}

#[test]
fn metadata_may_follow_the_first_block_once() {
    let mut writer = Writer::new(Vec::new(), builder("").safety(json!({}))).unwrap();
    offer(&mut writer, "I0 P9000 I9001").unwrap();
    writer.meta(json!({"duration_ms": 9001})).unwrap();
    writer.note("late").unwrap();
    assert_refused(writer.meta(json!({})), InvalidArgument, "META chunk has been written");
    assert_refused(writer.safety(json!({})), InvalidArgument, "SAFE chunk has been written");
    let bytes = writer.finish().unwrap();
    let container = verdict(&bytes).unwrap();
    assert_eq!(container.meta().unwrap().unwrap()["duration_ms"], 9001);
    assert_eq!(names(container.blocks()), "I0 P9000 I9001");
}

#[test]
fn a_sink_that_fails_at_any_byte_fails_every_later_call() {
    for room in 0..builder("I0 P1 I2").encode().unwrap().len() {
        let start = builder("").limits(Limits::new().max_reorder_ms(0));
        let mut writer = match Writer::new(FailsOnce::after(room), start) {
            Ok(writer) => writer,
            Err(error) => {
                assert_eq!(error.kind(), Io);
                continue;
            }
        };
        if offer(&mut writer, "I0 P1 I2").is_err() {
            for outcome in [offer(&mut writer, "I9"), writer.note(""), writer.flush()] {
                assert_eq!(outcome.unwrap_err().kind(), Io);
            }
        }
        assert_eq!(writer.finish().unwrap_err().kind(), Io);
    }
}

#[test]
fn a_dropped_writer_leaves_a_file_that_is_plainly_cut() {
    let mut bytes = Vec::new();
    offer(&mut writer(&mut bytes, Limits::new()), "I0 P1 P9000").unwrap();
    assert_refused(verdict(&bytes), Truncated, "container CRC");
    let mut saved = Vec::new();
    h4mk::recover(std::io::Cursor::new(bytes), &mut saved).unwrap();
    assert_eq!(saved, builder("I0 P1").encode().unwrap());
}

#[test]
fn the_call_that_would_put_an_i_block_past_4_gib_is_the_one_refused() {
    let data = vec![0; 16 << 20];
    let mut writer = writer(Sparse::default(), Limits::new().max_reorder_bytes(1 << 20));
    (0..255).for_each(|_| writer.block(1, 0, P, &data[24..]).unwrap());
    // After this, a chunk that starts 100 bytes on has its payload at the last offset that fits.
    let first_block = builder("").encode().unwrap().len() - 2 * 28 - 4;
    writer.block(1, 0, P, &data[24..data.len() - first_block - 13 - 100]).unwrap();

    writer.block(1, 10, I, &[1; 6]).unwrap();
    writer.block(1, 40, P, &[2; 500]).unwrap();
    assert_refused(writer.block(2, 50, I, b""), LimitExceeded, "track 2 at 50 ms");
    writer.block(2, 30, I, b"last").unwrap();
    assert_refused(writer.block(1, 20, B, &[3; 47]), LimitExceeded, "no room before");
    writer.block(1, 20, B, &[3; 46]).unwrap();
    assert_refused(writer.block(1, 5, I, b""), LimitExceeded, "past the 4 GiB");
    assert_refused(writer.note(""), LimitExceeded, "no room before");
    writer.block(2, 9_000, P, b"beyond").unwrap();
    assert_refused(writer.block(1, 9_001, I, b""), LimitExceeded, "past the 4 GiB");

    let mut file = writer.finish().unwrap();
    let mut random = UncheckedReader::new(&mut file).unwrap();
    let chain = random.decode_chain(2, 9_000).unwrap();
    assert_eq!(names(chain.iter().map(|block| block.block())), "2:I30 2:P9000");
    assert_eq!(chain[0].payload_offset(), u64::from(u32::MAX));
    file.rewind().unwrap();
    let (mut reader, mut blocks) = (Reader::new(file), 0);
    while let Some(chunk) = reader.next_chunk().unwrap() {
        blocks += chunk.block().unwrap().iter().count();
    }
    assert_eq!(blocks, 256 + 5);
}

#[test]
fn offsets_say_where_the_next_chunk_starts() {
    let mut writer = Writer::new(Vec::new(), builder("")).unwrap();
    let mut offsets = vec![16];
    for ms in [0, 40, 5_000, 5_040] {
        offsets.push(writer.offset());
        writer.block(1, ms, I, b"frame").unwrap();
    }
    offsets.push(writer.offset());
    let bytes = writer.finish().unwrap();
    let mut reader = tercet::h4mk::Reader::new(&bytes[..]);
    assert_eq!(reader.offset(), 0);
    for pair in offsets.windows(2) {
        assert_eq!(reader.next_chunk().unwrap().unwrap().offset(), pair[0]);
        assert_eq!(reader.offset(), pair[1]);
    }
}

#[test]
fn a_slow_track_that_outlasts_a_fast_one_is_written_too() {
    let mut writer = writer(Vec::new(), Limits::new());
    offer(&mut writer, "I0 P40 P80").unwrap();
    for count in 1..200 {
        writer.block(2, count * 5_000, I, b"").unwrap();
        let saved = survivors(&writer).matches("2:").count() as u32;
        assert!(count - saved < 64, "{saved} of {count}");
    }
}
