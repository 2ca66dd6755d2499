//! Finding whole chunks in damaged bytes, for recovery and for continuing a recording.

pub(super) mod pages;
pub(super) mod scanner;
