//! Copies an H4MK file, or what it takes to show a span of it, into Matroska.

mod matroska;
mod support;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::process::ExitCode;
use std::time::Duration;

use matroska::{CODECS, FILM_ELEMENTS, KINDS, NS_PER_SECOND, TRACK_ELEMENTS, element, unsigned};
use mkv_element::Lacer;
use mkv_element::prelude::{self as mkv, Element, VInt64};
use support::{Result, in_file};
use tercet::h4mk::UncheckedReader;
use tercet::h4mk::media::{Packet, Reader, TimeBase, Track};
use tercet::serde_json::{Map, Value};

const USAGE: &str = "usage: to_mkv IN.h4mk OUT.mkv [FROM_MS TO_MS]

Copies every packet, or those that it takes to show the span from FROM_MS to TO_MS, which start
somewhat earlier. The packets keep their times.
For a film in another container, then run: ffmpeg -i OUT.mkv -map 0 -c copy FILM";

/// Where the tracks' ticks are no whole number of nanoseconds, or differ, times are in these.
const MICROSECOND_NS: u64 = 1_000;
const LONGEST_CLUSTER: usize = 5 << 20;

fn main() -> ExitCode {
    support::main(USAGE, |args| {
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
                Ok(error) => in_file(output)(error).into(),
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
            film.block(&lanes[&first.track()], &lace)?;
            lace.clear();
        }
        lace.push(packet);
    }
    match lace.first() {
        Some(first) => film.block(&lanes[&first.track()], &lace)?,
        None => remarks.push("there are no packets to copy".into()),
    }
    film.finish()?;
    remarks.extend((untimed > 0).then(|| format!("packets left out for lost timing: {untimed}")));
    remarks.extend((doubtful > 0).then(|| format!("packets that may decode wrongly: {doubtful}")));
    Ok(remarks)
}

fn text(id: VInt64, text: &str) -> Vec<u8> {
    element(id, text.as_bytes())
}

fn float(id: VInt64, value: f64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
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
            delay: (i128::from(*entry.codec_delay) + i128::from(tick_ns / 2)) / i128::from(tick_ns),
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

/// A Matroska file in the making.
struct Film<'f> {
    sink: BufWriter<&'f File>,
    /// Where the segment's size is in the file, and how long its body is so far.
    size_at: u64,
    len: u64,
    has_video: bool,
    cluster: Vec<u8>,
    cluster_time: u64,
    /// The entries of the index that players seek by, with their times.
    cues: Vec<(u64, Vec<u8>)>,
}

/// Marks a size as one of eight bytes, which leaves room to fill it in later.
const LONG_SIZE: u64 = 1 << 56;

impl<'f> Film<'f> {
    fn start(sink: &'f File, head: &[u8], has_video: bool) -> io::Result<Self> {
        let doc_type = [
            text(mkv::DocType::ID, "matroska"),
            unsigned(mkv::DocTypeVersion::ID, 4),
            unsigned(mkv::DocTypeReadVersion::ID, 2),
        ];
        let start = [element(mkv::Ebml::ID, &doc_type.concat()), id_bytes(mkv::Segment::ID).into()];
        let unknown_size = (2 * LONG_SIZE - 1).to_be_bytes();
        let room = element(mkv::Void::ID, &vec![0; seek_head(0).len() - 2]);
        let mut sink = BufWriter::new(sink);
        [&start.concat()[..], &unknown_size, &room, head]
            .iter()
            .try_for_each(|it| sink.write_all(it))?;
        Ok(Self {
            sink,
            size_at: start.concat().len() as u64,
            len: (room.len() + head.len()) as u64,
            has_video,
            cluster: Vec::new(),
            cluster_time: 0,
            cues: Vec::new(),
        })
    }

    /// Writes one block for the packets of `lace`, which is not empty.
    fn block(&mut self, lane: &Lane, lace: &[Packet<'_>]) -> Result {
        let (first, last) = (&lace[0], &lace[lace.len() - 1]);
        let start = lane.ticks(first.time().into());
        let duration = lane.ticks(i128::from(first.time()) + i128::from(first.duration())) - start;
        let unfit = |_| format!("Matroska has no place for the time {}", first.time());
        let time = start + lane.delay;

        let is_full = self.cluster.is_empty()
            || self.cluster.len() > LONGEST_CLUSTER
            || i16::try_from(time - i128::from(self.cluster_time)).is_err();
        let is_cue = first.is_keyframe() && if self.has_video { lane.is_video } else { is_full };
        if is_full || is_cue {
            self.start_cluster(time.max(0).try_into().map_err(unfit)?)?;
        }
        if is_cue {
            let place = [(mkv::CueTrack::ID, lane.number), (mkv::CueClusterPosition::ID, self.len)];
            let place = place.map(|(id, value)| unsigned(id, value)).concat();
            self.cues.push((self.cluster_time, element(mkv::CueTrackPositions::ID, &place)));
        }

        let mut extras = Vec::new();
        if duration != lane.usual_duration {
            extras.extend(unsigned(mkv::BlockDuration::ID, duration.try_into().map_err(unfit)?));
        }
        // Padding is at the block's end, or at its start if it is negative.
        let paddings = [nanoseconds(last.trim().1), -nanoseconds(first.trim().0)];
        if let Some(padding) = paddings.into_iter().find(|ns| *ns != 0) {
            extras.extend(element(mkv::DiscardPadding::ID, &padding.to_be_bytes()));
        }
        let offset = i16::try_from(time - i128::from(self.cluster_time)).map_err(unfit)?;
        let frames: Vec<_> = lace.iter().map(Packet::data).collect();
        let laced = (frames.len() > 1).then(|| Lacer::Xiph.lace(&frames));
        let flags = u8::from(first.is_keyframe() && extras.is_empty()) << 7
            | u8::from(laced.is_some()) << 1;
        let data = laced.as_deref().unwrap_or(first.data());
        let block =
            [&matroska::variable(lane.number)[..], &offset.to_be_bytes(), &[flags], data].concat();
        if extras.is_empty() {
            self.cluster.extend(element(mkv::SimpleBlock::ID, &block));
            return Ok(());
        }
        if !first.is_keyframe() {
            extras.extend(unsigned(mkv::ReferenceBlock::ID, 0));
        }
        let group = [element(mkv::Block::ID, &block), extras].concat();
        self.cluster.extend(element(mkv::BlockGroup::ID, &group));
        Ok(())
    }

    fn start_cluster(&mut self, time: u64) -> io::Result<()> {
        self.end_cluster()?;
        (self.cluster, self.cluster_time) = (unsigned(mkv::Timestamp::ID, time), time);
        Ok(())
    }

    fn end_cluster(&mut self) -> io::Result<()> {
        if self.cluster.is_empty() {
            return Ok(());
        }
        self.write(&element(mkv::Cluster::ID, &self.cluster))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.len += bytes.len() as u64;
        self.sink.write_all(bytes)
    }

    fn finish(mut self) -> io::Result<()> {
        self.end_cluster()?;
        // A pipe keeps the unknown size, as a live stream does.
        if !self.sink.get_ref().metadata()?.is_file() {
            return self.sink.flush();
        }
        self.cues.sort();
        let point = |(time, place): &(u64, Vec<u8>)| {
            element(mkv::CuePoint::ID, &[&unsigned(mkv::CueTime::ID, *time)[..], place].concat())
        };
        let points: Vec<_> = self.cues.iter().flat_map(point).collect();
        let mut pointer = Vec::new();
        if !points.is_empty() {
            pointer = seek_head(self.len);
            self.write(&element(mkv::Cues::ID, &points))?;
        }
        self.sink.seek(SeekFrom::Start(self.size_at))?;
        self.sink.write_all(&[&(LONG_SIZE | self.len).to_be_bytes()[..], &pointer].concat())?;
        self.sink.flush()
    }
}

/// Says where the cues are, in the same number of bytes wherever that is.
fn seek_head(cues_at: u64) -> Vec<u8> {
    let id = element(mkv::SeekId::ID, &id_bytes(mkv::Cues::ID));
    let position = element(mkv::SeekPosition::ID, &cues_at.to_be_bytes());
    element(mkv::SeekHead::ID, &element(mkv::Seek::ID, &[id, position].concat()))
}

/// The id of a top-level element.
fn id_bytes(id: VInt64) -> [u8; 4] {
    (id.as_encoded() as u32).to_be_bytes()
}
