//! Finding whole chunks in damaged bytes, for recovery and for continuing a recording.

pub(super) mod chunk_search;
pub(super) mod source;
