//! AQ-4: each operation that is confirmed moves money at the acquirer, once.

use super::{Defect, Run, Verdict};
use crate::connector::{Exchange, Life, Operation, Route};
use crate::{Count, Method, RuleId};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    if life.payment.watch.is_none() || life.ledger().movements(Route::Charge) == Count(0) {
        return;
    }
    let routes = [
        (Operation::Settle, Route::Settle),
        (Operation::Refund, Route::Refund),
        (Operation::Cancel, Route::Cancel),
    ];
    for (operation, route) in routes {
        if run.settings.routes.contains(&route) && life.was_asked(operation) {
            verdict.exercise_if(RuleId::Aq4, true);
            moves_once(life, operation, route, verdict);
            reaches_the_acquirer(life, operation, route, run, verdict);
        }
    }
}

fn evidence<'a>(life: &Life<'a>, operation: Operation, route: Route) -> Vec<&'a Exchange> {
    let bears_on_it = |it: &&Exchange| {
        it.request().is_some_and(|it| it.operation == operation)
            || it.acquirer_call().is_some_and(|it| it.route == Some(route))
    };
    life.all().filter(bears_on_it).collect()
}

fn moves_once(life: &Life, operation: Operation, route: Route, verdict: &mut Verdict) {
    let ledger = life.ledger();
    let asked = life.requests().iter().filter(|(it, _)| it.operation == operation).count() as u64;
    // Undoing a second charge is right, and is AQ-1's.
    let spare = if route == Route::Settle { 0 } else { ledger.movements(Route::Charge).0 - 1 };
    let moved = ledger.movements(route);
    if moved.0 > asked + spare {
        verdict
            .fail(Defect::MovedTwice, &evidence(life, operation, route))
            .of(operation.as_str())
            .with(moved)
            .with(asked);
    }
}

fn reaches_the_acquirer(
    life: &Life,
    operation: Operation,
    route: Route,
    run: &Run,
    verdict: &mut Verdict,
) {
    let confirmed = life.confirmations(operation).len() as u64;
    // An acquirer voids what is not yet paid out, and refunds what is.
    let routes =
        if route == Route::Settle { &[Route::Settle][..] } else { &[Route::Refund, Route::Cancel] };
    let reached: u64 = routes.iter().map(|&it| at_most(life, it)).sum();
    // Other methods often need no capture, and a link that nobody pays no void.
    let uses_route = |it: &Life| {
        it.payment.method == life.payment.method && it.ledger().done(route).next().is_some()
    };
    let is_needed = life.payment.method == Method::CreditCard
        || route == Route::Refund
        || run.lives.iter().any(uses_route);
    if is_needed && reached < confirmed && !may_have_gone_unseen(life, operation, route, run) {
        verdict
            .fail(Defect::NeverReached, &evidence(life, operation, route))
            .of(operation.as_str())
            .with(reached)
            .with(confirmed);
    }
}

/// Where an answer has the charge's own id, that cannot tell two operations apart.
fn at_most(life: &Life, route: Route) -> u64 {
    let ledger = life.ledger();
    let names_charge = ledger
        .done(route)
        .any(|it| ledger.done(Route::Charge).any(|charge| charge.identity == it.identity));
    if names_charge { ledger.done(route).count() as u64 } else { ledger.movements(route).0 }
}

/// Whether the connector wrote somewhere else for it, and no request at all has used its route.
fn may_have_gone_unseen(life: &Life, operation: Operation, route: Route, run: &Run) -> bool {
    let asked = life.all().find(|it| it.request().is_some_and(|it| it.operation == operation));
    let mut since = life.all().filter(|it| asked.is_some_and(|asked| it.no >= asked.after));
    let wrote_elsewhere =
        since.any(|it| it.acquirer_call().is_some_and(|it| it.is_write && it.route.is_none()));
    let is_unused =
        run.lives.iter().all(|it| it.ledger().0.iter().all(|it| it.route != Some(route)));
    let has_other_route = route == Route::Settle
        || [Route::Refund, Route::Cancel].iter().all(|it| run.settings.routes.contains(it));
    life.ledger().has_unknown_result() || wrote_elsewhere && (is_unused || !has_other_route)
}
