//! What the judge does with more than it can keep.

use crate::notation::events;
use crate::trial::Trial;
use modeoff_model::judge::{Judge, Record, Unjudged};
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

/// Five replies can belong to 10 open calls in 252 ways, and to 11 in 462.
#[test]
fn a_payment_with_more_than_256_readings_is_given_up() {
    let error = "arrived debit_card, sent, replied 503, finished failed";
    for (calls, given_up) in [(10, 0), (11, 1)] {
        let mut lines = format!("given mode-off; 0s+1s*5 e# {error}; 5s p arrived, postponed");
        // Each time that an error leaves the window, CM-12 allows a call, and a new error comes.
        let times: Vec<_> = (0..calls).map(|n| format!("{}m{}s", 5 + n / 5 * 5, n % 5)).collect();
        lines.extend(times.iter().map(|at| format!("; {at} p sent; {at} e{at} {error}")));
        lines += &format!("; {}+0s*5 p replied undefined", times[calls - 1]);
        let verdict = Trial::new(&lines).verdict();
        assert_eq!(verdict.violations, []);
        assert_eq!(verdict.unjudged(Unjudged::TooAmbiguous), Count(given_up));
    }
}
