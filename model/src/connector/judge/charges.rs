//! The charges at the acquirer, beside the status that the gateway was told.

use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{
    AcquirerFault, Awaited, Exchange, Life, Message, Operation, Route, Status, TestCard,
};
use crate::{Count, Outcome};

pub(super) fn check(life: &Life, _: &Run, verdict: &mut Verdict) {
    let is_meant_to_be_paid = life.payment.card.is_none_or(|it| it.result() == Status::Approved);
    let Some(watch) = life.payment.watch.filter(|_| is_meant_to_be_paid) else { return };
    let known = verdict.violations.len();
    let standing = life.ledger().standing(!life.was_asked(Operation::Refund));
    is_charged_once(life, standing, verdict);
    status_fits_charges(life, standing, verdict);
    survives_outage(life, standing, verdict);
    if watch.shares_outage {
        let failures =
            verdict.violations[known..].iter_mut().filter(|it| it.weight == super::Weight::Failure);
        for violation in failures {
            violation.defect = Defect::WrongAfterRecovery;
            violation.figures = vec![
                standing.to_string(),
                life.status().map_or("no status", Status::as_str).into(),
            ];
        }
    }
}

/// All that bears on the money, on both wires, up to the last exchange that `ends` it.
fn story<'a>(life: &Life<'a>, ends: impl Fn(&Exchange) -> bool) -> Vec<&'a Exchange> {
    let last = life.all().rfind(|it| ends(it)).or(life.all().next_back());
    let is_in =
        |it: &Exchange, last: &Exchange| it.no <= last.no || it.is_create() && !last.precedes(it);
    life.all().filter(|it| last.is_some_and(|last| is_in(it, last))).collect()
}

fn is_charge(exchange: &Exchange) -> bool {
    exchange.acquirer_call().is_some_and(|it| it.route == Some(Route::Charge))
}

fn met(life: &Life, is_it: impl Fn(&AcquirerFault) -> bool) -> bool {
    life.ledger().0.iter().filter_map(|it| it.fault.as_ref()).any(is_it)
}

/// AQ-1: at most one charge stands, and none once the payment is cancelled.
fn is_charged_once(life: &Life, standing: Count, verdict: &mut Verdict) {
    let charges = life.ledger().movements(Route::Charge);
    verdict.exercise_if(Aq1, charges > Count(0));
    let most = Count(u64::from(life.confirmations(Operation::Cancel).is_empty()));
    if charges > Count(1) && standing > most {
        let defect = match () {
            () if met(life, |it| *it == AcquirerFault::LoseAnswer) => {
                Defect::ChargedAfterLostAnswer
            }
            () if met(life, AcquirerFault::is_outage) => Defect::ChargedAfterOutage,
            () => Defect::ChargedOnRepeat,
        };
        verdict.fail(defect, &story(life, is_charge)).with(charges).with(standing);
    }
}

/// AQ-2: `approved` has a charge behind it, and `denied` has none.
fn status_fits_charges(life: &Life, standing: Count, verdict: &mut Verdict) {
    let is_given_up = life.was_asked(Operation::Cancel)
        || life.was_asked(Operation::Refund)
        || life.all().any(|it| matches!(it.message, Message::Unauthorized(_, Some(_))));
    let Some(decision) = life.all().find(|it| it.told().is_some_and(Status::is_final)) else {
        return;
    };
    verdict.exercise_if(Aq2, true);
    let evidence = story(life, |it| it.no == decision.no || is_charge(it));
    let never_charged = life.ledger().movements(Route::Charge) == Count(0);
    if decision.is(Status::Approved) {
        let is_missing = never_charged || standing == Count(0) && !is_given_up;
        if is_missing && !life.ledger().has_unknown_result() {
            verdict.fail(Defect::ApprovedWithoutCharge, &evidence);
        }
    } else if standing > Count(0)
        && !is_given_up
        && (life.payment.is_disturbed || decided_at_once(life))
    {
        verdict.fail(Defect::DeniedWhileCharged, &evidence);
    }
}

/// A charge that stays pending may yet fail at the acquirer, where the proxy does not see it.
fn decided_at_once(life: &Life) -> bool {
    life.payment.card == Some(TestCard::Approved)
        && life.payment.watch.is_some_and(|it| !it.stays_pending)
}

/// AQ-3: once the acquirer is back, retries lead to a decision. An outage is no reason to deny.
fn survives_outage(life: &Life, standing: Count, verdict: &mut Verdict) {
    let had_outage = life
        .all()
        .any(|it| matches!(&it.message, Message::Fault(Some(fault)) if fault.is_outage()));
    verdict.exercise_if(Aq3, met(life, AcquirerFault::is_outage));
    if life.gave_up(Awaited::Decision) && life.decision().is_none() {
        let evidence = story(life, Exchange::is_create);
        match had_outage {
            true => verdict.fail(Defect::NeverDecided, &evidence),
            false => verdict.warn(Defect::NeverFoundOut, &evidence),
        };
    }
    if let Some(denial) =
        life.decision().filter(|it| it.is(Status::Denied) && !life.until(it).is_undone())
        && met(life, AcquirerFault::is_outage)
        && standing == Count(0)
    {
        verdict.warn(Defect::DeniedInOutage, &story(life, |it| it.no == denial.no));
    }
    if let Some(slow) =
        life.creates().find(|it| had_outage && it.answer.broken == Some(Outcome::Timeout))
    {
        verdict.warn(Defect::SlowInOutage, &story(life, |it| it.no == slow.no));
    }
}
