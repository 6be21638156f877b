//! Callbacks, and where they meet retries and cancellations.

use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::Span;
use crate::connector::{
    Awaited, Body, CallbackKind, Exchange, Given, Life, Operation, Refusal, Status,
};

/// A callback this soon after a cancellation may already have been on its way.
pub const IN_FLIGHT: Span = Span(250);

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    life.callbacks().for_each(|callback| is_well_formed(life, callback, run, verdict));
    if !life.payment.is_disturbed {
        retries_know_the_result(life, verdict);
    }
    cancelled_stays_unpaid(life, verdict);
}

fn is_notification(exchange: &Exchange) -> bool {
    exchange.callback().is_some() && exchange.status().is_some()
}

/// CN-8, CN-16: a signed POST of the connector's one kind, with credentials, after the reply.
fn is_well_formed(life: &Life, exchange: &Exchange, run: &Run, verdict: &mut Verdict) {
    let (Some(callback), answer) = (exchange.callback(), &exchange.answer) else { return };
    verdict.exercise_if(Cn8, true);
    let lack = match callback.refusal {
        Some(Refusal::NoSignature) => Some("has no X-VTEX-signature"),
        Some(Refusal::WrongSignature) => Some("has the wrong X-VTEX-signature"),
        Some(Refusal::NotPost) => Some("is not a POST"),
        Some(Refusal::OnPurpose) | None => None,
    };
    lack.into_iter()
        .for_each(|lack| _ = verdict.fail(Defect::UnsignedCallback, &[exchange]).of(lack));
    if !callback.has_credentials {
        verdict.warn(Defect::AnonymousCallback, &[exchange]);
    }
    if callback.is_during_create {
        verdict.warn(Defect::CallbackDuringCreate, &[exchange]);
    }
    let notifies = |it: &Life| it.callbacks().any(is_notification);
    match run.settings.callback {
        Some(CallbackKind::Retry) => {}
        _ if answer.status == Given::Unreadable => _ = verdict.fail(Defect::NoStatus, &[exchange]),
        _ if !callback.asks_for_retry && answer.status.is_absent() => {
            _ = verdict.fail(Defect::UnreadableCallback, &[exchange])
        }
        _ if !callback.asks_for_retry => {}
        _ => match run.lives.iter().flat_map(Life::callbacks).find(|it| is_notification(it)) {
            Some(other) => {
                _ = verdict.fail_if(!notifies(life), Defect::MixedCallbacks, &[other, exchange])
            }
            None if answer.mentions_status || answer.body == Body::Unreadable => {
                verdict.warn(Defect::GarbledNotification, &[exchange]);
            }
            None => {}
        },
    }
}

/// CN-9: once a connector has called back, Create Payment gets the result.
fn retries_know_the_result(life: &Life, verdict: &mut Verdict) {
    let brings_news = |it: &&Exchange| {
        it.is_final()
            || it.callback().is_some_and(|it| {
                it.asks_for_retry && it.refusal.is_none_or(|it| it == Refusal::OnPurpose)
            })
    };
    let Some(callback) = life.callbacks().find(brings_news) else { return };
    let retries = life.creates().filter(|it| it.is_served() && callback.precedes(it));
    verdict.exercise_if(Cn9, retries.clone().count() > 0);
    let Some(stale) = retries.clone().take_while(|it| !it.is_final()).last() else { return };
    let has_caught_up = retries.clone().any(|it| it.is_final());
    // A retry may be asked for only to poll, so it owes a result only where one is promised.
    let gave_up = life.gave_up(Awaited::Agreement)
        || !callback.is_final() && life.gave_up(Awaited::PromisedResult);
    let was_refused = callback.callback().is_some_and(|it| it.refusal.is_some());
    if gave_up && !has_caught_up {
        let defect = if was_refused { Defect::StaleAfterRefusal } else { Defect::StaleStatus };
        verdict.fail(defect, &[callback, stale]);
    } else if has_caught_up && callback.is_final() {
        verdict.warn(Defect::SlowStatus, &[callback, stale]);
    }
}

/// CN-13: a payment that was pending when its cancellation was confirmed is never approved.
fn cancelled_stays_unpaid(life: &Life, verdict: &mut Verdict) {
    let Some(&cancellation) = life.confirmations(Operation::Cancel).first() else { return };
    let was_pending = life.until(cancellation).status() == Some(Status::Undefined);
    verdict.exercise_if(Cn13, was_pending);
    let Some(approval) = life.all().find(|it| it.is(Status::Approved)).filter(|_| was_pending)
    else {
        return;
    };
    // A callback that came in time shows that the approval did, whenever the gateway learnt of it.
    let is_late = |at| at - cancellation.ended > IN_FLIGHT;
    let was_announced_late =
        life.callbacks().filter(|it| !it.is(Status::Undefined)).all(|it| is_late(it.began))
            && approval.announced_at().is_some();
    let was_unpaid_after = life
        .creates()
        .any(|it| it.is_served() && cancellation.precedes(it) && it.precedes(approval));
    if was_announced_late || was_unpaid_after && is_late(approval.began) && approval.is_create() {
        verdict
            .fail(Defect::PaidButCancelled, &[cancellation, approval])
            .with(approval.began - cancellation.ended);
    }
}
