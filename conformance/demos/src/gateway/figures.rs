//! The figures that a demo gateway keeps to.

use modeoff_model::{Code, Count, Params, Seconds, Span};

#[derive(Clone, Debug)]
pub(crate) struct Figures(pub Params);

impl Default for Figures {
    /// The published figures, written out again.
    fn default() -> Figures {
        let mut params = Params::default();
        (params.contingency_timeout, params.mode_off_timeout) = (Span(20_000), Span(30_000));
        (params.error_threshold, params.error_window, params.recovery) =
            (Count(5), Span(300_000), Span(300_000));
        (params.fast_band, params.day) = ((Seconds(300), Seconds(3600)), Seconds(86_400));
        (params.fast_interval, params.hourly_interval) = (Span(300_000), Span(3_600_000));
        (params.slow_interval, params.null_interval) = (Span(14_400_000), Span(1_800_000));
        (params.null_retries, params.default_attempts, params.most_attempts) =
            (Count(336), Count(3), Count(5));
        params.soft_codes = ["insufficient_funds", "issuer_unavailable", "do_not_honor_retry"]
            .map(Code::from)
            .into();
        params.hard_codes =
            ["stolen_card", "fraud", "do_not_honor", "invalid_account"].map(Code::from).into();
        (params.rescue_waits, params.card_memory) =
            ([1000, 4000, 16_000, 64_000].map(Span), Span::days(30));
        (params.leeway.recovery_percent, params.leeway.interval_percent) = (10, 10);
        params.leeway.rescue_waits = [(750, 1250), (3000, 5000), (5000, 20_000), (5000, 80_000)]
            .map(|(least, most)| (Span(least), Span(most)));
        Figures(params)
    }
}
