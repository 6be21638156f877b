//! A payment or two, followed to the end of their retry plans.

use super::calls::{Calls, given_delay};
use super::delays::Delays;
use super::dice::{Dice, Roll};
use super::payment_id;
use modeoff_model::plan::Plan;
use modeoff_model::{
    Arrival, Count, GatewayPayment, GatewayScenario, Method, Params, Profile, Span, Time,
};

/// A payment's attempts are at least 270 s apart, so it puts at most two errors in a window. Two
/// payments therefore never activate the mode, which an adapter without `breaker` relies on.
pub const MOST_PAYMENTS: u64 = 2;

pub fn scenario(dice: &mut impl Dice, profile: Profile) -> GatewayScenario {
    let calls = Calls { timeout: Params::default().timeout(profile), delays: Delays::Any };
    let count = dice.between(1, MOST_PAYMENTS) as usize;
    let payments: Vec<_> = (0..count).map(|index| payment(dice, calls, index)).collect();
    let until = if dice.one_in(5) {
        at_a_retry(dice, &payments[0])
    } else {
        payments.iter().map(past_the_end).max().unwrap_or_default()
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
fn last_plan(payment: &GatewayPayment) -> Plan {
    let delay = payment.replies.iter().rev().find_map(given_delay).or(payment.delay_to_cancel);
    Plan::new(payment.method, delay, &Params::default())
}

fn at_a_retry(dice: &mut impl Dice, payment: &GatewayPayment) -> Time {
    let retry = payment.at + last_plan(payment).interval * Count(dice.between(0, 3));
    dice.around(retry)
}

/// Late enough for the slowest conforming gateway to have cancelled the payment.
fn past_the_end(payment: &GatewayPayment) -> Time {
    let earlier_plans: Span = Params::default().slow_interval * Count(payment.replies.len() as u64);
    payment.at + earlier_plans + last_plan(payment).lifetime.percent(125)
}
