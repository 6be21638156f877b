//! The judge's verdict, less what the sandbox's own trouble or an unread request could account for.
//!
//! What is left is proven, and fails the run whatever else went unseen. What is taken out blames no
//! one, and leaves the run without a verdict.

use super::run::{again::SHORTEST_TIMEOUT, gaps};
use crate::wire::acquirer::{STALL, Unseen};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_common::text::{count, list};
use modeoff_model::connector::judge::{Defect, Verdict, Violation, Weight};
use modeoff_model::connector::{Exchange, Life, PaymentNo, Reached, Status};
use modeoff_model::rules::Family;
use modeoff_model::{RuleId, Time};
use std::collections::BTreeSet;

pub(crate) struct Proven {
    pub verdict: Verdict,
    pub withdrawn: Vec<Violation>,
    /// Why there can be no pass.
    pub errors: Vec<String>,
    /// What a pass leaves out, as the connector and the sandbox came to disagree about the time.
    pub reservation: Option<String>,
}

/// `judge` gives the verdict on some or all of the record's payments.
pub(crate) fn find(gateway: &Gateway, judge: impl FnOnce(&Record) -> Verdict) -> Proven {
    let proxy = gateway.proxy.as_deref();
    let blind_spots = proxy.map(|proxy| proxy.traffic().blind_spots).unwrap_or_default();
    let now = gateway.journal.now();
    let hangs_since = proxy.and_then(|proxy| proxy.waits_since());
    let hangs_since = hangs_since.filter(|&since| now - since >= SHORTEST_TIMEOUT);
    let lacking = gateway.journal.read(|record| lacking_settings(gateway, record));
    let (verdict, withdrawn, trouble, unjudged) = gateway.journal.read(|record| {
        let mut verdict = judge(record);
        waive(&mut verdict, &gateway.waived);
        let for_the_clock = verdict.withdraw(|violation| may_be_the_clocks(violation, record));
        let failures = for_the_clock.iter().filter(|violation| violation.weight == Weight::Failure);
        let unjudged = BTreeSet::from_iter(failures.map(|violation| violation.payment)).len();
        let troubles = Vec::from_iter(record.history.exchanges().iter().filter(|call| {
            has_failed_by_itself(call)
                || call.acquirer_call().is_some() && call.took() >= SHORTEST_TIMEOUT
        }));
        let trouble_behind = |violation: &Violation| {
            let (began, ended) = time_of(violation, record)?;
            let bears_on_it = |call: &&&Exchange| {
                let is_own = call.payment == violation.payment;
                let has_outlasted_it = is_own && call.ended > ended;
                let is_trouble = call.took() >= STALL
                    || has_outlasted_it
                    || is_own && has_failed_by_itself(call);
                is_trouble && call.began <= ended && call.ended >= began
            };
            match troubles.iter().find(bears_on_it) {
                Some(call) => Some(Some(call.no)),
                None => hangs_since.is_some_and(|since| since <= ended).then_some(None),
            }
        };
        let trouble_of = |violation: &Violation| {
            needs_the_acquirer(violation).then(|| trouble_behind(violation)).flatten()
        };
        let withdrawn = verdict.withdraw(|violation| {
            trouble_of(violation).is_some()
                || rests_on_unseen(violation, &blind_spots)
                || !lacking.is_empty() && may_be_for_a_setting(violation)
        });
        let is_binding =
            |violation: &&Violation| !gateway.waived.contains(&violation.defect.rule());
        let trouble = withdrawn.iter().filter(is_binding).find_map(trouble_of);
        (verdict, withdrawn, trouble, unjudged)
    });

    let mut errors = Vec::new();
    if !lacking.is_empty() {
        let lines = list(lacking.iter().map(|name| format!("{name:?} = \"…\"")));
        errors.push(gateway.secrets.hide(&format!("no payment was accepted, and the config lacks settings that the manifest's customFields ask for. Give them under [merchant_settings]: {lines}")));
    }
    let open_for = hangs_since.map(|since| now - since);
    if let Some(Some(call)) = trouble {
        let took = gateway.journal.read(|record| record.exchange(call).took());
        errors.push(format!(
            "the sandbox failed or was slow, so the connector's errors prove nothing. After {took}, {}",
            gaps::show(gateway, call)
        ));
    } else if let Some(time) = open_for.filter(|&time| trouble.is_some() || time >= STALL) {
        errors.push(format!(
            "the sandbox has left a request unanswered for {time}, so there is no verdict"
        ));
    }
    errors.extend(undecided(&verdict, &gateway.waived));
    let reservation = (unjudged > 0).then(|| {
        format!(
            "without the results of {} that had a request refused after the clock was moved",
            count(unjudged, "payment")
        )
    });
    Proven { verdict, withdrawn, errors, reservation }
}

/// The manifest's settings that the config lacks, if no real payment was accepted.
fn lacking_settings(gateway: &Gateway, record: &Record) -> Vec<String> {
    let is_real =
        |life: &Life| life.payment.is_meant_to_be_paid() && life.creates().next().is_some();
    let (tests, others): (Vec<_>, Vec<_>) =
        record.lives().filter(is_real).partition(|life| record.orders[life.no.0].has_test_header);
    let tried = if others.is_empty() { tests } else { others };
    let is_accepted =
        |life: &Life| life.first_served().is_some_and(|reply| !reply.is(Status::Denied));
    if tried.is_empty() || tried.iter().any(is_accepted) {
        return Vec::new();
    }
    let given = gateway.config.settings_of(false);
    record
        .setting_names
        .iter()
        .filter(|name| given.iter().all(|(own, _)| own != name))
        .cloned()
        .collect()
}

fn may_be_for_a_setting(violation: &Violation) -> bool {
    use RuleId::*;
    matches!(violation.defect.rule(), Cn2 | Cn5 | Cn10 | Cn13 | Cn15 | Cn17 | Cn18)
}

/// Whether a right connector would show it too, once it and the sandbox refuse each other's signatures.
fn may_be_the_clocks(violation: &Violation, record: &Record) -> bool {
    use Defect::*;
    let is_a_lack = needs_the_acquirer(violation)
        || matches!(
            symptom(violation),
            Refused | Unauthorized | SomeErrors | NeedsWebhook | SlowConfirmation
        );
    let refusals = &record.clock_refusals;
    let mut evidence = violation.evidence.iter().map(|&no| record.exchange(no));
    let is_after_a_jump =
        |exchange: &Exchange| record.skips.first().is_some_and(|&(at, _)| exchange.ended > at);
    is_a_lack
        && evidence.any(|exchange| {
            is_after_a_jump(exchange)
                && exchange.payment.is_some_and(|payment| refusals.bear_on(payment))
        })
}

/// Makes the violations of some rules warnings. Those that follow from them then stand by themselves.
fn waive(verdict: &mut Verdict, waived: &[RuleId]) {
    let is_waived = Vec::from_iter(
        verdict.violations.iter().map(|violation| waived.contains(&violation.defect.rule())),
    );
    for (violation, &is_own_waived) in verdict.violations.iter_mut().zip(&is_waived) {
        if is_own_waived {
            violation.weight = Weight::Warning;
        } else {
            violation.follows_from.retain(|&place| !is_waived[place]);
        }
    }
}

fn has_failed_by_itself(exchange: &Exchange) -> bool {
    let call = exchange.acquirer_call().filter(|call| call.fault.is_none());
    call.is_some_and(|call| call.met_trouble() || call.reached == Reached::No)
}

fn time_of(violation: &Violation, record: &Record) -> Option<(Time, Time)> {
    let evidence = violation.evidence.iter().map(|&no| record.exchange(no));
    evidence
        .clone()
        .map(|exchange| exchange.began)
        .min()
        .zip(evidence.map(|exchange| exchange.ended).max())
}

fn symptom(violation: &Violation) -> Defect {
    violation.symptom.as_ref().map_or(violation.defect, |symptom| symptom.defect)
}

/// Whether a right connector would show it too, while its acquirer gives no answer.
fn needs_the_acquirer(violation: &Violation) -> bool {
    use Defect::*;
    match symptom(violation) {
        NotConfirmed | NeverFoundOut => true,
        QualifyingError
        | RetryError
        | DeclineAsError
        | AcquirerDeclineAsError
        | StartsContingency
        | WrongResult
        | NoCallback
        | TooSlow
        | NoWayToPay
        | StaleStatus
        | StaleAfterRefusal
        | NeverDecided
        | ResultLost
        | CallbackLost
        | StuckAfterFaults
        | DoneButNeverConfirmed
        | ResultNotApplied => violation.weight == Weight::Failure,
        _ => false,
    }
}

/// Whether a request that is not in the books could make it right.
fn rests_on_unseen(
    violation: &Violation,
    blind_spots: &BTreeSet<(Option<PaymentNo>, Unseen)>,
) -> bool {
    use Defect::*;
    let has = |unseen| {
        [None, violation.payment].iter().any(|&whose| blind_spots.contains(&(whose, unseen)))
    };
    match symptom(violation) {
        defect if defect.rule().rule().family != Family::Acquirer => false,
        // These were seen to be asked for, and nothing takes that back.
        WrongAmountCharged
        | WrongCurrency
        | WrongInstalments
        | WrongAmountAsked
        | MovedTwice
        | BarredDeclineRetried
        | AcquirerDeclineAsError
        | OverBudget => false,
        ChargedOnRepeat | ChargedAfterLostAnswer | ChargedAfterOutage | DeniedWhileCharged => {
            has(Unseen::Anything)
        }
        _ => has(Unseen::Anything) || has(Unseen::OnlyTook),
    }
}

/// Two warnings say that the money may be wrong. Neither is a failure, and neither is a pass.
fn undecided(verdict: &Verdict, waived: &[RuleId]) -> impl Iterator<Item = String> {
    let questions = [
        (Defect::PerhapsMovedTwice, "whether money moved twice"),
        (Defect::ResultLost, "whether a fault made it miss a result"),
        (Defect::ApprovedWhilePending, "whether a payment was approved before it was paid"),
    ];
    let is_open = |(defect, _): &(Defect, &str)| {
        let is_it = |cause: &Violation| (cause.defect, cause.weight) == (*defect, Weight::Warning);
        !waived.contains(&defect.rule()) && verdict.causes().any(is_it)
    };
    questions.into_iter().filter(is_open).map(|(defect, question)| {
        let rule = defect.rule();
        format!(
            "it could not be told {question}: see the warning of {rule}. [webhooks] in the config lets modeoff see more, and --waive {rule} leaves it open"
        )
    })
}
