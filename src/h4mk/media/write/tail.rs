//! Telling the end that a crash leaves, which may be cut off, from anything that must not be.

use std::io::{Read, Seek};

use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR, LOCATOR_SIZE, STAMP};
use crate::h4mk::frame::{CORE, CRC_LEN, TSEK, Tag, is_tag_byte, looks_like_tag};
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
    let starts_tag = start.iter().copied().all(is_tag_byte);
    let problem = if ChunkSearch::default().next(source, offset)?.is_some() {
        "the recording goes on after damage"
    } else if !is_recorded && (is_among_tables || (is_last && !starts_tag)) {
        "the file's header or its end is damaged"
    } else if is_among_tables && has_bytes_past_last_chunk(source, offset)? {
        "the file's end is damaged, and other data follows it"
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

/// Whether anything but zeros follows the chunk at `offset` and a container CRC.
fn has_bytes_past_last_chunk(
    source: &mut HashedSource<impl Read + Seek>,
    offset: u64,
) -> Result<bool> {
    let Some(frame) = source.frame(offset)? else { return Ok(false) };
    let end = if frame.tag == LOCATOR { offset + LOCATOR_SIZE } else { frame.end() };
    source.is_blank_from(end + CRC_LEN as u64).map(|is_blank| !is_blank)
}
