//! Recordings for the tests, and a slow, plain statement of what playing one must give.

use std::io::Cursor;
use std::ops::{Range, RangeBounds};
use std::time::Duration;

use tercet::h4mk::media::{Decoder, Packet, Reader, SliceReader, TimeBase, Track, Writer};

use crate::support::noise;

pub const VIDEO: u16 = 1;
pub const AUDIO: u16 = 2;
pub const TEXT: u16 = 3;

pub fn base(numerator: u32, denominator: u32) -> TimeBase {
    TimeBase::new(numerator, denominator).unwrap()
}

pub fn video() -> Track {
    Track::new(VIDEO, "picture", "video", "h264", TimeBase::MILLISECOND)
}

/// Its pre-roll is two packets of 20 ms.
pub fn audio() -> Track {
    Track::new(AUDIO, "sound", "audio", "opus", TimeBase::MILLISECOND)
        .with_pre_roll(Duration::from_millis(40))
}

pub fn text() -> Track {
    Track::new(TEXT, "words", "subtitle", "srt", TimeBase::MILLISECOND)
}

pub fn tracks() -> Vec<Track> {
    vec![video(), audio(), text()]
}

/// Reads packets such as `I0 P120` (40 ms of video), `A20` (20 ms of sound) and `T500+900` (a cue).
pub fn packets(text: &str) -> Vec<Packet<'static>> {
    let read = |word: &str| {
        let (track, usual) = match &word[..1] {
            "A" => (AUDIO, "20"),
            "T" => (TEXT, "0"),
            _ => (VIDEO, "40"),
        };
        let (time, duration) = word[1..].split_once('+').unwrap_or((&word[1..], usual));
        let (time, duration) = (time.parse().unwrap(), duration.parse().unwrap());
        Packet::new(track, time, duration, !word.starts_with('P'), word.to_owned())
    };
    text.split_whitespace().map(read).collect()
}

/// The words that [`packets`] read, with the priming ones in brackets.
pub fn words(packets: &[Packet<'_>]) -> String {
    let word = |packet: &Packet<'_>| match str::from_utf8(packet.data()).unwrap() {
        word if packet.is_priming() => format!("({word})"),
        word => word.to_owned(),
    };
    packets.iter().map(word).collect::<Vec<_>>().join(" ")
}

/// Open GOPs of 12 pictures with a B-pyramid, sound, and now and then a cue. Each picture has
/// `picture_len` bytes.
pub fn film(gops: i64, picture_len: usize) -> Vec<Packet<'static>> {
    let mut packets = Vec::new();
    for count in 0..gops * 12 {
        let frame = count / 4 * 4 + [0, -2, -3, -1][count as usize % 4] + 3;
        let data = noise(picture_len, 2 * count as u64);
        packets.push(Packet::new(VIDEO, frame * 40, 40, count % 12 == 0, data));
        for time in [count * 40, count * 40 + 20] {
            packets.push(Packet::new(AUDIO, time, 20, true, format!("sound at {time}")));
        }
        if count % 50 == 7 {
            packets.push(Packet::new(TEXT, count * 40, 2_500, true, format!("cue {count}")));
        }
    }
    packets
}

pub fn record(tracks: &[Track], packets: &[Packet<'_>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), tracks.to_vec()).unwrap();
    packets.iter().for_each(|packet| writer.packet(packet).unwrap());
    writer.finish().unwrap()
}

/// What a reader adds to each packet.
pub fn findings(packets: &[Packet<'_>]) -> Vec<(bool, bool, bool, Option<u64>)> {
    let of = |it: &Packet<'_>| {
        (it.is_priming(), it.may_decode_wrongly(), it.has_lost_timing(), it.payload_offset())
    };
    packets.iter().map(of).collect()
}

/// Every packet, on which both readers must agree.
pub fn read(file: &[u8]) -> Vec<Packet<'_>> {
    let borrowed: Vec<_> = SliceReader::new(file).unwrap().packets().map(Result::unwrap).collect();
    let mut reader = Reader::new(Cursor::new(file)).unwrap();
    let owned: Vec<_> = reader.packets().map(Result::unwrap).collect();
    assert_eq!((&owned, findings(&owned)), (&borrowed, findings(&borrowed)));
    borrowed
}

/// What a decoder gives for pieces of these sizes, over and over, and how it ends.
pub fn decode<'a>(mut file: &'a [u8], sizes: &[usize]) -> (Vec<Packet<'a>>, tercet::Result<()>) {
    let (mut decoder, mut packets) = (Decoder::new(), Vec::new());
    for size in sizes.iter().cycle() {
        let mut piece = file.split_off(..file.len().min(*size)).unwrap();
        packets.extend(std::iter::from_fn(|| decoder.decode(&mut piece).ok()?));
        if file.is_empty() {
            break;
        }
    }
    (packets, decoder.finish())
}

/// What both readers play.
pub fn play<'a>(
    file: &'a [u8],
    tracks: &[u16],
    ms: impl RangeBounds<i64> + Clone,
) -> Vec<Packet<'a>> {
    let slice = SliceReader::new(file).unwrap();
    let borrowed: Vec<_> = slice.play(tracks, ms.clone()).unwrap().map(Result::unwrap).collect();
    let mut reader = Reader::new(Cursor::new(file)).unwrap();
    let owned: Vec<_> = reader.play(tracks, ms).unwrap().map(Result::unwrap).collect();
    assert_eq!((&owned, findings(&owned)), (&borrowed, findings(&borrowed)));
    borrowed
}

/// Which of `packets` the manual says that playing `ms` gives, and whether each only primes.
pub fn expected_play<'p>(
    tracks: &[Track],
    packets: &[Packet<'p>],
    ms: Range<i64>,
) -> Vec<(Packet<'p>, bool)> {
    let mut chosen = vec![None; packets.len()];
    for track in tracks.iter().filter(|_| !ms.is_empty()) {
        let own: Vec<_> =
            packets.iter().zip(0..).filter(|(it, _)| it.track() == track.id()).collect();
        let (own, places): (Vec<_>, Vec<usize>) = own.into_iter().unzip();
        let shown = shown(track, &own, &ms);
        for last in (0..own.len()).filter(|&at| shown[at]) {
            for at in decode_start(track, &own, last)..=last {
                chosen[places[at]] = Some(!shown[at]);
            }
        }
    }
    packets.iter().zip(chosen).filter_map(|(it, priming)| Some((it.clone(), priming?))).collect()
}

fn shown(track: &Track, packets: &[&Packet<'_>], ms: &Range<i64>) -> Vec<bool> {
    // Both kinds of time in one unit, in which both are whole.
    let base = track.time_base();
    let exact = |ticks: i128| ticks * 1_000 * i128::from(base.numerator());
    let [from, to] = [ms.start, ms.end].map(|ms| i128::from(ms) * i128::from(base.denominator()));
    let start = |it: &Packet<'_>| exact(it.time().into());

    let last_before = packets.iter().map(|it| start(it)).filter(|time| *time <= from).max();
    let is_last_before = |it: &Packet<'_>| Some(start(it)) == last_before;
    let is_held = packets.iter().any(|it| start(it) > from)
        && (track.kind() == "video"
            || packets.iter().any(|it| is_last_before(it) && it.duration() == 0));
    let shows = |it: &&Packet<'_>| {
        let end = start(it) + exact(it.duration().into());
        start(it) < to && (start(it) >= from || end > from || (is_held && is_last_before(it)))
    };
    packets.iter().map(shows).collect()
}

fn decode_start(track: &Track, packets: &[&Packet<'_>], shown: usize) -> usize {
    let base = track.time_base();
    let pre_roll = track.pre_roll().as_nanos() * u128::from(base.denominator());
    let (mut start, mut covered) = (shown, 0);
    while covered < pre_roll && start > 0 {
        start -= 1;
        let step = packets[start + 1].time().abs_diff(packets[start].time());
        let step =
            Some(packets[start].duration()).filter(|it| *it > 0).map_or(step, |it| it.min(step));
        covered += u128::from(step) * u128::from(base.numerator()) * 1_000_000_000;
    }
    let keyframe = |at: usize| packets[..=at].iter().rposition(|it| it.is_keyframe()).unwrap_or(0);
    let start = keyframe(start);
    let leads = packets[shown].time() < packets[start].time() && !packets[shown].is_keyframe();
    if leads && start > 0 { keyframe(start - 1) } else { start }
}

/// The packets with whether each only primes, as [`expected_play`] gives them.
pub fn with_priming<'p>(packets: Vec<Packet<'p>>) -> Vec<(Packet<'p>, bool)> {
    packets.into_iter().map(|it| (it.clone(), it.is_priming())).collect()
}
