//! A file that was put together from the manual's layout, by a script that shares no code with the
//! library. Every release must read it, and write the same bytes.

use std::time::Duration;

use tercet::h4mk;
use tercet::h4mk::media::{Packet, SliceReader, TimeBase, Track};

use super::model::{base, play, read, record, words};
use crate::support::{fixture, unhex};

const FILE: &str = "h4mk/frozen/media.h4mk";

fn tracks() -> [Track; 3] {
    let micros = Duration::from_micros;
    [
        Track::new(1, "picture", "video", "h264", base(1_001, 30_000))
            .with_setup(b"avcC")
            .with_picture_size(640, 360),
        Track::new(2, "sound", "audio", "opus", base(1, 48_000))
            .with_setup(b"OpusHead")
            .with_audio_format(48_000, 2)
            .with_bits_per_sample(16)
            .with_pre_roll(micros(20_000))
            .with_trim(micros(6_500), micros(1_000)),
        Track::new(300, "words", "subtitle", "srt", TimeBase::MILLISECOND)
            .with_extra("language", "de"),
    ]
}

fn packets() -> [Packet<'static>; 9] {
    [
        Packet::new(1, 0, 1, true, "I0"),
        Packet::new(2, -312, 960, true, "A0"),
        Packet::new(1, 2, 1, false, "P2"),
        Packet::new(1, 1, 1, false, "B1"),
        Packet::new(300, 20, 60_000, true, "cue"),
        Packet::new(2, 648, 960, true, "A1"),
        Packet::new(1, 900, 1, true, "I900"),
        Packet::new(2, 1_608, 960, true, "A2")
            .with_trim(Duration::ZERO, Duration::from_micros(2_500)),
        Packet::new(1, 901, 0, false, "P901"),
    ]
}

#[test]
fn the_frozen_file_is_read_and_played() {
    let file = fixture(FILE);
    let reader = SliceReader::new(&file).unwrap();
    assert_eq!(reader.tracks(), tracks());
    assert_eq!(read(&file), packets());
    assert_eq!(reader.duration(2).unwrap(), Duration::from_micros(52_500));
    assert_eq!(words(&play(&file, &[1, 2, 300], 40..50)), "(I0) (P2) B1 cue (A1) A2");
    assert_eq!(words(&play(&file, &[1, 2, 300], 30_040..)), "cue I900 P901");
}

#[test]
fn the_same_packets_give_the_same_bytes() {
    assert_eq!(record(&tracks(), &packets()), fixture(FILE));
}

#[test]
fn the_chunks_are_as_the_manual_says() {
    let file = fixture(FILE);
    let chunks: Vec<_> = h4mk::parse(&file).unwrap().chunks().collect();
    let tags: Vec<_> = chunks.iter().flat_map(|chunk| chunk.tag()).collect();
    let expected = ["TRAKmTRK", &"mPKTCORE".repeat(9), "mIDX", &"TSEK".repeat(6), "mEND"];
    assert_eq!(tags, expected.concat().as_bytes());
    let bytes = |fields: &[&str]| unhex(&fields.concat().replace(' ', ""));

    // The third packet of sound: track 2, time 1,608, duration 960, trims of 0 and 2,500,000 ns.
    let (stamp, block_end) = (chunks[16], chunks[18].offset() as usize);
    let fields = bytes(&["0200", "9019", "c007", "00", "a0cb9801"]);
    assert_eq!(stamp.flags(), 2);
    assert_eq!(stamp.payload(), [&file[block_end - 4..block_end], &fields].concat());

    let index = [
        "02 8b05 b302",      // two segments, at 651 and 307 further on
        "03",                // three tracks
        "01 01 02",          // track 1 has packets that are no keyframes, and two summaries:
        "01 00 02 01",       // times from 0 to 2, which end at 3;
        "03 880e 01 00",     // from 900 to 901, and the last has no duration
        "02 00 02",          // track 2:
        "01 ef04 c007 c007", // from -312 to 648;
        "01 801e 00 c007",   // 1,608 alone
        "ac02 00 01",        // track 300:
        "01 28 00 e0d403",   // 20 alone, for 60,000
    ];
    assert_eq!((chunks[2].offset(), chunks[14].offset()), (651, 651 + 307));
    assert_eq!(chunks[20].payload(), bytes(&index));
    let offsets = [chunks[20], chunks[27]].map(|chunk| chunk.offset().to_le_bytes());
    assert_eq!(chunks[27].payload(), offsets.concat());
}
