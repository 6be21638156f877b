//! Every check against the faults that it must find, and the quirks that it must not fail.

use crate::{CHECKS, Run, certify, certify_with};
use futures_util::{StreamExt, stream};
use modeoff::demo::connector::{APP_KEY, APP_TOKEN, Flaw, Severity, flaws};

/// The runs mostly wait, so many share a core.
const AT_ONCE: usize = 20;

pub fn config_for(flaw: &Flaw) -> &'static str {
    match flaw.name {
        "configured-decline-as-500" => r#"declines = ["4000 0000 0000 9995"]"#,
        "paid-in-clp" => "currency = 'CLP'",
        "needs-secure-proxy" => "secure_proxy = true",
        "provider-headers-only" => r#"headers = "provider""#,
        "needs-trigger" => {
            r#"trigger = ["curl", "-fsS", "--noproxy", "*", "-X", "POST", "{url}/trigger/{paymentId}"]"#
        }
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

/// What is wrong with the report on a connector with this one flaw.
fn objection(flaw: &Flaw, run: &Run) -> Option<String> {
    let (failed, warned) = (run.with_status("failed"), run.with_status("warned"));
    let is_right = match (flaw.severity, flaw.check) {
        (Severity::Fails, Some(check)) if check.starts_with("acquirer/") => {
            run.code == Some(1) && failed == [check]
        }
        (Severity::Fails, Some(check)) => run.code == Some(1) && failed.contains(&check),
        (Severity::Warns, Some(check)) => run.code == Some(0) && warned.contains(&check),
        _ => run.code == Some(0) && run.with_status("passed").len() >= CHECKS / 3,
    };
    let is_complete = run.cases().len() == CHECKS && run.report["partial"] == false;
    let findings = run.cases().iter().filter_map(|case| case["findings"].as_array()).flatten();
    let is_explained = findings.filter(|finding| finding["severity"] != "note").all(|finding| {
        ["exchanges", "consequence", "remedy"].iter().all(|field| !finding[field].is_null())
    });
    let private = [APP_KEY, APP_TOKEN, "demo-provider-token", "444433332222", "422222222222"];
    let leak =
        private.iter().chain(&["400000000000", "\\u001b"]).find(|it| run.printed.contains(**it));
    (!is_right || !is_complete || !is_explained || leak.is_some()).then(|| {
        format!(
            "{}: exit {:?}, failed {failed:?}, warned {warned:?}, complete {is_complete}, \
             explained {is_explained}, leak {leak:?}",
            flaw.name, run.code
        )
    })
}

#[tokio::test]
async fn the_plain_demo_passes_every_check() {
    let run = certify(&["--demo", "--deny-warnings"]).await;
    run.expect(0, "Visa ending 1111 answered 42 retries, over 7d00h00m");
    run.expect(0, "Pix: delayToCancel 1800 plans 6 retries, 5m00s apart");
    assert_eq!(run.with_status("passed").len(), CHECKS, "{}", run.printed);
    assert_eq!(run.report["verdicts"]["homologation"], "pass");
    assert_eq!(run.report["verdicts"]["resilience"], "pass");
    assert_eq!(run.report["verdicts"]["acquirer"], "pass");
    run.expect(0, "Contingency Mode would start at 1m40s and end at 6m40s");
    for case in run.cases() {
        let is_for_it = |flaw: &Flaw| flaw.check == case["id"].as_str();
        assert!(flaws().iter().any(is_for_it), "no flaw tries {}", case["id"]);
        assert!(case["source"].as_str().unwrap().contains("https://"));
    }
}

#[tokio::test]
async fn each_fault_is_found_by_its_check_and_no_quirk_fails() {
    let try_out = async |flaw: &Flaw| {
        objection(flaw, &certify_with(config_for(flaw), &["--demo", flaw.name]).await)
    };
    let runs = stream::iter(flaws()).map(try_out).buffer_unordered(AT_ONCE);
    let objections: Vec<String> = runs.collect::<Vec<_>>().await.into_iter().flatten().collect();
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}

#[tokio::test]
async fn a_check_finds_its_fault_by_itself_and_behind_a_quirk() {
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
    let try_out = async |(flaws, check)| {
        let run = certify(&["--demo", flaws, "--only", check]).await;
        assert_eq!(run.with_status("failed"), [check], "{flaws}: {}", run.printed);
    };
    stream::iter(table).for_each_concurrent(None, try_out).await;
}

#[tokio::test]
async fn a_broken_answer_is_named() {
    let table = [
        ("hangs", "timed out after 20s"),
        ("resets", "the connection closed before an answer came"),
        ("endless-body", "larger than the limit"),
        ("html-answer", "200 <!doctype html> <html> <body> <h1>Down for maintenance"),
    ];
    let try_out = async |(flaw, text)| {
        certify(&["--demo", flaw, "--only", "homologation/approved"]).await.expect(1, text);
    };
    stream::iter(table).for_each_concurrent(None, try_out).await;
}

#[tokio::test]
async fn a_payment_without_a_delay_gets_all_336_retries() {
    let flaws = "delay-absent,never-calls-back";
    let run = certify(&["--demo", flaws, "--only", "resilience/retry-plan"]).await;
    run.expect(0, "Visa ending 2224 answered 336 retries, over 7d00h00m.");
    // The manifest, two cards with a final status, the pending card, and three other methods.
    assert_eq!(run.report["requests"], 1 + 43 + 43 + 337 + 3 * 5);
}
