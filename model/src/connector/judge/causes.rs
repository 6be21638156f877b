//! AQ-11, AQ-12: what goes wrong only after an odd webhook or a restart is named after that.

use super::{Defect, Run, Verdict, Violation, Weight};
use crate::RuleId;
use crate::connector::{Delivery, Exchange, Life, Message, Route};
use crate::rules::Family;

type Check = fn(&Life, &Run, &mut Verdict);

/// The defect that is named after an exchange, if that is an odd webhook or a restart.
fn named_after(exchange: &Exchange) -> Option<(Defect, &'static str)> {
    let delivery = match &exchange.message {
        Message::Restart => return Some((Defect::WrongAfterRestart, "")),
        _ => exchange.webhook()?.delivery,
    };
    let defect = match delivery {
        Delivery::AsSent | Delivery::Never => return None,
        Delivery::Twice | Delivery::Together | Delivery::Again => Defect::WrongAfterRepeatedWebhook,
        Delivery::Early => Defect::WrongAfterEarlyWebhook,
        Delivery::OutOfOrder => Defect::WrongAfterLateWebhook,
        Delivery::Forged => Defect::WrongAfterForgedWebhook,
    };
    Some((defect, delivery.as_str()))
}

/// A webhook can change a status or move money, and a forged one can only approve.
fn can_lead_to(oddity: &Exchange, symptom: Defect) -> bool {
    use RuleId::*;
    match oddity.webhook().map(|webhook| webhook.delivery) {
        Some(Delivery::Forged) => matches!(symptom.rule(), Aq2 | Cn4),
        Some(_) => {
            matches!(symptom.rule(), Aq1 | Aq2 | Aq3 | Aq4 | Aq8 | Aq11 | Cn4 | Cn5 | Cn9 | Cn13)
        }
        None => true,
    }
}

fn first_oddity<'a>(life: &Life<'a>) -> Option<&'a Exchange> {
    life.all().find(|exchange| named_after(exchange).is_some())
}

/// One during which a charge was voided or refunded unasked. A sandbox's own second webhook can do that.
fn webhook_that_gave_money_back<'a>(life: &Life<'a>) -> Option<&'a Exchange> {
    let gave_back = |webhook: &&Exchange| {
        unasked_movement(life, webhook).is_some_and(|(call, route)| {
            call.no < webhook.no && matches!(route, Route::Refund | Route::Cancel)
        })
    };
    let culprits = life.all().filter(|exchange| exchange.webhook().is_some()).filter(gave_back);
    culprits.min_by_key(|webhook| named_after(webhook).is_none())
}

pub(super) fn name_webhooks_and_restarts(run: &Run, check: Check, verdict: &mut Verdict) {
    let is_plain = |violation: &&Violation| {
        run.lives
            .iter()
            .any(|life| Some(life.no) == violation.payment && first_oddity(life).is_none())
    };
    let seen_elsewhere =
        Vec::from_iter(verdict.causes().filter(is_plain).map(|cause| cause.defect));
    for life in run.lives {
        verdict.exercise_if(RuleId::Aq12, life.has(&Message::Restart));
        if let Some(webhook) = webhook_that_gave_money_back(life) {
            let is_its_failure = |violation: &Violation| {
                (violation.payment, violation.weight) == (Some(life.no), Weight::Failure)
            };
            let symptoms = (0..verdict.violations.len())
                .filter(|&place| is_its_failure(&verdict.violations[place]));
            name_cause(life, webhook, &Vec::from_iter(symptoms), verdict);
            continue;
        }
        // After a hang-up too, it cannot be told which of the two is the cause.
        let Some(oddity) = first_oddity(life).filter(|_| !life.has(&Message::HangUp)) else {
            continue;
        };
        let mut before = Verdict::default();
        if let Some(last) = life.all().rfind(|exchange| exchange.precedes(oddity)) {
            check(&life.until(last), run, &mut before);
        }
        let is_symptom = |violation: &Violation| {
            (violation.payment, violation.weight) == (Some(life.no), Weight::Failure)
                && violation.defect != Defect::CallbackLost
                && can_lead_to(oddity, violation.defect)
                && !seen_elsewhere.contains(&violation.defect)
                && before.failures().all(|earlier| earlier.defect != violation.defect)
        };
        let symptoms =
            (0..verdict.violations.len()).filter(|&place| is_symptom(&verdict.violations[place]));
        name_cause(life, oddity, &Vec::from_iter(symptoms), verdict);
    }
}

/// Adds the violation that accounts for those at these places.
fn name_cause(life: &Life, oddity: &Exchange, symptoms: &[usize], verdict: &mut Verdict) {
    let is_of_money =
        |symptom: &&Violation| symptom.defect.rule().rule().family == Family::Acquirer;
    let mut all = symptoms.iter().map(|&place| &verdict.violations[place]);
    let symptom = all.clone().find(is_of_money).or(all.next()).cloned();
    let Some(symptom) = symptom else { return };
    let (defect, delivery) = named_after(oddity)
        .unwrap_or((Defect::WrongAfterRepeatedWebhook, Delivery::AsSent.as_str()));
    let effect = unasked_movement(life, oddity);
    let last = symptom
        .evidence
        .iter()
        .copied()
        .chain([oddity.no])
        .chain(effect.map(|(call, _)| call.no))
        .max();
    let evidence = Vec::from_iter(life.all().filter(|exchange| Some(exchange.no) <= last));
    let cause = verdict.violations.len();
    for &place in symptoms {
        verdict.violations[place].follows_from.push(cause);
    }
    let violation = verdict.fail(defect, &evidence).of(delivery);
    violation.figures.extend(effect.map(|(_, route)| route.as_str().into()));
    violation.symptom = Some(Box::new(symptom));
}

/// The first money that moved after a webhook was sent, while the gateway was asking for nothing.
fn unasked_movement<'a>(life: &Life<'a>, webhook: &Exchange) -> Option<(&'a Exchange, Route)> {
    let is_asked = |call: &Exchange| {
        let mut requests = life.all().filter(|exchange| exchange.is_request());
        // A connector may work on at a request that the gateway has given up.
        requests.any(|request| {
            request.after <= call.no && (call.no < request.no || request.answer.broken.is_some())
        })
    };
    let mut later =
        life.all().filter(|exchange| exchange.no >= webhook.after && !is_asked(exchange));
    later.find_map(|exchange| {
        Some((exchange, exchange.acquirer_call().filter(|call| call.was_taken())?.route?))
    })
}
