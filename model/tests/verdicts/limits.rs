//! What the judge does with more than it can keep.

use crate::notation::events;
use crate::trial::Trial;
use modeoff_model::judge::{Judge, Record};
use modeoff_model::{Count, Params, Profile, RuleId};

#[test]
fn past_a_thousand_violations_only_the_first_ten_of_a_rule_are_kept() {
    let verdict = Trial::new("0s+0s*1001 p sent; 1s q arrived, sent; 1s+0s*11 q arrived").verdict();
    let kept = |rule| verdict.violations.iter().filter(|it| it.rule == rule).count();
    assert_eq!((kept(RuleId::Tr1), verdict.broken(RuleId::Tr1)), (1000, Count(1001)));
    assert_eq!((kept(RuleId::Tr2), verdict.broken(RuleId::Tr2)), (10, Count(11)));
}

#[test]
fn and_the_first_ten_of_a_followed_payment() {
    let mut judge = Judge::gateway(Profile::Contingency, &Params::default(), Record::Whole);
    judge.follow("q".into());
    let trace = ["0s+0s*1001 p sent", "0s+0s*11 q sent"].map(|line| events(line, false)).concat();
    trace.iter().enumerate().for_each(|(index, event)| judge.observe(index, event));
    let kept: Vec<_> = judge.violations().iter().filter_map(|it| it.index).collect();
    assert_eq!(kept, Vec::from_iter((0..1000).chain(1001..1011)));
}
