//! Tells an action that is late from one that is wrong or missing.

use super::Failed;
use crate::suite::Scope;
use modeoff_common::params::most_slack;
use modeoff_common::report::{Cause, Finding, Line};
use modeoff_common::text::duration;
use modeoff_model::judge::Violation;
use modeoff_model::{Event, Outcome, Params, RuleId, Span, Step, Time, rules::Part};

/// How many of a payment's later events may be the one that seemed to be missing.
const CANDIDATES: usize = 3;
/// How many ever later actions are looked for in one trace.
const MOST_ROUNDS: usize = 12;

pub(crate) struct Late<'a> {
    event: &'a Event,
    due: Time,
}

#[derive(Default)]
pub(super) struct Lateness {
    pub most: Span,
    /// The most of a step that no timer is behind.
    pub of_prompt_steps: Span,
}

impl Late<'_> {
    fn by(&self) -> Span {
        self.event.at - self.due
    }

    /// Has the violation's finding say how late the action was, and show it.
    pub(crate) fn reword(&self, violation: &Violation, finding: &mut Finding) {
        let (Late { event, due }, by) = (self, duration(self.by()));
        let (subject, what) = (event.subject(), &event.fact);
        finding.message = format!(
            "{subject} has \"{what}\" at {}, which is {by} late: it was due by {due}.",
            event.at
        );
        finding.events.pop();
        finding.events.push(Line { offending: true, ..Line::of(event, format!("{by} late")) });
        finding.remedy = Some(format!("Act by then, or allow for it with `--slack {by}`."));
        finding.late_by = Some(self.by());
        finding.rule =
            Some(if violation.also.contains(&RuleId::Tr3) { RuleId::Tr3 } else { violation.rule });
        finding.also.retain(|_| violation.event.is_some());
    }
}

/// The late action behind a violation: one that the judge accepts with just enough slack.
pub(crate) fn behind<'a>(
    violation: &'a Violation,
    failed: &'a Failed,
    params: &Params,
    parts: &[Part],
) -> Option<Late<'a>> {
    let candidates: Vec<Late> = match &violation.event {
        Some(event) => Vec::from_iter(violation.due.map(|due| Late { event, due })),
        None => {
            let is_later =
                |it: &&Event| it.at > violation.at && it.payment() == violation.payment.as_ref();
            let later = failed.trace.iter().filter(is_later).take(CANDIDATES);
            later.map(|event| Late { event, due: violation.at }).collect()
        }
    };
    let is_excused = |late: &Late| {
        let is_same = |it: &Violation| {
            it.payment == violation.payment && (violation.at..=late.event.at).contains(&it.at)
        };
        !failed.violations(&allowing(params, late.by()), parts).iter().any(is_same)
    };
    let is_in_reach =
        |late: &Late| late.by() > params.leeway.latency && late.by() <= most_slack(params);
    // CM-3: an answer that is taken long after the limit shows a missing timeout, which no slack should excuse.
    let is_past_the_timeout = |late: &Late| {
        violation.rule == RuleId::Cm3
            && late.by() > params.contingency_timeout
            && matches!(late.event.step(), Some(Step::Replied(outcome)) if *outcome != Outcome::Timeout)
    };
    candidates
        .into_iter()
        .filter(|late| is_in_reach(late) && !is_past_the_timeout(late))
        .find(is_excused)
}

pub(super) fn in_trace(failed: &Failed, params: &Params, parts: &[Part]) -> Lateness {
    let mut lateness = Lateness::default();
    for _ in 0..MOST_ROUNDS {
        let params = allowing(params, lateness.most);
        let violations = failed.violations(&params, parts);
        let Some(first) = violations.first() else { break };
        let Some(late) = behind(first, failed, &params, parts) else { break };
        lateness.most = late.by();
        if matches!(first.rule, RuleId::Tr2 | RuleId::Tr3) || first.also.contains(&RuleId::Tr3) {
            lateness.of_prompt_steps = late.by();
        }
    }
    lateness
}

pub(super) fn diagnosis(failures: &[Failed], slack: Span, scope: &Scope) -> Option<Cause> {
    let (params, by) = (allowing(&scope.params, slack), duration(slack));
    (params != scope.params).then(|| {
        let cleared = failures.iter().filter(|failed| failed.conforms(&params, &scope.parts));
        let remedy = format!("If that is its latency, allow for it with `--slack {by}`.");
        let cases = cleared.map(|failed| failed.id.clone()).collect();
        Cause::explaining(cases, None, format!("It acts late, by up to {by}."), Some(remedy))
    })
}

fn allowing(params: &Params, slack: Span) -> Params {
    let mut params = params.clone();
    params.leeway.latency = params.leeway.latency.max(slack);
    params
}
