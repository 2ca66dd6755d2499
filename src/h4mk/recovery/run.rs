//! A run of chunks found past damage, and how it ends.

use std::io::{Read, Seek};

use super::history::steps_back;
use crate::Result;
use crate::h4mk::frame::crc::RESIDUE;
use crate::h4mk::frame::media_chunks::STAMP;
use crate::h4mk::frame::{
    CHUNK_HEADER_LEN, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, STANDARD_TAGS, TSEK, looks_like_tag,
};
use crate::h4mk::limits::push;
use crate::h4mk::search::chunk_search::ChunkSearch;
use crate::h4mk::search::source::{BlockHeader, HashedSource};
use crate::h4mk::values::seek_table::{
    ENTRY_LEN, SeekEntry, WRAPPED_TABLE_HEADER_LEN, is_table_magic,
};

const ONE_CRC: u64 = CRC_LEN as u64;
/// A file that fills a block ends in its own CRC and the block's: too little for a lost chunk.
const TWO_CRCS: u64 = 2 * ONE_CRC;

/// Chunks of one file, one straight after another. Single ones among them may be damaged.
#[derive(Default)]
pub(super) struct Run {
    pub(super) start: u64,
    pub(super) end: u64,
    /// Where the file header is, if the run opens with one.
    pub(super) file_header: Option<u64>,
    pub(super) first_block: Option<BlockHeader>,
    /// Where the run resumes after each of its damaged chunks.
    pub(super) resumptions: Vec<u64>,
    pub(super) ending: Ending,
    /// Where the next whole chunk or file header is.
    pub(super) next: Option<u64>,
    last_block: Option<BlockHeader>,
    /// Whether a seek table has come, and no block since.
    ends_in_tables: bool,
    /// The last entry of the last seek table that has any.
    last_entry: Option<SeekEntry>,
}

/// What comes after a run's last chunk.
#[derive(Clone, Copy, Default)]
pub(super) enum Ending {
    /// The CRC of everything since the run's file header.
    OwnCrc,
    /// Eight stray bytes, then a chunk or the end. The run is `misplaced` if that chunk should come
    /// before the run's tables or times, or a table names a block that the source never had.
    TwoCrcs { misplaced: bool },
    /// The last four bytes of the source.
    ContainerCrc,
    /// What interrupts a recording: nothing, zeros, a tag we know, or damage with chunks after it.
    Break,
    #[default]
    Other,
}

impl Run {
    /// The first run from `from` on. A chunk at `claimed_end` may have any tag, and no damaged
    /// chunk joins it to the run before it.
    pub(super) fn find(
        source: &mut HashedSource<impl Read + Seek>,
        search: &mut ChunkSearch,
        from: u64,
        claimed_end: u64,
        intact_to: u64,
    ) -> Result<Option<Self>> {
        let mut start = search.next(source, from)?;
        let passed_over = from..start.unwrap_or(source.end());
        if passed_over.contains(&claimed_end) && source.whole_chunk(claimed_end)?.is_some() {
            start = Some(claimed_end);
        }
        let Some(start) = start else { return Ok(None) };
        let mut run = Self { start, end: start, ..Self::default() };
        // The search misses a header whose first bytes happen to complete a chunk that was cut.
        for header in [start.saturating_sub(FILE_HEADER_LEN as u64), start] {
            if source.is_another_file(header)? {
                (run.file_header, run.end) = (Some(header), header + FILE_HEADER_LEN as u64);
            }
        }
        loop {
            run.take_whole_chunks(source)?;
            run.next = search.next(source, run.end)?;
            match run.next {
                Some(next) if next != claimed_end && source.is_one_chunk(run.end, next)? => {
                    run.end = next
                }
                _ => break,
            }
            push(&mut run.resumptions, run.end)?;
        }
        run.take_damaged_table(source)?;
        Ok(Some(Self { ending: run.read_ending(source, intact_to)?, ..run }))
    }

    pub(super) fn ends_file(&self) -> bool {
        matches!(self.ending, Ending::OwnCrc | Ending::TwoCrcs { .. })
    }

    fn take_whole_chunks(&mut self, source: &mut HashedSource<impl Read + Seek>) -> Result<()> {
        while let Some(frame) = source.whole_chunk(self.end)? {
            self.end = frame.end();
            self.last_block = source.block_header(frame)?.or(self.last_block);
            self.first_block = self.first_block.or(self.last_block);
            self.ends_in_tables = frame.tag == TSEK || (self.ends_in_tables && frame.tag != CORE);
            if frame.tag == TSEK && frame.len as usize > WRAPPED_TABLE_HEADER_LEN {
                let entry = source.array(self.end - ONE_CRC - ENTRY_LEN as u64)?;
                self.last_entry = entry.map(SeekEntry::from_bytes);
            }
        }
        Ok(())
    }

    /// Takes in what is left of a seek table, if two CRCs part it from the next chunk.
    fn take_damaged_table(&mut self, source: &mut HashedSource<impl Read + Seek>) -> Result<()> {
        let end = self.next.unwrap_or(0).saturating_sub(TWO_CRCS);
        let is_table = source.array(self.end)? == Some(TSEK)
            || source.array(self.end + CHUNK_HEADER_LEN as u64)?.is_some_and(is_table_magic);
        if is_table && source.is_one_chunk(self.end, end)? {
            (self.end, self.ends_in_tables) = (end, true);
        }
        Ok(())
    }

    fn read_ending(
        &self,
        source: &mut HashedSource<impl Read + Seek>,
        intact_to: u64,
    ) -> Result<Ending> {
        let (left, after, mut word) = (source.end() - self.end, self.end + TWO_CRCS, [0; 4]);
        let written = source.up_to_zero_tail(self.end, &mut word)?;
        let chunk_follows = (self.next == Some(after) && !source.is_another_file(after)?)
            || source.array(after)?.is_some_and(|tag| STANDARD_TAGS.contains(&tag));
        let is_whole_file = match self.file_header {
            Some(start) if left >= ONE_CRC => source.crc_of(start..self.end + ONE_CRC)? == RESIDUE,
            _ => false,
        };
        Ok(if is_whole_file {
            Ending::OwnCrc
        } else if STANDARD_TAGS.iter().chain([&STAMP]).any(|tag| tag.starts_with(written)) {
            Ending::Break
        } else if chunk_follows {
            let next = source.frame(after)?.map_or(Ok(None), |frame| source.block_header(frame))?;
            Ending::TwoCrcs { misplaced: self.ends_in_tables || steps_back(self.last_block, next) }
        } else if left == TWO_CRCS || left == TWO_CRCS + ONE_CRC {
            Ending::TwoCrcs {
                misplaced: self.missing_block(source)?.is_some_and(|offset| offset < intact_to),
            }
        } else if left == ONE_CRC && (self.ends_in_tables || !looks_like_tag(word)) {
            Ending::ContainerCrc
        } else if self.next.is_some() {
            Ending::Break
        } else {
            Ending::Other
        })
    }

    /// Where the last seek entry says that a block starts, if none does.
    fn missing_block(&self, source: &mut HashedSource<impl Read + Seek>) -> Result<Option<u64>> {
        let Some(entry) = self.last_entry else { return Ok(None) };
        let offset =
            source.start() + entry.payload_offset().saturating_sub(CHUNK_HEADER_LEN as u64);
        let is_named = |frame: Frame| frame.tag == CORE && frame.flags == entry.time_ms;
        Ok((!source.frame(offset)?.is_some_and(is_named)).then_some(offset))
    }
}
