//! Telling the end that a crash leaves, which may be cut off, from anything that must not be.

use std::io::{Read, Seek};

use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR, STAMP};
use crate::h4mk::frame::{CORE, CRC_LEN, TSEK, Tag, looks_like_tag};
use crate::h4mk::search::chunk_search::ChunkSearch;
use crate::h4mk::search::source::HashedSource;
use crate::{Error, ErrorKind, Result};

/// The chunks that a writer adds once the head of the file is written.
const RECORDED_TAGS: [Tag; 5] = [STAMP, CORE, INDEX, TSEK, LOCATOR];

/// Passes if the `fault` that follows the `last_whole` chunk is a crash's, and fails with it if not.
///
/// A crash leaves part of one chunk, or of the container CRC, and then perhaps zeros.
pub(super) fn check(
    source: &mut HashedSource<impl Read + Seek>,
    last_whole: Framer,
    is_among_tables: bool,
    fault: Error,
) -> Result<()> {
    if fault.is_from_source() {
        return Err(fault);
    }
    let (offset, crc) = (last_whole.offset, last_whole.crc().unwrap_or_default().to_le_bytes());
    let mut buffer = Tag::default();
    let start = source.up_to_zero_tail(offset, &mut buffer)?;
    let is_last = source.is_blank_from(offset + CRC_LEN as u64)?;
    if is_last && crc.starts_with(start) {
        return Ok(());
    }
    if !matches!(fault.kind(), ErrorKind::Truncated | ErrorKind::Integrity) {
        return Err(fault);
    }
    let is_recorded = RECORDED_TAGS.iter().any(|tag| tag.starts_with(start));
    let problem = if ChunkSearch::default().next(source, offset)?.is_some() {
        "the recording goes on after damage"
    } else if !is_recorded && (is_last || is_among_tables) {
        "the file's header or its end is damaged"
    } else if !is_recorded && was_written_whole(source, offset)? {
        "the recording ends in a damaged chunk that is no packet"
    } else {
        return Ok(());
    };
    Err(fault.context(format_args!("{problem}, so recover it")))
}

/// Whether the chunk at `offset` has a tag, and the file has bytes up to the chunk's last or beyond.
fn was_written_whole(source: &mut HashedSource<impl Read + Seek>, offset: u64) -> Result<bool> {
    match source.frame(offset)?.filter(|frame| looks_like_tag(frame.tag)) {
        Some(frame) => source.is_blank_from(frame.end() - 1).map(|is_blank| !is_blank),
        None => Ok(false),
    }
}
