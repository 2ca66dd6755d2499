//! The look-ups of random access, written once for a slice and a `Read + Seek`.

use std::borrow::BorrowMut;
use std::iter::FusedIterator;
use std::sync::OnceLock;

use serde_json::{Map, Value};

use super::finder::Finder;
use super::gaps::{Gaps, Sought, Tags};
use super::tables::FoundTables;
use crate::checksum::crc32;
use crate::cursor::Cursor;
use crate::failure::until_error;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::{self, CHUNK_HEADER_LEN, CRC_LEN, FILE_HEADER_LEN, Frame, TRAK, Tag};
use crate::h4mk::limits::{Limits, json_limit, push};
use crate::h4mk::read::index::{self, BlockIndex, BlockIndexDraft, BlockLocation, DecodeOrder};
use crate::h4mk::values::block::{BLOCK_HEADER_LEN, BlockType};
use crate::h4mk::values::seek_table::SeekEntry;
use crate::h4mk::values::track::Track;
use crate::limit::Limit;
use crate::medium::{Medium, SMALL_CHUNK};
use crate::stream::reserve;
use crate::{Error, Result};

/// What a loaded block takes besides its data: its location, its handle, and the allocator's overhead.
const BOOKKEEPING: u64 = 96;

/// Which of a track's blocks are wanted for a time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Keyframe,
    DecodeChain,
    DecodeOrder,
}

/// A chunk whose CRC holds.
pub(super) struct Loaded<B> {
    pub(super) frame: Frame,
    /// The payload, then the CRC.
    pub(super) bytes: B,
}

/// What is known of a file. The file itself is passed to each call.
#[derive(Clone)]
pub(super) struct Seeker {
    pub(super) timestamp_ms: u64,
    pub(super) limits: Limits,
    header_crc: u32,
    tables: FoundTables,
    gaps: Gaps,
    /// The blocks of the tracks that have no table, once one of those is asked for.
    scan: OnceLock<Scan>,
}

#[derive(Clone)]
struct Scan {
    index: BlockIndex,
    /// What stopped the scan before the end of the file.
    fault: Option<Error>,
}

impl Seeker {
    pub(super) fn open(file: &mut impl Medium, limits: Limits) -> Result<Self> {
        let mut header = [0; FILE_HEADER_LEN];
        let timestamp_ms = frame::read_file_header(file.up_to(0, &mut header, 0)?)?;
        let tables = FoundTables::find(file, limits.longest_payload())?;
        Ok(Self {
            timestamp_ms,
            limits,
            header_crc: crc32(&header),
            tables,
            gaps: Gaps::default(),
            scan: OnceLock::new(),
        })
    }

    /// Every chunk with one of these tags, in file order. It ends after an error.
    pub(super) fn tagged<'s, M: Medium<Bytes: 's>>(
        &'s self,
        mut file: impl BorrowMut<M> + 's,
        tags: Tags,
    ) -> impl FusedIterator<Item = Result<Loaded<M::Bytes>>> + 's {
        let mut finder = Finder::from_start(self.header_crc);
        until_error(move || {
            let file = file.borrow_mut();
            let found = finder.find(file, &self.gaps, Sought::Chunk(tags))?;
            found.map(|chunk| self.load(file, chunk.frame, 0)).transpose()
        })
    }

    pub(super) fn tracks(&self, file: &mut impl Medium) -> Result<Vec<Track>> {
        Ok(self.read_json_chunk(file, TRAK, |chunk| chunk.read_tracks())?.unwrap_or_default())
    }

    pub(super) fn json(
        &self,
        file: &mut impl Medium,
        tag: Tag,
    ) -> Result<Option<Map<String, Value>>> {
        self.read_json_chunk(file, tag, |chunk| chunk.read_json())
    }

    fn read_json_chunk<T>(
        &self,
        file: &mut impl Medium,
        tag: Tag,
        read: impl FnOnce(Chunk<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let sought = Sought::Chunk(Tags::One(tag));
        let found = Finder::from_start(self.header_crc).find(file, &self.gaps, sought)?;
        let Some(frame) = found.map(|chunk| chunk.frame) else { return Ok(None) };
        json_limit(self.limits.max_json)
            .check(frame::name(&tag), frame.len.into())
            .map_err(|error| error.or_at(frame.payload_offset()))?;
        let loaded = self.load(file, frame, 0)?;
        read(self.chunk(frame, &loaded.bytes)).map(Some)
    }

    /// Views the `bytes` of a [`Loaded`].
    pub(super) fn chunk<'a>(&self, frame: Frame, bytes: &'a [u8]) -> Chunk<'a> {
        Chunk { frame, payload: &bytes[..frame.len as usize], max_json: self.limits.max_json }
    }

    /// Loads the blocks for `time_ms`, at most `max_bytes` of them, and passes each to `keep`.
    pub(super) fn blocks<M: Medium, T>(
        &self,
        file: &mut M,
        (track, time_ms, goal): (u16, u32, Goal),
        max_bytes: u64,
        keep: impl Fn(Loaded<M::Bytes>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let walked;
        let candidates = match self.tables.of(track) {
            Some(entries) => {
                walked = self.walk_from_entry(file, entries, (track, time_ms, goal))?;
                &walked
            }
            None => self.scan(file)?.starting_at_keyframe(track, time_ms, goal)?,
        };
        let chain = index::chain(candidates, time_ms);
        match goal {
            Goal::Keyframe => self.load_all(file, chain.iter().take(1), max_bytes, keep),
            Goal::DecodeChain => self.load_all(file, chain.iter(), max_bytes, keep),
            Goal::DecodeOrder => {
                self.load_all(file, DecodeOrder::new(candidates, time_ms), max_bytes, keep)
            }
        }
    }

    fn load_all<'p, M: Medium, T>(
        &self,
        file: &mut M,
        locations: impl ExactSizeIterator<Item = &'p BlockLocation> + Clone,
        max_bytes: u64,
        keep: impl Fn(Loaded<M::Bytes>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let cost = |location: &BlockLocation| {
            u64::from(location.len) - BLOCK_HEADER_LEN as u64 + BOOKKEEPING
        };
        Limit::new(max_bytes, "bytes", "Limits::max_chain")
            .check("a chain", locations.clone().map(cost).sum())?;
        let end =
            locations.clone().map(|location| location.frame().end()).max().unwrap_or_default();
        let mut blocks = Vec::new();
        reserve(&mut blocks, locations.len())?;
        let mut previous = 0;
        for frame in locations.map(|location| location.frame()) {
            // Blocks that lie close together come in one read.
            let close = frame.offset.checked_sub(previous).is_some_and(|gap| gap < SMALL_CHUNK);
            let ahead = if close { end - frame.payload_offset() } else { 0 };
            let loaded = self.load(file, frame, ahead)?;
            blocks.push(keep(loaded)?);
            previous = previous.max(frame.offset);
        }
        Ok(blocks)
    }

    fn load<M: Medium>(&self, file: &mut M, frame: Frame, ahead: u64) -> Result<Loaded<M::Bytes>> {
        frame.check_len(file.len() - frame.payload_offset(), self.limits.longest_payload())?;
        let len = (frame.len as usize).saturating_add(CRC_LEN);
        let bytes = file.load(frame.payload_offset(), len, ahead)?;
        let mut cursor = Cursor::new(&bytes, frame.payload_offset());
        let payload = cursor.take(frame.len as usize, "a chunk")?;
        frame.check_payload_crc(payload, cursor.u32_le("the chunk CRC")?)?;
        Ok(Loaded { frame, bytes })
    }

    /// The chain, the block that ends it, and the one that the decode order needs beyond that.
    ///
    /// A table may leave I blocks out, so it only says where to start looking.
    fn walk_from_entry(
        &self,
        file: &mut impl Medium,
        entries: &[SeekEntry],
        (track, time_ms, goal): (u16, u32, Goal),
    ) -> Result<Vec<BlockLocation>> {
        let (mut finder, mut locations) = (Finder::from_start(self.header_crc), Vec::new());
        if let Some(&entry) = entries[..entries.partition_point(|e| e.time_ms <= time_ms)].last() {
            let offset = entry.payload_offset() - CHUNK_HEADER_LEN as u64;
            finder = Finder::at(offset);
            match finder.try_block(file)? {
                Some((found, block)) if found == track && block.is_named_by(entry) => {
                    locations.push(block);
                }
                _ => return Err(entry.refuse(track, entry.payload_offset())),
            }
        }
        loop {
            let sought =
                if locations.is_empty() { Sought::Keyframe(track) } else { Sought::Block(track) };
            let Some(block) = finder.find_block(file, &self.gaps, sought)? else { break };
            let keyframe_ms = locations.first().map_or(0, |keyframe| keyframe.timing.time_ms());
            if block.timing.is(BlockType::I)
                && (keyframe_ms..=time_ms).contains(&block.timing.time_ms())
            {
                locations.clear();
                locations.push(block);
            } else if !block.continues_chain(time_ms) {
                if goal == Goal::DecodeOrder && locations.last().is_some_and(BlockLocation::is_b) {
                    push(&mut locations, block)?;
                    if block.is_b()
                        && let Some(block) =
                            finder.find_block(file, &self.gaps, Sought::Anchor(track))?
                    {
                        push(&mut locations, block)?;
                    }
                }
                break;
            } else {
                push(&mut locations, block)?;
            }
        }
        Ok(locations)
    }

    fn scan(&self, file: &mut impl Medium) -> Result<&Scan> {
        if let Some(scan) = self.scan.get() {
            return Ok(scan);
        }
        let mut draft = BlockIndexDraft::default();
        let fault = self.scan_into(file, &mut draft)?;
        let index = draft.finish(|draft| self.scan_into(file, draft).map(drop))?;
        Ok(self.scan.get_or_init(|| Scan { index, fault }))
    }

    /// Adds the blocks of the tracks that have no table. Returns the fault that stopped it, if any.
    fn scan_into(
        &self,
        file: &mut impl Medium,
        draft: &mut BlockIndexDraft,
    ) -> Result<Option<Error>> {
        let mut finder = Finder::from_start(self.header_crc);
        loop {
            match finder.next_block_among(file, |track| self.tables.of(track).is_none()) {
                Ok(Some((track, location))) => draft.add(track, location)?,
                Ok(None) => return Ok(None),
                Err(error) if error.is_from_source() => return Err(error),
                Err(error) => return Ok(Some(error)),
            }
        }
    }
}

impl Scan {
    /// Fails if the answer could depend on what lies beyond a fault.
    fn starting_at_keyframe(
        &self,
        track: u16,
        time_ms: u32,
        goal: Goal,
    ) -> Result<&[BlockLocation]> {
        let index = self.index.track(track);
        let blocks = index.starting_at_keyframe(time_ms);
        let Some(fault) = &self.fault else { return Ok(blocks) };
        let ends_before_fault =
            index.locations.last().is_some_and(|it| it.timing.time_ms() > time_ms)
                && !(goal == Goal::DecodeOrder && DecodeOrder::new(blocks, time_ms).lacks_future());
        if ends_before_fault { Ok(blocks) } else { Err(fault.clone()) }
    }
}
