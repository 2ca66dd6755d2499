//! The application chunks of the media layer, which the block calls must keep in their places.

use super::{CHUNK_OVERHEAD, Tag};

/// What the tracks need besides TRAK. It comes before the blocks, and marks a media file.
pub(crate) const DESCRIPTIONS: Tag = *b"mTRK";
/// The timing of the block that follows directly.
pub(crate) const STAMP: Tag = *b"mPKT";
/// Where each time is. It holds offsets, so it goes stale when chunks move.
pub(crate) const INDEX: Tag = *b"mIDX";
/// Where the index is. It is the last chunk, after the seek tables.
pub(crate) const LOCATOR: Tag = *b"mEND";

/// The length of the whole locator chunk.
pub(crate) const LOCATOR_SIZE: u64 = CHUNK_OVERHEAD + 16;
