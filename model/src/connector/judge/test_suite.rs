//! CN-18: what VTEX's own test suite asks of each flow.

use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{Exchange, Expected, Life, Status};
use crate::spec::connector::deadlines::{ANSWER_DUE, missed_callback};

/// The first answer that came later than the test suite wants, with no fault to blame.
fn slow_answer<'a>(life: &Life<'a>, run: &Run) -> Option<&'a Exchange> {
    life.all().find(|exchange| {
        exchange.is_request()
            && exchange.answer.http.is_some()
            && exchange.took() > ANSWER_DUE
            && !run.excuses(life, exchange)
    })
}

/// VTEX's suite has the connector to itself, so a flow that is prompt when it is timed again by itself
/// does not fail. It was slow all the same, as is a payment outside those flows.
fn is_prompt(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(slow) = slow_answer(life, run) else { return };
    let is_timed_again = run.lives.iter().any(|other| other.payment.times_again == Some(life.no));
    let breaks = life.payment.is_timed() && !is_timed_again;
    let defect = if breaks { Defect::TooSlow } else { Defect::SometimesSlow };
    verdict.fail_if(breaks, defect, &[slow]).with(slow.took()).with(ANSWER_DUE);
}

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    is_prompt(life, run, verdict);
    let Some(first) = life.first_served() else { return };
    verdict.exercise_if(RuleId::Cn18, life.payment.expected != Expected::Nothing);
    match (life.payment.expected, life.payment.card) {
        (Expected::OfItsCard, Some(card)) if card.is_async() => {
            is_decided_later(life, first, card.result(), verdict)
        }
        (Expected::OfItsCard, Some(card)) => has_result(&[first], card.result(), verdict),
        (Expected::Redirect, _) => redirects(life, first, verdict),
        (Expected::PerhapsRedirect, _) if must_redirect(life, first, run) => {
            redirects(life, first, verdict)
        }
        (Expected::Service, _) if first.is(Status::Denied) => {
            verdict.warn(Defect::MethodDenied, &[first]);
        }
        _ => {}
    }
}

/// A manifest does not say which custom methods redirect. One that does is enough.
fn must_redirect(life: &Life, first: &Exchange, run: &Run) -> bool {
    let has_url =
        |exchange: &Exchange| exchange.is(Status::Undefined) && exchange.answer.url.is_some();
    let is_paid_otherwise = first.is(Status::Approved) && life.callbacks().next().is_none()
        || first.is(Status::Undefined) && first.answer.has_way_to_pay() && !has_url(first);
    let does_better = |other: &Life| {
        let is_guess = other.no != life.no && other.payment.expected == Expected::PerhapsRedirect;
        let got_further = !has_url(first)
            || other.status() == Some(Status::Approved) && life.status() != other.status();
        is_guess && other.first_served().is_some_and(has_url) && got_further
    };
    !is_paid_otherwise && !run.lives.iter().any(does_better)
}

fn redirects(life: &Life, first: &Exchange, verdict: &mut Verdict) {
    if first.is(Status::Undefined) && first.answer.url.is_none() {
        verdict.fail(Defect::NoWayToPay, &[first]);
    }
    is_decided_later(life, first, Status::Approved, verdict);
}

fn is_decided_later(life: &Life, first: &Exchange, result: Status, verdict: &mut Verdict) {
    // A reply that waited for its own callback may already know the result.
    if first.is_final() && life.callbacks().next().is_none() {
        verdict.fail(Defect::NotPending, &[first]);
        return;
    }
    let gave_up = missed_callback(life);
    let in_time = |exchange: &&Exchange| gave_up.is_none_or(|end| exchange.no < end.no);
    match (life.all().filter(in_time).find(|it| it.announced_at().is_some()), gave_up) {
        (Some(announced), _) => has_result(&[first, announced], result, verdict),
        // A callback that brought no result is CN-8's or CN-9's.
        (None, Some(end))
            if !life.callbacks().filter(in_time).any(|it| !it.is(Status::Undefined)) =>
        {
            verdict.fail(Defect::NoCallback, &[first, end]).with(end.took().whole_seconds());
        }
        _ => {}
    }
}

fn has_result(evidence: &[&Exchange], result: Status, verdict: &mut Verdict) {
    if !evidence.last().is_some_and(|it| it.is(result)) {
        verdict.fail(Defect::WrongResult, evidence).of(result.as_str());
    } else if result == Status::Approved
        && evidence.iter().all(|it| it.answer.authorization_id.is_none())
    {
        verdict.warn(Defect::NoAuthorization, evidence);
    }
}
