//! A payment or two, followed to the end of their retry plans.

use super::calls::{Calls, given_delay};
use super::delays::Delays;
use super::payment_id;
use crate::suite::scale::Scale;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::plan::Plan;
use modeoff_model::{
    Arrival, Count, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Reply, Span,
    Time,
};

const MOST_PAYMENTS: u64 = 2;

/// Whether the mode could start on any gateway that keeps to the rules.
pub(crate) fn may_activate(scenario: &GatewayScenario, params: &Params) -> bool {
    let (limit, reach) =
        (params.timeout(scenario.profile), params.error_window + params.leeway.latency);
    let intervals =
        [params.fast_interval, params.hourly_interval, params.slow_interval, params.null_interval];
    let gap =
        intervals.map(|it| super::soonest_retry(it, params)).into_iter().min().unwrap_or_default();
    let in_a_window = (reach + limit).fits(gap).next().0;
    let errors = |payment: &GatewayPayment| {
        let may_be_error = |reply: &&Reply| {
            reply.outcome.is_qualifying_error() || reply.after + params.leeway.latency >= limit
        };
        let in_a_window = in_a_window + payment.requests.len() as u64;
        let repeats = payment.replies.last().iter().any(may_be_error);
        if repeats {
            in_a_window
        } else {
            in_a_window.min(payment.replies.iter().filter(may_be_error).count() as u64)
        }
    };
    scenario.payments.iter().map(errors).sum::<u64>() >= params.error_threshold.0
}

/// For an adapter without `breaker`. At the published figures, two payments never start the mode.
pub(crate) fn without_the_mode(
    dice: &mut impl Dice,
    profile: Profile,
    scale: &Scale,
) -> GatewayScenario {
    let mut scenario = scenario(dice, profile, scale);
    if may_activate(&scenario, &scale.params) {
        for reply in scenario.payments.iter_mut().flat_map(|payment| &mut payment.replies) {
            let outcome = Some(reply.outcome.clone()).filter(|it| !it.is_qualifying_error());
            *reply = Reply::new(Span::ZERO, outcome.unwrap_or(Outcome::undefined(None)));
        }
    }
    scenario
}

pub(crate) fn scenario(dice: &mut impl Dice, profile: Profile, scale: &Scale) -> GatewayScenario {
    let calls = Calls { timeout: scale.params.timeout(profile), delays: Delays::Any, scale };
    let count = dice.between(1, MOST_PAYMENTS) as usize;
    let payments: Vec<_> = (0..count).map(|index| payment(dice, calls, index)).collect();
    let until = if dice.one_in(5) {
        at_a_retry(dice, &payments[0], &scale.params)
    } else {
        payments.iter().map(|payment| past_the_end(payment, scale)).max().unwrap_or_default()
    };
    GatewayScenario::new(profile, until, payments)
}

fn payment(dice: &mut impl Dice, calls: Calls, index: usize) -> GatewayPayment {
    let method = match dice.between(0, 4) {
        0 => Method::CreditCard,
        1 => dice.pick(&[Method::Pix, Method::Boleto]),
        _ => dice.pick(Method::ALL),
    };
    let at = Time(dice.pick(&[0, 0, 1, 70_000, 300_000]));
    let arrival = Arrival::new("acme".into(), method, calls.own_delay(dice, method));
    let replies = dice.several(1, 4, |dice| calls.any(dice, method));
    let mut payment = GatewayPayment::new(payment_id(index), at, arrival, replies);
    if dice.one_in(3) {
        payment.callbacks = dice.several(1, 2, |dice| calls.callback(dice, &payment));
    }
    payment
}

/// The plan that holds once the replies have run out.
fn last_plan(payment: &GatewayPayment, params: &Params) -> Plan {
    let delay = payment.replies.iter().rev().find_map(given_delay).or(payment.delay_to_cancel);
    Plan::new(payment.method, delay, params)
}

fn at_a_retry(dice: &mut impl Dice, payment: &GatewayPayment, params: &Params) -> Time {
    let retry = payment.at + last_plan(payment, params).interval * Count(dice.between(0, 3));
    dice.around(retry)
}

/// Late enough for the slowest conforming gateway to have cancelled the payment.
fn past_the_end(payment: &GatewayPayment, scale: &Scale) -> Time {
    let plan = last_plan(payment, &scale.params);
    let earlier_plans = scale.params.slow_interval * Count(payment.replies.len() as u64);
    payment.at + scale.at_most_followed(earlier_plans + plan.lifetime.percent(125), &plan)
}
