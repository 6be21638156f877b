//! AQ-3: what becomes of a payment whose acquirer failed.

use super::charges::story;
use super::{Defect, Run, Verdict, Weight, outages_in};
use crate::spec::connector::deadlines::{decision_due, was_retried_after};
use crate::{Count, RuleId};
use crate::{
    connector::{Break, Exchange, Fault, Life, Message, Status},
    spec::connector::money,
};

use std::borrow::Cow;

pub(super) fn starts_outage(exchange: &Exchange) -> bool {
    matches!(&exchange.message, Message::Fault(Some(fault)) if fault.is_outage())
}

/// AQ-3: once the acquirer is back, retries lead to a decision. An outage is no reason to deny.
pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    let met_outage = life.met(Fault::is_outage);
    let had_outage = met_outage || life.all().any(starts_outage);
    verdict.exercise_if(RuleId::Aq3, met_outage);
    is_decided_in_the_end(&until_cancelled(life), had_outage, run, verdict);
    if !had_outage {
        return;
    }
    if let Some(denial) = life.decision().filter(|decision| decision.is(Status::Denied))
        && met_outage
        && life.payment.is_meant_to_be_paid()
        && !life.was_undone_by(denial)
        && money::standing_charges(life) == Count(0)
    {
        verdict.warn(Defect::DeniedInOutage, &story(life, |exchange| exchange.no == denial.no));
    }
    if let Some(slow) = life.creates().find(|reply| reply.answer.broken == Some(Break::Timeout)) {
        verdict.warn(Defect::SlowInOutage, &story(life, |exchange| exchange.no == slow.no));
    }
}

/// The cancellation at the end of a plan does not undo that its retries came to nothing.
fn until_cancelled<'a>(life: &'a Life<'a>) -> Cow<'a, Life<'a>> {
    let end = life.all().find(|exchange| exchange.message == Message::RetriesUsedUp);
    let is_cancelled_after = |end: &&Exchange| life.is_undone() && !life.until(end).is_undone();
    end.filter(is_cancelled_after).map_or(Cow::Borrowed(life), |end| Cow::Owned(life.until(end)))
}

fn is_decided_in_the_end(life: &Life, had_outage: bool, run: &Run, verdict: &mut Verdict) {
    let is_overdue = life.has(&Message::RetriesUsedUp)
        || was_retried_after(life, decision_due(life, run.settings.confirm_within));
    if is_overdue
        && (life.state.was_ever_disturbed() || had_outage)
        && !life.has_recovered()
        && !life.is_result_out()
        && !life.is_undone()
    {
        let evidence = story(life, Exchange::is_create);
        // After a word for "pending", a connector may wait for a webhook that no sandbox sends.
        let was_reworded = life.met(|fault| matches!(fault, Fault::Reword(_)));
        let was_cut = life.has(&Message::Fault(Some(Fault::Cut)));
        if (had_outage || was_cut || life.has(&Message::Restart)) && !was_reworded {
            verdict.fail(Defect::NeverDecided, &evidence);
        } else {
            verdict.warn(Defect::NeverFoundOut, &evidence);
        }
    }
}

/// AQ-3: a charge that is wrong after an outage of all payments is down to how the connector recovers.
pub(super) fn name_the_shared_outage(life: &Life, run: &Run, verdict: &mut Verdict) {
    let outages = outages_in(&run.shared);
    let has_met = |reply: &Exchange| {
        outages.iter().any(|outage| reply.ended >= *outage.start() && reply.began <= *outage.end())
    };
    let has_suffered = life.met(|fault| fault.blocks_answers() || fault.hides_answer());
    if !has_suffered
        || !run.shared.iter().any(|exchange| starts_outage(exchange))
        || !life.creates().any(has_met)
    {
        return;
    }
    for violation in &mut verdict.violations {
        let is_of_charges =
            matches!(violation.defect.rule(), RuleId::Aq1 | RuleId::Aq2 | RuleId::Aq3);
        if is_of_charges
            && violation.payment == Some(life.no)
            && violation.weight == Weight::Failure
        {
            let status = life.status().map_or("nothing", Status::as_str);
            violation.defect = Defect::WrongAfterRecovery;
            violation.figures = vec![money::standing_charges(life).into(), status.into()];
        }
    }
}
