//! What `from_mkv` and `to_mkv` share.
//!
//! `ebml`, `elements`, `block`, `reader` and `writer` know only Matroska. `film`, `tracks`,
//! `packets` and `ticks` each convert one kind of thing, in both directions. `files` opens the input
//! and the output.

#![allow(dead_code, reason = "each example uses a part")]

pub mod block;
pub mod ebml;
pub mod elements;
pub mod files;
pub mod film;
pub mod packets;
pub mod reader;
pub mod ticks;
pub mod tracks;
pub mod writer;
