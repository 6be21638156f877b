//! The arithmetic of a retry plan (RP-1 to RP-6, RP-14, RP-16, RP-17).

use super::Clock;
use crate::gateway::faults::Rp;
use modeoff_model::{Count, Method, Params, Seconds, Span, Time, plan::AuthorizationRules};

// In seconds, as `delayToCancel` is.
const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// The `delayToCancel` as it was given.
    pub delay: Option<Seconds>,
    pub spent: u64,
    retries: u64,
    interval: Span,
    start: Time,
    lifetime: Span,
}

impl Plan {
    pub(crate) fn new(
        method: Method,
        delay: Option<Seconds>,
        start: Time,
        clock: &mut Clock,
    ) -> Plan {
        let (is_pix, mistake, figures) = (method == Method::Pix, clock.mistakes.rp, clock.figures);
        let (interval, retries, lifetime) = match read_delay(delay, is_pix, mistake) {
            Some(d) => {
                let (interval, is_long) = interval_for(d, is_pix, mistake, figures);
                (interval, retries_for(d, interval, is_long, clock), Span::seconds(d))
            }
            None => {
                let (interval, retries) = terms_for_null(is_pix, mistake, figures);
                (interval, retries, interval * figures.null_retries)
            }
        };
        let retries = match mistake {
            Rp::OneRetryTooMany => retries + 1,
            Rp::OneRetryTooFew => retries.saturating_sub(1),
            Rp::AtLeastOneRetry => retries.max(1),
            _ => retries,
        };

        Plan { delay, spent: 0, retries, interval, start, lifetime }
    }

    pub(crate) fn is_used_up(&self) -> bool {
        self.spent >= self.retries
    }

    pub(crate) fn deadline(&self) -> Time {
        self.start + self.lifetime
    }

    /// When to retry an attempt that began at `began` and has just ended.
    pub(crate) fn next_retry(&self, began: Time, clock: &mut Clock) -> Time {
        let (interval, spread) =
            (self.interval, self.interval.percent(clock.figures.leeway.interval_percent));
        let (earliest, latest) = (began + (interval - spread), clock.now + interval + spread);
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
    pub(crate) fn expiry(&self, began: Time, clock: &mut Clock) -> Time {
        let (now, is_empty) = (clock.now, self.retries == 0);
        let usual = now.max(self.deadline());
        let earliest = if is_empty { usual } else { now };
        let latest = usual + self.interval.percent(clock.figures.leeway.interval_percent);
        match clock.mistakes.rp {
            Rp::DeadlineSlides => began + self.lifetime,
            Rp::CancelsTooLate => latest + Span(1),
            Rp::EmptyPlanCancelsAtOnce if is_empty => now,
            Rp::EmptyPlanCancelsEarly if is_empty => Time(usual.0.saturating_sub(1)),
            _ => Time(clock.pick(clock.choices.cancellation, [earliest.0, usual.0, latest.0])),
        }
    }

    pub(crate) fn authorization_rules(&self, mistake: Rp) -> AuthorizationRules {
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

/// The interval, and whether the plan is one of days.
fn interval_for(d: u64, is_pix: bool, mistake: Rp, figures: &Params) -> (Span, bool) {
    let Params { fast_band: (Seconds(least), Seconds(most)), day: Seconds(day), .. } = *figures;
    let [fast, hourly] = [figures.fast_interval, figures.hourly_interval].map(|it| (it, false));
    match mistake {
        _ if is_pix && mistake != Rp::PixPlannedLikeCard => fast,
        Rp::ShortBandOnlyForPix if d < day => hourly,
        Rp::ShortBandExcludes300 if d == least => hourly,
        Rp::ShortBandExcludes3600 if d == most => hourly,
        Rp::LongBandExcludes86400 if d == day => hourly,
        Rp::ShortBandIncludes3601 if d == most + 1 => fast,
        Rp::LongBandIncludes86399 if d == day - 1 => (figures.slow_interval, true),
        Rp::LongPlanEvery6Hours if d >= day => (Span::seconds(6 * HOUR), false),
        _ if (least..=most).contains(&d) => fast,
        _ if d < day => hourly,
        _ => (figures.slow_interval, true),
    }
}

fn retries_for(d: u64, interval: Span, is_long: bool, clock: &mut Clock) -> u64 {
    let day = clock.figures.day.0;
    // The largest delays do not fit in 64 bits as milliseconds.
    let fit = |seconds: u64| {
        u64::try_from(u128::from(seconds) * 1000 / u128::from(interval.0)).unwrap_or(u64::MAX)
    };
    let (all, in_whole_days) = (fit(d), fit(d / day * day));
    match clock.mistakes.rp {
        Rp::HourlyCountRoundedUp if interval == clock.figures.hourly_interval => {
            d.saturating_mul(1000).div_ceil(interval.0)
        }
        _ if !is_long => all,
        Rp::BelowWholeDays => in_whole_days.saturating_sub(1),
        Rp::DaysRoundedUp => fit(d.div_ceil(day) * day),
        _ => clock.pick(clock.choices.long_plan_retries, [in_whole_days, all, all]),
    }
}

/// The interval and the number of retries.
fn terms_for_null(is_pix: bool, mistake: Rp, figures: &Params) -> (Span, u64) {
    let interval = match mistake {
        Rp::NullPixEvery30Minutes => figures.null_interval,
        _ if is_pix => figures.fast_interval,
        Rp::NullRetriedHourly => Span::seconds(HOUR),
        _ => figures.null_interval,
    };
    let retries = match mistake {
        Rp::NullGets335 => 335,
        Rp::NullGets337 => 337,
        _ => figures.null_retries.0,
    };
    (interval, retries)
}
