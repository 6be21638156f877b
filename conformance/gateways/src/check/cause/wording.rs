//! Puts a difference between two sets of figures into words.

use modeoff_common::params::lines;
use modeoff_common::text::{count, duration, list};
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Params, Span};

pub(crate) struct Difference {
    pub rule: RuleId,
    pub message: String,
    /// The implementation's figures, with this one as it was given.
    pub without: Params,
}

/// A rule, how to copy its figures, what the implementation does, and the figures alone.
type Row = (RuleId, fn(&mut Params, &Params), fn(&Params) -> String, fn(&Params) -> String);

fn seconds(span: Span) -> String {
    format!("{} s", span.0 as f64 / 1000.0)
}

fn band(it: &Params) -> String {
    format!("{} to {}", it.fast_band.0, it.fast_band.1)
}

#[rustfmt::skip]
const ROWS: &[Row] = &[
    (Cm4, |to, from| (to.error_threshold, to.error_window) = (from.error_threshold, from.error_window),
        |it| format!("activates at {} in {}", count(it.error_threshold.0 as usize, "error"), seconds(it.error_window)),
        |it| format!("{} in {}", it.error_threshold, seconds(it.error_window))),
    (Cm9, |to, from| to.recovery = from.recovery,
        |it| format!("recovers {} after the last error", seconds(it.recovery)),
        |it| seconds(it.recovery)),
    (Cm12, |to, from| to.retry_after_recovery = from.retry_after_recovery,
        |_| "retries held payments early after recovery".into(),
        |_| "that they keep to their plans".into()),
    (Cm3, |to, from| to.contingency_timeout = from.contingency_timeout,
        |it| format!("times a call out after {}", seconds(it.contingency_timeout)),
        |it| seconds(it.contingency_timeout)),
    (Cm3, |to, from| to.mode_off_timeout = from.mode_off_timeout,
        |it| format!("times a call out after {} under mode-off", seconds(it.mode_off_timeout)),
        |it| seconds(it.mode_off_timeout)),
    (Rp1, |to, from| to.fast_interval = from.fast_interval,
        |it| format!("retries Pix and short plans every {}", duration(it.fast_interval)),
        |it| duration(it.fast_interval)),
    (Rp1, |to, from| to.fast_band = from.fast_band,
        |it| format!("gives its shortest interval to a delayToCancel of {}", band(it)),
        band),
    (Rp2, |to, from| to.hourly_interval = from.hourly_interval,
        |it| format!("retries plans of some hours every {}", duration(it.hourly_interval)),
        |it| duration(it.hourly_interval)),
    (Rp3, |to, from| to.slow_interval = from.slow_interval,
        |it| format!("retries plans of some days every {}", duration(it.slow_interval)),
        |it| duration(it.slow_interval)),
    (Rp3, |to, from| to.day = from.day,
        |it| format!("gives its longest interval to a delayToCancel from {} on", it.day),
        |it| it.day.to_string()),
    (Rp4, |to, from| (to.null_retries, to.null_interval) = (from.null_retries, from.null_interval),
        |it| format!("retries a payment with no delayToCancel {} times, {} apart", it.null_retries, duration(it.null_interval)),
        |it| format!("{} times, {} apart", it.null_retries, duration(it.null_interval))),
    (Ar5, |to, from| to.default_attempts = from.default_attempts,
        |it| format!("makes {} by default", count(it.default_attempts.0 as usize, "attempt")),
        |it| it.default_attempts.to_string()),
    (Ar5, |to, from| to.most_attempts = from.most_attempts,
        |it| format!("accepts a maxAttempts of up to {}", it.most_attempts),
        |it| it.most_attempts.to_string()),
    (Ar6, |to, from| (to.rescue_waits, to.leeway.rescue_waits) = (from.rescue_waits, from.leeway.rescue_waits),
        |it| format!("waits {} before its retries", list(it.rescue_waits.map(seconds))),
        |it| list(it.rescue_waits.map(seconds))),
    (Dc1, |to, from| to.card_memory = from.card_memory,
        |it| format!("bars a card for {} after a hard decline", it.card_memory),
        |it| it.card_memory.to_string()),
];

pub(crate) fn differences(given: &Params, own: &Params) -> Vec<Difference> {
    let source = if lines(given).is_empty() { "the rules say" } else { "the figures given say" };
    let difference = |&(rule, copy, does, figures): &Row| {
        let mut without = own.clone();
        copy(&mut without, given);
        let message = format!("It {}; {source} {}.", does(own), figures(given));
        (&without != own).then_some(Difference { rule, message, without })
    };
    ROWS.iter().filter_map(difference).collect()
}
