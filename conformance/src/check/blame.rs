//! One trace often fits several misreadings. The cases made for each rule tell them apart.
//!
//! This decides only which rule a failure names. It never turns a failure into a pass.

use crate::report::{Case, Finding, Status};
use modeoff_model::RuleId;
use std::collections::HashMap;

/// What a rule's own cases say about it, from the least suspect to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// They all pass.
    Cleared,
    /// Some fail.
    Suspected,
    /// One fails, and the judge's first explanation is this rule.
    Confirmed,
    /// They all fail, each in a way that this rule would explain.
    Certain,
}

/// Has each failure name its most suspect explanation, and drops those that are cleared.
pub fn settle(cases: &mut [Case]) {
    let standing = |&rule: &RuleId| Some((rule, standing(rule, cases)?));
    let standings: HashMap<RuleId, Standing> = RuleId::ALL.iter().filter_map(standing).collect();
    for case in cases {
        let Some(Finding { rule: Some(rule), also, .. }) = case.findings.first_mut() else {
            continue;
        };
        // If none of its own cases ran, nothing speaks against the judge's first explanation.
        let Some(&first) = standings.get(rule) else { continue };
        let aimed_at = case.rules.first().filter(|it| it.part() == rule.part() && *it != rule);
        also.extend(aimed_at.filter(|it| first == Standing::Cleared && !also.contains(it)));
        also.retain(|other| standings.get(other) != Some(&Standing::Cleared));
        let rank = |other: &RuleId| (standings.get(other).copied(), case.rules.contains(other));
        let likeliest = also.iter_mut().rev().max_by_key(|other| rank(other));
        if let Some(other) = likeliest.filter(|other| rank(other).0 > Some(first)) {
            std::mem::swap(rule, other);
        }
    }
}

fn standing(rule: RuleId, cases: &[Case]) -> Option<Standing> {
    let is_own = |case: &&Case| case.rules.first() == Some(&rule) && case.status != Status::Skipped;
    let own: Vec<&Case> = cases.iter().filter(is_own).collect();
    let leads = |case: &&Case| case.broken_rule() == Some(rule);
    let fits = |case: &&Case| case.findings.first().is_some_and(|it| it.also.contains(&rule));
    Some(match () {
        () if own.is_empty() => return None,
        () if own.iter().all(|case| leads(case) || fits(case)) => Standing::Certain,
        () if own.iter().any(leads) => Standing::Confirmed,
        () if own.iter().any(|case| !case.passed()) => Standing::Suspected,
        () => Standing::Cleared,
    })
}
