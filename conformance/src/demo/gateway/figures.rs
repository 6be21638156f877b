//! The figures that a demo gateway keeps to.

use modeoff_model::{Count, Params, Seconds, Span};

#[derive(Clone, Copy, Debug)]
pub struct Figures(pub Params);

impl Default for Figures {
    /// The published figures, written out again.
    fn default() -> Figures {
        let mut it = Params::default();
        (it.contingency_timeout, it.mode_off_timeout) = (Span(20_000), Span(30_000));
        (it.error_threshold, it.error_window, it.recovery) =
            (Count(5), Span(300_000), Span(300_000));
        (it.fast_band, it.day) = ((Seconds(300), Seconds(3600)), Seconds(86_400));
        (it.fast_interval, it.hourly_interval) = (Span(300_000), Span(3_600_000));
        (it.slow_interval, it.null_interval) = (Span(14_400_000), Span(1_800_000));
        (it.null_retries, it.default_attempts, it.most_attempts) = (Count(336), Count(3), Count(5));
        it.soft_codes = &["insufficient_funds", "issuer_unavailable", "do_not_honor_retry"];
        it.hard_codes = &["stolen_card", "fraud", "do_not_honor", "invalid_account"];
        (it.rescue_waits, it.card_memory) =
            ([1000, 4000, 16_000, 64_000].map(Span), Span::days(30));
        (it.leeway.recovery_percent, it.leeway.interval_percent) = (10, 10);
        it.leeway.rescue_waits = [(750, 1250), (3000, 5000), (5000, 20_000), (5000, 80_000)]
            .map(|(least, most)| (Span(least), Span(most)));
        Figures(it)
    }
}
