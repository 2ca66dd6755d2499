//! Recording packets, and continuing a recording.

mod block_time;
mod queue;
mod refusal;
mod resume;
mod tail;
pub(super) mod truncate;
pub(super) mod writer;
