//! Writing a document: `Builder` all at once, and `Writer` chunk by chunk.

pub(super) mod builder;
mod chunks;
mod plan;
pub(super) mod stream;
