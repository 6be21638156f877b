//! What follows from the shopper's own deeds.

use super::{Defect, Run, Verdict};
use crate::connector::{Deed, Exchange, Life, Message, Standing, Status};
use crate::spec::connector::deadlines::{CALLBACK_DUE, was_retried_after};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    approves_only_what_is_paid(life, run, verdict);
    learns_that_it_is_paid(life, run, verdict);
}

/// AQ-11: it is sure only where the acquirer was seen to say that it is paid.
fn learns_that_it_is_paid(life: &Life, run: &Run, verdict: &mut Verdict) {
    let last_deed = life.all().rfind(|exchange| matches!(exchange.message, Message::Shopper(_)));
    let due = last_deed.map(|deed| deed.ended + run.settings.confirm_within.max(CALLBACK_DUE));
    let is_waiting =
        life.decision().is_none() && !life.is_undone() && !life.state.was_ever_disturbed();
    if is_waiting
        && life.has(&Message::Shopper(Deed::Pays))
        && !life.is_result_out()
        && was_retried_after(life, due)
    {
        verdict.fail_if(is_seen_to_be_paid(life), Defect::PaidButPending, &life.exchanges);
    }
}

fn is_seen_to_be_paid(life: &Life) -> bool {
    life.state
        .books
        .charges
        .iter()
        .any(|charge| matches!(charge.standing, Some(Standing::Held | Standing::Captured)))
}

/// AQ-2: a shopper's browser is no witness that they have paid.
fn approves_only_what_is_paid(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(approval) = life.decision().filter(|decision| decision.is(Status::Approved)) else {
        return;
    };
    let is_unpaid_return = |exchange: &Exchange| {
        matches!(exchange.message, Message::Shopper(Deed::Fails | Deed::ReturnsUnpaid))
            && !approval.precedes(exchange)
    };

    if !life.all().any(is_unpaid_return)
        || life.has(&Message::Shopper(Deed::Pays))
        || is_seen_to_be_paid(life)
    {
        return;
    }
    // A sandbox may pay by itself, where that is not seen. It would then have paid this one too.
    let is_still_pending = |twin: &Life| {
        twin.has(&Message::Shopper(Deed::WalksAway))
            && twin.creates().any(|retry| retry.is(Status::Undefined) && approval.precedes(retry))
    };
    if run.twins_of(life).any(is_still_pending) {
        verdict.fail(Defect::ApprovedUnpaid, &life.until(approval).exchanges);
    }
}
