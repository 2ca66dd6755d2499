//! Checking blocks and seek tables against each other as they pass, in bounded memory.

use crate::Result;
use crate::h4mk::frame::TSEK;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::limits::push;
use crate::h4mk::values::block::{Block, BlockType};
use crate::h4mk::values::seek_table::{SeekEntry, SeekTable};

pub(super) struct SeekAudit {
    capacity: usize,
    /// The I blocks so far, in file order.
    keyframes: Vec<(SeekEntry, u16)>,
    /// The payload offset of the first I block that there was no room to remember.
    first_forgotten: u64,
    /// Entries whose blocks have not been seen, with their tracks and their own offsets.
    unconfirmed: Vec<(SeekEntry, u16, u64)>,
}

impl SeekAudit {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, keyframes: Vec::new(), first_forgotten: u64::MAX, unconfirmed: Vec::new() }
    }

    #[inline]
    pub(super) fn see(&mut self, chunk: Chunk<'_>) -> Result<()> {
        if let Some(block) = chunk.block()? {
            return self.see_block(block);
        }
        if chunk.tag() == TSEK { self.see_table(chunk.read_table()?) } else { Ok(()) }
    }

    /// Refuses a seek entry whose block has not come by the end of the file.
    pub(super) fn finish(&self) -> Result<()> {
        (self.unconfirmed.iter())
            .find(|(entry, track, _)| !self.allows(*entry, *track))
            .map_or(Ok(()), |(entry, track, offset)| Err(entry.refuse(*track, *offset)))
    }

    #[inline]
    fn see_block(&mut self, block: Block<'_>) -> Result<()> {
        let payload_offset = match u32::try_from(block.payload_offset) {
            Ok(offset) if block.timing.is(BlockType::I) => offset,
            _ => return Ok(()),
        };
        if self.keyframes.len() == self.capacity {
            self.first_forgotten = self.first_forgotten.min(block.payload_offset);
            return Ok(());
        }
        let entry = SeekEntry { time_ms: block.time_ms(), payload_offset };
        push(&mut self.keyframes, (entry, block.track))
    }

    fn see_table(&mut self, table: SeekTable<'_>) -> Result<()> {
        for (entry, offset) in table.entries_with_offsets() {
            if self.unconfirmed.len() <= self.capacity && !self.allows(entry, table.track()) {
                push(&mut self.unconfirmed, (entry, table.track(), offset))?;
            }
        }
        Ok(())
    }

    fn allows(&self, entry: SeekEntry, track: u16) -> bool {
        let before = |(seen, _): &(SeekEntry, u16)| seen.payload_offset < entry.payload_offset;
        entry.payload_offset() >= self.first_forgotten
            || self.keyframes.get(self.keyframes.partition_point(before)) == Some(&(entry, track))
    }
}
