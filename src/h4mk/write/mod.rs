//! Writing from memory, and to a stream.

pub(super) mod builder;
pub(super) mod chunk_writer;
mod descriptions;
pub(super) mod muxer;
mod preamble;
mod recorded;
mod reorder;
pub(super) mod stream;
