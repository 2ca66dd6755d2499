//! Putting the B blocks of the block calls, which are stored by time, in a decoder's order.

use std::collections::{BTreeMap, VecDeque};

use super::entries::Entries;
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::medium::Medium;

/// The B blocks of each track that wait for its next I or P block.
#[derive(Default)]
pub(super) struct Postponed(BTreeMap<u16, Vec<Entry>>);

impl Postponed {
    pub(super) fn add(&mut self, entry: Entry) -> Result<()> {
        push(self.0.entry(entry.track()).or_default(), entry)
    }

    /// The blocks that follow this track's I or P block, if there are any.
    #[inline]
    pub(super) fn take_track(&mut self, track: u16) -> Option<Vec<Entry>> {
        if self.0.is_empty() { None } else { self.0.remove(&track) }
    }

    /// At the end of the file, one more track's blocks that have waited in vain.
    pub(super) fn take_leftovers(&mut self) -> Option<Vec<Entry>> {
        self.0.pop_first().map(|(_, entries)| entries)
    }
}

/// A whole file's entries, with each B block after the next I or P block of its track.
pub(super) struct OrderedEntries {
    pub(super) entries: Entries,
    postponed: Postponed,
    due: VecDeque<Entry>,
    /// How the entries ended, to be told once the postponed blocks are out.
    outcome: Option<Result<()>>,
}

impl OrderedEntries {
    pub(super) fn new(entries: Entries) -> Self {
        Self { entries, postponed: Postponed::default(), due: VecDeque::new(), outcome: None }
    }

    #[inline(always)]
    pub(super) fn next(
        &mut self,
        file: &mut impl Medium,
        clocks: &Clocks,
    ) -> Result<Option<Entry>> {
        loop {
            if let Some(entry) = self.due.pop_front() {
                return Ok(Some(entry));
            }
            if let Some(outcome) = &self.outcome {
                match self.postponed.take_leftovers() {
                    Some(entries) => self.due = entries.into(),
                    None => return outcome.clone().map(|()| None),
                }
                continue;
            }
            match self.entries.next(file, clocks) {
                Ok(Some(entry)) if entry.is_b() => self.postponed.add(entry)?,
                Ok(Some(entry)) => {
                    if let Some(entries) = self.postponed.take_track(entry.track()) {
                        self.due = entries.into();
                    }
                    return Ok(Some(entry));
                }
                Err(error) if error.is_from_source() => return Err(error),
                end => self.outcome = Some(end.map(drop)),
            }
        }
    }
}
