//! The reference gateway retries a live connector, on a virtual clock.

use super::repeats::expect_agreement;
use crate::certify::advice;
use crate::certify::journal::{Entry, Occasion};
use crate::certify::payment::{Kind, Status};
use crate::certify::probe::{Flow, Probe, each, skip};
use modeoff_model::reference::{Gateway, Machine};
use modeoff_model::{
    Arrival, Count, Event, Outcome, Params, Profile, Seconds, Span, Step as Happening, Time,
};
use std::sync::Arc;

/// The payment's own `delayToCancel` when the gateway misses every reply: 7 days, or 42 retries.
const OWN_DELAY: Seconds = Seconds(604_800);
/// The replay stops once it has waited this long for answers, in real time and in all.
const PATIENCE: Span = Span::seconds(20);
/// This many errors in a row are no accident.
const ERRORS_IN_A_ROW: usize = 3;

pub async fn retry_plan(probe: &Probe<'_>) -> Flow {
    let offer = probe.session.offer();
    let mut kinds = offer.among(&[Kind::Approved, Kind::Denied]);
    kinds.push(offer.pending());
    each(kinds.into_iter().map(|kind| replay(probe, kind))).await
}

/// The reference gateway with one payment, whose final status never reaches it.
struct Schedule {
    gateway: Gateway,
    now: Time,
}

impl Schedule {
    fn new(first: &Entry) -> Schedule {
        let gateway = Gateway::new(Profile::default(), Params::default());
        let mut schedule = Schedule { gateway, now: Time(0) };
        let delay = (!first.is(Status::Undefined)).then_some(OWN_DELAY);
        let arrival = Arrival::new("connector".into(), first.payment.kind.method(), delay);
        schedule.tell(Happening::Arrived(arrival));
        schedule
    }

    fn tell(&mut self, step: Happening) {
        self.gateway.step(&Event::new(self.now, "payment".into(), step), &mut Vec::new());
    }

    /// Ends the call under way. Gives the time of the next, unless the plan is over.
    fn next_after(&mut self, reply: &Entry) -> Option<Time> {
        let delay = reply.answer.delay().filter(|_| reply.is(Status::Undefined));
        let error = reply.answer.error().filter(|_| reply.status().is_none());
        self.tell(Happening::Replied(error.unwrap_or(Outcome::undefined(delay))));
        let mut effects = Vec::new();
        while let Some(due) = self.gateway.next_timer() {
            self.now = due;
            self.gateway.tick(due, &mut effects);
            if effects.drain(..).any(|it| matches!(it.event.step(), Some(Happening::Sent { .. }))) {
                return Some(due);
            }
        }
        None
    }
}

async fn replay(probe: &Probe<'_>, kind: Kind) -> Flow {
    let first = probe.begin(kind).await?;
    let (payment, means) = (&first.payment, first.payment.means());
    let mut schedule = Schedule::new(&first);
    let (mut answered, mut errors) = (vec![first.clone()], Vec::new());
    let (mut last, mut retries, mut waited) = (first.clone(), Count(0), Span::ZERO);
    let mut reach = Time(0);
    let cut = loop {
        let Some(due) = schedule.next_after(&last) else { break "" };
        // No lawful plan is longer, but one that each reply replaces would never end.
        if retries == Params::default().null_retries || errors.len() == ERRORS_IN_A_ROW {
            break ", where the replay stopped";
        }
        if waited >= PATIENCE {
            break ", where the replay ran out of time";
        }
        retries = retries.next();
        last = probe.session.create(payment, Occasion::Planned(retries, due)).await?;
        waited = waited + last.took();
        if last.status().is_some() {
            expect_agreement(probe, &[], &answered, &last)?;
            answered.push(last.clone());
            reach = due;
            warn_of(probe, &std::mem::take(&mut errors));
        } else {
            errors.push(last.clone());
        }
    };
    let kept = answered.len() - 1;
    let is_own_fault = errors.iter().any(|error| error.answer.http != Some(429));
    if is_own_fault && (errors.len() == ERRORS_IN_A_ROW || kept == 0) {
        let advice = match last.answer.http {
            Some(400..=499) if !last.answer.is_qualifying_error() => &advice::DENIED_AS_DUPLICATE,
            _ => &advice::RETRY_ERROR,
        };
        let message = format!("Retries of {means} got {}.", last.answer.gist());
        return Err(probe.fail(advice, message, &[&first, &last]));
    }
    warn_of(probe, &errors);
    if kept == 0 {
        return Err(skip("no retry was due, or none was let through"));
    }
    expect_denial_has_cause(probe, &answered[0], &answered[1]).await?;
    probe.note(format!("{means} answered {kept} retries consistently, over {reach}{cut}."));
    Ok(())
}

fn warn_of(probe: &Probe, errors: &[Arc<Entry>]) {
    let Some(error) = errors.first() else { return };
    let is_throttled = error.answer.http == Some(429);
    let advice = if is_throttled { &advice::RATE_LIMITED } else { &advice::RETRY_ERROR };
    let message = format!("A retry of {} got {}.", error.payment.means(), error.answer.gist());
    probe.warn(advice, message, &[error]);
}

/// A pending payment that its very first retry finds denied may have been denied for that retry.
/// It was, unless a twin that is left alone is denied too.
async fn expect_denial_has_cause(
    probe: &Probe<'_>,
    first: &Arc<Entry>,
    retry: &Arc<Entry>,
) -> Flow {
    if !first.is(Status::Undefined) || !retry.is(Status::Denied) {
        return Ok(());
    }
    let twin = probe.begin(first.payment.kind).await?;
    if probe.session.result(&twin).await?.is_some_and(|result| result.is(Status::Denied)) {
        return Ok(());
    }
    let message = format!("{} was pending, and its first retry was denied.", first.payment.means());
    Err(probe.fail(&advice::DENIED_AS_DUPLICATE, message, &[first, retry]))
}
