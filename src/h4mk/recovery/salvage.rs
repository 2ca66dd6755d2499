//! The pass that copies whole chunks and accounts for the rest.

use std::collections::BTreeSet;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::dependencies::Dependencies;
use super::history::History;
use super::pages::Pages;
use super::report::Report;
use super::resync::{Lookahead, Resync};
use super::run::only_length_is_wrong;
use crate::checksum::crc32;
use crate::h4mk::frame::chunk::Chunk;
use crate::h4mk::frame::crc::{self, RESIDUE};
use crate::h4mk::frame::{
    self, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, STANDARD_TAGS, TRAK, TSEK, VERSION, VERSION_AT,
};
use crate::h4mk::limits::{Limits, push};
use crate::h4mk::values::block::BLOCK_MAGIC;
use crate::h4mk::values::track::Track;
use crate::h4mk::write::muxer::Muxer;
use crate::stream::reserve;
use crate::{Error, ErrorKind, Result};

const FIRST_CHUNK: u64 = FILE_HEADER_LEN as u64;

pub(super) struct Salvage<R, W> {
    pages: Pages<R>,
    ahead: Lookahead,
    muxer: Muxer<W>,
    limits: Limits,
    /// The source's container CRC so far, on the guess that each loss was one chunk.
    crc: u32,
    history: History,
    /// Whether the latest chunk was a seek table, after which no block is expected.
    among_tables: bool,
    dependencies: Dependencies,
    report: Report,
}

impl<R: Read + Seek, W: Write> Salvage<R, W> {
    pub(super) fn new(source: R, sink: W, limits: Limits) -> Result<Self> {
        Ok(Self {
            pages: Pages::new(source)?,
            ahead: Lookahead::default(),
            muxer: Muxer::new(sink),
            limits,
            crc: 0,
            history: History::default(),
            among_tables: false,
            dependencies: Dependencies::default(),
            report: Report::blank(),
        })
    }

    pub(super) fn run(mut self) -> Result<Report> {
        let mut next = self.start()?;
        while let Some(offset) = next {
            next = match self.pages.whole_chunk(offset)? {
                Some(frame) => self.keep(frame).map(|()| Some(frame.end()))?,
                None => self.bridge(offset)?,
            };
        }
        let declared = self.history.declared.unwrap_or_default();
        self.report.undeclared_tracks = self.history.seen.difference(&declared).copied().collect();
        let cut = !self.report.reached_end && !self.among_tables;
        self.report.undecodable = self.dependencies.finish(cut)?;
        self.muxer.finish(&self.limits)?;
        Ok(self.report)
    }

    /// Writes the file header, and returns where the source's chunks start.
    fn start(&mut self) -> Result<Option<u64>> {
        let (len, mut header) = (self.pages.len(), [0; FILE_HEADER_LEN]);
        let header = self.pages.up_to(0, &mut header)?;
        self.crc = self.pages.crc_before(header.len() as u64)?;
        let error = match frame::read_file_header(header) {
            Ok(timestamp_ms) => {
                return self.muxer.out.start(timestamp_ms).map(|()| FIRST_CHUNK.into());
            }
            Err(error) => error,
        };
        if error.kind() == ErrorKind::Unsupported && self.is_another_version()? {
            return Err(error);
        }
        let first = self.resync(FIRST_CHUNK).find(0)?;
        let was_cut = frame::read_file_header(frame::without_zero_tail(header))
            .is_err_and(|error| error.kind() == ErrorKind::Truncated);
        if first.is_none() && !(was_cut && self.pages.is_blank_from(FIRST_CHUNK)?) {
            return Err(error);
        }
        self.muxer.out.start(0)?;
        self.list_lost(0..first.unwrap_or(len))?;
        self.dependencies.lost_blindly(false);
        Ok(first)
    }

    /// Whether a version other than ours was written, and is not the work of damage.
    fn is_another_version(&mut self) -> Result<bool> {
        let len = self.pages.len();
        let mut header = [0; FILE_HEADER_LEN];
        let header_len = self.pages.up_to(0, &mut header)?.len();
        let [_, _, _, _, version, _, reserved @ .., _, _, _, _, _, _, _, _] = header;
        let as_found = self.pages.crc_before(len)?;
        let found = crc32(&header[..header_len]);
        header[VERSION_AT] = VERSION;
        let change = crc::shift(found ^ crc32(&header[..header_len]), len - header_len as u64);
        // The container CRC may vouch for either. Failing that, damage seldom stops at one byte.
        Ok(as_found == RESIDUE
            || (as_found ^ change != RESIDUE && version != 0 && reserved == [0; 2]))
    }

    fn keep(&mut self, frame: Frame) -> Result<()> {
        self.among_tables = frame.tag == TSEK;
        if frame.tag == CORE {
            let Some((track, timing)) = self.pages.block_header(frame)? else {
                return self.lose(frame.offset..frame.end());
            };
            let copy = Frame { offset: self.muxer.out.offset(), ..frame };
            self.muxer.announce(track, timing)?;
            self.history.add((timing.time_ms(), track));
            self.dependencies.kept(track, timing, copy.payload_offset())?;
        } else if frame.tag == TRAK && self.history.declared.is_none() {
            let declared = self.track_ids(frame)?;
            declared.iter().for_each(|&track| self.muxer.declare(track));
            self.history.declared = Some(declared);
        }
        self.crc = crc::after_chunk(self.crc, frame.size());
        if frame.tag == TSEK { Ok(()) } else { self.copy(frame) }
    }

    fn copy(&mut self, frame: Frame) -> Result<()> {
        frame.check_len(frame.end() - frame.payload_offset(), self.limits.longest_payload())?;
        let payload = frame.payload_offset()..frame.end() - CRC_LEN as u64;
        let mut chunk = self.muxer.out.begin(frame.tag, frame.flags, frame.len.into())?;
        self.pages.read(payload.clone(), |piece| chunk.write(piece))?;
        if self.pages.array(payload.end)? != Some(chunk.end()?.to_le_bytes()) {
            let error = io::Error::other("the source changed while it was being recovered");
            return Err(Error::from(error).or_at(frame.offset));
        }
        self.report.chunks_kept += 1;
        Ok(())
    }

    /// The ids in a TRAK chunk, or none if it cannot be parsed.
    fn track_ids(&mut self, frame: Frame) -> Result<BTreeSet<u16>> {
        let max_json = self.limits.max_json;
        if frame.len as usize > max_json {
            return Ok(BTreeSet::new());
        }
        let mut buffer = Vec::new();
        reserve(&mut buffer, frame.len as usize)?;
        buffer.resize(frame.len as usize, 0);
        let payload = self.pages.up_to(frame.payload_offset(), &mut buffer)?;
        let tracks = Chunk { frame, payload, max_json }.read_tracks().unwrap_or_default();
        Ok(tracks.iter().map(Track::id).collect())
    }

    /// Deals with an `offset` at which no whole chunk starts. Returns where the chunks resume.
    fn bridge(&mut self, offset: u64) -> Result<Option<u64>> {
        let len = self.pages.len();
        if self.pages.array(offset)? == Some(self.crc.to_le_bytes()) {
            self.report.reached_end = true;
            return self.list_lost(offset + CRC_LEN as u64..len).map(|()| None);
        }
        let mut tag = [0; 4];
        let tag = self.pages.written(offset, &mut tag)?;
        if !tag.is_empty() {
            self.among_tables =
                TSEK.starts_with(tag) || (self.among_tables && !CORE.starts_with(tag));
        }
        let next = self.resync(offset).find(offset + 1)?;
        match next {
            Some(next) => self.lose(offset..next)?,
            None => self.lose_tail(offset)?,
        }
        Ok(next)
    }

    fn lose_tail(&mut self, offset: u64) -> Result<()> {
        let len = self.pages.len();
        let crc_offset = len - CRC_LEN as u64;
        let last_bytes = self.pages.array(crc_offset)?.unwrap_or_default();
        // Only a table follows a table, so there a CRC may read as any other tag.
        let is_tag = STANDARD_TAGS.contains(&last_bytes)
            || (!self.among_tables && frame::looks_like_tag(last_bytes));
        let could_be_crc = !is_tag && last_bytes != [0; CRC_LEN];
        if offset == crc_offset {
            // After a loss, the container CRC cannot be expected to hold.
            self.report.reached_end = could_be_crc;
            let explained = could_be_crc && !self.report.lost.is_empty();
            return if explained { Ok(()) } else { self.list_lost(offset..len) };
        }
        let crc_after_one_chunk = crc::after_chunk(self.crc, crc_offset.saturating_sub(offset));
        let header_agrees = self.pages.frame(offset)?.is_some_and(|it| it.end() == crc_offset);
        self.report.reached_end = (header_agrees && could_be_crc)
            || (offset < crc_offset && last_bytes == crc_after_one_chunk.to_le_bytes());
        self.lose(offset..if self.report.reached_end { crc_offset } else { len })
    }

    fn resync(&mut self, damage: u64) -> Resync<'_, R> {
        let intact_to = self.report.lost.first().map_or(damage, |first| first.start);
        let Self { pages, ahead, history, crc, .. } = self;
        Resync { pages, ahead, history, intact_to, damage, crc: *crc }
    }

    /// Accounts for bytes that start where a chunk should.
    fn lose(&mut self, range: Range<u64>) -> Result<()> {
        self.crc = crc::after_chunk(self.crc, range.end - range.start);
        if !self.name_lost_blocks(range.clone())? {
            self.dependencies.lost_blindly(self.among_tables);
        }
        self.list_lost(range)
    }

    /// Reads what headers are left in a lost range. Returns whether they account for all of it.
    fn name_lost_blocks(&mut self, Range { start, end }: Range<u64>) -> Result<bool> {
        let is_one_chunk = only_length_is_wrong(&mut self.pages, start, end)?;
        let mut offset = start;
        while offset < end {
            let Some(frame) = self.pages.frame(offset)? else { return Ok(false) };
            match self.pages.block_header(frame)? {
                Some((track, timing)) if is_one_chunk || !self.header_may_lie(frame, track)? => {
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
            && self.pages.array(frame.payload_offset())? != Some(BLOCK_MAGIC))
    }

    /// Whether a block's track is unheard of or wiped, or a change to nothing but its track, or its
    /// type, would explain its bad CRC.
    fn header_may_lie(&mut self, frame: Frame, track: u16) -> Result<bool> {
        let track_at = frame.payload_offset() + BLOCK_MAGIC.len() as u64;
        if !self.history.knows(track) || self.pages.array(track_at)? == Some([0; 8]) {
            return Ok(true);
        }
        if frame.end() > self.pages.len() {
            return Ok(false);
        }
        let mismatch = self.pages.crc_of(frame.offset..frame.end())? ^ RESIDUE;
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
