//! What the chunks kept so far say about those that may follow.

use std::collections::BTreeSet;

/// Where a block belongs in a recording: its time, then its track.
pub(super) type Moment = (u32, u16);

#[derive(Default)]
pub(super) struct History {
    /// The ids in the first TRAK chunk, once there has been one.
    pub(super) declared: Option<BTreeSet<u16>>,
    /// The tracks that have had a block kept.
    pub(super) seen: BTreeSet<u16>,
    latest: Moment,
    /// Whether a block has come before its turn, so that times tell nothing.
    unsorted: bool,
}

impl History {
    pub(super) fn add(&mut self, block: Moment) {
        self.unsorted |= block < self.latest;
        self.latest = block;
        self.seen.insert(block.1);
    }

    pub(super) fn knows(&self, track: u16) -> bool {
        self.seen.contains(&track) || self.declared.as_ref().is_some_and(|it| it.contains(&track))
    }

    /// Whether the recording could go on with this block.
    pub(super) fn continues_with(&self, block: Moment) -> bool {
        let any_track_may_come = self.declared.as_ref().is_none_or(BTreeSet::is_empty);
        (any_track_may_come || self.knows(block.1)) && self.in_order(self.latest, block)
    }

    pub(super) fn in_order(&self, earlier: Moment, later: Moment) -> bool {
        self.unsorted || earlier <= later
    }
}
