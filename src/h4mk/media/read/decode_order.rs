//! Putting the B blocks of the block calls, which are stored by time, in a decoder's order.

use std::collections::{BTreeMap, VecDeque};

use super::entries::Entries;
use crate::Result;
use crate::h4mk::limits::push;
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::medium::Medium;

/// Entries in which each B block comes after the next I or P block of its track.
pub(super) struct OrderedEntries {
    pub(super) entries: Entries,
    /// Whether the B blocks that no such block follows come at the end. In any segment but the
    /// last they do not, because a later segment has them.
    gives_leftovers: bool,
    /// The B blocks that have been passed over.
    postponed: BTreeMap<u16, Vec<Entry>>,
    due: VecDeque<Entry>,
    /// How the entries ended, to be told once the postponed blocks are out.
    outcome: Option<Result<()>>,
}

impl OrderedEntries {
    pub(super) fn new(entries: Entries, gives_leftovers: bool) -> Self {
        let (postponed, due) = Default::default();
        Self { entries, gives_leftovers, postponed, due, outcome: None }
    }

    /// Keeps a B block until the next I or P block of its track has been given.
    pub(super) fn postpone(&mut self, entry: Entry) -> Result<()> {
        push(self.postponed.entry(entry.track).or_default(), entry)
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
                match self.postponed.pop_first().filter(|_| self.gives_leftovers) {
                    Some((_, entries)) => self.due = entries.into(),
                    None => return outcome.clone().map(|()| None),
                }
                continue;
            }
            match self.entries.next(file, clocks) {
                Ok(Some(entry)) if entry.is_b() => self.postpone(entry)?,
                Ok(Some(entry)) => {
                    if !self.postponed.is_empty() {
                        self.due = self.postponed.remove(&entry.track).unwrap_or_default().into();
                    }
                    return Ok(Some(entry));
                }
                Err(error) if error.is_from_source() => return Err(error),
                end => self.outcome = Some(end.map(drop)),
            }
        }
    }
}
