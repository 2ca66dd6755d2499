//! Writing from memory, and to a stream.

pub(super) mod builder;
mod chunks;
mod plan;
pub(super) mod stream;
