//! Callbacks, and where they meet retries and cancellations.

use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{Body, CallbackKind, Exchange, Given, Life, Operation, Refusal, Status};
use crate::spec::connector::deadlines::{
    IN_FLIGHT, agreement_due, missed_callback, was_retried_after,
};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    for callback in life.callbacks() {
        is_signed(callback, verdict);
        is_of_one_kind(life, callback, run, verdict);
    }
    retries_know_the_result(life, run, verdict);
    cancelled_stays_unpaid(life, verdict);
}

fn is_notification(exchange: &Exchange) -> bool {
    exchange.callback().is_some() && exchange.status().is_some()
}

/// CN-8, CN-16: a signed POST, with credentials, after the reply.
fn is_signed(exchange: &Exchange, verdict: &mut Verdict) {
    let Some(callback) = exchange.callback() else { return };
    verdict.exercise_if(Cn8, true);
    let lack = match callback.refusal {
        Some(Refusal::NoSignature) => Some("has no X-VTEX-signature"),
        Some(Refusal::WrongSignature) => Some("has the wrong X-VTEX-signature"),
        Some(Refusal::NotPost) => Some("is not a POST"),
        Some(Refusal::OnPurpose) | None => None,
    };
    if let Some(lack) = lack {
        verdict.fail(Defect::UnsignedCallback, &[exchange]).of(lack);
    }
    if !callback.has_credentials {
        verdict.warn(Defect::AnonymousCallback, &[exchange]);
    }
    if callback.is_during_create {
        verdict.warn(Defect::CallbackDuringCreate, &[exchange]);
    }
}

/// CN-8: all callbacks are notifications that can be read, or all ask for a retry.
fn is_of_one_kind(life: &Life, exchange: &Exchange, run: &Run, verdict: &mut Verdict) {
    let (Some(callback), answer) = (exchange.callback(), &exchange.answer) else { return };
    if run.settings.callback == Some(CallbackKind::Retry) {
        return;
    }
    let mut notifications =
        run.lives.iter().flat_map(Life::callbacks).filter(|other| is_notification(other));
    if answer.status == Given::Unreadable {
        verdict.fail(Defect::NoStatus, &[exchange]);
    } else if !callback.asks_for_retry {
        if answer.status.is_absent() {
            verdict.fail(Defect::UnreadableCallback, &[exchange]);
        }
    } else if let Some(notification) = notifications.next() {
        let loses_result = !life.callbacks().any(is_notification);
        verdict.fail_if(loses_result, Defect::MixedCallbacks, &[notification, exchange]);
    } else if answer.mentions_status || answer.body == Body::Unreadable {
        verdict.warn(Defect::GarbledNotification, &[exchange]);
    }
}

/// CN-9: once a connector has called back, Create Payment gets the result.
fn retries_know_the_result(life: &Life, run: &Run, verdict: &mut Verdict) {
    let brings_news = |exchange: &&Exchange| {
        let is_admitted = exchange.callback().is_some_and(|callback| callback.refusal.is_none());
        exchange.is_final()
            || exchange.callback().is_some_and(|callback| callback.asks_for_retry)
                && (is_admitted || exchange.was_refused_on_purpose())
    };
    let Some(callback) = life.callbacks().find(brings_news) else { return };
    let later = life.creates().filter(|retry| retry.is_served() && callback.precedes(retry));
    let has_caught_up = later.clone().any(Exchange::is_final);
    let retries = later.filter(|retry| !run.excuses(life, retry));
    verdict.exercise_if(Cn9, retries.clone().next().is_some());
    let Some(stale) = retries.take_while(|retry| !retry.is_final()).last() else { return };
    // A retry may be asked for only to poll, so it owes a result only where one is promised.
    let is_overdue = was_retried_after(life, agreement_due(life, run.settings.confirm_within))
        || !callback.is_final() && missed_callback(life).is_some();
    if is_overdue && !has_caught_up {
        let was_refused = callback.was_refused_on_purpose();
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
