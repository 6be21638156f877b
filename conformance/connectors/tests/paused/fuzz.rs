//! `fuzz --connector` against the faults that take a sequence to show, and against every quirk.

use super::flaws::trials;
use super::trial::{Trial, side_by_side};
use modeoff_demos::connector::{Flaw, Severity};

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
    // The search samples its kills, and this shows at only one of them. `certify` plays that one.
    let tried =
        Vec::from_iter(tried.into_iter().filter(|(flaw, _)| flaw.name != "callback-url-in-memory"));
    let objections = side_by_side(&tried, |(flaw, trial)| {
        let skips_acquirer = flaw.check.is_some_and(|check| !check.starts_with("acquirer/"));
        let cases = Some(match flaw.check {
            // A wrong amount may take a rare cart or currency, and so many random workloads.
            Some("acquirer/amounts") => 2048,
            Some(_) if flaw.name == "settles-and-cancels" => 1000,
            Some(_) if !skips_acquirer => 384,
            _ => 128,
        });
        let run = Trial { cases, skips_acquirer, ..*trial }.fuzz();

        let is_right = match flaw.check {
            None => run.code == 0 && run.report["scenarios"]["passed"].as_u64() > Some(0),
            // The rule is one that `certify` gives for that check.
            Some(only) => {
                let certified = Trial { only, ..*trial }.certify();
                let names_it = |failure: &serde_json::Value| {
                    certified.causes().iter().any(|cause| cause["rule"] == failure["rule"])
                };
                run.code == 1 && run.report["failures"].as_array().unwrap().iter().any(names_it)
            }
        };
        let (failures, errors) = (&run.report["failures"], &run.report["errors"]);
        (!is_right).then(|| format!("{}: exit {}, {failures} {errors}", flaw.name, run.code))
    });
    let objections = Vec::from_iter(objections.into_iter().flatten());
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}
