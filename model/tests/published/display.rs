//! Each event's JSON and text, and each word's spelling.

use crate::play::with;
use modeoff_model::declines::Network;
use modeoff_model::rules::{Basis, Part};
use modeoff_model::{Decision, Ending, Event, Method, ModeChange, NewStatus, Profile, Step, Time};
use serde::Serialize;
use serde_json::{Value, json};
use std::fmt::{Debug, Display};
use std::str::FromStr;

/// The JSON reads as an event that shows as `text`, and is written back unchanged.
#[track_caller]
fn assert_shows(name: &str, fields: Value, text: &str) {
    let json = with(json!({"at": 5, "payment": "p1", "event": name}), fields);
    let event: Event = serde_json::from_str(&json.to_string()).unwrap();
    assert_eq!(event.fact.to_string(), text);
    assert_eq!(json!(event), json);
}

#[test]
fn arrivals() {
    let pix = |delay: Value| json!({"connector": "acme", "method": "pix", "delayToCancel": delay});
    assert_shows("arrived", pix(json!(null)), "arrived pix for acme");
    assert_shows("arrived", pix(json!(0)), "arrived pix for acme, delayToCancel 0");
    let plain = json!({"method": "pix", "onSession": true, "autoRescue": {}});
    assert_shows("arrived", plain, "arrived pix");
    assert_shows(
        "arrived",
        json!({"method": "debit_card", "onSession": false, "network": "elo", "card": "tok",
            "autoRescue": {"enabled": true, "maxAttempts": -2, "rerouteOnFailure": false}}),
        "arrived debit_card, off-session, enabled true, maxAttempts -2, rerouteOnFailure false, \
        elo, card tok",
    );
}

#[test]
fn replies() {
    for (fields, text) in [
        (json!({"result": "approved"}), "approved"),
        (json!({"result": "denied"}), "denied"),
        (json!({"result": "denied", "code": "51", "advice": "24"}), "denied 51, advice 24"),
        (json!({"result": "undefined"}), "undefined"),
        (json!({"result": "undefined", "delayToCancel": 600}), "undefined, delayToCancel 600"),
        (json!({"result": "http_error", "status": 400}), "HTTP 400"),
        (json!({"result": "http_error", "status": 599}), "HTTP 599"),
        (json!({"result": "connection_failed"}), "connection failed"),
        (json!({"result": "aborted"}), "aborted"),
        (json!({"result": "timeout"}), "timeout"),
        (json!({"result": "routing_failure"}), "routing failure"),
        (json!({"result": "authentication_failed"}), "authentication failed"),
    ] {
        assert_shows("replied", fields, &format!("replied {text}"));
    }
}

#[test]
fn gateway_steps() {
    assert_shows("callback", json!({"result": "denied"}), "callback denied");
    assert_shows("sent", json!({}), "sent");
    assert_shows("postponed", json!({}), "postponed");
    assert_shows("finished", json!({"result": "cancelled"}), "finished cancelled");
    assert_shows(
        "planned",
        json!({"authorizationRules": {"MaxEnqueues": 1, "FirstReTryAttemptInSeconds": 2,
            "MinimumScaleInMinutes": 3, "MaximumScaleInMinutes": 4}}),
        "planned 1 retries, the first after 2 s, then 3 to 4 min apart",
    );
}

#[test]
fn rescue_steps() {
    assert_shows("sent", json!({"acquirer": "eu1"}), "sent to eu1");
    assert_shows("rejected", json!({}), "rejected");
    for name in ["payment.completed", "payment.failed"] {
        assert_shows(name, json!({"totalAttempts": 3}), &format!("{name}, totalAttempts 3"));
    }
    for (code, text) in [(Some("51"), "51"), (None, "null")] {
        assert_shows(
            "payment.rescue_attempted",
            json!({"attemptNumber": 2, "previousDeclineCode": code, "newStatus": "pending"}),
            &format!("payment.rescue_attempted 2 after {text}, pending"),
        );
    }
}

#[test]
fn an_event_is_about_a_payment_or_a_connector() {
    let it = Event::mode(Time(5), "acme".into(), ModeChange::Activated);
    assert_eq!(json!(it), json!({"at": 5, "connector": "acme", "event": "activated"}));
    assert_eq!(serde_json::from_value::<Event>(json!(it)).unwrap(), it);
    assert_eq!((it.subject(), it.payment(), it.step()), ("acme", None, None));
    let it = Event::new(Time(5), "p1".into(), Step::Postponed);
    let expected = ("p1", Some(&"p1".into()), Some(&Step::Postponed));
    assert_eq!((it.subject(), it.payment(), it.step()), expected);
}

#[track_caller]
fn assert_spelt<T>(all: &[T], words: &str)
where
    T: Display + Debug + PartialEq + Serialize + FromStr<Err = String>,
{
    assert_eq!(Vec::from_iter(all.iter().map(T::to_string)).join(", "), words);
    for (value, word) in all.iter().zip(words.split(", ")) {
        assert_eq!((word.parse().as_ref(), json!(value)), (Ok(value), json!(word)));
    }
    assert_eq!("x".parse::<T>(), Err(format!("\"x\" is not one of {words}")));
}

#[test]
fn words() {
    assert_spelt(Profile::ALL, "contingency, mode-off");
    assert_spelt(Method::ALL, "credit_card, debit_card, boleto, pix, qr_code, redirect");
    assert_spelt(Decision::ALL, "approved, denied");
    assert_spelt(Ending::ALL, "approved, denied, failed, cancelled");
    assert_spelt(NewStatus::ALL, "completed, pending, failed");
    assert_spelt(ModeChange::ALL, "activated, deactivated");
    assert_spelt(Part::ALL, "breaker, retry, rescue");
    assert_spelt(Basis::ALL, "stated, decided, open");
    let networks = "vinr, visa, visa-abecs, mastercard, mastercard-abecs, elo, amex, stripe";
    assert_spelt(Network::ALL, networks);
    assert_eq!(format!("{:>5}", Method::Pix), "  pix");
}
