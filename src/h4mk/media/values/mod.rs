//! What the media layer talks about: packets, tracks and their clocks.

pub(super) mod by_track;
pub(super) mod losses;
pub(super) mod packet;
pub(super) mod time_base;
pub(super) mod track;

use std::time::Duration;

/// A duration as the file stores it. The longest is 584 years.
fn nanoseconds(duration: Duration) -> u64 {
    duration.as_nanos().try_into().unwrap_or(u64::MAX)
}
