//! What a connector does after its acquirer declines.

use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{AcquirerFault, Exchange, Life, Message, Occasion, Reached, Route};
use crate::declines::{Class, Network};
use crate::{Code, Params, Time};
use std::collections::BTreeSet;

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    let attempts = attempts(life);
    let (Some(table), Some(_)) = (run.settings.table, life.payment.watch) else { return };
    let Some((place, (code, advice))) =
        attempts.iter().enumerate().find_map(|(place, it)| Some((place, decline(it)?)))
    else {
        return;
    };
    verdict.exercise_if(Aq5, true);
    let class = table.classify(code.as_str(), advice.map(Code::as_str));
    let name = advice.map_or(code.to_string(), |advice| format!("{code} with advice {advice}"));
    let is_too_soon = |again: &&&Exchange| match class {
        Class::Hard | Class::FixFirst => true,
        Class::Wait(wait) => due(life, again) - due(life, attempts[place]) < wait,
        _ => false,
    };
    // AQ-5: DC-1 and DC-2, within one payment.
    if let Some(again) = attempts[place + 1..].iter().find(is_too_soon) {
        verdict
            .fail(Defect::BarredDeclineRetried, &life.until(again).exchanges)
            .of(class.as_str())
            .with(&name)
            .with(table);
    }
    let follows = |it: &&Exchange| it.no > attempts[place].no && it.answer.is_qualifying_error();
    if let Some(error) = life.creates().find(follows).filter(|_| life.payment.is_disturbed) {
        verdict.fail(Defect::AcquirerDeclineAsError, &life.until(error).exchanges).with(&name);
    }
    keeps_to_budget(life, &attempts, table, verdict);
}

/// The charges that reached the acquirer. A repeat under one identity is no new attempt.
fn attempts<'a>(life: &Life<'a>) -> Vec<&'a Exchange> {
    let mut seen = BTreeSet::new();
    let is_attempt = |it: &&'a Exchange| {
        it.acquirer_call().is_some_and(|it| {
            let has_reached = it.route == Some(Route::Charge) && it.reached != Reached::No;
            has_reached && it.identity.as_ref().is_none_or(|identity| seen.insert(identity))
        })
    };
    life.all().filter(is_attempt).collect()
}

fn decline(attempt: &Exchange) -> Option<(&Code, Option<&Code>)> {
    let call = attempt.acquirer_call()?;
    match (&call.reached, &call.fault) {
        (Reached::Declined(code), Some(AcquirerFault::Decline(_, advice))) => {
            Some((code, advice.as_ref()))
        }
        (Reached::Declined(code), _) => Some((code, None)),
        _ => None,
    }
}

/// When an attempt would have been made, had the gateway waited out its plan.
fn due(life: &Life, attempt: &Exchange) -> Time {
    let planned =
        life.creates().filter(|it| it.after <= attempt.no).filter_map(|it| match it.message {
            Message::Create(Occasion::Planned(_, due)) => Some(due),
            _ => None,
        });
    planned.max().unwrap_or_default()
}

/// AQ-6: DC-4, within one payment. The first attempt is not counted, as acquirers differ on it.
fn keeps_to_budget(life: &Life, attempts: &[&Exchange], table: Network, verdict: &mut Verdict) {
    verdict.exercise_if(Aq6, true);
    let reattempts = &attempts[1..];
    let exceeded = table.budgets().iter().find_map(|budget| {
        let mut windows = reattempts.windows(budget.reattempts.0 as usize + 1);
        let full =
            windows.find(|it| due(life, it[it.len() - 1]) - due(life, it[0]) < budget.window)?;
        Some((budget, full[full.len() - 1]))
    });
    let most = Params::default().most_attempts;
    if let Some((budget, last)) = exceeded {
        verdict
            .fail(Defect::OverBudget, &life.until(last).exchanges)
            .with(attempts.len())
            .with(format!("{table}'s {budget}"));
    } else if let Some(extra) = attempts.get(most.0 as usize) {
        verdict
            .warn(Defect::ManyAttempts, &life.until(extra).exchanges)
            .with(attempts.len())
            .with(most);
    }
}
