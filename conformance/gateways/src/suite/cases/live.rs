//! What only a running gateway can be put through: a restart, inputs at once, and a change of the clocks.

use super::Cases;
use super::operations::{STEP, VALUE, approved};
use super::shorthand::*;
use modeoff_model::RuleId::{self, *};
use modeoff_model::{GatewayScenario, Method, Operation, Span, Time};

/// Changes to and from summer time in 2027, in Unix milliseconds.
const CHANGES: [(&str, u64); 6] = [
    ("new-york-forward", 1_805_007_600_000),
    ("new-york-back", 1_825_567_200_000),
    ("santiago-back", 1_806_807_600_000),
    ("santiago-forward", 1_820_116_800_000),
    ("europe-forward", 1_806_195_600_000),
    ("europe-back", 1_824_944_400_000),
];

pub(crate) fn cases(cases: &mut Cases) {
    restarts(cases);
    at_once(cases);
    calendar(cases);
}

fn restarts(cases: &mut Cases) {
    let k = cases.scale;
    let (minutes, delay) = (|minutes| k.hourly(minutes * MIN), k.delay(10_800));
    let waiting = |method| pay(method, 0, pending()).delay(delay);
    let mut case =
        |id: &str, rule: RuleId, catches: &str, times: &[u64], mut scenario: GatewayScenario| {
            scenario.live.restarts = times.iter().copied().map(Time).collect();
            cases.both(id, &[rule], catches, scenario);
        };
    let catches = "A restart loses the retries that are planned, or starts their count afresh.";
    let scenario = until(minutes(300), Method::ALL.iter().copied().map(waiting));
    case("retry/restart/plans", Rp6, catches, &[minutes(11), minutes(131)], scenario);
    let catches = "After a restart, a callback finds no payment, or finishes one again.";
    let payments =
        [waiting(Method::Boleto).approved_at(minutes(20)), probe(0).denied_at(minutes(20))];
    case("retry/restart/callbacks", Rp13, catches, &[minutes(10)], until(minutes(90), payments));
    // No attempt falls where it would show whether the mode has survived.
    let held = k.probe(0, 10).delay(delay);
    let scenario = until(minutes(90), k.outage(0).into_iter().chain([held]));
    case(
        "gateway/restart/held",
        Rp9,
        "A restart loses a payment that is held.",
        &[k.seconds(20) + 2 * k.margin()],
        scenario,
    );
    let catches = "A restart loses a settlement that is being repeated, or its requestId.";
    let failing = approved().settled(MIN, VALUE).answering(Operation::Settle, &[ERROR]);
    case("operations/restart/settlement", Op1, catches, &[STEP], until(DAY + 2 * STEP, [failing]));
    let catches = "A restart loses a cancellation that is being repeated, or its requestId.";
    let failing = pay(Method::Boleto, 0, pending()).delay(k.delay(600)).worth(VALUE);
    let failing = failing.answering(Operation::Cancel, &[ERROR]);
    let restart = k.delay(600) * S + 2 * k.hourly(H) + STEP;
    case(
        "operations/restart/cancellation",
        Op2,
        catches,
        &[restart],
        until(restart + 2 * STEP, [failing]),
    );
    let catches = "After a restart, what has been settled or refunded is forgotten.";
    let refunded = approved()
        .settled(MIN, VALUE)
        .refunded(STEP, 4000)
        .refunded(3 * STEP, 2000)
        .refunded(4 * STEP, 2000);
    case("operations/restart/refunds", Op4, catches, &[2 * STEP], until(6 * STEP, [refunded]));
    // It is back well within the time by which a retry may be late.
    let (due, others) =
        (minutes(60), Method::ALL.iter().copied().filter(|&method| method != Method::Pix));
    let mut scenario = until(minutes(150), others.map(waiting));
    let down_for = Span(due).percent(k.params.leeway.interval_percent).percent(50);
    (scenario.live.restarts, scenario.live.down_for) = (vec![Time(due - down_for.0 / 2)], down_for);
    cases.both(
        "retry/restart/overdue",
        &[Rp6],
        "A retry that fell due while the gateway was down is dropped.",
        scenario,
    );
}

fn at_once(cases: &mut Cases) {
    // A race is not lost every time.
    const TRIES: u64 = 10;
    let k = cases.scale;
    let mut case =
        |id: &str, rule: RuleId, catches: &str, end: u64, payment: &dyn Fn(u64) -> Payment| {
            let mut scenario = until(end, (1..=TRIES).map(|nth| payment(k.fast(nth * S))));
            scenario.live.at_once = true;
            cases.both(id, &[rule], catches, scenario);
        };
    let (waiting, end) =
        (|| pay(Method::Boleto, 0, pending()).delay(k.delay(10_800)), k.hourly(90 * MIN));
    let catches = "Two approvals that come at once finish a payment twice.";
    case("retry/at-once/two-approvals", Rp15, catches, end, &|at| {
        waiting().approved_at(at).approved_at(at)
    });
    let catches = "An approval and a denial that come at once finish a payment twice.";
    case("retry/at-once/approval-and-denial", Rp15, catches, end, &|at| {
        waiting().approved_at(at).denied_at(at)
    });
    let catches = "Two requests to settle that come at once settle a payment twice.";
    let settled_twice =
        |at| approved().settled(at + k.margin(), VALUE).settled(at + k.margin(), VALUE);
    case("operations/at-once/two-settlements", Op4, catches, 2 * STEP, &settled_twice);
}

fn calendar(cases: &mut Cases) {
    let k = cases.scale;
    for (name, change) in CHANGES {
        let waiting = |delay| pay(Method::Boleto, 0, pending()).delay(k.delay(delay));
        // The other time zones of a continent change within these hours.
        let mut plans = until(k.delay(172_800) * S + STEP, [waiting(82_800), waiting(172_800)]);
        plans.live.epoch = Some(change - 6 * H - 30 * MIN);
        let catches = "Retries or cancellations are an hour out after the clocks have changed.";
        cases.both(&format!("retry/calendar/{name}"), &[Rp6], catches, plans);

        let later = 2 * k.params.recovery.max(k.params.error_window).0;
        let mut mode = k.briefly(k.outage(0), [k.probe(0, 20), probe(later)]);
        mode.live.epoch = Some(change - k.seconds(10));
        let catches = "The mode ends an hour early or late when the clocks change.";
        cases.both(&format!("breaker/calendar/{name}"), &[Cm7], catches, mode);
    }
}
