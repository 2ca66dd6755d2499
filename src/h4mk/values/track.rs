//! Tracks: what the TRAK chunk holds.

use std::fmt;

use serde_json::{Map, Value};

use crate::preview::Quoted;
use crate::{Error, Result};

/// The key of the array in the TRAK chunk's object.
pub(crate) const TRACKS_KEY: &str = "tracks";

/// The description of one track.
///
/// ```
/// use tercet::h4mk::Track;
///
/// let audio = Track::new(1, "main", "audio", "opus").with_sample_rate(48_000).with_channels(2);
/// assert_eq!((audio.id(), audio.channels()), (1, Some(2)));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct Track {
    id: u16,
    name: String,
    kind: String,
    codec: String,
    sample_rate: Option<u32>,
    channels: Option<u32>,
    note: Option<String>,
    pub(crate) extra: Map<String, Value>,
}

impl Track {
    /// A track whose blocks carry `id`. The format leaves `kind` and `codec` to the application.
    pub fn new(
        id: u16,
        name: impl Into<String>,
        kind: impl Into<String>,
        codec: impl Into<String>,
    ) -> Self {
        Self {
            id,
            name: name.into(),
            kind: kind.into(),
            codec: codec.into(),
            sample_rate: None,
            channels: None,
            note: None,
            extra: Map::new(),
        }
    }

    /// Sets the samples per second.
    pub fn with_sample_rate(mut self, hertz: u32) -> Self {
        self.extra.remove("sample_rate");
        self.sample_rate = Some(hertz);
        self
    }

    /// Sets the number of channels.
    pub fn with_channels(mut self, channels: u32) -> Self {
        self.extra.remove("channels");
        self.channels = Some(channels);
        self
    }

    /// Sets a remark for people.
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.extra.remove("note");
        self.note = Some(note.into());
        self
    }

    /// Sets a key of the application's own. The Python reference refuses tracks that have any.
    ///
    /// One of the specification's keys is refused when the track is written, unless it has no other
    /// value and its own call cannot take this one: `with_extra("sample_rate", 29.97)` works.
    pub fn with_extra(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.extra.insert(key.into(), value.into());
        self
    }

    /// The id that the track's blocks carry.
    pub fn id(&self) -> u16 {
        self.id
    }

    /// The name. Empty if the file gives none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the track holds, such as `audio` or `video`. Empty if the file does not say.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The codec of the blocks. Empty if the file does not say.
    pub fn codec(&self) -> &str {
        &self.codec
    }

    /// The samples per second, if that is a whole number. Any other is in [`extra`](Self::extra).
    pub fn sample_rate(&self) -> Option<u32> {
        self.sample_rate
    }

    /// The number of channels.
    pub fn channels(&self) -> Option<u32> {
        self.channels
    }

    /// The remark for people.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// The keys that the specification does not define, and any of its own whose value the calls
    /// above cannot give, such as a `sample_rate` of 29.97. All are written back as they are.
    pub fn extra(&self) -> &Map<String, Value> {
        &self.extra
    }

    /// Takes the tracks out of the object of the TRAK chunk whose payload is at `offset`.
    pub(crate) fn take_all(object: &mut Map<String, Value>, offset: u64) -> Result<Vec<Self>> {
        let Some(Value::Array(tracks)) = object.remove(TRACKS_KEY) else {
            return Err(Error::malformed(offset, "TRAK must have an array named \"tracks\""));
        };
        let read = |(place, track)| {
            Self::from_json(track, offset)
                .map_err(|error| error.context(format_args!("TRAK entry {place}")))
        };
        tracks.into_iter().enumerate().map(read).collect()
    }

    fn from_json(track: Value, offset: u64) -> Result<Self> {
        let Value::Object(mut object) = track else {
            return Err(mistyped("a track", "an object", &track, offset));
        };
        let id = match object.remove("track_id").filter(|id| !id.is_null()) {
            None => return Err(Error::malformed(offset, "track_id is missing")),
            Some(id) => (whole_number(&id).and_then(|id| id.try_into().ok()))
                .ok_or_else(|| mistyped("track_id", "a whole number up to 65535", &id, offset))?,
        };
        let text = |value: &Value| value.as_str().map(String::from);
        Ok(Self {
            id,
            name: take(&mut object, "name", text).unwrap_or_default(),
            kind: take(&mut object, "kind", text).unwrap_or_default(),
            codec: take(&mut object, "codec", text).unwrap_or_default(),
            sample_rate: take(&mut object, "sample_rate", whole_number),
            channels: take(&mut object, "channels", whole_number),
            note: take(&mut object, "note", text),
            extra: object,
        })
    }

    /// The track's JSON object: the specification's keys in its order, then the others sorted.
    pub(crate) fn to_json(&self) -> Result<String> {
        let standard: [(&str, Value); 7] = [
            ("track_id", self.id.into()),
            ("name", self.name.as_str().into()),
            ("kind", self.kind.as_str().into()),
            ("codec", self.codec.as_str().into()),
            ("sample_rate", self.sample_rate.into()),
            ("channels", self.channels.into()),
            ("note", self.note.as_deref().into()),
        ];
        let mut members = Vec::new();
        for (key, value) in standard {
            match self.extra.get(key) {
                None if value.is_null() => {}
                None => members.push(format!("\"{key}\":{value}")),
                Some(extra) if stays_extra(key, extra) && (value.is_null() || value == "") => {}
                Some(_) => {
                    let message = format_args!("{key} cannot be an extra key of this track");
                    return Err(Error::argument(message));
                }
            }
        }
        Ok(format!("{{{}{}}}", members.join(","), further_members(&self.extra)))
    }
}

impl fmt::Debug for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Track")
            .field("id", &self.id)
            .field("name", &Quoted(self.name.as_bytes()))
            .field("kind", &Quoted(self.kind.as_bytes()))
            .field("codec", &Quoted(self.codec.as_bytes()))
            .field("sample_rate", &self.sample_rate)
            .field("channels", &self.channels)
            .field("note", &self.note().map(|note| Quoted(note.as_bytes())))
            .field("extra_keys", &self.extra.len())
            .finish()
    }
}

/// `,"key":value` for each member, sorted at every level even if `serde_json` preserves order.
pub(crate) fn further_members(object: &Map<String, Value>) -> String {
    let mut text = String::new();
    write_members(object, ",", &mut text);
    text
}

/// `separator` goes before the first member.
fn write_members(object: &Map<String, Value>, mut separator: &str, text: &mut String) {
    let mut members: Vec<_> = object.iter().collect();
    members.sort_unstable_by_key(|(key, _)| *key);
    for (key, value) in members {
        text.extend([separator, &Value::from(key.as_str()).to_string(), ":"]);
        write_sorted(value, text);
        separator = ",";
    }
}

/// Sorting a copy would be shorter, but the value may take most of the memory that there is.
fn write_sorted(value: &Value, text: &mut String) {
    match value {
        Value::Object(object) => {
            text.push('{');
            write_members(object, "", text);
            text.push('}');
        }
        Value::Array(items) => {
            text.push('[');
            for (place, item) in items.iter().enumerate() {
                text.extend((place > 0).then_some(','));
                write_sorted(item, text);
            }
            text.push(']');
        }
        other => text.push_str(&other.to_string()),
    }
}

/// Takes a key out of a track's object, unless its value is one that `read` cannot give.
fn take<T>(
    object: &mut Map<String, Value>,
    key: &str,
    read: impl FnOnce(&Value) -> Option<T>,
) -> Option<T> {
    let value = object.get(key).filter(|value| !stays_extra(key, value)).map(read)?;
    object.remove(key);
    value
}

/// Whether a value under one of the specification's keys is of a type that its accessor lacks.
fn stays_extra(key: &str, value: &Value) -> bool {
    match key {
        _ if value.is_null() => false,
        "track_id" => false,
        "sample_rate" | "channels" => whole_number(value).is_none(),
        _ => !value.is_string(),
    }
}

/// Python writes 48000.0 for a rate that went through a division.
fn whole_number(value: &Value) -> Option<u32> {
    let number = value.as_f64()?;
    (f64::from(number as u32) == number).then_some(number as u32)
}

fn mistyped(what: &str, expected: &str, found: &Value, offset: u64) -> Error {
    let found = found.to_string();
    let found = Quoted(found.as_bytes());
    Error::malformed(offset, format_args!("{what} must be {expected}, found {found}"))
}
