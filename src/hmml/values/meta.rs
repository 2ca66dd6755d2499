//! A document's metadata.

use std::fmt;

use serde_json::{Map, Value};

use crate::preview::ByteCount;
use crate::{Result, json};

/// The text of a META chunk.
#[derive(Clone, PartialEq, Eq)]
pub struct Meta {
    pub(crate) text: Vec<u8>,
    pub(crate) offset: u64,
}

impl Meta {
    /// Parses the text.
    ///
    /// # Errors
    /// As [`Document::meta`](crate::hmml::Document::meta).
    pub fn parse(&self) -> Result<Map<String, Value>> {
        json::parse_object(&self.text, self.offset, "META")
    }

    /// The text: inflated, but not parsed.
    pub fn as_bytes(&self) -> &[u8] {
        &self.text
    }
}

impl fmt::Debug for Meta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Meta").field(&ByteCount(self.text.len())).finish()
    }
}
