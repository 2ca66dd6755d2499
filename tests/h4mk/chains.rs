//! The two chains, and files whose tables or order are unusual but valid.

use tercet::h4mk::{self, UncheckedSlice};

use crate::model::{Raw, builder, names, table};

#[test]
fn chains_and_orders_follow_their_definitions() {
    let cases = [
        ("I0 B40 B80 P120", 40, "I0 B40", "I0 P120 B40"),
        ("I0 B40 B80 P120", 120, "I0 B40 B80 P120", "I0 P120 B40 B80"),
        ("I0 P40 B80 B120 I160", 80, "I0 P40 B80", "I0 P40 I160 B80"),
        ("I0 B40", 40, "I0 B40", "I0 B40"),
        ("I0 B1 P2 B3 B4 P5", 3, "I0 B1 P2 B3", "I0 P2 B1 P5 B3"),
        ("I0 2:I1 B2 2:P3 P4", 2, "I0 B2", "I0 P4 B2"),
        ("I0 P40 I80", 79, "I0 P40", "I0 P40"),
        ("I0 P40 I80", 80, "I80", "I80"),
        ("P0 B5 I10", 9, "", ""),
        ("2:I0", 0, "", ""),
    ];
    for (blocks, ms, chain, order) in cases {
        let bytes = builder(blocks).encode().unwrap();
        let container = h4mk::parse(&bytes).unwrap();
        assert_eq!(names(container.decode_chain(1, ms)), chain);
        assert_eq!(names(container.decode_order(1, ms)), order);
        Raw::new().blocks(blocks).tables().assert_all_readers_agree();
        Raw::new().blocks(blocks).assert_all_readers_agree();
    }
}

#[test]
fn a_track_lists_its_own_blocks() {
    let bytes = builder("I0 2:I1 B2 2:P3 P4").encode().unwrap();
    let container = h4mk::parse(&bytes).unwrap();
    assert_eq!(names(container.track_blocks(2)), "2:I1 2:P3");
    assert_eq!(names(container.track_blocks(1).rev()), "P4 B2 I0");
    assert_eq!(container.track_blocks(3).len(), 0);
}

#[test]
fn tables_may_leave_out_any_keyframes() {
    let raw = Raw::new().blocks("P0 I1 B2 2:I2 I3 P4 I4 B5 2:P5 I6 B7");
    let keyframes = raw.keyframes();
    for kept in 0..16 {
        let chosen = keyframes[&1].iter().enumerate().filter(|(at, _)| kept >> at & 1 == 1);
        let entries: Vec<_> = chosen.map(|(_, entry)| *entry).collect();
        raw.clone().table(1, &entries).assert_all_readers_agree();
        raw.clone().table(1, &entries).table(2, &keyframes[&2]).assert_all_readers_agree();
    }
}

#[test]
fn tables_may_repeat_and_come_anywhere() {
    let raw = Raw::new().blocks("I0 P1 I2 P3");
    let entries = &raw.keyframes()[&1];
    let wrapped = table(1, entries, true);
    raw.clone().tables().chunk(b"TSEK", 0, &wrapped).assert_all_readers_agree();
    raw.clone().table(1, &entries[1..]).table(1, &entries[..1]).assert_all_readers_agree();
    raw.clone().table(1, &[entries[0], entries[0], entries[1]]).assert_all_readers_agree();
    raw.clone().tables().blocks("I4 P5").assert_all_readers_agree();
    raw.clone().tables().chunk(b"NOTE", 0, b"last").assert_all_readers_agree();
    raw.clone().tables().table(3, &[]).assert_all_readers_agree();
    Raw::new().table(1, &[(0, 64)]).blocks("I0 P1 I2").assert_all_readers_agree();
}

#[test]
fn of_keyframes_at_one_time_the_last_stored_starts_the_chain() {
    let raw = Raw::new().blocks("I0 P5 I5 P5 I5 B5 P9");
    assert_eq!(names(h4mk::parse(&raw.finish()).unwrap().decode_chain(1, 5)), "I5 B5");
    let mut entries = raw.keyframes().remove(&1).unwrap();
    raw.clone().table(1, &entries).assert_all_readers_agree();
    entries.swap(1, 2);
    raw.table(1, &entries).assert_all_readers_agree();
}

#[test]
fn tracks_need_not_be_interleaved_or_in_time_order() {
    for blocks in ["I0 P50 P90 2:I0 2:P50", "I0 2:I99 P1 2:P100 P2", "I9 P10 I0 P6 B3 P4 I5"] {
        Raw::new().blocks(blocks).assert_all_readers_agree();
        Raw::new().blocks(blocks).tables().assert_all_readers_agree();
    }
}

#[test]
fn other_chunks_may_look_like_blocks_or_have_any_tag() {
    let raw = Raw::new().blocks("I0").chunk(b"XTRA", 1 << 28, b"H4TB\x01\0\0\0");
    let raw = raw.chunk(&[0; 4], 0, b"").chunk(b"CORD", 0, b"H4TB\x01\0\0\0").blocks("P1");
    let raw = raw.chunk(b"NOTE", 0, b"");
    raw.assert_all_readers_agree();
    raw.tables().assert_all_readers_agree();
}

/// The one case that the manual names in which random access and `parse` differ.
#[test]
fn an_unlisted_keyframe_that_is_out_of_order_is_not_found_by_random_access() {
    let raw = Raw::new().blocks("I0 P9 I5");
    let bytes = raw.clone().table(1, &raw.keyframes()[&1][..1]).finish();
    assert_eq!(names(h4mk::parse(&bytes).unwrap().decode_chain(1, 5)), "I5");
    assert_eq!(names(UncheckedSlice::new(&bytes).unwrap().decode_chain(1, 5).unwrap()), "I0");
}
