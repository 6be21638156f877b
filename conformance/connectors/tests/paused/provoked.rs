//! Webhooks and crashes: a finding names its cause, and `fuzz` shrinks to the steps that bring it about.

use super::trial::{Trial, side_by_side};
use serde_json::json;

#[test]
fn a_finding_names_the_webhook_or_the_restart_and_its_evidence_shows_it() {
    let table = [
        (
            "voids-on-second-webhook",
            "acquirer/repeated-webhook",
            "a webhook that came twice voided the charge",
            "a webhook that came twice: POST /webhooks",
        ),
        (
            "webhooks-race",
            "acquirer/repeated-webhook",
            "a webhook that came twice at once voided the charge",
            "twice at once: POST",
        ),
        (
            "drops-early-webhook",
            "acquirer/webhook-order",
            "a webhook that came before the charge's answer led to",
            "held this answer back",
        ),
        (
            "takes-webhooks-in-any-order",
            "acquirer/webhook-order",
            "a webhook that came after the next one led to",
            "the next one: POST",
        ),
        (
            "trusts-any-webhook",
            "acquirer/forged-webhook",
            "a forged webhook, with no valid signature",
            "a forged webhook: POST",
        ),
        (
            "key-in-memory",
            "acquirer/restarts",
            "a crash of the connector led to",
            "the connector was killed",
        ),
        (
            "acknowledges-before-storing",
            "acquirer/restarts",
            "a crash of the connector led to",
            "the connector was killed",
        ),
    ];
    side_by_side(&table, |&(flaw, only, cause, exchange)| {
        let run = Trial { only, ..Trial::of(flaw) }.certify();
        let first = run.causes().first().unwrap_or_else(|| panic!("{flaw}: {}", run.printed));
        assert_eq!(run.code, 1, "{}", run.printed);
        assert!(first["message"].as_str().unwrap().contains(cause), "{flaw}: {first:#}");
        assert!(first["exchanges"].to_string().contains(exchange), "{flaw}: {first:#}");
    });
}

#[test]
fn right_connectors_of_each_design_pass_whoever_wins_each_race() {
    let designs = [
        "looks-up-first",
        "polls-only",
        "looks-up-on-webhook",
        "queues-webhooks",
        "queues-webhooks,own-references",
    ];
    let trials = Vec::from_iter(designs.into_iter().flat_map(|flaws| {
        (1..=4).map(move |seed| Trial { flaws, seed, only: "acquirer", ..Trial::default() })
    }));
    side_by_side(&trials, |trial| {
        let run = trial.certify();
        assert_eq!(
            (run.code, run.causes(), run.with_status("skipped")),
            (0, &[][..], vec![]),
            "{} {}",
            trial.flaws,
            trial.seed
        );
    });
}

#[test]
fn fuzz_shrinks_to_the_steps_that_it_takes() {
    let table = [
        ("key-in-memory", json!([{"fault": "kill-before-answer"}, "create", "recover"])),
        (
            "cancels-what-it-never-heard-of",
            json!([{"fault": "lose-answers"}, "create", "end-fault", {"cancel": 100}]),
        ),
    ];
    side_by_side(&table, |(flaw, steps)| {
        let run = Trial { cases: Some(256), ..Trial::of(flaw) }.fuzz();
        let found = run.report["failures"][0]["sequences"][0]["steps"]
            .as_array()
            .unwrap_or_else(|| panic!("{}", run.printed));
        assert!(
            found.len() <= steps.as_array().unwrap().len() && found[0] == steps[0],
            "{flaw}: {found:?}"
        );
    });
}
