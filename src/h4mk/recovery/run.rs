//! Runs of chunks found past damage, and what their own bytes say about whose they are.

use std::io::{Read, Seek};

use super::history::Moment;
use super::pages::Pages;
use crate::Result;
use crate::checksum::crc32;
use crate::h4mk::frame::crc::{self, RESIDUE};
use crate::h4mk::frame::{
    CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CORE, CRC_LEN, Frame, STANDARD_TAGS, TSEK, looks_like_tag,
};
use crate::h4mk::values::seek_table::{
    ENTRY_LEN, SeekEntry, WRAPPED_TABLE_HEADER_LEN, is_table_magic,
};

/// A file that fills a block ends in its own CRC and the block's: too little for a lost chunk.
pub(super) const TWO_CRCS: u64 = 2 * CRC_LEN as u64;

/// Chunks of one file, one straight after another. Single ones among them may be damaged.
#[derive(Default)]
pub(super) struct Run {
    pub(super) start: u64,
    pub(super) end: u64,
    pub(super) first_block: Option<Moment>,
    pub(super) last_block: Option<Moment>,
    pub(super) ends_in_table: bool,
    /// The last entry of the last seek table that has any.
    last_entry: Option<SeekEntry>,
    /// What the chunks add to the container CRC.
    crc: u32,
}

/// What comes after two CRCs at the end of a run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sequel {
    Chunk,
    EndOfSource,
}

impl Run {
    pub(super) fn empty_at(start: u64) -> Self {
        Self { start, end: start, ..Self::default() }
    }

    /// Takes in the whole chunks that come next.
    pub(super) fn extend(&mut self, pages: &mut Pages<impl Read + Seek>) -> Result<()> {
        while let Some(frame) = pages.whole_chunk(self.end)? {
            if let Some(block) = moment(pages, frame)? {
                self.first_block.get_or_insert(block);
                self.last_block = Some(block);
            }
            self.ends_in_table = frame.tag == TSEK;
            if self.ends_in_table && frame.len as usize > WRAPPED_TABLE_HEADER_LEN {
                let entry = pages.array(frame.end() - (ENTRY_LEN + CRC_LEN) as u64)?;
                self.last_entry = entry.map(SeekEntry::from_bytes);
            }
            self.take_chunk_up_to(frame.end());
        }
        Ok(())
    }

    pub(super) fn take_chunk_up_to(&mut self, end: u64) {
        self.crc = crc::after_chunk(self.crc, end - self.end);
        self.end = end;
    }

    /// Whether the damaged chunk that comes next has a seek table's tag or first bytes.
    pub(super) fn may_end_in_table(&self, pages: &mut Pages<impl Read + Seek>) -> Result<bool> {
        let magic = pages.array(self.end + CHUNK_HEADER_LEN as u64)?;
        Ok(pages.array(self.end)? == Some(TSEK) || magic.is_some_and(is_table_magic))
    }

    /// Whether the container CRC follows, given its value at the start of the run.
    pub(super) fn is_sealed(&self, pages: &mut Pages<impl Read + Seek>, crc: u32) -> Result<bool> {
        let expected = crc::shift(crc, self.end - self.start) ^ self.crc;
        Ok(pages.array(self.end)? == Some(expected.to_le_bytes()))
    }

    /// Whether a seek table names a block before `intact_to` that is not there.
    pub(super) fn has_foreign_table(
        &self,
        pages: &mut Pages<impl Read + Seek>,
        intact_to: u64,
    ) -> Result<bool> {
        let Some(entry) = self.last_entry.filter(|it| it.payload_offset() < intact_to) else {
            return Ok(false);
        };
        let frame = pages.frame(entry.payload_offset().saturating_sub(CHUNK_HEADER_LEN as u64))?;
        Ok(!frame.is_some_and(|it| it.tag == CORE && it.flags == entry.time_ms))
    }

    /// What follows, if the run ends as a file that fills a block does.
    pub(super) fn sequel(&self, pages: &mut Pages<impl Read + Seek>) -> Result<Option<Sequel>> {
        let Some([a, b, c, d, second @ ..]) = pages.array::<8>(self.end)? else { return Ok(None) };
        let (first, after) = ([a, b, c, d], self.end + TWO_CRCS);
        if STANDARD_TAGS.contains(&first) || second == [0; CRC_LEN] {
            return Ok(None);
        }
        if pages.array(after)?.is_some_and(|tag| STANDARD_TAGS.contains(&tag))
            || pages.whole_chunk(after)?.is_some()
        {
            return Ok(Some(Sequel::Chunk));
        }
        let ends_source = [after, after + CRC_LEN as u64].contains(&pages.len());
        Ok((ends_source && !looks_like_tag(first)).then_some(Sequel::EndOfSource))
    }

    /// Whether the run stops as a recording does: at nothing, at zeros, or in a chunk.
    pub(super) fn stops_cleanly(&self, pages: &mut Pages<impl Read + Seek>) -> Result<bool> {
        let mut tag = [0; 4];
        let written = pages.written(self.end, &mut tag)?;
        Ok(STANDARD_TAGS.iter().any(|tag| tag.starts_with(written)))
    }
}

/// The time and track, if `frame` starts as a valid block does.
pub(super) fn moment(pages: &mut Pages<impl Read + Seek>, frame: Frame) -> Result<Option<Moment>> {
    Ok(pages.block_header(frame)?.map(|(track, timing)| (timing.time_ms(), track)))
}

/// Whether its header or its CRC says that the chunk at `start` ends at `end`.
pub(super) fn is_one_chunk(
    pages: &mut Pages<impl Read + Seek>,
    start: u64,
    end: u64,
) -> Result<bool> {
    Ok(pages.frame(start)?.is_some_and(|frame| frame.end() == end)
        || only_length_is_wrong(pages, start, end)?)
}

/// Whether the chunk at `start` would be whole if its length made it end at `end`.
pub(super) fn only_length_is_wrong(
    pages: &mut Pages<impl Read + Seek>,
    start: u64,
    end: u64,
) -> Result<bool> {
    let len = end.checked_sub(start + CHUNK_OVERHEAD).and_then(|len| u32::try_from(len).ok());
    let Some((frame, len)) = pages.frame(start)?.zip(len) else { return Ok(false) };
    let header_crc = crc32(&Frame { len, ..frame }.to_bytes());
    let rest = frame.payload_offset()..end;
    Ok(crc::shift(header_crc, end - rest.start) ^ pages.crc_of(rest)? == RESIDUE)
}
