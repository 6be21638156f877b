//! The messages of live mode, and the gateway's answer to them.

use crate::check::adapter::protocol::{parse, refuse_error};
use crate::support::text::Secrets;
use anyhow::{Context, Result, anyhow};
use modeoff_model::{ConnectorId, Decision, Event, Method, PaymentId, Profile, Seconds, Time};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

#[derive(Serialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum Message<'a> {
    Reset { profile: Profile, connectors: BTreeMap<&'a str, String> },
    Pay { payment: Payment<'a> },
    Callback { payment: &'a PaymentId, result: Decision },
    RetryRequested { payment: &'a PaymentId },
    CancelRequested { payment: &'a PaymentId },
    Clock { now: Time },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Payment<'a> {
    pub id: &'a PaymentId,
    pub connector: &'a ConnectorId,
    pub method: Method,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_to_cancel: Option<Seconds>,
}

pub struct Answer {
    pub events: Vec<Told>,
    pub next: Option<Time>,
}

/// Something that the gateway says it has done.
pub enum Told {
    /// The harness knows how the call ended.
    Replied(PaymentId),
    Did(Event),
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Fields {
    events: Option<Vec<Map<String, Value>>>,
    /// Some languages print every number as a float.
    next: Option<f64>,
    error: Option<Value>,
}

impl Message<'_> {
    pub fn name(&self) -> &'static str {
        match self {
            Message::Reset { .. } => "reset",
            Message::Pay { .. } => "pay",
            Message::Callback { .. } => "callback",
            Message::RetryRequested { .. } => "retry_requested",
            Message::CancelRequested { .. } => "cancel_requested",
            Message::Clock { .. } => "clock",
        }
    }
}

impl Answer {
    /// Its events get the time `now`.
    pub fn read(bytes: &[u8], now: Time, secrets: &Secrets) -> Result<Answer> {
        let Fields { events, next, error } = parse(bytes, secrets)?;
        refuse_error(error, secrets)?;
        let events = events.with_context(|| {
            format!("the answer has no \"events\": {}", secrets.excerpt(bytes, 120))
        })?;
        let told = |(index, event)| {
            let refuse = |error: serde_json::Error| {
                anyhow!("events[{index}]: {}", secrets.excerpt(error.to_string().as_bytes(), 300))
            };
            Told::read(event, now).map_err(refuse).transpose()
        };
        let events = events.into_iter().enumerate().filter_map(told).collect::<Result<_>>()?;
        Ok(Answer { events, next: next.map(|next| Time(next.ceil() as u64)) })
    }
}

impl Told {
    /// An echo of the harness's own input tells nothing.
    fn read(mut event: Map<String, Value>, now: Time) -> serde_json::Result<Option<Told>> {
        #[derive(Deserialize)]
        struct Replied {
            payment: PaymentId,
        }
        Ok(match event.get("event").and_then(Value::as_str) {
            Some("arrived" | "callback" | "retry_requested" | "cancel_requested") => None,
            Some("replied") => {
                Some(Told::Replied(Replied::deserialize(Value::Object(event))?.payment))
            }
            _ => {
                event.insert("at".into(), now.0.into());
                Some(Told::Did(Event::deserialize(Value::Object(event))?))
            }
        })
    }
}
