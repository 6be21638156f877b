//! A rule that is misread. One trace often fits several, and the judge lists them all.
//!
//! Such a guess explains the failures that would go if its rule were not judged. It is tested on the
//! cases that were made for the rule: it is wrong if it explains none of them.

use modeoff_common::report::{Case, Finding, Status};
use modeoff_model::RuleId;
use std::collections::HashMap;

/// How much more the judge's first guess weighs than its others.
const FIRST_WEIGHT: usize = 3;

/// A rule that explains this many failures in a hundred is taken for the cause of them all.
const NEARLY_ALL: usize = 97;
/// Some of a rule's own cases show what it allows, and pass. So this share of them is full support.
const ENOUGH_OWN_CASES: usize = 50;

/// How a guess has fared. The greater is the likelier.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Support {
    explains_all_its_cases: bool,
    /// The failures that it explains, times the share of its own cases that it does, in percent.
    reach: usize,
}

/// Has each failure name its likeliest rule, and drops the rules whose cases all pass.
pub(crate) fn name_rules(cases: &mut [Case]) {
    let sole_cause = sole_cause(cases);
    let tested = RuleId::of_traces().filter_map(|rule| Some((rule, support(rule, cases)?)));
    let support = HashMap::<RuleId, Support>::from_iter(tested);
    let cleared = Vec::from_iter(support.keys().copied().filter(|&rule| is_cleared(rule, cases)));
    for case in cases {
        let made_for = own_rule(&case.id, &case.rules);
        let Some(Finding { rule: Some(rule), also, .. }) = case.findings.first_mut() else {
            continue;
        };
        // If none of its own cases ran, nothing speaks against the judge's first guess.
        let Some(&of_first) = support.get(rule) else { continue };
        if let Some(cause) = sole_cause.filter(|cause| rule == cause || also.contains(cause)) {
            also.insert(0, std::mem::replace(rule, cause));
            also.retain(|other| *other != cause && !cleared.contains(other));
            continue;
        }
        // Where the judge and the case agree, another fault elsewhere must not outweigh them.
        let is_agreed = made_for.map_or(case.rules.contains(rule), |own| own == *rule);
        let weight = if of_first.explains_all_its_cases { 1 } else { FIRST_WEIGHT };
        let reach = if is_agreed { usize::MAX } else { weight * of_first.reach };
        let mut best = Support { reach, ..of_first };
        for other in also.iter_mut() {
            if let Some(&better) = support.get(other).filter(|&&support| support > best) {
                best = better;
                std::mem::swap(rule, other);
            }
        }
        if let Some(own) =
            made_for.filter(|own| cleared.contains(rule) && own.part() == rule.part())
        {
            *rule = own;
        }
        also.retain(|other| other != rule && !cleared.contains(other));
    }
}

/// Of the rules that explain nearly every failure, the one that its own cases and the judge's order of guesses speak for most.
fn sole_cause(cases: &[Case]) -> Option<RuleId> {
    let failures = Vec::from_iter(
        cases
            .iter()
            .filter(|case| case.broken_rule().is_some())
            .filter_map(|case| case.findings.first()),
    );
    let likelihood = |rule: RuleId| {
        let place = |failure: &&Finding| {
            failure.rule.iter().chain(&failure.also).position(|&guess| guess == rule)
        };
        let places = Vec::from_iter(failures.iter().filter_map(place));
        let by_judge: usize = places.iter().map(|place| 100 / (place + 1)).sum();
        let by_own_cases = own_cases_explained(rule, cases)?.min(ENOUGH_OWN_CASES) + 1;
        (by_judge > 0 && places.len() * 100 >= failures.len() * NEARLY_ALL)
            .then_some((by_judge * by_own_cases, rule))
    };
    RuleId::of_traces()
        .filter(|&rule| !is_cleared(rule, cases))
        .filter_map(likelihood)
        .max()
        .map(|(_, rule)| rule)
}

/// Whether a failure would go if this rule were not judged.
pub(crate) fn explains(rule: RuleId, failure: &Finding) -> bool {
    failure.rule == Some(rule) || failure.also.contains(&rule)
}

fn explains_case(rule: RuleId, case: &Case) -> bool {
    case.findings.first().is_some_and(|first| explains(rule, first))
}

/// In percent. `None` if no case that was made for the rule has run.
fn own_cases_explained(rule: RuleId, cases: &[Case]) -> Option<usize> {
    let own = ran(cases).filter(|case| own_rule(&case.id, &case.rules) == Some(rule));
    (100 * own.clone().filter(|case| explains_case(rule, case)).count()).checked_div(own.count())
}

fn support(rule: RuleId, cases: &[Case]) -> Option<Support> {
    let percent = own_cases_explained(rule, cases)?;
    let reach = percent * ran(cases).filter(|case| explains_case(rule, case)).count();
    Some(Support { explains_all_its_cases: percent == 100, reach })
}

fn is_cleared(rule: RuleId, cases: &[Case]) -> bool {
    ran(cases).filter(|case| case.rules.contains(&rule)).all(Case::passed)
}

fn ran(cases: &[Case]) -> impl Iterator<Item = &Case> + Clone {
    cases.iter().filter(|case| case.status != Status::Skipped)
}

/// The rule that a case was made for. One that ranges over many rules tells none of them apart, and a story was made for none.
fn own_rule(id: &str, rules: &[RuleId]) -> Option<RuleId> {
    rules.first().copied().filter(|_| rules.len() <= 2 && !id.contains("/story/"))
}
