//! Deciding where the file's own chunks resume after damage.
//!
//! A whole chunk found past the damage may lie inside the damaged block, if that block's data is
//! itself H4MK. The damaged header's length would tell, but may be the very thing that was
//! damaged. So each run of chunks is judged by the evidence around it, the surest first, and is
//! ours unless something speaks against it.

use std::io::{Read, Seek};

use super::history::{History, Moment};
use super::pages::Pages;
use super::run::{Run, Sequel, TWO_CRCS, is_one_chunk, moment, only_length_is_wrong};
use super::search::Search;
use crate::Result;
use crate::h4mk::frame::crc;
use crate::h4mk::frame::{
    self, CHUNK_HEADER_LEN, CORE, CRC_LEN, FILE_HEADER_LEN, Frame, STANDARD_TAGS, TRAK,
    bytes_apart, looks_like_tag,
};
use crate::h4mk::limits::push;
use crate::h4mk::values::block::BLOCK_HEADER_LEN;

/// A longer length yields to any run that continues the recording. One in 64 random lengths is
/// this short.
const LONGEST_BELIEVED: u32 = 64 << 20;

/// What the header of a chunk that is not whole says of its extent.
#[derive(Clone, Copy)]
struct Claim {
    frame: Frame,
    /// Whether the rest of the header looks undamaged.
    plausible: bool,
    block: Option<Moment>,
}

/// What one look past damage leaves for the next.
#[derive(Default)]
pub(super) struct Lookahead {
    search: Search,
    /// Where the latest run resumes after each of its damaged chunks, the last first.
    resumptions: Vec<u64>,
}

pub(super) struct Resync<'r, R> {
    pub(super) pages: &'r mut Pages<R>,
    pub(super) ahead: &'r mut Lookahead,
    pub(super) history: &'r History,
    /// Where the first loss starts.
    pub(super) intact_to: u64,
    /// Where a chunk should start, but no whole one does.
    pub(super) damage: u64,
    /// The container CRC up to `damage`.
    pub(super) crc: u32,
}

impl<R: Read + Seek> Resync<'_, R> {
    /// The first of the file's own whole chunks from `from` on.
    pub(super) fn find(mut self, mut from: u64) -> Result<Option<u64>> {
        if let Some(start) = self.ahead.resumptions.pop().filter(|start| *start >= from) {
            return Ok(Some(start));
        }
        let mut claim = self.claim_at(self.damage)?;
        // Whether other chunks than ours have been seen to start, and not to end.
        let mut inside = self.is_file_header(data_offset(self.damage))?;
        loop {
            self.ahead.resumptions.clear();
            let found = self.ahead.search.next(self.pages, from)?;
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
            let run = self.run_at(start, claim)?;
            let opens = self.starts_file(start, claim)?;
            inside |= opens || claim.is_some_and(|it| data_offset(it.frame.offset) == start);
            if !self.is_nested(&run, claim, opens, inside)? {
                self.ahead.resumptions.reverse();
                return Ok(Some(start));
            }
            inside &= run.sequel(self.pages)?.is_none();
            // A source that changes between two reads must not hold the search in one place.
            from = run.end.max(start + 1);
        }
    }

    fn is_nested(
        &mut self,
        run: &Run,
        claim: Option<Claim>,
        starts_file: bool,
        inside: bool,
    ) -> Result<bool> {
        let next = self.next_after(run)?;
        if self.damage < run.start && self.is_true_end(next, claim)? {
            return Ok(true);
        }
        if self.has_our_crc(run, claim)? {
            return Ok(false);
        }
        let continues = self.continues(run)?;
        if claim.is_some_and(|claim| claim.frame.end() == run.start) {
            return Ok(
                starts_file && (continues == Some(false) || run.sequel(self.pages)?.is_some())
            );
        }
        if starts_file || (inside && continues == Some(false)) || self.ends_file(run, continues)? {
            return Ok(true);
        }
        let encloses = |Claim { frame, .. }: &Claim| {
            frame.offset < run.start && run.end + CRC_LEN as u64 <= frame.end()
        };
        let Some(Claim { frame, plausible, block }) = claim.filter(encloses) else {
            return Ok(false);
        };
        if self.is_boundary(frame.end())? {
            return Ok(true);
        }
        if !plausible || (run.ends_in_table && run.end + CRC_LEN as u64 == self.pages.len()) {
            return Ok(false);
        }
        // The chunk was cut and holds the run, or else it has lost bytes or its true length.
        let follows = block.zip(run.first_block).is_none_or(|(a, b)| self.history.in_order(a, b));
        let outweighs_length =
            frame.len > LONGEST_BELIEVED || (follows && run.stops_cleanly(self.pages)?);
        Ok(inside || continues != Some(true) || !outweighs_length)
    }

    /// Whether the run continues our tracks and times, if it has anything to tell by.
    fn continues(&mut self, run: &Run) -> Result<Option<bool>> {
        if self.history.declared.is_some() && self.pages.array(run.start)? == Some(TRAK) {
            return Ok(Some(false));
        }
        Ok(run.first_block.map(|block| self.history.continues_with(block)))
    }

    /// Whether the run is the end of a file that fills a block. Any eight bytes could be the two
    /// CRCs, so the run must also be out of place.
    fn ends_file(&mut self, run: &Run, continues: Option<bool>) -> Result<bool> {
        let Some(sequel) = run.sequel(self.pages)? else { return Ok(false) };
        if continues == Some(false) || run.has_foreign_table(self.pages, self.intact_to)? {
            return Ok(true);
        }
        if sequel == Sequel::EndOfSource {
            return Ok(false);
        }
        let next = self.claim_at(run.end + TWO_CRCS)?.and_then(|next| next.block);
        let precedes = |last| next.is_none_or(|next| self.history.in_order(last, next));
        Ok(run.ends_in_table || !run.last_block.is_some_and(precedes))
    }

    /// Whether our container CRC follows, given that one chunk was lost, of either likely size.
    fn has_our_crc(&mut self, run: &Run, claim: Option<Claim>) -> Result<bool> {
        let found = run.start.saturating_sub(self.damage);
        let claimed = claim.map_or(found, |claim| claim.frame.size());
        Ok(run.is_sealed(self.pages, crc::after_chunk(self.crc, found))?
            || run.is_sealed(self.pages, crc::after_chunk(self.crc, claimed))?)
    }

    /// Whether the CRC of a damaged chunk proves that it ends at `offset`.
    fn is_true_end(&mut self, offset: u64, claim: Option<Claim>) -> Result<bool> {
        let latest = claim.map_or(self.damage, |claim| claim.frame.offset);
        Ok(only_length_is_wrong(self.pages, self.damage, offset)?
            || (latest != self.damage && only_length_is_wrong(self.pages, latest, offset)?))
    }

    fn claim_at(&mut self, offset: u64) -> Result<Option<Claim>> {
        let Some(frame) = self.pages.frame(offset)? else { return Ok(None) };
        let block = match bytes_apart(frame.tag, CORE) {
            0 | 1 => moment(self.pages, Frame { tag: CORE, ..frame })?,
            _ => None,
        };
        let plausible = block.is_some()
            || match frame.tag {
                CORE => false,
                tag if STANDARD_TAGS.contains(&tag) => frame.flags == 0,
                tag => looks_like_tag(tag),
            };
        Ok((!self.is_file_header(offset)?).then_some(Claim { frame, plausible, block }))
    }

    /// Goes on over each single damaged chunk, since the same file is on both sides of it.
    fn run_at(&mut self, start: u64, claim: Option<Claim>) -> Result<Run> {
        let mut run = Run::empty_at(start);
        loop {
            run.extend(self.pages)?;
            let Some(next) = self.ahead.search.next(self.pages, run.end)? else { return Ok(run) };
            if claim.is_some_and(|claim| claim.frame.end() == next)
                || self.follows_file_header(next)?
                || self.is_true_end(next, claim)?
            {
                return Ok(run);
            }
            if !is_one_chunk(self.pages, run.end, next)? {
                // A nested file's last table may be the damaged chunk.
                let end = next.saturating_sub(TWO_CRCS);
                if is_one_chunk(self.pages, run.end, end)? && run.may_end_in_table(self.pages)? {
                    run.take_chunk_up_to(end);
                    run.ends_in_table = true;
                }
                return Ok(run);
            }
            run.take_chunk_up_to(next);
            push(&mut self.ahead.resumptions, next)?;
        }
    }

    /// The next whole chunk, or else the place of the container CRC.
    fn next_after(&mut self, run: &Run) -> Result<u64> {
        let next = self.ahead.search.next(self.pages, run.end)?;
        Ok(next.unwrap_or(self.pages.len() - CRC_LEN as u64))
    }

    /// Whether the chunk at `start` is the first whole one of another file.
    fn starts_file(&mut self, start: u64, claim: Option<Claim>) -> Result<bool> {
        let data = data_offset(claim.map_or(self.damage, |claim| claim.frame.offset));
        Ok(self.follows_file_header(start)?
            || (self.is_file_header(data)?
                && is_one_chunk(self.pages, data + FILE_HEADER_LEN as u64, start)?))
    }

    fn follows_file_header(&mut self, start: u64) -> Result<bool> {
        self.is_file_header(start.saturating_sub(FILE_HEADER_LEN as u64))
    }

    /// Whether a file other than the source itself starts at `offset`.
    fn is_file_header(&mut self, offset: u64) -> Result<bool> {
        Ok(offset > 0 && self.pages.array(offset)?.is_some_and(frame::is_file_header))
    }

    /// Whether a whole chunk, or the place of the container CRC, is at `offset`.
    fn is_boundary(&mut self, offset: u64) -> Result<bool> {
        Ok(offset + CRC_LEN as u64 == self.pages.len() || self.pages.whole_chunk(offset)?.is_some())
    }
}

/// Where the data starts, in a block that starts at `offset`.
fn data_offset(offset: u64) -> u64 {
    offset + (CHUNK_HEADER_LEN + BLOCK_HEADER_LEN) as u64
}
