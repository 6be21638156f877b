//! CM-1, CM-2: one outcome that is taken for another. It then breaks rules of the plan as well.

use super::Failed;
use modeoff_common::report::Cause;
use modeoff_model::{Fact, Outcome, Params, RuleId, Scenario, Step, rules::Part};

const QUALIFYING: Outcome = Outcome::HttpError { status: 503 };
const OTHER: Outcome = Outcome::HttpError { status: 400 };
/// With more outcomes than this, the fault is not in one of them.
const MOST_MISREAD: usize = 4;

pub(crate) fn diagnoses(failures: &[Failed], params: &Params, parts: &[Part]) -> Vec<Cause> {
    let failures: Vec<&Failed> = failures.iter().filter(|it| !it.conforms(params, parts)).collect();
    let mut outcomes: Vec<&Outcome> = Vec::new();
    for outcome in failures.iter().flat_map(|failed| errors(failed)) {
        outcomes.extend((!outcomes.contains(&outcome)).then_some(outcome));
    }
    let found: Vec<_> =
        outcomes.into_iter().filter_map(|it| diagnosis(it, &failures, params, parts)).collect();
    if found.len() > MOST_MISREAD { Vec::new() } else { found }
}

/// The outcomes that are no answer, apart from a timeout, which also takes another time.
fn errors(failed: &Failed) -> impl Iterator<Item = &Outcome> {
    failed.trace.iter().filter_map(|event| match event.step()? {
        Step::Replied(
            it @ (Outcome::HttpError { .. } | Outcome::ConnectionFailed | Outcome::Aborted),
        ) => Some(it),
        _ => None,
    })
}

/// It holds if it clears every failure that has the outcome, and the mode was wrong in one of them.
fn diagnosis(
    outcome: &Outcome,
    failures: &[&Failed],
    params: &Params,
    parts: &[Part],
) -> Option<Cause> {
    let (rule, taken_for, verb) = match outcome.is_qualifying_error() {
        true => (RuleId::Cm1, OTHER, "does not take"),
        false => (RuleId::Cm2, QUALIFYING, "takes"),
    };
    let with_it: Vec<_> =
        failures.iter().filter(|failed| errors(failed).any(|it| it == outcome)).collect();
    let has_wrong_mode = |failed: &&&Failed| {
        failed.violations(params, parts).iter().any(|it| it.rule.part() == Some(Part::Breaker))
    };
    // Where a case has several kinds of error, any one of them that did not count would clear it.
    let has_no_rival = |failed: &&&Failed| {
        let mut others = errors(failed).filter(|&other| other != outcome && *other != QUALIFYING);
        !others.any(|other| {
            other.is_qualifying_error() == outcome.is_qualifying_error()
                && replace(failed, other, &taken_for).conforms(params, parts)
        })
    };
    // HTTP 503 stands for any error in most cases, so it would seem to explain a breaker that never starts.
    let holds = *outcome != QUALIFYING
        && with_it.iter().any(has_wrong_mode)
        && with_it
            .iter()
            .all(|failed| replace(failed, outcome, &taken_for).conforms(params, parts))
        && with_it.iter().any(has_no_rival);
    let message = format!("It {verb} \"{outcome}\" for a qualifying error.");
    let cases = with_it.iter().map(|failed| failed.id.clone()).collect();
    holds.then(|| Cause::explaining(cases, Some(rule), message, None))
}

fn replace(failed: &Failed, old: &Outcome, new: &Outcome) -> Failed {
    let (mut scenario, mut trace) = (failed.scenario.clone(), failed.trace.clone());
    if let Scenario::Gateway(gateway) = &mut scenario {
        let replies = gateway.payments.iter_mut().flat_map(|payment| &mut payment.replies);
        replies.filter(|reply| reply.outcome == *old).for_each(|reply| reply.outcome = new.clone());
    }
    for event in &mut trace {
        if let Fact::Payment { step: Step::Replied(outcome), .. } = &mut event.fact
            && outcome == old
        {
            *outcome = new.clone();
        }
    }
    Failed { id: String::new(), scenario, trace, waived: failed.waived.clone() }
}
