//! The chunks that come before the blocks, and their order.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Write;

use serde_json::{Map, Value};

use super::chunk_writer::ChunkWriter;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::{
    self, CHUNK_OVERHEAD, FILE_HEADER_LEN, JSON_TAGS, NOTE, STANDARD_TAGS, TRAK, Tag,
};
use crate::h4mk::limits::{Limits, json_limit};
use crate::h4mk::values::track::{self, TRACKS_KEY, Track};
use crate::preview::Quoted;
use crate::{Error, Result, json};

/// A chunk that is neither the track list, a block nor a seek table.
#[derive(Clone)]
pub(crate) struct NewChunk<'a> {
    pub(crate) tag: Tag,
    pub(crate) flags: u32,
    pub(crate) payload: Cow<'a, [u8]>,
}

impl<'a> NewChunk<'a> {
    pub(crate) fn standard(tag: Tag, payload: Cow<'a, [u8]>) -> Self {
        Self { tag, flags: 0, payload }
    }

    pub(crate) fn copy_of(chunk: Chunk<'a>) -> Self {
        Self { tag: chunk.tag(), flags: chunk.flags(), payload: chunk.payload().into() }
    }

    pub(crate) fn json(tag: Tag, object: Value) -> Result<Self> {
        Ok(Self::standard(tag, json::encode_object(object, frame::name(&tag))?.into()))
    }

    /// JSON text from the caller, which must be an object.
    pub(crate) fn json_text(tag: Tag, text: Cow<'a, [u8]>) -> Result<Self> {
        json::parse_object(&text, 0, frame::name(&tag)).map_err(Error::into_argument)?;
        Ok(Self::standard(tag, text))
    }

    pub(crate) fn note(text: Cow<'a, str>) -> Self {
        let payload = match text {
            Cow::Borrowed(text) => text.as_bytes().into(),
            Cow::Owned(text) => text.into_bytes().into(),
        };
        Self::standard(NOTE, payload)
    }

    pub(crate) fn application(tag: Tag, flags: u32, payload: Cow<'a, [u8]>) -> Result<Self> {
        let rule = if STANDARD_TAGS.contains(&tag) {
            "must not be one of the format's own"
        } else if !frame::looks_like_tag(tag) {
            "must be ASCII letters, digits, spaces, hyphens or underscores"
        } else {
            return Ok(Self { tag, flags, payload });
        };
        Err(Error::argument(format_args!("an application's tag {rule}, found {}", Quoted(&tag))))
    }

    pub(crate) fn is_json(&self) -> bool {
        JSON_TAGS.contains(&self.tag)
    }

    pub(crate) fn size(&self) -> u64 {
        self.payload.len() as u64 + CHUNK_OVERHEAD
    }

    pub(crate) fn check(&self, limits: &Limits) -> Result<()> {
        check_len(self.tag, self.payload.len(), limits)
    }

    pub(crate) fn write_to(&self, out: &mut ChunkWriter<impl Write>) -> Result<()> {
        out.chunk(self.tag, self.flags, &self.payload)
    }
}

fn check_len(tag: Tag, len: usize, limits: &Limits) -> Result<()> {
    if JSON_TAGS.contains(&tag) {
        json_limit(limits.max_json).check(frame::name(&tag), len as u64)?;
    }
    limits.check_payload(len as u64, "a chunk")
}

/// The TRAK chunk for these tracks and a parsed file's unknown keys, if a reader can parse it.
pub(crate) fn track_list(
    tracks: &[Track],
    extra: &Map<String, Value>,
    limits: &Limits,
) -> Result<NewChunk<'static>> {
    let mut ids = BTreeSet::new();
    if let Some(repeat) = tracks.iter().find(|track| !ids.insert(track.id())) {
        return Err(Error::argument(format_args!("track id {} is used twice", repeat.id())));
    }
    let tracks = tracks.iter().map(Track::to_json).collect::<Result<Vec<_>>>()?.join(",");
    let text = format!("{{\"{TRACKS_KEY}\":[{tracks}]{}}}", track::further_members(extra));
    check_len(TRAK, text.len(), limits)?;
    json::check_readable(text.as_bytes(), frame::name(&TRAK))?;
    Ok(NewChunk::standard(TRAK, text.into_bytes().into()))
}

/// The file header and the chunks before the blocks, all checked.
pub(crate) struct Preamble<'a> {
    pub(crate) timestamp_ms: u64,
    pub(crate) track_list: Option<NewChunk<'a>>,
    /// A media file's `mTRK`.
    pub(crate) descriptions: Option<NewChunk<'a>>,
    /// META, SAFE and VERI, each at most once.
    pub(crate) json: Vec<&'a NewChunk<'a>>,
    /// Notes, applications' chunks, and a parsed file's repeats of JSON chunks.
    pub(crate) others: &'a [NewChunk<'a>],
}

impl<'a> Preamble<'a> {
    /// Where the first block will start.
    pub(crate) fn size(&self) -> u64 {
        FILE_HEADER_LEN as u64 + self.chunks().map(NewChunk::size).sum::<u64>()
    }

    pub(crate) fn write_to(&self, out: &mut ChunkWriter<impl Write>) -> Result<()> {
        out.start(self.timestamp_ms)?;
        self.chunks().try_for_each(|chunk| chunk.write_to(out))
    }

    fn chunks(&self) -> impl Iterator<Item = &NewChunk<'a>> {
        let json = JSON_TAGS.iter().filter_map(|tag| self.json.iter().find(|it| it.tag == *tag));
        let notes = self.others.iter().filter(|chunk| chunk.tag == NOTE);
        let rest = self.others.iter().filter(|chunk| chunk.tag != NOTE);
        self.track_list
            .iter()
            .chain(&self.descriptions)
            .chain(json.copied())
            .chain(notes)
            .chain(rest)
    }
}
