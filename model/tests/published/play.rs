//! Writes scenarios briefly, and reads the reference's trace as lines of text.

use modeoff_model::reference::{self, Effect};
use modeoff_model::{Params, Scenario};
use serde_json::{Value, json};

/// `base`, with the fields of `extra` added or replaced.
pub(crate) fn with(mut base: Value, extra: Value) -> Value {
    base.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    base
}

/// A credit card payment, for either kind of scenario.
pub(crate) fn card(id: &str, at: u64, replies: &[Value]) -> Value {
    json!({"id": id, "at": at, "connector": "acme", "method": "credit_card", "replies": replies})
}

pub(crate) fn reply(result: &str) -> Value {
    json!({"result": result})
}

pub(crate) fn http(status: u16) -> Value {
    json!({"result": "http_error", "status": status})
}

pub(crate) fn denied(code: &str) -> Value {
    json!({"result": "denied", "code": code})
}

pub(crate) fn gateway(profile: &str, until: u64, payments: &[Value]) -> Value {
    json!({"kind": "gateway", "profile": profile, "until": until, "payments": payments})
}

pub(crate) fn rescue(payments: &[Value]) -> Value {
    let (until, acquirers) = (10_000_000_000u64, ["a", "b", "c"]);
    json!({"kind": "rescue", "until": until, "acquirers": acquirers, "payments": payments})
}

pub(crate) fn parse(scenario: &Value) -> Scenario {
    serde_json::from_str(&scenario.to_string()).unwrap()
}

/// Such as `5m00s p1 sent (RP-1)`.
pub(crate) fn line(Effect { event, rule, .. }: &Effect) -> String {
    let rule = rule.map(|rule| format!(" ({rule})")).unwrap_or_default();
    format!("{} {} {}{rule}", event.at, event.subject(), event.fact)
}

pub(crate) fn timeline(scenario: &Value) -> Vec<String> {
    let mut lines = vec![];
    reference::play(&parse(scenario), &Params::default(), |it| lines.push(line(&it))).unwrap();
    lines
}

/// The lines of the timeline that hold any of `words`.
pub(crate) fn lines_with(words: &[&str], scenario: &Value) -> Vec<String> {
    let is_wanted = |line: &String| words.iter().any(|word| line.contains(word));
    timeline(scenario).into_iter().filter(is_wanted).collect()
}

pub(crate) fn last_line(scenario: &Value) -> String {
    timeline(scenario).pop().unwrap()
}
