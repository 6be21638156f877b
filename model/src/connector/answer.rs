//! What a connector said, in a reply or in a callback.

use super::{Amount, CallbackKind, Status};
use crate::terms::words;
use crate::{Outcome, Seconds};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A field, as far as it could be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub enum Given<T> {
    #[serde(rename = "unreadable")]
    Unreadable,
    #[serde(untagged)]
    Is(T),
    #[default]
    #[serde(untagged)]
    Absent,
}

words! {
    /// How a call ended without an answer.
    Break {
        ConnectionFailed = "connection-failed",
        Aborted = "aborted",
        Timeout = "timeout",
    }
}

words! {
    /// What no one but the acquirer may be shown of a card.
    CardPart {
        Number = "number",
        SecurityCode = "security code",
    }
}

impl<T> Given<T> {
    pub fn value(self) -> Option<T> {
        if let Given::Is(value) = self { Some(value) } else { None }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Given::Absent)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Body {
    #[default]
    Empty,
    Object,
    /// Anything but a JSON object.
    Unreadable,
}

/// An answer, the body of a callback, or the lack of either. Empty text counts as absent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Answer {
    /// The HTTP status, unless the call broke.
    pub http: Option<u16>,
    pub broken: Option<Break>,
    pub body: Body,
    /// Whether a status stands somewhere in the body, in its place or not.
    pub mentions_status: bool,
    pub status: Given<Status>,
    pub payment_id: Option<String>,
    pub request_id: Option<String>,
    pub authorization_id: Option<String>,
    pub tid: Option<String>,
    /// The id that confirms the operation which was asked for.
    pub operation_id: Option<String>,
    pub url: Option<String>,
    /// What a payment app is given, without what changes with the clock.
    pub app_data: Option<String>,
    pub barcode: Option<String>,
    pub has_qr_code: bool,
    /// Whether its `barCodeImageNumber` is not the 44 digits of a boleto's barcode.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_wrong_barcode: bool,
    /// In currency units.
    pub value: Given<Amount>,
    /// The most that may be settled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_value: Option<Amount>,
    pub delay_to_cancel: Given<Seconds>,
    pub delay_to_auto_settle: Given<Seconds>,
    pub delay_after_antifraud: Given<Seconds>,
    pub metadata: Vec<(String, String)>,
    /// Whether `code` is `cancel-manually` or `refund-manually`.
    pub has_manual_code: bool,
    /// Whether it has a `code` or a `message`.
    pub is_explained: bool,
    /// The part of the payment's card that stands somewhere in the body.
    pub shows_card: Option<CardPart>,
    /// Whether its message or metadata has the digits of the security code, under no name that says so.
    pub has_digits_of_code: bool,
}

impl Answer {
    pub fn is_success(&self) -> bool {
        matches!(self.http, Some(200..=299))
    }

    /// CN-2: the payment's status. A denial counts with a 4xx too, unless that is a qualifying error.
    pub fn status(&self) -> Option<Status> {
        let is_refusal = matches!(self.http, Some(400..=499)) && !self.is_qualifying_error();
        self.status
            .value()
            .filter(|&status| self.is_success() || is_refusal && status == Status::Denied)
    }

    /// CN-10: whether the connector leaves an operation to the merchant.
    pub fn is_manual(&self) -> bool {
        self.has_manual_code && (self.is_success() || self.http == Some(501))
    }

    /// CN-10: the id with which the connector confirmed an operation.
    pub fn receipt(&self) -> Option<&str> {
        self.operation_id.as_deref().filter(|_| self.is_success() && !self.is_manual())
    }

    /// CN-10: whether an operation's answer can mean "not yet".
    pub fn may_confirm_later(&self) -> bool {
        let is_open = self.is_qualifying_error() || self.is_success() && self.body == Body::Object;
        is_open && self.receipt().is_none() && !self.is_manual()
    }

    /// The error that the gateway would see, if any.
    pub fn error(&self) -> Option<Outcome> {
        let status = self.http.filter(|status| *status >= 400);
        let broken = self.broken.map(|how| match how {
            Break::ConnectionFailed => Outcome::ConnectionFailed,
            Break::Aborted => Outcome::Aborted,
            Break::Timeout => Outcome::Timeout,
        });
        broken.or(status.map(|status| Outcome::HttpError { status }))
    }

    pub fn is_qualifying_error(&self) -> bool {
        self.error().is_some_and(|error| error.is_qualifying_error())
    }

    /// CN-7: each thing that the shopper may be handed to pay with, and its field.
    pub fn ways_to_pay(&self) -> [(&'static str, Option<&str>); 3] {
        let Answer { url, app_data, barcode, .. } = self;
        [("paymentUrl", url), ("paymentAppData", app_data), ("identificationNumber", barcode)]
            .map(|(field, way)| (field, way.as_deref()))
    }

    pub fn has_way_to_pay(&self) -> bool {
        self.ways_to_pay().iter().any(|(_, way)| way.is_some())
    }

    /// CN-8: whether a callback with this body asks for Create Payment again.
    pub fn asks_for_retry(&self, named: Option<CallbackKind>) -> bool {
        let is_garbled_status = self.body == Body::Unreadable && self.mentions_status;
        named.map_or(self.status.is_absent() && !is_garbled_status, |it| it == CallbackKind::Retry)
    }
}
