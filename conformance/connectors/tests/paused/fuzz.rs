//! `fuzz --connector` against the faults that take a sequence to show, and against every quirk.

use super::flaws::trials;
use super::trial::{Outcome, Trial, side_by_side};
use modeoff_demos::connector::{Flaw, Severity};
use serde_json::Value;

/// Parts of the ids of the checks whose faults the random sequences are meant to reach.
const OF_SEQUENCE: [&str; 16] = [
    "retry-plan",
    "duplicates",
    "lost-reply",
    "notification",
    "refused-callback",
    "operation",
    "repeated-",
    "cancel-while",
    "acquirer/repeats",
    "lost-answer",
    "outage",
    "answers-lost",
    "late-answer",
    "webhook",
    "restarts",
    "acquirer/amounts",
];

/// A short search is enough for most faults. The last is the default.
const SEARCHES: [u64; 3] = [128, 500, 2000];

fn is_tried(flaw: &Flaw) -> bool {
    // Its sandbox sends no webhooks, though the demo's config promises them.
    flaw.name != "stops-polling-after-restart"
        && flaw.check.is_none_or(|check| {
            flaw.severity == Severity::Fails && OF_SEQUENCE.iter().any(|part| check.contains(part))
        })
}

#[test]
fn it_names_the_rule_of_every_third_fault_of_sequence_and_blames_no_quirk() {
    let tried = Vec::from_iter(trials().into_iter().filter(|(flaw, _)| is_tried(flaw)).step_by(3));

    let objections = side_by_side(&tried, |(flaw, trial)| {
        let skips_acquirer = flaw.check.is_some_and(|check| !check.starts_with("acquirer/"));
        let fuzz = |cases| Trial { cases: Some(cases), skips_acquirer, ..*trial }.fuzz();
        let certified = flaw.check.map(|only| Trial { only, ..*trial }.certify());
        let is_right = |run: &Outcome| match &certified {
            None => run.code == 0 && run.report["scenarios"]["passed"].as_u64() > Some(0),
            Some(certified) => {
                let names_it = |failure: &Value| {
                    certified.causes().iter().any(|cause| cause["rule"] == failure["rule"])
                };
                run.code == 1 && run.report["failures"].as_array().unwrap().iter().any(names_it)
            }
        };
        let mut run = fuzz(SEARCHES[0]);
        for &longer in &SEARCHES[1..] {
            if certified.is_some() && !is_right(&run) {
                run = fuzz(longer);
            }
        }
        let (failures, errors) = (&run.report["failures"], &run.report["errors"]);
        (!is_right(&run)).then(|| format!("{}: exit {}, {failures} {errors}", flaw.name, run.code))
    });
    let objections = Vec::from_iter(objections.into_iter().flatten());
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}
