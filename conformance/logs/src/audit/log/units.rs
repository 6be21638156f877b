//! Times that are numbers. Their size tells their unit.

use modeoff_model::limits;
use std::ops::Range;

/// From September 2001 to 2103. A run on a virtual clock takes 12 days to get here in milliseconds.
const UNIX_SECONDS: Range<f64> = 1e9..4.2e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeUnit {
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
}

impl TimeUnit {
    pub const ALL: [TimeUnit; 4] =
        [TimeUnit::Seconds, TimeUnit::Milliseconds, TimeUnit::Microseconds, TimeUnit::Nanoseconds];

    pub fn in_words(self) -> &'static str {
        ["seconds", "milliseconds", "microseconds", "nanoseconds"][self as usize]
    }

    /// The unit in which a number is a Unix time of this century.
    pub(super) fn of_unix_time(number: f64) -> Option<TimeUnit> {
        TimeUnit::ALL
            .into_iter()
            .find(|unit| UNIX_SECONDS.contains(&(number / unit.in_a_second() as f64)))
    }

    fn in_a_second(self) -> u64 {
        1000u64.pow(self as u32)
    }

    /// `None` if it is past the limit on time.
    pub(super) fn millis(self, whole: u64, fraction: f64) -> Option<u64> {
        // A double has 0.4 s as a little less than that, so round to microseconds first.
        let micros = u128::from(whole) * 1_000_000 + (fraction * 1e6).round() as u128;
        u64::try_from(micros / u128::from(self.in_a_second()) / 1000)
            .ok()
            .filter(|&it| it <= limits::TIME)
    }
}

impl std::fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(["s", "ms", "us", "ns"][*self as usize])
    }
}

/// A plain decimal, as its whole part and its fraction.
pub(crate) fn parts(text: &str) -> Option<(u64, f64)> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let whole =
        whole.parse().ok().filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))?;
    Some((whole, format!("0.{fraction}0").parse().ok()?))
}

pub(crate) fn decimal(text: &str) -> Option<f64> {
    parts(text).map(|(whole, fraction)| whole as f64 + fraction)
}
