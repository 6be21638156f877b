//! One event of a history.

use super::{AcquirerCall, Amount, Answer, CardPart, Fault, Operation, PaymentNo, Status, Webhook};
use crate::terms::words;
use crate::{Count, Span, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An exchange's place in its history, from 0.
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
pub struct ExchangeNo(pub usize);

/// A request and its answer, a callback, or something that happened around them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Exchange {
    #[serde(skip)]
    pub no: ExchangeNo,
    /// `None` for what befalls every payment, such as an outage or a restart.
    pub payment: Option<PaymentNo>,
    /// The exchanges before this one had ended when it began. Times are too coarse to tell.
    pub after: ExchangeNo,
    pub began: Time,
    pub ended: Time,
    pub message: Message,
    #[serde(default)]
    pub answer: Answer,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "about half of all exchanges are of the largest")]
pub enum Message {
    Create(Occasion),
    /// Create Payment, whose answer the gateway does not wait for.
    HangUp,
    /// Create Payment or an operation, with credentials that are not the merchant's.
    Unauthorized(Credentials, Option<Operation>),
    Operation(Request),
    Callback(Callback),
    /// A request to `inboundRequestsUrl`, passed on to the connector.
    Inbound,
    /// The gateway listened for a callback with the result, and none came.
    Waited,
    /// The gateway's plan has no more retries.
    RetriesUsedUp,
    Acquirer(AcquirerCall),
    Webhook(Webhook),
    /// From now on there is this fault, or none.
    Fault(Option<Fault>),
    /// The connector was killed when this began, and served again when it ended.
    Restart,
    /// The connector's process wrote part of the payment's card to its output.
    CardLogged(CardPart),
    /// Money moved that could be tied to no payment, so none of it can be counted.
    LostCount,
    Shopper(Deed),
}

words! {
    /// What the shopper does about a payment that waits for them.
    Deed {
        Pays = "pays",
        Fails = "fails",
        WalksAway = "walks-away",
        /// Their browser comes back to the connector.
        Returns = "returns",
        /// It comes back with what another payment's shopper was given for paying, and this one's ids.
        ReturnsUnpaid = "returns-unpaid",
    }
}

/// Why Create Payment was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Occasion {
    First,
    Again,
    Simultaneous,
    /// A retry of the plan, with its time on the virtual clock.
    Planned(Count, Time),
    /// A callback at this time asked for it.
    Prompted(Time),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Credentials {
    Absent,
    WrongKey,
    WrongToken,
}

/// An operation's request. A repeat has the same `id`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Request {
    pub operation: Operation,
    pub id: String,
    pub value: Amount,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Callback {
    pub refusal: Option<Refusal>,
    pub has_credentials: bool,
    pub asks_for_retry: bool,
    /// Whether the payment's first request was still unanswered.
    pub is_during_create: bool,
}

/// Why the gateway did not take a callback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Refusal {
    NoSignature,
    WrongSignature,
    NotPost,
    /// It acts as a gateway that is briefly down.
    OnPurpose,
}

impl Exchange {
    pub fn is_create(&self) -> bool {
        matches!(self.message, Message::Create(_))
    }

    /// Whether it is Create Payment or an operation.
    pub fn is_request(&self) -> bool {
        self.is_create() || self.request().is_some()
    }

    pub fn callback(&self) -> Option<Callback> {
        if let Message::Callback(callback) = self.message { Some(callback) } else { None }
    }

    pub fn request(&self) -> Option<&Request> {
        if let Message::Operation(request) = &self.message { Some(request) } else { None }
    }

    pub fn acquirer_call(&self) -> Option<&AcquirerCall> {
        if let Message::Acquirer(call) = &self.message { Some(call) } else { None }
    }

    pub fn webhook(&self) -> Option<&Webhook> {
        if let Message::Webhook(webhook) = &self.message { Some(webhook) } else { None }
    }

    /// Whether it is a callback that the gateway refused on purpose.
    pub fn was_refused_on_purpose(&self) -> bool {
        self.callback().is_some_and(|callback| callback.refusal == Some(Refusal::OnPurpose))
    }

    /// Whether it is Create Payment, sent again without a callback that asked for that.
    pub fn is_repeat(&self) -> bool {
        use Occasion::{Again, Planned, Simultaneous};
        matches!(self.message, Message::Create(Again | Simultaneous | Planned(..)))
    }

    /// The status that the connector gave, whether the gateway took it or refused it on purpose.
    pub fn status(&self) -> Option<Status> {
        match self.message {
            Message::Create(_) => self.answer.status(),
            Message::Callback(Callback {
                refusal: None | Some(Refusal::OnPurpose),
                asks_for_retry: false,
                ..
            }) => self.answer.status.value(),
            _ => None,
        }
    }

    /// The status that the gateway learnt.
    pub fn told(&self) -> Option<Status> {
        self.status().filter(|_| self.callback().is_none_or(|callback| callback.refusal.is_none()))
    }

    pub fn is(&self, status: Status) -> bool {
        self.status() == Some(status)
    }

    pub fn is_final(&self) -> bool {
        self.status().is_some_and(Status::is_final)
    }

    /// Whether it is a Create Payment that got a status.
    pub fn is_served(&self) -> bool {
        self.is_create() && self.status().is_some()
    }

    /// When the callback came that led to this final status.
    pub fn announced_at(&self) -> Option<Time> {
        match self.message {
            Message::Callback(_) => Some(self.began),
            Message::Create(Occasion::Prompted(at)) => Some(at),
            _ => None,
        }
        .filter(|_| self.is_final())
    }

    /// Whether it had ended when `later` began.
    pub fn precedes(&self, later: &Exchange) -> bool {
        self.no < later.after
    }

    pub fn took(&self) -> Span {
        self.ended - self.began
    }
}
