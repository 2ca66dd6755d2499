//! A track's description, between Matroska's track entry and H4MK's `Track`.

use std::time::Duration;

use mkv_element::prelude::{self as mkv, Element, TrackEntry, VInt64};
use tercet::h4mk::media::{TimeBase, Track};
use tercet::serde_json::Value;

use super::ebml::{self, element, float, text, unsigned};
use super::files::Remarks;
use super::ticks::nanoseconds;
use crate::support::Result;

/// The elements that `to_entry` makes from a `Track`'s own values, and padding.
const REBUILT_ELEMENTS: [VInt64; 6] = [
    mkv::TrackNumber::ID,
    mkv::TrackType::ID,
    mkv::Name::ID,
    mkv::CodecId::ID,
    mkv::CodecPrivate::ID,
    mkv::Void::ID,
];
/// The key of a track's extra value that holds its other elements in hex: flags, colour, aspect
/// ratio and the like.
const KEPT_ELEMENTS_KEY: &str = "matroska";

struct Kind {
    name: &'static str,
    track_type: u64,
    codec_id_prefix: &'static str,
}

const OTHER_KIND: Kind = Kind { name: "data", track_type: 33, codec_id_prefix: "D_" };
const KINDS: [Kind; 3] = [
    Kind { name: "video", track_type: 1, codec_id_prefix: "V_" },
    Kind { name: "audio", track_type: 2, codec_id_prefix: "A_" },
    Kind { name: "subtitle", track_type: 17, codec_id_prefix: "S_" },
];

/// The codec ids that have a common name. Any other is kept as it is.
const CODECS: [(&str, &str); 15] = [
    ("V_MPEG4/ISO/AVC", "h264"),
    ("V_MPEGH/ISO/HEVC", "hevc"),
    ("V_AV1", "av1"),
    ("V_VP8", "vp8"),
    ("V_VP9", "vp9"),
    ("A_AAC", "aac"),
    ("A_AC3", "ac3"),
    ("A_EAC3", "eac3"),
    ("A_FLAC", "flac"),
    ("A_MPEG/L3", "mp3"),
    ("A_OPUS", "opus"),
    ("A_PCM/INT/LIT", "pcm"),
    ("A_VORBIS", "vorbis"),
    ("S_TEXT/ASS", "ass"),
    ("S_TEXT/UTF8", "srt"),
];

pub fn came_from_matroska(track: &Track) -> bool {
    track.extra().contains_key(KEPT_ELEMENTS_KEY)
}

pub fn is_allowed_in_webm(track: &Track) -> bool {
    let id = codec_id(track);
    ["V_VP8", "V_VP9", "V_AV1", "A_OPUS", "A_VORBIS"].contains(&&*id) || id.starts_with("D_WEBVTT/")
}

pub fn decode_entry(mut body: &[u8]) -> Result<TrackEntry> {
    Ok(TrackEntry::decode_body(&mut body)?)
}

/// The track for an entry, which is given both decoded and as its body.
pub fn from_entry(entry: &TrackEntry, body: &[u8], time_base: TimeBase) -> Result<Track> {
    let number = *entry.track_number;
    let id = number.try_into().map_err(|_| format!("track number {number} is over 65535"))?;
    let name = entry.name.as_deref().unwrap_or_default();
    let kind = KINDS.iter().find(|it| it.track_type == *entry.track_type).unwrap_or(&OTHER_KIND);
    let common_name = CODECS.iter().find(|(id, _)| *id == entry.codec_id.0);
    let codec = common_name.map_or(&*entry.codec_id, |(_, name)| name);

    let mut track = Track::new(id, name, kind.name, codec, time_base)
        .with_setup(entry.codec_private.as_deref().unwrap_or_default())
        .with_trim(Duration::from_nanos(*entry.codec_delay), Duration::ZERO)
        .with_extra("language", entry.language_bcp47.as_deref().unwrap_or(&entry.language));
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

    let mut kept = ebml::without(body, &REBUILT_ELEMENTS)?;
    if let Some(roll) = roll(entry) {
        let rotation = rotation_of_roll(roll);
        track = track.with_rotation(rotation.into());
        // A roll that the rotation gives back is not kept, so that the rotation can be changed.
        if rotation != 0 && roll_of_rotation(rotation) == roll {
            kept = with_roll(&kept, None)?;
        }
    }
    Ok(track.with_pre_roll(pre_roll).with_extra(KEPT_ELEMENTS_KEY, to_hex(&kept)))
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

/// The body of a track's entry.
pub fn to_entry(track: &Track, number: u64, remarks: &mut Remarks) -> Result<Vec<u8>> {
    let mut elements = vec![
        unsigned(mkv::TrackNumber::ID, number),
        unsigned(mkv::TrackType::ID, kind(track).track_type),
        text(mkv::CodecId::ID, &codec_id(track)),
    ];
    if !track.name().is_empty() {
        elements.push(text(mkv::Name::ID, track.name()));
    }
    if !track.setup().is_empty() {
        elements.push(element(mkv::CodecPrivate::ID, track.setup()));
    }
    elements.push(match track.extra().get(KEPT_ELEMENTS_KEY) {
        Some(kept) => kept.as_str().and_then(from_hex).ok_or("bad Matroska elements")?,
        None => describe(track, number),
    });
    let mut body = elements.concat();

    let mut leave_out = |what| remarks.say(format!("left out of track {}: {what}", track.id()));
    let (entry, rotation) = (decode_entry(&body)?, track.rotation());
    // A track with no rotation of its own may still have a roll among its kept elements.
    if rotation != 0 && roll(&entry).map(rotation_of_roll) != Some(rotation) {
        match entry.video {
            Some(_) => body = with_roll(&body, Some(roll_of_rotation(rotation)))?,
            None => leave_out("its rotation, since it has no picture size"),
        }
    }
    if !track.trim().1.is_zero() {
        leave_out("the trim at its end");
    }
    Ok(body)
}

fn kind(track: &Track) -> &'static Kind {
    KINDS.iter().find(|kind| kind.name == track.kind()).unwrap_or(&OTHER_KIND)
}

fn codec_id(track: &Track) -> String {
    let codec = track.codec();
    let is_an_id = codec.get(1..2) == Some("_");
    match CODECS.iter().find(|(_, name)| *name == codec) {
        Some((id, _)) => id.to_string(),
        None if is_an_id => codec.into(),
        None => format!("{}{}", kind(track).codec_id_prefix, codec.to_uppercase()),
    }
}

/// The rest of the entry, for a track that did not come from Matroska.
fn describe(track: &Track, number: u64) -> Vec<u8> {
    let language = track.extra().get("language").and_then(Value::as_str);
    let mut elements = vec![
        unsigned(mkv::TrackUid::ID, number),
        unsigned(mkv::FlagLacing::ID, 0),
        text(mkv::Language::ID, language.unwrap_or("und")),
        unsigned(mkv::CodecDelay::ID, nanoseconds(track.trim().0) as u64),
        unsigned(mkv::SeekPreRoll::ID, nanoseconds(track.pre_roll()) as u64),
    ];
    if let Some((width, height)) = track.picture_size() {
        let width = unsigned(mkv::PixelWidth::ID, width.into());
        let height = unsigned(mkv::PixelHeight::ID, height.into());
        elements.push(element(mkv::Video::ID, &[width, height].concat()));
    }
    if track.kind() == "audio" {
        let audio = [
            track.sample_rate().map(|rate| float(mkv::SamplingFrequency::ID, rate.into())),
            track.channels().map(|channels| unsigned(mkv::Channels::ID, channels.into())),
            track.bits_per_sample().map(|bits| unsigned(mkv::BitDepth::ID, bits.into())),
        ];
        elements.push(element(mkv::Audio::ID, &audio.map(Option::unwrap_or_default).concat()));
    }
    elements.concat()
}

/// How far a flat picture is turned counter-clockwise, in degrees. A sphere's roll is no rotation.
fn roll(entry: &TrackEntry) -> Option<f64> {
    const FLAT: u64 = 0;
    let projection = entry.video.as_ref()?.projection.as_ref()?;
    (*projection.projection_type == FLAT).then_some(*projection.projection_pose_roll)
}

/// An entry's elements with another roll, or with none.
fn with_roll(elements: &[u8], roll: Option<f64>) -> Result<Vec<u8>> {
    const ROLL: VInt64 = mkv::ProjectionPoseRoll::ID;
    let new_roll = roll.map(|degrees| float(ROLL, degrees)).unwrap_or_default();
    ebml::edit(elements, mkv::Video::ID, |video| {
        ebml::edit(video, mkv::Projection::ID, |projection| {
            Ok([ebml::without(projection, &[ROLL])?, new_roll].concat())
        })
    })
}

/// A rotation is clockwise, from 0 to 359.
fn rotation_of_roll(roll: f64) -> u16 {
    (-roll).round().rem_euclid(360.0) as u16
}

/// A roll is from -180 to 180.
fn roll_of_rotation(rotation: u16) -> f64 {
    let clockwise = f64::from(rotation);
    if rotation < 180 { -clockwise } else { 360.0 - clockwise }
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let byte = |at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect()
}
