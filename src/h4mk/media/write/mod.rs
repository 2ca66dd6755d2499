//! Recording packets, and continuing a recording.

mod block_time;
mod gate;
mod queue;
pub(super) mod resume;
pub(super) mod writer;
