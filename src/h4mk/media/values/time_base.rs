//! The unit of a track's times.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::h4mk::values::block::MAX_TIME_MS;
use crate::preview::Quoted;
use crate::{Error, Result};

const NS_PER_SECOND: u128 = 1_000_000_000;

/// The length of one tick of a track's clock, as a fraction of a second. Its text form is that
/// fraction, which is kept as given and not reduced.
///
/// ```
/// let base: tercet::h4mk::media::TimeBase = "1001/30000".parse()?;
/// assert_eq!(base.to_ms(30), 1_001);
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TimeBase {
    numerator: u32,
    denominator: u32,
}

impl TimeBase {
    /// One millisecond, which is the tick of every track that the block calls wrote.
    pub const MILLISECOND: Self = Self { numerator: 1, denominator: 1_000 };

    /// A tick of `numerator / denominator` seconds, such as 1/90000, or 1/48000 for one sample.
    ///
    /// # Errors
    /// `InvalidArgument` if either number is 0.
    pub fn new(numerator: u32, denominator: u32) -> Result<Self> {
        if numerator == 0 || denominator == 0 {
            let message = format!("a time base has no 0 in it, found {numerator}/{denominator}");
            return Err(Error::argument(message));
        }
        Ok(Self { numerator, denominator })
    }

    /// The upper number of the fraction.
    pub fn numerator(self) -> u32 {
        self.numerator
    }

    /// The lower number of the fraction.
    pub fn denominator(self) -> u32 {
        self.denominator
    }

    /// The millisecond that a time falls in, or the nearest that an `i64` holds.
    pub fn to_ms(self, ticks: i64) -> i64 {
        saturate((i128::from(ticks) * self.ms_per_cycle()).div_euclid(self.denominator.into()))
    }

    /// The first millisecond at which a packet with this time shows, or the nearest that a block
    /// can have.
    #[inline]
    pub(crate) fn block_time(self, ticks: i64) -> u32 {
        let (ticks, denominator) = (ticks.max(0) as u64, u64::from(self.denominator));
        // A product that overflows is past the latest time, whatever the denominator.
        let ms = ticks.saturating_mul(self.ms_per_cycle() as u64).div_ceil(denominator);
        ms.min(MAX_TIME_MS.into()) as u32
    }

    /// The last tick at or before `ms`.
    pub(crate) fn tick_before(self, ms: i128) -> i128 {
        (ms * i128::from(self.denominator)).div_euclid(self.ms_per_cycle())
    }

    /// The first tick at or after `ms`.
    pub(crate) fn tick_after(self, ms: i128) -> i128 {
        -self.tick_before(-ms)
    }

    /// How many ticks it takes to cover so many nanoseconds.
    pub(crate) fn ticks_covering(self, nanoseconds: u64) -> u64 {
        let cycles = u128::from(nanoseconds) * u128::from(self.denominator);
        cycles.div_ceil(u128::from(self.numerator) * NS_PER_SECOND).try_into().unwrap_or(u64::MAX)
    }

    /// The length of so many ticks, rounded down to a nanosecond.
    pub(crate) fn duration(self, ticks: u64) -> Duration {
        let nanoseconds = u128::from(ticks) * u128::from(self.numerator) * NS_PER_SECOND
            / u128::from(self.denominator);
        u64::try_from(nanoseconds / NS_PER_SECOND).map_or(Duration::MAX, |seconds| {
            Duration::new(seconds, (nanoseconds % NS_PER_SECOND) as u32)
        })
    }

    /// The length of `denominator` ticks.
    #[inline]
    fn ms_per_cycle(self) -> i128 {
        i128::from(self.numerator) * 1_000
    }
}

pub(crate) fn saturate(value: i128) -> i64 {
    value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

impl fmt::Display for TimeBase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}/{}", self.numerator, self.denominator))
    }
}

impl FromStr for TimeBase {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
        let (numerator, denominator) = numbers.ok_or_else(|| {
            let found = Quoted(text.as_bytes());
            Error::argument(format_args!("a time base is written as 1/90000 is, found {found}"))
        })?;
        Self::new(numerator, denominator)
    }
}
