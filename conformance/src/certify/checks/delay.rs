//! `delayToCancel`, and the plan that follows from it.

use crate::certify::payment::{Kind, Status};
use crate::certify::probe::{Flow, Probe, skip};
use crate::certify::{advice, journal::Entry};
use crate::report::Severity;
use modeoff_model::Params;
use modeoff_model::plan::{self, Fit, Plan};
use std::{collections::HashMap, sync::Arc};

pub async fn pix(probe: &Probe<'_>) -> Flow {
    let reply = probe.begin(Kind::Pix).await?;
    if !reply.is(Status::Undefined) {
        let message = format!("Pix should be undefined, but got {}.", reply.answer.gist());
        probe.warn(&advice::NOT_PENDING, message, &[&reply]);
    } else if !reply.answer.has_qr_code {
        probe.warn(&advice::NO_QR_CODE, "Pix is pending without a QR code.".into(), &[&reply]);
    }
    judge_value(probe, &reply);
    Ok(())
}

pub fn review(probe: &Probe) -> Flow {
    let replies = probe.session.journal.select(|it| it.is_create() && it.status().is_some());
    let mut firsts: HashMap<_, &Arc<Entry>> = HashMap::new();
    let mut plans = Vec::new();
    for reply in replies.iter().filter(|reply| !reply.is(Status::Denied)) {
        // Pix has a check of its own for the value.
        if reply.payment.kind != Kind::Pix {
            judge_value(probe, reply);
        }
        // A final status ends the plan, so its value need not be that of the pending replies.
        let key = (&reply.payment.id, reply.is(Status::Undefined));
        let first = firsts.entry(key).or_insert_with(|| {
            plans.extend(plan_of(reply));
            reply
        });
        match (first.answer.delay(), reply.answer.delay()) {
            (None, _) => *first = reply,
            (Some(before), Some(now)) if before != now => {
                let verb = if now < before { "shrank" } else { "changed" };
                let message = format!("delayToCancel {verb} from {before} to {now} on a retry.");
                probe.warn(&advice::DELAY_CHANGES, message, &[first, reply]);
            }
            _ => {}
        }
    }
    // One line for each method, however many values a connector gives.
    plans.sort_by(|a, b| a.0.cmp(b.0));
    plans.dedup_by_key(|(method, _)| *method);
    plans.into_iter().for_each(|(method, plan)| probe.note(format!("{method}: {plan}")));
    if firsts.is_empty() { Err(skip("no payment was approved or pending")) } else { Ok(()) }
}

fn judge_value(probe: &Probe, reply: &Arc<Entry>) {
    // A denial ends the payment, so its value is never used.
    if reply.is(Status::Denied) {
        return;
    }
    let (means, method) = (reply.payment.means(), reply.payment.kind.method());
    let Some(value) = reply.answer.field("delayToCancel") else {
        let message = format!("The reply for {means} has no delayToCancel.");
        return probe.warn(&advice::DELAY_ABSENT, message, &[reply]);
    };
    let allowed = plan::allowed_delays(method);
    let (least, most) = (allowed.start(), allowed.end());
    let (severity, fault) = match reply.answer.delay().map(|delay| plan::fit(method, delay)) {
        None => (Severity::Failure, "is no whole number of seconds".into()),
        Some(Fit::Allowed) => return,
        Some(Fit::Doubtful) => {
            (Severity::Warning, format!("is below {least}, where VTEX's documents disagree"))
        }
        Some(_) => (Severity::Failure, format!("is outside {least} to {most}")),
    };
    let message = format!("delayToCancel {value} for {means} {fault}.");
    probe.find(severity, &advice::DELAY_RANGE, message, &[reply]);
}

/// The method of a pending reply, and what the gateway would go on to do.
fn plan_of(reply: &Entry) -> Option<(&str, String)> {
    let delay = reply.answer.delay();
    let Plan { retries, interval, lifetime, rule, .. } =
        Plan::new(reply.payment.kind.method(), delay, &Params::default());
    let given = delay.map_or("no delayToCancel".into(), |delay| format!("delayToCancel {delay}"));
    let plan = format!(
        "{given} plans {retries} retries, {interval} apart, and cancels after {lifetime} ({rule})."
    );
    reply.is(Status::Undefined).then_some((&reply.payment.method, plan))
}
