//! Outages for an adapter without `retry`: they end before any retry or cancellation can be due.

use super::delays::Delays;
use super::dice::Dice;
use super::outages;
use modeoff_model::{
    GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Reply, Span, Time,
};

pub fn scenario(dice: &mut impl Dice, profile: Profile) -> GatewayScenario {
    let params = Params::default();
    let mut scenario = outages::scenario(dice, profile, Delays::Slow);
    // With slow delays, only Pix is retried sooner than a payment without a `delayToCancel`.
    let until = scenario.until.min(before_retry(Time(0), params.null_interval, &params));
    scenario.until = until;
    scenario.payments.retain(|payment| payment.at <= until);
    for payment in &mut scenario.payments {
        if would_outrun_scope(payment, until, profile, &params) {
            // A debit card gives the same errors, and is never postponed either.
            payment.method = Method::DebitCard;
        }
    }
    scenario
}

/// Whether the payment's method lets it be retried or cancelled by `until`.
fn would_outrun_scope(
    payment: &GatewayPayment,
    until: Time,
    profile: Profile,
    params: &Params,
) -> bool {
    let may_time_out =
        |reply: &Reply| reply.outcome == Outcome::Timeout || reply.after >= params.timeout(profile);
    match payment.method {
        Method::Pix => before_retry(payment.at, params.fast_interval, params) < until,
        // RP-11: a timeout may cancel it.
        Method::Boleto => may_time_out(&payment.replies[0]),
        _ => false,
    }
}

/// RP-6: the last millisecond in which no retry can follow an attempt.
fn before_retry(attempt: Time, interval: Span, params: &Params) -> Time {
    attempt + (interval.percent(100 - params.leeway.interval_percent) - Span(1))
}
