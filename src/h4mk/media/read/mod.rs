//! Reading packets in order, and playing from a time.

mod decode_order;
pub(super) mod head;
mod opened;
mod plan;
mod play;
pub(super) mod reader;
mod segment;
pub(super) mod slice;
pub(super) mod walk;
mod window;
