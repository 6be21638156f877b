//! Create Payment for a `paymentId` that the connector has seen, or is seeing right now.

use crate::certify::advice;
use crate::certify::journal::{Entry, Occasion, Topic};
use crate::certify::payment::{Kind, Payment, Status};
use crate::certify::probe::{Flow, Probe, each};
use crate::certify::session::PAUSE;
use std::{sync::Arc, time::Duration};
use tokio::time::sleep;

const COPIES: u32 = 5;
/// When the gateway hangs up: before the connector starts work, and at two points during it.
const HANG_UPS: [Duration; 3] =
    [Duration::ZERO, Duration::from_millis(50), Duration::from_millis(200)];
/// A real retry comes minutes later, so a request that is still at work gets this many pauses.
const PATIENCE: usize = 4;

pub async fn simultaneous(probe: &Probe<'_>) -> Flow {
    let offer = probe.session.offer();
    each([offer.approved(), offer.pending()].map(|kind| race(probe, kind))).await
}

async fn race(probe: &Probe<'_>, kind: Kind) -> Flow {
    let (session, payment) = (probe.session, probe.open(kind)?);
    let calls = session.sender.burst(&session.creation(&payment)?, COPIES).await?;
    let record =
        |call| session.journal.record(&payment, Topic::Create(Occasion::Simultaneous), call);
    let replies: Vec<_> = calls.into_iter().map(record).collect();
    let (answered, refused): (Vec<_>, Vec<_>) =
        replies.iter().partition(|it| it.status().is_some());
    let Some(&winner) = answered.first() else { return probe.status_of(&replies[0]).map(drop) };
    for reply in refused {
        let message = format!("One of {COPIES} simultaneous copies got {}.", reply.answer.gist());
        match reply.answer.is_qualifying_error() || reply.answer.is_success() {
            true => _ = probe.fail(&advice::RACE, message, &[winner, reply]),
            false => probe.warn(&advice::DENIED_AS_DUPLICATE, message, &[winner, reply]),
        }
    }
    for (&one, &other) in answered.iter().flat_map(|a| answered.iter().map(move |b| (a, b))) {
        if let Some(field) = ["authorizationId", "tid"].iter().find(|it| differ(one, other, it)) {
            let message = format!("Simultaneous copies of one request each got their own {field}.");
            return Err(probe.fail(&advice::RACE, message, &[one, other]));
        }
        if !one.is(Status::Denied) && other.is(Status::Denied) {
            let message = "One simultaneous copy was denied, and another was not.".into();
            return Err(probe.fail(&advice::DENIED_AS_DUPLICATE, message, &[one, other]));
        }
    }
    Ok(())
}

pub async fn lost_reply(probe: &Probe<'_>) -> Flow {
    each(HANG_UPS.map(|after| hang_up_and_retry(probe, after))).await
}

async fn hang_up_and_retry(probe: &Probe<'_>, after: Duration) -> Flow {
    let session = probe.session;
    let payment = probe.open(session.offer().approved())?;
    let call = session.sender.hang_up(&session.creation(&payment)?, after).await?;
    let lost = session.journal.record(&payment, Topic::HangUp, call);
    let mut replies = Vec::new();
    for _ in 0..3 {
        let reply = patient_retry(probe, &payment).await?;
        if reply.status().is_none() {
            let message =
                format!("After the gateway hung up, its retry got {}.", reply.answer.gist());
            let advice = match reply.answer.http {
                Some(401 | 403 | 404 | 429) => advice::for_unusable(&reply.answer),
                _ => &advice::RETRY_ERROR,
            };
            return Err(probe.fail(advice, message, &[&lost, &reply]));
        }
        expect_agreement(probe, &[&lost], &replies, &reply)?;
        replies.push(reply);
    }
    // Only a payment that is sent once shows whether the denial is for being a duplicate.
    if replies[0].is(Status::Denied) && !probe.begin(payment.kind).await?.is(Status::Denied) {
        let message = "After the gateway hung up, its retry was denied.".into();
        return Err(probe.fail(&advice::DENIED_AS_DUPLICATE, message, &[&lost, &replies[0]]));
    }
    Ok(())
}

async fn patient_retry(probe: &Probe<'_>, payment: &Arc<Payment>) -> Flow<Arc<Entry>> {
    let mut pauses = 0;
    loop {
        sleep(PAUSE).await;
        pauses += 1;
        let reply = probe.session.create(payment, Occasion::Again).await?;
        if reply.status().is_some() || reply.answer.broken.is_some() || pauses == PATIENCE {
            return Ok(reply);
        }
    }
}

/// Whether two replies with one status give different ids. An id may change with the status.
fn differ(one: &Entry, other: &Entry, field: &str) -> bool {
    let ids = one.answer.text(field).zip(other.answer.text(field));
    one.status() == other.status() && ids.is_some_and(|(one, other)| one != other)
}

/// Holds a reply to the `earlier` ones for its payment. The evidence starts with `context`.
pub fn expect_agreement(
    probe: &Probe,
    context: &[&Arc<Entry>],
    earlier: &[Arc<Entry>],
    reply: &Arc<Entry>,
) -> Flow {
    let (means, gist) = (reply.payment.means(), reply.answer.gist());
    let evidence = |before| [context, &[before, reply]].concat();
    let decided = earlier.iter().find_map(|it| Some((it, it.status().filter(|it| it.is_final())?)));
    if let Some((before, status)) = decided.filter(|(_, status)| !reply.is(*status)) {
        let is_denial = reply.is(Status::Denied);
        let advice = if is_denial { &advice::DENIED_AS_DUPLICATE } else { &advice::STATUS_CHANGED };
        let message = format!("{means} was {status}, but a retry got {gist}.");
        return Err(probe.fail(advice, message, &evidence(before)));
    }
    if let Some(before) = earlier.iter().find(|it| differ(it, reply, "authorizationId")) {
        let message = format!("A retry of {means} got a new authorizationId.");
        return Err(probe.fail(&advice::CHARGED_TWICE, message, &evidence(before)));
    }
    if let Some(before) = earlier.iter().find(|it| differ(it, reply, "tid")) {
        let message = format!("A retry of {means} got a new tid.");
        probe.warn(&advice::NEW_TRANSACTION, message, &evidence(before));
    }
    Ok(())
}
