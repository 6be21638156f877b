//! The flows that VTEX's own test suite runs.

use crate::certify::advice;
use crate::certify::journal::{Entry, Occasion};
use crate::certify::payment::Operation;
use crate::certify::payment::{Kind, Payment, Status};
use crate::certify::probe::{Flow, Probe, skip};
use crate::certify::sender::Capped;
use crate::certify::session::{ANSWER_DUE, CALLBACK_WAIT};
use crate::report::Exchange;
use std::sync::Arc;

pub async fn manifest(probe: &Probe<'_>) -> Flow {
    let session = probe.session;
    let call = session.manifest.get().ok_or(Capped)?;
    let (answer, took) = (&call.answer, session.took(call));
    let (advice, message) = match session.method_names() {
        _ if !answer.is_success() || !answer.is_object() => {
            let is_locked = matches!(answer.http, Some(401 | 403));
            let advice = if is_locked { &advice::UNAUTHORIZED } else { &advice::MANIFEST };
            (advice, format!("GET /manifest got {}.", answer.gist()))
        }
        None => (&advice::MANIFEST, "The manifest has no list of paymentMethods.".into()),
        Some(names) if names.is_empty() => {
            (&advice::MANIFEST, "The manifest names no payment method.".into())
        }
        _ if took > ANSWER_DUE => {
            (&advice::TOO_SLOW, format!("The manifest took {took}, after a request to warm up."))
        }
        _ => return Ok(()),
    };
    let stop = probe.fail(advice, message, &[]);
    let (at, answer) = (session.journal.time(call.began), answer.quote(&session.secrets));
    probe.findings.borrow_mut()[0].exchanges =
        vec![Exchange { at, request: "GET /manifest".into(), answer }];
    Err(stop)
}

pub async fn approved(probe: &Probe<'_>) -> Flow {
    let payment = &decided_at_once(probe, Kind::Approved).await?.payment;
    confirmed(probe, Operation::Settle, payment).await?;
    confirmed(probe, Operation::Refund, payment).await
}

pub async fn denied(probe: &Probe<'_>) -> Flow {
    let reply = decided_at_once(probe, Kind::Denied).await?;
    if !reply.answer.is_success() {
        let message = format!("The denial came with {}.", reply.answer.gist());
        probe.warn(&advice::DECLINE_AS_4XX, message, &[&reply]);
    }
    Ok(())
}

pub async fn cancellation(probe: &Probe<'_>) -> Flow {
    let payment = &decided_at_once(probe, Kind::Approved).await?.payment;
    confirmed(probe, Operation::Cancel, payment).await
}

pub async fn async_approved(probe: &Probe<'_>) -> Flow {
    decided_by_callback(probe, probe.begin(Kind::AsyncApproved).await?).await
}

pub async fn async_denied(probe: &Probe<'_>) -> Flow {
    decided_by_callback(probe, probe.begin(Kind::AsyncDenied).await?).await
}

pub async fn boleto(probe: &Probe<'_>) -> Flow {
    decided_by_callback(probe, probe.begin(Kind::Boleto).await?).await
}

/// A manifest does not say which custom methods redirect, so the first few are tried.
pub async fn redirect(probe: &Probe<'_>) -> Flow {
    let session = probe.session;
    probe.method_for(Kind::Redirect)?;
    let mut doubtful = None;
    for method in &session.offer().custom {
        let payment = probe.adopt(Payment::new(Kind::Redirect, method, None));
        let reply = session.create(&payment, Occasion::First).await?;
        let is_pending = reply.is(Status::Undefined);
        if is_pending && reply.answer.url().is_some() || session.config.methods.redirect.is_some() {
            return decided_by_callback(probe, reply).await;
        }
        let works_otherwise = reply.is(Status::Approved) || is_pending && reply.answer.has_app_data;
        let is_broken = reply.answer.broken.is_some();
        doubtful = doubtful.or((!works_otherwise).then_some(reply));
        if is_broken {
            break;
        }
    }
    let Some(reply) = doubtful else {
        return Err(skip(
            "no custom method redirects; methods.redirect in the config can name one",
        ));
    };
    probe.note(format!(
        "{} was taken for a redirect method. If it is none, set methods.redirect in the config \
         file, or skip this check.",
        reply.payment.method
    ));
    decided_by_callback(probe, reply).await
}

/// The check's first answer that came, but later than VTEX's test suite allows.
pub fn slow_answer(probe: &Probe) -> Option<Arc<Entry>> {
    let is_slow = |entry: &Arc<Entry>| entry.answer.http.is_some() && entry.took() > ANSWER_DUE;
    probe.own_entries().into_iter().find(is_slow)
}

pub fn in_time(probe: &Probe) -> Flow {
    let Some(slow) = slow_answer(probe) else { return Ok(()) };
    let message = format!("The answer took {}, and is due within {ANSWER_DUE}.", slow.took());
    Err(probe.fail(&advice::TOO_SLOW, message, &[&slow]))
}

async fn decided_at_once(probe: &Probe<'_>, kind: Kind) -> Flow<Arc<Entry>> {
    let reply = probe.begin(kind).await?;
    expect_result(probe, &[], &reply)?;
    Ok(reply)
}

fn expect_result(probe: &Probe, before: &[&Arc<Entry>], result: &Arc<Entry>) -> Flow {
    let (means, expected) = (result.payment.means(), result.payment.kind.result());
    let evidence = [before, &[result]].concat();
    if !result.is(expected) {
        let message = format!("{means} must be {expected}, but got {}.", result.answer.gist());
        return Err(probe.fail(&advice::TEST_CARDS, message, &evidence));
    }
    let has_id = |entry: &&Arc<Entry>| entry.answer.text("authorizationId").is_some();
    if expected == Status::Approved && !evidence.iter().any(has_id) {
        let message = format!("{means} was approved without an authorizationId.");
        probe.warn(&advice::NO_AUTHORIZATION, message, &evidence);
    }
    Ok(())
}

async fn decided_by_callback(probe: &Probe<'_>, reply: Arc<Entry>) -> Flow {
    let (journal, payment) = (&probe.session.journal, &reply.payment);
    let (status, means) = (probe.status_of(&reply)?, payment.means());
    let callbacks = || journal.select(|entry| entry.is_about(payment) && entry.is_callback());
    // A reply that waited for its own callback may already know the result.
    if status.is_final() && callbacks().is_empty() {
        let advice =
            if payment.card.is_some() { &advice::TEST_CARDS } else { &advice::NOT_PENDING };
        let message = format!("{means} must first be undefined, but was {status} at once.");
        return Err(probe.fail(advice, message, &[&reply]));
    }
    if payment.card.is_none() && !status.is_final() && reply.answer.url().is_none() {
        let message = format!("{means} is pending, but the reply has no URL for the shopper.");
        probe.fail(&advice::NO_URL, message, &[&reply]);
    }
    if let Some(result) = probe.session.result(&reply).await? {
        return expect_result(probe, &[&reply], &result);
    }
    let (advice, what) = match callbacks().last() {
        None => (&advice::NO_CALLBACK, "no callback came".into()),
        Some(last) => match last.refusal() {
            Some(refusal) => (&advice::SIGNATURE, format!("its callback {refusal}")),
            None if last.asks_for_retry() => {
                (&advice::STALE_STATUS, "the retry that its callback asked for gave none".into())
            }
            None => (&advice::SHAPE, format!("its callback has {}", last.answer.gist())),
        },
    };
    let message = format!("{means} had no result after {CALLBACK_WAIT:?}: {what}.");
    Err(probe.fail(advice, message, &journal.of(payment).iter().take(5).collect::<Vec<_>>()))
}

async fn confirmed(probe: &Probe<'_>, operation: Operation, payment: &Arc<Payment>) -> Flow {
    let entry = probe.session.insist(&probe.session.order(operation, payment)).await?;
    if entry.answer.is_manual() {
        let message = format!("The connector leaves the {} to the merchant.", operation.noun());
        probe.warn(&advice::MANUAL, message, &[&entry]);
    } else if entry.receipt().is_none() {
        return Err(super::operations::unconfirmed(probe, operation, &entry));
    }
    Ok(())
}
