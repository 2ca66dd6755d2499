//! How much of a large file is read.

use std::io::Cursor;
use std::time::Duration;

use allocation_counter::measure;
use tercet::h4mk::media::{Packet, Reader, TimeBase, Track, Writer};
use tercet::h4mk::{self, BlockType, Builder, UncheckedReader};

use super::model::*;
use crate::sparse::Sparse;
use crate::support::noise;

/// A gibibyte of video and sound, with cues on `TEXT` and 40 more tracks at its start and its end.
fn gibibyte(picture_len: usize, gop: i64) -> (Sparse, i64) {
    let more = (10..50).map(|id| Track::new(id, "", "subtitle", "", TimeBase::MILLISECOND));
    let mut writer = Writer::new(Sparse::default(), tracks().into_iter().chain(more)).unwrap();
    let (data, frames) = (vec![0; picture_len], (1 << 30) / picture_len as i64);
    for n in 0..frames {
        writer.packet(&Packet::new(VIDEO, n * 40, 40, n % gop == 0, &data)).unwrap();
        writer.packet(&Packet::new(AUDIO, n * 40, 40, true, b"sound")).unwrap();
        if n == 5 || n == frames - 5 {
            writer.packet(&Packet::new(TEXT, n * 40, frames as u64 * 30, true, b"long")).unwrap();
        }
        if let id @ 10..50 = (n.min(frames - n) / 10) as u16 {
            writer.packet(&Packet::new(id, n * 40, 40, true, b"short")).unwrap();
        }
    }
    (writer.finish().unwrap(), frames * 40)
}

#[test]
fn the_first_packet_of_a_gibibyte_takes_few_reads() {
    let all: Vec<_> = [VIDEO, AUDIO, TEXT].into_iter().chain(10..50).collect();
    for (picture_len, gop) in [(16 << 10, 250), (16 << 10, i64::MAX), (1 << 20, 30)] {
        let (mut file, end) = gibibyte(picture_len, gop);
        for tracks in [&[VIDEO][..], &[AUDIO], &[TEXT], &[30], &all] {
            for ms in (0..9).map(|tenth| end / 10 * tenth + 13) {
                file.reads = 0;
                let mut reader = Reader::new(&mut file).unwrap();
                let first = reader.play(tracks, ms..).unwrap().next().transpose().unwrap();
                // Among the large pictures, the last cue of that track is over before the end.
                assert!(first.is_some() || (picture_len == 1 << 20 && tracks == [30]));
                assert!(file.reads <= 40, "{} reads for {tracks:?} at {ms}", file.reads);
            }
        }
    }
}

/// Ten minutes at 2 Mbit/s: pictures of many sizes in B-pyramids, and sound with a pre-roll.
fn long_film(gop: i64, is_open: bool, keyframe_len: usize) -> Sparse {
    let sound = audio().with_pre_roll(Duration::from_millis(160));
    let mut writer = Writer::new(Sparse::default(), [video(), sound]).unwrap();
    let (data, sizes) = (vec![0; keyframe_len], noise(15_000, 5));
    for n in 0..15_000 {
        let frame = match n % gop {
            _ if is_open => n / 4 * 4 + [3, 1, 0, 2][n as usize % 4],
            0 => n,
            rank if rank + 3 >= gop => n,
            rank => n + [3, 0, -2, -1][(rank - 1) as usize % 4],
        };
        let len =
            if n % gop == 0 { keyframe_len } else { 4_500 + 34 * usize::from(sizes[n as usize]) };
        writer.packet(&Packet::new(VIDEO, frame * 40, 40, n % gop == 0, &data[..len])).unwrap();
        for time in [n * 40, n * 40 + 20] {
            writer.packet(&Packet::new(AUDIO, time, 20, true, &data[..320])).unwrap();
        }
    }
    writer.finish().unwrap()
}

#[test]
fn a_span_of_a_film_takes_few_large_reads() {
    let closed = [(250, false, 60_000), (250, false, 300_000), (50, false, 60_000)];
    for (gop, is_open, keyframe_len) in
        closed.into_iter().chain([(48, true, 60_000), (248, true, 60_000)])
    {
        let mut file = long_film(gop, is_open, keyframe_len);
        assert!((145_000_000..170_000_000).contains(&file.len), "{}", file.len);
        for (len, most_reads, step) in [(10_000, 6, 3_343), (60_000, 10, 29_989)] {
            for from in (0..600_000 - len).step_by(step) {
                (file.reads, file.bytes_read) = (0, 0);
                let mut reader = Reader::new(&mut file).unwrap();
                let played = reader.play(&[VIDEO, AUDIO], from..from + len).unwrap();
                let offsets =
                    Vec::from_iter(played.map(|it| it.unwrap().payload_offset().unwrap()));
                let (span, Sparse { reads, bytes_read, .. }) =
                    (offsets.last().unwrap() - offsets[0], &file);
                let case = format!("{reads} reads, {bytes_read} for {span} at {from} in {gop}");
                assert!(*reads <= most_reads && *bytes_read <= span * 3 / 2, "{case}");
            }
        }
    }
}

#[test]
fn open_ended_play_starts_with_short_reads_and_holds_4_mib() {
    let mut file = long_film(50, false, 60_000);
    let mut reader = Reader::new(&mut file).unwrap();
    assert!(reader.play(&[VIDEO, AUDIO], 301_900..).unwrap().next().unwrap().is_ok());
    assert!(file.reads <= 5 && file.bytes_read < 2 << 20, "{} in {}", file.bytes_read, file.reads);

    file.reads = 0;
    let used = measure(|| {
        let mut reader = Reader::new(&mut file).unwrap();
        assert_eq!(reader.play(&[VIDEO, AUDIO], 0..).unwrap().map(Result::unwrap).count(), 45_000);
    });
    // The index and the headers of recent segments come on top of the buffer.
    assert!(file.reads <= 55 && used.bytes_max < 5 << 20, "{} reads, {used:?}", file.reads);
}

#[test]
fn a_crashed_film_is_scanned_in_few_reads() {
    let mut file = long_film(50, false, 60_000);
    file.truncate(file.len / 2);
    let mut reader = Reader::new(&mut file).unwrap();
    assert!(reader.play(&[VIDEO], 9_000..).unwrap().next().unwrap().is_ok());
    assert!(file.reads <= 60, "{} reads", file.reads);
}

#[test]
fn b_blocks_never_join_the_segments_of_a_plain_file() {
    use BlockType::{B, I, P};
    // In turn: a track ends on a B block, one waits long for its P block, and two wait by turns.
    let shapes: [fn(u32) -> Option<BlockType>; 3] = [
        |n| [I, B].get(n as usize).copied(),
        |n| [(0, I), (1, B), (2_599, P)].iter().find(|it| it.0 == n).map(|it| it.1),
        |n| Some(if n == 0 { I } else { [B, P][n as usize % 2] }),
    ];
    let data = vec![0; 16 << 10];
    for other in shapes {
        let tracks = [VIDEO, 7].map(|id| h4mk::Track::new(id, "", "video", ""));
        let mut builder = tracks.into_iter().fold(Builder::new(), Builder::track);
        for n in 0..2_600 {
            let kind = if n % 26 == 0 { I } else { [P, B][n as usize % 2] };
            builder = builder.block(VIDEO, n * 40, kind, &data);
            builder = other(n).into_iter().fold(builder, |it, kind| it.block(7, n * 40, kind, b""));
        }
        let bytes = builder.encode().unwrap();
        assert_eq!(play(&bytes, &[VIDEO, 7], ..), read(&bytes));
        let mut file = Sparse::default();
        std::io::Write::write_all(&mut file, &bytes).unwrap();
        let mut reader = Reader::new(&mut file).unwrap();
        assert!(reader.play(&[VIDEO], 52_000..53_000).unwrap().map(Result::unwrap).count() >= 26);
        assert!(file.bytes_read < 2 << 20, "{} bytes", file.bytes_read);
    }
}

#[test]
fn a_b_block_far_before_its_p_block_is_read_by_itself() {
    use BlockType::{B, I, P};
    let (count, filler) = (200, vec![0; 3 << 20]);
    let tracks = (0..=count).map(|id| h4mk::Track::new(id, "", "video", ""));
    let mut builder =
        tracks.fold(Builder::new(), Builder::track).block(0, count.into(), I, &filler);
    for id in 1..=count {
        let late_ms = u32::from(count + 1 - id) * 11_000;
        builder = builder.block(id, id.into(), B, [0; 99].to_vec()).block(id, late_ms, P, b"");
        builder = builder.block(0, late_ms, P, b"");
    }
    let mut file = Sparse::default();
    builder.write_to(&mut file).unwrap();
    let mut reader = Reader::new(&mut file).unwrap();
    let played = reader.play(&Vec::from_iter(0..=count), ..).unwrap().map(Result::unwrap).count();
    assert_eq!(played, 601);
    assert!(file.bytes_read < 3 * file.len, "{} of {}", file.bytes_read, file.len);
}

#[test]
fn going_back_for_a_subtitle_reads_no_span_twice() {
    let mut writer = Writer::new(Sparse::default(), [video(), text()]).unwrap();
    for n in 0..3_000 {
        writer.packet(&Packet::new(VIDEO, n * 40, 40, n % 50 == 0, &[0; 10_000])).unwrap();
        if n % 85 == 0 {
            writer.packet(&Packet::new(TEXT, n * 40, 3_000, true, b"cue")).unwrap();
        }
    }
    let mut file = writer.finish().unwrap();
    for from in (0..110_000).step_by(733) {
        (file.reads, file.bytes_read) = (0, 0);
        let mut reader = Reader::new(&mut file).unwrap();
        let played = reader.play(&[VIDEO, TEXT], from..from + 10_000).unwrap();
        let span: usize = played.map(|packet| packet.unwrap().data().len()).sum();
        let Sparse { reads, bytes_read, .. } = file;
        assert!(reads <= 8 && bytes_read <= span as u64 * 3 / 2, "{reads}, {bytes_read} at {from}");
    }
}

#[test]
fn several_tracks_share_the_reads_of_their_pre_roll() {
    let sound = |id| {
        Track::new(id, "", "audio", "opus", TimeBase::MILLISECOND)
            .with_pre_roll(Duration::from_millis(400))
    };
    let mut writer = Writer::new(Sparse::default(), (2..10).map(sound).chain([video()])).unwrap();
    let data = vec![0; 1 << 20];
    for (n, id) in (0..1_024).flat_map(|n| (1..10).map(move |id| (n, id))) {
        let data = if id == VIDEO { &data[..] } else { b"sound" };
        writer.packet(&Packet::new(id, n * 20, 20, id != VIDEO || n % 100 == 0, data)).unwrap();
    }
    let mut reader = Reader::new(writer.finish().unwrap()).unwrap();
    let first = reader.play(&Vec::from_iter(1..10), 10_010..).unwrap().next().unwrap().unwrap();
    assert_eq!((first.track(), first.time()), (2, 9_600));
    assert!(reader.get_ref().reads <= 50, "{} reads", reader.get_ref().reads);
}

#[test]
fn playing_reads_each_byte_about_once() {
    for (gops, picture_len) in [(2_000, 100), (200, 3_000), (20, 50_000), (4, 300_000)] {
        let mut file = Sparse::default();
        std::io::copy(&mut Cursor::new(record(&tracks(), &film(gops, picture_len))), &mut file)
            .unwrap();
        let mut reader = Reader::new(&mut file).unwrap();
        let played = reader.play(&[VIDEO, AUDIO, TEXT], gops * 240..).unwrap().map(Result::unwrap);
        let offsets: Vec<_> =
            played.filter(|it| it.track() == VIDEO).map(|it| it.payload_offset()).collect();
        let span = offsets.last().unwrap().unwrap() + picture_len as u64 - offsets[0].unwrap();
        assert!(file.bytes_read <= span + span / 20 + (512 << 10), "{} of {span}", file.bytes_read);

        file.bytes_read = 0;
        assert!(Reader::new(&mut file).unwrap().packets().all(|packet| packet.is_ok()));
        assert!(file.bytes_read <= file.len + (8 << 10), "{} of {}", file.bytes_read, file.len);
    }
}

#[test]
fn the_block_calls_find_the_tables_of_a_media_file() {
    let (mut file, end) = gibibyte(1 << 20, 5);
    let chain =
        UncheckedReader::new(&mut file).unwrap().decode_chain(VIDEO, end as u32 / 2).unwrap();
    assert_eq!(chain.len(), 5);
    assert!(file.reads < 200, "{} reads", file.reads);
}
