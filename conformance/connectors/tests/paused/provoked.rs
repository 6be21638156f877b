//! Webhooks and crashes: a finding names its cause, and its schedule can be played again.

use super::trial::{Outcome, Trial, on_paused_clock, side_by_side};
use modeoff_connectors::certify::{self, Target};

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
        "voids-second-charge,denies-retry-after-cancel,leaves-pix-to-expire",
    ];
    let trials = Vec::from_iter((1..).zip(designs).map(|(seed, flaws)| Trial {
        seed,
        is_thorough: true,
        ..Trial::of(flaws)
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
fn a_failure_tells_its_schedule_and_that_alone_shows_it_again() {
    let table = [
        ("refunds-without-lock", "acquirer/operations", "the gateway sends a copy"),
        ("takes-failed-look-up-for-none", "acquirer/lost-answer", "loses its answer, and then"),
        ("denies-without-database", "acquirer/dependencies", "database"),
        ("stops-polling-after-restart", "acquirer/restarts", "kill"),
    ];
    side_by_side(&table, |&(flaw, only, story)| {
        let trial = Trial { only, is_thorough: true, ..Trial::of(flaw) };
        let run = trial.certify();
        let cause = run.causes().first().unwrap_or_else(|| panic!("{flaw}: {}", run.printed));
        assert!(cause["message"].as_str().unwrap().contains(story), "{flaw}: {cause:#}");
        let schedule = cause["rerun"].as_str().unwrap().split('\'').rev().nth(1).map(String::from);
        for (flaws, fails) in [(flaw, true), ("", false)] {
            let (target, _file) = Trial::of(flaws).target();
            let (target, filters) =
                (Target { schedule: schedule.clone(), ..target }, Default::default());
            let again =
                Outcome::from(on_paused_clock(0, certify::examine(&target, &filters, false)));
            assert_eq!(again.code == 1, fails, "{flaw}: {}", again.printed);
            assert!(again.report["requests"].as_u64() < Some(60), "{}", again.printed);
        }
    });
}

#[test]
fn a_shared_sandbox_gets_no_more_than_the_cap_and_the_verdict_says_what_had_no_room() {
    let run = Trial::default().certify();
    run.expect(0, "Not every single deviation");
    assert!((2000..=3000).contains(&run.report["requests"].as_u64().unwrap()));
}

#[test]
fn a_connector_that_gives_back_what_is_not_settled_gets_a_sound_attempt_after_a_refusal() {
    let schedule = r#"{"method":"Visa","card":"approved","steps":["create",
        {"at":{"call":"POST /v1/charges/*/refunds","route":"spoil"}},
        {"at":{"call":"POST /v1/charges/*/capture","after":1,"once":"answer-error"}},
        {"settle":80}]}"#;
    let (mut target, _config) = Trial::of("refunds-what-is-not-settled").target();
    target.schedule = Some(schedule.into());
    let run: Outcome =
        on_paused_clock(0, certify::examine(&target, &Default::default(), false)).into();
    run.expect(0, "\"passed\": 1");
}
