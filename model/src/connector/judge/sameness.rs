//! AQ-3: once a fault is over, a payment comes to what one like it came to with no fault.

use super::{Defect, Run, Verdict};
use crate::connector::{Charge, Delivery, Exchange, Fault, Life, Message, Status, Webhook};
use crate::spec::connector::deadlines::{CATCH_UP, control_due, decision_due, was_retried_after};
use crate::{RuleId, Span};

/// AQ-3: a payment that stays pending gets the result that its twins got.
pub(super) fn gets_its_result(life: &Life, run: &Run, verdict: &mut Verdict) {
    let is_kept_from_it = |exchange: &Exchange| {
        matches!(
            exchange.message,
            Message::Fault(Some(
                Fault::Webhooks(Delivery::Never | Delivery::Forged) | Fault::Reword(_)
            ))
        )
    };
    let is_still_pending = life.decision().is_none() && life.has_recovered() && !life.is_undone();
    if !is_still_pending
        || !life.state.was_ever_disturbed()
        || life.all().any(is_kept_from_it)
        || !was_retried_after(life, decision_due(life, run.settings.confirm_within))
    {
        return;
    }
    let mut twins = run.twins_of(life).filter(|twin| !twin.state.was_ever_disturbed());
    let Some(soonest) = twins.clone().filter_map(time_to_result).min() else { return };
    if twins.any(|twin| twin.decision().is_none() && twin.has(&Message::Waited)) {
        return;
    }
    // A webhook that modeoff cannot see may have met the fault, and a real acquirer would repeat it.
    let ended = life.state.fault_ended.map(|no| life.exchange(no).ended);
    let was_over_in_time =
        ended.zip(life.first_served()).is_some_and(|(ended, reply)| ended < reply.ended + soonest);
    let is_sure = run.settings.sees_webhooks || was_over_in_time || run.lives.iter().any(is_polled);
    verdict.fail_if(is_sure, Defect::ResultLost, &life.exchanges).with(soonest);
}

/// AQ-12: a result that comes after a crash is announced, as its twins' were. Without a webhook to
/// show when it came, the connector may only have been slower than the gateway's retry.
pub(super) fn still_calls_back(life: &Life, run: &Run, verdict: &mut Verdict) {
    let restart = life.all().find(|exchange| exchange.message == Message::Restart);
    let Some((restart, decision)) = restart.zip(life.decision()) else { return };
    let before = life.until(restart);
    let was_waiting = before.status() == Some(Status::Undefined)
        && before.state.books.charges.last().is_some_and(Charge::is_undecided)
        && !before.webhooks().any(Webhook::may_bring_result);
    let mut twins = run.twins_of(life).filter(|twin| !twin.state.was_ever_disturbed());
    if !was_waiting
        || life.is_undone()
        || life.callbacks().next().is_some()
        || !twins.any(|twin| twin.decision().is_some_and(|result| result.announced_at().is_some()))
    {
        return;
    }
    let Some(soonest) = run.twins_of(life).filter_map(time_to_result).min() else { return };
    let webhook =
        life.all().find(|exchange| exchange.webhook().is_some_and(Webhook::may_bring_result));
    let had_time =
        |since: &Exchange| decision.began >= since.ended + soonest.min(CATCH_UP) + CATCH_UP;
    if had_time(restart) {
        verdict.fail_if(webhook.is_some_and(had_time), Defect::CallbackLost, &life.exchanges);
    }
}

fn time_to_result(life: &Life) -> Option<Span> {
    let pending = life.first_served().filter(|reply| reply.is(Status::Undefined))?;
    Some(life.decision()?.ended - pending.ended)
}

/// Whether the connector looked a pending charge up though nobody had asked it anything.
fn is_polled(life: &Life) -> bool {
    let is_unasked =
        |call: &&Exchange| life.creates().all(|reply| reply.precedes(call) || call.precedes(reply));
    let calls = life.all().filter(is_unasked).filter_map(Exchange::acquirer_call);
    calls.filter(|call| call.news.iter().any(|news| news.standing.is_undecided())).count() > 1
}

/// AQ-3: after the faults, a fresh payment goes well again in time.
pub(super) fn control_goes_well(run: &Run, verdict: &mut Verdict) {
    let controls = Vec::from_iter(
        run.lives.iter().filter(|life| life.payment.is_control && !life.exchanges.is_empty()),
    );
    verdict.exercise_if(RuleId::Aq3, !controls.is_empty());
    let failed = controls.rsplit(|control| control.has_gone_well()).next().unwrap_or_default();
    let (Some(first), Some(last)) = (failed.first(), failed.last()) else { return };
    let (since, until) = (first.exchanges[0].began, last.exchanges[0].began);
    if until >= control_due(since, run.settings.confirm_within) {
        verdict
            .fail(Defect::StuckAfterFaults, &last.exchanges)
            .with(failed.len())
            .with(until - since);
    }
}
