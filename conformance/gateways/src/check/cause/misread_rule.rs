//! A rule that is misread. One trace often fits several, and the judge lists them all.
//!
//! Such a guess explains the failures that would go if its rule were not judged. It is tested on the
//! cases that were made for the rule: it is wrong if it explains none of them.

use modeoff_common::report::{Case, Finding, Status};
use modeoff_model::RuleId;
use std::collections::HashMap;

/// How much more the judge's first guess weighs than its others.
const FIRST_WEIGHT: usize = 3;

/// How a guess has fared. The greater is the likelier.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Support {
    explains_all_its_cases: bool,
    /// The failures that it explains, times the share of its own cases that it does, in percent.
    reach: usize,
}

/// Has each failure name its likeliest rule, and drops the rules whose cases all pass.
pub(crate) fn name_rules(cases: &mut [Case]) {
    let tested = RuleId::of_traces().filter_map(|rule| Some((rule, support(rule, cases)?)));
    let support = HashMap::<RuleId, Support>::from_iter(tested);
    let cleared = Vec::from_iter(support.keys().copied().filter(|&rule| is_cleared(rule, cases)));
    for case in cases {
        let made_for = own_rule(&case.rules);
        let Some(Finding { rule: Some(rule), also, .. }) = case.findings.first_mut() else {
            continue;
        };
        // If none of its own cases ran, nothing speaks against the judge's first guess.
        let Some(&of_first) = support.get(rule) else { continue };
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

/// Whether a failure would go if this rule were not judged.
pub(crate) fn explains(rule: RuleId, failure: &Finding) -> bool {
    failure.rule == Some(rule) || failure.also.contains(&rule)
}

/// `None` if no case that was made for the rule has run.
fn support(rule: RuleId, cases: &[Case]) -> Option<Support> {
    let is_explained =
        |case: &&Case| case.findings.first().is_some_and(|first| explains(rule, first));
    let own = ran(cases).filter(|case| own_rule(&case.rules) == Some(rule));
    let percent = (100 * own.clone().filter(is_explained).count()).checked_div(own.count())?;
    let reach = percent * ran(cases).filter(is_explained).count();
    Some(Support { explains_all_its_cases: percent == 100, reach })
}

fn is_cleared(rule: RuleId, cases: &[Case]) -> bool {
    ran(cases).filter(|case| case.rules.contains(&rule)).all(Case::passed)
}

fn ran(cases: &[Case]) -> impl Iterator<Item = &Case> + Clone {
    cases.iter().filter(|case| case.status != Status::Skipped)
}

/// The rule that a case was made for. One that ranges over many rules tells none of them apart.
fn own_rule(rules: &[RuleId]) -> Option<RuleId> {
    rules.first().copied().filter(|_| rules.len() <= 2)
}
