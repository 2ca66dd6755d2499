//! The bytes of the layer's four application chunks, free of I/O. The manual gives their layout.

pub(super) mod descriptions;
pub(super) mod entry;
pub(super) mod index;
pub(super) mod indexer;
pub(super) mod stamp;
mod varint;
