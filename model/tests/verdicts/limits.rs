//! What the judge does with more than it can keep.

use crate::trial::Trial;
use modeoff_model::{Count, RuleId};

#[test]
fn violations_past_the_thousandth_are_only_counted() {
    let verdict = Trial::new("0s+1s*1001 p sent").verdict();
    assert_eq!((verdict.violations.len(), verdict.broken(RuleId::Tr1)), (1000, Count(1001)));
}

/// Of a finished payment the judge keeps only a fingerprint, which must not match another's.
#[test]
fn like_ids_are_told_apart() {
    let mut lines = r#"given account={"acquirers":["a"]}"#.to_owned();
    for id in ["#", "payment-#", "#-0000-4000-8000-00000000cafe"] {
        lines += &format!("; 0s+0s*300 {id} arrived maxAttempts=0, rejected");
    }
    assert_eq!(Trial::new(&lines).verdict().violations, []);
}
