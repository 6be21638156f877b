//! Pending payments, where callbacks meet retries and cancellations.

use super::operations::carry_out;
use crate::certify::advice;
use crate::certify::journal::{Entry, Occasion, Topic};
use crate::certify::payment::Operation;
use crate::certify::payment::{Kind, Status};
use crate::certify::probe::{Flow, Probe, each, skip};
use crate::certify::session::PAUSE;
use modeoff_model::Span;
use std::sync::Arc;
use tokio::time::sleep;

/// A callback this soon after a cancellation may already have been on its way.
const IN_FLIGHT: Span = Span(250);
/// How many payments are made in the hope of cancelling one before it is decided.
const TRIES: usize = 3;
const NO_CALLBACK: &str = "no callback brought a result";

pub async fn retry_after_notification(probe: &Probe<'_>) -> Flow {
    let offer = probe.session.offer();
    let kinds = [offer.pending()].into_iter().chain(offer.among(&[Kind::AsyncDenied]));
    each(kinds.map(|kind| retry_once_decided(probe, kind))).await
}

async fn pending_payment(probe: &Probe<'_>, kind: Kind) -> Flow<Arc<Entry>> {
    let reply = probe.begin(kind).await?;
    if reply.is(Status::Undefined) { Ok(reply) } else { Err(skip("no payment stayed pending")) }
}

async fn retry_once_decided(probe: &Probe<'_>, kind: Kind) -> Flow {
    let session = probe.session;
    let pending = pending_payment(probe, kind).await?;
    let (payment, means) = (&pending.payment, pending.payment.means());
    let Some(result) = session.result(&pending).await? else {
        let history = session.journal.of(payment);
        let asked = history.iter().find(|entry| entry.asks_for_retry());
        let retry =
            history.iter().rfind(|it| matches!(it.topic, Topic::Create(Occasion::Prompted(_))));
        let (asked, retry) = asked.zip(retry).ok_or_else(|| skip(NO_CALLBACK))?;
        let message = format!("A callback asked for a retry, which got {}.", retry.answer.gist());
        return Err(probe.fail(&advice::STALE_STATUS, message, &[asked, retry]));
    };
    let at_once = session.create(payment, Occasion::Again).await?;
    let mut retry = at_once.clone();
    for _ in 0..2 {
        if retry.answer.http.is_some() && !retry.status().is_some_and(Status::is_final) {
            sleep(PAUSE).await;
            retry = session.create(payment, Occasion::Again).await?;
        }
    }
    let tell = |retry: &Entry| {
        let (announced, got) = (result.answer.gist(), retry.answer.gist());
        format!("A callback gave {means} {announced}, but a retry after it got {got}")
    };
    if retry.status() != result.status() {
        return Err(probe.fail(&advice::STALE_STATUS, tell(&retry) + ".", &[&result, &retry]));
    }
    if at_once.status() != result.status() {
        let message = tell(&at_once) + ", though a later one had caught up.";
        probe.warn(&advice::STALE_STATUS, message, &[&result, &at_once]);
    }
    Ok(())
}

pub fn no_contradiction(probe: &Probe) -> Flow {
    for payment in probe.payments.borrow().iter() {
        let results = probe.session.journal.results(payment);
        if let Some(other) = results.iter().find(|it| it.status() != results[0].status()) {
            let (first, second) = (results[0].answer.gist(), other.answer.gist());
            let means = payment.means();
            let message = format!("A callback gave {means} {first}, and a later one {second}.");
            return Err(probe.fail(&advice::CONTRADICTION, message, &[&results[0], other]));
        }
    }
    Ok(())
}

pub async fn cancel_while_pending(probe: &Probe<'_>) -> Flow {
    let session = probe.session;
    let cancellation = cancel_in_time(probe).await?;
    let payment = &cancellation.payment;
    let history = session.journal.of(payment);
    // A sandbox may well refuse to decide a payment that is cancelled.
    let trigger = async {
        if let Some(pending) = history.iter().find(|entry| entry.is_create()) {
            _ = session.trigger(pending).await;
        }
    };
    // A younger twin that is left alone shows when the callback would have come.
    let twin = async { session.result(&*pending_payment(probe, payment.kind).await?).await };
    let twin_result = tokio::join!(twin, trigger).0?;
    let settlement = session.send(&session.order(Operation::Settle, payment)).await?;
    if settlement.receipt().is_some() {
        let message = "A cancelled payment could still be settled.".into();
        probe.warn(&advice::SETTLED_AFTER_CANCEL, message, &[&cancellation, &settlement]);
    }
    twin_result.map(drop).ok_or_else(|| skip(NO_CALLBACK))
}

/// The confirmed cancellation of a payment for which no callback had come.
async fn cancel_in_time(probe: &Probe<'_>) -> Flow<Arc<Entry>> {
    let session = probe.session;
    for _ in 0..TRIES {
        let payment = &pending_payment(probe, session.offer().pending()).await?.payment;
        let is_undecided = || session.journal.results(payment).is_empty();
        if is_undecided() {
            let cancellation = carry_out(probe, &session.order(Operation::Cancel, payment)).await?;
            sleep(std::time::Duration::from_millis(IN_FLIGHT.0)).await;
            // A denial may be the connector's way to report the cancellation.
            let is_early = |it: &Arc<Entry>| it.is(Status::Approved) && !is_late(it, &cancellation);
            if !session.journal.results(payment).iter().any(is_early) {
                return Ok(cancellation);
            }
        }
    }
    Err(skip("the connector decides a pending payment before it can be cancelled"))
}

fn is_late(result: &Entry, cancellation: &Entry) -> bool {
    result.announced_at().is_some_and(|at| at - cancellation.ended > IN_FLIGHT)
}

pub fn no_approval_after_cancel(probe: &Probe) -> Flow {
    let is_cancellation = |entry: &&Arc<Entry>| {
        matches!(entry.topic, Topic::Operation(Operation::Cancel, _)) && entry.receipt().is_some()
    };
    for cancellation in probe.own_entries().iter().filter(is_cancellation) {
        let results = probe.session.journal.results(&cancellation.payment);
        // A repeat of an approval that came in time is only a second delivery.
        let approval = results.iter().find(|result| result.is(Status::Approved));
        if let Some(approval) = approval.filter(|approval| is_late(approval, cancellation)) {
            let after = approval.at - cancellation.ended;
            let message =
                format!("A payment was approved {after} after its cancellation was confirmed.");
            return Err(probe.fail(
                &advice::PAID_BUT_CANCELLED,
                message,
                &[cancellation, approval],
            ));
        }
    }
    Ok(())
}
