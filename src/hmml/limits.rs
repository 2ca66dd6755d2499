//! How much a file may ask of its reader.

use crate::json::DEFAULT_MAX_JSON;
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
        SizeLimit { bytes: self.markup, subject: "markup", setter: "max_markup" }
    }

    pub(crate) fn json(self) -> SizeLimit {
        SizeLimit { bytes: self.json, subject: "metadata", setter: "max_json" }
    }

    pub(crate) fn inflated_chunk(self) -> SizeLimit {
        let bytes = self.inflated_chunk;
        SizeLimit { bytes, subject: "application chunk", setter: "max_inflated_chunk" }
    }

    pub(crate) fn check_resources(self, count: usize) -> Result<()> {
        let limit = self.resources;
        if count <= limit {
            return Ok(());
        }
        let message = format!("more resources than the limit of {limit} (Limits::max_resources)");
        Err(Error::limit(None, message))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// One of the size limits, with the words that its errors need.
#[derive(Clone, Copy)]
pub(crate) struct SizeLimit {
    pub(crate) bytes: usize,
    pub(crate) subject: &'static str,
    setter: &'static str,
}

impl SizeLimit {
    pub(crate) fn check(self, len: usize) -> Result<()> {
        if len <= self.bytes {
            Ok(())
        } else {
            Err(self.exceeded(format_args!("of {len} bytes is")))
        }
    }

    /// The longest payload that is read.
    ///
    /// A stream reader has to hold a compressed payload, so that has a bound too. The allowance
    /// covers data that compression makes longer.
    pub(crate) fn stored(self, compressed: bool) -> usize {
        self.bytes.saturating_add(usize::from(compressed) * (self.bytes / 8 + (64 << 10)))
    }

    pub(crate) fn check_stored(self, len: usize, compressed: bool) -> Result<()> {
        if compressed && len > self.stored(true) {
            return Err(self.exceeded(format_args!("of {len} compressed bytes is far")));
        }
        if compressed { Ok(()) } else { self.check(len) }
    }

    pub(crate) fn inflation_stopped(self) -> Error {
        self.exceeded("inflates to a size")
    }

    fn exceeded(self, how: impl std::fmt::Display) -> Error {
        let Self { bytes, subject, setter } = self;
        let message = format!("{subject} {how} over the limit of {bytes} bytes (Limits::{setter})");
        Error::limit(None, message)
    }
}
