//! Tracks: what the TRAK chunk holds.

use std::fmt;

use serde_json::{Map, Value};

use crate::preview::Quoted;
use crate::{Error, Result};

/// The key of the array in the TRAK chunk's object.
pub(crate) const TRACKS_KEY: &str = "tracks";

const STANDARD_KEYS: [&str; 7] =
    ["track_id", "name", "kind", "codec", "sample_rate", "channels", "note"];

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
    extra: Map<String, Value>,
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
        self.sample_rate = Some(hertz);
        self
    }

    /// Sets the number of channels.
    pub fn with_channels(mut self, channels: u32) -> Self {
        self.channels = Some(channels);
        self
    }

    /// Sets a remark for people.
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.note = Some(note.into());
        self
    }

    /// Sets a key of the application's own. The Python reference refuses tracks that have any.
    ///
    /// A track that is given one of the specification's keys this way is refused when written.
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

    /// The samples per second.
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

    /// The keys that the specification does not define.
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
        let Value::Object(object) = track else {
            return Err(mistyped("a track", "an object", &track, offset));
        };
        let mut fields = Fields { object, offset };
        let id = fields.number("track_id", u16::MAX.into())?;
        Ok(Self {
            id: id.ok_or_else(|| Error::malformed(offset, "track_id is missing"))? as u16,
            name: fields.text("name")?.unwrap_or_default(),
            kind: fields.text("kind")?.unwrap_or_default(),
            codec: fields.text("codec")?.unwrap_or_default(),
            sample_rate: fields.number("sample_rate", u32::MAX)?,
            channels: fields.number("channels", u32::MAX)?,
            note: fields.text("note")?,
            extra: fields.object,
        })
    }

    /// The track's JSON object: the specification's keys in its order, then the others sorted.
    pub(crate) fn to_json(&self) -> Result<String> {
        if let Some(key) = STANDARD_KEYS.iter().find(|key| self.extra.contains_key(**key)) {
            return Err(Error::argument(format_args!("{key} cannot be an extra key of a track")));
        }
        let values: [Value; 7] = [
            self.id.into(),
            self.name.as_str().into(),
            self.kind.as_str().into(),
            self.codec.as_str().into(),
            self.sample_rate.into(),
            self.channels.into(),
            self.note.as_deref().into(),
        ];
        let members: Vec<_> = (STANDARD_KEYS.iter().zip(values))
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| format!("\"{key}\":{value}"))
            .collect();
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
    let mut members: Vec<_> = object.iter().collect();
    members.sort_unstable_by_key(|(key, _)| *key);
    let write = |(key, value): (&String, &Value)| {
        let mut value = value.clone();
        value.sort_all_objects();
        format!(",{}:{value}", Value::from(key.as_str()))
    };
    members.into_iter().map(write).collect()
}

/// A track's object, from which the specification's keys are taken. Null counts as absent.
struct Fields {
    object: Map<String, Value>,
    offset: u64,
}

impl Fields {
    fn text(&mut self, key: &str) -> Result<Option<String>> {
        match self.object.remove(key) {
            None | Some(Value::Null) => Ok(None),
            Some(Value::String(text)) => Ok(Some(text)),
            Some(other) => Err(mistyped(key, "a string", &other, self.offset)),
        }
    }

    fn number(&mut self, key: &str, max: u32) -> Result<Option<u32>> {
        let Some(value) = self.object.remove(key).filter(|value| !value.is_null()) else {
            return Ok(None);
        };
        // Python writes 48000.0 for a rate that went through a division.
        match value.as_f64() {
            Some(number) if number.fract() == 0.0 && (0.0..=max.into()).contains(&number) => {
                Ok(Some(number as u32))
            }
            _ => Err(mistyped(key, &format!("a whole number up to {max}"), &value, self.offset)),
        }
    }
}

fn mistyped(what: &str, expected: &str, found: &Value, offset: u64) -> Error {
    let found = found.to_string();
    let found = Quoted(found.as_bytes());
    Error::malformed(offset, format_args!("{what} must be {expected}, found {found}"))
}
