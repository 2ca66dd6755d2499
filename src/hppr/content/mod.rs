//! Content of any size, as pieces under a manifest.

pub(super) mod manifest;
pub(super) mod reader;
pub(super) mod splitter;
