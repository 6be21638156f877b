//! Settlements, refunds and cancellations.

use super::replies::{is_same_id, kind_of_error};
use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{
    Amount, Awaited, Exchange, Given, Life, Message, Operation, Request, Status,
};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    for (request, attempts) in life.requests() {
        let so_far = life.until(attempts[attempts.len() - 1]);
        let has_nothing_to_cancel = so_far.status().is_none_or(|it| it == Status::Denied);
        match attempts.iter().position(|it| it.answer.receipt().is_some() || it.answer.is_manual())
        {
            None if has_nothing_to_cancel => is_answered_in_shape(life, attempts[0], verdict),
            None => is_not_refused(life, request, &attempts, verdict),
            Some(_) if has_nothing_to_cancel && attempts[0].answer.is_manual() => {}
            Some(done) if is_refused_while_pending(life, request, &attempts[..=done], run) => {
                verdict.exercise_if(Cn10, true);
                verdict
                    .fail(Defect::NotConfirmed, &attempts[..done])
                    .of(request.operation.id_field());
            }
            Some(done) => {
                is_confirmed_at_once(life, request, &attempts[..=done], verdict);
                is_carried_out_once(request, &attempts[done..], verdict);
                attempts[done..].iter().for_each(|it| has_the_value(request, it, verdict));
            }
        }
    }
    Operation::ALL.iter().for_each(|&it| each_request_is_carried_out(life, it, verdict));
}

/// CN-13: the gateway also cancels payments that it never sent, and those that were denied.
fn is_answered_in_shape(life: &Life, exchange: &Exchange, verdict: &mut Verdict) {
    let answer = &exchange.answer;
    let is_echoed =
        answer.payment_id.as_ref().is_some_and(|it| is_same_id(it, life.payment.id.as_str()));
    if !(is_echoed && answer.is_explained && matches!(answer.http, Some(200..=299 | 500 | 501))) {
        let payment = if life.status().is_some() { "that was denied" } else { "that it never saw" };
        verdict.warn(Defect::NothingToCancel, &[exchange]).of(payment);
    }
}

/// CN-10: an operation is confirmed, or left to the merchant.
fn is_not_refused(life: &Life, request: &Request, attempts: &[&Exchange], verdict: &mut Verdict) {
    let last = attempts[attempts.len() - 1];
    let is_over =
        |it: &Exchange| it.no > last.no && it.message == Message::GaveUp(Awaited::Confirmation);
    if last.answer.may_confirm_later() && !life.all().any(is_over) {
        return;
    }
    verdict.exercise_if(Cn10, true);
    let before = life.until(attempts[0]);
    let is_first_part = request.operation == Operation::Refund
        && before.total(Operation::Refund).minor == 0
        && Some(request.value) < before.room_for(Operation::Refund);
    let is_lost = matches!(kind_of_error(&last.answer), Defect::NoRoute | Defect::Unauthorized);
    let refuses_whole_too = life.requests().iter().any(|(later, all)| {
        later.operation == Operation::Refund
            && last.precedes(all[0])
            && all.iter().all(|it| it.answer.receipt().is_none() && !it.answer.is_manual())
    });
    match is_first_part && !is_lost && last.answer.broken.is_none() {
        true if refuses_whole_too => return,
        true => verdict.warn(Defect::NoPartialRefund, attempts),
        false => verdict.fail_if(!life.payment.is_disturbed, Defect::NotConfirmed, attempts),
    }
    .of(request.operation.id_field());
}

/// CN-10: a cancellation that got through only once its payment was decided was refused, and not
/// slow, if those of approved payments are confirmed at once. A real payment can stay pending for days.
fn is_refused_while_pending(
    life: &Life,
    request: &Request,
    attempts: &[&Exchange],
    run: &Run,
) -> bool {
    let status_at = |life: &Life, it: &Exchange| life.until(it).status();
    let of_approved = run.lives.iter().filter(|it| !it.payment.is_disturbed).filter_map(|life| {
        let first = life
            .all()
            .find(|it| it.request().is_some_and(|it| it.operation == Operation::Cancel))?;
        let was_approved =
            life.all().any(|it| it.told() == Some(Status::Approved) && it.precedes(first));
        was_approved.then(|| first.answer.receipt().is_some())
    });
    request.operation == Operation::Cancel
        && !life.payment.is_disturbed
        && status_at(life, attempts[0]) == Some(Status::Undefined)
        && status_at(life, attempts[attempts.len() - 1]).is_some_and(Status::is_final)
        && of_approved.min() == Some(true)
}

/// CN-10: the gateway repeats an operation for a day, so a late confirmation is only a warning.
fn is_confirmed_at_once(
    life: &Life,
    request: &Request,
    attempts: &[&Exchange],
    verdict: &mut Verdict,
) {
    let (first, done) = (attempts[0], attempts[attempts.len() - 1]);
    verdict.exercise_if(Cn10, true);
    if done.answer.is_manual() {
        // No source lets a connector leave a settlement to the merchant.
        verdict
            .fail_if(request.operation == Operation::Settle, Defect::LeftToMerchant, &[done])
            .of(request.operation.as_str());
    } else if attempts.len() > 1 && !life.payment.is_disturbed {
        verdict
            .warn(Defect::SlowConfirmation, attempts)
            .of(request.operation.as_str())
            .with(done.ended - first.began);
    }
}

/// CN-11: a repeat of a request gets the id that the request got.
fn is_carried_out_once(request: &Request, attempts: &[&Exchange], verdict: &mut Verdict) {
    let [done, repeats @ ..] = attempts else { return };
    verdict.exercise_if(Cn11, !repeats.is_empty());
    let is_other = |it: &&&Exchange| it.answer.receipt() != done.answer.receipt();
    let field = request.operation.id_field();
    if let Some(again) = repeats.iter().filter(is_other).find(|it| it.answer.receipt().is_some()) {
        verdict.fail(Defect::CarriedOutTwice, &[done, again]).of(field);
    } else if let Some(again) = repeats.iter().find(is_other) {
        verdict.warn(Defect::RepeatRefused, &[done, again]).of(field);
    }
}

/// CN-11: a new request is a new operation, with an id of its own.
fn each_request_is_carried_out(life: &Life, operation: Operation, verdict: &mut Verdict) {
    let all = life.confirmations(operation);
    verdict.exercise_if(Cn11, all.len() > 1);
    for (index, &later) in all.iter().enumerate() {
        if let Some(first) =
            all[..index].iter().find(|it| it.answer.receipt() == later.answer.receipt())
        {
            verdict.fail(Defect::SameReceipt, &[first, later]).of(operation.id_field());
        }
    }
}

/// CN-12: the value that is confirmed is the one asked for, or less.
fn has_the_value(request: &Request, exchange: &Exchange, verdict: &mut Verdict) {
    if request.operation == Operation::Cancel || exchange.answer.receipt().is_none() {
        return;
    }
    verdict.exercise_if(Cn12, true);
    let asked = request.value;
    let is_asked = |units: f64| (units - asked.units()).abs() < asked.with_minor(1).units() / 2.0;
    let is_a_part = |units: f64| units > 0.0 && units < asked.units() && !is_asked(units * 100.0);
    match exchange.answer.value {
        Given::Is(units) if is_asked(units) => return,
        Given::Is(units) if is_a_part(units) => verdict.warn(Defect::SmallerValue, &[exchange]),
        Given::Absent => verdict.warn(Defect::NoValue, &[exchange]),
        _ => verdict.fail(Defect::WrongValue, &[exchange]),
    }
    .of(request.operation.as_str());
}

/// CN-12: a value that is the same whatever was asked for is no partial operation.
pub(super) fn values_vary(run: &Run, verdict: &mut Verdict) {
    let asked = |it: &Exchange| it.request().map(|it| Amount::units(it.value));
    for operation in [Operation::Settle, Operation::Refund] {
        let all: Vec<_> = run.lives.iter().flat_map(|it| it.confirmations(operation)).collect();
        let Some(first) = all.first().filter(|it| it.answer.value.value().is_some()) else {
            continue;
        };
        let is_fixed = all.iter().all(|it| it.answer.value == first.answer.value);
        if let Some(other) = all.iter().find(|it| is_fixed && asked(it) != asked(first)) {
            verdict.fail(Defect::FixedValue, &[first, other]).of(operation.as_str());
        }
    }
}
