//! Deciding where the recording goes on after damage.
//!
//! The whole chunks past the damage come in runs. A run may be ours, or nested in the data of a
//! damaged block, or the start of another recording. The first rule that fits decides:
//!
//! 1. A run with a file header is nested if it ends its file or is within the damaged chunk.
//!    Otherwise it was appended, and our recording is over, unless our earlier blocks hold files
//!    too, or rule 3 finds its end before the next file header.
//! 2. A run that starts where the damaged chunk ends is ours.
//! 3. A run that ends as a file in a block does is nested, unless its times and tables fit ours.
//! 4. Until a nested file has ended, a run is part of it, unless it continues our tracks and times.
//! 5. A run within the damaged chunk is nested, unless it shows that the chunk has lost bytes.
//! 6. Any other run is ours.

use std::io::{Read, Seek};

use super::claim::{Claim, Place};
use super::history::History;
use super::nesting::Nesting;
use super::run::{Ending, Run};
use crate::Result;
use crate::h4mk::search::pages::Pages;
use crate::h4mk::search::scanner::Search;

/// A longer length is more likely damaged than true: one in 64 random lengths is this short.
const LONGEST_BELIEVED: u32 = 64 << 20;

enum Verdict {
    Ours,
    Nested,
    Appended,
}

/// `in_file` says that a nested file has been seen to start, and not to end.
fn judge(run: &Run, place: Place, in_file: bool, history: &History) -> Verdict {
    use Verdict::{Appended, Nested, Ours};
    let has_header = run.file_header.is_some();
    let continues = run.first_block.is_none_or(|block| history.continues_with(block));
    let has_our_blocks = run.first_block.is_some() && continues && !in_file;
    match (place, run.ending) {
        // 1
        _ if has_header && (run.ends_file() || place.is_within()) => Nested,
        _ if has_header => Appended,
        // 2
        (Place::After, _) => Ours,
        // 3
        (_, Ending::TwoCrcs { misplaced }) if misplaced || !continues => Nested,
        // 4
        _ if in_file && !continues => Nested,
        // 5
        (Place::Within { .. }, Ending::ContainerCrc) => Ours,
        (Place::Within { earlier: false, .. }, Ending::Break) if has_our_blocks => Ours,
        (Place::Within { len, .. }, _) if has_our_blocks && len > LONGEST_BELIEVED => Ours,
        (Place::Within { .. } | Place::SurelyWithin, _) => Nested,
        // 6
        (Place::Elsewhere, _) => Ours,
    }
}

/// What comes after a damaged stretch.
pub(super) enum Sequel {
    /// Our chunks resume here.
    Chunk(u64),
    /// They do not, and another file starts here.
    Recording(u64),
    Nothing,
}

#[derive(Default)]
pub(super) struct Resync {
    pub(super) search: Search,
    nesting: Nesting,
    first_damage: Option<u64>,
    /// Where our latest run resumes after each of its damaged chunks, the last first.
    resumptions: Vec<u64>,
}

impl Resync {
    /// Judges each run from `from` on, given that no whole chunk starts at `damage`, as one should.
    pub(super) fn find(
        &mut self,
        pages: &mut Pages<impl Read + Seek>,
        history: &History,
        damage: u64,
        mut from: u64,
    ) -> Result<Sequel> {
        if let Some(start) = self.resumptions.pop().filter(|start| *start > damage) {
            return Ok(Sequel::Chunk(start));
        }
        let intact_to = *self.first_damage.get_or_insert(damage);
        let mut claim = Claim::at(pages, damage)?;
        let (mut first_header, mut in_file) = (None, false);
        // Whether a file that seems appended has started, and may yet end as a nested one.
        let mut in_doubt = false;
        while let Some(run) = Run::find(pages, &mut self.search, from, claim.end(), intact_to)? {
            let place = claim.locate(pages, &run)?;
            in_file |= run.file_header.is_some() || run.start == claim.data_offset();
            // If ours never resumes, even a file that seemed nested may have been appended.
            first_header =
                first_header.or(run.file_header.filter(|_| place != Place::SurelyWithin));
            match judge(&run, place, in_file, history) {
                _ if in_doubt && run.file_header.is_some() => break,
                Verdict::Ours if in_doubt => {}
                Verdict::Ours => {
                    self.resumptions = run.resumptions.into_iter().rev().collect();
                    return Ok(Sequel::Chunk(run.start));
                }
                Verdict::Nested if run.ends_file() => (in_file, in_doubt) = (false, false),
                Verdict::Nested => {}
                // With no chunk before it, there is no recording for it to be nested in.
                Verdict::Appended if history.is_empty() => break,
                Verdict::Appended => in_doubt = !self.nesting.shows_before(pages, damage)?,
            }
            // A source that changes between two reads must not hold the search in one place.
            from = run.end.max(run.start + 1);
        }
        Ok(first_header.map_or(Sequel::Nothing, Sequel::Recording))
    }
}
