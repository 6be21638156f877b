//! Payments that share a card, arriving as its bars begin and end (DC-1 to DC-3).

use super::checkouts::{self, latency};
use super::declines::Declines;
use super::payment_id;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::declines::{Class, Network};
use modeoff_model::{Method, Outcome, Reply, RescuePayment, RescueScenario, Span, Time};

pub(crate) fn scenario(dice: &mut impl Dice, networks: &[Network], memory: Span) -> RescueScenario {
    let network = network(dice, networks);
    let declines = Declines::of(network);
    let (mut payments, mut bar_ends, mut now) = (vec![], vec![], Time(0));
    // Calls that are under way together can each bar the card, for a different time.
    let together = dice.pick(&[0, 0, 2, 3]);
    for index in 0..together + dice.between(2, 5) as usize {
        if index >= together {
            now = next_arrival(dice, now, &bar_ends);
        }
        let (mut first_reply, class) = reply(dice, &declines);
        first_reply.after = first_reply.after + Span(u64::from(index < together));
        bar_ends.extend(bar(class, memory).map(|length| now + first_reply.after + length));
        let mut replies = vec![first_reply];
        replies.extend(dice.several(0, 2, |dice| reply(dice, &declines).0));
        let mut payment = RescuePayment::new(payment_id(index), now, Method::CreditCard, replies);
        payment.network = Some(network);
        payment.card =
            dice.weighted(&[(8, Some("card-a")), (1, Some("card-b")), (1, None)]).map(Into::into);
        payment.on_session = dice.one_in(6).then_some(false);
        payment.auto_rescue = dice.one_in(3).then(|| checkouts::attempts(dice.pick(&[5, 2, 1])));
        payments.push(payment);
    }
    // A payment may sit out a wait of up to 10 days.
    let until = checkouts::until(dice, &payments) + dice.pick(&[Span::ZERO, Span::days(12)]);
    RescueScenario::new(checkouts::account(dice), until, payments)
}

/// Favours the networks with advice codes, since only those have waits.
fn network(dice: &mut impl Dice, networks: &[Network]) -> Network {
    let has_waits = |network: Network| {
        network.advice_codes().any(|advice| matches!(advice.class, Class::Wait(_)))
    };
    let weigh = |&network: &Network| (if has_waits(network) { 4 } else { 1 }, network);
    dice.weighted(&networks.iter().map(weigh).collect::<Vec<_>>())
}

/// As a bar ends, or else soon enough to overlap the payment before.
fn next_arrival(dice: &mut impl Dice, now: Time, bar_ends: &[Time]) -> Time {
    let coming: Vec<Time> = bar_ends.iter().copied().filter(|&end| end >= now).collect();
    if coming.is_empty() || dice.one_in(2) {
        return now + Span(dice.pick(&[0, 0, 1, 100, 1000, 5000, 200_000]));
    }
    let end = dice.pick(&coming);
    dice.around(end)
}

fn reply(dice: &mut impl Dice, declines: &Declines) -> (Reply, Option<Class>) {
    let (outcome, class) = if dice.one_in(5) {
        (dice.pick(&[Outcome::Approved, Outcome::Timeout, Outcome::RoutingFailure]), None)
    } else {
        let (outcome, class) = declines.any(dice);
        (outcome, Some(class))
    };
    (Reply::new(latency(dice), outcome), class)
}

/// How long a decline bars its card.
fn bar(class: Option<Class>, memory: Span) -> Option<Span> {
    match class? {
        Class::Hard | Class::FixFirst => Some(memory),
        Class::Wait(wait) => Some(wait),
        _ => None,
    }
}
