//! The arithmetic of a retry plan (RP-1 to RP-6, RP-14, RP-16, RP-17).

use super::Clock;
use crate::demo::gateway::faults::Rp;
use modeoff_model::{Count, Method, Seconds, Span, Time, plan::AuthorizationRules};

// In seconds, as `delayToCancel` is.
const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

const RETRIES_FOR_NULL: u64 = 336;

#[derive(Clone, Copy)]
pub struct Plan {
    /// The `delayToCancel` as it was given.
    pub delay: Option<Seconds>,
    pub spent: u64,
    retries: u64,
    interval: Span,
    start: Time,
    lifetime: Span,
}

impl Plan {
    pub fn new(method: Method, delay: Option<Seconds>, start: Time, clock: &mut Clock) -> Plan {
        let (is_pix, mistake) = (method == Method::Pix, clock.mistakes.rp);
        let (interval, retries, lifetime) = match read_delay(delay, is_pix, mistake) {
            Some(d) => {
                let interval = interval_for(d, is_pix, mistake);
                (interval, retries_for(d, interval, clock), d)
            }
            None => {
                let (interval, retries) = terms_for_null(is_pix, mistake);
                (interval, retries, interval * RETRIES_FOR_NULL)
            }
        };
        let retries = match mistake {
            Rp::OneRetryTooMany => retries + 1,
            Rp::OneRetryTooFew => retries.saturating_sub(1),
            Rp::AtLeastOneRetry => retries.max(1),
            _ => retries,
        };
        let (interval, lifetime) = (Span::seconds(interval), Span::seconds(lifetime));
        Plan { delay, spent: 0, retries, interval, start, lifetime }
    }

    pub fn is_used_up(&self) -> bool {
        self.spent >= self.retries
    }

    pub fn deadline(&self) -> Time {
        self.start + self.lifetime
    }

    /// When to retry an attempt that began at `began` and has just ended.
    pub fn next_retry(&self, began: Time, clock: &mut Clock) -> Time {
        let interval = self.interval;
        let earliest = began + interval.percent(90);
        let latest = clock.now + interval.percent(110);
        match clock.mistakes.rp {
            Rp::RetryTooEarly => Time(earliest.0 - 1),
            Rp::RetryTooLate => latest + Span(1),
            Rp::IntervalDoubles => began + interval * Count(1 << self.spent.min(63)),
            Rp::FirstRetryAtOnce if self.spent == 0 => clock.now,
            Rp::RetriesOnTheClock => Time(began.0 - began.0 % interval.0) + interval,
            _ => {
                let range = [earliest.0, (began + interval).0, latest.0];
                Time(clock.pick(clock.choices.spacing, range))
            }
        }
    }

    /// When to cancel, given that the last attempt began at `began` and has just ended.
    pub fn expiry(&self, began: Time, clock: &mut Clock) -> Time {
        let (now, is_empty) = (clock.now, self.retries == 0);
        let usual = now.max(self.deadline());
        let earliest = if is_empty { usual } else { now };
        let latest = usual + self.interval.percent(10);
        match clock.mistakes.rp {
            Rp::DeadlineSlides => began + self.lifetime,
            Rp::CancelsTooLate => latest + Span(1),
            Rp::EmptyPlanCancelsAtOnce if is_empty => now,
            Rp::EmptyPlanCancelsEarly if is_empty => Time(usual.0.saturating_sub(1)),
            _ => Time(clock.pick(clock.choices.cancellation, [earliest.0, usual.0, latest.0])),
        }
    }

    pub fn authorization_rules(&self, mistake: Rp) -> AuthorizationRules {
        let seconds = self.interval.0 / 1000;
        let minutes = seconds / MINUTE;
        AuthorizationRules::new(
            Count(self.retries + u64::from(mistake == Rp::MaxEnqueuesIncludesFirst)),
            Seconds(if mistake == Rp::FirstRetryLoggedInMinutes { minutes } else { seconds }),
            if mistake == Rp::MinimumScaleInSeconds { seconds } else { minutes },
            if mistake == Rp::MaximumScaleInSeconds { seconds } else { minutes },
        )
    }
}

fn read_delay(delay: Option<Seconds>, is_pix: bool, mistake: Rp) -> Option<u64> {
    let Some(Seconds(d)) = delay else { return (mistake == Rp::NullTakenForZero).then_some(0) };
    match mistake {
        Rp::ZeroTakenForNull if d == 0 => None,
        Rp::DelayRaisedToMinimum => Some(d.max(600)),
        Rp::DelayCutToMaximum => Some(d.min(30 * DAY)),
        Rp::LongPlanCappedAt7Days => Some(d.min(7 * DAY)),
        Rp::PixDelayClamped if is_pix => Some(d.clamp(900, 3600)),
        _ => Some(d),
    }
}

fn interval_for(d: u64, is_pix: bool, mistake: Rp) -> u64 {
    match (mistake, d) {
        _ if is_pix && mistake != Rp::PixPlannedLikeCard => 5 * MINUTE,
        (Rp::ShortBandOnlyForPix, ..DAY)
        | (Rp::ShortBandExcludes300, 300)
        | (Rp::ShortBandExcludes3600, 3600)
        | (Rp::LongBandExcludes86400, DAY) => HOUR,
        (Rp::ShortBandIncludes3601, 3601) => 5 * MINUTE,
        (Rp::LongBandIncludes86399, 86_399) => 4 * HOUR,
        (Rp::LongPlanEvery6Hours, DAY..) => 6 * HOUR,

        (_, 300..=3600) => 5 * MINUTE,
        (_, ..DAY) => HOUR,
        (_, DAY..) => 4 * HOUR,
    }
}

fn retries_for(d: u64, interval: u64, clock: &mut Clock) -> u64 {
    let (all, in_whole_days) = (d / interval, 6 * (d / DAY));
    match clock.mistakes.rp {
        Rp::HourlyCountRoundedUp if interval == HOUR => d.div_ceil(HOUR),
        _ if interval != 4 * HOUR => all,
        Rp::BelowWholeDays => in_whole_days.saturating_sub(1),
        Rp::DaysRoundedUp => 6 * d.div_ceil(DAY),
        _ => clock.pick(clock.choices.long_plan_retries, [in_whole_days, all, all]),
    }
}

/// The interval and the number of retries.
fn terms_for_null(is_pix: bool, mistake: Rp) -> (u64, u64) {
    let interval = match mistake {
        Rp::NullPixEvery30Minutes => 30 * MINUTE,
        _ if is_pix => 5 * MINUTE,
        Rp::NullRetriedHourly => HOUR,
        _ => 30 * MINUTE,
    };
    let retries = match mistake {
        Rp::NullGets335 => 335,
        Rp::NullGets337 => 337,
        _ => RETRIES_FOR_NULL,
    };
    (interval, retries)
}
