//! The judge finds no fault with the reference, however much of its trace it is shown.

use crate::case::{Case, assert_conforms};
use crate::generate::{self, Figures};
use crate::runner::for_all;
use modeoff_model::judge::{self, Record};
use modeoff_model::rules::Part;
use modeoff_model::{
    Money, Operation, Outcome, Reply, Request, RequestKind, RuleId, Scenario, Span, StoreAction,
    StoreRequest, reference,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::cell::RefCell;
use std::collections::BTreeSet;

fn is_accepted(case: Case) {
    for trace in [case.trace(), case.full_trace()] {
        assert_conforms(&case.check(&trace), "with its scenario");
        assert_conforms(&case.audit(&trace, Record::Whole), "as a log");
    }
}

/// Requests for a retry or a cancellation, at or just after the payments' own events.
fn with_requests() -> impl Strategy<Value = Case> {
    let request = (any::<Index>(), select(&[0, 1, 30_000][..]), select(RequestKind::ALL));
    (generate::gateway(Figures::Either), vec(request, 1..8)).prop_map(|(mut case, requests)| {
        let trace = case.trace();
        let Scenario::Gateway(gateway) = &mut case.scenario else { unreachable!() };
        for (event, after, kind) in requests.into_iter().filter(|_| !trace.is_empty()) {
            let event = event.get(&trace);
            for payment in gateway.payments.iter_mut().filter(|it| event.payment() == Some(&it.id))
            {
                let at = (event.at + Span(after)).max(payment.at + Span(1));
                payment.requests.push(Request::new(at, kind));
            }
        }
        case
    })
}

/// The same with values, which the store settles and refunds at a connector that may fail.
fn with_operations() -> impl Strategy<Value = Case> {
    let asked = (1..100_000u64, select(StoreAction::ALL), select(&[25, 100, 101][..]));
    let failing = select(&[None, Some(Operation::Settle), Some(Operation::Refund)][..]);
    (with_requests(), vec(asked, 0..4), failing).prop_map(|(mut case, mut asked, failing)| {
        let Scenario::Gateway(gateway) = &mut case.scenario else { unreachable!() };
        asked.sort_by_key(|(after, ..)| *after);
        for payment in &mut gateway.payments {
            (payment.value, payment.currency) = (Some(Money::cents(100)), Some("BRL".into()));
            for &(after, action, cents) in &asked {
                let at = payment.at + Span(after);
                payment.operations.push(StoreRequest::new(at, action, Money::cents(cents)));
            }
            let error = vec![Reply::new(Span::ZERO, Outcome::HttpError { status: 503 })];
            payment.operation_replies.extend(failing.map(|operation| (operation, error)));
        }
        case
    })
}

#[test]
fn with_settlements_and_refunds() {
    for_all(300, with_operations(), |case| assert_conforms(&case.check(&case.trace()), "whole"));
}

#[test]
fn with_requests_from_outside() {
    for_all(1000, with_requests(), is_accepted);
}

#[test]
fn under_the_published_figures() {
    for_all(1000, generate::either(Figures::Published), is_accepted);
}

#[test]
fn under_other_figures() {
    for_all(1000, generate::either(Figures::Random), is_accepted);
}

#[test]
fn with_an_allowance_for_latency() {
    for_all(300, (generate::either(Figures::Published), 1..3000u64), |(mut case, latency)| {
        case.params.leeway.latency = Span(latency);
        is_accepted(case);
    });
}

#[test]
fn as_a_breaker_alone() {
    for_all(300, generate::gateway(Figures::Either), |Case { scenario, params }| {
        let trace = reference::run(&scenario, &params).unwrap();
        assert_conforms(&judge::check_parts(&scenario, &trace, &params, &[Part::Breaker]), "CM");
    });
}

/// A trace has too many slices to try. These are all the slices of one stretch, and those that
/// start in it and run on to the end.
#[test]
fn in_any_excerpt() {
    const STRETCH: usize = 32;
    let cases = (generate::either(Figures::Either), any::<bool>(), any::<Index>());
    for_all(300, cases, |(case, is_full, from)| {
        let trace = if is_full { case.full_trace() } else { case.trace() };
        let from = from.index(trace.len()).saturating_sub(STRETCH / 2);
        let to = trace.len().min(from + STRETCH);
        for start in from..to {
            for end in (start + 1..=to).chain([trace.len()]) {
                let verdict = case.audit(&trace[start..end], Record::Excerpt);
                assert_conforms(&verdict, format_args!("events {start}..{end}"));
            }
        }
    });
}

/// Acceptance would mean little if the scenarios never gave a rule anything to decide.
#[test]
fn the_scenarios_exercise_every_rule() {
    let idle = RefCell::new(BTreeSet::from_iter(RuleId::of_traces()));
    for_all(
        700,
        prop_oneof![5 => generate::either(Figures::Published), 2 => with_requests(), 2 => with_operations()],
        |case| {
            let verdict = case.check(&case.trace());
            idle.borrow_mut().retain(|&rule| verdict.exercised(rule).0 == 0);
        },
    );
    assert_eq!(idle.take(), BTreeSet::new());
}
