//! What a report opens with: each distinct cause, in a line.

use super::{Case, Cause, Finding, Report, Severity, Status, Verdict};
use crate::text::count;
use std::cmp::Reverse;

const MOST: usize = 8;

impl Report {
    /// The first few causes, failures first and by how much they explain, and a line on the others if there are any.
    pub(super) fn leads(&self) -> (Vec<Cause>, Option<String>) {
        let in_a_line =
            |(_, cause): (usize, &Cause)| line(&cause.finding, cause.finding.message.clone(), None);
        let mut leads = if self.is_told_by_cause() {
            self.new_causes().map(in_a_line).collect()
        } else {
            self.leads_of_cases()
        };
        let others = leads.split_off(leads.len().min(MOST)).len();
        (leads, (others > 0).then(|| format!("… and {}, below", count(others, "more cause"))))
    }

    fn leads_of_cases(&self) -> Vec<Cause> {
        let measured = self.causes.iter().filter(|_| self.verdict() == Verdict::Fail);
        let is_explained =
            |case: &Case| measured.clone().any(|cause| cause.checks.contains(&case.id));
        let is_news = |case: &&Case| case.status <= Status::Warned && !is_explained(case);
        let mut alike: Vec<Vec<&Case>> = Vec::new();
        for case in self.cases.iter().filter(is_news) {
            match alike.iter_mut().find(|cases| has_one_cause(cases[0], case)) {
                Some(cases) => cases.push(case),
                None => alike.push(vec![case]),
            }
        }
        let others = alike
            .iter()
            .filter_map(|cases| Some((cases[0].status, cases.len(), line_on_cases(cases)?)));
        let measured = measured.clone().filter(|cause| !cause.checks.is_empty()).map(|cause| {
            (Status::Failed, cause.checks.len() + cause.likely_more, self.line_on_measured(cause))
        });
        let mut leads = Vec::from_iter(measured.chain(others));
        leads.sort_by_key(|&(status, explained, _)| (status, Reverse(explained)));
        leads.into_iter().map(|(.., lead)| lead).collect()
    }

    /// A count of cases would mislead beside a tally of something else, such as scenarios.
    fn line_on_measured(&self, Cause { finding, checks, likely_more, .. }: &Cause) -> Cause {
        let mut text = finding.message.clone();
        if self.tally.is_none() {
            text += &format!(" That explains {}", count(checks.len(), "failure"));
            if *likely_more > 0 {
                text += &format!(", and probably {likely_more} of those that were not examined");
            }
            text += ".";
        }
        line(finding, text, finding.remedy.clone())
    }
}

/// Failures that name one rule, or that all gave no trace. Each warning stands alone, unless it is a waiver.
fn has_one_cause(one: &Case, other: &Case) -> bool {
    let waived = |case: &Case| case.findings.first().filter(|finding| finding.is_waived)?.rule;
    [one.status, other.status] == [Status::Failed; 2] && one.broken_rule() == other.broken_rule()
        || waived(one).is_some() && waived(one) == waived(other)
}

fn line(finding: &Finding, text: String, remedy: Option<String>) -> Cause {
    let finding = Finding { rule: finding.rule, remedy, ..Finding::new(finding.severity, text) };
    Cause { finding, ..Cause::default() }
}

fn line_on_cases(cases: &[&Case]) -> Option<Cause> {
    let case = cases.iter().min_by_key(|case| case.is_side_effect())?;
    let finding = case.findings.first()?;
    let reach = match cases.len() {
        1 => case.id.clone(),
        all => format!("{} and {}", case.id, count(all - 1, "more case")),
    };
    let mut lead = line(finding, format!("{} ({reach})", finding.message), None);
    if case.status == Status::Failed {
        lead.finding.severity = Severity::Failure;
    }
    Some(lead)
}
