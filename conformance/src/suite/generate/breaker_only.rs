//! Outages for an adapter without `retry`: they end before any retry or cancellation can be due.

use super::{calls::given_delay, delays::Delays, dice::Dice, outages};
use modeoff_model::plan::Plan;
use modeoff_model::{
    Count, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Span, Time,
};

pub fn scenario(dice: &mut impl Dice, profile: Profile) -> GatewayScenario {
    let params = Params::default();
    let mut scenario = outages::scenario(dice, profile, Delays::Slow);
    // With slow delays, only Pix is retried sooner than a payment without a `delayToCancel`.
    let until = scenario.until.min(Time(soonest_retry(params.null_interval, &params).0 - 1));
    scenario.until = until;
    scenario.payments.retain(|payment| payment.at <= until);
    for payment in &mut scenario.payments {
        if may_need_a_plan(payment, until, profile) {
            // A debit card gives the same errors, and is never postponed either.
            payment.method = Method::DebitCard;
        }
    }
    scenario
}

/// Whether the payment could be retried or cancelled by `until`, under any of its delays.
pub fn may_need_a_plan(payment: &GatewayPayment, until: Time, profile: Profile) -> bool {
    let (params, first) = (Params::default(), payment.replies.first());
    let may_time_out = first
        .is_some_and(|it| it.outcome == Outcome::Timeout || it.after >= params.timeout(profile));
    let is_due = |delay| {
        let plan = Plan::new(payment.method, delay, &params);
        let has_retries = plan.retries > Count(0);
        let wait = if has_retries { soonest_retry(plan.interval, &params) } else { plan.lifetime };
        payment.at + wait <= until
    };
    // RP-11: a timeout may cancel a boleto.
    payment.method == Method::Boleto && may_time_out
        || is_due(payment.delay_to_cancel)
        || payment.replies.iter().filter_map(given_delay).map(Some).any(is_due)
}

/// RP-6: the shortest time from an attempt to its retry.
fn soonest_retry(interval: Span, params: &Params) -> Span {
    interval.percent(100 - params.leeway.interval_percent)
}
