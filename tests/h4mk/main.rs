//! H4MK, through its public API.

#[path = "../support/mod.rs"]
mod support;

mod hostile;
mod model;
mod sparse;

mod builder;
mod chains;
mod examples;
mod ffmpeg;
mod framing;
mod frozen;
mod limits;
mod media;
mod memory;
mod metadata;
mod properties;
mod random_access;
mod recordings;
mod recovery;
mod resync;
mod streams;
mod vectors;
mod writer;
