//! OP-1 to OP-4: settlements, refunds and cancellations at the connector.

use super::Cases;
use super::shorthand::*;
use modeoff_model::Operation::{Cancel, Refund, Settle};
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Method, Outcome, RequestKind, Seconds};

/// 64.90, and a value whose cents a float gets wrong.
pub(crate) const VALUE: u64 = 6490;
const AWKWARD: u64 = 1999;
/// Longer than an attempt may keep the next one waiting.
pub(crate) const STEP: u64 = 5 * H;
const PAST_THE_DAY: u64 = DAY + 2 * STEP;

pub(crate) fn approved() -> Payment {
    card(0, APPROVED).worth(VALUE)
}

/// Each way in which a call can fail.
fn errors() -> Vec<Outcome> {
    vec![ERROR, http(500), TIMEOUT, Outcome::ConnectionFailed, Outcome::Aborted]
}

/// The errors, and the answers that a gateway may mistake for a confirmation: a 4xx, and HTTP 200 with no id.
fn failures() -> Vec<Outcome> {
    [errors(), vec![http(429), pending()]].concat()
}

/// Each gets a connector of its own, whose mode the others leave alone.
fn with_each(failures: &[Outcome], payment: impl Fn(Outcome) -> Payment) -> Vec<Payment> {
    (1..)
        .zip(failures.iter().cloned())
        .map(|(number, failure)| payment(failure).via(&format!("acme-{number}")))
        .collect()
}

pub(crate) fn cases(cases: &mut Cases) {
    let delay = cases.scale.delay(600);
    // The plan has ended by then, at any figures.
    let expired = delay * S + 2 * cases.scale.hourly(H);
    let waiting = |method| pay(method, 0, pending()).delay(delay).worth(VALUE);
    let catches = "A failed settlement is not repeated, or gets a new requestId or another value.";
    let repeated = |failure: Outcome| {
        approved().settled(MIN, 4000).answering(Settle, &[failure.clone(), failure, APPROVED])
    };
    cases.both(
        "operations/settle/repeated",
        &[Op1, Op4],
        catches,
        until(4 * STEP, with_each(&failures(), repeated)),
    );

    let mut case = |name: &str, rule: RuleId, catches: &str, end: u64, payments: Vec<Payment>| {
        cases.both(&format!("operations/{name}"), &[rule], catches, until(end, payments));
    };

    let catches =
        "A settlement is given up before its day is over, or is not followed by a cancellation.";
    case(
        "settle/fails-for-a-day",
        Op1,
        catches,
        PAST_THE_DAY,
        vec![approved().settled(MIN, VALUE).answering(Settle, &[ERROR])],
    );
    let catches = "A settlement that always times out is not followed by a cancellation.";
    case(
        "settle/times-out-for-a-day",
        Op1,
        catches,
        PAST_THE_DAY,
        vec![approved().settled(MIN, VALUE).answering(Settle, &[TIMEOUT])],
    );
    let catches = "The day of a settlement is counted from the payment's arrival.";
    let late = approved().settled(20 * H, VALUE).answering(Settle, &[ERROR]);
    case("settle/day-starts-with-the-request", Op1, catches, 20 * H + PAST_THE_DAY, vec![late]);

    let catches = "A payment whose plan has run out is not cancelled at its connector.";
    case(
        "cancel/after-the-plan",
        Op2,
        catches,
        expired + STEP,
        Method::ALL.iter().copied().map(waiting).collect(),
    );
    let catches = "A failed cancellation is not repeated, or gets a new requestId.";
    let repeated = |failure: Outcome| {
        waiting(Method::Boleto).answering(Cancel, &[failure.clone(), failure, APPROVED])
    };
    case("cancel/repeated", Op2, catches, expired + 4 * STEP, with_each(&failures(), repeated));
    let catches =
        "A cancellation is given up before its day is over, or keeps its payment from finishing.";
    case(
        "cancel/fails-for-a-day",
        Op2,
        catches,
        expired + PAST_THE_DAY,
        vec![waiting(Method::Pix).answering(Cancel, &[ERROR])],
    );
    let catches = "A cancellation from outside does not reach the connector.";
    let asked = |payment: Payment| payment.asked(RequestKind::Cancel, S);
    case(
        "cancel/on-request",
        Op2,
        catches,
        2 * STEP,
        vec![asked(waiting(Method::Redirect)), asked(approved())],
    );
    let catches = "A payment whose only call timed out is not cancelled at its connector.";
    case(
        "cancel/after-a-timeout",
        Op2,
        catches,
        2 * STEP,
        vec![asked(card(0, TIMEOUT).worth(VALUE))],
    );

    let catches = "A failed refund is repeated with a new requestId or another value.";
    let failing = |failure| {
        approved().settled(MIN, VALUE).refunded(STEP, 1050).answering(Refund, &[failure, APPROVED])
    };
    // A refund need not be repeated, so it cannot show whether an answer was taken for a confirmation.
    case("refund/fails", Op3, catches, 4 * STEP, with_each(&errors(), failing));

    let catches = "A retry has another value or currency than the store gave.";
    let retried = |cents| {
        pay(Method::CreditCard, 0, pending())
            .then(pending())
            .then(APPROVED)
            .delay(delay)
            .worth(cents)
    };
    let mut in_pesos = retried(1_103_300);
    in_pesos.0.currency = Some("CLP".into());
    case(
        "value/on-every-attempt",
        Op4,
        catches,
        expired + STEP,
        vec![retried(VALUE), retried(AWKWARD), in_pesos],
    );
    let catches =
        "A settlement is not sent, is sent twice, or is for another value than the store asked.";
    let payments = vec![
        approved().settled(MIN, VALUE),
        approved().settled(MIN, AWKWARD),
        card(0, APPROVED).worth(AWKWARD).settled(MIN, AWKWARD),
    ];
    case("settle/whole-and-part", Op4, catches, 2 * STEP, payments);
    let catches = "A refund is not sent, shares a requestId with another, or is for another value.";
    let in_parts = approved()
        .settled(MIN, VALUE)
        .refunded(STEP, AWKWARD)
        .refunded(2 * STEP, AWKWARD)
        .refunded(3 * STEP, VALUE - 2 * AWKWARD);
    case("refund/in-parts", Op4, catches, 5 * STEP, vec![in_parts]);
    let catches = "A payment that is not approved is settled.";
    let denied = card(0, Outcome::declined(Some("do_not_honor".into()), None)).worth(VALUE);
    let payments = vec![
        denied.settled(MIN, VALUE),
        waiting(Method::Boleto).settled(S, VALUE).settled(expired, VALUE),
    ];
    case("order/settle-unapproved", Op4, catches, expired + 2 * STEP, payments);
    let catches = "More is settled than was approved.";
    let twice = approved().settled(MIN, VALUE).settled(STEP, VALUE);
    case(
        "order/settle-too-much",
        Op4,
        catches,
        3 * STEP,
        vec![twice, approved().settled(MIN, VALUE + 1)],
    );
    let catches = "More is refunded than was settled.";
    let in_part = || approved().settled(MIN, 4000);
    let payments = vec![
        approved().refunded(MIN, 1050),
        in_part().refunded(STEP, VALUE),
        in_part().refunded(STEP, 3000).refunded(2 * STEP, 3000),
    ];
    case("order/refund-too-much", Op4, catches, 4 * STEP, payments);
    let catches = "A payment is cancelled after it is settled, or settled after it is cancelled.";
    let payments = vec![
        approved().settled(MIN, VALUE).asked(RequestKind::Cancel, STEP),
        asked(approved()).settled(STEP, VALUE),
    ];
    case("order/cancel-and-settle", Op4, catches, 3 * STEP, payments);

    let unconfirmed = || approved().settled(MIN, VALUE).answering(Settle, &[ERROR]);
    let catches = "A payment is refunded though its settlement has not been confirmed.";
    let refunded = unconfirmed().refunded(2 * MIN, 1050);
    case("order/refund-while-settling", Op4, catches, STEP, vec![refunded]);
    let catches = "A settlement is still repeated after its payment's cancellation has been sent.";
    let cancelled = unconfirmed().asked(RequestKind::Cancel, STEP);
    case("order/cancel-while-settling", Op4, catches, PAST_THE_DAY, vec![cancelled]);

    settling_by_itself(cases);
}

fn settling_by_itself(cases: &mut Cases) {
    let with_delays = |hours: [Option<u64>; 2]| {
        let mut payment = approved();
        [payment.0.delay_to_auto_settle, payment.0.delay_to_auto_settle_after_antifraud] =
            hours.map(|hours| Some(Seconds(hours? * 3600)));
        payment
    };
    let mut case = |name: &str, catches: &str, end: u64, payments: Vec<Payment>| {
        let mut scenario = until(end, payments);
        scenario.auto_settle = true;
        cases.both(&format!("operations/auto-settle/{name}"), &[Op4], catches, scenario);
    };
    let catches = "A payment is not settled after the shorter of its two delays.";
    case(
        "shorter-delay",
        catches,
        DAY,
        vec![with_delays([Some(6), Some(18)]), with_delays([Some(18), Some(6)])],
    );
    case(
        "no-delay",
        "A payment whose reply gave no delay is not settled after 4 days.",
        5 * DAY,
        vec![approved()],
    );
    let catches = "A payment that the store has settled is settled again by itself.";
    case(
        "after-the-store",
        catches,
        DAY,
        vec![with_delays([Some(6), Some(6)]).settled(MIN, VALUE)],
    );
}
