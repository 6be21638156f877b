//! Payments with a value, what the store asks of them, and a connector that does not always confirm.

use super::payment_id;
use crate::suite::shorthand::{APPROVED, DAY, ERROR, H, MIN, S, TIMEOUT, http, pending};
use crate::suite::{Feature, Scope};
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::{
    Arrival, Callback, Decision, GatewayPayment, GatewayScenario, Method, Money, Operation,
    Outcome, Profile, Reply, Request, RequestKind, Seconds, Span, StoreAction, StoreRequest, Time,
};

const TIMES: [u64; 7] = [S, MIN, 30 * MIN, 2 * H, 5 * H, 10 * H, 20 * H];

pub(crate) fn scenario(dice: &mut impl Dice, profile: Profile, scope: &Scope) -> GatewayScenario {
    let mut payments = dice.several(1, 3, |dice| payment(dice, scope));
    for (index, payment) in payments.iter_mut().enumerate() {
        // So that one's errors start no mode for another.
        (payment.id, payment.connector) = (payment_id(index), format!("acme-{}", index + 1).into());
    }
    let auto_settle = scope.declares(Feature::AutoSettle) && dice.one_in(3);
    let until = if auto_settle { 5 * DAY } else { dice.pick(&[DAY, 2 * DAY]) };
    let mut scenario = GatewayScenario::new(profile, Time(until), payments);
    scenario.auto_settle = auto_settle;
    scenario
}

fn payment(dice: &mut impl Dice, scope: &Scope) -> GatewayPayment {
    let outcomes = match dice.below(6) {
        0 => vec![pending()],
        1 => vec![pending(), pending(), APPROVED],
        2 => vec![Outcome::declined(Some("do_not_honor".into()), None)],
        _ => vec![APPROVED],
    };
    let replies = outcomes.into_iter().map(|outcome| Reply::new(Span::ZERO, outcome)).collect();
    let arrival = Arrival::new("".into(), dice.pick(Method::ALL), Some(Seconds(900)));
    let (mut payment, cents) = (
        GatewayPayment::new("".into(), Time(0), arrival, replies),
        dice.pick(&[6490, 1999, 100, 1_103_300]),
    );
    (payment.value, payment.currency) =
        (Some(Money::cents(cents)), Some(dice.pick(&["BRL", "USD"]).into()));
    let mut at = Time(0);
    for (place, op) in
        [StoreAction::Settle, StoreAction::Refund, StoreAction::Refund, StoreAction::Settle]
            .into_iter()
            .enumerate()
    {
        // The second refund may meet the call of the first.
        at = at + Span(if place == 2 && dice.one_in(2) { S / 2 } else { dice.pick(&TIMES) });
        // Most refunds must fit within what was settled, or few would reach the connector.
        let usual = if op == StoreAction::Settle { cents } else { cents / 4 };
        let value = Money::cents(dice.pick(&[usual, usual, usual, cents / 2, cents, cents + 1]));
        payment.operations.extend((!dice.one_in(4)).then(|| StoreRequest::new(at, op, value)));
    }
    for &operation in Operation::ALL {
        let failure = dice.pick(&[
            ERROR,
            http(500),
            http(429),
            http(501),
            TIMEOUT,
            Outcome::ConnectionFailed,
            pending(),
        ]);
        let outcomes = match dice.below(4) {
            0 => vec![failure],
            1 => vec![failure.clone(), failure, APPROVED],
            2 => vec![APPROVED],
            _ => continue,
        };
        let after = Span(dice.pick(&[0, S, 5 * S]));
        payment.operation_replies.insert(
            operation,
            outcomes.into_iter().map(|outcome| Reply::new(after, outcome)).collect(),
        );
    }
    if scope.requests.contains(&RequestKind::Cancel) && dice.one_in(3) {
        payment.requests.push(Request::new(Time(dice.pick(&TIMES)), RequestKind::Cancel));
    }
    if dice.one_in(6) {
        payment.callbacks.push(Callback::new(Time(dice.pick(&TIMES)), Decision::Approved));
    }
    if scope.declares(Feature::AutoSettle) && dice.one_in(2) {
        // A settlement of the store's would come first.
        if dice.one_in(2) {
            payment.operations.clear();
        }
        let delays = dice.pick(&[
            [21_600, 1800],
            [86_400, 172_800],
            [21_600, 172_800],
            [432_000, 604_800],
            [604_800, 432_000],
        ]);
        [payment.delay_to_auto_settle, payment.delay_to_auto_settle_after_antifraud] =
            delays.map(|delay| Some(Seconds(delay)));
    }
    payment
}
