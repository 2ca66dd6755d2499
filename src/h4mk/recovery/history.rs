//! What the chunks kept so far say about those that may follow.
//!
//! Times are compared only within a track, since one track may be stored ahead of another.

use std::collections::{BTreeMap, BTreeSet};

use crate::h4mk::search::source::BlockHeader;

#[derive(Default)]
pub(super) struct History {
    /// The ids in the first TRAK chunk, once there has been one.
    pub(super) declared: Option<BTreeSet<u16>>,
    /// The time of the last block kept, for each track that has one.
    latest_ms: BTreeMap<u16, u32>,
}

impl History {
    pub(super) fn add(&mut self, (track, timing): BlockHeader) {
        self.latest_ms.insert(track, timing.time_ms());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.declared.is_none() && self.latest_ms.is_empty()
    }

    pub(super) fn knows(&self, track: u16) -> bool {
        self.latest_ms.contains_key(&track) || self.declares(track)
    }

    /// Whether the recording could go on with this block.
    pub(super) fn continues_with(&self, (track, timing): BlockHeader) -> bool {
        match self.latest_ms.get(&track) {
            Some(&latest_ms) => latest_ms <= timing.time_ms(),
            None => self.declares(track) || self.declared.as_ref().is_none_or(BTreeSet::is_empty),
        }
    }

    pub(super) fn undeclared_tracks(&self) -> Vec<u16> {
        self.latest_ms.keys().copied().filter(|&track| !self.declares(track)).collect()
    }

    fn declares(&self, track: u16) -> bool {
        self.declared.as_ref().is_some_and(|declared| declared.contains(&track))
    }
}

/// Whether the second of two blocks takes the track of the first back in time.
pub(super) fn steps_back(first: Option<BlockHeader>, second: Option<BlockHeader>) -> bool {
    first.zip(second).is_some_and(|(a, b)| a.0 == b.0 && b.1.time_ms() < a.1.time_ms())
}
