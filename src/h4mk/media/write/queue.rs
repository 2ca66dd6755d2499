//! The packets that have been accepted and not yet written.
//!
//! They lie in one buffer as they will in the file, but for their flags and CRCs. Many small ones
//! then cost one write, and a block's time can still be corrected.

use std::io::Write;
use std::mem;

use crate::Result;
use crate::checksum::Crc32;
use crate::h4mk::frame::{CHUNK_HEADER_LEN, CORE, CRC_LEN, Frame};
use crate::h4mk::media::layout::stamp::{self, BLOCK_CRC_AT, Stamp};
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType, Timing, block_header};
use crate::h4mk::write::muxer::{Muxer, SeekEntries, block_size};
use crate::stream::reserve;

/// This many bytes are worth a write, and still fit the processor's cache.
const BATCH: usize = 32 << 10;
/// At most this many bytes wait for a keyframe's leading pictures.
const MOST_HELD: usize = 8 << 20;
/// A packet this long is cheaper to write from where it is than to copy.
const LARGE: usize = 8 << 10;

const FLAGS_AT: usize = 4;
const HEADERS_LEN: usize = CHUNK_HEADER_LEN + BLOCK_HEADER_LEN;
const LONGEST_HEADERS: usize = stamp::LONGEST_WRITTEN + HEADERS_LEN;

/// Names a packet by the count of those before it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PacketId(u64);

impl PacketId {
    /// Stands for any packet that has left the queue.
    pub(super) const WRITTEN: Self = Self(u64::MAX);
}

pub(super) struct NewPacket<'a> {
    pub(super) stamp: Stamp,
    pub(super) block_type: BlockType,
    pub(super) data: &'a [u8],
    pub(super) time_ms: u32,
    /// The first block of its GOP, whose time it shares.
    pub(super) gop_start: PacketId,
    /// Whether it is a keyframe whose block time a leading picture may yet lower. Nothing is
    /// written until it is [released](Queue::release).
    pub(super) is_held: bool,
}

struct QueuedPacket {
    /// Where its block starts in the buffer, and where that ends. Its stamp comes before.
    block: usize,
    end: usize,
    track: u16,
    block_type: BlockType,
    time_ms: u32,
    gop_start: PacketId,
    is_held: bool,
}

#[derive(Default)]
pub(super) struct Queue {
    bytes: Vec<u8>,
    waiting: Vec<QueuedPacket>,
    /// How many packets have left.
    written: u64,
    /// How many of the waiting packets are held.
    held: usize,
}

impl Queue {
    #[inline]
    pub(super) fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    #[inline]
    pub(super) fn next_id(&self) -> PacketId {
        PacketId(self.written + self.waiting.len() as u64)
    }

    #[inline]
    fn index_of(&self, id: PacketId) -> Option<usize> {
        let index = id.0.wrapping_sub(self.written);
        (index < self.waiting.len() as u64).then_some(index as usize)
    }

    /// Notes that no more leading pictures of this keyframe will come.
    #[inline]
    pub(super) fn release(&mut self, keyframe: PacketId) {
        if let Some(index) = self.index_of(keyframe) {
            self.held -= usize::from(mem::take(&mut self.waiting[index].is_held));
        }
    }

    /// Changes the time of a GOP's blocks, unless the first has left.
    pub(super) fn retime(&mut self, gop_start: PacketId, time_ms: u32) -> bool {
        let Some(index) = self.index_of(gop_start) else { return false };
        self.waiting[index].time_ms = time_ms;
        true
    }

    /// Adds a packet, and writes what need wait no longer.
    #[inline]
    pub(super) fn push(
        &mut self,
        muxer: &mut Muxer<impl Write>,
        packet: NewPacket<'_>,
    ) -> Result<()> {
        let NewPacket { stamp, block_type, data, time_ms, gop_start, is_held } = packet;
        if self.bytes.len() >= if self.held == 0 { BATCH } else { MOST_HELD } {
            self.drain(muxer)?;
        }
        self.held += usize::from(is_held);
        let passes_through = data.len() >= if self.held == 0 { LARGE } else { MOST_HELD };
        let copied = if passes_through { &[] } else { data };
        let longest = LONGEST_HEADERS + copied.len() + CRC_LEN;
        if longest > self.bytes.capacity() - self.bytes.len() {
            let additional = longest.max(self.bytes.len());
            reserve(&mut self.bytes, additional)?;
        }

        let start = self.bytes.len();
        self.bytes.extend_from_slice(&[0; LONGEST_HEADERS]);
        let headers = &mut self.bytes[start..start + LONGEST_HEADERS];
        let stamp_len = stamp.write(headers);
        let len = (BLOCK_HEADER_LEN + data.len()) as u32;
        let (of_chunk, of_block) =
            headers[stamp_len..][..HEADERS_LEN].split_at_mut(CHUNK_HEADER_LEN);
        of_chunk.copy_from_slice(&Frame { offset: 0, tag: CORE, flags: 0, len }.to_bytes());
        of_block.copy_from_slice(&block_header(stamp.track));
        let block = start + stamp_len;
        self.bytes.truncate(block + HEADERS_LEN);
        self.bytes.extend_from_slice(copied);
        self.bytes.extend_from_slice(&[0; CRC_LEN]);
        let (end, track) = (self.bytes.len(), stamp.track);
        self.waiting.push(QueuedPacket {
            block,
            end,
            track,
            block_type,
            time_ms,
            gop_start,
            is_held,
        });
        muxer.out.count_chunk(stamp_len as u64);
        muxer.out.count_chunk(block_size(data));
        if passes_through { self.write(muxer, data) } else { Ok(()) }
    }

    pub(super) fn drain(&mut self, muxer: &mut Muxer<impl Write>) -> Result<()> {
        self.write(muxer, &[])
    }

    /// Writes all that waits. `last_data` belongs in the last block, and is not in the buffer.
    fn write(&mut self, muxer: &mut Muxer<impl Write>, last_data: &[u8]) -> Result<()> {
        self.set_times(&mut muxer.tables, muxer.out.offset())?;
        self.set_crcs(last_data);
        let gap = self.bytes.len() - if last_data.is_empty() { 0 } else { CRC_LEN };
        let (before, after) = self.bytes.split_at(gap);
        [before, last_data, after]
            .into_iter()
            .try_for_each(|part| muxer.out.write_counted(part))?;
        self.written += self.waiting.len() as u64;
        self.bytes.clear();
        self.waiting.clear();
        self.held = 0;
        Ok(())
    }

    /// Fills in the blocks' flags, and lists the keyframes of a buffer that starts at `offset`.
    fn set_times(&mut self, tables: &mut SeekEntries, offset: u64) -> Result<()> {
        for packet in &self.waiting {
            let gop_start =
                self.index_of(packet.gop_start).map_or(packet, |index| &self.waiting[index]);
            let timing = Timing::new(gop_start.time_ms, packet.block_type)?;
            put(&mut self.bytes, packet.block + FLAGS_AT, timing.flags());
            if packet.block_type == BlockType::I {
                tables.add(packet.track, timing, offset + packet.block as u64)?;
            }
        }
        Ok(())
    }

    /// Fills in the CRCs. Each kind has its own loop, so that no CRC waits for the one before.
    fn set_crcs(&mut self, last_data: &[u8]) {
        let (bytes, fresh, len) = (&mut self.bytes[..], Crc32::new(), self.waiting.len());
        let mut start = 0;
        for (&QueuedPacket { block, end, .. }, count) in self.waiting.iter().zip(1..) {
            let mut hasher = fresh.clone();
            hasher.update(&bytes[block..end - CRC_LEN]);
            if count == len {
                hasher.update(last_data);
            }
            let crc = hasher.finalize();
            put(bytes, end - CRC_LEN, crc);
            put(bytes, start + BLOCK_CRC_AT, crc);
            start = end;
        }
        start = 0;
        for &QueuedPacket { block, end, .. } in &self.waiting {
            let mut hasher = fresh.clone();
            hasher.update(&bytes[start..block - CRC_LEN]);
            put(bytes, block - CRC_LEN, hasher.finalize());
            start = end;
        }
    }
}

#[inline]
fn put(bytes: &mut [u8], at: usize, value: u32) {
    bytes[at..at + size_of::<u32>()].copy_from_slice(&value.to_le_bytes());
}
