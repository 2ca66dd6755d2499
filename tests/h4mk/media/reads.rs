//! How much of a large file is read.

use std::io::Cursor;
use std::time::Duration;

use tercet::h4mk::UncheckedReader;
use tercet::h4mk::media::{Packet, Reader, TimeBase, Track, Writer};

use super::model::*;
use crate::sparse::Sparse;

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
