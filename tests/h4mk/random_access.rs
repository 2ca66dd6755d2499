//! Random access: what it reads, what it checks, and what it is not fooled by.

use std::io::{Cursor, Write};

use tercet::ErrorKind::{Integrity, Malformed, Truncated};
use tercet::h4mk::BlockType::{self, B, I, P};
use tercet::h4mk::{self, Limits, UncheckedReader, UncheckedSlice, Writer};

use crate::model::{Raw, builder, chunk, names, track};
use crate::sparse::Sparse;
use crate::support::{assert_refused, fixture, noise};

/// As many blocks of 16 KiB as make a gibibyte.
const BLOCKS: u32 = 65_536;
/// What the manual allows for passing them all.
const BUDGET: u64 = 32 * BLOCKS as u64;

/// Tracks 1 to 3, with block `n` at `n` ms, of the track and type that `plan` gives it.
fn recording(count: u32, len: usize, plan: impl Fn(u32) -> (u16, BlockType)) -> Sparse {
    let start = (1..=3).map(track).fold(h4mk::Builder::new(), h4mk::Builder::track);
    let mut writer =
        Writer::new(Sparse::default(), start.limits(Limits::new().max_reorder_bytes(0))).unwrap();
    let data = vec![0; len];
    (0..count).for_each(|ms| writer.block(plan(ms).0, ms, plan(ms).1, &data).unwrap());
    writer.finish().unwrap()
}

fn keyframe_every(period: u32, ms: u32) -> BlockType {
    if ms.is_multiple_of(period) { I } else { P }
}

/// Opens the file, reads its tracks and one chain, and returns the bytes read beyond its span.
#[track_caller]
fn excess(file: &mut Sparse, track: u16, ms: u32, blocks: usize) -> u64 {
    (file.reads, file.bytes_read) = (0, 0);
    let mut reader = UncheckedReader::new(&mut *file).unwrap();
    assert_eq!(reader.tracks().unwrap().len(), 3);
    let chain = reader.decode_chain(track, ms).unwrap();
    assert_eq!(chain.len(), blocks);
    let span = chain.first().zip(chain.last()).map_or(0, |(first, last)| {
        last.payload_offset() - first.payload_offset() + last.data().len() as u64 + 24
    });
    file.bytes_read.saturating_sub(span)
}

#[test]
fn a_chain_in_a_gibibyte_costs_its_span_and_the_tables() {
    let mut file = recording(BLOCKS, 16 << 10, |ms| (1, keyframe_every(30, ms)));
    assert!(file.len > 1 << 30);
    for (ms, blocks) in [(0, 1), (30_029, 30), (u32::MAX, 16)] {
        assert!(excess(&mut file, 1, ms, blocks) < 32 << 10);
        assert!(file.reads < 200, "{}", file.reads);
    }
}

#[test]
fn the_budget_holds_when_every_block_is_a_keyframe_and_tracks_are_sparse() {
    let plan = |ms| match ms {
        5 => (2, I),
        65_000 => (3, I),
        _ => (1, I),
    };
    let mut file = recording(BLOCKS, 16 << 10, plan);
    for (track, ms, blocks) in [(1, 40_000, 1), (2, u32::MAX, 1), (3, 64_999, 0), (4, 9, 0)] {
        assert!(excess(&mut file, track, ms, blocks) <= BUDGET, "track {track}");
    }
}

#[test]
fn the_budget_holds_with_one_early_keyframe_and_with_no_tables() {
    let mut file = recording(BLOCKS, 16 << 10, |ms| match ms {
        0 => (1, I),
        1 => (2, I),
        2 => (2, P),
        _ => (1, P),
    });
    for tables in [true, false] {
        if !tables {
            file.truncate(file.len - 4 - 3 * 28 - 2 * 8);
            file.write_all(&[0xff; 4]).unwrap();
        }
        for (track, ms, blocks) in [(1, 1_000, 999), (2, u32::MAX, 2), (3, 9, 0)] {
            let excess = excess(&mut file, track, ms, blocks);
            assert!(excess <= BUDGET, "track {track}, tables {tables}: {excess}");
        }
    }
}

#[test]
fn the_budget_holds_where_there_is_no_keyframe_to_start_from() {
    let mut file = recording(BLOCKS, 16 << 10, |ms| if ms == 0 { (1, I) } else { (2, P) });
    assert!(excess(&mut file, 2, BLOCKS - 2, 0) <= BUDGET);
    let mut file = recording(BLOCKS, 16 << 10, |ms| (1, if ms == BLOCKS - 1 { I } else { P }));
    assert!(excess(&mut file, 1, BLOCKS - 2, 0) <= BUDGET);
    let mut file = recording(BLOCKS, 16 << 10, |_| (1, P));
    assert!(excess(&mut file, 1, BLOCKS - 2, 0) <= BUDGET);
}

#[test]
fn the_budget_holds_when_b_blocks_wait_in_vain() {
    let mut file = recording(BLOCKS, 16 << 10, |ms| (1, if ms == 0 { I } else { B }));
    assert_eq!(UncheckedReader::new(&mut file).unwrap().decode_order(1, 1).unwrap().len(), 2);
    assert!(file.bytes_read <= BUDGET, "{}", file.bytes_read);
}

#[test]
fn no_cut_or_tail_of_zeros_shortens_a_chain_in_silence() {
    let raw = Raw::new().blocks("I0 P1").chunk(b"XTRA", 0, b"data").blocks("P2 P3 I4");
    let good = raw.tables().finish();
    for len in 16..good.len() {
        for zeros in 0..=20 {
            let bytes = [&good[..len], &vec![0; zeros]].concat();
            match UncheckedSlice::new(&bytes).unwrap().decode_chain(1, 3) {
                Ok(chain) => assert_eq!(names(chain), "I0 P1 P2 P3", "{len} and {zeros} zeros"),
                Err(error) => assert!(len < good.len() - 4, "{error}"),
            }
        }
    }
}

#[test]
fn a_container_crc_that_reads_as_a_tag_is_no_cut() {
    for has_tables in [true, false] {
        let mut files = (0..).map(|len| {
            let raw = Raw::new().blocks("I0").block(1, 1, P, &vec![0; len]);
            if has_tables { raw.tables() } else { raw }
        });
        let is_tag =
            |raw: &Raw| raw.finish()[raw.bytes.len()..].iter().all(u8::is_ascii_alphanumeric);
        files.find(is_tag).unwrap().assert_all_readers_agree();
    }
}

#[test]
fn small_blocks_are_read_many_at_a_time() {
    let plan = |ms| if ms == 1 { (2, I) } else { (1, keyframe_every(10_000, ms)) };
    let mut file = recording(100_000, 100, plan);
    for (track, ms, blocks) in [(1, 59_999, 10_000), (2, u32::MAX, 1), (3, 0, 0)] {
        excess(&mut file, track, ms, blocks);
        assert!(file.reads < 300, "track {track}: {}", file.reads);
    }
}

#[test]
fn a_scan_is_made_once() {
    let bytes = Raw::new().blocks(&"I0 ".repeat(50_000)).blocks("I1").finish();
    let mut file = Sparse::default();
    file.write_all(&bytes).unwrap();
    let mut reader = UncheckedReader::new(file).unwrap();
    (0..20).for_each(|_| assert_eq!(reader.decode_chain(1, 0).unwrap().len(), 1));
    assert!(reader.into_inner().bytes_read < 2 * bytes.len() as u64);
}

#[test]
fn a_long_way_is_walked_once() {
    let plan = |ms| match ms {
        0 => (2, I),
        1 | 2 => (2, B),
        9_000 => (3, I),
        _ => (1, keyframe_every(30, ms)),
    };
    let mut reader = UncheckedReader::new(recording(10_000, 16 << 10, plan)).unwrap();
    for round in 0..3 {
        reader.get_mut().reads = 0;
        assert_eq!(reader.decode_chain(2, 50 + round).unwrap().len(), 3, "after the track's end");
        assert_eq!(reader.decode_order(2, 1).unwrap().len(), 2, "no block for its B blocks");
        assert_eq!(reader.decode_chain(3, 5_000 - round).unwrap(), [], "before its start");
        assert_eq!(reader.meta().unwrap(), None);
        let reads = reader.get_ref().reads;
        assert!(if round == 0 { reads > 10_000 } else { reads < 500 }, "round {round}: {reads}");
    }
}

#[test]
fn every_reader_agrees_across_long_gaps() {
    let filler = |ms: u32| format!("I{ms} {}", format!("P{ms} ").repeat(70));
    let own = ["2:P0", "2:I1", "2:B2", "2:B3", "2:P4", "2:B5"];
    let blocks = (0..).zip(own).map(|(ms, block)| format!("{block} {}", filler(ms)));
    Raw::new().blocks(&blocks.collect::<String>()).tables().assert_all_readers_agree();
}

#[test]
fn a_large_chunk_that_is_passed_costs_32_bytes_whatever_its_tag() {
    let data = vec![0; 16 << 10];
    for tag in [*b"XTRA", *b"MET2", *b"COR3"] {
        let start = builder("").limits(Limits::new().max_reorder_bytes(0));
        let mut writer = Writer::new(Sparse::default(), start).unwrap();
        writer.block(2, 0, I, b"").unwrap();
        for ms in 1..=1_000 {
            writer.chunk(tag, ms, &data).unwrap();
            writer.block(1, ms, if ms == 1_000 { I } else { P }, &data).unwrap();
        }
        let mut reader = UncheckedReader::new(writer.finish().unwrap()).unwrap();
        for (track, ms, blocks) in [(2, u32::MAX, 1), (1, 999, 0), (3, 0, 0)] {
            reader.get_mut().bytes_read = 0;
            assert_eq!(reader.decode_chain(track, ms).unwrap().len(), blocks);
            assert!(reader.get_ref().bytes_read <= 32 * 2_000, "track {track}");
        }
    }
}

#[test]
fn a_tag_that_damage_has_changed_to_another_is_noticed() {
    let raw = Raw::new().chunk(b"META", 0, b"{}").blocks("I0").block(1, 1, P, &[0; 9_000]);
    let mut bytes = raw.clone().tables().finish();
    bytes[raw.rows[1].offset as usize - 12] = b'B';
    assert_refused(UncheckedSlice::new(&bytes).unwrap().decode_chain(1, 1), Integrity, "BORE");
    let mut no_tables = raw.finish();
    no_tables[raw.rows[1].offset as usize - 12] = b'B';
    assert_refused(UncheckedSlice::new(&no_tables).unwrap().decode_chain(1, 1), Integrity, "BORE");
    bytes[16] = b'L';
    assert_refused(UncheckedSlice::new(&bytes).unwrap().meta(), Integrity, "LETA");
}

/// Two files that start alike, so that the inner one's first seek entry fits the outer one too.
fn inner_and_outer() -> (Vec<u8>, Raw) {
    (Raw::new().blocks("I0 P1").tables().finish(), Raw::new().blocks("I0 P1 I2"))
}

#[test]
fn the_tables_of_a_file_inside_the_last_block_are_not_ours() {
    let (inner, outer) = inner_and_outer();
    for len in 0..=inner.len() {
        let raw = outer.clone().block(1, 3, P, &inner[..len]);
        raw.assert_all_readers_agree();
        raw.tables().assert_all_readers_agree();
    }
}

#[test]
fn a_cut_file_answers_what_the_cut_cannot_have_changed() {
    let (inner, outer) = inner_and_outer();
    let outer = outer.blocks("B3 B4");
    let bytes = outer.clone().block(1, 5, P, &inner).bytes;
    for len in outer.bytes.len()..bytes.len() {
        let slice = UncheckedSlice::new(&bytes[..len]).unwrap();
        assert_eq!(names(slice.decode_chain(1, 1).unwrap()), "I0 P1");
        assert_eq!(names(slice.decode_chain(1, 3).unwrap()), "I2 B3");
        assert_refused(slice.decode_order(1, 3), Truncated, "truncated");
        assert_refused(slice.decode_chain(1, 4), Truncated, "truncated");
        assert_refused(slice.meta(), Truncated, "truncated");
    }
    let zero_filled = [outer.bytes, vec![0; 4_004]].concat();
    let slice = UncheckedSlice::new(&zero_filled).unwrap();
    assert_eq!(names(slice.decode_chain(1, 3).unwrap()), "I2 B3");
    assert_refused(slice.decode_chain(1, 4), Integrity, "chunk CRC");
}

#[test]
fn tables_inside_a_cut_block_cannot_redirect_a_chain() {
    // The entry is true of a chunk inside the second block, from which no walk reaches the table.
    let decoy = chunk(b"CORE", 1, b"H4TB\x01\0\0\0decoy");
    let outer = Raw::new().blocks("I0").block(1, 1, P, &decoy).blocks("P2");
    let inner = Raw::new().table(1, &[(1, outer.rows[1].offset as u32 + 20)]).finish();
    let bytes = outer.block(1, 3, P, &inner).bytes;
    let slice = UncheckedSlice::new(&bytes[..bytes.len() - 4]).unwrap();
    assert_eq!(names(slice.decode_chain(1, 1).unwrap()), "I0 P1");
}

#[test]
fn damage_never_reaches_the_caller_and_matters_only_where_it_is_met() {
    let raw = Raw::new().blocks("I0 P1 I2 B3 P4 I5 P6");
    for (good, has_tables) in [(raw.clone().tables().finish(), true), (raw.finish(), false)] {
        let expected = UncheckedSlice::new(&good).unwrap().decode_order(1, 3).unwrap();
        assert_eq!(names(expected.clone()), "I2 P4 B3");
        for at in 16..good.len() {
            let mut bytes = good.clone();
            bytes[at] ^= 0x40;
            let outcome = UncheckedSlice::new(&bytes).unwrap().decode_order(1, 3);
            let owned = UncheckedReader::new(Cursor::new(&bytes)).unwrap().decode_order(1, 3);
            assert_eq!(outcome.is_ok(), owned.is_ok());
            let row = raw.rows.iter().rev().find(|row| row.offset - 12 <= at as u64).unwrap();
            let (returned, within) = ((2..=4).contains(&row.ms), at as u64 + 12 - row.offset);
            if returned && within >= 18 {
                assert_refused(outcome, Integrity, "chunk CRC");
            } else if !returned && (within >= 18 || (has_tables && row.ms < 2)) {
                assert_eq!(outcome.unwrap(), expected, "byte {at}");
            } else if let Ok(blocks) = outcome {
                let all = h4mk::parse(&good).unwrap();
                assert!(blocks.iter().all(|block| all.blocks().any(|it| it == *block)), "{at}");
            }
        }
    }
}

#[test]
fn damaged_metadata_and_wrong_entries_are_refused_when_used() {
    let mut bytes = builder("I0").encode().unwrap();
    bytes[40] ^= 1;
    let slice = UncheckedSlice::new(&bytes).unwrap();
    assert_refused(slice.tracks(), Integrity, r#""TRAK" chunk CRC"#);
    assert_eq!(names(slice.decode_chain(1, 0).unwrap()), "I0");

    let raw = Raw::new().blocks("I0 P1 I2");
    let entries: Vec<_> = raw.rows.iter().map(|row| (row.ms, row.offset as u32)).collect();
    let bytes = raw.table(1, &entries).finish();
    assert_refused(
        UncheckedSlice::new(&bytes).unwrap().decode_chain(1, 1),
        Malformed,
        "no I block",
    );

    let bytes = fixture("h4mk/invalid/block-type-3.h4mk");
    let outcome = UncheckedSlice::new(&bytes).unwrap().decode_chain(1, u32::MAX);
    assert_refused(outcome, Malformed, "reserved block type");
    assert_refused(UncheckedSlice::new(b"H4MK\x01"), Truncated, "file header");
    assert_refused(UncheckedReader::new(Cursor::new(b"RIFF")), Malformed, "magic");
}

#[test]
fn a_slice_lends_its_own_bytes() {
    let bytes = builder("I0").block(1, 1, B, b"frame").encode().unwrap();
    let block = UncheckedSlice::new(&bytes).unwrap().decode_chain(1, 1).unwrap()[1];
    assert!(std::ptr::eq(block.data(), &bytes[block.payload_offset() as usize + 8..][..5]));
}

#[test]
fn an_answer_does_not_depend_on_the_calls_before_it() {
    let early: String = (0..200).map(|ms| format!("P{ms} 2:I{ms} ")).collect();
    let raw = Raw::new().blocks(&early).blocks("I5 B300 B301").blocks(&"2:P400 ".repeat(99));
    let raw = raw.blocks("I900 2:I900");
    let (last, damaged) = (raw.keyframes()[&1][1], raw.rows[351].offset as usize - 4);
    let (good, mut bad) = (raw.clone().table(1, &[last]).finish(), raw.tables().finish());
    bad[damaged - 28 * 4..damaged + 4].fill(0xff);
    let questions = [(1, 4), (1, 100), (1, 300), (1, 899), (2, 400), (3, 0)];
    for bytes in [good, bad] {
        let open = || UncheckedSlice::new(&bytes).unwrap();
        let ask = |file: &UncheckedSlice<'_>, (track, ms)| {
            file.decode_order(track, ms).map(names).map_err(|error| error.to_string())
        };
        for (first, second) in questions.iter().flat_map(|a| questions.map(|b| (*a, b))) {
            let file = open();
            let _ = ask(&file, first);
            assert_eq!(ask(&file, second), ask(&open(), second), "{second:?} after {first:?}");
        }
    }
}

#[test]
fn the_budget_holds_for_any_mix_of_large_and_small_chunks() {
    for seed in 0..200 {
        let (dice, mut raw, mut prices) = (noise(900, seed), Raw::new(), Vec::new());
        for (ms, dice) in (0..).zip(dice.chunks(3)) {
            let is_large = u64::from(dice[0]) < seed % 8 * 32;
            let data = vec![0; if is_large { 9_000 } else { usize::from(dice[1]) * 15 }];
            let start = raw.bytes.len() as u64;
            raw = match dice[2] {
                ..2 => raw.block(1, ms, I, &data),
                2..100 => raw.block(1, ms, [P, B, B][ms as usize % 3], &data),
                100..200 => raw.block(2, ms, keyframe_every(9, ms), &data),
                tag => raw.chunk([b"XTRA", b"MET2", b"COR3"][usize::from(tag) % 3], 0, &data),
            };
            prices.push((ms, if is_large { 32 } else { 3 * (raw.bytes.len() as u64 - start) }));
        }
        let mut file = Sparse::default();
        file.write_all(&raw.clone().tables().finish()).unwrap();
        for ms in (0..300).step_by(37) {
            let mut reader = UncheckedReader::new(&mut file).unwrap();
            reader.get_mut().bytes_read = 0;
            let blocks = reader.decode_order(1, ms).unwrap();
            let first = blocks.first().map_or(0, |it| it.time_ms());
            let last = blocks.iter().max_by_key(|it| it.time_ms());
            let span = last.map_or(0, |last| {
                last.payload_offset() - blocks[0].payload_offset() + last.data().len() as u64 + 24
            });
            let after = last.map_or(u32::MAX, |it| it.time_ms());
            let next = raw.rows.iter().find(|row| row.track == 1 && row.ms > after);
            let passed = first..=next.map_or(u32::MAX, |row| row.ms);
            let price: u64 = prices.iter().filter(|it| passed.contains(&it.0)).map(|it| it.1).sum();
            let read = reader.get_ref().bytes_read;
            assert!(read <= span + price, "seed {seed} at {ms}: {read}, {span} + {price}");
        }
    }
}
