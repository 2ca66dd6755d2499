//! Files from the block calls and from the reference.

use tercet::ErrorKind::{LimitExceeded, Truncated};
use tercet::h4mk::BlockType::{B, I, P};
use tercet::h4mk::media::{Packet, SliceReader, TimeBase};
use tercet::h4mk::{self, Builder, ChunkWriter, Track};

use super::model::*;
use crate::support::{assert_refused, fixture, rows};

fn blocks(text: &str) -> Builder<'_> {
    let builder = Builder::new().track(Track::new(VIDEO, "clip", "video", "mpeg2"));
    text.split_whitespace().fold(builder, |builder, word| {
        builder.block(VIDEO, word[1..].parse().unwrap(), word[..1].parse().unwrap(), word)
    })
}

#[test]
fn b_blocks_come_in_decode_order() {
    let file = blocks("I0 B40 B80 P120 B160 I200 P240 B280").encode().unwrap();
    assert_eq!(words(&read(&file)), "I0 P120 B40 B80 I200 B160 P240 B280");
    assert_eq!(words(&play(&file, &[VIDEO], 50..60)), "(I0) (P120) B40");
    assert_eq!(words(&play(&file, &[VIDEO], 170..)), "(I0) (P120) (B40) (B80) I200 B160 P240 B280");
    assert_eq!(words(&play(&file, &[VIDEO], 250..)), "(I200) (B160) P240 B280");
    let reader = SliceReader::new(&file).unwrap();
    assert_eq!(reader.tracks()[0].time_base(), TimeBase::MILLISECOND);
    assert_eq!(reader.times(VIDEO).unwrap(), Some(0..280));
}

#[test]
fn blocks_before_the_first_keyframe_may_decode_wrongly() {
    let file = blocks("P0 B40 I80 B120 P160").encode().unwrap();
    for packets in [read(&file), play(&file, &[VIDEO], ..)] {
        let doubtful: Vec<_> = packets.into_iter().filter(Packet::may_decode_wrongly).collect();
        assert_eq!(words(&doubtful), "P0 B40");
    }
}

#[test]
fn a_long_file_plays_what_the_decode_order_gives() {
    let tracks = [VIDEO, 7].map(|id| Track::new(id, "", "video", ""));
    let mut builder = tracks.into_iter().fold(Builder::new(), Builder::track);
    for n in 0..3_001_u32 {
        let kind = |period| {
            if n % 30 == 0 {
                I
            } else if n % period == 0 {
                P
            } else {
                B
            }
        };
        builder =
            builder.block(VIDEO, n * 40, kind(3), vec![1; 900]).block(7, n * 40, kind(2), b"");
    }
    let file = builder.encode().unwrap();
    let container = h4mk::parse(&file).unwrap();
    for (track, ms) in (0..120_000).step_by(1_777).flat_map(|ms| [(VIDEO, ms), (7, ms)]) {
        // Both may feed the decoder B blocks that it does not need.
        let frame_ms = ms - ms % 40;
        let is_needed = |time: u32| {
            time == frame_ms || time.is_multiple_of(if track == VIDEO { 120 } else { 80 })
        };
        let order = container.decode_order(track, ms).map(|block| block.time_ms());
        let played = play(&file, &[track], i64::from(ms)..=i64::from(ms));
        let times = played.iter().map(|packet| packet.time() as u32);
        assert!(times.filter(|it| is_needed(*it)).eq(order.filter(|it| is_needed(*it))), "{ms}");
        let shown: Vec<_> = played.iter().filter(|it| !it.is_priming()).map(Packet::time).collect();
        assert_eq!(shown, [i64::from(frame_ms)]);
    }
}

#[test]
fn every_valid_vector_plays_all_of_its_blocks() {
    let cases = rows("h4mk/cases.json");
    let valid: Vec<_> = cases.iter().filter(|case| case["blocks"].is_array()).collect();
    assert!(valid.len() >= 5);
    for case in valid {
        let file = fixture(&format!("h4mk/{}", case["file"].as_str().unwrap()));
        let number = |row: &serde_json::Value, at: usize| row[at].as_u64().unwrap();
        let expected: Vec<_> = (case["blocks"].as_array().unwrap().iter())
            .map(|row| (number(row, 3), number(row, 0) as u16, number(row, 1) as i64))
            .collect();
        let tracks: Vec<_> = expected.iter().map(|(_, track, _)| *track).collect();
        let played = play(&file, &tracks, 0..);
        assert_eq!(played, read(&file));
        let mut found: Vec<_> =
            played.iter().map(|it| (it.payload_offset().unwrap(), it.track(), it.time())).collect();
        found.sort_unstable();
        assert_eq!(found, expected);
        let blocks = case["blocks"].as_array().unwrap();
        for packet in &played {
            let starts_track = |row: &serde_json::Value| {
                (number(row, 0), row[2].as_str()) == (packet.track().into(), Some("I"))
                    && Some(number(row, 3)) <= packet.payload_offset()
            };
            assert_eq!(packet.may_decode_wrongly(), !blocks.iter().any(starts_track));
            assert!(!packet.has_lost_timing());
        }
    }
}

#[test]
fn the_track_list_may_come_last_or_not_at_all() {
    let file = blocks("I0 P40").encode().unwrap();
    let chunks: Vec<_> = h4mk::parse(&file).unwrap().chunks().collect();
    for (order, names) in [(&[1, 2, 0][..], &["clip"][..]), (&[1, 2], &[])] {
        let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
        for chunk in order.iter().map(|&at| chunks[at]) {
            writer.chunk(chunk.tag(), chunk.flags(), chunk.payload()).unwrap();
        }
        let file = writer.finish().unwrap();
        assert!(
            SliceReader::new(&file).unwrap().tracks().iter().map(|it| it.name()).eq(names.to_vec())
        );
        assert_eq!(words(&play(&file, &[VIDEO], 40..)), "(I0) P40");
    }
}

#[test]
fn a_cut_in_the_first_block_leaves_the_tracks_readable() {
    let file = blocks("I0").encode().unwrap();
    let block = h4mk::parse(&file).unwrap().blocks().next().unwrap().payload_offset() as usize - 12;
    for len in block + 4..block + 26 {
        let reader = SliceReader::new(&file[..len]).unwrap();
        assert_eq!(reader.tracks()[0].name(), "clip");
        assert_eq!(reader.packets().next().unwrap().unwrap_err().kind(), Truncated, "cut at {len}");
    }
}

#[test]
fn an_edit_keeps_another_applications_chunks_that_have_our_tags() {
    for text in ["", "I0 P40"] {
        let tags = [*b"mIDX", *b"mEND", *b"mPKT", *b"mPKT"];
        let own = tags.iter().fold(blocks(text), |file, tag| file.chunk(*tag, 0, b"not timing"));
        let file = own.clone().encode().unwrap();
        let edited = h4mk::parse(&file).unwrap().to_builder().unwrap().block(VIDEO, 80, I, b"new");
        assert_eq!(edited.encode().unwrap(), own.block(VIDEO, 80, I, b"new").encode().unwrap());
    }
}

#[test]
fn the_track_list_is_found_past_a_block_over_the_limit() {
    let mut writer = ChunkWriter::new(Vec::new(), 0).unwrap();
    writer.chunk(*b"CORE", 0, [&b"H4TB\x01\0\0\0"[..], &[0; 500]].concat()).unwrap();
    writer.chunk(*b"TRAK", 0, br#"{"tracks":[{"track_id":1}]}"#).unwrap();
    let file = writer.finish().unwrap();
    let open = |max| SliceReader::with_limits(&file, h4mk::Limits::new().max_chunk(max));
    assert_eq!(open(100).unwrap().tracks().len(), 1);
    assert_refused(open(20), LimitExceeded, "TRAK");
}
