//! What goes in comes out, and the file is plain H4MK.

use std::io::{self, Cursor};
use std::time::Duration;

use serde_json::{Value, json};
use tercet::ErrorKind::{InvalidArgument, Io, LimitExceeded};
use tercet::h4mk::media::{Packet, Reader, SliceReader, TimeBase, Track, Writer};
use tercet::h4mk::{self, BlockType, Builder, Limits, MAX_TIME_MS, UncheckedReader};

use super::model::*;
use crate::support::{FailsOnce, assert_refused, noise};

fn block_times(file: &[u8], track: u16) -> Vec<u32> {
    h4mk::parse(file).unwrap().track_blocks(track).map(|block| block.time_ms()).collect()
}

#[test]
fn a_b_pyramid_keeps_its_order() {
    let given = packets("I0 P160 P80 P40 P120");
    let file = record(&tracks(), &given);
    assert_eq!(read(&file), given);
    let container = h4mk::parse(&file).unwrap();
    let chain: Vec<_> = container.decode_chain(VIDEO, 40).map(|block| block.data()).collect();
    assert_eq!(chain, ["I0", "P160", "P80", "P40", "P120"].map(str::as_bytes));
}

#[test]
fn every_value_of_a_track_and_a_packet_comes_back() {
    let ms = Duration::from_millis;
    let tracks = [
        Track::new(u16::MAX, "naïve \"name\"", "video", "hevc", base(1_001, 30_000))
            .with_setup(noise(70_000, 1))
            .with_picture_size(3_840, 2_160)
            .with_rotation(-90)
            .with_extra("colour", json!({"primaries": 9})),
        Track::new(0, "", "audio", "aac", base(u32::MAX, u32::MAX))
            .with_setup([0x12, 0x10].as_slice())
            .with_audio_format(44_100, 6)
            .with_bits_per_sample(24)
            .with_pre_roll(Duration::from_nanos(23_219_955))
            .with_trim(ms(23), Duration::MAX),
    ];
    let given = [
        Packet::new(0, i64::MIN, u64::MAX, true, b""),
        Packet::new(u16::MAX, i64::MAX, 0, false, noise(100_000, 2)),
        Packet::new(0, -1_024, 1_024, true, b"x").with_trim(ms(1), Duration::MAX),
        Packet::new(u16::MAX, -1, 1, true, noise(9 << 20, 3)),
    ];
    let file = record(&tracks, &given);
    assert_eq!(SliceReader::new(&file).unwrap().tracks(), tracks);
    assert_eq!(Reader::new(Cursor::new(&file)).unwrap().tracks(), tracks);
    assert_eq!(tracks.each_ref().map(Track::rotation), [270, 0]);
    assert_eq!(read(&file), given);
    assert_eq!(play(&file, &[0, u16::MAX], ..), given);
    assert_eq!(read(&file)[2].trim(), (ms(1), Duration::from_nanos(u64::MAX)));
    assert!(h4mk::parse(&file).is_ok());
}

#[test]
fn the_file_has_only_what_the_reference_accepts() {
    let sound =
        audio().with_audio_format(48_000, 2).with_setup(b"head").with_extra("language", "de");
    let given = film(3, 50);
    let file = record(&[video(), sound, text()], &given);
    let container = h4mk::parse(&file).unwrap();
    let list: Value = serde_json::from_slice(container.payload(*b"TRAK").unwrap()).unwrap();
    let expected = json!({"track_id": 2, "name": "sound", "kind": "audio", "codec": "opus",
        "sample_rate": 48_000, "channels": 2});
    assert_eq!(list["tracks"][1], expected);
    assert!(container.blocks().map(|it| it.data()).eq(given.iter().map(Packet::data)));
    assert!(container.blocks().all(|block| block.block_type() != BlockType::B));

    let tables = container.chunks().filter(|chunk| chunk.tag() == *b"TSEK");
    let magics: Vec<_> = tables.map(|chunk| &chunk.payload()[..4]).collect();
    assert_eq!(magics, [b"H4SK", b"H4TS"].repeat(3));
    let counts: Vec<_> = container.seek_tables().map(|table| table.entries().len()).collect();
    assert_eq!(counts, [3, 3, 72, 72, 1, 1]);
}

#[test]
fn the_references_table_is_left_out_only_where_its_count_does_not_fit() {
    for (count, tables) in [(65_535, 2), (65_536, 1)] {
        let given: Vec<_> = (0..count).map(|n| Packet::new(AUDIO, n, 1, true, b"")).collect();
        let file = record(&[audio()], &given);
        assert_eq!(h4mk::parse(&file).unwrap().seek_tables().count(), tables);
    }
}

#[test]
fn a_gop_has_the_time_of_its_first_picture() {
    // The second GOP is closed, and two of its pictures come before its keyframe.
    let file = record(&tracks(), &packets("I-40 P40 P0 I160 P120 P80 P200 I500"));
    assert_eq!(block_times(&file, VIDEO), [0, 0, 0, 80, 80, 80, 80, 500]);

    // The same with pictures too large to be batched, and sound between them.
    let large = |it: &Packet<'_>| {
        Packet::new(it.track(), it.time(), it.duration(), it.is_keyframe(), vec![0; 200_000])
    };
    let given: Vec<_> = packets("I0 P40 I160 A0 P120 A20 P80 P200").iter().map(large).collect();
    assert_eq!(block_times(&record(&tracks(), &given), VIDEO), [0, 0, 80, 80, 80, 80]);
}

#[test]
fn a_stray_time_does_not_drag_the_block_times_along() {
    let file = record(&tracks(), &packets("A0 A20 A999999999999 A60 A80 I0 P7200000 I80 P120"));
    assert_eq!(block_times(&file, AUDIO), [0, 20, 60, 60, 80]);
    assert_eq!(block_times(&file, VIDEO), [0, 0, 80, 80]);

    // Once it has been written, its time can only be left behind.
    let mut writer = Writer::new(Vec::new(), tracks()).unwrap();
    for packet in packets("A0 A20 A999999999999 A60 A80") {
        writer.packet(&packet).and_then(|()| writer.flush()).unwrap();
    }
    let file = writer.finish().unwrap();
    assert_eq!(block_times(&file, AUDIO), [0, 20, MAX_TIME_MS, 60, 80]);
    let chain = UncheckedReader::new(Cursor::new(&file)).unwrap().decode_chain(AUDIO, 70).unwrap();
    assert_eq!(chain.iter().map(|block| block.data()).collect::<Vec<_>>(), [b"A60"]);
}

#[test]
fn block_times_stand_still_while_a_clock_catches_up() {
    let file = record(&tracks(), &packets("A1000 A1020 A1040 A0 A20 A1030 A1060"));
    assert_eq!(block_times(&file, AUDIO), [1_000, 1_020, 1_040, 1_040, 1_040, 1_040, 1_060]);

    let mut writer = Writer::new(Vec::new(), tracks()).unwrap();
    for packet in packets("I0 I1000 I500 I1500") {
        writer.packet(&packet).and_then(|()| writer.flush()).unwrap();
    }
    assert_eq!(block_times(&writer.finish().unwrap(), VIDEO), [0, 1_000, 1_000, 1_500]);
}

#[test]
fn durations_are_exact_and_leave_out_the_trim() {
    let frame = Duration::from_nanos(21_333_333);
    let sound =
        Track::new(AUDIO, "", "audio", "aac", base(1, 48_000)).with_trim(frame, Duration::ZERO);
    let mut given: Vec<_> =
        (-1..375).map(|n| Packet::new(AUDIO, n * 1_024, 1_024, true, b"")).collect();
    given.extend(packets("I0 P120 P40 P80"));
    let file = record(&[video(), sound, text()], &given);
    let reader = SliceReader::new(&file).unwrap();
    assert_eq!(reader.times(AUDIO).unwrap(), Some(-1_024..384_000));
    assert_eq!(reader.duration(AUDIO).unwrap(), Duration::from_secs(8));
    assert_eq!(reader.duration(VIDEO).unwrap(), Duration::from_millis(160));
    assert_eq!(
        (reader.times(TEXT).unwrap(), reader.duration(TEXT).unwrap()),
        (None, Duration::ZERO)
    );
    assert_refused(reader.duration(9), InvalidArgument, "no track 9");
}

#[test]
fn metadata_is_written_and_an_edit_keeps_the_timing() {
    let metadata =
        Builder::new().timestamp_ms(7).meta(json!({"title": "A"})).chunk(*b"FONT", 1, b"f");
    let mut writer = Writer::with_metadata(Vec::new(), tracks(), metadata).unwrap();
    let given = film(20, 3_000);
    given.iter().for_each(|packet| writer.packet(packet).unwrap());
    let file = writer.finish().unwrap();
    let container = h4mk::parse(&file).unwrap();
    assert_eq!((container.timestamp_ms(), container.payload(*b"FONT")), (7, Some(&b"f"[..])));
    assert_eq!(container.meta().unwrap().unwrap()["title"], "A");

    let builder = container.to_builder().unwrap();
    let edited = builder.clone().meta(json!({"title": "Longer"})).note("edited").encode().unwrap();
    assert_eq!(read(&edited), given);
    assert_eq!(play(&edited, &[VIDEO, AUDIO], 5_000..), play(&file, &[VIDEO, AUDIO], 5_000..));

    let silent = builder.clone().without_track(AUDIO).encode().unwrap();
    assert_eq!(SliceReader::new(&silent).unwrap().tracks(), [video(), text()]);
    assert!(read(&silent).iter().eq(given.iter().filter(|packet| packet.track() != AUDIO)));

    assert_refused(
        Writer::with_metadata(io::sink(), [], builder.clone()),
        InvalidArgument,
        "no tracks",
    );
    let bare = [VIDEO, AUDIO, TEXT].into_iter().fold(builder, Builder::without_track);
    let other = Writer::with_metadata(Vec::new(), [text()], bare).unwrap().finish().unwrap();
    assert_eq!(SliceReader::new(&other).unwrap().tracks(), [text()]);
    assert_eq!(h4mk::parse(&other).unwrap().payload(*b"FONT"), Some(&b"f"[..]));
}

#[test]
fn a_file_may_have_no_tracks_or_no_packets() {
    for tracks in [vec![], tracks()] {
        let file = record(&tracks, &[]);
        assert_eq!(SliceReader::new(&file).unwrap().tracks(), tracks);
        assert!(read(&file).is_empty() && play(&file, &[], 0..).is_empty());
        assert!(h4mk::parse(&file).is_ok());
    }
}

#[test]
fn bad_arguments_are_refused() {
    assert_refused(TimeBase::new(1, 0), InvalidArgument, "1/0");
    assert_refused("25".parse::<TimeBase>(), InvalidArgument, "\"25\"");
    assert_eq!("2/50".parse::<TimeBase>().unwrap().to_string(), "2/50");
    assert_eq!((base(1, 3_000).to_ms(-1), base(u32::MAX, 1).to_ms(i64::MAX)), (-1, i64::MAX));
    assert_refused(Writer::new(io::sink(), [video(), video()]), InvalidArgument, "used twice");

    let tight = Builder::new().limits(Limits::new().max_chunk(1_000));
    let huge = video().with_setup(vec![0; 1_000]);
    assert_refused(Writer::with_metadata(io::sink(), [huge], tight), LimitExceeded, "max_chunk");

    let mut writer = Writer::new(Vec::new(), [video()]).unwrap();
    assert_refused(writer.packet(&packets("A0")[0]), InvalidArgument, "undeclared track 2");
    writer.packet(&packets("I0")[0]).unwrap();
    assert_eq!(words(&read(&writer.finish().unwrap())), "I0");
}

#[test]
fn a_failed_sink_fails_every_later_call() {
    let given = film(2, 9_000);
    let len = record(&tracks(), &given).len();
    for room in (0..len).step_by(4_999) {
        let Ok(mut writer) = Writer::new(FailsOnce::after(room), tracks()) else { continue };
        let outcomes: Vec<_> = given.iter().map(|packet| writer.packet(packet).is_ok()).collect();
        assert!(outcomes.is_sorted_by(|earlier, later| earlier >= later));
        assert_eq!(writer.finish().unwrap_err().kind(), Io);
    }
}

#[test]
fn the_public_types_can_cross_threads() {
    fn check<T: Send + Sync>(_: &T) {}
    let file = record(&tracks(), &[]);
    let mut reader = Reader::new(Cursor::new(&file)).unwrap();
    check(&reader.packets());
    check(&reader.play(&[VIDEO], 0..).unwrap());
    check(&(reader, SliceReader::new(&file), Writer::new(io::sink(), tracks()), packets("I0")));
}
