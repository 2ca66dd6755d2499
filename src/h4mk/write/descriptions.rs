//! Making a media file's descriptions follow an edit of its tracks.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::preamble::NewChunk;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::media_chunks::DescriptionParts;
use crate::h4mk::limits::{Limits, json_limit, parse_json};
use crate::h4mk::values::track::TRACKS_KEY;
use crate::{Error, Result, json};

/// The chunk with only the tracks that `keeps` accepts, and with each of `needed` that it lacks.
/// An added track counts in milliseconds. All else stays as it is, unknown keys included.
pub(super) fn edit<'a>(
    chunk: Chunk<'a>,
    keeps: impl Fn(u16) -> bool,
    mut needed: BTreeSet<u16>,
    limits: &Limits,
) -> Result<NewChunk<'a>> {
    let DescriptionParts { json, json_offset, mut setups } =
        DescriptionParts::split(chunk.frame, chunk.payload)?;
    let mut object = parse_json(json, json_offset, "mTRK", limits.max_json)?;
    let malformed = |cause| Error::malformed(json_offset, cause);
    let Some(Value::Array(entries)) = object.get_mut(TRACKS_KEY) else {
        return Err(malformed("mTRK must have an array named \"tracks\""));
    };

    let (mut kept_setups, old_count) = (Vec::new(), entries.len());
    for entry in std::mem::take(entries) {
        let id = entry["track_id"].as_u64().and_then(|id| u16::try_from(id).ok());
        let setup_len = entry.get("setup_len").map_or(Some(0), |len| len.as_u64()?.try_into().ok());
        let (id, setup_len) =
            id.zip(setup_len).ok_or_else(|| malformed("mTRK has a bad track_id or setup_len"))?;
        let setup = setups.take(setup_len, "a track's setup")?;
        if keeps(id) {
            needed.remove(&id);
            entries.push(entry);
            kept_setups.push(setup);
        }
    }
    if entries.len() == old_count && needed.is_empty() {
        return Ok(NewChunk::copy_of(chunk));
    }
    entries.extend(needed.iter().map(|id| json!({"track_id": id, "time_base": [1, 1_000]})));
    kept_setups.push(setups.rest());

    let text = json::encode_object(object.into(), "mTRK")?;
    json_limit(limits.max_json).check("mTRK", text.len() as u64)?;
    let payload = DescriptionParts::join(&text, &kept_setups, limits)?.into();
    Ok(NewChunk { payload, ..NewChunk::copy_of(chunk) })
}
