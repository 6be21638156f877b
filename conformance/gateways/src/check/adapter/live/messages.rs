//! The messages of live mode, and the answer to them.

use crate::check::adapter::protocol::{parse, refuse_error};
use anyhow::{Context, Result, anyhow};
use modeoff_common::secrets::Secrets;
use modeoff_model::{
    Account, Checkout, ConnectorId, Decision, Details, Event, Method, Money, Operation, PaymentId,
    Profile, Seconds, Time,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

#[derive(Serialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub(crate) enum Message<'a> {
    Reset(&'a Setting<'a>),
    Resume {
        #[serde(flatten)]
        setting: &'a Setting<'a>,
        now: Time,
    },
    Pay {
        payment: Payment<'a>,
    },
    Callback {
        payment: &'a PaymentId,
        result: Decision,
    },
    RetryRequested {
        payment: &'a PaymentId,
    },
    CancelRequested {
        payment: &'a PaymentId,
    },
    Settle {
        payment: &'a PaymentId,
        value: Option<Money>,
    },
    Refund {
        payment: &'a PaymentId,
        value: Option<Money>,
    },
    Clock {
        now: Time,
    },
}

/// What a case starts from. Each name comes with its URL.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Setting<'a> {
    Gateway {
        profile: Profile,
        connectors: BTreeMap<&'a str, String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        epoch: Option<u64>,
    },
    Rescue {
        account: Account,
        acquirers: BTreeMap<&'a str, String>,
    },
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub(crate) enum Payment<'a> {
    Gateway {
        id: &'a PaymentId,
        connector: &'a ConnectorId,
        method: Method,
        #[serde(skip_serializing_if = "Option::is_none")]
        delay_to_cancel: Option<Seconds>,
        #[serde(flatten)]
        details: Option<&'a Details>,
    },
    Rescue {
        id: &'a PaymentId,
        #[serde(flatten)]
        checkout: &'a Checkout,
    },
}

pub(crate) struct Answer {
    pub events: Vec<Told>,
    pub next: Option<Time>,
}

/// Something that the gateway says it has done. The harness knows the rest of a call.
pub(crate) enum Told {
    Replied(PaymentId, Option<Operation>),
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

impl<'a> Message<'a> {
    /// The message that gives an input.
    pub(crate) fn of(input: &'a Event) -> Option<Message<'a>> {
        use modeoff_model::Step::*;
        let (payment, value) = (input.payment()?, input.value());
        Some(match input.step()? {
            Arrived(arrival) => Message::Pay {
                payment: Payment::Gateway {
                    id: payment,
                    connector: &arrival.connector,
                    method: arrival.method,
                    delay_to_cancel: arrival.delay_to_cancel,
                    details: input.details.as_deref(),
                },
            },
            CheckedOut(checkout) => {
                Message::Pay { payment: Payment::Rescue { id: payment, checkout } }
            }
            &Callback { result } => Message::Callback { payment, result },
            RetryRequested => Message::RetryRequested { payment },
            CancelRequested => Message::CancelRequested { payment },
            SettleRequested => Message::Settle { payment, value },
            RefundRequested => Message::Refund { payment, value },
            _ => return None,
        })
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Message::Reset(_) => "reset",
            Message::Resume { .. } => "resume",
            Message::Pay { .. } => "pay",
            Message::Callback { .. } => "callback",
            Message::RetryRequested { .. } => "retry_requested",
            Message::CancelRequested { .. } => "cancel_requested",
            Message::Settle { .. } => "settle",
            Message::Refund { .. } => "refund",
            Message::Clock { .. } => "clock",
        }
    }
}

impl Answer {
    /// Its events get the time `now`.
    pub(crate) fn read(bytes: &[u8], now: Time, secrets: &Secrets) -> Result<Answer> {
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
            Some(
                "arrived" | "callback" | "retry_requested" | "cancel_requested"
                | "settle_requested" | "refund_requested",
            ) => None,
            Some("replied") => {
                let operation = event
                    .get("operation")
                    .and_then(|word| word.as_str()?.to_lowercase().parse().ok());
                Some(Told::Replied(Replied::deserialize(Value::Object(event))?.payment, operation))
            }
            _ => {
                event.insert("at".into(), now.0.into());
                Some(Told::Did(Event::deserialize(Value::Object(event))?))
            }
        })
    }
}
