//! The rules for writing blocks and seek tables, which the builder, writer and recovery share.

use std::collections::BTreeMap;
use std::io::Write;

use super::chunk_writer::ChunkWriter;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CORE, TSEK};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType, Timing, block_header};
use crate::h4mk::values::seek_table::{ENTRY_LEN, SeekEntry, table_header, table_len};
use crate::{Error, Result};

/// The last offset at which a chunk can start and still have a seek entry.
pub(crate) const LAST_KEYFRAME_OFFSET: u64 = u32::MAX as u64 - CHUNK_HEADER_LEN as u64;

/// The length of the whole chunk for a block with this data.
pub(crate) fn block_size(data: &[u8]) -> u64 {
    data.len() as u64 + BLOCK_HEADER_LEN as u64 + CHUNK_OVERHEAD
}

/// Checks that an I block can start at `offset`.
pub(crate) fn check_keyframe_offset(offset: u64, track: u16, time_ms: u32) -> Result<()> {
    if offset <= LAST_KEYFRAME_OFFSET {
        return Ok(());
    }
    let payload_offset = offset + CHUNK_HEADER_LEN as u64;
    let message = format!(
        "the I block of track {track} at {time_ms} ms would have its payload at byte \
         {payload_offset}, past the 4 GiB that seek tables can reach"
    );
    Err(Error::limit(None, message))
}

/// The declared tracks, and how many I blocks each has been given.
#[derive(Default)]
pub(crate) struct Roster(BTreeMap<u16, usize>);

impl Roster {
    pub(crate) fn declare(&mut self, track: u16) {
        self.0.insert(track, 0);
    }

    /// Applies the rules that do not depend on where the block is stored.
    pub(crate) fn check(
        &self,
        track: u16,
        timing: Timing,
        data: &[u8],
        limits: &Limits,
    ) -> Result<()> {
        let Some(&keyframes) = self.0.get(&track) else {
            return Err(Error::argument(format_args!("a block names undeclared track {track}")));
        };
        limits.check_payload(block_size(data) - CHUNK_OVERHEAD, "a block's payload")?;
        if timing.is(BlockType::I) {
            limits.check_payload(table_len(keyframes + 1), "a seek table")?;
        }
        Ok(())
    }

    pub(crate) fn count(&mut self, track: u16, timing: Timing) {
        if timing.is(BlockType::I) {
            self.0.entry(track).and_modify(|keyframes| *keyframes += 1);
        }
    }

    /// The length of all the seek tables' chunks.
    pub(crate) fn tables_size(&self) -> u64 {
        self.0.values().map(|&keyframes| table_len(keyframes) + CHUNK_OVERHEAD).sum()
    }
}

/// Writes blocks in the order given, and ends the file with their seek tables.
pub(crate) struct Muxer<W> {
    pub(crate) out: ChunkWriter<W>,
    tables: BTreeMap<u16, Vec<SeekEntry>>,
}

impl<W: Write> Muxer<W> {
    pub(crate) fn new(sink: W) -> Self {
        Self { out: ChunkWriter::unstarted(sink), tables: BTreeMap::new() }
    }

    /// Gives the track a seek table, even if it gets no I block.
    pub(crate) fn declare(&mut self, track: u16) {
        self.tables.entry(track).or_default();
    }

    /// Notes that the next chunk is this block. An I block that a table cannot reach gets no entry.
    pub(crate) fn announce(&mut self, track: u16, timing: Timing) -> Result<()> {
        let table = self.tables.entry(track).or_default();
        match u32::try_from(self.out.offset() + CHUNK_HEADER_LEN as u64) {
            Ok(payload_offset) if timing.is(BlockType::I) => {
                push(table, SeekEntry { time_ms: timing.time_ms(), payload_offset })
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn block(&mut self, track: u16, timing: Timing, data: &[u8]) -> Result<()> {
        self.announce(track, timing)?;
        let mut chunk = self.out.begin(CORE, timing.flags(), block_size(data) - CHUNK_OVERHEAD)?;
        chunk.write(&block_header(track))?;
        chunk.write(data)?;
        chunk.end().map(drop)
    }

    pub(crate) fn finish(mut self, limits: &Limits) -> Result<W> {
        for (track, mut entries) in self.tables {
            let len = table_len(entries.len());
            limits.check_payload(len, "a seek table")?;
            // Only a recovered track can be out of order, and sorted input takes linear time.
            entries.sort_unstable();
            let mut chunk = self.out.begin(TSEK, 0, len)?;
            chunk.write(table_header(track, entries.len() as u32).as_flattened())?;
            let mut buffer = [[0; ENTRY_LEN]; 256];
            for batch in entries.chunks(buffer.len()) {
                buffer.iter_mut().zip(batch).for_each(|(bytes, entry)| *bytes = entry.to_bytes());
                chunk.write(buffer[..batch.len()].as_flattened())?;
            }
            chunk.end()?;
        }
        self.out.finish()
    }
}
