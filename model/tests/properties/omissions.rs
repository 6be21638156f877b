//! The judge notices any one missing event, except just where an open rule makes the shorter trace
//! conform. Both directions are asserted: an excused omission must be accepted.

use crate::case::Case;
use crate::generate::{self, Figures};
use crate::monitor::Monitor;
use crate::monitor::rescue::RescueMonitor;
use crate::runner::for_all;
use modeoff_model::declines::Class;
use modeoff_model::spec::gateway::laws::schedule::{Plan, Schedule};
use modeoff_model::spec::rescue::laws::class;
use modeoff_model::{Ending, Event, Method, NewStatus, PaymentId, Scenario, Span, Step, Time};

/// A payment's own events, split at the one that is left out.
struct Gap<'a> {
    payment: &'a PaymentId,
    before: Vec<(Time, &'a Step)>,
    missing: &'a Step,
    after: Vec<(Time, &'a Step)>,
}

fn own<'a>(events: &'a [Event], payment: &PaymentId) -> Vec<(Time, &'a Step)> {
    let events = events.iter().filter(|event| event.payment() == Some(payment));
    events.map(|event| (event.at, event.step().unwrap())).collect()
}

fn omit_each(case: &Case, is_excused: fn(&Case, &[Event], &Gap) -> bool) {
    let trace = case.trace();
    for (index, event) in trace.iter().enumerate() {
        let payment = event.payment().unwrap();
        let (before, after) = (own(&trace[..index], payment), own(&trace[index + 1..], payment));
        // The middle of a long plan is all alike, and each omission costs a whole judgement.
        if before.len() > 6 && after.len() > 4 && index % 50 != 0 {
            continue;
        }
        let gap = Gap { payment, before, missing: event.step().unwrap(), after };
        let verdict = case.check(&[&trace[..index], &trace[index + 1..]].concat());
        assert_eq!(
            verdict.conforms(),
            is_excused(case, &trace[..index], &gap),
            "without event {index}, {} {} at {}: {:?}",
            event.subject(),
            event.fact,
            event.at,
            verdict.violations.first().map(|violation| &violation.message),
        );
    }
}

/// RP-5: how many of a plan's retries may be left out.
fn optional_retries(plan: &Plan) -> u64 {
    match plan.delay {
        Some(delay) if plan.interval == Span::hours(4) => delay.0 % 86_400 / 14_400,
        _ => 0,
    }
}

/// RP-6, RP-14: the last moment for a waiting payment's retry or cancellation.
fn latest(plan: &Plan, ended: Time) -> Time {
    let leeway = Span(plan.interval.0 / 10);
    if plan.retries_left > optional_retries(plan) {
        ended + plan.interval + leeway
    } else {
        plan.deadline.max(ended) + leeway
    }
}

fn gateway_excuse(case: &Case, _: &[Event], gap: &Gap) -> bool {
    let Scenario::Gateway(scenario) = &case.scenario else { unreachable!() };
    if let (Step::Planned { .. }, Some(&(started, _))) = (gap.missing, gap.before.last()) {
        // A plan that ends or is replaced in the millisecond of its start need not be logged.
        let mut at_once = gap.after.iter().take_while(|(at, _)| *at == started);
        return at_once
            .any(|(_, step)| matches!(step, Step::Planned { .. } | Step::Finished { .. }));
    }
    let [(arrived, Step::Arrived(payment)), rest @ ..] = &gap.before[..] else { return false };
    let schedule = rest.iter().fold(Schedule::Arrived(*arrived), |schedule, (at, step)| {
        schedule.after(*at, step, payment, &case.params).unwrap()
    });
    let (plan, ended) = match (schedule, gap.missing) {
        (
            Schedule::Waiting { plan, ended, .. },
            Step::Sent { .. } | Step::Postponed | Step::Finished { .. },
        ) => (plan, ended),
        // RP-12: after another 4xx, a card or Pix may be waiting for its retry.
        (Schedule::Decided(ended, Ending::Failed), _)
            if matches!(payment.method, Method::CreditCard | Method::Pix)
                && !scenario.log_plans =>
        {
            (Plan::new(*arrived, payment.method, payment.delay_to_cancel, &case.params), ended)
        }
        _ => return false,
    };
    let is_reply = |(_, step): &(Time, &Step)| matches!(step, Step::Replied(_));
    match gap.after[..] {
        // The run ends within the leeway.
        [] => scenario.until < latest(&plan, ended),
        _ if gap.after.iter().any(is_reply) => false,
        // A callback ends the payment within the leeway.
        [(at, Step::Callback { .. }), (_, Step::Finished { .. }), ..] => at <= latest(&plan, ended),
        // The last retry was one that RP-5 makes optional.
        [(_, Step::Finished { .. }), ..] => plan.retries_left <= optional_retries(&plan),
        _ => false,
    }
}

/// Only a retry, or a failure where a retry was allowed, and only if the run ends before that
/// retry is overdue.
fn rescue_excuse(case: &Case, earlier: &[Event], gap: &Gap) -> bool {
    let Scenario::Rescue(scenario) = &case.scenario else { unreachable!() };
    let (replied, outcome) = match gap.before[..] {
        [.., (at, Step::Replied(outcome))]
        | [
            ..,
            (at, Step::Replied(outcome)),
            (_, Step::RescueAttempted { new_status: NewStatus::Pending, .. }),
        ] => (at, outcome),
        _ => return false,
    };
    if !gap.after.is_empty() || !matches!(gap.missing, Step::Sent { .. } | Step::Failed { .. }) {
        return false;
    }
    let mut monitor = RescueMonitor::new(scenario.account(), case.params.clone());
    for event in earlier {
        monitor.advance(event.at).and_then(|()| monitor.observe(event)).unwrap();
    }
    let (_, (payment, _)) = monitor.payments.iter().find(|(id, _)| id == gap.payment).unwrap();
    let longest = match class(outcome, payment.checkout.network.unwrap_or_default()) {
        _ if Some(payment.attempts) == payment.allowed => return false,
        Class::Soft | Class::Disputed => {
            Span([1250, 5000, 20_000, 80_000][payment.attempts as usize - 1])
        }
        Class::Wait(wait) => Span(wait.0 * 11 / 10),
        _ => return false,
    };
    scenario.until < replied + longest
}

#[test]
fn from_a_gateway_trace() {
    for_all(200, generate::gateway(Figures::Published), |case| omit_each(&case, gateway_excuse));
}

#[test]
fn from_a_rescue_trace() {
    for_all(200, generate::rescue(Figures::Published), |case| omit_each(&case, rescue_excuse));
}
