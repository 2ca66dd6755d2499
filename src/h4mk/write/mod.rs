//! Writing from memory, and to a stream.

pub(super) mod builder;
pub(super) mod chunk_writer;
mod descriptions;
mod media_parts;
pub(super) mod muxer;
mod preamble;
mod reorder;
pub(super) mod stream;
