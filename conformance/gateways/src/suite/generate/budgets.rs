//! Soft declines on one card, until its budget is spent and as it refills (DC-4).

use super::checkouts::{self, WHOLE_RESCUE, latency};
use super::declines::Declines;
use super::payment_id;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::declines::{Budget, Network};
use modeoff_model::{Method, Outcome, Reply, RescuePayment, RescueScenario, Span, Time};

pub(crate) fn scenario(dice: &mut impl Dice, networks: &[Network]) -> RescueScenario {
    let network = dice.pick(networks);
    let (budget, attempts) = (dice.pick(network.budgets()), dice.pick(&[5, 5, 4, 3, 1]));
    let decline = Declines::of(network).soft(dice);
    let is_mixed = dice.one_in(2);
    let mut payments = vec![];
    for (index, at) in arrivals(dice, budget, attempts).into_iter().enumerate() {
        let replies = replies(dice, &decline, is_mixed);
        let mut payment = RescuePayment::new(payment_id(index), at, Method::CreditCard, replies);
        payment.network = Some(network);
        payment.card = Some("card-a".into());
        payment.auto_rescue = Some(checkouts::attempts(attempts as i64));
        payment.on_session = (is_mixed && dice.one_in(4)).then_some(false);
        payments.push(payment);
    }
    let until = checkouts::until(dice, &payments);
    RescueScenario::new(checkouts::account(dice), until, payments)
}

/// Enough payments to overspend the budget, then a few as the earliest leave its window.
fn arrivals(dice: &mut impl Dice, budget: Budget, attempts: u64) -> Vec<Time> {
    let count = budget.reattempts.0 / attempts + dice.between(1, 4);
    // The slowest pace reaches a monthly budget without meeting a daily one.
    let spread = Span(budget.window.0 / (count + 1));
    let pace = dice.pick(&[WHOLE_RESCUE, Span::ZERO, Span::seconds(1), spread, spread]);
    let start = Time(0) + budget.window.percent(dice.pick(&[0, 0, 50, 99]));
    let mut times: Vec<Time> = (0..count).map(|n| start + Span(pace.0 * n)).collect();
    let refills = dice.several(0, 4, |dice| {
        // The reference's retries come 1 s and 5 s into a payment.
        let attempt = dice.pick(&times[..2]) + Span::seconds(dice.pick(&[0, 1, 5, 100]));
        dice.around(attempt + budget.window)
    });
    times.extend(refills);
    times
}

fn replies(dice: &mut impl Dice, decline: &Outcome, is_mixed: bool) -> Vec<Reply> {
    if !is_mixed {
        return vec![Reply::new(Span::ZERO, decline.clone())];
    }
    dice.several(1, 3, |dice| {
        let outcome = match dice.between(0, 19) {
            0..=16 => decline.clone(),
            _ => dice.pick(&[Outcome::Approved, Outcome::Timeout, Outcome::RoutingFailure]),
        };
        Reply::new(latency(dice), outcome)
    })
}
