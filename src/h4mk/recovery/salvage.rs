//! The pass that copies whole chunks and accounts for the rest.

use std::collections::BTreeSet;
use std::io::{Read, Seek, Write};
use std::ops::Range;

use super::dependencies::Dependencies;
use super::history::History;
use super::output::Output;
use super::report::Report;
use super::resync::{AfterDamage, Resync};
use crate::cache::Cache;
use crate::checksum::crc32;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::crc::{self, RESIDUE};
use crate::h4mk::frame::media_chunks::LOCATOR;
use crate::h4mk::frame::{
    self, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, STANDARD_TAGS, TRAK, TSEK, VERSION, VERSION_AT,
};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::search::chunk_search::ChunkSearch;
use crate::h4mk::search::source::HashedSource;
use crate::h4mk::values::block::BLOCK_MAGIC;
use crate::h4mk::values::track::Track;
use crate::preview::Quoted;
use crate::{Error, ErrorKind, Result};

pub(super) struct Salvage<R, W> {
    source: HashedSource<R>,
    resync: Resync,
    output: Output<W>,
    max_json: usize,
    /// The source's container CRC so far, on the guess that each loss was one chunk.
    crc: u32,
    history: History,
    /// Whether the latest chunk was a seek table or an index, after which no block is expected.
    among_tables: bool,
    dependencies: Dependencies,
    report: Report,
}

impl<R: Read + Seek, W: Write> Salvage<R, W> {
    pub(super) fn new(source: R, sink: W, limits: Limits) -> Result<Self> {
        Ok(Self {
            source: HashedSource::over(Cache::new(source)?),
            resync: Resync::default(),
            output: Output::new(sink, limits),
            max_json: limits.max_json,
            crc: 0,
            history: History::default(),
            among_tables: false,
            dependencies: Dependencies::default(),
            report: Report::blank(),
        })
    }

    pub(super) fn run(mut self, start: u64) -> Result<Report> {
        let end = self.source.end();
        if start > end {
            let message = format_args!("cannot recover from byte {start} of {end}");
            return Err(Error::argument(message));
        }
        let mut next = self.open(start)?;
        while let Some(offset) = next {
            next = match self.source.whole_chunk(offset)? {
                Some(frame) => self.keep(frame).map(|()| Some(frame.end()))?,
                None => self.pass_damage(offset)?,
            };
        }
        self.list_lost(self.source.end()..end)?;
        self.report.undeclared_tracks = self.history.undeclared_tracks();
        let cut = !self.report.reached_end && !self.among_tables;
        self.report.undecodable = self.dependencies.finish(cut)?;
        self.report.chunks_kept = self.output.chunks_kept;
        self.output.finish().map(|()| self.report)
    }

    /// Writes the header of the first recording from `start` on. Returns where its chunks start.
    fn open(&mut self, start: u64) -> Result<Option<u64>> {
        self.source.start_at(start);
        let (first_chunk, mut header) = (start + FILE_HEADER_LEN as u64, [0; FILE_HEADER_LEN]);
        let header = self.source.up_to(start, &mut header)?;
        self.crc = crc32(header);
        let error = match frame::read_file_header(header) {
            Ok(timestamp_ms) => {
                return self.output.muxer.out.start(timestamp_ms).map(|()| Some(first_chunk));
            }
            Err(error) if start == 0 => error,
            Err(error) => {
                let message = format_args!("expected an H4MK 1 header, found {}", Quoted(header));
                Error::new(error.kind(), Some(start), message)
            }
        };
        if error.kind() == ErrorKind::Unsupported && self.is_another_version()? {
            return Err(error);
        }
        let was_cut = frame::read_file_header(frame::without_zero_tail(header))
            .is_err_and(|error| error.kind() == ErrorKind::Truncated);
        let first = match self.resync.find(&mut self.source, &self.history, first_chunk, start)? {
            AfterDamage::Recording(header) => {
                let header = self.last_of_headers(header)?;
                self.resync = Resync::default();
                return self.list_lost(start..header).and_then(|()| self.open(header));
            }
            AfterDamage::Chunk(first) => Some(first),
            AfterDamage::Nothing if was_cut && self.source.is_blank_from(first_chunk)? => None,
            AfterDamage::Nothing => return Err(error),
        };
        self.output.muxer.out.start(0)?;
        self.list_lost(start..first.unwrap_or(self.source.end()))?;
        self.dependencies.lost_unknown_bytes(false);
        Ok(first)
    }

    /// Passes over each file header that has no whole chunk before the next one.
    fn last_of_headers(&mut self, mut header: u64) -> Result<u64> {
        let mut search = ChunkSearch::default();
        while let Some(next) = search.next(&mut self.source, header + 1)?
            && self.source.is_another_file(next)?
        {
            header = next;
        }
        Ok(header)
    }

    /// Whether a version other than ours was written, and is not the work of damage.
    fn is_another_version(&mut self) -> Result<bool> {
        let (start, end) = (self.source.start(), self.source.end());
        let mut header = [0; FILE_HEADER_LEN];
        let header_len = self.source.up_to(start, &mut header)?.len();
        let [_, _, _, _, version, _, reserved @ .., _, _, _, _, _, _, _, _] = header;
        let as_found = self.source.crc_before(end)?;
        let found = crc32(&header[..header_len]);
        header[VERSION_AT] = VERSION;
        let change = found ^ crc32(&header[..header_len]);
        let change = crc::shift(change, end - start - header_len as u64);
        // The container CRC may vouch for either. Failing that, damage seldom stops at one byte.
        Ok(as_found == RESIDUE
            || (as_found ^ change != RESIDUE && version != 0 && reserved == [0; 2]))
    }

    fn keep(&mut self, frame: Frame) -> Result<()> {
        self.among_tables = self.output.replaces(frame);
        if let Some(block @ (track, timing)) = self.source.block_header(frame)? {
            let (payload_offset, may_decode_wrongly) =
                self.output.block(&mut self.source, frame, block)?;
            self.history.add(block);
            self.dependencies.kept(track, timing, payload_offset, may_decode_wrongly)?;
        } else if frame.tag == CORE {
            return self.lose(frame.offset..frame.end());
        } else {
            self.output.chunk(&mut self.source, frame)?;
        }
        if frame.tag == TRAK && self.history.declared.is_none() {
            let declared = self.track_ids(frame)?;
            declared.iter().for_each(|&track| self.output.muxer.declare(track));
            self.history.declared = Some(declared);
        }
        self.crc = crc::after_chunk(self.crc, frame.size());
        Ok(())
    }

    /// The ids in a TRAK chunk, or none if it cannot be parsed.
    fn track_ids(&mut self, frame: Frame) -> Result<BTreeSet<u16>> {
        if frame.len as usize > self.max_json {
            return Ok(BTreeSet::new());
        }
        let chunk = Chunk { frame, payload: &self.source.payload(frame)?, max_json: self.max_json };
        Ok(chunk.read_tracks().unwrap_or_default().iter().map(Track::id).collect())
    }

    /// Deals with an `offset` at which no whole chunk starts. Returns where the chunks resume.
    fn pass_damage(&mut self, offset: u64) -> Result<Option<u64>> {
        if self.source.array(offset)? == Some(self.crc.to_le_bytes()) {
            let end = offset + CRC_LEN as u64;
            self.report.reached_end = true;
            self.report.next_recording = self.resync.search.next(&mut self.source, end)?;
            self.source.end_at(end);
            return Ok(None);
        }
        let after_damage = self.resync.find(&mut self.source, &self.history, offset, offset)?;
        if let AfterDamage::Recording(header) = after_damage {
            self.report.next_recording = Some(header);
            self.source.end_at(header.max(offset));
        }
        let mut tag = [0; 4];
        let tag = self.source.up_to_zero_tail(offset, &mut tag)?;
        if !tag.is_empty() {
            self.among_tables =
                TSEK.starts_with(tag) || (self.among_tables && !CORE.starts_with(tag));
        }
        match after_damage {
            AfterDamage::Chunk(next) => self.lose(offset..next).map(|()| Some(next)),
            _ => self.lose_tail(offset).map(|()| None),
        }
    }

    fn lose_tail(&mut self, offset: u64) -> Result<()> {
        let len = self.source.end();
        let crc_offset = len - CRC_LEN as u64;
        let last_bytes = self.source.array(crc_offset)?.unwrap_or_default();
        // Only a table or the locator follows a table, so there a CRC may read as any other tag.
        let is_tag = STANDARD_TAGS.contains(&last_bytes)
            || last_bytes == LOCATOR
            || (!self.among_tables && frame::looks_like_tag(last_bytes));
        let could_be_crc = !is_tag && last_bytes != [0; CRC_LEN];
        if offset == crc_offset {
            // After a loss, the container CRC cannot be expected to hold.
            self.report.reached_end = could_be_crc;
            let explained = could_be_crc && !self.report.lost.is_empty();
            return if explained { Ok(()) } else { self.list_lost(offset..len) };
        }
        let crc_after_one_chunk = crc::after_chunk(self.crc, crc_offset.saturating_sub(offset));
        let header_agrees = self.source.frame(offset)?.is_some_and(|it| it.end() == crc_offset);
        self.report.reached_end = (header_agrees && could_be_crc)
            || (offset < crc_offset && last_bytes == crc_after_one_chunk.to_le_bytes());
        self.lose(offset..if self.report.reached_end { crc_offset } else { len })
    }

    /// Accounts for bytes that start where a chunk should.
    fn lose(&mut self, range: Range<u64>) -> Result<()> {
        self.crc = crc::after_chunk(self.crc, range.end - range.start);
        if !self.name_lost_blocks(range.clone())? {
            self.dependencies.lost_unknown_bytes(self.among_tables);
        }
        self.list_lost(range)
    }

    /// Reads what headers are left in a lost range. Returns whether they account for all of it.
    fn name_lost_blocks(&mut self, Range { start, end }: Range<u64>) -> Result<bool> {
        let is_one_chunk = self.source.with_repaired_length(start, end)?.is_some();
        let mut offset = start;
        while offset < end {
            let Some(frame) = self.source.frame(offset)? else { return Ok(false) };
            match self.source.block_header(frame)? {
                Some((track, timing))
                    if is_one_chunk || !self.header_may_be_damaged(frame, track)? =>
                {
                    self.dependencies.lost(track, timing);
                }
                None if self.is_no_block(frame, end)? => {}
                _ => return Ok(false),
            }
            offset = if is_one_chunk { end } else { frame.end() };
        }
        Ok(offset == end)
    }

    /// Whether a damaged chunk, in a loss that stops at `end`, is of some other type than CORE.
    fn is_no_block(&mut self, frame: Frame, end: u64) -> Result<bool> {
        let is_header = frame::looks_like_tag(frame.tag) || (frame.len > 0 && frame.end() == end);
        Ok(is_header
            && frame.tag != CORE
            && self.source.array(frame.payload_offset())? != Some(BLOCK_MAGIC))
    }

    /// Whether a block's track is unheard of or wiped, or a change to nothing but its track, or its
    /// type, would explain its bad CRC.
    fn header_may_be_damaged(&mut self, frame: Frame, track: u16) -> Result<bool> {
        let track_at = frame.payload_offset() + BLOCK_MAGIC.len() as u64;
        if !self.history.knows(track) || self.source.array(track_at)? == Some([0; 8]) {
            return Ok(true);
        }
        if frame.end() > self.source.end() {
            return Ok(false);
        }
        let mismatch = self.source.crc_of(frame.offset..frame.end())? ^ RESIDUE;
        // For any four bytes of the chunk, exactly one change to them gives this mismatch.
        let flags_at = frame.offset + frame.tag.len() as u64;
        let flags_change = crc::unshift(mismatch, frame.end() - flags_at);
        let track_change = crc::shift(flags_change, track_at - flags_at);
        Ok(track_change <= u16::MAX.into() || flags_change.trailing_zeros() >= 24)
    }

    fn list_lost(&mut self, range: Range<u64>) -> Result<()> {
        match self.report.lost.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ if range.is_empty() => {}
            _ => push(&mut self.report.lost, range)?,
        }
        Ok(())
    }
}
