//! Settlements, refunds and cancellations.

use super::replies::{is_same_id, kind_of_error};
use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{
    AcquirerCall, Amount, Asked, Break, Exchange, ExchangeNo, Fault, Given, Life, Operation,
    Request, Status,
};
use crate::spec::connector::deadlines::{first_sound_attempt, is_confirmation_overdue};
use std::ops::Range;

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    for (request, attempts) in life.requests() {
        let so_far = life.until(attempts[attempts.len() - 1]);
        let has_nothing_to_cancel = so_far.status().is_none_or(|it| it == Status::Denied);
        match attempts.iter().position(|it| it.answer.receipt().is_some() || it.answer.is_manual())
        {
            None if has_nothing_to_cancel => is_answered_in_shape(life, &attempts, verdict),
            None if request.value > life.payment.value => {
                verdict.warn(Defect::MaxValueRefused, &attempts).with(request.value);
            }
            None if life.has_lost_contest(request.operation) => {}
            None => is_not_refused(life, request, &attempts, run, verdict),
            Some(_) if has_nothing_to_cancel && attempts[0].answer.is_manual() => {}
            Some(done) if is_refused_while_pending(life, request, &attempts[..=done], run) => {
                verdict.exercise_if(Cn10, true);
                verdict
                    .fail(Defect::NotConfirmed, &attempts[..done])
                    .of(request.operation.id_field());
            }
            Some(done) => {
                refund_needs_no_repeat(life, request, &attempts[..done], run, verdict);
                is_confirmed_at_once(
                    request,
                    &attempts[..=done],
                    run.excuses(life, attempts[0]),
                    verdict,
                );
                let repeats = attempts[done + 1..].iter().copied();
                let repeats = repeats.filter(|repeat| {
                    repeat.answer.receipt().is_some() || !run.excuses(life, repeat)
                });
                is_carried_out_once(request, attempts[done], repeats, verdict);
                // A connector may well echo the amount that modeoff has spoilt.
                let is_spoilt = life.met(|fault| *fault == Fault::Spoil);
                for attempt in attempts[done..].iter().filter(|_| !is_spoilt) {
                    has_the_value(request, attempt, verdict);
                }
            }
        }
    }
    for &operation in Operation::ALL {
        each_request_is_carried_out(life, operation, verdict);
    }
}

/// CN-13: the gateway also cancels payments that it never sent, and those that were denied.
fn is_answered_in_shape(life: &Life, attempts: &[&Exchange], verdict: &mut Verdict) {
    let has_arrived = |attempt: &&&Exchange| attempt.answer.broken != Some(Break::ConnectionFailed);
    let Some(&exchange) = attempts.iter().find(has_arrived) else { return };
    let answer = &exchange.answer;
    let is_echoed =
        answer.payment_id.as_ref().is_some_and(|it| is_same_id(it, life.payment.id.as_str()));
    if !(is_echoed && answer.is_explained && matches!(answer.http, Some(200..=299 | 500 | 501))) {
        let payment = if life.status().is_some() { "that was denied" } else { "that it never saw" };
        verdict.warn(Defect::NothingToCancel, &[exchange]).of(payment);
    }
}

/// CN-10: an operation is confirmed, or left to the merchant.
fn is_not_refused(
    life: &Life,
    request: &Request,
    attempts: &[&Exchange],
    run: &Run,
    verdict: &mut Verdict,
) {
    let (first, last, operation) = (attempts[0], attempts[attempts.len() - 1], request.operation);
    let is_overdue = |sound| is_confirmation_overdue(sound, last, run.settings.confirm_within);
    let sound = first_sound_attempt(life, attempts);
    if last.answer.may_confirm_later() && !sound.is_some_and(is_overdue) || life.met(Fault::refuses)
    {
        return;
    }
    verdict.exercise_if(Cn10, true);
    let is_same_kind =
        |asked: &&Asked| asked.request.operation == operation && asked.request.id != request.id;
    let mut others =
        run.lives.iter().flat_map(|other| &other.state.requests).filter(is_same_kind).peekable();
    let confirms_others = others.peek().is_none() || others.any(|asked| asked.confirmed.is_some());
    if run.counts(life)
        && confirms_others
        && sound.is_some_and(|sound| was_done_and_asked_again(life, first, sound))
    {
        let evidence = Vec::from_iter(
            life.all().filter(|exchange| (first.after..=last.no).contains(&exchange.no)),
        );
        verdict.fail(Defect::DoneButNeverConfirmed, &evidence).of(operation.as_str());
        return;
    }
    let before = life.until(first);
    let is_first_part = operation != Operation::Cancel
        && before.state.confirmed(operation).is_zero()
        && Some(request.value) < before.room_for(operation);
    let is_lost = matches!(kind_of_error(&last.answer), Defect::NoRoute | Defect::Unauthorized);
    let refuses_whole_too = life.requests().iter().any(|(later, all)| {
        later.operation == operation
            && last.precedes(all[0])
            && all
                .iter()
                .all(|attempt| attempt.answer.receipt().is_none() && !attempt.answer.is_manual())
    });
    // AQ-12: a crash excuses nothing for this long, and nor does a fault that no request met.
    let met_fault = life
        .acquirer_calls()
        .any(|call| call.met_trouble() || call.fault.as_ref().is_some_and(|fault| !fault.kills()));
    let is_excused = run.was_in_trouble(last) || met_fault && life.state.excuses(last);
    let violation = if is_excused || !is_first_part || is_lost || last.answer.broken.is_some() {
        verdict.fail_if(!is_excused, Defect::NotConfirmed, attempts)
    } else if refuses_whole_too {
        return;
    } else if operation == Operation::Refund {
        verdict.warn(Defect::NoPartialRefund, attempts)
    } else {
        verdict.warn(Defect::NoPartialSettlement, attempts)
    };
    violation.of(operation.id_field());
}

/// AQ-10: the acquirer carried it out unheard, and has answered the connector since. A connector that
/// has not asked again may only be waiting for its own circuit breaker.
fn was_done_and_asked_again(life: &Life, first: &Exchange, sound: &Exchange) -> bool {
    let calls_in = |range: Range<ExchangeNo>| {
        life.all()
            .filter(move |exchange| range.contains(&exchange.no))
            .filter_map(Exchange::acquirer_call)
    };
    let is_done_unheard = |call: &AcquirerCall| {
        call.route.is_some()
            && call.was_taken()
            && call.fault.as_ref().is_some_and(Fault::hides_answer)
    };
    calls_in(first.after..sound.after).any(is_done_unheard)
        && calls_in(sound.after..ExchangeNo(usize::MAX)).any(|call| call.standing().is_some())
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
    let of_approved =
        run.lives.iter().filter(|other| !other.state.was_ever_disturbed()).filter_map(|life| {
            let first = life
                .all()
                .find(|it| it.request().is_some_and(|it| it.operation == Operation::Cancel))?;
            let was_approved =
                life.all().any(|it| it.told() == Some(Status::Approved) && it.precedes(first));
            was_approved.then(|| first.answer.receipt().is_some())
        });
    request.operation == Operation::Cancel
        && !run.excuses(life, attempts[0])
        && status_at(life, attempts[0]) == Some(Status::Undefined)
        && status_at(life, attempts[attempts.len() - 1]).is_some_and(Status::is_final)
        && of_approved.min() == Some(true)
}

/// CN-10: the gateway repeats a refund only after an error, so one that got HTTP 200 with no id is lost.
fn refund_needs_no_repeat(
    life: &Life,
    request: &Request,
    unconfirmed: &[&Exchange],
    run: &Run,
    verdict: &mut Verdict,
) {
    let lost = unconfirmed
        .iter()
        .find(|attempt| attempt.answer.is_success() && !run.excuses(life, attempt));
    if let Some(lost) = lost.filter(|_| request.operation == Operation::Refund) {
        verdict.fail(Defect::NotConfirmed, &[lost]).of(request.operation.id_field());
    }
}

/// CN-10: the gateway repeats an operation for a day, so a late confirmation is only a warning.
fn is_confirmed_at_once(
    request: &Request,
    attempts: &[&Exchange],
    is_excused: bool,
    verdict: &mut Verdict,
) {
    let (first, done) = (attempts[0], attempts[attempts.len() - 1]);
    verdict.exercise_if(Cn10, true);
    if done.answer.is_manual() {
        // No source lets a connector leave a settlement to the merchant.
        verdict
            .fail_if(request.operation == Operation::Settle, Defect::LeftToMerchant, &[done])
            .of(request.operation.as_str());
    } else if attempts.len() > 1 && !is_excused {
        verdict
            .warn(Defect::SlowConfirmation, attempts)
            .of(request.operation.as_str())
            .with(done.ended - first.began);
    }
}

/// CN-11: a repeat of a request gets the id that the request got.
fn is_carried_out_once<'a>(
    request: &Request,
    done: &Exchange,
    repeats: impl Iterator<Item = &'a Exchange> + Clone,
    verdict: &mut Verdict,
) {
    verdict.exercise_if(Cn11, repeats.clone().next().is_some());
    let mut others = repeats.filter(|repeat| repeat.answer.receipt() != done.answer.receipt());
    let field = request.operation.id_field();
    if let Some(again) = others.clone().find(|repeat| repeat.answer.receipt().is_some()) {
        verdict.fail(Defect::CarriedOutTwice, &[done, again]).of(field);
    } else if let Some(again) = others.next() {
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
    let is_asked = |given: Amount| given.rounded(asked.decimals) == asked;
    // A hundredth of the value is a slip of units, and no part.
    let is_a_part = |given: Amount| !given.is_zero() && given < asked && given != asked.shifted(2);
    match exchange.answer.value {
        Given::Is(given) if is_asked(given) => return,
        Given::Is(given) if is_a_part(given) => verdict.warn(Defect::SmallerValue, &[exchange]),
        Given::Absent => verdict.warn(Defect::NoValue, &[exchange]),
        _ => verdict.fail(Defect::WrongValue, &[exchange]),
    }
    .of(request.operation.as_str());
}

/// CN-12: a value that is the same whatever was asked for is no partial operation.
pub(super) fn values_vary(run: &Run, verdict: &mut Verdict) {
    let asked = |exchange: &Exchange| exchange.request().map(|request| request.value);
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
