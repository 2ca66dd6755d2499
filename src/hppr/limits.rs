//! The limits that the specification fixes, and the one that a caller can change.

use std::fmt::Display;

use crate::limit::Limit;
use crate::{Error, Result};

/// The most data that one packet holds: 32 MiB. [`Splitter`](super::Splitter) stores more.
pub const MAX_DATA_LEN: usize = 32 << 20;
pub(super) const MAX_NULL_DATA_LEN: usize = 34 << 20;
/// Without the line feed.
pub(super) const MAX_LINE_LEN: usize = 1024;
pub(super) const MAX_EXTRA_HEADERS: usize = 512;
pub(super) const MAX_GROUP_LEN: usize = 56;
pub(super) const MAX_PATH_LEN: usize = 1014;
pub(super) const MAX_SEGMENT_LEN: usize = 128;
/// Levels of sub-manifests under a manifest.
pub(super) const MAX_DEPTH: usize = 8;

/// The limit on large content. Every limit on a single packet is fixed by the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    max_content: u64,
}

impl Limits {
    /// The default: 1 TiB of content.
    pub const fn new() -> Self {
        Self { max_content: 1 << 40 }
    }

    /// Sets the most bytes that one manifest may describe.
    ///
    /// A few small manifests that repeat one another can describe exabytes.
    pub const fn max_content(mut self, bytes: u64) -> Self {
        self.max_content = bytes;
        self
    }

    pub(super) fn check_content(self, len: u64) -> Result<()> {
        Limit::new(self.max_content, "bytes", "Limits::max_content").check("content", len)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

#[inline]
pub(super) fn check_len(what: impl Display, len: usize, max: usize) -> Result<()> {
    Limit::fixed(max as u64, "bytes").check(what, len as u64)
}

/// The error for data at `offset` that passes `max`, a whole number of mebibytes.
#[cold]
pub(super) fn too_much_data(what: impl Display, max: usize, offset: u64) -> Error {
    Limit::fixed(max as u64 >> 20, "MiB").exceeded(what).or_at(offset)
}

/// Refuses one more header where there are `count` already.
#[inline]
pub(super) fn check_header_room(count: usize) -> Result<()> {
    Limit::fixed(MAX_EXTRA_HEADERS as u64, "extra headers").check("a packet", count as u64 + 1)
}
