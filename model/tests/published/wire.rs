//! What reading JSON forgives, and what it says when it cannot.

use crate::play::*;
use modeoff_model::wire::{Cell, Field};
use modeoff_model::{Event, Reply, Scenario, Step};
use serde_json::{Value, json};

fn event(name: &str, fields: Value) -> Value {
    with(json!({"at": 5, "payment": "p1", "event": name}), fields)
}

fn checkout(fields: Value) -> Value {
    event("arrived", with(json!({"method": "pix"}), fields))
}

/// The event as text, or the error.
fn read(json: Value) -> String {
    serde_json::from_value::<Event>(json).map_or_else(
        |error| error.to_string(),
        |it| format!("{} {} {}", it.at, it.subject(), it.fact),
    )
}

#[test]
fn each_required_field_is_missed_by_name() {
    for (name, fields) in [
        ("arrived", json!({"method": "pix"})),
        ("replied", json!({"result": "http_error", "status": 503})),
        ("callback", json!({"result": "denied"})),
        ("finished", json!({"result": "failed"})),
        ("payment.rescue_attempted", json!({"attemptNumber": 2, "newStatus": "failed"})),
        ("payment.completed", json!({"totalAttempts": 1})),
        ("payment.failed", json!({"totalAttempts": 1})),
    ] {
        let whole = event(name, fields);
        for field in whole.as_object().unwrap().keys() {
            assert_eq!(
                read(with(whole.clone(), json!({field: null}))),
                format!("`{field}` is missing")
            );
        }
    }
    assert_eq!(read(event("activated", json!({}))), "`connector` is missing");
    assert_eq!(read(event("planned", json!({}))), "`MaxEnqueues` is missing");
}

#[test]
fn a_time_must_be_whole() {
    for (at, shown) in [
        (json!(-1), "-1"),
        (json!(-1.0), "-1.0"),
        (json!(1.5), "1.5"),
        (json!("5"), "\"5\""),
        (json!(true), "true"),
        (json!([5, [6]]), "an array"),
        (json!({"at": 5}), "an object"),
        (json!("é".repeat(61)), &format!("\"{}\"", "é".repeat(60))),
    ] {
        let expected = format!("`at` must be a whole number, 0 or more, but is {shown}");
        assert_eq!(read(event("sent", json!({"at": at}))), expected);
    }
}

#[test]
fn a_wrong_value_is_shown_with_what_was_wanted() {
    for (json, expected) in [
        (json!([]), "an event must be an object, but is an array"),
        (json!(null), "an event must be an object, but is null"),
        (event("sent", json!({"event": 7})), "`event` must be a string, but is 7"),
        (event("sent", json!({"payment": -7})), "`payment` must be a string, but is -7"),
        (event("replied", http(399)), "`status` must be from 400 to 599, but is 399"),
        (event("replied", http(600)), "`status` must be from 400 to 599, but is 600"),
        (event("callback", reply("failed")), "`result`: \"failed\" is not one of approved, denied"),
        (checkout(json!({"onSession": 1})), "`onSession` must be true or false, but is 1"),
        (checkout(json!({"autoRescue": true})), "`autoRescue` must be an object, but is true"),
        (
            checkout(json!({"autoRescue": {"maxAttempts": 2.5}})),
            "`maxAttempts` must be a whole number, 0 or more, but is 2.5",
        ),
        (
            checkout(json!({"card": 4_111_111_111_111_111u64})),
            "`card` looks like a card number; use an opaque token instead",
        ),
    ] {
        assert_eq!(read(json), expected);
    }
}

#[test]
fn an_unknown_event_or_result_lists_the_known_ones() {
    assert_eq!(
        read(event("Sent", json!({}))),
        "`event` must be one of arrived, replied, callback, sent, postponed, planned, finished, \
        activated, deactivated, rejected, payment.rescue_attempted, payment.completed, \
        payment.failed, retry_requested, cancel_requested, settle_requested, refund_requested, but is \"Sent\""
    );
    assert_eq!(
        read(event("replied", reply("ok"))),
        "`result` must be one of approved, denied, undefined, http_error, connection_failed, \
        aborted, timeout, routing_failure, authentication_failed, but is \"ok\""
    );
}

#[test]
fn floats_bare_numbers_and_unneeded_fields_are_forgiven() {
    assert_eq!(read(event("sent", json!({"at": 4000.0, "payment": 7}))), "4s 7 sent");
    assert_eq!(read(event("sent", json!({"at": 0.0, "status": [], "x": {}}))), "0s p1 sent");
    let attempts = |most: Value| read(checkout(json!({"autoRescue": {"maxAttempts": most}})));
    assert_eq!(attempts(json!(-2.0)), "0.005s p1 arrived pix, maxAttempts -2");
    assert_eq!(attempts(json!(u64::MAX)), "0.005s p1 arrived pix, maxAttempts 9223372036854775807");
    // Only its own fields are taken from a nested object.
    assert_eq!(read(checkout(json!({"autoRescue": {"at": 9}}))), "0.005s p1 arrived pix");
}

#[test]
fn an_arrival_is_told_from_a_checkout_by_its_fields() {
    for (fields, is_checkout) in [
        (json!({}), true),
        (json!({"connector": "acme"}), false),
        (json!({"connector": "acme", "onSession": true}), false),
        (json!({"connector": "acme", "autoRescue": {}}), false),
        (json!({"connector": "acme", "onSession": true, "autoRescue": {}}), true),
    ] {
        let event: Event = serde_json::from_value(checkout(fields)).unwrap();
        assert_eq!(matches!(event.step(), Some(Step::CheckedOut(_))), is_checkout, "{event:?}");
    }
}

#[test]
fn a_scripted_reply_has_the_same_errors() {
    let error = |json| serde_json::from_value::<Reply>(json).unwrap_err().to_string();
    assert_eq!(error(json!({"after": 5})), "`result` is missing");
    assert_eq!(error(http(200)), "`status` must be from 400 to 599, but is 200");
    assert_eq!(error(json!("approved")), "invalid type: string \"approved\", expected a reply");
}

#[test]
fn a_scenario_is_written_without_its_defaults() {
    let rewritten = |json: Value| json!(serde_json::from_value::<Scenario>(json).unwrap());
    let replies = [reply("aborted"), json!({"after": 5, "result": "timeout"})];
    let plain = gateway("contingency", 9, &[card("p1", 0, &replies)]);
    assert_eq!(rewritten(with(plain.clone(), json!({"profile": null, "logPlans": false}))), plain);
    let logging = with(plain, json!({"profile": "mode-off", "logPlans": true}));
    assert_eq!(rewritten(logging.clone()), logging);
    assert_eq!(rewritten(with(rescue(&[]), json!({"methodProfiles": {}}))), rescue(&[]));
}

#[test]
fn a_field_is_found_by_its_exact_name() {
    for &(field, name) in Field::ALL {
        assert_eq!((Field::named(name), field.to_string().as_str()), (Some(field), name));
    }
    assert_eq!(Field::named("At"), None);
}

/// Some formats hand over every integer as signed.
#[test]
fn a_signed_integer_that_is_not_negative_is_whole() {
    use serde::de::{Deserialize, IntoDeserializer, value::Error};
    let cell: Result<Cell, Error> = Cell::deserialize(7i64.into_deserializer());
    assert_eq!(cell, Ok(Cell::Whole(7)));
}

#[test]
fn a_value_that_json_cannot_hold_is_refused() {
    use serde::de::{Deserialize, IntoDeserializer, value::Error};
    let cell: Result<Cell, Error> = Cell::deserialize(b"7"[..].into_deserializer());
    assert_eq!(cell.unwrap_err().to_string(), "invalid type: byte array, expected a JSON value");
}
