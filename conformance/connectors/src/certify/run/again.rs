//! A timeout is played again, with the connector nearly to itself, before it is reported. One that
//! does not come back was the machine's. Money that moved wrongly stands as it was seen.

use super::{Starter, violations};
use crate::certify::player::Played;
use crate::wire::journal::Record;
use modeoff_common::{lock, report::Report, text::count};
use modeoff_model::Span;
use modeoff_model::connector::PaymentNo;
use modeoff_model::connector::judge::{Defect, Violation, Weight};
use std::collections::{BTreeMap, BTreeSet};

/// No connector's timeout is shorter. VTEX's own client gives up after 1 s.
pub(crate) const SHORTEST_TIMEOUT: Span = Span(900);
/// A race may be lost once and won the next time.
const TRIES: usize = 2;
/// How many are played again side by side, and in all.
const AT_ONCE: usize = 4;
const MOST: usize = 60;

fn symptom(violation: &Violation) -> Defect {
    violation.symptom.as_ref().map_or(violation.defect, |symptom| symptom.defect)
}

/// Whether a right connector could show it on a machine that is too busy.
fn is_mere_timeout(violation: &Violation, record: &Record) -> bool {
    use Defect::*;
    let has_slow_error = || {
        let mut evidence = violation.evidence.iter().map(|&no| record.exchange(no));
        evidence.any(|exchange| {
            exchange.answer.is_qualifying_error()
                && (exchange.took() >= SHORTEST_TIMEOUT || exchange.answer.broken.is_some())
        })
    };
    let was_told_in_a_batch = || {
        violation
            .payment
            .is_some_and(|no| record.history.life(no).webhooks().any(|webhook| webhook.is_in_batch))
    };
    match symptom(violation) {
        // By itself the payment would get a webhook of its own, and hide the fault.
        ResultNotApplied if was_told_in_a_batch() => false,
        NotConfirmed => violation.evidence.last().is_some_and(|&no| {
            let answer = &record.exchange(no).answer;
            answer.may_confirm_later() || answer.broken.is_some()
        }),
        NoCallback
        | NeverDecided
        | ResultLost
        | CallbackLost
        | ResultNotApplied
        | DoneButNeverConfirmed
        | StaleStatus
        | StaleAfterRefusal
        | PaidButCancelled => true,
        QualifyingError
        | RetryError
        | StartsContingency
        | DeclineAsError
        | AcquirerDeclineAsError
        | OptionalRequestError => has_slow_error(),
        _ => false,
    }
}

/// The timeouts of each payment that has failed in no other way.
fn timeouts(starter: &Starter) -> BTreeMap<PaymentNo, BTreeSet<Defect>> {
    let (violations, mut found) = (violations(starter.gateway), BTreeMap::<_, BTreeSet<_>>::new());
    let failures = || {
        violations.iter().filter(|violation| {
            violation.weight == Weight::Failure
                && !starter.gateway.waived.contains(&violation.defect.rule())
        })
    };
    starter.gateway.journal.read(|record| {
        for violation in failures().filter(|violation| is_mere_timeout(violation, record)) {
            for payment in violation.evidence.iter().filter_map(|&no| record.exchange(no).payment) {
                found.entry(payment).or_default().insert(symptom(violation));
            }
        }
        for violation in failures().filter(|violation| !is_mere_timeout(violation, record)) {
            // Errors in a row follow from each error, and VTEX's suite has the connector to itself.
            if !matches!(violation.defect, Defect::StartsContingency | Defect::TooSlow) {
                found.retain(|&payment, _| Some(payment) != violation.payment);
            }
        }
    });
    // What was put off has yet to have its time.
    for entry in &lock(&starter.gateway.state).put_off {
        found.remove(&entry.payment);
    }
    found
}

/// Each owner has the paths of one check. Gives how many timeouts did not come back.
pub(crate) async fn play_timeouts(starter: &Starter<'_>, owners: &mut [&mut Vec<Played>]) -> usize {
    let (journal, mut proven, mut cleared) = (&starter.gateway.journal, BTreeSet::new(), 0);
    let mut open = Vec::new();
    for (payment, defects) in timeouts(starter) {
        let place = owners.iter().enumerate().find_map(|(owner, paths)| {
            Some((owner, paths.iter().position(|played| played.payments.contains(&payment))?))
        });
        open.extend(place.map(|place| (place, defects, 0)));
    }
    // The shortest schedule that fails is the plainest cause.
    open.sort_by_key(|&((owner, place), ..)| {
        std::cmp::Reverse(owners[owner][place].path.steps.len())
    });
    let mut played_again = 0;
    while played_again < MOST && !starter.gateway.sender.was_capped() {
        open.retain(|(_, defects, _)| defects.is_disjoint(&proven));
        let batch = open.split_off(open.len().saturating_sub(AT_ONCE));
        if batch.is_empty() {
            break;
        }
        let mut again = Vec::from_iter(
            batch
                .iter()
                .map(|&((owner, place), ..)| Played::new(owners[owner][place].path.clone())),
        );
        starter.play_all(again.iter_mut()).await;
        played_again += again.len();
        let violations = violations(starter.gateway);
        for (((owner, place), defects, tries), again) in batch.into_iter().zip(again) {
            // It has come back even if another payment's outage makes a warning of it this time.
            let has_come_back = violations.iter().any(|violation| {
                violation.payment.is_some_and(|payment| again.payments.contains(&payment))
                    && (violation.weight == Weight::Failure
                        || defects.contains(&symptom(violation)))
            });
            if has_come_back || !again.has_deviated || !again.is_done() {
                proven.extend(defects);
            } else if tries + 1 < TRIES {
                open.push(((owner, place), defects, tries + 1));
            } else {
                journal.set_aside(std::mem::take(&mut owners[owner][place].payments));
                owners[owner][place].ending = Some(Ok(()));
                cleared += 1;
            }
            owners[owner].push(again);
        }
    }
    open.retain(|(_, defects, _)| defects.is_disjoint(&proven));
    if !open.is_empty() {
        journal.set_aside(Vec::from_iter(
            open.iter().flat_map(|&((owner, place), ..)| owners[owner][place].payments.clone()),
        ));
        journal.give_up("too many requests timed out that did not when they were played again, so the machine is too busy for a verdict; a lower --jobs may help".into());
    }
    cleared
}

/// VTEX's suite has the connector to itself, so a slow flow is timed again. The judge compares the two.
pub(crate) async fn time_slow_flows(starter: &Starter<'_>, owners: &mut [&mut Vec<Played>]) {
    let violations = violations(starter.gateway);
    for payment in violations
        .iter()
        .filter(|violation| violation.defect == Defect::TooSlow)
        .filter_map(|violation| violation.payment)
    {
        for paths in owners.iter_mut() {
            let Some(slow) = paths.iter().find(|played| played.payments.contains(&payment)) else {
                continue;
            };
            let mut again = Played { times_again: Some(payment), ..Played::new(slow.path.clone()) };
            starter.play_together([&mut again].into_iter()).await;
            paths.push(again);
        }
    }
}

pub(crate) fn describe(cleared: usize, report: &mut Report) {
    if cleared > 0 {
        report.fact(
            "Played again",
            format!(
                "{} that timed out under load, and not by themselves",
                count(cleared, "payment")
            ),
        );
    }
}
