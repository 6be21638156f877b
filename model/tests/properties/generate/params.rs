//! Figures other than the published ones, so that none can be hard-coded and pass.

use modeoff_model::{Count, Params, Seconds, Span};
use proptest::prelude::*;

/// Often a round figure, so that different timers fall in the same millisecond.
fn span(least: u64, most: u64) -> impl Strategy<Value = Span> {
    prop_oneof![
        3 => (least.div_ceil(10)..=most / 10).prop_map(|tens| Span::seconds(tens * 10)),
        1 => (least * 1000..=most * 1000).prop_map(Span),
    ]
}

pub(crate) fn any() -> impl Strategy<Value = Params> {
    let breaker = (span(1, 90), span(1, 90), 1..=6u64, span(1, 600), span(1, 600));
    let cadences = (span(40, 600), span(600, 4000), span(2000, 20_000), span(40, 2000));
    let bounds = (0..600u64, 0..3000u64, 4000..40_000u64, 0..20u64);
    let rescue = (1..=7u64, 1..=7u64, [1..9000u64, 1..9000, 1..9000, 1..9000], span(1, 4_000_000));
    let leeway = (0..=30u64, 0..=30u64, 0..=30u64);
    (breaker, cadences, bounds, rescue, leeway).prop_map(
        |(breaker, cadences, (least, width, day, retries), (a, b, steps, memory), leeway)| {
            let mut it = Params::default();
            (it.contingency_timeout, it.mode_off_timeout) = (breaker.0, breaker.1);
            it.error_threshold = Count(breaker.2);
            (it.error_window, it.recovery) = (breaker.3, breaker.4);
            (it.fast_interval, it.hourly_interval, it.slow_interval, it.null_interval) = cadences;
            it.fast_band = (Seconds(least), Seconds(least + width));
            (it.day, it.null_retries) = (Seconds(day), Count(retries));
            (it.default_attempts, it.most_attempts) = (Count(a.min(b)), Count(a.max(b)));
            it.rescue_waits = std::array::from_fn(|n| Span(steps[..=n].iter().sum()));
            it.card_memory = memory;
            (it.leeway.recovery_percent, it.leeway.interval_percent) = (leeway.0, leeway.1);
            it.leeway.rescue_waits = it
                .rescue_waits
                .map(|wait| (wait - wait.percent(leeway.2), wait + wait.percent(leeway.2)));
            it
        },
    )
}
