//! What a report opens with: each distinct cause, in a line.

use super::{Case, Cause, Diagnosis, Report, Status, Verdict};
use crate::support::text::count;
use modeoff_model::RuleId;
use std::cmp::Reverse;

const MOST: usize = 8;

pub struct Lead {
    pub status: Status,
    pub rule: Option<RuleId>,
    pub text: String,
    pub remedy: Option<String>,
}

impl Report {
    /// The first few causes, failures first, and a line on the others if there are any.
    pub(super) fn leads(&self) -> (Vec<Lead>, Option<String>) {
        let mut leads: Vec<Lead> = match self.groups.is_empty() {
            true => self.leads_of_cases(),
            false => self.new_causes().map(|(_, cause)| Lead::of_cause(cause)).collect(),
        };
        let others = leads.split_off(leads.len().min(MOST)).len();
        (leads, (others > 0).then(|| format!("… and {}, below", count(others, "more cause"))))
    }

    fn leads_of_cases(&self) -> Vec<Lead> {
        let diagnoses = self.diagnoses.iter().filter(|_| self.verdict() == Verdict::Fail);
        let is_explained = |case: &Case| diagnoses.clone().any(|it| it.cases.contains(&case.id));
        let is_news = |case: &&Case| case.status <= Status::Warned && !is_explained(case);
        let mut alike: Vec<Vec<&Case>> = Vec::new();
        for case in self.cases.iter().filter(is_news) {
            match alike.iter_mut().find(|cases| has_one_cause(cases[0], case)) {
                Some(cases) => cases.push(case),
                None => alike.push(vec![case]),
            }
        }
        alike.sort_by_key(|cases| (cases[0].status, Reverse(cases.len())));
        let others = alike.iter().filter_map(|cases| Lead::of_cases(cases));
        diagnoses
            .clone()
            .map(|it| Lead::of_diagnosis(it, self.tally.is_none()))
            .chain(others)
            .collect()
    }
}

/// Failures that name one rule, or that all gave no trace. Each warning stands alone.
fn has_one_cause(one: &Case, other: &Case) -> bool {
    [one.status, other.status] == [Status::Failed; 2] && one.broken_rule() == other.broken_rule()
}

impl Lead {
    fn of_cause(cause: &Cause) -> Lead {
        let (rule, text) = (cause.finding.rule, cause.finding.message.clone());
        Lead { status: cause.status(), rule, text, remedy: None }
    }

    /// A count of cases would mislead beside a tally of something else, such as scenarios.
    fn of_diagnosis(Diagnosis { rule, message, remedy, cases }: &Diagnosis, counts: bool) -> Lead {
        let text = match counts {
            true => format!("{message} That explains {}.", count(cases.len(), "failure")),
            false => message.clone(),
        };
        Lead { status: Status::Failed, rule: *rule, text, remedy: remedy.clone() }
    }

    fn of_cases(cases: &[&Case]) -> Option<Lead> {
        let case = cases.iter().min_by_key(|case| case.is_side_effect())?;
        let finding = case.findings.first()?;
        let reach = match cases.len() {
            1 => case.id.clone(),
            all => format!("{} and {}", case.id, count(all - 1, "more case")),
        };
        let text = format!("{} ({reach})", finding.message);
        Some(Lead { status: case.status, rule: finding.rule, text, remedy: None })
    }
}
