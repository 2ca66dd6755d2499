//! Random recordings, in time bases far from the millisecond.

use std::io::Cursor;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use tercet::h4mk;
use tercet::h4mk::media::{Packet, SliceReader, TimeBase, Track, Writer};

use super::model::*;
use crate::support::{noise, seeded};

fn time_base() -> impl Strategy<Value = TimeBase> {
    let usual =
        [(1, 1_000), (1, 90_000), (1, 48_000), (1, 44_100), (1_001, 30_000), (1, 1_000_000_000)];
    prop_oneof![select(usual.to_vec()), (1..50_u32, 1..100_000_u32)].prop_map(|(a, b)| base(a, b))
}

/// The pictures of a GOP in decode order, as frames from its start. It may have leading pictures.
fn gop() -> impl Strategy<Value = Vec<i64>> {
    let shuffled = |frames: std::ops::Range<i64>| Just(Vec::from_iter(frames)).prop_shuffle();
    (0..4_i64, 0..12_i64).prop_flat_map(move |(leading, trailing)| {
        (shuffled(0..leading), shuffled(leading + 1..leading + 1 + trailing))
            .prop_map(move |(before, after)| [vec![leading], before, after].concat())
    })
}

#[derive(Clone, Debug)]
struct Recording {
    tracks: Vec<Track>,
    packets: Vec<Packet<'static>>,
}

/// Video, sound and cues, whose packets last from a tick to many. `jumps` move the clock.
fn recording(jumps: Vec<i64>) -> impl Strategy<Value = Recording> {
    let clock =
        || (time_base(), select(vec![1_i64, 3, 40, 1_024]), -3_000..3_000_i64, any::<bool>());
    let jump = move || select([vec![0; 30], jumps.clone()].concat());
    let sizes = select(vec![0, 30, 9_000]);
    let video = (clock(), vec((gop(), jump()), 0..12));
    let audio = (clock(), vec(jump(), 0..300), 0..100_000_000_u64);
    let cues = (time_base(), vec((0..5_000_i64, 0..20_000_u64), 0..8));
    (video, audio, cues, sizes, any::<u64>()).prop_map(|(video, audio, cues, len, seed)| {
        let ((video_base, step, mut time, timed), gops) = video;
        let mut pictures = Vec::new();
        for (gop, jump) in gops {
            time += jump * step;
            let picture = |(at, frame): (usize, &i64)| {
                (VIDEO, time + frame * step, step as u64 * u64::from(timed), at == 0)
            };
            pictures.extend(gop.iter().enumerate().map(picture));
            time += gop.len() as i64 * step;
        }
        let ((audio_base, step, mut time, timed), jumps, pre_roll) = audio;
        let sound = jumps.iter().map(|jump| {
            time += (1 + jump) * step;
            (AUDIO, time, step as u64 * u64::from(timed), true)
        });
        let mut lanes = [pictures, sound.collect(), Vec::new()];
        lanes[2].extend(cues.1.iter().scan(0, |time, &(gap, duration)| {
            *time += gap;
            Some((TEXT, *time, duration, true))
        }));

        let mut lanes = lanes.map(Vec::into_iter);
        let turns = noise(2_000, seed).into_iter().map(|byte| usize::from(byte % 3));
        let mut order: Vec<_> = turns.filter_map(|lane| lanes[lane].next()).collect();
        order.extend(lanes.into_iter().flatten());
        let packet = |((track, time, duration, keyframe), n): (_, u32)| {
            let filler = vec![7; if track == VIDEO { len } else { 0 }];
            Packet::new(track, time, duration, keyframe, [&n.to_le_bytes()[..], &filler].concat())
        };
        let tracks = vec![
            Track::new(VIDEO, "", "video", "", video_base),
            Track::new(AUDIO, "", "audio", "", audio_base)
                .with_pre_roll(Duration::from_nanos(pre_roll)),
            Track::new(TEXT, "", "subtitle", "", cues.0),
        ];
        Recording { tracks, packets: order.into_iter().zip(0..).map(packet).collect() }
    })
}

fn wild() -> impl Strategy<Value = Recording> {
    recording(vec![5, -25, 90_000, -90_000, 1 << 40, -(1 << 40)])
}

impl Recording {
    /// The millisecond in which a packet starts, for each of a few picks.
    fn times(&self, picks: &[prop::sample::Index]) -> Vec<i64> {
        let ms =
            |it: &Packet<'_>| self.tracks[it.track() as usize - 1].time_base().to_ms(it.time());
        picks
            .iter()
            .filter(|_| !self.packets.is_empty())
            .map(|it| ms(it.get(&self.packets)))
            .collect()
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn what_goes_in_comes_out(Recording { tracks, packets } in wild()) {
        let file = record(&tracks, &packets);
        prop_assert!(h4mk::parse(&file).is_ok());
        prop_assert_eq!(&read(&file), &packets);
        prop_assert!(read(&file).iter().all(|packet| !packet.may_decode_wrongly()));
        let reader = SliceReader::new(&file).unwrap();
        for track in [VIDEO, AUDIO, TEXT] {
            let own = || packets.iter().filter(|packet| packet.track() == track);
            let end = own().map(|it| it.time() + it.duration() as i64).max();
            let times = own().map(Packet::time).min().zip(end).map(|(start, end)| start..end);
            prop_assert_eq!(reader.times(track).unwrap(), times);
        }
    }

    #[test]
    fn the_decoder_gives_what_packets_does_however_the_input_is_cut(
        Recording { tracks, packets } in wild(),
        sizes in vec(prop_oneof![1..40_usize, 1..20_000_usize], 1..8),
        losses in vec(any::<prop::sample::Index>(), 0..4),
    ) {
        let mut file = record(&tracks, &packets);
        if !losses.is_empty() {
            losses.iter().for_each(|at| *at.get_mut(&mut file[16..]) ^= 1);
            h4mk::recover(Cursor::new(std::mem::take(&mut file)), &mut file).unwrap();
        }
        let (expected, (found, outcome)) = (read(&file), decode(&file, &sizes));
        prop_assert!(outcome.is_ok());
        prop_assert_eq!((findings(&found), found), (findings(&expected), expected));
    }

    #[test]
    fn playing_follows_the_manual_with_an_index_and_without(
        recording in wild(),
        picks in vec(any::<prop::sample::Index>(), 4),
        (shift, length) in (-1..3_i64, 1..300_i64),
    ) {
        let Recording { tracks, packets } = &recording;
        let file = record(tracks, packets);
        let edited = h4mk::parse(&file).unwrap().to_builder().unwrap().encode().unwrap();
        for from in recording.times(&picks).into_iter().map(|ms| ms + shift) {
            for (file, to) in [(&file, from + length), (&file, i64::MAX), (&edited, from + length)] {
                let played = with_priming(play(file, &[VIDEO, AUDIO, TEXT], from..to));
                prop_assert_eq!(played, expected_play(tracks, packets, from..to), "{}..{}", from, to);
            }
        }
    }

    #[test]
    fn the_specifications_chain_includes_the_picture_shown(
        recording in recording(vec![5, 900]),
        picks in vec(any::<prop::sample::Index>(), 20),
    ) {
        let file = record(&recording.tracks, &recording.packets);
        let container = h4mk::parse(&file).unwrap();
        prop_assert!((1..=3).all(|track| container.track_blocks(track).is_sorted_by_key(|it| it.time_ms())));
        let base = recording.tracks[0].time_base();
        let pictures: Vec<_> = recording.packets.iter().filter(|it| it.track() == VIDEO).collect();
        let times = recording.times(&picks).into_iter().flat_map(|ms| [ms, ms + 1]);
        for ms in times.filter(|ms| (0..h4mk::MAX_TIME_MS.into()).contains(ms)) {
            let has_come = |at: &usize| {
                i128::from(pictures[*at].time()) * 1_000 * i128::from(base.numerator())
                    <= i128::from(ms) * i128::from(base.denominator())
            };
            let shown = (0..pictures.len()).filter(has_come).max_by_key(|&at| pictures[at].time());
            let Some(shown) = shown else { continue };
            let keyframe = pictures[..=shown].iter().rposition(|it| it.is_keyframe()).unwrap();
            let chain = container.decode_chain(VIDEO, ms as u32).map(|block| block.data());
            let needed = pictures[keyframe..=shown].iter().map(|it| it.data());
            prop_assert!(chain.take(needed.len()).eq(needed), "at {} ms", ms);
        }
    }

    #[test]
    fn a_recording_cut_anywhere_can_be_continued(
        Recording { tracks, packets } in wild(),
        cut in any::<prop::sample::Index>(),
    ) {
        let head_len = Writer::new(Vec::new(), tracks.clone()).unwrap().offset() as usize;
        let mut file = record(&tracks, &packets);
        file.truncate(head_len + cut.index(file.len() + 1 - head_len));
        let kept = SliceReader::new(&file).unwrap().packets().map_while(Result::ok).count();
        let mut writer = Writer::resume(Cursor::new(file)).unwrap();
        packets[kept..].iter().for_each(|packet| writer.packet(packet).unwrap());
        let file = writer.finish().unwrap().into_inner();
        prop_assert!(h4mk::parse(&file).is_ok());
        prop_assert_eq!(&play(&file, &[VIDEO, AUDIO, TEXT], ..), &packets);
        prop_assert!(read(&file).iter().all(|packet| !packet.may_decode_wrongly()));
    }
}
