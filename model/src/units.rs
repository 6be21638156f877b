//! Time and counts. Arithmetic saturates, so no input can overflow it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::{Add, Mul, Sub};

macro_rules! unit {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, JsonSchema)]
        #[serde(transparent)]
        pub struct $name(pub u64);
    };
}

unit! {
    /// A moment, in milliseconds from the start of the scenario or from the Unix epoch.
    Time
}
unit! {
    /// A length of time, in milliseconds.
    Span
}
unit! {
    /// A length of time in whole seconds, as `delayToCancel` is given.
    Seconds
}
unit! {
    /// A number of attempts, retries or errors.
    Count
}

impl Span {
    /// No time at all.
    pub const ZERO: Span = Span(0);

    /// `n` seconds.
    pub const fn seconds(n: u64) -> Span {
        Span(n.saturating_mul(1000))
    }

    /// `n` minutes.
    pub const fn minutes(n: u64) -> Span {
        Span(n.saturating_mul(60_000))
    }

    /// `n` hours.
    pub const fn hours(n: u64) -> Span {
        Span(n.saturating_mul(3_600_000))
    }

    /// `n` days.
    pub const fn days(n: u64) -> Span {
        Span(n.saturating_mul(86_400_000))
    }

    /// `n` percent of this span, rounded down.
    pub const fn percent(self, n: u64) -> Span {
        Span(self.0.saturating_mul(n) / 100)
    }

    /// How many whole `part`s fit into this span. None fit if `part` is zero.
    pub fn fits(self, part: Span) -> Count {
        Count(self.0.checked_div(part.0).unwrap_or(0))
    }

    /// This span in seconds, rounded down.
    pub const fn whole_seconds(self) -> Seconds {
        Seconds(self.0 / 1000)
    }
}

impl Seconds {
    /// The same length in milliseconds.
    pub const fn span(self) -> Span {
        Span::seconds(self.0)
    }
}

impl Count {
    /// One more.
    pub const fn next(self) -> Count {
        Count(self.0.saturating_add(1))
    }

    /// As an English ordinal, such as `5th`.
    pub fn ordinal(self) -> String {
        let suffix = match (self.0 % 100, self.0 % 10) {
            (11..=13, _) => "th",
            (_, 1) => "st",
            (_, 2) => "nd",
            (_, 3) => "rd",
            _ => "th",
        };
        format!("{}{suffix}", self.0)
    }
}

macro_rules! saturating {
    ($($left:ident $trait:ident $method:ident $right:ident = $result:ident by $how:ident;)*) => {
        $(impl $trait<$right> for $left {
            type Output = $result;
            #[inline]
            fn $method(self, right: $right) -> $result {
                $result(self.0.$how(right.0))
            }
        })*
    };
}

saturating! {
    Time Add add Span = Time by saturating_add;
    Time Sub sub Time = Span by saturating_sub;
    Span Add add Span = Span by saturating_add;
    Span Sub sub Span = Span by saturating_sub;
    Span Mul mul Count = Span by saturating_mul;
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Reads `4.2s`, `5m20s`, `1h00m` or `2d04h00m07s`. No precision is dropped.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (days, hours, minutes, seconds, millis) = clock_parts(self.0);
        let fraction = format!(".{millis:03}");
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        let tail = match (seconds, millis) {
            (0, 0) => String::new(),
            _ => format!("{seconds:02}{fraction}s"),
        };
        f.pad(&match (days, hours, minutes) {
            (0, 0, 0) => format!("{seconds}{fraction}s"),
            (0, 0, _) => format!("{minutes}m{seconds:02}{fraction}s"),
            (0, _, _) => format!("{hours}h{minutes:02}m{tail}"),
            _ => format!("{days}d{hours:02}h{minutes:02}m{tail}"),
        })
    }
}

/// Times from here on, September 2001, come from a real clock and are shown as UTC dates.
const FIRST_DATE: Time = Time(1_000_000_000_000);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if *self < FIRST_DATE {
            return Span(self.0).fmt(f);
        }
        let (days, hours, minutes, seconds, millis) = clock_parts(self.0);
        let (year, month, day) = calendar_date(days);
        f.pad(&format!(
            "{year}-{month:02}-{day:02}T{hours:02}:{minutes:02}:{seconds:02}.{millis:03}Z"
        ))
    }
}

fn clock_parts(ms: u64) -> (u64, u64, u64, u64, u64) {
    let s = ms / 1000;
    (s / 86_400, s / 3600 % 24, s / 60 % 60, s % 60, ms % 1000)
}

fn calendar_date(days_since_epoch: u64) -> (u64, u64, u64) {
    const DAYS_IN_400_YEARS: u64 = 146_097;
    let mut year = 1970 + days_since_epoch / DAYS_IN_400_YEARS * 400;
    let mut day = days_since_epoch % DAYS_IN_400_YEARS;
    loop {
        let leap =
            year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let lengths = [31, 28 + u64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        for (month, length) in (1..).zip(lengths) {
            if day < length {
                return (year, month, day + 1);
            }
            day -= length;
        }
        year += 1;
    }
}
