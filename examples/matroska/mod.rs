//! What `from_mkv` and `to_mkv` share: how Matroska's values are named and kept in H4MK.

#![allow(dead_code, reason = "each example uses a part")]

pub mod elements;
pub mod film;

use mkv_element::io::blocking_impl::ReadFrom;
use mkv_element::prelude::{Header, TrackEntry, VInt64};
use tercet::h4mk::media::TimeBase;

use crate::support::Result;

/// The key of a track's extra value that holds, in hex, the Matroska elements that have no other
/// place: flags, colour, aspect ratio and the like.
pub const TRACK_ELEMENTS: &str = "matroska";
/// The application chunk that holds the chapters, the attachments and the tags, as they were.
pub const FILM_ELEMENTS: [u8; 4] = *b"MKVX";

/// The flag of a simple block at which decoding can start.
pub const KEYFRAME: u8 = 0x80;
pub const NS_PER_SECOND: u64 = 1_000_000_000;

/// Matroska's track types, with a track's kind and the letter that starts its codec ids.
pub const KINDS: [(u64, &str, &str); 4] =
    [(1, "video", "V_"), (2, "audio", "A_"), (17, "subtitle", "S_"), (33, "data", "D_")];

/// The codec ids that have a common name. Any other is kept as it is.
pub const CODECS: [(&str, &str); 15] = [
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

/// The length of a tick in nanoseconds, if that is a whole number.
pub fn tick_ns(base: TimeBase) -> Option<u64> {
    let (cycle, ticks) = (u64::from(base.numerator()) * NS_PER_SECOND, base.denominator().into());
    cycle.is_multiple_of(ticks).then(|| cycle / ticks)
}

/// The codec's delay in whole ticks. `to_mkv` must add back just what `from_mkv` took off.
pub fn delay(entry: &TrackEntry, tick_ns: u64) -> i128 {
    (i128::from(*entry.codec_delay) + i128::from(tick_ns / 2)) / i128::from(tick_ns)
}

/// An element with this body.
///
/// `mkv-element` writes some sizes as "unknown" and some signed numbers with the wrong sign, so
/// the examples use it to read, and write with this.
pub fn element(id: VInt64, body: &[u8]) -> Vec<u8> {
    [&significant(id.as_encoded()), &variable(body.len() as u64), body].concat()
}

pub fn unsigned(id: VInt64, value: u64) -> Vec<u8> {
    element(id, &significant(value))
}

pub fn text(id: VInt64, text: &str) -> Vec<u8> {
    element(id, text.as_bytes())
}

pub fn float(id: VInt64, value: f64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

/// A size or a track number. All ones would mean "unknown", so it takes a byte more for that.
pub fn variable(value: u64) -> Vec<u8> {
    let len = VInt64::encode_size(value + 1);
    (value | 1 << (7 * len)).to_be_bytes()[8 - len..].to_vec()
}

fn significant(value: u64) -> Vec<u8> {
    value.to_be_bytes()[(value.leading_zeros() as usize / 8).min(7)..].to_vec()
}

/// The id and the body of each element in `bytes`.
pub fn children(mut bytes: &[u8]) -> Result<Vec<(VInt64, &[u8])>> {
    let mut children = Vec::new();
    while !bytes.is_empty() {
        let Header { id, size } = Header::read_from(&mut bytes)?;
        let body = bytes.split_off(..usize::try_from(*size)?);
        children.push((id, body.ok_or_else(|| format!("element {id} is longer than its parent"))?));
    }
    Ok(children)
}

pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn from_hex(text: &str) -> Option<Vec<u8>> {
    let byte = |at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect()
}
