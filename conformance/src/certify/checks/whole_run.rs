//! What must hold of all the traffic, and of the errors in it.

use crate::certify::advice;
use crate::certify::journal::{Entry, Occasion, Topic};
use crate::certify::payment::{Kind, Payment, Status};
use crate::certify::probe::{Flow, Probe, each, skip};
use crate::report::Severity::{Failure, Warning};
use crate::support::text::{count, list};
use futures_util::future::join_all;
use modeoff_model::{Params, Profile, reference::Breaker};
use std::sync::Arc;

/// One payment of each kind, each retried twice, and the callback of one.
pub async fn sample(probe: &Probe<'_>) {
    use Kind::*;
    let (session, offer) = (probe.session, probe.session.offer());
    let play = async |kind| {
        let payment = probe.open(kind)?;
        let first = session.create(&payment, Occasion::First).await?;
        if first.status().is_some() {
            for _ in 0..2 {
                if session.create(&payment, Occasion::Again).await?.answer.broken.is_some() {
                    break;
                }
            }
        }
        if kind == offer.pending() && first.is(Status::Undefined) {
            session.result(&first).await?;
        }
        Ok(())
    };
    let mut kinds = offer.among(&[Approved, Denied, AsyncApproved, AsyncDenied, Boleto, Pix]);
    kinds.extend([offer.pending()].into_iter().filter(|kind| matches!(kind, Redirect | Other)));
    _ = each(kinds.into_iter().map(play)).await;
}

/// The probe of a check that sends nothing of its own.
pub async fn listen(_: &Probe<'_>) -> Flow {
    Ok(())
}

pub async fn declines(probe: &Probe<'_>) -> Flow {
    let (config, method) = (&probe.session.config, probe.method_for(Kind::Denied)?);
    let cards = [&config.cards.denied].into_iter().chain(&config.declines);
    let payments = cards.map(|card| probe.adopt(Payment::new(Kind::Denied, method, Some(&card.0))));
    let send = async |payment| probe.session.create(&payment, Occasion::First).await;
    let replies = join_all(payments.map(send)).await;
    let replies = replies.into_iter().collect::<Flow<Vec<_>>>()?;
    let report = |severity, advice, is_faulty: fn(&Entry) -> bool| {
        let faulty: Vec<_> = replies.iter().filter(|reply| is_faulty(reply)).collect();
        let tell = |it: &&Arc<Entry>| format!("{} got {}", it.payment.means(), it.answer.gist());
        if !faulty.is_empty() {
            let list = list(faulty.iter().map(tell));
            probe.find(severity, advice, format!("In place of a plain decline, {list}."), &faulty);
        }
    };
    report(Failure, &advice::DECLINE_AS_ERROR, |it| it.answer.is_qualifying_error());
    report(Warning, &advice::NOT_DECLINED, |it| it.answer.is_success() && !it.is(Status::Denied));
    report(Warning, &advice::DECLINE_AS_4XX, |it| {
        !it.answer.is_success() && !it.answer.is_qualifying_error()
    });
    Ok(())
}

pub fn reply_shape(probe: &Probe) -> Flow {
    let is_judged = |it: &Entry| it.answer.is_success() && it.topic != Topic::Anonymous;
    let entries = probe.session.journal.select(is_judged);
    for entry in &entries {
        let what = if entry.is_callback() { "A callback" } else { "A reply" };
        let needs_status = entry.is_create() || entry.is_callback() && !entry.asks_for_retry();
        if needs_status && entry.status().is_none() {
            let has = entry.answer.field("status").map(|status| format!("the status {status}"));
            let has = has.unwrap_or("no status".into());
            let message = format!("{what} has {has}, not approved, denied or undefined.");
            probe.fail(&advice::SHAPE, message, &[entry]);
        }
        match (entry.answer.field("paymentId"), entry.echoes_id()) {
            (Some(other), Some(false)) => {
                let message = format!("{what} for {} has the paymentId {other}.", entry.payment.id);
                probe.fail(&advice::PAYMENT_ID, message, &[entry]);
            }
            (_, None) if entry.answer.is_object() && !entry.asks_for_retry() => {
                probe.warn(&advice::PAYMENT_ID, format!("{what} has no paymentId."), &[entry]);
            }
            _ => {}
        }
    }
    let has_replies = entries.iter().any(|entry| entry.is_create());
    if has_replies { Ok(()) } else { Err(skip("no Create Payment got HTTP 200")) }
}

/// Shows the run's errors to the reference's breaker, at the times that they happened.
pub fn health(probe: &Probe) -> Flow {
    let mut errors = probe.session.journal.select(Entry::is_create);
    let calls = count(errors.len(), "call");
    errors.retain(|entry| entry.answer.is_qualifying_error());
    errors.sort_by_key(|entry| entry.ended);
    let tally =
        format!("{} of {calls} to Create Payment ended in a qualifying error", errors.len());
    let params = Params::default();
    let mut breaker = Breaker::default();
    for (number, error) in errors.iter().enumerate() {
        breaker.count_error(error.ended, Profile::default(), &params);
        if breaker.active_until.is_some() {
            let window = &errors[number + 1 - params.error_threshold.0 as usize..=number];
            let message =
                format!("{tally}. Contingency Mode would have started at {}.", error.ended);
            return Err(probe.fail(&advice::CONTINGENCY, message, &Vec::from_iter(window)));
        }
    }
    if !errors.is_empty() {
        let message = format!("{tally}, too few to start Contingency Mode.");
        probe.warn(&advice::CONTINGENCY, message, &Vec::from_iter(&errors));
    }
    expect_service(probe)
}

/// A connector that turns every request away has shown neither its health nor its guard.
fn expect_service(probe: &Probe) -> Flow {
    let served = probe.session.journal.select(|it| it.is_create() && it.status().is_some());
    if served.is_empty() { Err(skip("no Create Payment was served")) } else { Ok(()) }
}

pub async fn anonymous_request(probe: &Probe<'_>) -> Flow {
    let session = probe.session;
    let payment = probe.open(session.offer().approved())?;
    let mut request = session.creation(&payment)?;
    session.sender.remove_credentials(&mut request);
    let reply =
        session.journal.record(&payment, Topic::Anonymous, session.sender.send(&request).await?);
    if reply.is(Status::Approved) || reply.is(Status::Undefined) {
        let message = format!("A request without credentials got {}.", reply.answer.gist());
        probe.warn(&advice::OPEN_DOOR, message, &[&reply]);
    }
    Ok(())
}

pub fn callback_credentials(probe: &Probe) -> Flow {
    let journal = &probe.session.journal;
    let is_bare = |it: &Entry| matches!(it.topic, Topic::Callback { has_credentials: false, .. });
    if let Some(bare) = journal.select(is_bare).first() {
        let message = "A callback came without X-VTEX-API-AppKey and X-VTEX-API-AppToken.".into();
        probe.warn(&advice::ANONYMOUS_CALLBACK, message, &[bare]);
    }
    expect_service(probe)
}

pub fn callback_signature(probe: &Probe) -> Flow {
    let callbacks = probe.session.journal.select(Entry::is_callback);
    let refused: Vec<_> = callbacks.iter().filter_map(|it| Some((it, it.refusal()?))).collect();
    if let Some((first, refusal)) = refused.first() {
        let (refused, all) = (refused.len(), count(callbacks.len(), "callback"));
        let message = format!("A callback {refusal}. {refused} of {all} had to be refused.");
        return Err(probe.fail(&advice::SIGNATURE, message, &[first]));
    }
    if callbacks.is_empty() { Err(skip("no callback came")) } else { Ok(()) }
}
