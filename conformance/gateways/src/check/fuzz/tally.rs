//! What the scenarios so far have shown, and the report on it.
//!
//! The report has a case for each rule, not for each scenario, so its size and its ids are the same
//! however long the search.

use super::failure::{Failure, Shrinking};
use crate::check::cause::{Failed, misread_rule};
use crate::suite::{Feature, Scope, shrink::payment_count};
use anyhow::Result;
use modeoff_common::report::{Case, Finding, Report, RuleRow, Severity, Waivers};
use modeoff_common::text::count;
use modeoff_model::{Event, RuleId, Scenario, rules::Family};
use serde_json::json;

pub(crate) struct Tally {
    pub scope: Scope,
    pub played: u64,
    /// One for each rule that was broken first, and one for all mishaps.
    pub found: Vec<Found>,
    uses: [Use; RuleId::ALL.len()],
    waivers: Waivers,
}

/// What the scenarios did with one rule.
#[derive(Clone, Copy, Default)]
struct Use {
    exercised: u64,
    was_kept: bool,
    /// The scenarios that failed on it first, whichever rule they are shown under.
    blamed: u64,
}

/// The earliest of some failures that are alike.
pub(crate) struct Found {
    pub failure: Failure,
    pub file: Option<String>,
    pub rerun: Option<String>,
    index: u64,
    payments_at_first: usize,
    scenarios: u64,
}

impl Tally {
    pub(crate) fn new(scope: Scope) -> Tally {
        Tally {
            scope,
            played: 0,
            found: Vec::new(),
            uses: [Use::default(); RuleId::ALL.len()],
            waivers: Waivers::default(),
        }
    }

    /// Takes in the scenario at `index`. The order in which they come makes no difference.
    pub(crate) fn judge(&mut self, index: u64, scenario: Scenario, trace: Result<Vec<Event>>) {
        self.played += 1;
        let (verdict, failure) = Failure::judge(scenario, trace, &self.scope);
        verdict.iter().for_each(|verdict| self.waivers.add(verdict));
        let broken = failure.as_ref().and_then(Failure::rule);
        for (used, &rule) in
            self.uses.iter_mut().zip(RuleId::ALL).filter(|(_, rule)| is_of_traces(**rule))
        {
            let times = verdict.as_ref().map_or(0, |verdict| verdict.exercised(rule).0);
            used.exercised += times;
            used.was_kept |= times > 0 && failure.is_none();
            used.blamed += u64::from(broken == Some(rule));
        }
        let Some(failure) = failure else { return };
        let payments_at_first = payment_count(&failure.scenario);
        let new =
            Found { failure, file: None, rerun: None, index, payments_at_first, scenarios: 1 };
        match self.found.iter_mut().find(|old| old.failure.rule() == broken) {
            Some(old) if index < old.index => *old = Found { scenarios: old.scenarios + 1, ..new },
            Some(old) => old.scenarios += 1,
            None => self.found.push(new),
        }
    }

    /// The failures that have a trace, each under the id of its case.
    pub(crate) fn failures(&self) -> Vec<Failed> {
        self.found
            .iter()
            .filter_map(|it| it.failure.failed(id(it.failure.rule()), &self.scope))
            .collect()
    }

    /// How many scenarios got no trace.
    pub(crate) fn mishaps(&self) -> u64 {
        self.failures_of(None)
    }

    /// One fault is often blamed on several rules. Keeps only the smallest failure that it explains.
    pub(crate) fn merge_lookalikes(&mut self) {
        let mut all = std::mem::take(&mut self.found);
        all.sort_by_key(|found| (payment_count(&found.failure.scenario), found.index));
        for larger in all {
            let finding = larger.failure.finding(&self.scope);
            let explains = |Found { failure, .. }: &&mut Found| {
                failure.rule() == larger.failure.rule()
                    || failure.resembles(&larger.failure)
                        && failure.rule().is_some_and(|rule| misread_rule::explains(rule, &finding))
            };
            match self.found.iter_mut().find(explains) {
                Some(smaller) => smaller.scenarios += larger.scenarios,
                None => self.found.push(larger),
            }
        }
    }

    /// Fills in a report. `draws` says whether timelines are wanted.
    pub(crate) fn finish(self, report: &mut Report, draws: bool) {
        for (used, &rule) in
            self.uses.iter().zip(RuleId::ALL).filter(|(_, rule)| is_of_traces(**rule))
        {
            report.cases.push(self.case(rule, used, draws));
            if self.binds(rule) {
                let row = RuleRow::new(rule, used.exercised, self.failures_of(Some(rule)));
                report.rules.push(RuleRow { failed: row.named.max(used.blamed), ..row });
            }
        }
        let about = "Every scenario gets a trace.";
        report.cases.push(match self.found_for(None) {
            Some(found) => found.case(about, &self.scope, draws),
            None if self.played == 0 => Case::skipped(&id(None), &[], about, "none was played"),
            None => Case::ran(&id(None), &[], about, Vec::new()),
        });

        self.waivers.describe(&self.scope.waived, report);
        let failed: u64 = self.found.iter().map(|found| found.scenarios).sum();
        let passed = self.played - failed;
        report.tally = Some(format!("{} passed, {failed} failed", count(passed as _, "scenario")));
        report
            .field("scenarios", json!({"played": self.played, "passed": passed, "failed": failed}));
        report.field("failures", self.found.iter().map(Found::json).collect::<Vec<_>>());
    }

    fn case(&self, rule: RuleId, used: &Use, draws: bool) -> Case {
        let (id, about) = (id(Some(rule)), rule.rule().statement);
        let reason = match (self.found_for(Some(rule)), rule.part()) {
            (Some(found), _) => return found.case(about, &self.scope, draws),
            (None, Some(part)) if !self.binds(rule) => {
                format!("the adapter does not declare part {part}")
            }
            _ if !self.binds(rule) => "the adapter does not declare feature operations".into(),
            _ if self.scope.waived.contains(&rule) => "it is waived".into(),
            _ if used.blamed > 0 => "the failures look like those of another rule".into(),
            _ if !used.was_kept => "no scenario that passed exercised the rule".into(),
            _ => return Case::ran(&id, &[rule], about, Vec::new()),
        };
        Case::skipped(&id, &[rule], about, reason)
    }

    fn binds(&self, rule: RuleId) -> bool {
        let is_declared =
            rule.rule().family != Family::Operations || self.scope.declares(Feature::Operations);
        is_declared && rule.part().is_none_or(|part| self.scope.parts.contains(&part))
    }

    fn found_for(&self, rule: Option<RuleId>) -> Option<&Found> {
        self.found.iter().find(|found| found.failure.rule() == rule)
    }

    fn failures_of(&self, rule: Option<RuleId>) -> u64 {
        self.found_for(rule).map_or(0, |found| found.scenarios)
    }
}

impl Found {
    fn case(&self, about: &str, scope: &Scope, draws: bool) -> Case {
        let rule = self.failure.rule();
        let findings =
            vec![self.failure.finding(scope), Finding::new(Severity::Note, self.origin())];
        Case {
            rerun: self.rerun.clone(),
            timeline: draws.then(|| self.failure.timeline(&scope.params)).flatten(),
            ..Case::ran(&id(rule), rule.as_slice(), about, findings)
        }
    }

    fn origin(&self) -> String {
        let (from, to) = (self.payments_at_first, payment_count(&self.failure.scenario));
        let size = format!("from {} to {to}", count(from, "payment"));
        let shrinking = match self.failure.shrinking {
            Shrinking::Minimal => format!("shrunk {size}"),
            Shrinking::Unfinished => format!("shrunk {size} before shrinking was stopped"),
            Shrinking::Unrepeatable => "not shrunk, as it did not fail like this again".into(),
        };
        let (all, number) = (count(self.scenarios as usize, "scenario"), self.index + 1);
        format!("{all} failed like this. This is number {number}, {shrinking}.")
    }

    fn json(&self) -> serde_json::Value {
        json!({
            "rule": self.failure.rule(),
            "scenarios": self.scenarios,
            "number": self.index + 1,
            "shrinking": self.failure.shrinking,
            "file": self.file,
            "scenario": self.failure.scenario,
        })
    }
}

fn id(rule: Option<RuleId>) -> String {
    format!("fuzz/{}", rule.map_or("answers", RuleId::as_str).to_lowercase())
}

fn is_of_traces(rule: RuleId) -> bool {
    !matches!(rule.rule().family, Family::Connector | Family::Acquirer)
}
