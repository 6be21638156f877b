//! Every threshold and duration in the rules.

mod validate;

use crate::declines::{Class, Network};
use crate::{AutoRescue, Code, Count, Outcome, Profile, Seconds, Span};
use std::sync::Arc;

/// The figures of the rules. The default is what the sources publish.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Params {
    /// CM-3: the limit on a call under `contingency`.
    pub contingency_timeout: Span,
    /// CM-3: the limit on a call under `mode-off`.
    pub mode_off_timeout: Span,
    /// CM-4: how many errors activate the mode.
    pub error_threshold: Count,
    /// CM-4: how long an error counts.
    pub error_window: Span,
    /// CM-9: how long after the last error the mode ends.
    pub recovery: Span,
    /// CM-12: whether a held payment may be retried early, once the mode has ended. Default: no.
    pub retry_after_recovery: bool,
    /// RP-1: the least and greatest `delayToCancel` of the fast cadence.
    pub fast_band: (Seconds, Seconds),
    /// RP-1: the fast cadence.
    pub fast_interval: Span,
    /// RP-2: the cadence below a day.
    pub hourly_interval: Span,
    /// RP-3, RP-5: the `delayToCancel` from which the slow cadence applies.
    pub day: Seconds,
    /// RP-3: the slow cadence.
    pub slow_interval: Span,
    /// RP-4: the cadence without a `delayToCancel`.
    pub null_interval: Span,
    /// RP-4: the retries without a `delayToCancel`.
    pub null_retries: Count,
    /// AR-1: the decline codes that are retried, for a payment that names no card network.
    pub soft_codes: Arc<[Code]>,
    /// AR-2: those that never are.
    pub hard_codes: Arc<[Code]>,
    /// AR-5: `maxAttempts` when it is unset.
    pub default_attempts: Count,
    /// AR-5: the greatest `maxAttempts`.
    pub most_attempts: Count,
    /// AR-6: the wait before each retry. The last repeats.
    pub rescue_waits: [Span; 4],
    /// DC-1, DC-4: how long a decline is held against a card.
    pub card_memory: Span,
    /// How far the open rules let an implementation stray.
    pub leeway: Leeway,
}

/// The tolerances of the open rules. Only the judge reads them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Leeway {
    /// CM-9: percent either side of the recovery time.
    pub recovery_percent: u64,
    /// RP-6, RP-14: percent of an interval.
    pub interval_percent: u64,
    /// AR-6: the shortest and longest of each wait. If the fourth figure exceeds the third, so must the wait.
    pub rescue_waits: [(Span, Span); 4],
    /// How long a real system may take over a step that takes no virtual time. Default: none.
    pub latency: Span,
}

impl Default for Params {
    fn default() -> Params {
        Params {
            contingency_timeout: Span::seconds(20),
            mode_off_timeout: Span::seconds(30),
            error_threshold: Count(5),
            error_window: Span::seconds(300),
            recovery: Span::seconds(300),
            retry_after_recovery: false,
            fast_band: (Seconds(300), Seconds(3600)),
            fast_interval: Span::minutes(5),
            hourly_interval: Span::hours(1),
            day: Seconds(86_400),
            slow_interval: Span::hours(4),
            null_interval: Span::minutes(30),
            null_retries: Count(336),
            soft_codes: ["insufficient_funds", "issuer_unavailable", "do_not_honor_retry"]
                .map(Code::from)
                .into(),
            hard_codes: ["stolen_card", "fraud", "do_not_honor", "invalid_account"]
                .map(Code::from)
                .into(),
            default_attempts: Count(3),
            most_attempts: Count(5),
            rescue_waits: [1, 4, 16, 64].map(Span::seconds),
            card_memory: Span::days(30),
            leeway: Leeway {
                recovery_percent: 10,
                interval_percent: 10,
                rescue_waits: [(750, 1250), (3000, 5000), (5000, 20_000), (5000, 80_000)]
                    .map(|(least, most)| (Span(least), Span(most))),
                latency: Span::ZERO,
            },
        }
    }
}

impl Params {
    /// CM-3: how long the gateway waits for an answer.
    pub fn timeout(&self, profile: Profile) -> Span {
        match profile {
            Profile::Contingency => self.contingency_timeout,
            Profile::ModeOff => self.mode_off_timeout,
        }
    }

    /// AR-1, AR-2, AR-3: the class of a decline. A card network's comes from its own table.
    pub(crate) fn class_of(&self, network: Network, outcome: &Outcome) -> Class {
        let Outcome::Denied { code, advice } = outcome else { return Class::Unknown };
        match code.as_ref().map_or("", Code::as_str) {
            code if network.has_card_rules() => {
                network.classify(code, advice.as_ref().map(Code::as_str))
            }
            code if self.soft_codes.contains(&code.into()) => Class::Soft,
            code if self.hard_codes.contains(&code.into()) => Class::Hard,
            _ => Class::Unknown,
        }
    }
}

/// AR-6: the entry of a table of waits that follows attempt number `attempt`.
pub(crate) fn wait_after<T: Copy>(waits: &[T; 4], attempt: Count) -> T {
    waits[attempt.0.clamp(1, 4) as usize - 1]
}

impl AutoRescue {
    /// AR-5: `maxAttempts` after its default, or `None` if it is out of range.
    pub fn attempts(&self, params: &Params) -> Option<Count> {
        let Some(given) = self.max_attempts else {
            return Some(params.default_attempts);
        };
        let given = Count(u64::try_from(given).ok()?);
        (Count(1)..=params.most_attempts).contains(&given).then_some(given)
    }
}
