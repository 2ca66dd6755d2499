//! The limits that a caller can change.

use serde_json::{Map, Value};

use crate::limit::Limit;
use crate::{Result, json};

/// Bounds on the memory that reading and writing may take. The manual lists the defaults.
///
/// ```
/// let limits = tercet::h4mk::Limits::new().max_chunk(8 << 20).max_reorder_ms(500);
/// let start = tercet::h4mk::Builder::new().limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    pub(super) max_chunk: usize,
    pub(super) max_json: usize,
    pub(super) max_chain: usize,
    pub(super) max_remembered_keyframes: usize,
    pub(super) max_reorder_ms: u32,
    pub(super) max_reorder_bytes: usize,
}

impl Limits {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            max_chunk: 1 << 30,
            max_json: json::DEFAULT_MAX_JSON,
            max_chain: 1 << 30,
            max_remembered_keyframes: 1 << 16,
            max_reorder_ms: 2_000,
            max_reorder_bytes: 64 << 20,
        }
    }

    /// The longest payload of one chunk.
    pub const fn max_chunk(mut self, bytes: usize) -> Self {
        self.max_chunk = bytes;
        self
    }

    /// The longest JSON text that is parsed or written.
    pub const fn max_json(mut self, bytes: usize) -> Self {
        self.max_json = bytes;
        self
    }

    /// The most memory that one chain from [`UncheckedReader`](super::UncheckedReader) may take,
    /// counted as the data of its blocks and 96 bytes for each.
    pub const fn max_chain(mut self, bytes: usize) -> Self {
        self.max_chain = bytes;
        self
    }

    /// How many I blocks [`Reader`](super::Reader) and [`Decoder`](super::Decoder) remember, at 12
    /// bytes each, to check seek tables against. Passing it is no error: entries for later blocks
    /// go unchecked. Of entries that are stored before their blocks, as many are checked.
    pub const fn max_remembered_keyframes(mut self, count: usize) -> Self {
        self.max_remembered_keyframes = count;
        self
    }

    /// How far behind the latest block another may be, for [`Writer`](super::Writer) to sort it.
    pub const fn max_reorder_ms(mut self, ms: u32) -> Self {
        self.max_reorder_ms = ms;
        self
    }

    /// The most memory that blocks take while they wait in a [`Writer`](super::Writer).
    pub const fn max_reorder_bytes(mut self, bytes: usize) -> Self {
        self.max_reorder_bytes = bytes;
        self
    }

    /// The longest payload that both the limit and the format allow.
    #[inline]
    pub(super) fn longest_payload(&self) -> u32 {
        u32::try_from(self.max_chunk).unwrap_or(u32::MAX)
    }

    pub(super) fn check_payload(&self, len: u64, what: &str) -> Result<()> {
        payload_limit(self.longest_payload()).check(what, len)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

pub(super) fn payload_limit(longest: u32) -> Limit {
    match longest {
        u32::MAX => Limit::fixed(longest.into(), "bytes"),
        _ => Limit::new(longest.into(), "bytes", "Limits::max_chunk"),
    }
}

pub(super) fn json_limit(max_json: usize) -> Limit {
    Limit::new(max_json as u64, "bytes", "Limits::max_json")
}

/// Parses the JSON of the chunk `what`, unless it is longer than `max_json`.
pub(super) fn parse_json(
    text: &[u8],
    offset: u64,
    what: &str,
    max_json: usize,
) -> Result<Map<String, Value>> {
    json_limit(max_json).check(what, text.len() as u64).map_err(|error| error.or_at(offset))?;
    json::parse_object(text, offset, what)
}

/// Pushes, but fails when memory runs out.
#[inline(always)]
pub(super) fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    if list.len() == list.capacity() {
        // A long list doubles no further, which would leave much of it spare.
        crate::stream::reserve(list, list.len().clamp(4, 1 << 20).max(list.len() / 4))?;
    }
    list.push(item);
    Ok(())
}
