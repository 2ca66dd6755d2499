//! The limits that the specification fixes, and the one that a caller can change.

use std::fmt::Display;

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
        if len <= self.max_content {
            return Ok(());
        }
        Err(too_long("the content", len, self.max_content, None).context("Limits::max_content"))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

#[inline]
pub(super) fn check_len(
    what: impl Display,
    len: usize,
    max: usize,
    offset: impl Into<Option<u64>>,
) -> Result<()> {
    if len <= max { Ok(()) } else { Err(too_long(what, len, max, offset.into())) }
}

#[cold]
fn too_long(what: impl Display, len: impl Display, max: impl Display, at: Option<u64>) -> Error {
    Error::limit(at, format_args!("{what} is {len} bytes, over the limit of {max}"))
}

/// Refuses one more header where there are `count` already.
#[inline]
pub(super) fn check_header_room(count: usize, offset: impl Into<Option<u64>>) -> Result<()> {
    if count < MAX_EXTRA_HEADERS {
        return Ok(());
    }
    Err(Error::limit(offset, format_args!("more than {MAX_EXTRA_HEADERS} extra headers")))
}
