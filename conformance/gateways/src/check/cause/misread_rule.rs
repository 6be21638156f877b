//! A rule that is misread. One trace often fits several, and the judge lists them all.
//!
//! Such a guess explains the failures that would go if its rule were not judged. The rest of the run
//! tests it: the cases that were made for the rule should fail, and few that exercise it should pass.

use crate::suite::made_for;
use modeoff_common::report::{Case, Finding, Status};
use modeoff_model::RuleId;
use std::collections::HashMap;

/// A rule that explains this share of the failures is taken for the cause of them all.
const NEARLY_ALL: f64 = 0.9;
/// Many of a rule's own cases are about another part of it, and pass. So this many are full support.
const ENOUGH_OWN_CASES: usize = 2;

/// How a guess has fared. Each is from 0 to 1.
struct Support {
    failures_explained: f64,
    own_cases_explained: f64,
    /// How early the judge lists it, on average.
    judges_favour: f64,
    /// Of the cases in which it had a say, those that failed.
    rarity_in_passes: f64,
}

fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}

impl Support {
    /// `None` if no case that was made for the rule has run. `passes` have exercised it.
    fn of(rule: RuleId, cases: &[Case], passes: usize) -> Option<Support> {
        let own =
            Vec::from_iter(ran(cases).filter(|case| made_for(&case.id, &case.rules) == Some(rule)));
        let own_explained =
            own.iter().filter_map(|case| failure(case)).filter(|first| explains(rule, first));
        let failures = Vec::from_iter(cases.iter().filter_map(failure));
        let places = Vec::from_iter(
            failures.iter().filter_map(|first| guesses(first).position(|guess| guess == rule)),
        );

        (!own.is_empty()).then(|| Support {
            failures_explained: share(places.len(), failures.len()),
            own_cases_explained: share(
                own_explained.take(ENOUGH_OWN_CASES).count(),
                own.len().min(ENOUGH_OWN_CASES),
            ),
            judges_favour: places.iter().map(|place| share(1, place + 1)).sum::<f64>()
                / places.len().max(1) as f64,
            rarity_in_passes: share(places.len(), places.len() + passes),
        })
    }

    /// The weights are fitted to the demo gateway's faults. One fault mostly explains every failure.
    fn likelihood(&self) -> f64 {
        self.failures_explained.powi(8)
            * (self.own_cases_explained + 0.02)
            * self.judges_favour.sqrt()
            * self.rarity_in_passes
    }
}

/// Has each failure name its likeliest rule, and drops the rules whose cases all pass.
/// `passes` has how many cases exercised each rule and passed.
pub(crate) fn name_rules(cases: &mut [Case], passes: &HashMap<RuleId, usize>) {
    let tested =
        |rule| Some((rule, Support::of(rule, cases, passes.get(&rule).copied().unwrap_or(0))?));
    let support = HashMap::<RuleId, Support>::from_iter(RuleId::of_traces().filter_map(tested));
    let cleared = Vec::from_iter(support.keys().copied().filter(|&rule| is_cleared(rule, cases)));
    for case in cases {
        let own = made_for(&case.id, &case.rules);
        let Some(finding) = case.findings.first_mut() else { continue };
        // If none of its own cases ran, nothing speaks against the judge's first guess.
        let Some(first) = finding.rule.filter(|rule| support.contains_key(rule)) else { continue };
        let mut likeliest = first;
        for guess in guesses(finding).filter(|guess| support.contains_key(guess)) {
            if support[&guess].likelihood() > support[&likeliest].likelihood() {
                likeliest = guess;
            }
        }
        // Where the judge and the case agree, another fault elsewhere must not outweigh them.
        let is_agreed = own.map_or(case.rules.contains(&first), |own| own == first);
        if is_agreed && support[&likeliest].failures_explained < NEARLY_ALL {
            likeliest = first;
        }
        if let Some(own) =
            own.filter(|own| cleared.contains(&likeliest) && own.part() == likeliest.part())
        {
            likeliest = own;
        }
        finding.also = guesses(finding)
            .filter(|other| *other != likeliest && !cleared.contains(other))
            .collect();
        finding.rule = Some(likeliest);
    }
}

/// Whether a failure would go if this rule were not judged.
pub(crate) fn explains(rule: RuleId, failure: &Finding) -> bool {
    guesses(failure).any(|guess| guess == rule)
}

fn guesses(failure: &Finding) -> impl Iterator<Item = RuleId> {
    failure.rule.iter().chain(&failure.also).copied()
}

fn failure(case: &Case) -> Option<&Finding> {
    case.findings.first().filter(|_| case.broken_rule().is_some())
}

fn is_cleared(rule: RuleId, cases: &[Case]) -> bool {
    ran(cases).filter(|case| case.rules.contains(&rule)).all(Case::passed)
}

fn ran(cases: &[Case]) -> impl Iterator<Item = &Case> {
    cases.iter().filter(|case| case.status != Status::Skipped)
}
