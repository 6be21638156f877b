//! What follows an authorization: settlements, refunds and cancellations, and the money in them.

use crate::connector::Amount;
use crate::terms::words;
use crate::{Code, Seconds, Span, Time};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{borrow::Cow, fmt, str::FromStr};

/// OP-4: when a payment is settled by itself, if its reply gave no delay.
pub(crate) const USUAL_SETTLING_DELAY: Span = Span::days(4);

/// OP-4: the shortest of the delays that a reply gave, after which its payment is settled by itself.
#[doc(hidden)]
pub fn settling_delay(given: [Option<Seconds>; 2]) -> Span {
    given.into_iter().flatten().min().map_or(USUAL_SETTLING_DELAY, |delay| Span::seconds(delay.0))
}

/// An exact sum in whole units of its currency. On the wire it is a number, such as `64.9`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Money(#[doc(hidden)] pub Amount);

/// What a payment's arrival, or a request to its connector, says of money.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Details {
    /// The sum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Money>,
    /// Its currency, such as `BRL`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Code>,
    /// What tells the repeat of an operation from a new one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request_id: Option<Code>,
}

words! {
    /// What a store can ask for, besides a cancellation.
    StoreAction {
        /// Take the money of an approved payment.
        Settle = "settle",
        /// Give back money that has been settled.
        Refund = "refund",
    }
}

/// A scripted request of the store's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StoreRequest {
    /// When it comes.
    pub at: Time,
    /// What it asks for.
    pub op: StoreAction,
    /// For how much.
    pub value: Money,
}

impl Details {
    /// A sum, and the id of the request if it is an operation's.
    pub fn new(value: Option<Money>, currency: Option<Code>, request_id: Option<Code>) -> Details {
        Details { value, currency, request_id }
    }
}

impl StoreRequest {
    /// A request at `at`.
    pub fn new(at: Time, op: StoreAction, value: Money) -> StoreRequest {
        StoreRequest { at, op, value }
    }
}

impl Money {
    /// A sum in hundredths of its currency's unit.
    pub const fn cents(cents: u64) -> Money {
        Money(Amount { minor: cents, decimals: 2 })
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.with_decimals(2).fmt(f)
    }
}

impl FromStr for Money {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Money, Self::Err> {
        text.parse().map(Money)
    }
}

impl Serialize for Money {
    /// JSON has no exact decimals. The nearest float prints as the same digits.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.0.to_string().parse().map_err(serde::ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Money {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Money, D::Error> {
        f64::deserialize(deserializer)?
            .to_string()
            .parse()
            .map_err(|_| de::Error::custom("expected a sum such as 64.9"))
    }
}

impl JsonSchema for Money {
    fn schema_name() -> Cow<'static, str> {
        "Money".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "number", "minimum": 0, "description": "A sum in whole units of its currency." })
    }
}
