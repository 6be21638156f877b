//! All that passed between the gateway, a connector and its acquirer.

use super::{AcquirerCall, AcquirerFault, Amount, Answer, Manifest, Operation, Status, TestCard};
use crate::{Count, Method, PaymentId, Span, Time};

/// A payment's place in its history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PaymentNo(pub usize);

/// An exchange's place in its history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExchangeNo(pub usize);

#[derive(Clone, Debug, Default)]
pub struct History {
    pub manifest: Option<Manifest>,
    pub payments: Vec<Payment>,
    /// In the order in which they ended.
    pub exchanges: Vec<Exchange>,
}

/// A payment, and what the gateway knows of it beforehand.
#[derive(Clone, Debug)]
pub struct Payment {
    pub id: PaymentId,
    pub method: Method,
    /// The same for payments whose requests differ only in their ids.
    pub kind: String,
    pub card: Option<TestCard>,
    pub value: Amount,
    pub expected: Expected,
    /// Whether its answers are due as soon as VTEX's test suite wants them.
    pub is_timed: bool,
    /// Whether it asks for something that a merchant's account need not have, such as a currency.
    pub is_optional: bool,
    /// Whether the acquirer is made to fail while it is under way, so that errors are in order.
    pub is_disturbed: bool,
    /// Set if all of its calls to the acquirer are seen.
    pub watch: Option<Watch>,
}

/// CN-18: what a flow of the homologation asks of a payment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

/// What the acquirer usually does with payments of a kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Watch {
    /// Whether they stay pending after their charge, as a boleto does.
    pub stays_pending: bool,
    /// Whether it is one of several payments in one outage.
    pub shares_outage: bool,
}

/// A request and its answer, a callback, or something that the gateway did by itself.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub no: ExchangeNo,
    pub payment: PaymentNo,
    /// The exchanges before this one had ended when it began. Times are too coarse to tell.
    pub after: ExchangeNo,
    pub began: Time,
    pub ended: Time,
    pub message: Message,
    pub answer: Answer,
}

#[derive(Clone, Debug, PartialEq)]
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
    /// The gateway has waited as long as it will.
    GaveUp(Awaited),
    Acquirer(AcquirerCall),
    /// From now on the acquirer has this fault, or none.
    Fault(Option<AcquirerFault>),
}

/// Why Create Payment was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    First,
    Again,
    Simultaneous,
    /// A retry of the plan, with its time on the virtual clock.
    Planned(Count, Time),
    /// A callback at this time asked for it.
    Prompted(Time),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Credentials {
    Absent,
    WrongKey,
    WrongToken,
}

/// An operation's request. A repeat has the same `id`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub operation: Operation,
    pub id: String,
    pub value: Amount,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Callback {
    pub refusal: Option<Refusal>,
    pub has_credentials: bool,
    pub asks_for_retry: bool,
    /// Whether the payment's first request was still unanswered.
    pub is_during_create: bool,
}

/// Why the gateway did not take a callback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoSignature,
    WrongSignature,
    NotPost,
    /// It acts as a gateway that is briefly down.
    OnPurpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Awaited {
    /// A callback's result, where a sandbox is meant to give one.
    PromisedResult,
    /// A callback's result, where it may never come.
    PossibleResult,
    /// A retry with the result that a callback brought.
    Agreement,
    /// An operation's id.
    Confirmation,
    /// A decision, once the acquirer is back.
    Decision,
}

impl Exchange {
    pub fn is_create(&self) -> bool {
        matches!(self.message, Message::Create(_))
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
        self.status().filter(|_| self.callback().is_none_or(|it| it.refusal.is_none()))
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
