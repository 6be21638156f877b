//! Outages for an adapter without `retry`: they end before any retry or cancellation can be due.

use super::{calls::given_delay, delays::Delays, outages};
use crate::suite::scale::Scale;
use modeoff_common::dice::Dice;
use modeoff_model::plan::Plan;
use modeoff_model::{
    Count, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Span, Time,
};

pub(crate) fn scenario(dice: &mut impl Dice, profile: Profile, scale: &Scale) -> GatewayScenario {
    let params = &scale.params;
    let mut scenario = outages::scenario(dice, profile, Delays::Slow, scale);
    // With slow delays, only Pix has another interval than these.
    let interval = params.null_interval.min(params.hourly_interval).min(params.slow_interval);
    let until = scenario.until.min(Time(soonest_retry(interval, params).0 - 1));
    scenario.until = until;
    scenario.payments.retain(|payment| payment.at <= until);
    for payment in &mut scenario.payments {
        if may_need_a_plan(payment, until, profile, params) {
            // A debit card gives the same errors, and is never postponed either.
            payment.method = Method::DebitCard;
        }
    }
    scenario.payments.retain(|payment| !may_need_a_plan(payment, until, profile, params));
    scenario
}

/// Whether the payment could be retried or cancelled by `until`, under any of its delays.
pub(crate) fn may_need_a_plan(
    payment: &GatewayPayment,
    until: Time,
    profile: Profile,
    params: &Params,
) -> bool {
    let first = payment.replies.first();
    let may_time_out = first
        .is_some_and(|it| it.outcome == Outcome::Timeout || it.after >= params.timeout(profile));
    let is_due = |delay| {
        let plan = Plan::new(payment.method, delay, params);
        let has_retries = plan.retries > Count(0);
        let wait = if has_retries { soonest_retry(plan.interval, params) } else { plan.lifetime };
        payment.at + wait <= until
    };
    // RP-11: a timeout may cancel a boleto.
    payment.method == Method::Boleto && may_time_out
        || !payment.requests.is_empty()
        || is_due(payment.delay_to_cancel)
        || payment.replies.iter().filter_map(given_delay).map(Some).any(is_due)
}

/// RP-6: the shortest time from an attempt to its retry.
pub(crate) fn soonest_retry(interval: Span, params: &Params) -> Span {
    interval.percent(100 - params.leeway.interval_percent)
}
