//! How much a file may ask of its reader.

use crate::json::DEFAULT_MAX_JSON;
use crate::limit::Limit;
use crate::{Error, Result};

/// The most that a reader accepts and a builder writes. Sizes count bytes after inflation.
///
/// ```
/// use tercet::hmml::{self, Builder, Limits};
///
/// let bytes = Builder::new("<b>hi</b>").encode()?;
/// assert!(hmml::parse_with(&bytes, Limits::new().max_markup(8)).is_err());
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    markup: usize,
    json: usize,
    inflated_chunk: usize,
    resources: usize,
}

impl Limits {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            markup: 128 << 20,
            json: DEFAULT_MAX_JSON,
            inflated_chunk: 128 << 20,
            resources: 1_000_000,
        }
    }

    /// The size of the markup: 128 MiB by default.
    pub const fn max_markup(mut self, bytes: usize) -> Self {
        self.markup = bytes;
        self
    }

    /// The size of the metadata: 16 MiB by default.
    pub const fn max_json(mut self, bytes: usize) -> Self {
        self.json = bytes;
        self
    }

    /// The size of an application chunk that is inflated on request: 128 MiB by default.
    pub const fn max_inflated_chunk(mut self, bytes: usize) -> Self {
        self.inflated_chunk = bytes;
        self
    }

    /// The number of resources: 1,000,000 by default.
    pub const fn max_resources(mut self, count: usize) -> Self {
        self.resources = count;
        self
    }

    pub(crate) fn markup(self) -> SizeLimit {
        SizeLimit::new("markup", self.markup, "Limits::max_markup")
    }

    pub(crate) fn json(self) -> SizeLimit {
        SizeLimit::new("metadata", self.json, "Limits::max_json")
    }

    pub(crate) fn inflated_chunk(self) -> SizeLimit {
        SizeLimit::new("application chunk", self.inflated_chunk, "Limits::max_inflated_chunk")
    }

    #[inline]
    pub(crate) fn check_resources(self, count: usize) -> Result<()> {
        Limit::new(self.resources as u64, "resources", "Limits::max_resources")
            .check("a document", count as u64)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// The limit on a chunk's content, and so on its compressed form.
#[derive(Clone, Copy)]
pub(crate) struct SizeLimit {
    pub(crate) subject: &'static str,
    limit: Limit,
}

impl SizeLimit {
    fn new(subject: &'static str, bytes: usize, setter: &'static str) -> Self {
        Self { subject, limit: Limit::new(bytes as u64, "bytes", setter) }
    }

    pub(crate) fn most(self) -> usize {
        self.limit.most()
    }

    pub(crate) fn check(self, len: usize) -> Result<()> {
        self.limit.check(self.subject, len as u64)
    }

    /// The longest payload that is read.
    ///
    /// A stream reader has to hold a compressed payload, so that has a bound too. The allowance
    /// covers data that compression makes longer.
    pub(crate) fn max_stored(self, compressed: bool) -> usize {
        self.most().saturating_add(usize::from(compressed) * (self.most() / 8 + (64 << 10)))
    }

    pub(crate) fn check_stored(self, len: usize, compressed: bool) -> Result<()> {
        if compressed && len > self.max_stored(true) {
            let subject = self.subject;
            return Err(self.limit.exceeded(format_args!("{subject} of {len} compressed bytes")));
        }
        if compressed { Ok(()) } else { self.check(len) }
    }

    pub(crate) fn inflated_too_far(self) -> Error {
        self.limit.exceeded(format_args!("{}, once inflated,", self.subject))
    }
}
