//! The stream reader.

use std::fmt;
use std::io::Read;

use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, Framer, TSEK};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::values::block::{Block, BlockType};
use crate::h4mk::values::seek_table::{SeekEntry, SeekTable};
use crate::stream::Source;
use crate::{Error, Result};

/// Reads a file chunk by chunk, in the memory of its longest chunk, with the checks of
/// [`parse`](crate::h4mk::parse).
///
/// Each chunk has passed its own checks when it is returned. The container CRC and the targets of
/// the seek entries are judged at the end, so the file is valid only once `None` is returned. It
/// makes two or more reads per chunk, so buffer a file or socket.
pub struct Reader<R> {
    source: Source<R>,
    limits: Limits,
    state: State,
    /// The current chunk.
    buffer: Vec<u8>,
    audit: SeekAudit,
}

enum State {
    Unstarted,
    Reading(Framer),
    Ended { timestamp_ms: u64 },
    Failed(Error),
}

impl<R: Read> Reader<R> {
    /// A reader at the start of a file. Nothing is read yet.
    pub fn new(source: R) -> Self {
        Self::with_limits(source, Limits::new())
    }

    /// The same under other limits.
    pub fn with_limits(source: R, limits: Limits) -> Self {
        Self {
            source: Source::new(source, 0),
            limits,
            state: State::Unstarted,
            buffer: Vec::new(),
            audit: SeekAudit::new(limits.max_remembered_keyframes),
        }
    }

    /// The file header's time, in milliseconds since the Unix epoch. Reads the header if need be.
    ///
    /// # Errors
    /// As for [`next_chunk`](Self::next_chunk).
    pub fn timestamp_ms(&mut self) -> Result<u64> {
        match &self.state {
            State::Reading(Framer { timestamp_ms, .. }) | State::Ended { timestamp_ms } => {
                Ok(*timestamp_ms)
            }
            State::Failed(error) => Err(error.clone()),
            State::Unstarted => {
                let mut header = [0; FILE_HEADER_LEN];
                let framer = (self.source.fill(&mut header))
                    .and_then(|header| Framer::start(header, self.limits.longest_payload()));
                self.state = framer.clone().map_or_else(State::Failed, State::Reading);
                framer.map(|framer| framer.timestamp_ms)
            }
        }
    }

    /// The next chunk, or `None` at the end of a valid file.
    ///
    /// # Errors
    /// Those of [`parse`](crate::h4mk::parse), and `Io` if the source fails. Every later call returns
    /// the same error.
    pub fn next_chunk(&mut self) -> Result<Option<Chunk<'_>>> {
        let timestamp_ms = self.timestamp_ms()?;
        let State::Reading(framer) = &mut self.state else { return Ok(None) };
        let outcome = fill(&mut self.source, &mut self.buffer, framer, &self.limits)
            .and_then(|()| framer.next(&self.buffer))
            .and_then(|next| {
                let max_json = self.limits.max_json;
                let chunk = next.map(|(frame, payload)| Chunk { frame, payload, max_json });
                self.audit.see(chunk).map(|()| chunk)
            });
        match &outcome {
            Ok(Some(_)) => {}
            Ok(None) => self.state = State::Ended { timestamp_ms },
            Err(error) => self.state = State::Failed(error.clone()),
        }
        outcome
    }
}

impl<R> Reader<R> {
    /// How many bytes have been taken from the source: after a chunk, the offset of the next.
    pub fn offset(&self) -> u64 {
        self.source.offset()
    }

    /// Returns the source. Nothing past the last chunk returned has been read, short of an error.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("offset", &self.source.offset()).finish_non_exhaustive()
    }
}

/// Puts the next chunk in `buffer`, or else all that is left of the input.
fn fill(
    source: &mut Source<impl Read>,
    buffer: &mut Vec<u8>,
    framer: &Framer,
    limits: &Limits,
) -> Result<()> {
    buffer.clear();
    buffer.extend_from_slice(source.fill(&mut [0; CHUNK_HEADER_LEN])?);
    let Some(header) = buffer.first_chunk() else { return Ok(()) };
    let (frame, limit) = (Frame::from_bytes(header, framer.offset), limits.longest_payload());
    if frame.len > limit {
        // The chunk is refused either way; whether as cut or as too long depends on what follows.
        let available = discard(source, u64::from(limit) + 1)?;
        return Err(framer.explain(frame.refuse_len(available, limit), buffer));
    }
    source.append(buffer, (frame.len as usize).saturating_add(CRC_LEN)).map(drop)
}

fn discard(source: &mut Source<impl Read>, len: u64) -> Result<u64> {
    let (mut scratch, mut left) = ([0; 8192], len);
    while left > 0 {
        let step = left.min(scratch.len() as u64) as usize;
        match source.read(&mut scratch[..step])? {
            0 => break,
            count => left -= count as u64,
        }
    }
    Ok(len - left)
}

/// Checks blocks and seek tables against each other, in bounded memory.
struct SeekAudit {
    capacity: usize,
    /// The I blocks so far, in file order.
    keyframes: Vec<(SeekEntry, u16)>,
    /// The payload offset of the first I block that there was no room to remember.
    horizon: u64,
    /// Entries whose blocks have not been seen, with their tracks and their own offsets.
    unconfirmed: Vec<(SeekEntry, u16, u64)>,
}

impl SeekAudit {
    fn new(capacity: usize) -> Self {
        Self { capacity, keyframes: Vec::new(), horizon: u64::MAX, unconfirmed: Vec::new() }
    }

    /// Takes each chunk in turn, then `None` at the end of the file.
    fn see(&mut self, chunk: Option<Chunk<'_>>) -> Result<()> {
        match chunk {
            Some(chunk) if chunk.tag() == CORE => self.see_block(chunk.read_block()?),
            Some(chunk) if chunk.tag() == TSEK => self.see_table(chunk.read_table()?),
            Some(_) => Ok(()),
            None => (self.unconfirmed.iter())
                .find(|(entry, track, _)| !self.allows(*entry, *track))
                .map_or(Ok(()), |(entry, track, offset)| Err(entry.refuse(*track, *offset))),
        }
    }

    fn see_block(&mut self, block: Block<'_>) -> Result<()> {
        let payload_offset = match u32::try_from(block.payload_offset) {
            Ok(offset) if block.timing.is(BlockType::I) => offset,
            _ => return Ok(()),
        };
        if self.keyframes.len() == self.capacity {
            self.horizon = self.horizon.min(block.payload_offset);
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
        entry.payload_offset() >= self.horizon
            || self.keyframes.get(self.keyframes.partition_point(before)) == Some(&(entry, track))
    }
}
