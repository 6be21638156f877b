//! The retry plan that follows from `delayToCancel`.

use crate::{Count, Method, Params, RuleId, Seconds, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// When a payment is retried, and when it is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Plan {
    /// The row that applies: RP-1, RP-2, RP-3 or RP-4.
    pub rule: RuleId,
    /// The `delayToCancel` that it follows from.
    pub delay_to_cancel: Option<Seconds>,
    /// RP-6: the time from one attempt to the next.
    pub interval: Span,
    /// RP-5: the retries after the first attempt.
    pub retries: Count,
    /// RP-5: the fewest retries that conform.
    pub fewest_retries: Count,
    /// RP-7: the time from the plan's start to its deadline.
    pub lifetime: Span,
}

impl Plan {
    /// RP-1 to RP-7: the plan for a payment.
    pub fn new(method: Method, delay_to_cancel: Option<Seconds>, params: &Params) -> Plan {
        let (rule, interval) = cadence(method, delay_to_cancel, params);
        let lifetime = delay_to_cancel.map_or(interval * params.null_retries, Seconds::span);
        let retries = delay_to_cancel.map_or(lifetime.fits(interval), |d| retries_in(d, interval));
        let fewest_retries = match (rule, delay_to_cancel) {
            (RuleId::Rp3, Some(d)) => retries_in(whole_days(d, params), interval),
            _ => retries,
        };
        Plan { rule, delay_to_cancel, interval, retries, fewest_retries, lifetime }
    }

    /// RP-5, RP-14: the earliest cancellation after the plan's start, if retries keep to the
    /// interval and are answered at once.
    pub fn earliest_cancel(&self) -> Span {
        match self.fewest_retries {
            Count(0) => self.lifetime,
            retries => self.interval * retries,
        }
    }

    /// RP-16: the plan as the transaction log shows it.
    pub fn authorization_rules(&self) -> AuthorizationRules {
        let minutes = self.interval.fits(Span::minutes(1)).0;
        AuthorizationRules::new(self.retries, self.interval.whole_seconds(), minutes, minutes)
    }
}

/// RP-1, RP-2, RP-3, RP-4: the first matching row.
fn cadence(method: Method, delay: Option<Seconds>, params: &Params) -> (RuleId, Span) {
    let (least, most) = params.fast_band;
    match (method, delay) {
        (Method::Pix, None) => (RuleId::Rp4, params.fast_interval),
        (_, None) => (RuleId::Rp4, params.null_interval),
        (Method::Pix, _) => (RuleId::Rp1, params.fast_interval),
        (_, Some(d)) if (least..=most).contains(&d) => (RuleId::Rp1, params.fast_interval),
        (_, Some(d)) if d < params.day => (RuleId::Rp2, params.hourly_interval),
        _ => (RuleId::Rp3, params.slow_interval),
    }
}

/// RP-5: one source divides `delayToCancel` into whole days and drops the rest.
fn whole_days(delay: Seconds, params: &Params) -> Seconds {
    Seconds(delay.0 - delay.0.checked_rem(params.day.0).unwrap_or(delay.0))
}

/// Exact even for a delay that is too long for a [`Span`].
fn retries_in(delay: Seconds, interval: Span) -> Count {
    let retries = (u128::from(delay.0) * 1000).checked_div(interval.0.into()).unwrap_or(0);
    Count(retries.try_into().unwrap_or(u64::MAX))
}

/// RP-10: the methods whose first call is retried after a qualifying error.
pub fn survives_first_error(method: Method) -> bool {
    matches!(method, Method::CreditCard | Method::Pix)
}

/// RP-16: the "Authorization Rules" of VTEX's transaction log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
#[non_exhaustive]
pub struct AuthorizationRules {
    /// The number of retries.
    pub max_enqueues: Count,
    /// The interval, in seconds.
    #[serde(rename = "FirstReTryAttemptInSeconds")]
    pub first_retry_attempt_in_seconds: Seconds,
    /// The interval, in minutes.
    pub minimum_scale_in_minutes: u64,
    /// The interval, in minutes.
    pub maximum_scale_in_minutes: u64,
}

impl AuthorizationRules {
    /// The four fields, in the order of their declaration.
    pub fn new(retries: Count, first_retry: Seconds, minimum: u64, maximum: u64) -> Self {
        AuthorizationRules {
            max_enqueues: retries,
            first_retry_attempt_in_seconds: first_retry,
            minimum_scale_in_minutes: minimum,
            maximum_scale_in_minutes: maximum,
        }
    }
}

/// RP-17: how a connector's `delayToCancel` stands against the protocol's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// Within the range.
    Allowed,
    /// Below the stated minimum, but within the 5-minute band that the same source describes.
    Doubtful,
    /// Outside the range.
    Forbidden,
}

/// RP-17: the values that a connector may give.
pub fn allowed_delays(method: Method) -> RangeInclusive<Seconds> {
    match method {
        Method::Pix => Seconds(900)..=Seconds(3600),
        _ => Seconds(600)..=Seconds(2_592_000),
    }
}

/// RP-17: whether a connector may give this `delayToCancel`.
pub fn fit(method: Method, delay: Seconds) -> Fit {
    match delay.0 {
        _ if allowed_delays(method).contains(&delay) => Fit::Allowed,
        300..600 if method != Method::Pix => Fit::Doubtful,
        _ => Fit::Forbidden,
    }
}
