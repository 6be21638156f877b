//! Scenarios and events survive JSON, however an adapter's language prefers to write it.

use crate::generate::values::Any;
use crate::runner::quickcheck;
use modeoff_model::{Checkout, Event, Method, Scenario, Step, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

type Object = Map<String, Value>;

/// The optional fields of scenarios, payments, replies and events.
const OPTIONAL: &str = "logPlans priorityList methodProfiles delayToCancel callbacks onSession \
    autoRescue network card after code advice acquirer previousDeclineCode";

fn edit_objects(value: &mut Value, key: &str, edit: &dyn Fn(&str, &mut Object)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| edit_objects(item, key, edit)),
        Value::Object(object) => {
            object.iter_mut().for_each(|(key, value)| edit_objects(value, key, edit));
            // Its keys are methods, not fields.
            if key != "methodProfiles" {
                edit(key, object);
            }
        }
        _ => {}
    }
}

trait Wire: Serialize + DeserializeOwned + PartialEq {}
impl<T: Serialize + DeserializeOwned + PartialEq> Wire for T {}

fn survives<T: Wire>(value: &T, edit: impl Fn(&str, &mut Object)) -> bool {
    let mut json = serde_json::to_value(value).unwrap();
    edit_objects(&mut json, "", &edit);
    serde_json::from_str::<T>(&json.to_string()).unwrap() == *value
}

fn round_trips<T: Wire>(Any(value): Any<T>) -> bool {
    serde_json::from_str::<T>(&serde_json::to_string(&value).unwrap()).unwrap() == value
}

fn ignores_unknown_fields<T: Wire>(Any(value): Any<T>, name: String) -> bool {
    survives(&value, |_, object| {
        object.insert(format!("x-{name}"), json!({"at": -1.5, "event": [null], "result": name}));
    })
}

fn takes_null_as_absent<T: Wire>(Any(value): Any<T>) -> bool {
    let add_nulls = |key: &str, object: &mut Object| {
        let is_settings = key == "autoRescue" || key.parse::<Method>().is_ok();
        let fields = if is_settings { "enabled maxAttempts rerouteOnFailure" } else { OPTIONAL };
        for field in fields.split(' ') {
            object.entry(field).or_insert(Value::Null);
        }
    };
    survives(&value, add_nulls) && survives(&value, |_, object| object.retain(|_, v| !v.is_null()))
}

#[test]
fn scenarios_round_trip() {
    quickcheck(round_trips::<Scenario> as fn(_) -> bool);
}

#[test]
fn events_round_trip() {
    quickcheck(round_trips::<Event> as fn(_) -> bool);
}

#[test]
fn unknown_fields_are_ignored() {
    quickcheck(ignores_unknown_fields::<Scenario> as fn(_, _) -> bool);
    quickcheck(ignores_unknown_fields::<Event> as fn(_, _) -> bool);
}

#[test]
fn null_and_absent_read_alike() {
    quickcheck(takes_null_as_absent::<Scenario> as fn(_) -> bool);
    quickcheck(takes_null_as_absent::<Event> as fn(_) -> bool);
}

#[test]
fn scenarios_leave_unset_fields_out() {
    fn has_no_null(Any(scenario): Any<Scenario>) -> bool {
        survives(&scenario, |_, object| assert!(!object.values().any(Value::is_null)))
    }
    quickcheck(has_no_null as fn(_) -> bool);
}

/// A scenario may hold any `maxAttempts`, and TR-2 compares the adapter's echo of it.
#[test]
fn any_max_attempts_round_trips() {
    fn is_echoed(max_attempts: i64) -> bool {
        let mut checkout = Checkout::new(Method::CreditCard);
        checkout.auto_rescue.max_attempts = Some(max_attempts);
        round_trips(Any(Event::new(Time(0), "p1".into(), Step::CheckedOut(checkout))))
    }
    quickcheck(is_echoed as fn(_) -> bool);
}
