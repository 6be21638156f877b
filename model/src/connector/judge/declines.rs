//! What a connector does after its acquirer declines.

use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{
    AcquirerCall, Exchange, Fault, Life, Message, Occasion, Reached, Route, Standing,
};
use crate::declines::{Class, Network};
use crate::{Code, Params, Time};

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    let brand = life.payment.brand.as_deref().unwrap_or_default();
    let table = run.settings.table.map(|table| table.for_brand(brand));
    let attempts = attempts(life);
    let first_decline = |(place, attempt): (usize, &&'_ Exchange)| {
        let call = attempt.acquirer_call()?;
        Some((place, call.decline_code.clone()?, call.fault.clone()))
    };
    let Some((place, code, fault)) = attempts.iter().enumerate().find_map(first_decline) else {
        return;
    };
    verdict.exercise_if(Aq5, true);
    let advice = if let Some(Fault::Decline(_, advice)) = &fault { advice.as_ref() } else { None };
    let class = match table {
        _ if run.settings.hard_declines.contains(&code) => Class::Hard,
        Some(table) => table.classify(code.as_str(), advice.map(Code::as_str)),
        None => Class::Unknown,
    };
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
            .with(name.as_str())
            .with(table.map_or("the acquirer's own list", Network::as_str));
    }
    // The error for the sandbox's own decline is CN-15's.
    let follows =
        |reply: &&Exchange| reply.no > attempts[place].no && reply.answer.is_qualifying_error();
    let is_given_code = matches!(fault, Some(Fault::Decline(..)));
    let is_acquirer_sound = !life.acquirer_calls().any(AcquirerCall::met_trouble);
    if let Some(error) = life.creates().find(follows).filter(|_| is_given_code && is_acquirer_sound)
    {
        verdict.fail(Defect::AcquirerDeclineAsError, &life.until(error).exchanges).with(name);
    }
    keeps_to_budget(life, &attempts, table, verdict);
}

/// Whether the acquirer took a request for the repeat of an earlier one. A charge that is named in
/// a request with a new key is tried again.
fn repeats(call: &AcquirerCall, earlier: &AcquirerCall) -> bool {
    let has_same_key = call.key.is_some() && call.key == earlier.key;
    match (&call.id, &earlier.id) {
        (Some(id), Some(earlier_id)) => id == earlier_id && (has_same_key || call.about.is_none()),
        _ => has_same_key,
    }
}

/// The charges that were put to the card's issuer.
fn attempts<'a>(life: &Life<'a>) -> Vec<&'a Exchange> {
    let mut attempts: Vec<(&Exchange, &AcquirerCall)> = Vec::new();
    for exchange in life.all() {
        let Some(call) = exchange.acquirer_call() else { continue };
        let was_put = call.route == Some(Route::Charge)
            && !matches!(
                call.reached,
                Reached::No | Reached::Down | Reached::Answered(Standing::Open)
            );
        if was_put && !attempts.iter().any(|(_, earlier)| repeats(call, earlier)) {
            attempts.push((exchange, call));
        }
    }
    attempts.into_iter().map(|(exchange, _)| exchange).collect()
}

/// When an attempt would have been made, had the gateway waited out its plan.
fn due(life: &Life, attempt: &Exchange) -> Time {
    let planned = |retry: &Exchange| match retry.message {
        Message::Create(Occasion::Planned(_, due)) if retry.after <= attempt.no => Some(due),
        _ => None,
    };
    life.creates().filter_map(planned).max().unwrap_or_default()
}

/// AQ-6: DC-4, within one payment. The first attempt is not counted, as acquirers differ on it.
fn keeps_to_budget(
    life: &Life,
    attempts: &[&Exchange],
    table: Option<Network>,
    verdict: &mut Verdict,
) {
    verdict.exercise_if(Aq6, true);
    let reattempts = &attempts[1..];
    let mut budgets =
        table.iter().flat_map(|table| table.budgets().iter().map(move |budget| (table, budget)));
    let exceeded = budgets.find_map(|(table, budget)| {
        let mut windows = reattempts.windows(budget.reattempts.0 as usize + 1);
        let full = windows.find(|window| {
            due(life, window[window.len() - 1]) - due(life, window[0]) < budget.window
        })?;
        Some((table, budget, full[full.len() - 1]))
    });
    let most = Params::default().most_attempts;
    if let Some((table, budget, last)) = exceeded {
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
