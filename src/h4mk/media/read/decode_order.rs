//! Putting the B blocks of the block calls, which are stored by time, in a decoder's order.

use std::collections::{BTreeMap, VecDeque};

use super::walk::Walk;
use crate::h4mk::limits::push;
use crate::h4mk::media::layout::entry::{Clocks, Entry};
use crate::medium::Medium;
use crate::{Error, Result};

/// A walk in which each B block comes after the next I or P block of its track.
pub(super) struct DecodeOrder {
    pub(super) walk: Walk,
    /// The B blocks that have been passed over.
    postponed: BTreeMap<u16, Vec<Entry>>,
    due: VecDeque<Entry>,
    /// How the walk ended, to be told once the postponed blocks are out.
    outcome: Option<Result<(), Error>>,
}

impl DecodeOrder {
    pub(super) fn new(walk: Walk) -> Self {
        Self { walk, postponed: BTreeMap::new(), due: VecDeque::new(), outcome: None }
    }

    #[inline]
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
                match self.postponed.pop_first() {
                    Some((_, entries)) => self.due = entries.into(),
                    None => return outcome.clone().map(|()| None),
                }
                continue;
            }
            match self.walk.next_packet(file, clocks) {
                Ok(Some(entry)) if entry.is_b() => {
                    push(self.postponed.entry(entry.track).or_default(), entry)?;
                }
                Ok(Some(entry)) => {
                    if let Some(entries) = self.postponed.remove(&entry.track) {
                        self.due = entries.into();
                    }
                    return Ok(Some(entry));
                }
                end => self.outcome = Some(end.map(drop)),
            }
        }
    }
}
