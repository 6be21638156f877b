//! What the connector reads, and what it stores.

use bytes::Bytes;
use hyper::Request;
use modeoff_model::connector::{Amount, Standing};
use serde_json::Value;
use tokio::time::Instant;

pub(crate) struct Call {
    pub request: Request<Bytes>,
    /// Null if the body is not JSON.
    pub body: Value,
}

impl Call {
    /// The string at a JSON pointer, or an empty one.
    pub(crate) fn text(&self, pointer: &str) -> &str {
        self.body.pointer(pointer).and_then(Value::as_str).unwrap_or_default()
    }

    /// A header's value, or an empty string.
    pub(crate) fn header(&self, name: &str) -> &str {
        self.request.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// The card's number, or its token.
    pub(crate) fn card(&self) -> &str {
        Some(self.text("/card/number"))
            .filter(|it| !it.is_empty())
            .unwrap_or(self.text("/card/numberToken"))
    }

    /// The body's `value`, unless it is no amount of money.
    pub(crate) fn cents(&self) -> Option<i64> {
        let value = self.body["value"].as_f64().filter(|value| (0.0..1e12).contains(value))?;
        Some((value * 100.0).round() as i64)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Card,
    Boleto,
    Pix,
    Redirect,
    /// One that is paid outside the checkout, and has no flow in VTEX's test suite.
    Other,
}

/// What the acquirer has made of a payment.
#[derive(Clone, Default)]
pub(crate) struct Charge {
    pub knowledge: Knowledge,
    pub value: Amount,
    pub currency: String,
    pub merchant: String,
    pub id: String,
    pub reference: String,
    /// Of the card, which a connector behind the Secure Proxy learns only from its acquirer.
    pub last4: String,
    /// The attempts that got an answer, and those that got none.
    pub attempts: u32,
    pub failures: u32,
    pub was_answer_lost: bool,
    pub first_sent: Option<Instant>,
    pub last_failure: Option<Instant>,
}

impl Charge {
    pub(crate) fn is_undecided(&self) -> bool {
        matches!(self.knowledge, Knowledge::Charged(standing) if standing.is_undecided())
    }
}

/// A charge, as the acquirer describes it.
#[derive(Clone, Debug)]
pub(crate) struct Described {
    pub id: String,
    pub standing: Standing,
    pub code: String,
    pub last4: String,
}

/// What the connector believes of a charge.
#[derive(Clone, Default, PartialEq)]
pub(crate) enum Knowledge {
    #[default]
    None,
    Charged(Standing),
    Declined(String),
    /// Taken for charged, with no word from the acquirer.
    Assumed,
    GivenUp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Approved,
    Denied,
    Undefined,
}

#[derive(Clone)]
pub(crate) struct Payment {
    pub id: String,
    pub method: Method,
    pub status: Status,
    /// The status that a callback is to bring, if one is due.
    pub eventual: Option<Status>,
    pub cancelled: bool,
    /// Reserved from the start, though normally shown only once approved.
    pub authorization: u64,
    pub transaction: u64,
    pub retries: u64,
    pub callback_url: String,
    /// What follows each message about this payment.
    pub remark: String,
    pub unsettled_cents: i64,
    pub refundable_cents: i64,
    pub is_settled: bool,
    pub items: usize,
    /// The number of the receipt for its first refund.
    pub first_refund: Option<u64>,
}

impl Payment {
    /// Whether its first reply was final, and had this status.
    pub(crate) fn was_at_once(&self, status: Status) -> bool {
        self.status == status && self.eventual.is_none()
    }

    pub(crate) fn with_status(&self, status: Status) -> Payment {
        Payment { status, ..self.clone() }
    }
}
