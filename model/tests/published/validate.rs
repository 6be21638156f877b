//! Each way in which a scenario is unplayable: its place and its cause.

use crate::play::*;
use modeoff_model::{Account, Outcome, Params, Scenario, limits, reference};
use serde_json::{Value, json};

#[track_caller]
fn assert_invalid(scenario: Value, place: &str, cause: &str) {
    let error = parse(&scenario).validate().unwrap_err();
    assert_eq!((error.place.as_str(), error.cause.as_str()), (place, cause));
    assert_eq!(error.to_string(), format!("{place}: {cause}"));
    assert_eq!(reference::run(&parse(&scenario), &Params::default()), Err(error));
}

/// A sound payment, then one with these fields.
fn pair(extra: Value) -> [Value; 2] {
    let sound = |id| card(id, 5, &[reply("approved")]);
    [sound("p1"), with(sound("p2"), extra)]
}

fn at_gateway(extra: Value) -> Value {
    gateway("contingency", 10, &pair(extra))
}

#[test]
fn times() {
    let (limit, cause) =
        (10_000_000_000_000, "10000000000001 is past the limit of 10000000000000 ms");
    assert_eq!(parse(&gateway("mode-off", limit, &pair(json!({"at": limit})))).validate(), Ok(()));
    assert_invalid(gateway("mode-off", limit + 1, &[]), "until", cause);
    assert_invalid(at_gateway(json!({"at": limit + 1})), "payments[1].at", cause);
}

#[test]
fn payments() {
    let repeats = "repeats the id of payments[0]";
    assert_invalid(at_gateway(json!({"id": "p1"})), "payments[1].id", repeats);
    let silent = at_gateway(json!({"replies": []}));
    assert_invalid(silent, "payments[1].replies", "needs at least one reply");
    assert_invalid(
        at_gateway(
            json!({"callbacks": [{"at": 6, "result": "denied"}, {"at": 5, "result": "denied"}]}),
        ),
        "payments[1].callbacks[1].at",
        "must be after the payment's `at`",
    );
    assert_invalid(
        rescue(&pair(json!({"card": "4111111111111111"}))),
        "payments[1].card",
        "looks like a card number; use an opaque token instead",
    );
}

#[test]
fn replies_of_the_other_kind() {
    let second = |it| json!({"replies": [reply("timeout"), it]});
    let place = "payments[1].replies[1]";
    for (it, cause) in [
        (reply("routing_failure"), "routing failure is no gateway reply"),
        (reply("authentication_failed"), "authentication failed is no gateway reply"),
    ] {
        assert_invalid(at_gateway(second(it)), place, cause);
    }
    for (it, cause) in [
        (reply("undefined"), "undefined is no rescue reply"),
        (reply("aborted"), "aborted is no rescue reply"),
        (reply("connection_failed"), "connection failed is no rescue reply"),
        (http(503), "HTTP 503 is no rescue reply"),
    ] {
        assert_invalid(rescue(&pair(second(it))), place, cause);
    }
}

#[test]
fn statuses_that_are_no_errors() {
    let cause = |status| {
        let Scenario::Gateway(mut it) = parse(&at_gateway(json!({}))) else { unreachable!() };
        it.payments[0].replies[0].outcome = Outcome::HttpError { status };
        Scenario::Gateway(it).validate().map_or_else(|error| error.cause, |()| "valid".into())
    };
    assert_eq!(
        [399, 400, 599, 600].map(cause),
        ["HTTP 399 is no gateway reply", "valid", "valid", "HTTP 600 is no gateway reply"]
    );
}

#[test]
fn accounts() {
    for (place, list, cause) in [
        ("acquirers", &[][..], "needs at least one acquirer"),
        ("acquirers", &["a", "b", "b"], "lists \"b\" twice"),
        ("priorityList", &["a", "c", "c"], "lists \"c\" twice"),
        ("priorityList", &[], "is empty; leave it out instead"),
        ("priorityList", &["a", "z"], "\"z\" is not in `acquirers`"),
    ] {
        assert_invalid(with(rescue(&[]), json!({place: list})), place, cause);
    }
    // A log's account need not know its acquirers.
    assert_eq!(Account::default().validate(), Ok(()));
}

#[test]
fn too_many_payments() {
    let Scenario::Gateway(sound) = parse(&at_gateway(json!({"replies": []}))) else {
        unreachable!()
    };
    let error = |count| {
        let mut it = sound.clone();
        it.payments = vec![sound.payments[1].clone(); count];
        Scenario::Gateway(it).validate().unwrap_err().to_string()
    };
    assert_eq!(error(1_000_001), "payments: more than the limit of 1000000");
    assert_eq!(error(1_000_000), "payments[0].replies: needs at least one reply");
}

/// The first attempt gives 4 events and each retry 2, so retry 2,499,999 is sent as event 5,000,001.
#[test]
fn too_many_events() {
    let endless = json!({"method": "pix", "delayToCancel": 10_000_000_000u64});
    let payment = with(card("p1", 0, &[reply("undefined")]), endless);
    let scenario = parse(&gateway("contingency", limits::TIME, &[payment]));
    let mut events = 0;
    let error = reference::play(&scenario, &Params::default(), |_| events += 1).unwrap_err();
    let expected =
        "until: the run passes the limit of 5000000 events at 8680d13h15m; end it sooner";
    assert_eq!((events, error.to_string().as_str()), (5_000_001, expected));
}
