//! What makes a set of figures usable.

use super::Params;
use crate::validate::invalid;
use crate::{Count, Invalid, Span};

/// Beyond these, the cases at a figure's boundary would run to millions of events.
const MOST_ERRORS: u64 = 1000;
const MOST_NULL_RETRIES: u64 = 10_000;
const MOST_ATTEMPTS: u64 = 50;
const LONGEST: Span = Span::days(365);

impl Params {
    /// Checks that each figure is in its range, and that none contradicts another.
    ///
    /// # Errors
    ///
    /// Names the first field that is wrong.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.validate_counts()?;
        self.validate_spans()?;
        self.validate_plans()?;
        self.validate_rescue()
    }

    fn validate_counts(&self) -> Result<(), Invalid> {
        let counts = [
            ("error_threshold", self.error_threshold.0, 1, MOST_ERRORS),
            ("null_retries", self.null_retries.0, 1, MOST_NULL_RETRIES),
            ("default_attempts", self.default_attempts.0, 1, MOST_ATTEMPTS),
            ("most_attempts", self.most_attempts.0, 1, MOST_ATTEMPTS),
            ("recovery_percent", self.leeway.recovery_percent, 0, 50),
            ("interval_percent", self.leeway.interval_percent, 0, 50),
        ];
        counts.into_iter().try_for_each(|(field, count, least, most)| {
            require((least..=most).contains(&count), field, || {
                format!("must be from {least} to {most}")
            })
        })
    }

    fn validate_spans(&self) -> Result<(), Invalid> {
        let timeouts = self.timeouts().map(|(field, span)| (field, span, Span(100)));
        let others = [
            ("error_window", self.error_window),
            ("recovery", self.recovery),
            ("day", self.day.span()),
            ("card_memory", self.card_memory),
        ];
        let others = others.into_iter().chain(self.intervals());
        let waits = self.rescue_waits.map(|wait| ("rescue_waits", wait, Span(1)));
        let spans = others.map(|(field, span)| (field, span, Span::seconds(1)));
        spans.chain(timeouts).chain(waits).try_for_each(|(field, span, least)| {
            require((least..=LONGEST).contains(&span), field, || {
                format!("must be from {least} to 365 days")
            })
        })
    }

    fn validate_plans(&self) -> Result<(), Invalid> {
        let (least, most) = self.fast_band;
        require(least <= most, "fast_band", || "ends before it starts".into())?;
        require(most < self.day, "fast_band", || {
            format!("must end before `day` ({}), where the slow cadence starts", self.day.span())
        })?;
        // RP-6: a call has to end before its retry is due.
        let timeout = self.contingency_timeout.max(self.mode_off_timeout);
        self.intervals().into_iter().try_for_each(|(field, interval)| {
            require(timeout <= interval, field, || {
                format!("is {interval}, so a retry is due before a call's `timeout` of {timeout} has passed")
            })
        })
    }

    fn validate_rescue(&self) -> Result<(), Invalid> {
        let Count(most) = self.most_attempts;
        require(self.default_attempts.0 <= most, "default_attempts", || {
            format!("is {}, which is more than `most_attempts` ({most})", self.default_attempts)
        })?;
        for (wait, (least, most)) in self.rescue_waits.into_iter().zip(self.leeway.rescue_waits) {
            require((least..=most).contains(&wait), "rescue_waits", || {
                format!("has {wait}, where `leeway.rescue_waits` allows {least} to {most}")
            })?;
        }
        for (field, codes) in [("soft_codes", &self.soft_codes), ("hard_codes", &self.hard_codes)] {
            let is_filled = !codes.is_empty() && !codes.contains(&"".into());
            require(is_filled, field, || "needs at least one code, and no empty one".into())?;
        }
        match self.soft_codes.iter().find(|code| self.hard_codes.contains(code)) {
            Some(code) => invalid("soft_codes", format!("{code:?} is in `hard_codes` too")),
            None => Ok(()),
        }
    }

    fn timeouts(&self) -> [(&'static str, Span); 2] {
        [
            ("contingency_timeout", self.contingency_timeout),
            ("mode_off_timeout", self.mode_off_timeout),
        ]
    }

    fn intervals(&self) -> [(&'static str, Span); 4] {
        [
            ("fast_interval", self.fast_interval),
            ("hourly_interval", self.hourly_interval),
            ("slow_interval", self.slow_interval),
            ("null_interval", self.null_interval),
        ]
    }
}

fn require(holds: bool, field: &str, cause: impl FnOnce() -> String) -> Result<(), Invalid> {
    if holds { Ok(()) } else { invalid(field, cause()) }
}
