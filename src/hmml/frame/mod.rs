//! The file header, chunks, compression, and the rules on their order, free of I/O.

pub(super) mod chunk;
pub(super) mod compression;
mod deflate;
pub(super) mod framer;
pub(super) mod header;
pub(super) mod labels;
pub(super) mod rules;
