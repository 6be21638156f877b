//! Turns what an implementation did with each case into a report.

use crate::report::{Case, Finding, Report, RuleRow, Severity, Status, timeline::Timeline};
use crate::suite::Vector;
use crate::support::text::count;
use anyhow::Result;
use modeoff_model::judge::{self, Violation};
use modeoff_model::{Event, Params, RuleId, Scenario, rules::Part};

/// The findings kept for one case. Later ones mostly follow from the first.
const FINDINGS: usize = 3;
/// A passing case is drawn if it is the first to pass for its rule and has at most this many events.
const DRAWN_EVENTS: usize = 200;

/// The cases so far, each with its place in the suite.
#[derive(Default)]
pub struct Assessment {
    /// Whether to keep timelines, which only the HTML report shows.
    pub draws: bool,
    cases: Vec<(usize, Case)>,
    exercised: Vec<u64>,
    drawn: Vec<RuleId>,
}

impl Assessment {
    pub fn skip(&mut self, place: usize, vector: &Vector, reason: &str) {
        self.cases.push((place, Case::skipped(&vector.id, &vector.rules, &vector.catches, reason)));
    }

    /// Judges a case, for an implementation of `parts`.
    pub fn judge(
        &mut self,
        place: usize,
        vector: &Vector,
        parts: &[Part],
        trace: Result<Vec<Event>>,
    ) {
        let case = |findings| Case::ran(&vector.id, &vector.rules, &vector.catches, findings);
        let trace = match trace {
            Ok(trace) => trace,
            Err(error) => return self.cases.push((place, case(vec![mishap(&error)]))),
        };
        let verdict = judge::check_parts(&vector.scenario, &trace, &Params::default(), parts);
        self.exercised.resize(RuleId::ALL.len(), 0);
        for (total, &rule) in self.exercised.iter_mut().zip(RuleId::ALL) {
            *total += verdict.exercised(rule).0;
        }
        let shown = first_of_each_kind(&verdict.violations);
        let mut case = case(shown.map(|found| Finding::in_trace(found, &trace)).collect());
        if self.draws && (!case.passed() || self.is_first_pass(vector, &trace)) {
            case.timeline = Some(timeline(&vector.scenario, &trace, &verdict.violations));
        }
        self.cases.push((place, case));
    }

    fn is_first_pass(&mut self, vector: &Vector, trace: &[Event]) -> bool {
        let rule = vector.rules.first().filter(|rule| !self.drawn.contains(rule));
        let rule = rule.filter(|_| trace.len() <= DRAWN_EVENTS);
        self.drawn.extend(rule);
        rule.is_some()
    }

    /// Fills in the cases, in the suite's order, and the table by rule.
    pub fn finish(mut self, report: &mut Report) {
        self.cases.sort_by_key(|&(place, _)| place);
        report.cases = self.cases.into_iter().map(|(_, case)| case).collect();
        super::blame::settle(&mut report.cases);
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
            let failed = count(&|case| case.broken_rule() == Some(rule));
            let row = RuleRow::new(rule, self.exercised.get(index).copied().unwrap_or(0), failed);
            (count(&is_for) + failed > 0).then_some(RuleRow {
                passed: Some(passed),
                skipped: Some(skipped),
                ..row
            })
        };
        report.rules = RuleId::ALL.iter().enumerate().filter_map(row).collect();
    }
}

/// A failure that is no broken rule: a crash, a hang, or an answer that cannot be read.
pub fn mishap(error: &anyhow::Error) -> Finding {
    let mut message = format!("{error:#}");
    message.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    Finding::new(Severity::Failure, message)
}

pub fn timeline(scenario: &Scenario, trace: &[Event], violations: &[Violation]) -> Timeline {
    let profile = if let Scenario::Gateway(it) = scenario { Some(it.profile) } else { None };
    Timeline::of(trace, profile, violations)
}

/// One violation of each rule, and one for each payment.
fn first_of_each_kind(violations: &[Violation]) -> impl Iterator<Item = &Violation> {
    let is_new = |&(index, found): &(usize, &Violation)| {
        !violations[..index].iter().any(|it| it.rule == found.rule || it.payment == found.payment)
    };
    violations.iter().enumerate().filter(is_new).map(|(_, found)| found).take(FINDINGS)
}
