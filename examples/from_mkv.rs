//! Copies a Matroska or WebM film into H4MK, packet for packet.

mod matroska;
mod support;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::process::ExitCode;
use std::time::Duration;

use matroska::elements::{Elements, is_unknown};
use matroska::{CODECS, FILM_ELEMENTS, KEYFRAME, KINDS, NS_PER_SECOND, TRACK_ELEMENTS};
use mkv_element::Lacer;
use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{self as mkv, Element, VInt64};
use support::{Result, in_file};
use tercet::h4mk::Builder;
use tercet::h4mk::media::{Packet, TimeBase, Track, Writer};
use tercet::serde_json::Map;

const USAGE: &str = "usage: from_mkv IN.mkv OUT.h4mk

Copies every packet with its timing, each track's description, the title, the chapters, the
attachments and the tags. It names whatever else it meets and leaves out.
For a film in another container, first run: ffmpeg -i FILM -map 0 -c copy IN.mkv";

const CARRIED: [VInt64; 3] = [mkv::Chapters::ID, mkv::Attachments::ID, mkv::Tags::ID];

fn main() -> ExitCode {
    support::main(&support::with_drafts(USAGE), |args| {
        let [input, output] = args.as_slice() else { return Err(USAGE.into()) };
        support::refuse_same_file(output, input)?;
        let source = File::open(input).map_err(in_file(input))?;
        let remarks = support::write_whole(output, |sink| {
            copy(&source, sink).map_err(|error| match error.downcast::<tercet::Error>() {
                Ok(error) => in_file(output)(*error).into(),
                Err(error) => in_file(input)(error).into(),
            })
        })?;
        Ok(remarks.iter().try_for_each(|remark| writeln!(io::stderr(), "{remark}"))?)
    })
}

/// Returns what the user should know about the copy.
fn copy(mut source: &File, sink: &File) -> Result<BTreeSet<String>> {
    // What describes the film may follow its packets, so a file is read twice. A pipe cannot be.
    let is_file = source.metadata()?.is_file();
    let (mut elements, mut head) = (Elements::new(source, is_file)?, Head::default());
    while let Some(header) = elements.next()? {
        match header.id {
            mkv::Cluster::ID if !is_file => break,
            mkv::Cluster::ID if is_unknown(header.size) => {}
            mkv::Info::ID => head.info = Some(elements.decode(header)?),
            mkv::Tracks::ID => head.tracks = Some(elements.body(header)?),
            id if CARRIED.contains(&id) => {
                head.carried.extend(matroska::element(id, &elements.body(header)?));
            }
            _ => elements.skip(header)?,
        }
    }
    if is_file {
        source.rewind()?;
        elements = Elements::new(source, is_file)?;
    }

    let mut copier = head.start(sink)?;
    let mut cluster_time = 0;
    while let Some(header) = elements.next()? {
        let at = elements.offset;
        let in_block = |error: Box<dyn std::error::Error>| match error.is::<tercet::Error>() {
            true => error,
            false => format!("the block at byte {at}: {error}").into(),
        };
        match header.id {
            mkv::Cluster::ID => {}
            mkv::Timestamp::ID => cluster_time = *elements.decode::<mkv::Timestamp>(header)?,
            mkv::SimpleBlock::ID => {
                copier.block(cluster_time, &elements.body(header)?, None).map_err(in_block)?;
            }
            mkv::BlockGroup::ID => {
                let group: mkv::BlockGroup = elements.decode(header)?;
                copier.block(cluster_time, &group.block, Some(&group)).map_err(in_block)?;
            }
            id => {
                if !is_file && CARRIED.contains(&id) {
                    copier
                        .remark("left out: chapters, attachments or tags that follow the packets");
                }
                elements.skip(header)?;
            }
        }
    }
    if copier.writer.offset() > u32::MAX.into() {
        copier.remark("the file is over 4 GiB, past which only tercet can seek in it");
    }
    copier.writer.finish()?;
    Ok(copier.remarks)
}

/// What must be known before the first packet is written.
#[derive(Default)]
struct Head {
    info: Option<mkv::Info>,
    tracks: Option<Vec<u8>>,
    carried: Vec<u8>,
}

impl Head {
    fn start(self, sink: &File) -> Result<Copier<'_>> {
        let (info, entries) =
            self.info.zip(self.tracks).ok_or("the film has no Info or no Tracks")?;
        let tick_ns = *info.timestamp_scale;
        let base =
            time_base(tick_ns).ok_or_else(|| format!("unusable timestamp scale {tick_ns}"))?;
        let (mut tracks, mut lanes, mut remarks) = (Vec::new(), BTreeMap::new(), BTreeSet::new());
        let entries = matroska::children(&entries).map_err(|error| format!("Tracks: {error}"))?;
        for ((_, body), n) in entries.iter().filter(|it| it.0 == mkv::TrackEntry::ID).zip(1..) {
            let in_entry = |error: &dyn Display| format!("entry {n} of Tracks: {error}");
            let entry = mkv::TrackEntry::decode_body(&mut &body[..]).map_err(|it| in_entry(&it))?;
            let track = track(&entry, body, base).map_err(|it| in_entry(&it))?;
            if entry.content_encodings.is_some() {
                let id = track.id();
                remarks.insert(format!("track {id} stays compressed or encrypted, as it was"));
            }
            let lane = Lane {
                id: track.id(),
                delay: matroska::delay(&entry, tick_ns),
                frame_ns: entry.default_duration.map_or(0, |duration| *duration),
            };
            lanes.insert(*entry.track_number, lane);
            tracks.push(track);
        }

        let mut meta = Map::new();
        meta.extend(info.title.map(|title| ("title".into(), title.0.into())));
        let ms = |ticks: mkv::Duration| *ticks * (tick_ns as f64 / 1e6);
        meta.extend(info.duration.map(|ticks| ("duration_ms".into(), ms(ticks).into())));
        let metadata = Builder::new().meta(meta).chunk(FILM_ELEMENTS, 0, self.carried);
        let mut writer = Writer::with_metadata(sink, tracks, metadata)?;
        writer.allow_over_4_gib();
        Ok(Copier { writer, lanes, tick_ns, remarks })
    }
}

fn time_base(tick_ns: u64) -> Option<TimeBase> {
    let (mut divisor, mut rest) = (NS_PER_SECOND, tick_ns);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let [numerator, denominator] = [tick_ns, NS_PER_SECOND].map(|it| u32::try_from(it / divisor));
    TimeBase::new(numerator.ok()?, denominator.ok()?).ok()
}

fn track(entry: &mkv::TrackEntry, body: &[u8], base: TimeBase) -> Result<Track> {
    const HAVE_A_PLACE: [VInt64; 7] = [
        mkv::TrackNumber::ID,
        mkv::TrackType::ID,
        mkv::Name::ID,
        mkv::CodecId::ID,
        mkv::CodecPrivate::ID,
        mkv::Crc32::ID,
        mkv::Void::ID,
    ];
    let number = *entry.track_number;
    let id = number.try_into().map_err(|_| format!("track number {number} is over 65535"))?;
    let kind = KINDS.iter().find(|kind| kind.0 == *entry.track_type).map_or("data", |kind| kind.1);
    let codec =
        CODECS.iter().find(|it| it.0 == entry.codec_id.0).map_or(&*entry.codec_id, |it| it.1);
    let others = matroska::children(body)?.into_iter().filter(|it| !HAVE_A_PLACE.contains(&it.0));
    let others: Vec<_> = others.flat_map(|(id, body)| matroska::element(id, body)).collect();

    let mut track = Track::new(id, entry.name.as_deref().unwrap_or_default(), kind, codec, base)
        .with_setup(entry.codec_private.as_deref().unwrap_or_default())
        .with_trim(Duration::from_nanos(*entry.codec_delay), Duration::ZERO)
        .with_extra("language", entry.language_bcp47.as_deref().unwrap_or(&entry.language))
        .with_extra(TRACK_ELEMENTS, matroska::to_hex(&others));
    let mut pre_roll = Duration::from_nanos(*entry.seek_pre_roll);
    if let Some(video) = &entry.video {
        let [width, height] = [*video.pixel_width, *video.pixel_height].map(u32::try_from);
        track = track.with_picture_size(width?, height?);
    }
    if let Some(audio) = &entry.audio {
        let rate = audio.sampling_frequency.round() as u32;
        track = track.with_audio_format(rate, u32::try_from(*audio.channels)?);
        if let Some(bits) = audio.bit_depth {
            track = track.with_bits_per_sample(u32::try_from(*bits)?);
        }
        pre_roll = pre_roll.max(codec_pre_roll(codec, rate));
    }
    Ok(track.with_pre_roll(pre_roll))
}

/// Matroska gives a pre-roll only for Opus, and its 80 ms are too few for the same 16-bit samples.
fn codec_pre_roll(codec: &str, sample_rate: u32) -> Duration {
    match codec {
        "aac" => Duration::from_secs(1_024) / sample_rate.max(1),
        "opus" => Duration::from_millis(400),
        "pcm" | "flac" => Duration::ZERO,
        _ => Duration::from_millis(250),
    }
}

/// What turns a track's blocks into packets.
struct Lane {
    id: u16,
    /// Matroska's times are this many ticks later than the presentation.
    delay: i128,
    /// The length of a frame that has no other, or 0.
    frame_ns: u64,
}

struct Copier<'f> {
    writer: Writer<&'f File>,
    lanes: BTreeMap<u64, Lane>,
    tick_ns: u64,
    remarks: BTreeSet<String>,
}

impl Copier<'_> {
    fn remark(&mut self, text: &str) {
        self.remarks.insert(text.into());
    }

    fn block(
        &mut self,
        cluster_time: u64,
        mut block: &[u8],
        group: Option<&mkv::BlockGroup>,
    ) -> Result {
        let number = *VInt64::read_from(&mut block)?;
        let (&[high, low, flags], data) = block.split_first_chunk().ok_or("it has no header")?;
        let frames = match flags >> 1 & 3 {
            0 => vec![data],
            _ if data.len() < 2 => return Err("its lace is empty".into()),
            1 => Lacer::Xiph.delace(data)?,
            2 => Lacer::FixedSize.delace(data)?,
            _ => Lacer::Ebml.delace(data)?,
        };
        for (is_there, what) in [
            (flags & 0x08 != 0, "the marks of invisible frames"),
            (
                group.is_some_and(|it| it.block_additions.is_some()),
                "block additions, such as alpha",
            ),
            (group.is_some_and(|it| it.codec_state.is_some()), "changes of codec state"),
        ] {
            if is_there {
                self.remark(&format!("left out of track {number}: {what}"));
            }
        }

        let lane = self.lanes.get(&number).ok_or_else(|| format!("there is no track {number}"))?;
        let keyframe =
            group.map_or(flags & KEYFRAME != 0, |group| group.reference_block.is_empty());
        let start =
            i128::from(cluster_time) + i128::from(i16::from_be_bytes([high, low])) - lane.delay;
        let count = frames.len() as i128;
        let length = match group.and_then(|group| group.block_duration) {
            Some(ticks) => i128::from(*ticks),
            None => i128::from(lane.frame_ns) * count / i128::from(self.tick_ns),
        };
        // Padding is at the block's end, or at its start if it is negative.
        let padding = group.and_then(|group| group.discard_padding).map_or(0, |ns| *ns);
        let trim = |applies| Duration::from_nanos(if applies { padding.unsigned_abs() } else { 0 });
        for (frame, n) in frames.into_iter().zip(0..) {
            let [time, end] = [n, n + 1].map(|n| start + length * n / count);
            let packet =
                Packet::new(lane.id, time.try_into()?, (end - time).try_into()?, keyframe, frame)
                    .with_trim(trim(padding < 0 && n == 0), trim(padding > 0 && n + 1 == count));
            self.writer.packet(&packet)?;
        }
        Ok(())
    }
}
