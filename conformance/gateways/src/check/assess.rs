//! Turns what an implementation did with each case into a report.

use super::cause::{self, Failed, PLAINLY_LATE, Play, late};
use super::mishap;
use crate::suite::{Scope, Vector};
use anyhow::Result;
use modeoff_common::report::{
    Case, Cause, Exchange, Finding, Line, Report, RuleRow, Status, Waivers, timeline::Timeline,
};
use modeoff_common::text::count;
use modeoff_model::judge::Violation;
use modeoff_model::{Event, Params, RuleId, Scenario, rules::Part};
use std::collections::HashMap;
use std::time::Instant;

/// The findings kept for one case. Later ones mostly follow from the first.
const FINDINGS: usize = 3;
/// How many of a live case's messages are shown.
const MESSAGES: usize = 60;
/// A passing case is drawn if it is the first to pass for its rule and has at most this many events.
const DRAWN_EVENTS: usize = 200;

/// A failing trace that is longer than this has run away, and is not kept to look for the cause.
const KEPT_EVENTS: usize = 10_000;
/// The edge of a band belongs to the rules on both sides of it.
const BANDS: [RuleId; 3] = [RuleId::Rp1, RuleId::Rp2, RuleId::Rp3];

/// The cases so far, each with its place in the suite.
pub struct Assessment {
    scope: Scope,
    failures: Vec<Failed>,
    /// Whether to keep timelines, which only the HTML report shows.
    draws: bool,
    cases: Vec<(usize, Case)>,
    exercised: Vec<u64>,
    /// How many cases exercised each rule and passed.
    passes: HashMap<RuleId, usize>,
    drawn: Vec<RuleId>,
    last_ended: Instant,
    waivers: Waivers,
    /// A cause that is known before the others are looked for.
    known_cause: Option<Cause>,
}

impl Assessment {
    pub fn new(scope: &Scope, draws: bool) -> Assessment {
        let (failures, cases, exercised, drawn) = Default::default();
        let (scope, last_ended) = (scope.clone(), Instant::now());
        Assessment {
            scope,
            failures,
            draws,
            cases,
            exercised,
            passes: HashMap::new(),
            drawn,
            last_ended,
            waivers: Waivers::default(),
            known_cause: None,
        }
    }

    pub fn skip(&mut self, place: usize, vector: &Vector, reason: &str) {
        self.cases.push((place, Case::skipped(&vector.id, &vector.rules, &vector.catches, reason)));
    }

    pub fn judge(&mut self, place: usize, vector: &Vector, trace: Result<Vec<Event>>) {
        let took = std::mem::replace(&mut self.last_ended, Instant::now()).elapsed();
        let case = |findings| Case {
            must_hold: vector.rules.first().copied(),
            took,
            ..Case::ran(&vector.id, &vector.rules, &vector.catches, findings)
        };
        let trace = match trace {
            Ok(trace) => trace,
            Err(error) => return self.cases.push((place, case(vec![mishap::finding(&error)]))),
        };
        let verdict = self.scope.judge(&vector.scenario, &trace);
        self.waivers.add(&verdict);
        self.exercised.resize(RuleId::ALL.len(), 0);
        for (total, &rule) in self.exercised.iter_mut().zip(RuleId::ALL) {
            *total += verdict.exercised(rule).0;
            if verdict.conforms() && verdict.exercised(rule).0 > 0 {
                *self.passes.entry(rule).or_default() += 1;
            }
        }
        let is_drawn = self.draws && (!verdict.conforms() || self.is_first_pass(vector, &trace));
        let timeline = is_drawn
            .then(|| timeline(&vector.scenario, &trace, &verdict.violations, &self.scope.params));
        let mut findings = Vec::from_iter(
            verdict.waived.iter().map(|(first, _)| Finding::in_trace(first, &trace).waived()),
        );
        if !verdict.conforms() {
            let failed = Failed {
                id: vector.id.clone(),
                scenario: vector.scenario.clone(),
                trace,
                waived: self.scope.waived.clone(),
            };
            findings.extend(
                first_of_each_kind(&verdict.violations).map(|it| finding(it, &failed, &self.scope)),
            );
            findings.iter_mut().for_each(|finding| show_restarts(finding, &vector.scenario));
            self.failures.extend((failed.trace.len() <= KEPT_EVENTS).then_some(failed));
        }
        self.cases.push((place, Case { timeline, ..case(findings) }));
    }

    /// If the last case failed, has it show the messages that led up to that.
    pub(crate) fn add_messages(&mut self, mut messages: Vec<Exchange>) {
        let failed = self
            .cases
            .last_mut()
            .map(|(_, case)| case)
            .filter(|case| case.status == Status::Failed);
        let Some(finding) = failed.and_then(|case| case.findings.first_mut()) else { return };
        if let Some(offence) = finding.events.iter().find(|line| line.offending) {
            let later = messages.iter().position(|message| message.at > offence.at);
            messages.truncate(later.map_or(messages.len(), |later| later + 1));
        }
        finding.exchanges = messages.split_off(messages.len().saturating_sub(MESSAGES));
    }

    pub(crate) fn failures(&self) -> &[Failed] {
        &self.failures
    }

    /// Takes the failures that a cause explains out of the search for other causes.
    pub(crate) fn set_aside(&mut self, cause: Option<Cause>) {
        self.failures
            .retain(|failed| cause.as_ref().is_none_or(|cause| !cause.checks.contains(&failed.id)));
        self.known_cause = cause;
    }

    fn is_first_pass(&mut self, vector: &Vector, trace: &[Event]) -> bool {
        let rule = vector.rules.first().filter(|rule| !self.drawn.contains(rule));
        let rule = rule.filter(|_| trace.len() <= DRAWN_EVENTS);
        self.drawn.extend(rule);
        rule.is_some()
    }

    /// Fills in the cases, in the suite's order, their causes and the table by rule. It gives the
    /// implementation's figures: those that could explain a failure, or all if it `measures_all`.
    pub fn finish(mut self, report: &mut Report, measures_all: bool, play: Play) -> Params {
        self.cases.sort_by_key(|&(place, _)| place);
        report.cases = std::mem::take(&mut self.cases).into_iter().map(|(_, case)| case).collect();
        cause::misread_rule::name_rules(&mut report.cases, &self.passes);
        self.failures
            .sort_by_key(|failed| report.cases.iter().position(|case| case.id == failed.id));
        let measured = diagnose(&self.failures, &self.scope, measures_all, play, report);
        let commonest = Vec::from_iter(
            report.causes.iter().map(|cause| rule_of_most(&cause.checks, &report.cases)),
        );
        report.cases.iter_mut().for_each(|case| name_by_diagnosis(case, &report.causes));
        for (cause, rule) in report.causes.iter_mut().zip(commonest) {
            let is_of_bands = [cause.finding.rule, rule]
                .iter()
                .all(|rule| rule.is_some_and(|rule| BANDS.contains(&rule)));
            cause.finding.rule = if is_of_bands { rule } else { cause.finding.rule.or(rule) };
        }
        if self.known_cause.is_some() {
            // A race looks like lateness, which slack would only hide.
            let of_cases = report.cases.iter_mut().flat_map(|case| &mut case.findings);
            for finding in of_cases.chain(report.causes.iter_mut().map(|cause| &mut cause.finding))
            {
                finding.remedy.take_if(|remedy| remedy.contains("--slack"));
            }
        }
        report.causes.extend(self.known_cause.take());
        self.waivers.describe(&self.scope.waived, report);
        self.tabulate(report);
        measured
    }

    fn tabulate(&self, report: &mut Report) {
        let mishaps = report.cases.iter().filter(|case| case.status == Status::Failed);
        let mishaps = mishaps.filter(|case| case.broken_rule().is_none()).count();
        if mishaps > 0 {
            report.fact(
                "No trace",
                format!("{}, which the table leaves out", count(mishaps, "case")),
            );
        }
        let row = |(index, &rule): (usize, &RuleId)| {
            let count = |counts: &dyn Fn(&Case) -> bool| {
                report.cases.iter().filter(|case| counts(case)).count() as u64
            };
            let is_for = |case: &Case| case.rules.contains(&rule);
            let passed = count(&|case| is_for(case) && case.passed());
            let skipped = count(&|case| is_for(case) && case.status == Status::Skipped);
            let names_it = |case: &Case| case.broken_rule() == Some(rule);
            let failed =
                count(&|case| names_it(case) || is_for(case) && case.broken_rule().is_some());
            let row = RuleRow::new(
                rule,
                self.exercised.get(index).copied().unwrap_or(0),
                count(&names_it),
            );
            (count(&is_for) + failed > 0).then_some(RuleRow {
                passed: Some(passed),
                failed,
                skipped: Some(skipped),
                ..row
            })
        };
        report.rules = RuleId::ALL.iter().enumerate().filter_map(row).collect();
    }
}

/// A trace has no event for a restart, which is often why something was forgotten.
fn show_restarts(finding: &mut Finding, scenario: &Scenario) {
    let Scenario::Gateway(gateway) = scenario else { return };
    let offence = finding.events.iter().find(|line| line.offending).map(|line| line.at);
    if let Some(at) = gateway.live.restarts.iter().rfind(|&&at| Some(at) < offence) {
        finding.message += &match gateway.live.down_for {
            modeoff_model::Span::ZERO => {
                format!(" The gateway had been killed and started again at {at}.")
            }
            down_for => format!(
                " The gateway had been killed at {at}, and started again at {}.",
                *at + down_for
            ),
        };
    }
    for &at in &gateway.live.restarts {
        let place = finding.events.partition_point(|line| line.at < at);
        if place < finding.events.len() {
            let (subject, what) = ("gateway".into(), "killed, and started again".into());
            let note = "once no call was under way".into();
            finding.events.insert(place, Line { at, subject, what, note, offending: false });
        }
    }
}

/// Adds the causes of some failures to a report, and gives the figures that were measured.
pub(crate) fn diagnose(
    failures: &[Failed],
    scope: &Scope,
    measures_all: bool,
    play: Play,
    report: &mut Report,
) -> Params {
    let is_of_rescue = |failed: &Failed| matches!(failed.scenario, Scenario::Rescue(_));
    let has_failed =
        |part: &Part| failures.iter().any(|it| is_of_rescue(it) == (*part == Part::Rescue));
    let is_wanted = |part: &Part| report.stopped.is_none() && (measures_all || has_failed(part));
    let parts: Vec<Part> = Part::ALL.iter().copied().filter(is_wanted).collect();
    let causes = cause::find(failures, scope, &parts, play);
    report.causes = causes.diagnoses;
    causes.measured
}

/// The rule that at least half of some cases break. Lateness has no rule of its own.
fn rule_of_most(ids: &[String], cases: &[Case]) -> Option<RuleId> {
    let mut rules = Vec::from_iter(
        cases.iter().filter(|case| ids.contains(&case.id)).filter_map(Case::broken_rule),
    );
    rules.sort();
    rules
        .chunk_by(|one, other| one == other)
        .find(|alike| 2 * alike.len() >= ids.len())
        .map(|alike| alike[0])
}

/// A case whose cause is known names that cause's rule.
fn name_by_diagnosis(case: &mut Case, diagnoses: &[Cause]) {
    let explaining = || {
        diagnoses.iter().filter(|cause| cause.checks.contains(&case.id)).map(|cause| &cause.finding)
    };
    let mut rules: Vec<RuleId> = explaining().filter_map(|it| it.rule).collect();
    let Some(first) = case.findings.first_mut().filter(|first| !first.is_waived) else { return };
    // An action that is late at the end of a scenario is not in its trace.
    first.remedy =
        first.remedy.take().or_else(|| explaining().find(|it| it.rule.is_none())?.remedy.clone());
    let Some(&likeliest) = rules.first() else { return };
    rules.extend(BANDS.iter().filter(|_| BANDS.contains(&likeliest)));
    let own = [first.rule, case.rules.first().copied()]
        .into_iter()
        .flatten()
        .find(|it| rules.contains(it));
    first.rule = Some(own.unwrap_or(likeliest));
    first.also.retain(|&it| Some(it) != first.rule);
    first.is_diagnosed = true;
    if first.late_by >= Some(PLAINLY_LATE) {
        first.remedy = None;
    }
}

pub(crate) fn finding(violation: &Violation, failed: &Failed, scope: &Scope) -> Finding {
    let mut finding = Finding::in_trace(violation, &failed.trace);
    if let Some(late) = late::behind(violation, failed, &scope.params, &scope.parts) {
        late.reword(violation, &mut finding);
    }
    finding
}

pub fn timeline(
    scenario: &Scenario,
    trace: &[Event],
    violations: &[Violation],
    params: &Params,
) -> Timeline {
    let mut timeline = Timeline::of(trace, violations);
    if let Scenario::Gateway(gateway) = scenario {
        timeline.add_mode(trace, gateway.profile, params);
    }
    timeline
}

/// One violation of each rule, and one for each payment.
fn first_of_each_kind(violations: &[Violation]) -> impl Iterator<Item = &Violation> {
    let is_new = |&(index, found): &(usize, &Violation)| {
        !violations[..index].iter().any(|it| it.rule == found.rule || it.payment == found.payment)
    };
    violations.iter().enumerate().filter(is_new).map(|(_, found)| found).take(FINDINGS)
}
