//! CM-1 to CM-12.

use crate::play::*;
use modeoff_model::{Outcome, Seconds};
use serde_json::{Value, json};

/// Debit cards that each fail once, at these milliseconds.
fn errors(times: &[u64]) -> Vec<Value> {
    let fail = |(n, &at)| card(&format!("e{n}"), at, &[http(503)]);
    times.iter().enumerate().map(|it| with(fail(it), json!({"method": "debit_card"}))).collect()
}

fn changes(profile: &str, times: &[u64]) -> Vec<String> {
    lines_with(&["activated"], &gateway(profile, 2_000_000, &errors(times)))
}

/// What becomes of one more payment, after five errors at 0.
fn attempts_in_an_outage(payment: Value) -> Vec<String> {
    let payments = [errors(&[0; 5]), vec![payment]].concat();
    lines_with(&["p1 sent", "p1 postponed"], &gateway("contingency", 2_000_000, &payments))
}

#[test]
fn the_worked_example() {
    let times = [0, 60_000, 120_000, 180_000, 240_000];
    let start = "4m00s acme activated (CM-4)";
    assert_eq!(changes("mode-off", &times), [start, "5m00s acme deactivated (CM-10)"]);
    assert_eq!(changes("contingency", &times), [start, "9m00s acme deactivated (CM-9)"]);
}

#[test]
fn it_takes_five_errors_within_300_seconds() {
    for profile in ["contingency", "mode-off"] {
        assert_eq!(changes(profile, &[0; 4]), [""; 0]);
        assert_eq!(changes(profile, &[0, 1, 1, 1, 300_000]), [""; 0]);
        assert_eq!(changes(profile, &[0, 1, 1, 1, 299_999])[0], "4m59.999s acme activated (CM-4)");
    }
}

#[test]
fn a_later_error_moves_the_recovery() {
    let times = [0, 60_000, 120_000, 180_000, 240_000, 250_000];
    assert_eq!(changes("mode-off", &times)[1..], ["6m00s acme deactivated (CM-10)"]);
    let alone_in_its_window = [0, 0, 0, 0, 200_000, 499_999];
    let ends = ["13m19.999s acme deactivated (CM-9)"];
    assert_eq!(changes("contingency", &alone_in_its_window)[1..], ends);
}

#[test]
fn after_recovery_it_takes_five_errors_again() {
    assert_eq!(changes("contingency", &[&[0; 5][..], &[300_000; 4]].concat()).len(), 2);
    let again = changes("contingency", &[[0; 5], [300_000; 5]].concat());
    assert_eq!(again[1..3], ["5m00s acme deactivated (CM-9)", "5m00s acme activated (CM-4)"]);
}

#[test]
fn only_credit_cards_of_that_connector_are_postponed() {
    let payment = card("p1", 1000, &[reply("approved")]);
    let held = ["1s p1 postponed (CM-7)", "30m01s p1 sent (RP-4)"];
    assert_eq!(attempts_in_an_outage(payment.clone()), held);
    let methods = ["debit_card", "boleto", "pix", "qr_code", "redirect"];
    let others = methods.map(|method| json!({"method": method}));
    for other in others.into_iter().chain([json!({"connector": "globex"})]) {
        assert_eq!(attempts_in_an_outage(with(payment.clone(), other)), ["1s p1 sent (CM-8)"]);
    }
}

#[test]
fn a_postponed_retry_uses_its_turn() {
    let waiting = with(card("p1", 0, &[reply("undefined")]), json!({"delayToCancel": 600}));
    let payments = [vec![waiting], errors(&[100_000; 5])].concat();
    assert_eq!(
        lines_with(&["p1 sent", "p1 post", "p1 fin"], &gateway("mode-off", 900_000, &payments)),
        [
            "0s p1 sent (CM-8)",
            "5m00s p1 postponed (RP-9)",
            "10m00s p1 sent (RP-1)",
            "10m00s p1 finished cancelled (RP-14)",
        ]
    );
}

#[test]
fn a_call_times_out_after_20_or_30_seconds() {
    for (profile, after, expected) in [
        ("contingency", 20_000, "20s p1 replied approved"),
        ("contingency", 20_001, "20s p1 replied timeout (CM-3)"),
        ("mode-off", 30_000, "30s p1 replied approved"),
        ("mode-off", 30_001, "30s p1 replied timeout (CM-3)"),
    ] {
        let payment = card("p1", 0, &[json!({"result": "approved", "after": after})]);
        assert_eq!(lines_with(&["replied"], &gateway(profile, 60_000, &[payment])), [expected]);
    }
}

#[test]
fn the_qualifying_errors() {
    let statuses = (0..1000).filter(|&status| Outcome::HttpError { status }.is_qualifying_error());
    assert_eq!(Vec::from_iter(statuses), Vec::from_iter([408].into_iter().chain(500..600)));
    for (outcome, qualifies) in [
        (Outcome::Timeout, true),
        (Outcome::ConnectionFailed, true),
        (Outcome::Aborted, true),
        (Outcome::Approved, false),
        (Outcome::denied("issuer_unavailable"), false),
        (Outcome::undefined(Some(Seconds(600))), false),
        (Outcome::RoutingFailure, false),
        (Outcome::AuthenticationFailed, false),
    ] {
        assert_eq!(outcome.is_qualifying_error(), qualifies, "{outcome}");
    }
}
