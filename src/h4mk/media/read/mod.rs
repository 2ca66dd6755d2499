//! Reading packets in order, from a stream or a file, and playing from a time.
//!
//! - `decoder` reads a stream. `reader` and `slice` are two faces of `opened`, which reads a file.
//! - `head` and `metadata` read what comes before the packets. `entries` steps through the packets,
//!   and `decode_order` moves the B blocks of the block calls.
//! - To play, `opened` loads the index, or scans the whole file if there is none. `plan` chooses each
//!   track's packets for a `window`, `segment` parses them, and `play` merges the tracks.
//! - `read_planner` sizes the reads of a span. The `ReadAhead` constants in `head` and `entries` size
//!   all other reads, and `crate::cache` makes them.

mod decode_order;
pub(super) mod decoder;
pub(super) mod entries;
pub(super) mod head;
pub(super) mod metadata;
mod opened;
mod plan;
mod play;
mod read_planner;
pub(super) mod reader;
mod segment;
pub(super) mod slice;
mod window;
