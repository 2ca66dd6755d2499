//! Recovery's choice between our chunks and another file's, and where the evidence runs out.

use tercet::h4mk::BlockType::{I, P};

use crate::model::{Raw, builder, names, verdict};
use crate::recovery::{assert_saves_what_is_whole, recover, spans};
use crate::support::noise;

fn saved(source: &[u8]) -> String {
    names(verdict(&recover(source).0).unwrap().blocks())
}

/// A file that has declared tracks 1 and 2.
fn declared() -> Raw {
    Raw::new().chunk(b"TRAK", 0, br#"{"tracks":[{"track_id":1},{"track_id":2}]}"#)
}

/// Blocks with no file around them.
fn bare(blocks: &str) -> Vec<u8> {
    Raw::new().blocks(blocks).bytes.split_off(16)
}

/// I10, then P11 with this data, and where P11 starts.
fn holding(data: &[u8]) -> (Raw, usize) {
    let raw = declared().blocks("I10");
    let start = raw.bytes.len();
    (raw.block(1, 11, P, data), start)
}

#[test]
fn stray_bytes_at_the_end_do_not_make_our_chunks_nested() {
    let raw = declared().blocks("I0 P1 P2 P3 I4 P5").chunk(&[0xee; 4], 1, b"odd tag");
    let good = raw.clone().tables().finish();
    let start = spans(&good)[2].start;
    for (wiped, expected) in [(12, "I0 P2 P3 I4 P5"), (40, "I0 P3 I4 P5")] {
        for source in [&good, &raw.bytes, &raw.finish()] {
            for stray in 0..20 {
                let mut damaged = [source, &vec![0xff; stray][..]].concat();
                damaged[start..][..wiped].fill(0);
                assert_eq!(saved(&damaged), expected, "{wiped} wiped, {stray} stray");
            }
        }
    }
}

#[test]
fn a_cut_at_any_byte_after_a_wiped_header_costs_nothing_more() {
    let raw = declared().blocks("I0 P1 P2").chunk(&[0xee; 4], 1, b"odd").blocks("P3 I4");
    let good = raw.tables().finish();
    let (block, mut damaged) = (spans(&good)[2].clone(), good.clone());
    damaged[block.start..][..12].fill(0);
    let after_odd_tag = spans(&good)[4].start + 4;
    // There the tag passes for a container CRC, which after a loss cannot be checked.
    assert_eq!(saved(&damaged[..after_odd_tag]), "I0 P2");
    for len in (block.end..good.len()).filter(|len| *len != after_odd_tag) {
        assert_saves_what_is_whole(&good, &damaged[..len], &format!("cut at {len}"));
    }
}

#[test]
fn eight_inserted_bytes_are_not_the_end_of_a_nested_file() {
    let mut source = [declared().blocks("I0 P1 P2").bytes, vec![0xff; 8], bare("P3")].concat();
    let start = declared().blocks("I0").bytes.len();
    source[start..][..12].fill(0);
    assert_eq!(saved(&source), "I0 P2 P3");
}

#[test]
fn a_second_recording_is_lost_wherever_the_first_was_cut() {
    let first = builder("I0 P40 P80").encode().unwrap();
    for timestamp in [0, 1_766_000_000_000] {
        let second = builder("I100 P120 P160").timestamp_ms(timestamp).encode().unwrap();
        for len in spans(&first)[1].end..=first.len() {
            let source = [&first[..len], &second].concat();
            assert_eq!(saved(&source), saved(&first[..len]), "cut at {len}");
        }
    }
}

#[test]
fn further_damage_inside_a_nested_file_frees_none_of_its_chunks() {
    let inner = Raw::new().blocks("2:I100 2:P101 2:P102 2:P103 2:P104").tables().finish();
    let (raw, block) = holding(&inner);
    let good = raw.blocks("P12 I13").tables().finish();
    let cut = block + 20 + spans(&inner)[4].end;
    for at in 16..inner.len() - 4 {
        let mut flipped = good.clone();
        flipped[block + 20 + at] ^= 1;
        let mut wiped = flipped.clone();
        wiped[block..][..40].fill(0);
        assert_saves_what_is_whole(&good, &wiped, &format!("both headers and byte {at}"));
        flipped[block] ^= 0x80;
        assert_saves_what_is_whole(&good, &flipped[..cut], &format!("tag, byte {at} and a cut"));
        flipped[block..][..20].fill(0);
        assert_saves_what_is_whole(&good, &flipped[..cut], &format!("header, byte {at} and a cut"));
    }
}

#[test]
fn a_nested_file_in_the_last_block_is_known_by_its_times_or_its_table() {
    for inner in ["I0 P1 P2", "I100 P101 P102"] {
        let (mut raw, block) = holding(&Raw::new().blocks(inner).tables().finish());
        raw.bytes[block..][..40].fill(0);
        assert_eq!((saved(&raw.bytes), saved(&raw.finish())), ("I10".into(), "I10".into()));
    }
}

/// P11 with this data and this declared length, cut at the end of the data.
fn cut_block(data: &[u8], len: u32) -> Vec<u8> {
    let (Raw { mut bytes, .. }, block) = holding(data);
    bytes[block + 8..][..4].copy_from_slice(&len.to_le_bytes());
    bytes.truncate(bytes.len() - 4);
    bytes
}

#[test]
fn bare_chunks_in_a_cut_block_of_any_length_stay_there() {
    let padded = |chunks: Vec<u8>| [noise(9, 1), chunks].concat();
    let note = crate::model::chunk(b"NOTE", 0, b"bare");
    for len in [5_000, 64 << 20, (64 << 20) + 1, 1 << 30] {
        for data in
            [bare("P20 P21"), padded(bare("I0 P1")), padded(bare("3:P20")), padded(note.clone())]
        {
            assert_eq!(recover(&cut_block(&data, len)).1.chunks_kept(), 2, "length {len}");
        }
    }
}

#[test]
fn a_length_up_to_64_mib_outweighs_chunks_that_merely_could_be_ours() {
    let data = [noise(9, 1), bare("P20"), noise(30, 2)].concat();
    assert_eq!(saved(&cut_block(&data, 64 << 20)), "I10");
    assert_eq!(saved(&cut_block(&data, (64 << 20) + 1)), "I10 P20");
}

#[test]
fn bytes_missing_from_a_block_cost_only_that_block() {
    let inner = builder("I0").block(1, 1, P, noise(9_000, 2)).encode().unwrap();
    for data in [noise(9_000, 1), inner] {
        let raw = declared().block(1, 0, I, &data).blocks("P1 P2 I3 P4");
        let unfinished = |tail: &[u8]| [&raw.bytes, tail].concat();
        let (finished, zeros) = (raw.clone().tables().finish(), unfinished(&[0; 99]));
        for good in [unfinished(b""), unfinished(b"CORE\x05"), zeros, raw.finish(), finished] {
            assert_eq!(saved(&[&good[..1_000], &good[5_096..]].concat()), "P1 P2 I3 P4");
        }
    }
}

#[test]
fn the_manuals_exceptions_are_as_it_says() {
    // Both headers and the end of a nested file are gone.
    let (mut raw, block) = holding(&Raw::new().blocks("I0 P1 P2").bytes);
    raw.bytes[block..][..40].fill(0);
    assert_eq!(saved(&raw.bytes), "I10 P1 P2");

    // A cut block holds, after other bytes, chunks that continue the recording.
    assert_eq!(saved(&cut_block(&[noise(9, 1), bare("P20")].concat(), 5_000)), "I10 P20");

    // A block has lost bytes, and no block follows within its length.
    let good = holding(&noise(9_000, 1)).0.chunk(b"NOTE", 0, b"ours").bytes;
    assert_eq!(recover(&[&good[..1_000], &good[5_096..]].concat()).1.chunks_kept(), 2);

    // A tag that cannot be searched for follows a wiped header.
    let (raw, block) = holding(b"data");
    let mut source = raw.chunk(&[1; 4], 0, b"odd").blocks("P12").finish();
    source[block..][..12].fill(0);
    assert_eq!((saved(&source), recover(&source).1.chunks_kept()), ("I10 P12".into(), 3));
}

#[test]
fn a_track_that_runs_ahead_makes_no_other_look_nested() {
    let raw = declared().blocks("I0 2:I9000").block(1, 40, P, &noise(9_000, 1));
    let raw = raw.chunk(b"mPKT", 1 << 30, b"stamp").blocks("P80 2:I9100 P120").bytes;
    for tail in [&b""[..], b"CORE", b"mPKT\x01\0\0\0", b"mP"] {
        let source = [&raw[..1_000], &raw[5_096..], tail].concat();
        assert_eq!(saved(&source), "I0 2:I9000 P80 2:I9100 P120");
    }
}

#[test]
fn a_track_that_runs_ahead_does_not_make_nested_chunks_ours() {
    let data = [noise(9, 1), bare("P5")].concat();
    let mut source =
        declared().blocks("2:I9000 I10").block(1, 11, P, &[&data[..], &[1; 99]].concat()).bytes;
    source.truncate(source.len() - 99 - 4);
    assert_eq!(saved(&source), "2:I9000 I10");
}

#[test]
fn more_damage_within_the_length_of_a_block_that_lost_bytes_costs_nothing_more() {
    let raw = declared().block(1, 0, I, &noise(9_000, 1)).blocks("P1 P2");
    let wiped = raw.bytes.len();
    let mut source = raw.blocks("P3 P4 P5").bytes;
    source[wiped..][..40].fill(0xff);
    assert_eq!(saved(&[&source[..1_000], &source[5_096..]].concat()), "P1 P2 P5");
}

#[test]
fn one_damaged_spot_frees_no_chunk_of_a_file_that_fills_its_block() {
    let inner = builder("I100 P101 2:I102 P103").encode().unwrap();
    let raw = holding(&inner).0.block(1, 12, P, &inner).blocks("P13 P14 P15");
    let good = raw.tables().finish();
    let ours =
        spans(&good).into_iter().map(|span| &good[span]).filter(|it| it.starts_with(b"CORE"));
    let blocks: Vec<_> = ours.collect();
    for at in 16..good.len() {
        for (removed, inserted) in [(3, 0), (150, 0), (0, 5), (0, 150), (150, 150)] {
            let end = good.len().min(at + removed);
            let source = [&good[..at], &noise(inserted, at as u64), &good[end..]].concat();
            let is_whole = |block: &&[u8]| source.windows(block.len()).any(|it| it == *block);
            let expected: Vec<_> = blocks.iter().copied().filter(is_whole).collect();
            let output = recover(&source).0;
            let kept = spans(&output).into_iter().map(|span| &output[span]);
            assert!(
                kept.filter(|it| it.starts_with(b"CORE")).eq(expected),
                "{at}: -{removed} +{inserted}"
            );
        }
    }
}

#[test]
fn a_file_in_a_damaged_block_is_not_the_next_recording() {
    let inner = builder("I0 P1 P2 P3").encode().unwrap();
    let next = |source: &[u8]| (saved(source), recover(source).1.next_recording());

    // It has other bytes around it, in a block whose header is gone.
    let (raw, block) = holding(&[&noise(50, 1)[..], &inner, &noise(50, 2)].concat());
    let mut source = raw.blocks("P12").finish();
    source[block..][..20].fill(0);
    assert_eq!(next(&source), ("I10 P12".into(), None));

    // It is damaged itself, and so is the header of the block before.
    let (raw, block) = holding(&inner);
    let mut source = raw.blocks("P12").finish();
    source[block + 20 + spans(&inner)[2].start..][..40].fill(0);
    source[declared().bytes.len()..][..12].fill(0);
    assert_eq!(next(&source), ("P12".into(), None));

    // It is in the last block of a file with no tables.
    let (raw, block) = holding(&inner);
    let mut source = raw.finish();
    source[block + 4] ^= 1;
    assert_eq!(next(&source), ("I10".into(), None));
}

#[test]
fn a_nested_file_may_have_chunks_after_its_tables() {
    let inner = Raw::new().blocks("I100 P101 P102").tables().chunk(b"mEND", 0, b"last").finish();
    let (raw, block) = holding(&inner);
    let mut source = raw.blocks("P12").finish();
    source[block..][..40].fill(0);
    assert_eq!(saved(&source), "I10 P12");
}

#[test]
fn damage_to_the_block_before_frees_no_nested_chunk() {
    let (raw, block) = holding(&[noise(9, 1), bare("P20 P21"), noise(30, 2)].concat());
    let good = raw.blocks("P12").finish();
    let mut damaged = good.clone();
    damaged[block - 1] ^= 1;
    damaged[block + 20] ^= 1;
    assert_saves_what_is_whole(&good, &damaged, "two blocks");
}

#[test]
fn chunks_that_are_earlier_than_the_cut_block_stay_in_it() {
    assert_eq!(saved(&cut_block(&[noise(9, 1), bare("P10")].concat(), 5_000)), "I10");
}

#[test]
fn a_nested_file_with_no_tables_is_known_by_the_time_that_follows_it() {
    let (raw, block) = holding(&Raw::new().blocks("I100 P101 P102").finish());
    let mut source = raw.blocks("P12").finish();
    source[block..][..40].fill(0);
    assert_eq!(saved(&source), "I10 P12");
}

#[test]
fn a_damaged_file_that_ends_with_its_block_is_not_the_next_recording() {
    for inner in ["I0 P1 P2 P3 P4", "I11 P2000 P4000 P6000 P8000"] {
        let inner = builder(inner).encode().unwrap();
        let (raw, block) = holding(&inner);
        let mut source = raw.blocks("P9000").finish();
        source[block..][..20].fill(0);
        source[block + 20 + spans(&inner)[2].start..][..40].fill(0);
        assert_eq!(
            (saved(&source), recover(&source).1.next_recording()),
            ("I10 P9000".into(), None)
        );
    }
}

#[test]
fn a_damaged_second_recording_is_still_the_next() {
    let first = declared().blocks("I5000 P5040").bytes;
    // Its clock starts again and passes ours, or goes on from ours, at once or later.
    for second in [
        "I0 P1000 P2000 P3000 P7000",
        "I5080 P5120 P5160 P5200 P5240",
        "I9000 P9001 P9002 P9003 P9004",
    ] {
        let mut second = builder(second).encode().unwrap();
        let start = spans(&second)[3].start;
        second[start..][..40].fill(0);
        let source = [&first[..], &second].concat();
        assert_eq!(saved(&source), "I5000 P5040");
        assert_eq!(recover(&source).1.next_recording(), Some(first.len() as u64));
    }
}

/// `start`, then P11 with a wiped header and an unfinished file in it, then P12 and P13. Gives the
/// blocks saved, and how far past P11's start the next recording is.
fn past_unfinished_file(start: Raw) -> (String, Option<u64>) {
    let (block, data) = (start.bytes.len(), [Raw::new().blocks("I0 P1").bytes, noise(30, 1)]);
    let mut source = start.block(1, 11, P, &data.concat()).blocks("P12 P13").finish();
    source[block..][..20].fill(0);
    (saved(&source), recover(&source).1.next_recording().map(|at| at - block as u64))
}

#[test]
fn where_earlier_blocks_hold_files_an_unfinished_one_is_nested_too() {
    let inner = builder("I0").encode().unwrap();
    for padding in [0, 3_990, 4_000, 4_010, 9_000] {
        let start = declared().block(1, 10, I, &[&noise(padding, 2)[..], &inner].concat());
        assert_eq!(past_unfinished_file(start), ("I10 P12 P13".into(), None), "{padding}");
    }
}

#[test]
fn where_none_does_it_passes_for_the_next_recording() {
    for data in [&b"plain"[..], &Raw::new().bytes] {
        let start = declared().block(1, 10, I, data);
        assert_eq!(past_unfinished_file(start), ("I10".into(), Some(20)));
    }
}
