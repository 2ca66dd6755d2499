//! Timestamps in International Atomic Time.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::text::{self, debug_as_text};
use crate::{Error, ErrorKind, Result};

/// TAI − UTC when leap seconds began in 1972. Earlier times use it too.
const FIRST_OFFSET: u64 = 10;

/// The Unix time just after each leap second, from the IERS list. Each adds one to TAI − UTC.
const LEAPS: [u64; 27] = [
    78796800, 94694400, 126230400, 157766400, 189302400, 220924800, 252460800, 283996800,
    315532800, 362793600, 394329600, 425865600, 489024000, 567993600, 631152000, 662688000,
    709948800, 741484800, 773020800, 820454400, 867715200, 915148800, 1136073600, 1230768000,
    1341100800, 1435708800, 1483228800,
];

/// An instant in International Atomic Time: Unix time plus the TAI − UTC offset then in force.
///
/// Its text is ten digits of seconds, `:`, and nine digits of nanoseconds. It converts to and
/// from [`SystemTime`] with `try_from`, using every leap second up to that of December 2016.
/// `SystemTime` has no name for an instant inside a leap second, so that becomes the second's end.
/// Times before 1972 use that year's offset of 10 seconds.
///
/// ```
/// use std::time::{Duration, UNIX_EPOCH};
/// use tercet::hppr::Tai;
///
/// let new_year_2017 = UNIX_EPOCH + Duration::from_secs(1_483_228_800);
/// assert_eq!(Tai::try_from(new_year_2017)?.to_string(), "1483228837:000000000");
/// # Ok::<(), tercet::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tai {
    seconds: u64,
    nanos: u32,
}

impl Tai {
    pub(crate) const ZERO: Self = Self { seconds: 0, nanos: 0 };
    pub(crate) const TEXT_LEN: usize = 20;

    /// The instant with these TAI seconds and nanoseconds.
    ///
    /// # Errors
    /// `InvalidArgument` if `seconds` has more than ten digits, or `nanos` more than nine.
    pub fn new(seconds: u64, nanos: u32) -> Result<Self> {
        if seconds < 10_000_000_000 && nanos < 1_000_000_000 {
            return Ok(Self { seconds, nanos });
        }
        Err(Error::argument(format_args!(
            "TAI {seconds}:{nanos} does not fit in 10 digits of seconds and 9 of nanoseconds"
        )))
    }

    /// Reads the system clock.
    ///
    /// # Errors
    /// `InvalidArgument` if the clock is outside the years 1970 to 2286. `Unsupported` on
    /// `wasm32-unknown-unknown`, where Rust has no clock: there, add JavaScript's `Date.now()` to
    /// [`UNIX_EPOCH`] as milliseconds, and convert the sum with `try_from`.
    pub fn now() -> Result<Self> {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let message = "this target has no clock: convert the host's time with Tai::try_from";
            return Err(Error::new(ErrorKind::Unsupported, None, message));
        }
        SystemTime::now().try_into()
    }

    /// The whole TAI seconds since the start of 1970.
    pub const fn seconds(self) -> u64 {
        self.seconds
    }

    /// The nanoseconds past the whole second.
    pub const fn nanos(self) -> u32 {
        self.nanos
    }

    /// The instant `duration` later, unless its seconds would have more than ten digits.
    pub fn checked_add(self, duration: Duration) -> Option<Self> {
        Self::from_elapsed(self.elapsed().checked_add(duration)?)
    }

    /// The instant `duration` earlier, unless that is before TAI zero.
    pub fn checked_sub(self, duration: Duration) -> Option<Self> {
        Self::from_elapsed(self.elapsed().checked_sub(duration)?)
    }

    /// The time from `earlier` to this instant, leap seconds included, unless `earlier` is later.
    pub fn checked_duration_since(self, earlier: Self) -> Option<Duration> {
        self.elapsed().checked_sub(earlier.elapsed())
    }

    /// The time since TAI zero.
    fn elapsed(self) -> Duration {
        Duration::new(self.seconds, self.nanos)
    }

    fn from_elapsed(elapsed: Duration) -> Option<Self> {
        Self::new(elapsed.as_secs(), elapsed.subsec_nanos()).ok()
    }

    #[inline]
    pub(crate) fn read(text: &[u8], offset: u64) -> Result<Self> {
        if text.len() == Self::TEXT_LEN
            && text[10] == b':'
            && let Some(seconds) = text::digits(&text[..10])
            && let Some(nanos) = text::digits(&text[11..])
        {
            return Ok(Self { seconds, nanos: nanos as u32 });
        }
        Err(text::unexpected(offset, "a TAI (10 digits, a colon, then 9 digits)", text))
    }
}

impl TryFrom<SystemTime> for Tai {
    type Error = Error;

    fn try_from(time: SystemTime) -> Result<Self> {
        let first_offset = Duration::from_secs(FIRST_OFFSET);
        let without_leaps = match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.saturating_add(first_offset),
            Err(before) => first_offset
                .checked_sub(before.duration())
                .ok_or_else(|| Error::argument("a time before 1970 has no TAI"))?,
        };
        let seconds = without_leaps.as_secs();
        let leaps = LEAPS.partition_point(|&leap| leap + FIRST_OFFSET <= seconds);
        Self::new(seconds.saturating_add(leaps as u64), without_leaps.subsec_nanos())
    }
}

impl TryFrom<Tai> for SystemTime {
    type Error = Error;

    fn try_from(tai: Tai) -> Result<Self> {
        let mut without_leaps = tai.elapsed();
        for leap in LEAPS {
            let start = Duration::from_secs(leap + FIRST_OFFSET);
            without_leaps -= without_leaps.saturating_sub(start).min(Duration::from_secs(1));
        }
        let time = UNIX_EPOCH.checked_add(without_leaps);
        time.and_then(|time| time.checked_sub(Duration::from_secs(FIRST_OFFSET)))
            .ok_or_else(|| Error::argument(format_args!("this system has no time for TAI {tai}")))
    }
}

impl FromStr for Tai {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), 0).map_err(Error::into_argument)
    }
}

impl fmt::Display for Tai {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:010}:{:09}", self.seconds, self.nanos))
    }
}

debug_as_text!(Tai);
