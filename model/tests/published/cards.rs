//! DC-1 to DC-4.

use crate::play::*;
use serde_json::{Value, json};

const HOUR: u64 = 3_600_000;
const DAY: u64 = 24 * HOUR;

fn on(network: &str, id: &str, at: u64, reply: Value) -> Value {
    with(card(id, at, &[reply]), json!({"network": network, "card": "tok"}))
}

/// Payments that each make one attempt, which is softly declined.
fn declines(network: &str, times: impl IntoIterator<Item = u64>) -> Vec<Value> {
    let once = |(n, at)| {
        with(on(network, &format!("d{n}"), at, denied("51")), json!({"onSession": false}))
    };
    times.into_iter().enumerate().map(once).collect()
}

/// What first happens to a new payment on the same card, without its time and name.
fn fate(earlier: &[Value], at: u64) -> String {
    let probe = on(earlier[0]["network"].as_str().unwrap(), "probe", at, reply("approved"));
    let lines = lines_with(&["probe"], &rescue(&[earlier, &[probe]].concat()));
    lines[1].split_once("probe ").unwrap().1.to_owned()
}

const SENT: &str = "sent to a (AR-9)";

#[test]
fn what_each_class_leads_to() {
    for (code, advice, expected) in [
        ("41", None, "0s p1 payment.failed, totalAttempts 1 (DC-1)"),
        ("51", Some("01"), "0s p1 payment.failed, totalAttempts 1 (DC-1)"),
        ("51", Some("24"), "0s p1 payment.failed, totalAttempts 1 (DC-2)"),
        ("ZZ", None, "0s p1 payment.failed, totalAttempts 1 (AR-3)"),
        ("51", None, "1s p1 sent to b (DC-3)"),
        ("79", None, "1s p1 sent to b (DC-3)"),
    ] {
        let decline = with(denied(code), json!({"advice": advice}));
        assert_eq!(timeline(&rescue(&[on("mastercard", "p1", 0, decline)]))[3], expected);
    }
}

#[test]
fn a_hard_decline_bars_the_card_for_30_days() {
    for code in ["41", "54"] {
        let earlier = [on("visa", "p1", 1000, denied(code))];
        assert_eq!(fate(&earlier, 30 * DAY + 999), "rejected (DC-1)");
        assert_eq!(fate(&earlier, 30 * DAY + 1000), SENT);
    }
}

#[test]
fn a_wait_bars_the_card_until_it_has_passed() {
    let earlier = [on("mastercard", "p1", 0, with(denied("51"), json!({"advice": "24"})))];
    assert_eq!(fate(&earlier, HOUR - 1), "rejected (DC-2)");
    assert_eq!(fate(&earlier, HOUR), SENT);
}

#[test]
fn other_cards_and_vinr_codes_bar_nothing() {
    assert_eq!(fate(&[with(on("visa", "p1", 0, denied("41")), json!({"card": "other"}))], 1), SENT);
    assert_eq!(fate(&[on("vinr", "p1", 0, denied("stolen_card"))], 1), SENT);
}

#[test]
fn a_bar_fails_a_payment_that_is_under_way() {
    let bar = on("visa", "p2", 500, denied("41"));
    let waiting = rescue(&[on("visa", "p1", 0, denied("51")), bar.clone()]);
    assert_eq!(last_line(&waiting), "1s p1 payment.failed, totalAttempts 1 (DC-1)");
    let calling = rescue(&[on("visa", "p1", 0, with(denied("51"), json!({"after": 700}))), bar]);
    assert_eq!(last_line(&calling), "0.7s p1 payment.failed, totalAttempts 1 (DC-1)");
}

#[test]
fn each_budget_is_spent_by_its_last_reattempt() {
    for (network, gap, reattempts) in [
        ("visa", 1, 20),
        ("visa-abecs", 1, 20),
        ("mastercard", 1, 10),
        ("mastercard-abecs", 1, 7),
        ("mastercard", 12 * HOUR, 35),
        ("mastercard-abecs", 12 * HOUR, 35),
        ("elo", 1, 15),
    ] {
        let spent = declines(network, (0..=reattempts).map(|n| n * gap));
        let next = (reattempts + 1) * gap;
        assert_eq!(fate(&spent, next), "rejected (DC-4)", "{network}");
        assert_eq!(fate(&spent[1..], next), SENT, "{network}");
    }
}

#[test]
fn a_reattempt_as_old_as_the_window_is_dropped() {
    for (network, reattempts, window) in [("mastercard", 10, DAY), ("elo", 15, 30 * DAY)] {
        let spent = declines(network, 0..=reattempts);
        assert_eq!(fate(&spent, window), "rejected (DC-4)");
        assert_eq!(fate(&spent, window + 1), SENT);
    }
}

#[test]
fn an_attempt_30_days_after_a_decline_is_no_reattempt() {
    let burst = |at| declines("elo", [0].into_iter().chain([at; 15]));
    assert_eq!(fate(&burst(30 * DAY - 1), 31 * DAY), "rejected (DC-4)");
    assert_eq!(fate(&burst(30 * DAY), 31 * DAY), SENT);
}

#[test]
fn an_approval_clears_the_count() {
    let mut earlier = declines("elo", (0..10).chain(20..35));
    earlier.push(on("elo", "p1", 15, reply("approved")));
    assert_eq!(fate(&earlier, 40), SENT);
}

#[test]
fn a_spent_budget_bars_the_card_only_within_30_days_of_a_decline() {
    let timeout = |n| on("elo", &format!("t{n}"), 29 * DAY, reply("timeout"));
    let earlier: Vec<_> = declines("elo", [0]).into_iter().chain((0..5).map(timeout)).collect();
    assert_eq!(fate(&earlier, 30 * DAY - 1), "rejected (DC-4)");
    assert_eq!(fate(&earlier, 30 * DAY), SENT);
}
