//! The rules for writing blocks and seek tables, which the builder, writer and recovery share.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;

use super::chunk_writer::ChunkWriter;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CHUNK_OVERHEAD, CORE, TSEK};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType, Timing, block_header};
use crate::h4mk::values::seek_table::{
    ENTRY_LEN, SeekEntry, table_header, table_len, wrapped_table_header, wrapped_table_len,
};
use crate::{Error, Result};

/// The last offset at which a chunk can start and still have a seek entry.
pub(crate) const LAST_KEYFRAME_OFFSET: u64 = u32::MAX as u64 - CHUNK_HEADER_LEN as u64;

/// A block that is yet to be written.
#[derive(Clone)]
pub(crate) struct NewBlock<'a> {
    pub(crate) track: u16,
    pub(crate) timing: Timing,
    pub(crate) data: Cow<'a, [u8]>,
}

/// The length of the whole chunk for a block with this data.
#[inline]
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
         {payload_offset}, past the 4 GiB that seek tables can reach (fixed)"
    );
    Err(Error::limit(None, message))
}

/// The declared tracks, and how many I blocks each has been given.
#[derive(Default)]
pub(crate) struct DeclaredTracks(BTreeMap<u16, usize>);

impl DeclaredTracks {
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

    /// What [`Muxer::reference_tables`] adds to that.
    pub(crate) fn reference_tables_size(&self, limits: &Limits) -> u64 {
        let lens = self.0.values().filter_map(|&keyframes| reference_table_len(keyframes, limits));
        lens.map(|len| len + CHUNK_OVERHEAD).sum()
    }
}

/// A reference's table is an extra, so one that does not fit is left out and not refused.
fn reference_table_len(count: usize, limits: &Limits) -> Option<u64> {
    wrapped_table_len(count).filter(|len| *len <= limits.longest_payload().into())
}

/// Each track's seek entries so far.
#[derive(Default)]
pub(crate) struct SeekEntries(BTreeMap<u16, Vec<SeekEntry>>);

impl SeekEntries {
    /// Gives the track a seek table, even if it gets no I block.
    pub(crate) fn declare(&mut self, track: u16) {
        self.0.entry(track).or_default();
    }

    /// Notes the block that starts at `offset`. An I block that a table cannot reach gets no entry.
    #[inline]
    pub(crate) fn add(&mut self, track: u16, timing: Timing, offset: u64) -> Result<()> {
        let table = self.0.entry(track).or_default();
        match u32::try_from(offset + CHUNK_HEADER_LEN as u64) {
            Ok(payload_offset) if timing.is(BlockType::I) => {
                push(table, SeekEntry { time_ms: timing.time_ms(), payload_offset })
            }
            _ => Ok(()),
        }
    }
}

/// Writes blocks in the order given, and ends the file with their seek tables.
pub(crate) struct Muxer<W> {
    pub(crate) out: ChunkWriter<W>,
    pub(crate) tables: SeekEntries,
    /// Whether each seek table is followed by a copy in the reference's layout, where one fits.
    pub(crate) reference_tables: bool,
}

impl<W: Write> Muxer<W> {
    pub(crate) fn new(sink: W) -> Self {
        Self::resume(ChunkWriter::unstarted(sink), SeekEntries::default())
    }

    pub(crate) fn resume(out: ChunkWriter<W>, tables: SeekEntries) -> Self {
        Self { out, tables, reference_tables: false }
    }

    pub(crate) fn declare(&mut self, track: u16) {
        self.tables.declare(track);
    }

    /// Notes that the next chunk is this block.
    pub(crate) fn list_next_block(&mut self, track: u16, timing: Timing) -> Result<()> {
        self.tables.add(track, timing, self.out.offset())
    }

    pub(crate) fn block(&mut self, track: u16, timing: Timing, data: &[u8]) -> Result<()> {
        self.list_next_block(track, timing)?;
        let mut chunk = self.out.begin(CORE, timing.flags(), block_size(data) - CHUNK_OVERHEAD)?;
        chunk.write(&block_header(track))?;
        chunk.write(data)?;
        chunk.end().map(drop)
    }

    pub(crate) fn finish(self, limits: &Limits) -> Result<W> {
        self.write_tables(limits)?.finish()
    }

    /// Writes the seek tables, and leaves the file open for chunks that follow them.
    pub(crate) fn write_tables(mut self, limits: &Limits) -> Result<ChunkWriter<W>> {
        for (track, mut entries) in self.tables.0 {
            limits.check_payload(table_len(entries.len()), "a seek table")?;
            // A track is seldom out of order, and sorted input takes linear time.
            entries.sort_unstable();
            let count = entries.len() as u32;
            write_table(&mut self.out, table_header(track, count).as_flattened(), &entries)?;
            if self.reference_tables && reference_table_len(entries.len(), limits).is_some() {
                let header = wrapped_table_header(track, count);
                write_table(&mut self.out, header.as_flattened(), &entries)?;
            }
        }
        Ok(self.out)
    }
}

fn write_table(
    out: &mut ChunkWriter<impl Write>,
    header: &[u8],
    entries: &[SeekEntry],
) -> Result<()> {
    let len = header.len() as u64 + entries.len() as u64 * ENTRY_LEN as u64;
    let mut chunk = out.begin(TSEK, 0, len)?;
    chunk.write(header)?;
    let mut buffer = [[0; ENTRY_LEN]; 256];
    for batch in entries.chunks(buffer.len()) {
        buffer.iter_mut().zip(batch).for_each(|(bytes, entry)| *bytes = entry.to_bytes());
        chunk.write(buffer[..batch.len()].as_flattened())?;
    }
    chunk.end().map(drop)
}
