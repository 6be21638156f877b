//! The rows of VTEX's transaction log. A message can hold a whole request with the shopper's
//! details, so only a few words and numbers are ever taken from one.

use crate::explain::audit::log::{Clock, plain_key};
use anyhow::{Context, Result};
use modeoff_model::{Seconds, Time};
use serde_json::Value;
use std::collections::HashSet;

pub struct Row {
    pub at: Time,
    /// `None` on the transaction's own rows.
    pub payment: Option<String>,
    /// `None` if the row is not understood.
    pub mark: Option<Mark>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Started,
    Change { from: String, to: String },
    Call,
    Reply { http: Option<u16>, status: Option<&'static str>, delay: Option<Seconds> },
    Timeout,
    Plan { retries: u64, interval: Option<Seconds> },
    RetryStarted,
    RetriesUsedUp,
    CancelledFromOutside,
    Cancelled,
    ApprovedTooLate,
    Held,
}

/// The rows, oldest first.
pub fn read(text: &str) -> Result<Vec<Row>> {
    let mut values = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        match value.context("is not valid JSON")? {
            Value::Array(rows) => values.extend(rows),
            row => values.push(row),
        }
    }
    // Exports that overlap have some rows twice. Each row has an id of its own.
    let mut seen = HashSet::new();
    let is_new =
        |(_, row): &(usize, &Value)| field(row, "id").is_none() || seen.insert(row.to_string());
    let values: Vec<_> = values.iter().enumerate().filter(is_new).collect();
    let mut clock = Clock::default();
    let mut row = |(index, value): (usize, &Value)| {
        let text = |key| field(value, key).and_then(Value::as_str);
        let at = text("date").context("is missing").and_then(|date| clock.millis(date));
        let at = Time(at.with_context(|| format!("row {}: `Date`", index + 1))?);
        let mark = mark(text("source").unwrap_or_default(), text("message").unwrap_or_default());
        let ticks = field(value, "ticks").and_then(Value::as_u64);
        Ok((
            ticks,
            Row {
                at,
                payment: text("paymentid").filter(|id| !id.is_empty()).map(String::from),
                mark,
            },
        ))
    };
    // VTEX gives the newest first.
    let mut rows = values.into_iter().rev().map(&mut row).collect::<Result<Vec<_>>>()?;
    rows.sort_by_key(|(ticks, row)| (row.at, *ticks));
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

fn field<'a>(object: &'a Value, plain: &str) -> Option<&'a Value> {
    object.as_object()?.iter().find(|(key, _)| plain_key(key) == plain).map(|(_, value)| value)
}

fn mark(source: &str, message: &str) -> Option<Mark> {
    // What follows a brace is a request or a reply, in which anything could be said.
    let (words, body) = message.split_at(message.find('{').unwrap_or(message.len()));
    let body = || {
        serde_json::Deserializer::from_str(body)
            .into_iter()
            .next()
            .and_then(Result::ok)
            .unwrap_or(Value::Null)
    };
    let words = words.to_lowercase();
    let has = |text: &str| words.contains(text);
    Some(match () {
        () if plain_key(source) == "authorizationrules" || has("authorization rules") => {
            plan(&body())?
        }
        () if words.starts_with("sending authorization request") => Mark::Call,
        () if has("[504 gatewaytimeout]") || has("timeout by cancellation token") => Mark::Timeout,
        () if has("authorization response received") => reply(&words, &body()),
        () if has("cannot advance from cancel") => Mark::ApprovedTooLate,
        () if has("an external application called to cancel") => Mark::CancelledFromOutside,
        () if message.contains("Finished retries") => Mark::RetriesUsedUp,
        () if has("transaction authorization started") => Mark::Started,
        () if has("started authorization retry") => Mark::RetryStarted,
        () if has("transaction cancelation has finished")
            || has("transaction cancellation has finished") =>
        {
            Mark::Cancelled
        }
        () if has("mode-off") || has("contingency mode") => Mark::Held,
        () => change(message)?,
    })
}

fn change(message: &str) -> Option<Mark> {
    let (from, to) = message.strip_prefix("Status change: from ")?.split_once(" to ")?;
    let word = |text: &str| {
        Some(text.split(['.', '\r', '\n']).next()?.to_owned())
            .filter(|it| it.len() < 30 && it.chars().all(|c| c.is_ascii_alphabetic() || c == ' '))
    };
    Some(Mark::Change { from: word(from)?, to: word(to)? })
}

fn number(object: &Value, plain: &str) -> Option<u64> {
    field(object, plain).and_then(|it| it.as_u64().or_else(|| it.as_str()?.parse().ok()))
}

fn plan(rules: &Value) -> Option<Mark> {
    let minutes = number(rules, "minimumscaleinminutes").map(|minutes| minutes.saturating_mul(60));
    let interval = number(rules, "processingdelay")
        .or(minutes)
        .or(number(rules, "firstretryattemptinseconds"));
    Some(Mark::Plan { retries: number(rules, "maxenqueues")?, interval: interval.map(Seconds) })
}

fn reply(words: &str, body: &Value) -> Mark {
    let http = words.split_once('[').and_then(|(_, rest)| rest.get(..3)?.parse().ok());
    let given = field(body, "status").and_then(Value::as_str).unwrap_or_default();
    let status =
        ["approved", "denied", "undefined"].into_iter().find(|it| it.eq_ignore_ascii_case(given));
    Mark::Reply { http, status, delay: number(body, "delaytocancel").map(Seconds) }
}
