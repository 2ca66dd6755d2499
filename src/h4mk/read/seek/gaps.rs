//! The long stretches that earlier look-ups walked in vain, such as all that follows a track's end.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::h4mk::frame::framer::Framer;
use crate::h4mk::frame::{STANDARD_TAGS, Tag};

/// How many chunks make a stretch worth remembering.
pub(super) const LONG_GAP: u64 = 64;

/// What a stretch has none of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sought {
    Chunk(Tags),
    /// A block of this track.
    Block(u16),
    /// An I block of this track.
    Keyframe(u16),
    /// An I or P block of this track.
    Anchor(u16),
}

/// Which chunks are wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tags {
    One(Tag),
    Application,
}

impl Tags {
    pub(super) fn include(self, tag: Tag) -> bool {
        match self {
            Self::One(wanted) => tag == wanted,
            Self::Application => !STANDARD_TAGS.contains(&tag),
        }
    }
}

/// The end of each stretch, by its start.
#[derive(Clone, Default)]
pub(super) struct Gaps(Arc<Mutex<BTreeMap<(Sought, Framer), Framer>>>);

impl Gaps {
    pub(super) fn end(&self, sought: Sought, start: Framer) -> Option<Framer> {
        self.known().get(&(sought, start)).copied()
    }

    pub(super) fn remember(&self, sought: Sought, start: Framer, end: Framer) {
        self.known().insert((sought, start), end);
    }

    fn known(&self) -> MutexGuard<'_, BTreeMap<(Sought, Framer), Framer>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
