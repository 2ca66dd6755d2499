//! The `mTRK` chunk: JSON for what TRAK has no key for, then the tracks' setup bytes.

use serde_json::{Map, Value, json};

use crate::cursor::Cursor;
use crate::h4mk::frame::Frame;
use crate::h4mk::frame::media_chunks::DescriptionParts;
use crate::h4mk::limits::{Limits, json_limit, parse_json};
use crate::h4mk::media::values::time_base::TimeBase;
use crate::h4mk::media::values::track::{Description, Track};
use crate::preview::Quoted;
use crate::{Error, Result};

const NAME: &str = "mTRK";

/// `track_list` is the payload of the file's TRAK.
pub(crate) fn encode(tracks: &[Track], track_list: &[u8], limits: &Limits) -> Result<Vec<u8>> {
    let objects: Vec<_> = tracks.iter().map(to_json).collect();
    let text = crate::json::encode_object(json!({ "tracks": objects }), NAME)?;
    check_together(track_list, &text, limits)?;
    DescriptionParts::join(&text, &Vec::from_iter(tracks.iter().map(Track::setup)), limits)
}

fn to_json(track: &Track) -> Value {
    let Description {
        time_base,
        setup,
        picture_size,
        rotation,
        bits_per_sample,
        pre_roll_ns,
        trim_ns,
        extra,
    } = &track.description;
    let mut object = json!({
        "track_id": track.id(),
        "time_base": [time_base.numerator(), time_base.denominator()],
        "setup_len": setup.len(),
        "pre_roll_ns": pre_roll_ns,
        "trim_ns": trim_ns,
    });
    let optional = [
        ("picture_size", picture_size.map(|size| json!(size))),
        ("rotation", (*rotation != 0).then(|| json!(rotation))),
        ("bits_per_sample", bits_per_sample.map(Value::from)),
        ("extra", (!extra.is_empty()).then(|| extra.clone().into())),
    ];
    for (key, value) in optional {
        value.into_iter().for_each(|value| object[key] = value);
    }
    object
}

/// A reader holds both chunks' JSON at once, so the two share the limits of one.
fn check_together(track_list: &[u8], text: &[u8], limits: &Limits) -> Result<()> {
    const BOTH: &str = "the JSON of TRAK and mTRK";
    json_limit(limits.max_json).check(BOTH, track_list.len() as u64 + text.len() as u64)?;
    crate::json::check_readable(&[track_list, text].concat(), BOTH)
}

/// `track_list` is the payload of TRAK, if the caller holds what was parsed from it.
pub(crate) fn read(
    frame: Frame,
    payload: &[u8],
    track_list: &[u8],
    limits: &Limits,
) -> Result<Vec<(u16, Description)>> {
    let DescriptionParts { json: text, json_offset: offset, mut setups } =
        DescriptionParts::split(frame, payload)?;
    check_together(track_list, text, limits).map_err(|error| error.or_at(offset))?;
    let Some(Value::Array(tracks)) =
        parse_json(text, offset, NAME, limits.max_json)?.remove("tracks")
    else {
        return Err(Error::malformed(offset, "mTRK must have an array named \"tracks\""));
    };
    let read = |(place, object)| {
        from_json(Fields { object, offset }, &mut setups)
            .map_err(|error| error.context(format_args!("{NAME} entry {place}")))
    };
    tracks.into_iter().enumerate().map(read).collect()
}

fn from_json(mut fields: Fields, setups: &mut Cursor<'_>) -> Result<(u16, Description)> {
    const NUMBER: &str = "a whole number";
    const PAIR: &str = "two whole numbers";
    let id = fields.required("track_id", "a whole number up to 65535", number)?;
    let time_base = fields.required("time_base", "two whole numbers above 0", |value| {
        pair(value).and_then(|[numerator, denominator]| TimeBase::new(numerator, denominator).ok())
    })?;
    let setup_len = fields.optional("setup_len", NUMBER, number)?.unwrap_or_default();
    let description = Description {
        time_base,
        setup: setups.take(setup_len, "a track's setup")?.to_vec(),
        picture_size: fields.optional("picture_size", PAIR, pair)?.map(Into::into),
        rotation: fields.optional("rotation", "a whole number under 360", degrees)?.unwrap_or(0),
        bits_per_sample: fields.optional("bits_per_sample", NUMBER, number)?,
        pre_roll_ns: fields.optional("pre_roll_ns", NUMBER, number)?.unwrap_or_default(),
        trim_ns: fields.optional("trim_ns", PAIR, pair)?.unwrap_or_default(),
        extra: fields.optional("extra", "an object", object)?.unwrap_or_default(),
    };
    Ok((id, description))
}

fn number<T: TryFrom<u64>>(value: &mut Value) -> Option<T> {
    value.as_u64()?.try_into().ok()
}

fn degrees(value: &mut Value) -> Option<u16> {
    number(value).filter(|degrees| *degrees < 360)
}

fn pair<T: TryFrom<u64>>(value: &mut Value) -> Option<[T; 2]> {
    let [first, second] = value.as_array_mut()?.as_mut_slice() else { return None };
    Some([number(first)?, number(second)?])
}

fn object(value: &mut Value) -> Option<Map<String, Value>> {
    value.as_object_mut().map(std::mem::take)
}

/// A track's object. Keys that nobody asks for are ignored, so that more can be added.
struct Fields {
    object: Value,
    offset: u64,
}

impl Fields {
    fn optional<T>(
        &mut self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(&mut Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(value) = self.object.get_mut(key) else { return Ok(None) };
        convert(value).map(Some).ok_or_else(|| {
            let found = value.to_string();
            let found = Quoted(found.as_bytes());
            Error::malformed(self.offset, format_args!("{key} must be {expected}, found {found}"))
        })
    }

    fn required<T>(
        &mut self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(&mut Value) -> Option<T>,
    ) -> Result<T> {
        let value = self.optional(key, expected, convert)?;
        value.ok_or_else(|| Error::malformed(self.offset, format_args!("{key} is missing")))
    }
}
