//! Reading packets in order, from a stream or a file, and playing from a time.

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
