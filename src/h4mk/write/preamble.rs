//! The chunks that come before the blocks, and their order.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Write;

use serde_json::{Map, Value};

use super::chunk_writer::ChunkWriter;
use crate::h4mk::frame::{
    self, CHUNK_OVERHEAD, FILE_HEADER_LEN, JSON_TAGS, NOTE, STANDARD_TAGS, TRAK, Tag,
};
use crate::h4mk::limits::{Limits, json_limit};
use crate::h4mk::values::track::{self, TRACKS_KEY, Track};
use crate::preview::Quoted;
use crate::{Error, Result, json};

/// A chunk that is neither the track list, a block nor a seek table.
#[derive(Clone)]
pub(crate) struct Sidecar<'a> {
    pub(crate) tag: Tag,
    pub(crate) flags: u32,
    pub(crate) payload: Cow<'a, [u8]>,
}

impl<'a> Sidecar<'a> {
    pub(crate) fn standard(tag: Tag, payload: Cow<'a, [u8]>) -> Self {
        Self { tag, flags: 0, payload }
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

/// The file header and the chunks before the blocks. Whatever it has accepted can be written.
#[derive(Default)]
pub(crate) struct Preamble<'a> {
    pub(crate) timestamp_ms: u64,
    track_ids: BTreeSet<u16>,
    /// The tracks' JSON objects, with commas between them.
    tracks: String,
    /// The members of the TRAK object that follow the tracks.
    track_list_extra: String,
    /// META, SAFE and VERI, each at most once.
    pub(crate) json: Vec<&'a Sidecar<'a>>,
    /// Notes, applications' chunks, and a parsed file's repeats of JSON chunks.
    pub(crate) others: &'a [Sidecar<'a>],
}

impl<'a> Preamble<'a> {
    pub(crate) fn add_track(&mut self, track: &Track, limits: &Limits) -> Result<()> {
        if self.track_ids.contains(&track.id()) {
            return Err(Error::argument(format_args!("track id {} is used twice", track.id())));
        }
        let object = track.to_json()?;
        // An extra value may nest deeper than a reader follows.
        let alone = self.track_list(&object);
        json::parse_object(alone.as_bytes(), 0, "TRAK").map_err(Error::into_argument)?;
        let comma = if self.tracks.is_empty() { "" } else { "," };
        check_len(TRAK, alone.len() + comma.len() + self.tracks.len(), limits)?;
        self.tracks.extend([comma, &object]);
        self.track_ids.insert(track.id());
        Ok(())
    }

    /// Keeps a parsed file's unknown TRAK keys. Call it after adding the tracks.
    pub(crate) fn extend_track_list(
        &mut self,
        extra: &Map<String, Value>,
        limits: &Limits,
    ) -> Result<()> {
        self.track_list_extra = track::further_members(extra);
        self.track_chunk().map_or(Ok(()), |chunk| chunk.check(limits))
    }

    /// Where the first block will start.
    pub(crate) fn size(&self) -> u64 {
        let tracks = self.track_chunk();
        FILE_HEADER_LEN as u64
            + tracks.iter().chain(self.sidecars()).map(Sidecar::size).sum::<u64>()
    }

    pub(crate) fn write_to(&self, out: &mut ChunkWriter<impl Write>) -> Result<()> {
        out.start(self.timestamp_ms)?;
        self.track_chunk().iter().chain(self.sidecars()).try_for_each(|chunk| chunk.write_to(out))
    }

    fn sidecars(&self) -> impl Iterator<Item = &Sidecar<'a>> {
        let json = JSON_TAGS.iter().filter_map(|tag| self.json.iter().find(|it| it.tag == *tag));
        let notes = self.others.iter().filter(|chunk| chunk.tag == NOTE);
        json.copied().chain(notes).chain(self.others.iter().filter(|chunk| chunk.tag != NOTE))
    }

    fn track_chunk(&self) -> Option<Sidecar<'a>> {
        let needed = !self.tracks.is_empty()
            || !self.track_list_extra.is_empty()
            // A repeated TRAK chunk must stay the second.
            || self.others.iter().any(|chunk| chunk.tag == TRAK);
        needed.then(|| Sidecar::standard(TRAK, self.track_list(&self.tracks).into_bytes().into()))
    }

    fn track_list(&self, tracks: &str) -> String {
        format!("{{\"{TRACKS_KEY}\":[{tracks}]{}}}", self.track_list_extra)
    }
}
