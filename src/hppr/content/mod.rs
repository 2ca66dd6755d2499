//! Splitting content of any size into pieces under a manifest, and reading it back.

mod cache;
mod cutter;
pub(super) mod manifest;
pub(super) mod reader;
pub(super) mod splitter;
mod tree_builder;
pub(super) mod walk;
