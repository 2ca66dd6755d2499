//! The stretch of time that is played, in one track's ticks.

use std::ops::{Bound, RangeBounds};

use crate::h4mk::media::layout::entry::PacketTime;
use crate::h4mk::media::layout::index::Summary;
use crate::h4mk::media::values::time_base::TimeBase;

/// The bounds are wider than a time, so that every time can be inside them or outside.
#[derive(Clone, Copy)]
pub(super) struct TimeWindow {
    /// The last tick at or before the start. A packet that ends after it is still showing.
    pub(super) start: i128,
    /// The earliest time of a packet that shows whatever its duration.
    pub(super) first: i128,
    /// The first time that is too late.
    pub(super) end: i128,
}

impl TimeWindow {
    /// `None` if the range is empty.
    pub(super) fn new(ms: &impl RangeBounds<i64>, base: TimeBase) -> Option<Self> {
        let from = match ms.start_bound() {
            Bound::Included(&ms) => Some(i128::from(ms)),
            Bound::Excluded(&ms) => Some(i128::from(ms) + 1),
            Bound::Unbounded => None,
        };
        let (last, end) = match ms.end_bound() {
            Bound::Included(&ms) => (ms.into(), base.tick_before(ms.into()) + 1),
            Bound::Excluded(&ms) => (i128::from(ms) - 1, base.tick_after(ms.into())),
            Bound::Unbounded => (i128::MAX, i128::MAX),
        };
        let Some(from) = from else {
            return Some(Self { start: i128::MIN, first: i128::MIN, end });
        };
        let (start, first) = (base.tick_before(from), base.tick_after(from));
        (from <= last).then_some(Self { start, first, end })
    }

    pub(super) fn shows(&self, packet: PacketTime) -> bool {
        self.may_show(&Summary::new(0, packet))
    }

    pub(super) fn may_show(&self, packets: &Summary) -> bool {
        i128::from(packets.earliest) < self.end
            && (i128::from(packets.latest) >= self.first || i128::from(packets.end) > self.start)
    }

    pub(super) fn shows_all(&self, packets: &Summary) -> bool {
        i128::from(packets.earliest) >= self.first && i128::from(packets.latest) < self.end
    }
}
