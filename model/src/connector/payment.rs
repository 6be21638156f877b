//! A payment, and what the gateway knows of it before it is sent.

use super::{Amount, Share, Status, TestCard};
use crate::{Count, Method, PaymentId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A payment's place in its history, from 0.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
#[serde(transparent)]
pub struct PaymentNo(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Payment {
    pub id: PaymentId,
    pub method: Method,
    /// The same for payments whose requests differ only in their ids.
    pub kind: String,
    pub card: Option<TestCard>,
    pub value: Amount,
    pub currency: String,
    pub instalments: Count,
    #[serde(default)]
    pub expected: Expected,
    /// Whether it asks for something that a merchant's account need not have, such as a currency.
    #[serde(default)]
    pub is_optional: bool,
    /// Whether the user has named its card as one that the sandbox declines.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_named_decline: bool,
    /// Whether a sandbox is meant to decide it by itself, if it is pending.
    #[serde(default)]
    pub is_result_promised: bool,
    /// Whether payments like it stay pending after their charge, as a boleto does.
    #[serde(default)]
    pub stays_pending: bool,
    /// Whether all of its calls to the acquirer are in the history.
    #[serde(default)]
    pub is_counted: bool,
    /// Whether it is sent after the faults, to see whether the connector works as it did before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_control: bool,
    /// The payment for the other part of its order, if the order has two cards.
    pub same_order_as: Option<PaymentNo>,
    /// The slow payment whose flow it repeats, with the connector to itself.
    pub times_again: Option<PaymentNo>,
    /// The `kind` of the plain payment, where this one differs from it in nothing that should matter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stands_beside: Option<String>,
    /// Its card's brand, as the manifest spells it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub brand: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_of_second_merchant: bool,
    /// How its value is split, if it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<Share>,
}

/// CN-18: what a flow of the homologation asks of a payment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Expected {
    #[default]
    Nothing,
    /// What its card stands for.
    OfItsCard,
    /// Pending with a URL, and then approved.
    Redirect,
    /// That, unless another custom method does it or this one is paid in another way.
    PerhapsRedirect,
    /// Approved, or pending.
    Service,
}

impl Payment {
    /// A plain payment in reais, whose money is not counted.
    pub fn new(id: PaymentId, method: Method, card: Option<TestCard>, value: Amount) -> Payment {
        Payment {
            id,
            method,
            kind: format!("{method} {}", card.map_or("", TestCard::as_str)),
            card,
            value,
            currency: "BRL".into(),
            instalments: Count(1),
            expected: Expected::Nothing,
            is_optional: false,
            is_named_decline: false,
            is_result_promised: false,
            stays_pending: card.is_none_or(TestCard::is_async),
            is_counted: false,
            is_control: false,
            same_order_as: None,
            times_again: None,
            stands_beside: None,
            brand: None,
            is_of_second_merchant: false,
            shares: Vec::new(),
        }
    }

    /// CN-18: whether its answers are due as soon as VTEX's test suite wants them.
    pub fn is_timed(&self) -> bool {
        !matches!(self.expected, Expected::Nothing | Expected::Service)
    }

    pub fn is_meant_to_be_paid(&self) -> bool {
        self.card.is_none_or(|card| card.result() == Status::Approved)
    }
}
