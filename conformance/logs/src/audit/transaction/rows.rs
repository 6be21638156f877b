//! The rows of VTEX's transaction log. A message can hold a whole request with the shopper's
//! details, so only a few words and numbers are ever taken from one.

use crate::audit::log::{Clock, OPEN_ARRAY, Reading, next_object, plain_key};
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_model::{Seconds, Time};
use serde_json::Value;
use std::collections::HashSet;

pub(crate) struct Row {
    pub at: Time,
    /// The time again, to a tenth of a microsecond.
    ticks: Option<u64>,
    pub transaction: Option<String>,
    /// `None` on the transaction's own rows.
    pub payment: Option<String>,
    /// `None` if the row is not understood.
    pub mark: Option<Mark>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Mark {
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

/// The rows, oldest first, and why each bad one was skipped.
pub(crate) fn read(
    text: &str,
    &Reading { dates, skips_bad_rows, .. }: &Reading,
) -> Result<(Vec<Row>, Vec<String>)> {
    let (mut clock, mut seen, mut rows, mut lost) =
        (Clock::new(dates, None), HashSet::new(), Vec::new(), Vec::new());
    for (index, value) in objects(text).enumerate() {
        // Exports that overlap have some rows twice. Each row has an id of its own.
        if value.as_ref().is_ok_and(|it| field(it, "id").is_some() && !seen.insert(it.to_string()))
        {
            continue;
        }
        let row = value.and_then(|value| row(&value, &mut clock));
        match row.with_context(|| format!("row {}", index + 1)) {
            Ok(row) => rows.push(row),
            Err(error) if skips_bad_rows => lost.push(format!("{error:#}")),
            Err(error) => return Err(error),
        }
    }
    if text.trim_start().starts_with('[') && !text.trim_end().ends_with(']') && lost.is_empty() {
        ensure!(skips_bad_rows, OPEN_ARRAY);
        lost.push(OPEN_ARRAY.into());
    }
    // VTEX gives the newest first.
    rows.reverse();
    rows.sort_by_key(|row| (row.at, row.ticks));
    Ok((rows, lost))
}

/// Each object, in an array or not. After a damaged one, the next is looked for outside any message.
fn objects(mut text: &str) -> impl Iterator<Item = Result<Value>> {
    let mut is_after_damage = false;
    std::iter::from_fn(move || {
        let start = next_object(text.as_bytes(), text.len());
        let (gap, rest) = text.split_at(start.unwrap_or(text.len()));
        text = rest;
        if !std::mem::take(&mut is_after_damage) && gap.contains("\":") {
            return Some(Err(anyhow!("is the end of a row whose start is missing")));
        }
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<Value>();
        let value = values.next()?;
        is_after_damage = value.is_err();
        text = &text[if is_after_damage { 1 } else { values.byte_offset() }..];
        Some(value.map_err(|error| {
            anyhow!(if error.is_eof() { "is cut off" } else { "is not valid JSON" })
        }))
    })
}

fn row(value: &Value, clock: &mut Clock) -> Result<Row> {
    let text = |key| field(value, key).and_then(Value::as_str);
    let id = |key| text(key).filter(|id| !id.is_empty()).map(String::from);
    let at = text("date").context("is missing").and_then(|date| clock.millis(date));
    Ok(Row {
        at: Time(at.context("`Date`")?),
        ticks: field(value, "ticks").and_then(Value::as_u64),
        transaction: id("transactionid"),
        payment: id("paymentid"),
        mark: mark(text("source").unwrap_or_default(), text("message").unwrap_or_default()),
    })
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
        () if ["settlement", "refund", "cancellation", "cancelation"]
            .iter()
            .any(|it| has(&format!("{it} response"))) =>
        {
            return None;
        }
        () if has("[504 gatewaytimeout]") || has("timeout by cancellation token") => Mark::Timeout,
        () if has("authorization response received") => reply(&words, &body()),
        () if has("cannot advance from cancel") && !has("to denied") && !has("to cancel") => {
            Mark::ApprovedTooLate
        }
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
    // The body of a server's error is no verdict.
    let given = field(body, "status").filter(|_| http.is_none_or(|http| http < 500));
    let given = given.and_then(Value::as_str).unwrap_or_default();
    let status =
        ["approved", "denied", "undefined"].into_iter().find(|it| it.eq_ignore_ascii_case(given));
    Mark::Reply { http, status, delay: number(body, "delaytocancel").map(Seconds) }
}
