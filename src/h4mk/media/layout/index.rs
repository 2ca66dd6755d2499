//! The index: the `mIDX` chunk, and the `mEND` chunk that says where it is.
//!
//! It cuts the file into short segments, and sums up each track's times in each. That keeps it
//! small, and finds a packet whether or not the times are in order.

use std::io::Write;
use std::ops::Range;

use super::entry::{Entry, PacketTime};
use super::varint;
use crate::checksum::crc32;
use crate::h4mk::frame::crc::RESIDUE;
use crate::h4mk::frame::media_chunks::{INDEX, LOCATOR, LOCATOR_SIZE};
use crate::h4mk::frame::{CHUNK_OVERHEAD, FILE_HEADER_LEN, Frame};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::media::values::by_track::ByTrack;
use crate::h4mk::write::muxer::Muxer;
use crate::stream::extend_within;
use crate::{Error, Result};

const HAS_KEYFRAME: u64 = 1;
const OPEN_ENDED: u64 = 2;
const FLAG_BITS: u32 = 2;

#[derive(Clone, Default)]
pub(crate) struct SegmentIndex {
    /// Where each segment starts. It ends where the next one does.
    pub(crate) segments: Vec<u64>,
    /// Where the last one ends.
    pub(crate) end: u64,
    pub(crate) tracks: ByTrack<TrackSummaries>,
    /// The B blocks that are stored before the segment in which they are decoded, with that
    /// segment, in rising order. `mIDX` has no place for these.
    pub(crate) early_blocks: Vec<(usize, Entry)>,
}

#[derive(Clone, Default)]
pub(crate) struct TrackSummaries {
    /// Whether any packet is no keyframe.
    pub(crate) has_dependents: bool,
    /// One for each segment in which the track has packets.
    pub(crate) summaries: Vec<Summary>,
}

/// The packets of one track in one segment.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Summary {
    pub(crate) segment: usize,
    pub(crate) earliest: i64,
    pub(crate) latest: i64,
    /// The latest time plus duration.
    pub(crate) end: i64,
    pub(crate) has_keyframe: bool,
    /// Whether a packet at `latest` has no duration.
    pub(crate) open_ended: bool,
}

impl Summary {
    #[inline]
    pub(crate) fn new(segment: usize, packet: PacketTime) -> Self {
        Self {
            segment,
            earliest: packet.time,
            latest: packet.time,
            end: packet.end(),
            has_keyframe: packet.keyframe,
            open_ended: packet.duration == 0,
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, packet: PacketTime) {
        self.open_ended &= packet.time <= self.latest;
        self.open_ended |= packet.time >= self.latest && packet.duration == 0;
        self.earliest = self.earliest.min(packet.time);
        self.latest = self.latest.max(packet.time);
        self.end = self.end.max(packet.end());
        self.has_keyframe |= packet.keyframe;
    }

    /// From the earliest time to the latest end.
    pub(crate) fn times<'s>(all: impl IntoIterator<Item = &'s Self>) -> Option<Range<i64>> {
        let ranges = all.into_iter().map(|it| it.earliest..it.end);
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }
}

impl SegmentIndex {
    pub(crate) fn track(&self, track: u16) -> &TrackSummaries {
        static EMPTY: TrackSummaries =
            TrackSummaries { has_dependents: false, summaries: Vec::new() };
        self.tracks.get(track).unwrap_or(&EMPTY)
    }

    pub(crate) fn extent(&self, segment: usize) -> Range<u64> {
        self.segments[segment]..self.segments.get(segment + 1).copied().unwrap_or(self.end)
    }

    pub(crate) fn early_blocks_of(&self, segment: usize) -> impl Iterator<Item = Entry> {
        let rest = &self.early_blocks[self.early_blocks.partition_point(|it| it.0 < segment)..];
        rest.iter().take_while(move |it| it.0 == segment).map(|(_, entry)| *entry)
    }

    pub(super) fn write<W: Write>(&self, mut muxer: Muxer<W>, limits: &Limits) -> Result<W> {
        let (payload, index_offset) = (self.encode()?, muxer.out.offset());
        if payload.len() as u64 > limits.longest_payload().into() {
            // A reader then scans, which is better than a recording that cannot be finished.
            return muxer.finish(limits);
        }
        muxer.out.chunk(INDEX, 0, payload)?;
        let mut out = muxer.write_tables(limits)?;
        out.chunk(LOCATOR, 0, [index_offset, out.offset()].map(u64::to_le_bytes).as_flattened())?;
        out.finish()
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut put = |numbers: &[u64]| {
            let mut buffer = [0; 4 * varint::LONGEST];
            let len = numbers.iter().fold(0, |at, &number| varint::put(&mut buffer, at, number));
            extend_within(&mut bytes, &buffer[..len], usize::MAX)
        };
        put(&[self.segments.len() as u64])?;
        let mut previous = 0;
        for &offset in &self.segments {
            put(&[offset - previous])?;
            previous = offset;
        }
        put(&[self.tracks.iter().count() as u64])?;
        for (id, TrackSummaries { has_dependents, summaries }) in self.tracks.iter() {
            put(&[id.into(), (*has_dependents).into(), summaries.len() as u64])?;
            let (mut next_segment, mut previous) = (0, 0);
            for summary in summaries {
                let flags = u64::from(summary.has_keyframe) * HAS_KEYFRAME
                    + u64::from(summary.open_ended) * OPEN_ENDED;
                put(&[
                    ((summary.segment - next_segment) as u64) << FLAG_BITS | flags,
                    varint::zigzag(summary.earliest.wrapping_sub(previous)),
                    summary.latest.abs_diff(summary.earliest),
                    summary.end.abs_diff(summary.latest),
                ])?;
                (next_segment, previous) = (summary.segment + 1, summary.earliest);
            }
        }
        Ok(bytes)
    }

    pub(crate) fn read(frame: Frame, payload: &[u8]) -> Result<Self> {
        let mut numbers = Numbers { rest: payload, chunk: frame };
        let mut index = Self { end: frame.offset, ..Self::default() };
        let mut offset = 0;
        for _ in 0..numbers.any()? {
            let least = if offset == 0 { FILE_HEADER_LEN as u64 } else { CHUNK_OVERHEAD };
            offset += numbers.within(least..index.end - offset, "a segment's distance")?;
            push(&mut index.segments, offset)?;
        }
        let mut next_id = 0;
        for _ in 0..numbers.any()? {
            let id = numbers.within(next_id..1 << u16::BITS, "a track id")?;
            let track = numbers.track(index.segments.len())?;
            index.tracks.get_or_insert_with(id as u16, || track);
            next_id = id + 1;
        }
        Ok(index)
    }
}

/// The numbers of an index that are still to be read.
struct Numbers<'a> {
    rest: &'a [u8],
    chunk: Frame,
}

impl Numbers<'_> {
    fn any(&mut self) -> Result<u64> {
        let bad =
            || Error::malformed(self.chunk.offset, "a number of the index is cut or too long");
        varint::take(&mut self.rest).ok_or_else(bad)
    }

    fn within(&mut self, range: Range<u64>, what: &str) -> Result<u64> {
        let found = self.any()?;
        if range.contains(&found) {
            return Ok(found);
        }
        let message = format!("{what} in the index must be in {range:?}, found {found}");
        Err(Error::malformed(self.chunk.offset, message))
    }

    fn track(&mut self, segments: usize) -> Result<TrackSummaries> {
        let (has_dependents, mut summaries) = (self.any()? & 1 == 1, Vec::new());
        let (mut next_segment, mut earliest) = (0, 0_i64);
        for _ in 0..self.any()? {
            let left = (segments - next_segment) as u64;
            let head = self.within(0..left << FLAG_BITS, "a summary's segment")?;
            let segment = next_segment + (head >> FLAG_BITS) as usize;
            earliest = earliest.wrapping_add(varint::unzigzag(self.any()?));
            let latest = earliest.saturating_add_unsigned(self.any()?);
            let end = latest.saturating_add_unsigned(self.any()?);
            let (has_keyframe, open_ended) = (head & HAS_KEYFRAME != 0, head & OPEN_ENDED != 0);
            push(
                &mut summaries,
                Summary { segment, earliest, latest, end, has_keyframe, open_ended },
            )?;
            next_segment = segment + 1;
        }
        Ok(TrackSummaries { has_dependents, summaries })
    }
}

/// Where the index starts, if the bytes at `offset` are a locator that was written there.
///
/// One that has moved belongs to a file that was edited, or to another file.
pub(crate) fn locate(chunk: &[u8; LOCATOR_SIZE as usize], offset: u64) -> Option<u64> {
    let (header, payload) = chunk.split_first_chunk()?;
    let frame = Frame::from_bytes(header, offset);
    let [index_offset, own_offset] = *payload.as_chunks().0 else { return None };
    let [index_offset, own_offset] = [index_offset, own_offset].map(u64::from_le_bytes);
    let is_locator =
        frame.tag == LOCATOR && frame.size() == LOCATOR_SIZE && crc32(chunk) == RESIDUE;
    (is_locator && own_offset == offset && index_offset < offset).then_some(index_offset)
}
