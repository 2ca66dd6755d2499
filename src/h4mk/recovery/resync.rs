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

use super::damaged_header::{DamagedHeader, RunPosition};
use super::history::History;
use super::nesting::Nesting;
use super::run::{Ending, Run};
use crate::Result;
use crate::h4mk::search::chunk_search::ChunkSearch;
use crate::h4mk::search::source::HashedSource;

/// A declared length over this is more likely damaged than true: one in 64 random lengths is this short.
const LONGEST_BELIEVED: u32 = 64 << 20;

enum RunOwner {
    Ours,
    Nested,
    Appended,
}

/// `in_file` says that a nested file has been seen to start, and not to end.
fn owner_of(run: &Run, position: RunPosition, in_file: bool, history: &History) -> RunOwner {
    use RunOwner::{Appended, Nested, Ours};
    let has_header = run.file_header.is_some();
    let continues = run.first_block.is_none_or(|block| history.continues_with(block));
    let has_our_blocks = run.first_block.is_some() && continues && !in_file;
    match (position, run.ending) {
        // 1
        _ if has_header && (run.ends_file() || position.is_within()) => Nested,
        _ if has_header => Appended,
        // 2
        (RunPosition::After, _) => Ours,
        // 3
        (_, Ending::TwoCrcs { misplaced }) if misplaced || !continues => Nested,
        // 4
        _ if in_file && !continues => Nested,
        // 5
        (RunPosition::Within { .. }, Ending::ContainerCrc) => Ours,
        (RunPosition::Within { earlier: false, .. }, Ending::Break) if has_our_blocks => Ours,
        (RunPosition::Within { len, .. }, _) if has_our_blocks && len > LONGEST_BELIEVED => Ours,
        (RunPosition::Within { .. } | RunPosition::SurelyWithin, _) => Nested,
        // 6
        (RunPosition::Elsewhere, _) => Ours,
    }
}

/// What comes after a damaged stretch.
pub(super) enum AfterDamage {
    /// The recording's own chunks go on at this offset.
    Chunk(u64),
    /// The recording is over, and another file starts at this offset.
    Recording(u64),
    Nothing,
}

#[derive(Default)]
pub(super) struct Resync {
    pub(super) search: ChunkSearch,
    nesting: Nesting,
    first_damage: Option<u64>,
    /// Where our latest run resumes after each of its damaged chunks, the last first.
    resumptions: Vec<u64>,
}

impl Resync {
    /// Judges each run from `from` on, given that no whole chunk starts at `damage`, as one should.
    pub(super) fn find(
        &mut self,
        source: &mut HashedSource<impl Read + Seek>,
        history: &History,
        damage: u64,
        mut from: u64,
    ) -> Result<AfterDamage> {
        if let Some(start) = self.resumptions.pop().filter(|start| *start > damage) {
            return Ok(AfterDamage::Chunk(start));
        }
        let intact_to = *self.first_damage.get_or_insert(damage);
        let mut damaged = DamagedHeader::at(source, damage)?;
        let (mut first_header, mut in_file) = (None, false);
        // Whether a file that seems appended has started, and may yet end as a nested one.
        let mut in_doubt = false;
        while let Some(run) = Run::find(source, &mut self.search, from, damaged.end(), intact_to)? {
            let position = damaged.locate(source, &run)?;
            in_file |= run.file_header.is_some() || run.start == damaged.data_offset();
            // If ours never resumes, even a file that seemed nested may have been appended.
            first_header =
                first_header.or(run.file_header.filter(|_| position != RunPosition::SurelyWithin));
            match owner_of(&run, position, in_file, history) {
                _ if in_doubt && run.file_header.is_some() => break,
                RunOwner::Ours if in_doubt => {}
                RunOwner::Ours => {
                    self.resumptions = run.resumptions.into_iter().rev().collect();
                    return Ok(AfterDamage::Chunk(run.start));
                }
                RunOwner::Nested if run.ends_file() => (in_file, in_doubt) = (false, false),
                RunOwner::Nested => {}
                // With no chunk before it, there is no recording for it to be nested in.
                RunOwner::Appended if history.is_empty() => break,
                RunOwner::Appended => {
                    in_doubt = !self.nesting.has_nested_file_before(source, damage)?
                }
            }
            // A source that changes between two reads must not hold the search in one place.
            from = run.end.max(run.start + 1);
        }
        Ok(first_header.map_or(AfterDamage::Nothing, AfterDamage::Recording))
    }
}
