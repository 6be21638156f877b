//! CN-2: what should not matter to an order does not.

use super::{Defect, Run, Verdict};
use crate::connector::{AcquirerCall, Life, Reached, Status};

pub(super) fn is_served_alike(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(plain) = life.payment.stands_beside.as_ref().filter(|_| is_denied(life)) else {
        return;
    };
    let is_plain =
        |other: &&Life| other.payment.kind == *plain && !other.state.was_ever_disturbed();
    let mut plain_ones =
        run.lives.iter().filter(is_plain).filter(|other| other.status().is_some()).peekable();
    let is_accepted = plain_ones.peek().is_some() && !plain_ones.any(is_denied);
    if is_accepted
        && !life.state.was_ever_disturbed()
        && life.creates().all(|reply| !run.excuses(life, reply))
    {
        let is_refusal = |call: &AcquirerCall| {
            call.is_write
                && matches!(call.reached, Reached::Answered(standing) if standing.is_failure())
        };
        let was_refused = life.acquirer_calls().any(is_refusal);
        verdict.fail_if(!was_refused, Defect::VariedOrderDenied, &life.exchanges);
    }
}

/// No source says what an acquirer must be told of the buyer, so this only warns.
pub(super) fn reaches_the_acquirer_unchanged(life: &Life, _: &Run, verdict: &mut Verdict) {
    if let Some((exchange, what)) = life
        .all()
        .find_map(|exchange| Some((exchange, exchange.acquirer_call()?.misstated.as_ref()?)))
    {
        verdict.warn(Defect::OrderMisstated, &[exchange]).with(what.as_str());
    }
}

fn is_denied(life: &Life) -> bool {
    life.first_served().is_some_and(|reply| reply.is(Status::Denied) && !life.was_undone_by(reply))
}
