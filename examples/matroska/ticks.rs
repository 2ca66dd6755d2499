//! Matroska counts time in ticks of a whole number of nanoseconds, the same for all tracks.

use std::time::Duration;

use tercet::h4mk::media::{TimeBase, Track};

const NS_PER_SECOND: u64 = 1_000_000_000;
const NS_PER_MILLISECOND: f64 = 1e6;

/// The length of a film's ticks.
#[derive(Clone, Copy, PartialEq)]
pub struct Tick {
    pub ns: u64,
}

impl Tick {
    /// The tracks' own tick if they share one that Matroska can state, and otherwise a microsecond.
    pub fn for_tracks(tracks: &[Track]) -> Self {
        let mut ticks = tracks.iter().map(|track| Self::exactly(track.time_base()));
        let first = ticks.next().flatten();
        first.filter(|_| ticks.all(|tick| tick == first)).unwrap_or(Self { ns: 1_000 })
    }

    fn exactly(base: TimeBase) -> Option<Self> {
        let (numerator, denominator) = in_nanoseconds(base);
        numerator.is_multiple_of(denominator).then(|| Self { ns: numerator / denominator })
    }

    /// The same length as a reduced fraction of a second, if a time base can hold it.
    pub fn time_base(self) -> Option<TimeBase> {
        let (mut common_divisor, mut rest) = (NS_PER_SECOND, self.ns);
        while rest > 0 {
            (common_divisor, rest) = (rest, common_divisor % rest);
        }
        let reduced = |value| u32::try_from(value / common_divisor).ok();
        TimeBase::new(reduced(self.ns)?, reduced(NS_PER_SECOND)?).ok()
    }

    /// The nearest count of these ticks to `time`, which counts ticks of `base`.
    pub fn nearest(self, time: i128, base: TimeBase) -> i128 {
        let (numerator, denominator) = in_nanoseconds(base);
        let divisor = i128::from(denominator) * i128::from(self.ns);
        time.saturating_mul(numerator.into()).saturating_add(divisor / 2).div_euclid(divisor)
    }

    pub fn ms_of_ticks(self, ticks: f64) -> f64 {
        ticks * (self.ns as f64 / NS_PER_MILLISECOND)
    }

    pub fn ticks_of_ms(self, ms: f64) -> f64 {
        ms * (NS_PER_MILLISECOND / self.ns as f64)
    }
}

/// The numerator and the denominator of a time base's tick in nanoseconds.
fn in_nanoseconds(base: TimeBase) -> (u64, u64) {
    (u64::from(base.numerator()) * NS_PER_SECOND, base.denominator().into())
}

pub fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}
