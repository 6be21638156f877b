//! Every check against the faults that it must find, and the quirks that it must not fail.

use super::trial::{Outcome, Trial, side_by_side};
use modeoff_demos::connector::{APP_KEY, APP_TOKEN, Flaw, Severity, flaws};
use std::collections::BTreeSet;
use std::fmt::Write;

fn config_for(flaw: &Flaw) -> &'static str {
    match flaw.name {
        "configured-decline-as-500" => r#"declines = ["4000 0000 0000 9995"]"#,
        "paid-in-clp" => "currency = 'CLP'",
        "needs-secure-proxy" => "secure_proxy = true",
        "provider-headers-only" => r#"headers = "provider""#,
        "own-test-cards" => {
            r#"
            [cards]
            approved = "4111111111111111"
            denied = 4000000000000002
            async_approved = "4000000000003220"
            async_denied = "4000000000003063"
            [merchant_settings]
            store = "demo"
            "#
        }
        _ => "",
    }
}

/// A trial of each flaw. A trigger is a process, which a paused clock would outrun.
pub(crate) fn trials() -> Vec<(&'static Flaw, Trial<'static>)> {
    let in_process = flaws().iter().filter(|flaw| flaw.name != "needs-trigger");
    let trial = |flaw: &'static Flaw| {
        // The whole search takes seconds, so a fault gets its own family, and a quirk the chief deviations.
        let only = match flaw.check {
            Some(check) if check.starts_with("acquirer/") => check,
            Some(_) => "homologation,resilience,acquirer/amounts,acquirer/two-cards",
            None => "",
        };
        Trial {
            config: config_for(flaw),
            only,
            is_thorough: flaw.check.is_some(),
            ..Trial::of(flaw.name)
        }
    };
    in_process.map(|flaw| (flaw, trial(flaw))).collect()
}

/// What is wrong with the report on a connector with this one flaw.
fn objection(flaw: &Flaw, run: &Outcome) -> Option<String> {
    let (failed, warned) = (run.with_status("failed"), run.with_status("warned"));
    let is_right = match (flaw.severity, flaw.check) {
        (Severity::Fails, Some(check)) => run.code == 1 && failed.contains(&check),
        (Severity::Warns, Some(check)) => run.code == 0 && warned.contains(&check),
        (Severity::Undecided, Some(check)) => run.code == 2 && warned.contains(&check),
        _ => run.code == 0,
    };
    let is_complete = run.report["partial"] == false;
    let findings = run.cases().iter().filter_map(|case| case["findings"].as_array()).flatten();
    let is_explained = findings.filter(|finding| finding["severity"] != "note").all(|finding| {
        // What only a test branch does has no consequence in production.
        let is_of_tests = finding["message"].as_str().unwrap().contains("test branch");
        let has = |field: &str| !finding[field].is_null();
        has("exchanges") && has("remedy") && has("consequence") != is_of_tests
    });
    let private = [APP_KEY, APP_TOKEN, "demo-provider-token", "444433332222", "422222222222"];
    let leak = private
        .iter()
        .chain(&["400000000000", "\\u001b"])
        .find(|text| run.printed.contains(**text));
    (!is_right || !is_complete || !is_explained || leak.is_some()).then(|| {
        format!(
            "{}: exit {}, failed {failed:?}, warned {warned:?}, complete {is_complete}, \
             explained {is_explained}, leak {leak:?}, errors {}",
            flaw.name, run.code, run.report["errors"]
        )
    })
}

/// The exit code, the rule of each cause, and every check that did not simply pass.
fn verdict_in_full(flaw: &Flaw, run: &Outcome) -> String {
    let cause = |cause: &serde_json::Value| {
        let mark = if cause["severity"] == "failure" { "" } else { " (warns)" };
        format!("{}{mark}", cause["rule"].as_str().unwrap())
    };

    let causes = Vec::from_iter(run.causes().iter().map(cause).collect::<BTreeSet<_>>());
    let mut text = format!("{}: exit {} {}", flaw.name, run.code, causes.join(", "));
    text.truncate(text.trim_end().len());
    for status in ["failed", "warned", "skipped"] {
        let checks = run.with_status(status);
        if !checks.is_empty() {
            write!(text, "\n  {status}: {}", checks.join(" ")).unwrap();
        }
    }
    text + "\n"
}

#[test]
fn each_fault_is_found_by_its_check_and_no_verdict_changes() {
    let results = side_by_side(&trials(), |(flaw, trial)| {
        let run = trial.certify();
        (objection(flaw, &run), verdict_in_full(flaw, &run))
    });
    let (objections, verdicts): (Vec<_>, String) = results.into_iter().unzip();
    let objections = Vec::from_iter(objections.into_iter().flatten());
    insta::assert_snapshot!("verdicts", verdicts);
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}

#[test]
fn the_plain_demo_passes_every_check_whoever_wins_each_race() {
    side_by_side(&[1, 2], |&seed| {
        let run = Trial { seed, is_thorough: true, ..Trial::default() }.certify();
        assert_eq!(run.with_status("passed").len(), run.cases().len(), "{}", run.printed);
        for case in run.cases() {
            let is_for_it = |flaw: &Flaw| flaw.check == case["id"].as_str();
            assert!(flaws().iter().any(is_for_it), "no flaw tries {}", case["id"]);
            assert!(case["source"].as_str().unwrap().contains("https://"));
        }
    });
}

#[test]
fn a_seed_decides_a_whole_run() {
    let trial = Trial { seed: 3, ..Trial::of("webhooks-race,queues-webhooks") };
    let runs = side_by_side(&[trial, trial], |trial| trial.record().1);
    let mut pairs = runs[0].exchanges().iter().zip(runs[1].exchanges());
    assert_eq!(pairs.find(|(one, other)| one != other), None);
    assert!(runs[0] == runs[1] && runs[0].exchanges().len() > 1000);
}

#[test]
fn a_check_finds_its_fault_by_itself_and_behind_a_quirk() {
    let table = [
        ("approves-after-cancel,calls-back-after-15s", "resilience/cancel-while-pending"),
        ("approves-after-cancel,retry-style-callback", "resilience/cancel-while-pending"),
        ("contradicting-callback,calls-back-after-15s", "resilience/retry-after-notification"),
        ("undefined-after-callback,empty-callback", "resilience/retry-after-notification"),
        ("denies-retry-as-duplicate,manifest-without-cards", "resilience/retry-plan"),
        ("denies-retry-as-duplicate", "resilience/lost-reply"),
        ("new-id-on-repeated-refund,manifest-without-cards", "resilience/repeated-refund"),
        ("new-authorization-on-retry,numeric-ids", "resilience/retry-plan"),
        ("delay-too-short,delay-as-string", "resilience/delay-to-cancel"),
        ("unavailable-on-retry", "resilience/health"),
        ("refuses-to-cancel-pending,only-promissories", "resilience/cancel-while-pending"),
        ("same-id-for-second-refund,only-safetypay-and-oxxo", "resilience/partial-operations"),
        ("charges-again-after-lost-answer,own-references", "acquirer/lost-answer"),
        ("denies-after-lost-answer,undefined-in-outage", "acquirer/lost-answer"),
        ("wrong-payment-id", "resilience/reply-shape"),
        ("drops-callback-signature", "resilience/callback-signature"),
    ];
    side_by_side(&table, |&(flaws, only)| {
        let run = Trial { only, ..Trial::of(flaws) }.certify();
        assert_eq!(run.with_status("failed"), [only], "{flaws}: {}", run.printed);
    });
}

#[test]
fn a_broken_answer_is_named() {
    for (flaw, text) in [
        ("hangs", "timed out after 20s"),
        ("resets", "the connection closed before an answer came"),
        ("endless-body", "larger than the limit"),
        ("html-answer", "200 <!doctype html> <html> <body> <h1>Down for maintenance"),
    ] {
        Trial { only: "homologation/approved", ..Trial::of(flaw) }.certify().expect(1, text);
    }
}

#[test]
fn a_payment_without_a_delay_gets_all_336_retries() {
    let only = "resilience/retry-plan";
    let run = Trial { only, ..Trial::of("delay-absent,never-calls-back") }.certify();
    run.expect(0, "Visa ending 2224 answered 336 retries, over 7d00h00m.");
    // The manifest, two cards with a final status, the pending card, and three other methods.
    assert_eq!(run.report["requests"], 1 + 43 + 43 + 337 + 3 * 5);
}
