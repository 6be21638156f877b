//! A shorthand for gateway scenarios. Times are in milliseconds.

use crate::suite::generate::payment_id;
use modeoff_model::{
    Arrival, Callback, Decision, GatewayPayment, GatewayScenario, Method, Money, Operation,
    Outcome, Profile, Reply, Request, RequestKind, Seconds, Span, StoreAction, StoreRequest, Time,
};

pub(crate) const S: u64 = 1000;
pub(crate) const MIN: u64 = 60 * S;
pub(crate) const H: u64 = 60 * MIN;
pub(crate) const DAY: u64 = 24 * H;

pub(crate) const APPROVED: Outcome = Outcome::Approved;
pub(crate) const TIMEOUT: Outcome = Outcome::Timeout;
pub(crate) const ERROR: Outcome = http(503);

pub(crate) const fn http(status: u16) -> Outcome {
    Outcome::HttpError { status }
}

pub(crate) fn pending() -> Outcome {
    Outcome::undefined(None)
}

pub(crate) fn pending_for(delay_to_cancel: u64) -> Outcome {
    Outcome::undefined(Some(Seconds(delay_to_cancel)))
}

/// A payment, whose id comes from its place in the scenario.
#[derive(Clone)]
pub(crate) struct Payment(pub(crate) GatewayPayment);

pub(crate) fn pay(method: Method, at: u64, first_reply: Outcome) -> Payment {
    let arrival = Arrival::new("acme".into(), method, None);
    Payment(GatewayPayment::new("".into(), Time(at), arrival, Vec::new())).then(first_reply)
}

pub(crate) fn card(at: u64, first_reply: Outcome) -> Payment {
    pay(Method::CreditCard, at, first_reply)
}

/// A debit card, which reaches the connector even while the mode is active.
pub(crate) fn debit(at: u64, first_reply: Outcome) -> Payment {
    pay(Method::DebitCard, at, first_reply)
}

/// A credit card that shows whether the mode is active.
pub(crate) fn probe(at: u64) -> Payment {
    card(at, APPROVED)
}

impl Payment {
    /// Adds the reply to the next call.
    pub(crate) fn then(mut self, outcome: Outcome) -> Payment {
        self.0.replies.push(Reply::new(Span::ZERO, outcome));
        self
    }

    /// Delays the reply that was added last.
    pub(crate) fn after(mut self, delay: u64) -> Payment {
        self.0.replies.last_mut().into_iter().for_each(|reply| reply.after = Span(delay));
        self
    }

    pub(crate) fn delay(mut self, delay_to_cancel: u64) -> Payment {
        self.0.delay_to_cancel = Some(Seconds(delay_to_cancel));
        self
    }

    /// Puts off the arrival, and the callbacks with it.
    pub(crate) fn later(mut self, by: u64) -> Payment {
        self.0.at = self.0.at + Span(by);
        self.0.callbacks.iter_mut().for_each(|callback| callback.at = callback.at + Span(by));
        self
    }

    pub(crate) fn via(mut self, connector: &str) -> Payment {
        self.0.connector = connector.into();
        self
    }

    pub(crate) fn approved_at(self, at: u64) -> Payment {
        self.callback(at, Decision::Approved)
    }

    pub(crate) fn denied_at(self, at: u64) -> Payment {
        self.callback(at, Decision::Denied)
    }

    pub(crate) fn asked(mut self, kind: RequestKind, at: u64) -> Payment {
        self.0.requests.push(Request::new(Time(at), kind));
        self
    }

    /// Gives it a value in reais, which holds it to the OP rules.
    pub(crate) fn worth(mut self, cents: u64) -> Payment {
        (self.0.value, self.0.currency) = (Some(Money::cents(cents)), Some("BRL".into()));
        self
    }

    pub(crate) fn settled(mut self, at: u64, cents: u64) -> Payment {
        self.0.operations.push(StoreRequest::new(
            Time(at),
            StoreAction::Settle,
            Money::cents(cents),
        ));
        self
    }

    pub(crate) fn refunded(mut self, at: u64, cents: u64) -> Payment {
        self.0.operations.push(StoreRequest::new(
            Time(at),
            StoreAction::Refund,
            Money::cents(cents),
        ));
        self
    }

    /// Gives the answers to an operation's calls. The last repeats.
    pub(crate) fn answering(mut self, operation: Operation, outcomes: &[Outcome]) -> Payment {
        let replies = outcomes.iter().map(|outcome| Reply::new(Span::ZERO, outcome.clone()));
        self.0.operation_replies.insert(operation, replies.collect());
        self
    }

    fn callback(mut self, at: u64, result: Decision) -> Payment {
        self.0.callbacks.push(Callback::new(Time(at), result));
        self
    }
}

/// A scenario under `contingency`.
pub(crate) fn until(end: u64, payments: impl IntoIterator<Item = Payment>) -> GatewayScenario {
    let named = payments.into_iter().enumerate().map(|(index, Payment(mut payment))| {
        payment.id = payment_id(index);
        payment
    });
    GatewayScenario::new(Profile::Contingency, Time(end), named.collect())
}
