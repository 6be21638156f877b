//! RP-1 to RP-17.

use crate::play::*;
use modeoff_model::Method::{Boleto, CreditCard, Pix};
use modeoff_model::RuleId::{Rp1, Rp2, Rp3, Rp4};
use modeoff_model::plan::{self, Fit, Plan};
use modeoff_model::{Method, Params, Seconds, reference};
use serde_json::{Value, json};

fn alone(replies: &[Value], extra: Value) -> Value {
    gateway("contingency", 700_000_000, &[with(card("p1", 0, replies), extra)])
}

fn undefined(delay: u64) -> Value {
    json!({"result": "undefined", "delayToCancel": delay})
}

#[test]
fn the_plans() {
    // The rule, the interval in seconds, the retries, the fewest retries, and the lifetime and the
    // earliest cancellation in seconds.
    for (method, delay, expected) in [
        (CreditCard, Some(0), (Rp2, 3600, 0, 0, 0, 0)),
        (CreditCard, Some(299), (Rp2, 3600, 0, 0, 299, 299)),
        (CreditCard, Some(300), (Rp1, 300, 1, 1, 300, 300)),
        (CreditCard, Some(3600), (Rp1, 300, 12, 12, 3600, 3600)),
        (CreditCard, Some(3601), (Rp2, 3600, 1, 1, 3601, 3600)),
        (CreditCard, Some(10_800), (Rp2, 3600, 3, 3, 10_800, 10_800)),
        (CreditCard, Some(86_399), (Rp2, 3600, 23, 23, 86_399, 82_800)),
        (CreditCard, Some(86_400), (Rp3, 14_400, 6, 6, 86_400, 86_400)),
        (CreditCard, Some(129_600), (Rp3, 14_400, 9, 6, 129_600, 86_400)),
        (Boleto, Some(345_600), (Rp3, 14_400, 24, 24, 345_600, 345_600)),
        (Boleto, None, (Rp4, 1800, 336, 336, 604_800, 604_800)),
        (Pix, None, (Rp4, 300, 336, 336, 100_800, 100_800)),
        (Pix, Some(129_600), (Rp1, 300, 432, 432, 129_600, 129_600)),
    ] {
        let it = Plan::new(method, delay.map(Seconds), &Params::default());
        let [interval, life, earliest] =
            [it.interval, it.lifetime, it.earliest_cancel()].map(|span| span.0 / 1000);
        let actual = (it.rule, interval, it.retries.0, it.fewest_retries.0, life, earliest);
        assert_eq!(actual, expected, "{method} {delay:?}");
    }
}

#[test]
fn the_reference_makes_3_24_and_336_retries() {
    for (delay, rule, retries, end) in [
        (Some(10_800), "sent (RP-2)", 3, "3h00m"),
        (Some(345_600), "sent (RP-3)", 24, "4d00h00m"),
        (None, "sent (RP-4)", 336, "7d00h00m"),
        (Some(4000), "sent (RP-2)", 1, "1h06m40s"),
        (Some(0), "sent (RP", 0, "0s"),
    ] {
        let scenario = alone(&[reply("undefined")], json!({"delayToCancel": delay}));
        assert_eq!(lines_with(&[rule], &scenario).len(), retries);
        assert_eq!(last_line(&scenario), format!("{end} p1 finished cancelled (RP-14)"));
    }
}

#[test]
fn only_a_different_delay_replaces_the_plan() {
    let slow_error = with(http(500), json!({"after": 7000}));
    let replies = [undefined(10_800), undefined(10_800), undefined(600), http(429), slow_error];
    assert_eq!(
        timeline(&alone(&replies, json!({"delayToCancel": 900}))),
        [
            "0s p1 arrived credit_card for acme, delayToCancel 900",
            "0s p1 sent (CM-8)",
            "0s p1 replied undefined, delayToCancel 10800",
            "0s p1 planned 3 retries, the first after 3600 s, then 60 to 60 min apart (RP-7)",
            "1h00m p1 sent (RP-2)",
            "1h00m p1 replied undefined, delayToCancel 10800",
            "2h00m p1 sent (RP-2)",
            "2h00m p1 replied undefined, delayToCancel 600",
            "2h00m p1 planned 2 retries, the first after 300 s, then 5 to 5 min apart (RP-8)",
            "2h05m p1 sent (RP-1)",
            "2h05m p1 replied HTTP 429",
            "2h10m p1 sent (RP-1)",
            "2h10m07s p1 replied HTTP 500 (CM-1)",
            "2h10m07s p1 finished cancelled (RP-14)",
        ]
    );
}

#[test]
fn what_a_first_reply_leads_to() {
    for (method, first, expected) in [
        ("credit_card", denied("insufficient_funds"), "0s p1 finished denied (RP-13)"),
        ("credit_card", reply("timeout"), "30m00s p1 finished approved (RP-13)"),
        ("credit_card", http(429), "0s p1 finished failed (RP-12)"),
        ("pix", reply("aborted"), "5m00s p1 finished approved (RP-13)"),
        ("debit_card", reply("timeout"), "20s p1 finished failed (RP-10)"),
        ("qr_code", reply("connection_failed"), "0s p1 finished failed (RP-10)"),
        ("redirect", http(408), "0s p1 finished failed (RP-10)"),
        ("boleto", http(503), "0s p1 finished failed (RP-10)"),
        ("boleto", reply("timeout"), "20s p1 finished cancelled (RP-11)"),
        ("boleto", reply("undefined"), "30m00s p1 finished approved (RP-13)"),
    ] {
        let scenario = alone(&[first, reply("approved")], json!({"method": method}));
        assert_eq!(last_line(&scenario), expected, "{method}");
    }
}

#[test]
fn a_callback_beats_a_retry_and_a_later_one_changes_nothing() {
    let callbacks =
        json!([{"at": 1_800_000, "result": "denied"}, {"at": 1_860_000, "result": "approved"}]);
    assert_eq!(
        timeline(&alone(&[reply("undefined")], json!({"callbacks": callbacks})))[4..],
        [
            "30m00s p1 callback denied",
            "30m00s p1 finished denied (RP-13)",
            "31m00s p1 callback approved",
        ]
    );
}

#[test]
fn a_millisecond_takes_replies_then_callbacks_then_retries_then_arrivals() {
    let callbacks = json!({"callbacks": [{"at": 1_800_000, "result": "approved"}]});
    let payments = [
        card("p1", 1_800_000, &[reply("timeout")]),
        card("p2", 0, &[reply("undefined"), reply("timeout")]),
        with(card("p3", 0, &[reply("approved")]), callbacks),
        card("p4", 1_799_000, &[json!({"result": "approved", "after": 1000})]),
    ];
    assert_eq!(
        lines_with(&["30m00s"], &gateway("contingency", 1_800_000, &payments)),
        [
            "30m00s p4 replied approved",
            "30m00s p4 finished approved (RP-13)",
            "30m00s p3 callback approved",
            "30m00s p2 sent (RP-4)",
            "30m00s p1 arrived credit_card for acme",
            "30m00s p1 sent (CM-8)",
        ]
    );
}

#[test]
fn a_run_shows_plans_only_on_request_and_modes_never() {
    let payments = ["p1", "p2", "p3", "p4", "p5"].map(|id| card(id, 0, &[http(503)]));
    let scenario = gateway("contingency", 0, &payments);
    let length = |it: &Value| reference::run(&parse(it), &Params::default()).unwrap().len();
    assert_eq!(timeline(&scenario).len(), 21);
    assert_eq!(length(&scenario), 15);
    assert_eq!(length(&with(scenario, json!({"logPlans": true}))), 20);
}

#[test]
fn the_authorization_rules() {
    let plan = Plan::new(CreditCard, Some(Seconds(345_600)), &Params::default());
    assert_eq!(
        json!(plan.authorization_rules()),
        json!({"MaxEnqueues": 24, "FirstReTryAttemptInSeconds": 14_400,
            "MinimumScaleInMinutes": 240, "MaximumScaleInMinutes": 240})
    );
}

#[test]
fn the_delays_that_a_connector_may_give() {
    use Fit::*;
    assert_eq!(plan::allowed_delays(Boleto), Seconds(600)..=Seconds(2_592_000));
    assert_eq!(plan::allowed_delays(Pix), Seconds(900)..=Seconds(3600));
    let fit = |method| move |delay| plan::fit(method, Seconds(delay));
    assert_eq!(
        [299, 300, 599, 600, 2_592_000, 2_592_001].map(fit(CreditCard)),
        [Forbidden, Doubtful, Doubtful, Allowed, Allowed, Forbidden]
    );
    assert_eq!(
        [300, 899, 900, 3600, 3601].map(fit(Pix)),
        [Forbidden, Forbidden, Allowed, Allowed, Forbidden]
    );
}

#[test]
fn cards_and_pix_survive_a_first_error() {
    let survivors = Method::ALL.iter().filter(|&&method| plan::survives_first_error(method));
    assert_eq!(Vec::from_iter(survivors), [&CreditCard, &Pix]);
}

#[test]
fn a_delay_too_long_for_the_clock_still_has_its_exact_count() {
    let plan = Plan::new(Method::CreditCard, Some(Seconds(u64::MAX)), &Params::default());
    assert_eq!((plan.retries.0, plan.fewest_retries.0), (u64::MAX / 14_400, u64::MAX / 86_400 * 6));
}
