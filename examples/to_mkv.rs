//! Copies an H4MK file, or what it takes to show a span of it, into Matroska.

mod matroska;
mod support;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::process::ExitCode;
use std::time::Duration;

use matroska::film::{Block, Film};
use matroska::{
    CODECS, FILM_ELEMENTS, KINDS, NS_PER_SECOND, TRACK_ELEMENTS, element, float, text, unsigned,
};
use mkv_element::prelude::{self as mkv, Element};
use support::{Result, in_file};
use tercet::h4mk::UncheckedReader;
use tercet::h4mk::media::{Packet, Reader, TimeBase, Track};
use tercet::serde_json::{Map, Value};

const USAGE: &str = "usage: to_mkv IN.h4mk OUT.mkv [FROM_MS TO_MS]

Copies every packet, or those that it takes to show the span from FROM_MS to TO_MS, which start
somewhat earlier. The packets keep their times. Of the metadata, it copies what from_mkv did.
For a film in another container, then run: ffmpeg -i OUT.mkv -map 0 -c copy FILM";

/// Where the tracks' ticks are no whole number of nanoseconds, or differ, times are in these.
const MICROSECOND_NS: u64 = 1_000;

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), |args| {
        let (input, output, span) = match args.as_slice() {
            [input, output] => (input, output, None),
            [input, output, from, to] => {
                (input, output, Some(ms("FROM_MS", from)?..=ms("TO_MS", to)?))
            }
            _ => return Err(USAGE.into()),
        };
        if span.as_ref().is_some_and(RangeInclusive::is_empty) {
            return Err("FROM_MS is after TO_MS".into());
        }
        support::refuse_same_file(output, input)?;
        let source = File::open(input).map_err(in_file(input))?;
        let remarks = support::write_whole(output, |sink| {
            copy(&source, sink, span).map_err(|error| match error.downcast::<io::Error>() {
                Ok(error) => in_file(output)(*error).into(),
                Err(error) => in_file(input)(error).into(),
            })
        })?;
        Ok(remarks.iter().try_for_each(|remark| writeln!(io::stderr(), "{remark}"))?)
    })
}

fn ms(name: &str, text: &OsString) -> Result<i64> {
    let ms: i128 = text.to_string_lossy().parse().map_err(|error| format!("{name}: {error}"))?;
    Ok(ms.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}

/// Returns what the user should know about the copy.
fn copy(source: &File, sink: &File, span: Option<RangeInclusive<i64>>) -> Result<Vec<String>> {
    let mut reader = Reader::new(source)?;
    let tracks = reader.tracks().to_vec();
    let mut ticks = tracks.iter().map(|track| matroska::tick_ns(track.time_base()));
    let tick_ns = ticks.next().flatten().filter(|first| ticks.all(|it| it == Some(*first)));
    let tick_ns = tick_ns.unwrap_or(MICROSECOND_NS);

    let (mut lanes, mut entries, mut remarks) = (BTreeMap::new(), Vec::new(), Vec::new());
    let (mut earliest, mut latest) = (0, 0);
    // Matroska has no track 0.
    let renumbering = u64::from(tracks.iter().any(|track| track.id() == 0));
    for track in &tracks {
        let number = u64::from(track.id()) + renumbering;
        let entry = track_entry(track, number)?;
        let lane = Lane::new(track, &mkv::TrackEntry::decode_body(&mut &entry[..])?, tick_ns);
        if let Some(times) = reader.times(track.id())? {
            earliest = earliest.min(lane.ticks(times.start.into()) + lane.delay);
            latest = latest.max(lane.ticks(times.end.into()) + lane.delay);
        }
        if !track.trim().1.is_zero() {
            remarks.push(format!("left out of track {}: the trim at its end", track.id()));
        }
        entries.extend(element(mkv::TrackEntry::ID, &entry));
        lanes.insert(track.id(), lane);
    }

    // Looking for a chunk that is not there is slow, and only `from_mkv` is sure to write these.
    let (mut meta, mut carried) = (Map::new(), Vec::new());
    if tracks.iter().any(|track| track.extra().contains_key(TRACK_ELEMENTS)) {
        let mut chunks = UncheckedReader::new(reader.get_mut())?;
        meta = chunks.meta()?.unwrap_or_default();
        carried = chunks.payload(FILM_ELEMENTS)?.unwrap_or_default();
    } else if earliest < 0 {
        lanes.values_mut().for_each(|lane| lane.delay -= earliest);
        latest -= earliest;
        let ms = -earliest as f64 * tick_ns as f64 / 1e6;
        remarks.push(format!("all times are {ms} ms later, since Matroska has none below 0"));
    }
    let of_ms = |ms: f64| ms * (1e6 / tick_ns as f64);
    let duration = meta.get("duration_ms").and_then(Value::as_f64).map_or(latest as f64, of_ms);
    let duration = span.as_ref().map_or(duration, |span| duration.min(of_ms(*span.end() as f64)));
    let head = [info(tick_ns, duration, &meta), element(mkv::Tracks::ID, &entries), carried];

    let mut film = Film::start(sink, &head.concat(), tracks.iter().any(|it| it.kind() == "video"))?;
    let ids: Vec<_> = lanes.keys().copied().collect();
    let packets: Box<dyn Iterator<Item = _>> = match span {
        Some(span) => Box::new(reader.play(&ids, span)?),
        None => Box::new(reader.packets()),
    };
    let (mut lace, mut untimed, mut doubtful) = (Vec::<Packet<'_>>::new(), 0, 0);
    for packet in packets {
        let packet = packet?;
        let id = packet.track();
        let lane = lanes.get(&id).ok_or_else(|| format!("track {id} has no description"))?;
        if packet.has_lost_timing() {
            untimed += 1;
            continue;
        }
        doubtful += u64::from(packet.may_decode_wrongly());
        if let Some(first) = lace.first().filter(|_| !lane.joins(&lace, &packet)) {
            film.block(lanes[&first.track()].block(&lace))?;
            lace.clear();
        }
        lace.push(packet);
    }
    match lace.first() {
        Some(first) => film.block(lanes[&first.track()].block(&lace))?,
        None => remarks.push("there are no packets to copy".into()),
    }
    film.finish()?;
    remarks.extend((untimed > 0).then(|| format!("packets left out for lost timing: {untimed}")));
    remarks.extend((doubtful > 0).then(|| format!("packets that may decode wrongly: {doubtful}")));
    Ok(remarks)
}

fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}

fn info(tick_ns: u64, duration: f64, meta: &Map<String, Value>) -> Vec<u8> {
    let mut info = vec![
        unsigned(mkv::TimestampScale::ID, tick_ns),
        text(mkv::MuxingApp::ID, "tercet"),
        text(mkv::WritingApp::ID, "to_mkv"),
    ];
    info.extend((duration > 0.0).then(|| float(mkv::Duration::ID, duration)));
    info.extend(meta.get("title").and_then(Value::as_str).map(|title| text(mkv::Title::ID, title)));
    element(mkv::Info::ID, &info.concat())
}

/// The body of a track's entry.
fn track_entry(track: &Track, number: u64) -> Result<Vec<u8>> {
    let [.., other] = KINDS;
    let (kind, _, prefix) = KINDS.into_iter().find(|it| it.1 == track.kind()).unwrap_or(other);
    let codec = match CODECS.iter().find(|codec| codec.1 == track.codec()) {
        Some((id, _)) => id.to_string(),
        None if track.codec().get(1..2) == Some("_") => track.codec().into(),
        None => format!("{prefix}{}", track.codec().to_uppercase()),
    };
    let mut entry = vec![
        unsigned(mkv::TrackNumber::ID, number),
        unsigned(mkv::TrackType::ID, kind),
        text(mkv::CodecId::ID, &codec),
    ];
    entry.extend((!track.name().is_empty()).then(|| text(mkv::Name::ID, track.name())));
    entry
        .extend((!track.setup().is_empty()).then(|| element(mkv::CodecPrivate::ID, track.setup())));
    match track.extra().get(TRACK_ELEMENTS) {
        Some(kept) => {
            let kept = kept.as_str().and_then(matroska::from_hex);
            entry.push(kept.ok_or_else(|| format!("track {}: bad Matroska elements", track.id()))?);
        }
        None => entry.extend(describe(track, number)),
    }
    Ok(entry.concat())
}

/// The rest of the entry, for a track that did not come from Matroska.
fn describe(track: &Track, number: u64) -> Vec<Vec<u8>> {
    let language = track.extra().get("language").and_then(Value::as_str);
    let mut entry = vec![
        unsigned(mkv::TrackUid::ID, number),
        unsigned(mkv::FlagLacing::ID, 0),
        text(mkv::Language::ID, language.unwrap_or("und")),
        unsigned(mkv::CodecDelay::ID, nanoseconds(track.trim().0) as u64),
        unsigned(mkv::SeekPreRoll::ID, nanoseconds(track.pre_roll()) as u64),
    ];
    if let Some((width, height)) = track.picture_size() {
        let size = [(mkv::PixelWidth::ID, width), (mkv::PixelHeight::ID, height)];
        let video = size.map(|(id, pixels)| unsigned(id, pixels.into()));
        entry.push(element(mkv::Video::ID, &video.concat()));
    }
    if track.kind() == "audio" {
        let audio = [
            track.sample_rate().map(|rate| float(mkv::SamplingFrequency::ID, rate.into())),
            track.channels().map(|channels| unsigned(mkv::Channels::ID, channels.into())),
            track.bits_per_sample().map(|bits| unsigned(mkv::BitDepth::ID, bits.into())),
        ];
        entry.push(element(mkv::Audio::ID, &audio.map(Option::unwrap_or_default).concat()));
    }
    entry
}

/// What turns a track's packets into blocks.
struct Lane {
    number: u64,
    is_video: bool,
    may_lace: bool,
    time_base: TimeBase,
    tick_ns: u64,
    /// Matroska's times are this many of its ticks later than the presentation.
    delay: i128,
    /// The duration of a block that gives none.
    usual_duration: i128,
}

impl Lane {
    fn new(track: &Track, entry: &mkv::TrackEntry, tick_ns: u64) -> Self {
        let frame_ns = entry.default_duration.map_or(0, |duration| *duration);
        Self {
            number: *entry.track_number,
            is_video: track.kind() == "video",
            may_lace: track.kind() == "audio" && *entry.flag_lacing != 0 && frame_ns == 0,
            time_base: track.time_base(),
            tick_ns,
            delay: matroska::delay(entry, tick_ns),
            usual_duration: (frame_ns / tick_ns).into(),
        }
    }

    /// The nearest of Matroska's ticks to a time in the track's own.
    fn ticks(&self, time: i128) -> i128 {
        let (numerator, denominator) = (self.time_base.numerator(), self.time_base.denominator());
        let cycle_ns = i128::from(numerator) * i128::from(NS_PER_SECOND);
        let divisor = i128::from(denominator) * i128::from(self.tick_ns);
        (time.saturating_mul(cycle_ns).saturating_add(divisor / 2)).div_euclid(divisor)
    }

    /// The block for the packets of `lace`, which is not empty.
    fn block<'p>(&self, lace: &'p [Packet<'_>]) -> Block<'p> {
        let (first, last) = (&lace[0], &lace[lace.len() - 1]);
        let start = self.ticks(first.time().into());
        let duration = self.ticks(i128::from(first.time()) + i128::from(first.duration())) - start;
        let paddings = [nanoseconds(last.trim().1), -nanoseconds(first.trim().0)];
        Block {
            track: self.number,
            is_video: self.is_video,
            time: start + self.delay,
            duration: Some(duration).filter(|duration| *duration != self.usual_duration),
            keyframe: first.is_keyframe(),
            padding_ns: paddings.into_iter().find(|ns| *ns != 0).unwrap_or(0),
            frames: lace.iter().map(Packet::data).collect(),
        }
    }

    /// Whether a packet goes into one block with those before it: the frames of a lace that gave no
    /// durations all have its time.
    fn joins(&self, lace: &[Packet<'_>], next: &Packet<'_>) -> bool {
        let shape = |it: &Packet<'_>| (it.track(), it.time(), it.duration(), it.is_keyframe());
        self.may_lace
            && lace.len() < 256
            && next.duration() == 0
            && next.trim().0.is_zero()
            && lace.last().is_some_and(|last| shape(last) == shape(next) && last.trim().1.is_zero())
    }
}
