//! Deciding where the file's own chunks resume after damage.
//!
//! A whole chunk found past the damage may lie inside the damaged block, if that block's data is
//! itself H4MK. The damaged header's length would tell, but may be the very thing that was
//! damaged. So each run of whole chunks is judged by the evidence around it, the surest first.

use std::io::{Read, Seek};

use super::pages::Pages;
use super::search::Search;
use crate::Result;
use crate::checksum::crc32;
use crate::h4mk::crc::{self, RESIDUE};
use crate::h4mk::frame::{
    self, CHUNK_OVERHEAD, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, STANDARD_TAGS, TSEK,
    looks_like_tag,
};

/// A longer length is not believed on its own word. One in 64 random lengths is this short.
const LONGEST_BELIEVED: u32 = 64 << 20;

/// Whole chunks, one straight after another.
struct Run {
    start: u64,
    end: u64,
    follows_file_header: bool,
    ends_in_table: bool,
    /// The container CRC at `end`, if the run is ours and only one chunk was lost before it.
    crc: u32,
}

/// What the header of a chunk that is not whole says of its extent.
#[derive(Clone, Copy)]
struct Claim {
    frame: Frame,
    /// Whether the rest of the header looks undamaged.
    plausible: bool,
    /// Whether an H4MK file has been seen to start inside it.
    holds_file: bool,
}

pub(super) struct Resync<'r, R> {
    pub(super) pages: &'r mut Pages<R>,
    pub(super) search: &'r mut Search,
    /// Where a chunk should start, but no whole one does.
    pub(super) damage: u64,
    /// The container CRC up to `damage`.
    pub(super) crc: u32,
}

impl<R: Read + Seek> Resync<'_, R> {
    /// The first of the file's own whole chunks from `from` on.
    pub(super) fn find(mut self, mut from: u64) -> Result<Option<u64>> {
        let mut claim = self.claim_at(self.damage)?;
        loop {
            let found = self.search.next(self.pages, from)?;
            // Several chunks in a row may be damaged with their headers intact.
            while let Some(passed) = claim.filter(|it| it.frame.end() < found.unwrap_or(u64::MAX)) {
                let end = passed.frame.end();
                if end >= from && self.pages.whole_chunk(end)?.is_some() {
                    // The search passed it over for its tag.
                    return Ok(Some(end));
                }
                claim = if passed.plausible { self.claim_at(end)? } else { None };
            }
            let Some(start) = found else { return Ok(None) };
            if self.is_true_end(start, claim)? {
                return Ok(Some(start));
            }
            let run = self.run_at(start)?;
            if !self.is_nested(&run, claim)? {
                return Ok(Some(start));
            }
            claim.iter_mut().for_each(|claim| claim.holds_file |= run.follows_file_header);
            from = run.end;
        }
    }

    /// Whether the CRC of a damaged chunk proves that it ends at `offset`.
    fn is_true_end(&mut self, offset: u64, claim: Option<Claim>) -> Result<bool> {
        let latest = claim.map_or(self.damage, |claim| claim.frame.offset);
        Ok(only_length_is_wrong(self.pages, self.damage, offset)?
            || (latest != self.damage && only_length_is_wrong(self.pages, latest, offset)?))
    }

    fn is_nested(&mut self, run: &Run, claim: Option<Claim>) -> Result<bool> {
        let next = self.search.next(self.pages, run.end)?;
        let next = next.unwrap_or(self.pages.len() - CRC_LEN as u64);
        if self.damage < run.start && self.is_true_end(next, claim)? {
            return Ok(true);
        }
        if claim.is_some_and(|claim| claim.frame.end() == run.start) {
            return Ok(run.follows_file_header && self.precedes_two_crcs(run)?);
        }
        if run.follows_file_header || self.precedes_two_crcs(run)? {
            return Ok(true);
        }
        let encloses = |Claim { frame, .. }: &Claim| {
            frame.offset < run.start && run.end + CRC_LEN as u64 <= frame.end()
        };
        let Some(Claim { frame, plausible, holds_file }) = claim.filter(encloses) else {
            return Ok(false);
        };
        let believed = plausible && (holds_file || frame.len <= LONGEST_BELIEVED);
        Ok(self.is_boundary(frame.end())? || (believed && !self.finishes_file(run)?))
    }

    fn claim_at(&mut self, offset: u64) -> Result<Option<Claim>> {
        let Some(frame) = self.pages.frame(offset)? else { return Ok(None) };
        let plausible = match frame.tag {
            CORE => self.pages.block_header(frame)?.is_some(),
            tag if STANDARD_TAGS.contains(&tag) => frame.flags == 0,
            tag => looks_like_tag(tag),
        };
        Ok(Some(Claim { frame, plausible, holds_file: false }))
    }

    fn run_at(&mut self, start: u64) -> Result<Run> {
        let crc = crc::after_chunk(self.crc, start.saturating_sub(self.damage));
        let follows_file_header = self.follows_file_header(start)?;
        let mut run = Run { start, end: start, follows_file_header, ends_in_table: false, crc };
        while let Some(frame) = self.pages.whole_chunk(run.end)? {
            let crc = crc::after_chunk(run.crc, frame.size());
            run = Run { end: frame.end(), ends_in_table: frame.tag == TSEK, crc, ..run };
        }
        // A source that changes between two reads must not hold the search in one place.
        run.end = run.end.max(start + 1);
        Ok(run)
    }

    fn follows_file_header(&mut self, start: u64) -> Result<bool> {
        let Some(offset @ 1..) = start.checked_sub(FILE_HEADER_LEN as u64) else {
            return Ok(false);
        };
        Ok(frame::read_file_header(self.pages.up_to(offset, &mut [0; FILE_HEADER_LEN])?).is_ok())
    }

    /// A file that fills a block ends in its own CRC and the block's: too little for a lost chunk.
    fn precedes_two_crcs(&mut self, run: &Run) -> Result<bool> {
        let Some([a, b, c, d, second @ ..]) = self.pages.array::<8>(run.end)? else {
            return Ok(false);
        };
        let (first, after) = ([a, b, c, d], run.end + 8);
        // At the end of the source, the same bytes could be the start of a chunk that was cut.
        let ends_source = [after, after + CRC_LEN as u64].contains(&self.pages.len());
        Ok(!STANDARD_TAGS.contains(&first)
            && second != [0; CRC_LEN]
            && ((ends_source && !looks_like_tag(first))
                || self.pages.array(after)?.is_some_and(|tag| STANDARD_TAGS.contains(&tag))
                || self.pages.whole_chunk(after)?.is_some()))
    }

    /// Whether a whole chunk, or the place of the container CRC, is at `offset`.
    fn is_boundary(&mut self, offset: u64) -> Result<bool> {
        Ok(offset + CRC_LEN as u64 == self.pages.len() || self.pages.whole_chunk(offset)?.is_some())
    }

    fn finishes_file(&mut self, run: &Run) -> Result<bool> {
        Ok(run.end + CRC_LEN as u64 == self.pages.len()
            && (run.ends_in_table || self.pages.array(run.end)? == Some(run.crc.to_le_bytes())))
    }
}

/// Whether the chunk at `start` would be whole if its length made it end at `end`.
pub(super) fn only_length_is_wrong(
    pages: &mut Pages<impl Read + Seek>,
    start: u64,
    end: u64,
) -> Result<bool> {
    let len = end.checked_sub(start + CHUNK_OVERHEAD).and_then(|len| u32::try_from(len).ok());
    let Some((frame, len)) = pages.frame(start)?.zip(len) else { return Ok(false) };
    let header_crc = crc32(&Frame { len, ..frame }.to_bytes());
    let rest = frame.payload_offset()..end;
    Ok(crc::shift(header_crc, end - rest.start) ^ pages.crc_of(rest)? == RESIDUE)
}
