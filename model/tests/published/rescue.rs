//! AR-1 to AR-12.

use crate::play::*;
use serde_json::{Value, json};

fn alone(replies: &[Value], extra: Value) -> Value {
    rescue(&[with(card("p1", 0, replies), extra)])
}

fn route(account: Value, settings: Value) -> Vec<String> {
    let scenario = alone(&[reply("timeout")], json!({"autoRescue": settings}));
    lines_with(&["sent"], &with(scenario, account))
}

#[test]
fn a_rescue_in_full() {
    let slow = json!({"result": "timeout", "after": 45_000});
    let replies = [denied("insufficient_funds"), slow, reply("approved")];
    assert_eq!(
        timeline(&alone(&replies, json!({}))),
        [
            "0s p1 arrived credit_card",
            "0s p1 sent to a (AR-9)",
            "0s p1 replied denied insufficient_funds",
            "1s p1 sent to b (AR-1)",
            "46s p1 replied timeout",
            "46s p1 payment.rescue_attempted 2 after insufficient_funds, pending (AR-11)",
            "50s p1 sent to c (AR-1)",
            "50s p1 replied approved",
            "50s p1 payment.rescue_attempted 3 after null, completed (AR-11)",
            "50s p1 payment.completed, totalAttempts 3 (AR-12)",
        ]
    );
}

#[test]
fn the_waits_are_1_4_16_and_64_seconds() {
    assert_eq!(
        route(json!({}), json!({"maxAttempts": 5})),
        [
            "0s p1 sent to a (AR-9)",
            "1s p1 sent to b (AR-1)",
            "5s p1 sent to c (AR-1)",
            "21s p1 sent to a (AR-1)",
            "1m25s p1 sent to b (AR-1)",
        ]
    );
}

#[test]
fn what_each_failure_leads_to() {
    let exhausted = "5s p1 payment.failed, totalAttempts 3 (AR-5)";
    let hard = "0s p1 payment.failed, totalAttempts 1 (AR-2)";
    let unknown = "0s p1 payment.failed, totalAttempts 1 (AR-3)";
    for (failure, expected) in [
        (denied("insufficient_funds"), exhausted),
        (denied("issuer_unavailable"), exhausted),
        (denied("do_not_honor_retry"), exhausted),
        (reply("routing_failure"), exhausted),
        (denied("stolen_card"), hard),
        (denied("fraud"), hard),
        (denied("do_not_honor"), hard),
        (denied("invalid_account"), hard),
        (denied("expired_card"), unknown),
        (reply("denied"), unknown),
        (reply("authentication_failed"), "0s p1 payment.failed, totalAttempts 1 (AR-4)"),
    ] {
        assert_eq!(last_line(&alone(&[failure], json!({}))), expected);
    }
}

#[test]
fn what_each_setting_leads_to() {
    let (single, rejected) =
        ("0s p1 payment.failed, totalAttempts 1 (AR-4)", "0s p1 rejected (AR-5)");
    for (extra, expected) in [
        (json!({"onSession": false}), single),
        (json!({"autoRescue": {"enabled": false}}), single),
        (json!({"autoRescue": {"maxAttempts": 1}}), "0s p1 payment.failed, totalAttempts 1 (AR-5)"),
        (json!({"autoRescue": {"maxAttempts": -1}}), rejected),
        (json!({"autoRescue": {"maxAttempts": 0}}), rejected),
        (json!({"autoRescue": {"maxAttempts": 6, "enabled": false}}), rejected),
    ] {
        assert_eq!(last_line(&alone(&[reply("timeout")], extra)), expected);
    }
}

#[test]
fn a_priority_list_gives_the_order_and_rerouting_off_keeps_to_its_first() {
    let list = || json!({"priorityList": ["c", "a"]});
    assert_eq!(
        route(list(), json!({})),
        ["0s p1 sent to c (AR-9)", "1s p1 sent to a (AR-1)", "5s p1 sent to c (AR-1)"]
    );
    assert_eq!(
        route(list(), json!({"rerouteOnFailure": false})),
        ["0s p1 sent to c (AR-9)", "1s p1 sent to c (AR-1)", "5s p1 sent to c (AR-1)"]
    );
}

#[test]
fn a_routing_failure_is_retried_only_elsewhere() {
    let failing = |extra| alone(&[reply("routing_failure")], extra);
    let two = with(failing(json!({})), json!({"acquirers": ["a", "b"]}));
    assert_eq!(timeline(&two)[3], "1s p1 sent to b (AR-7)");
    assert_eq!(timeline(&two)[8], "5s p1 payment.rescue_attempted 3 after null, failed (AR-11)");
    let pinned = failing(json!({"autoRescue": {"rerouteOnFailure": false}}));
    for stuck in [pinned, with(two, json!({"priorityList": ["b"]}))] {
        assert_eq!(last_line(&stuck), "0s p1 payment.failed, totalAttempts 1 (AR-8)");
    }
}

#[test]
fn a_method_profile_replaces_the_whole_object() {
    let profile = |method: &str| json!({"methodProfiles": {method: {"enabled": true}}});
    assert_eq!(route(profile("credit_card"), json!({"maxAttempts": 9})).len(), 3);
    assert_eq!(route(profile("pix"), json!({"maxAttempts": 2})).len(), 2);
}
