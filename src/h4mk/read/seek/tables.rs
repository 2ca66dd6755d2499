//! Finding the seek tables from the end of a file.
//!
//! Nothing points to them and a chunk does not end in its length, so the search steps backwards
//! over whatever could be entries until it meets a header of the right length. Entries are sorted,
//! which other bytes soon fail to be, and no byte is visited twice.

use std::collections::BTreeMap;

use super::finder::Finder;
use crate::Result;
use crate::checksum::crc32;
use crate::h4mk::frame::crc::RESIDUE;
use crate::h4mk::frame::media_chunks::{LOCATOR, LOCATOR_SIZE};
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CRC_LEN, FILE_HEADER_LEN, Frame, TSEK};
use crate::h4mk::limits::push;
use crate::h4mk::values::block::MAX_TIME_MS;
use crate::h4mk::values::seek_table::{
    ENTRY_LEN, SeekEntry, SeekTable, TABLE_HEADER_LEN, WRAPPED_TABLE_HEADER_LEN,
};
use crate::medium::Medium;
use crate::stream::reserve;

const FIRST_PAYLOAD: u64 = (FILE_HEADER_LEN + CHUNK_HEADER_LEN) as u64;

/// The seek tables that end a file.
#[derive(Clone, Default)]
pub(super) struct FoundTables {
    /// Each track's entries, sorted.
    by_track: BTreeMap<u16, Vec<SeekEntry>>,
}

impl FoundTables {
    /// Whatever keeps tables from being found or trusted leaves this empty, short of a failed read.
    pub(super) fn find(file: &mut impl Medium, longest_payload: u32) -> Result<Self> {
        let mut tables = Self::default();
        let mut start = end_of_tables(file)?;
        let mut search = TableSearch { fetched_from: start, chunk: Vec::new() };
        while let Some((frame, table)) = search.table_ending_at(file, start, longest_payload)? {
            let entries = tables.by_track.entry(table.track()).or_default();
            if entries.is_empty() {
                reserve(entries, table.entries().len())?;
            }
            table.entries().try_for_each(|entry| push(entries, entry))?;
            start = frame.offset;
        }
        drop(search);
        tables.by_track.values_mut().for_each(|entries| entries.sort_unstable());
        Ok(if tables.belong_to(file, start)? { tables } else { Self::default() })
    }

    pub(super) fn of(&self, track: u16) -> Option<&[SeekEntry]> {
        self.by_track.get(&track).map(Vec::as_slice)
    }

    /// Whether the chunks lead from the last listed block to the tables, which start at `start`.
    ///
    /// The tables of a file inside a block fail this even if an entry happens to fit a block of
    /// ours, because the walk steps over the block that holds them.
    fn belong_to(&self, file: &mut impl Medium, start: u64) -> Result<bool> {
        let listed = (self.by_track.iter()).flat_map(|(&track, entries)| {
            entries.iter().map(move |it| (it.payload_offset(), track))
        });
        let Some((payload_offset, track)) = listed.max() else { return Ok(false) };
        let mut finder = Finder::at(payload_offset - CHUNK_HEADER_LEN as u64);
        let Some((found_track, block)) = finder.try_block(file)? else { return Ok(false) };
        let entries = self.of(track).unwrap_or_default();
        if found_track != track || !entries.iter().rev().any(|entry| block.is_named_by(*entry)) {
            return Ok(false);
        }
        finder.leads_to(file, start)
    }
}

/// Tables end at the container CRC or, in a media file, at the one short chunk that follows them.
fn end_of_tables(file: &mut impl Medium) -> Result<u64> {
    let end = file.len() - CRC_LEN as u64;
    let Some(offset) = end.checked_sub(LOCATOR_SIZE) else { return Ok(end) };
    let frame = Frame::from_bytes(&file.array(offset, 0)?, offset);
    Ok(if frame.tag == LOCATOR && frame.end() == end { offset } else { end })
}

struct TableSearch {
    /// Where the part of the file that has been asked for begins.
    fetched_from: u64,
    /// The bytes passed so far: last byte first, until a header completes them.
    chunk: Vec<u8>,
}

impl TableSearch {
    /// The valid TSEK chunk whose CRC ends at `end`, if there is one.
    fn table_ending_at(
        &mut self,
        file: &mut impl Medium,
        end: u64,
        longest_payload: u32,
    ) -> Result<Option<(Frame, SeekTable<'_>)>> {
        const SHORTEST: u64 = FIRST_PAYLOAD + TABLE_HEADER_LEN as u64;
        self.chunk.clear();
        if end < SHORTEST + CRC_LEN as u64 {
            return Ok(None);
        }
        let mut offset = self.pass(file, end, CRC_LEN)?;
        let mut later = SeekEntry { time_ms: MAX_TIME_MS, payload_offset: u32::MAX };
        while offset >= SHORTEST && end - offset <= longest_payload.into() {
            if let Some(frame) = self.header_before(file, offset, end)? {
                self.pass(file, offset, (offset - frame.offset) as usize)?;
                self.chunk.reverse();
                let payload = &self.chunk[CHUNK_HEADER_LEN..self.chunk.len() - CRC_LEN];
                let table = SeekTable::read(payload, frame.payload_offset()).ok();
                return Ok(table.filter(|_| crc32(&self.chunk) == RESIDUE).map(|it| (frame, it)));
            }
            let entry = SeekEntry::from_bytes(self.array(file, offset - ENTRY_LEN as u64)?);
            if entry > later || entry.payload_offset() < FIRST_PAYLOAD {
                break;
            }
            // Bytes that repeat are no table either.
            later = SeekEntry { payload_offset: entry.payload_offset - 1, ..entry };
            offset = self.pass(file, offset, ENTRY_LEN)?;
        }
        Ok(None)
    }

    /// The header of a table, in either layout, whose entries start at `entries`.
    fn header_before(
        &mut self,
        file: &mut impl Medium,
        entries: u64,
        end: u64,
    ) -> Result<Option<Frame>> {
        for header_len in [TABLE_HEADER_LEN, WRAPPED_TABLE_HEADER_LEN] {
            let offset = entries - (CHUNK_HEADER_LEN + header_len) as u64;
            let frame = Frame::from_bytes(&self.array(file, offset)?, offset);
            if frame.tag == TSEK && u64::from(frame.len) + CHUNK_OVERHEAD == end - offset {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    /// Keeps the `len` bytes before `end`, and returns where they start.
    fn pass(&mut self, file: &mut impl Medium, end: u64, len: usize) -> Result<u64> {
        let start = end - len as u64;
        let bytes = &mut [0; CHUNK_HEADER_LEN + WRAPPED_TABLE_HEADER_LEN][..len];
        self.read(file, start, bytes)?;
        bytes.iter().rev().try_for_each(|&byte| push(&mut self.chunk, byte))?;
        Ok(start)
    }

    fn array<const N: usize>(&mut self, file: &mut impl Medium, offset: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read(file, offset, &mut bytes).map(|()| bytes)
    }

    /// The cache reads ahead and this search goes backwards, so it asks for the bytes before.
    fn read(&mut self, file: &mut impl Medium, offset: u64, buffer: &mut [u8]) -> Result<()> {
        const STEP: u64 = 8 << 10;
        if offset < self.fetched_from {
            let start = self.fetched_from.saturating_sub(STEP);
            file.array::<1>(start, self.fetched_from - start)?;
            self.fetched_from = start;
        }
        file.read_at(offset, buffer, 0)
    }
}
