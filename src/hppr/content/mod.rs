//! Content of any size, as pieces under a manifest.

mod cache;
mod cutter;
pub(super) mod manifest;
pub(super) mod outline;
pub(super) mod reader;
pub(super) mod splitter;
mod tree;
