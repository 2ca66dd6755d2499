//! The worst inputs of H4MK's media layer.

use std::io::{self, Cursor, Write};
use std::time::Duration;

use tercet::h4mk::media::{Decoder, Packet, Reader, SliceReader, TimeBase, Track, Writer};
use tercet::h4mk::{self, BlockType, Builder};

use crate::harness::scale;

const COUNT: usize = 50_000;

/// The track, time and keyframe flag of the packet with this number.
type Shape = fn(i64) -> (u16, i64, bool);

const ONE_GOP: Shape = |n| (0, n, n == 0);
const BACKWARDS: Shape = |n| (0, -n, n % 1_000 == 0);
const STRAYS: Shape = |n| (0, n + ((n % 2) << 40), n % 50 == 0);
const LEADING_PICTURES: Shape = |n| (0, if n == 1 { 1 << 40 } else { n }, n < 2);
const ONE_MILLISECOND: Shape = |_| (0, 0, true);
/// Each track has 10 packets, far apart in the file.
const MANY_TRACKS: Shape = |n| ((n % 5_000 + n / 50_000 * 5_000) as u16, n, n % 3 == 0);

pub fn run() {
    for (name, shape) in
        [("backwards", BACKWARDS), ("leading", LEADING_PICTURES), ("tracks", MANY_TRACKS)]
    {
        scale(&format!("h4mk-media-write-{name}"), COUNT, |n| n, |&n| record(io::sink(), n, shape));
    }
    for (name, shape) in [
        ("one-gop", ONE_GOP),
        ("backwards", BACKWARDS),
        ("strays", STRAYS),
        ("leading", LEADING_PICTURES),
        ("one-ms", ONE_MILLISECOND),
        ("tracks", MANY_TRACKS),
    ] {
        let input = |count| record(Vec::new(), count, shape);
        scale(&format!("h4mk-media-play-{name}"), COUNT, input, |file| play(file));
    }
    scale("h4mk-media-play-b-run", COUNT, endless_b_runs, |file| play(file));
    for (name, shape) in [("backwards", BACKWARDS), ("strays", STRAYS), ("tracks", MANY_TRACKS)] {
        let input = |count| record(Vec::new(), count, shape);
        scale(&format!("h4mk-media-read-ahead-{name}"), COUNT, input, |file| {
            play_from_source(file)
        });
    }
    let input = |count| record(Vec::new(), count, MANY_TRACKS);
    scale("h4mk-media-decode-tracks", COUNT, input, |file| decode(file));
    scale("h4mk-media-resume-false-stamps", COUNT, false_stamps, |file| {
        Writer::resume(Cursor::new(file.clone())).unwrap().offset()
    });
}

fn record<W: Write>(sink: W, count: usize, shape: Shape) -> W {
    let packets = (0..count as i64).map(shape);
    let track =
        |id| Track::new(id, "", "video", "", TimeBase::MILLISECOND).with_pre_roll(Duration::MAX);
    let last_id = packets.clone().map(|(track, ..)| track).max().unwrap_or_default();
    let mut writer = Writer::new(sink, (0..=last_id).map(track)).unwrap();
    for (track, time, keyframe) in packets {
        writer.packet(&Packet::new(track, time, 0, keyframe, b"")).unwrap();
    }
    writer.finish().unwrap()
}

/// Plays every track from the middle of the first one's times, and from their end.
fn play(file: &[u8]) -> usize {
    let reader = SliceReader::new(file).unwrap();
    let tracks: Vec<_> = reader.tracks().iter().map(Track::id).collect();
    let times = reader.times(0).unwrap().unwrap();
    let count = |from| reader.play(&tracks, from..).unwrap().map(Result::unwrap).count();
    count(times.start.midpoint(times.end)) + count(times.end)
}

/// Plays every track from the middle of the first one's times, through the reader's buffer.
fn play_from_source(file: &[u8]) -> usize {
    let mut reader = Reader::new(Cursor::new(file)).unwrap();
    let tracks: Vec<_> = reader.tracks().iter().map(Track::id).collect();
    let times = reader.times(0).unwrap().unwrap();
    let from = times.start.midpoint(times.end);
    reader.play(&tracks, from..i64::MAX).unwrap().map(Result::unwrap).count()
}

fn decode(mut file: &[u8]) -> usize {
    let mut decoder = Decoder::new();
    std::iter::from_fn(|| decoder.decode(&mut file).unwrap()).count()
}

/// A thousand tracks whose B blocks never get their P block, so that the file is one segment.
fn endless_b_runs(count: usize) -> Vec<u8> {
    let tracks = (0..1_000).map(|id| h4mk::Track::new(id, "", "video", ""));
    let add =
        |builder: Builder<'static>, n| builder.block((n % 1_000) as u16, n, BlockType::B, b"");
    (0..count as u32).fold(tracks.fold(Builder::new(), Builder::track), add).encode().unwrap()
}

/// A crashed recording that ends in overlapping headers of the longest stamps.
fn false_stamps(count: usize) -> Vec<u8> {
    let start = Writer::new(Vec::new(), []).unwrap();
    [start.get_ref().clone(), b"mPKT\0\0\0\0\xff\0\0\0".repeat(count)].concat()
}
