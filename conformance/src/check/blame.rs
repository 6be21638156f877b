//! One trace often fits several misreadings. The cases made for each rule tell them apart.
//!
//! This decides only which rule a failure names. It never turns a failure into a pass.

use crate::report::{Case, Finding, Status};
use modeoff_model::RuleId;
use std::collections::HashMap;

/// How much more the judge's first explanation weighs than its others.
const FIRST_WEIGHT: f64 = 3.0;

/// What the whole run says about one rule.
struct Evidence {
    /// The share of the cases made for it that fail in a way that it would explain.
    own_failing: f64,
    /// The share of all failures that it would explain.
    explained: f64,
    /// Whether every case that concerns it passes.
    is_cleared: bool,
}

impl Evidence {
    /// A rule that fails all of its own cases outweighs any that does not.
    fn weight(&self, is_first: bool) -> (bool, f64) {
        let fails_all = self.own_failing == 1.0;
        let prior = if is_first && !fails_all { FIRST_WEIGHT } else { 1.0 };
        (fails_all, self.own_failing * self.explained * prior)
    }
}

/// Has each failure name its likeliest explanation, and drops those that are cleared.
pub fn settle(cases: &mut [Case]) {
    if cases.iter().all(|case| case.broken_rule().is_none()) {
        return;
    }
    suspect_own_rules(cases);
    let gather = |&rule: &RuleId| Some((rule, evidence(rule, cases)?));
    let evidence: HashMap<RuleId, Evidence> = RuleId::ALL.iter().filter_map(gather).collect();
    let is_cleared = |rule: &RuleId| evidence.get(rule).is_some_and(|it| it.is_cleared);
    for case in cases {
        let Some(Finding { rule: Some(rule), also, .. }) = case.findings.first_mut() else {
            continue;
        };
        // If none of its own cases ran, nothing speaks against the judge's first explanation.
        let Some(mut heaviest) = evidence.get(rule).map(|it| it.weight(true)) else { continue };
        // Where the judge and the case agree, another fault elsewhere must not outweigh them.
        if own_rule(&case.rules).map_or(case.rules.contains(rule), |own| own == *rule) {
            heaviest.1 = f64::INFINITY;
        }
        for other in also.iter_mut() {
            let weight = evidence.get(other).map(|it| it.weight(false));
            if let Some(weight) = weight.filter(|&weight| weight > heaviest) {
                heaviest = weight;
                std::mem::swap(rule, other);
            }
        }
        also.retain(|other| !is_cleared(other));
    }
}

/// If the cases of the judge's explanation all pass, the rule that the case was made for is likelier.
fn suspect_own_rules(cases: &mut [Case]) {
    let is_cleared = |&rule: &RuleId| evidence(rule, cases).is_some_and(|it| it.is_cleared);
    let cleared: Vec<RuleId> = RuleId::ALL.iter().copied().filter(is_cleared).collect();
    for case in cases {
        if let Some(Finding { rule: Some(rule), also, .. }) = case.findings.first_mut() {
            let own =
                own_rule(&case.rules).filter(|it| it.part() == rule.part() && !also.contains(it));
            also.extend(own.filter(|_| cleared.contains(rule)));
        }
    }
}

/// The rule that a case was made for. One that ranges over many rules tells none of them apart.
fn own_rule(rules: &[RuleId]) -> Option<RuleId> {
    rules.first().copied().filter(|_| rules.len() <= 2)
}

fn evidence(rule: RuleId, cases: &[Case]) -> Option<Evidence> {
    let fits = |case: &&Case| {
        case.findings.first().is_some_and(|it| it.rule == Some(rule) || it.also.contains(&rule))
    };
    let share = |of: Vec<&Case>| {
        (!of.is_empty()).then(|| of.iter().copied().filter(fits).count() as f64 / of.len() as f64)
    };
    let ran = || cases.iter().filter(|case| case.status != Status::Skipped);
    Some(Evidence {
        own_failing: share(ran().filter(|case| own_rule(&case.rules) == Some(rule)).collect())?,
        explained: share(ran().filter(|case| case.broken_rule().is_some()).collect())?,
        is_cleared: ran().filter(|case| case.rules.contains(&rule)).all(Case::passed),
    })
}
