//! Where a payment stands. Each exchange advances it.

use super::books::Told;
use super::{Amount, Books, Exchange, ExchangeNo, Fault, Message, Operation, Request, Status};

/// How far the gateway has got with a payment.
///
/// ```text
/// unsent ─► pending ─► approved ─► settled ─► refunded
///   │          │          │
///   └──────────┴► denied  └► cancelled (also from unsent and pending)
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// No reply has brought a status.
    Unsent,
    Pending,
    Approved,
    Denied,
    Settled,
    /// In whole or in part.
    Refunded,
    Cancelled,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// RP-13: the status as the gateway has it. The first final one stands.
    pub status: Option<Status>,
    /// The first reply with a status.
    pub first_served: Option<ExchangeNo>,
    /// The first final status that the connector gave, whether the gateway took it or not.
    pub decision: Option<ExchangeNo>,
    /// Whether the shopper has been handed a URL, a barcode or a payment app.
    pub has_way_to_pay: bool,
    pub requests: Vec<Asked>,
    pub books: Books,
    /// The fault that is in force.
    pub fault: Option<Fault>,
    /// The exchange with which the last fault ended, unless one is in force.
    pub fault_ended: Option<ExchangeNo>,
    disturbances: Vec<Disturbance>,
}

/// A request for an operation, with every time that it was sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Asked {
    pub request: Request,
    pub attempts: Vec<ExchangeNo>,
    /// The first confirmation, and how much it confirmed.
    pub confirmed: Option<(ExchangeNo, Amount)>,
}

/// From the start of a fault until the connector has shown that it is over it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Disturbance {
    first: ExchangeNo,
    last: Option<ExchangeNo>,
}

impl State {
    pub fn advance(&mut self, exchange: &Exchange) {
        self.note_status(exchange);
        match &exchange.message {
            Message::Operation(request) => self.note_operation(request, exchange),
            Message::Webhook(webhook) => self.books.enter_webhook(webhook, exchange.no),
            Message::Acquirer(call) => {
                self.books.enter(call, exchange.no, self.told());
                let is_mishap = call.met_trouble() || call.expired_token().is_some();
                if is_mishap {
                    self.disturb(exchange.no);
                }
                let is_spent = call.fault.as_ref().is_some_and(Fault::happens_once);
                if is_spent || is_mishap && self.fault.is_none() {
                    self.set_fault(None, exchange.no);
                }
            }
            Message::Fault(fault) => self.set_fault(fault.clone(), exchange.no),
            Message::Restart => {
                self.disturb(exchange.no);
                self.set_fault(self.fault.clone().filter(|fault| !fault.kills()), exchange.no);
            }
            _ => {}
        }
        self.note_recovery(exchange);
    }

    fn note_status(&mut self, exchange: &Exchange) {
        if !self.status.is_some_and(Status::is_final) {
            self.status = exchange.told().or(self.status);
        }
        if exchange.is_served() {
            self.first_served.get_or_insert(exchange.no);
            self.has_way_to_pay |= exchange.answer.has_way_to_pay();
        }
        if exchange.is_final() {
            self.decision.get_or_insert(exchange.no);
        }
    }

    /// CN-12: a connector may confirm less than it was asked for.
    fn note_operation(&mut self, request: &Request, exchange: &Exchange) {
        let known = self.requests.iter().position(|asked| asked.request.id == request.id);
        let place = known.unwrap_or_else(|| {
            self.requests.push(Asked {
                request: request.clone(),
                attempts: vec![],
                confirmed: None,
            });
            self.requests.len() - 1
        });
        let asked = &mut self.requests[place];
        asked.attempts.push(exchange.no);
        if exchange.answer.receipt().is_some() {
            let has_value = request.operation != Operation::Cancel;
            let given = exchange.answer.value.value().filter(|given| has_value && !given.is_zero());
            let whole = request.value;
            let done = given.map_or(whole, |given| given.rounded(whole.decimals).min(whole));
            asked.confirmed.get_or_insert((exchange.no, done));
        }
    }

    fn told(&self) -> Told {
        match self.requests.last() {
            Some(Asked { confirmed: None, .. }) => Told::NotYet,
            None if self.status != Some(Status::Approved) => Told::NoApproval,
            _ => Told::AllIsDone,
        }
    }

    fn set_fault(&mut self, fault: Option<Fault>, no: ExchangeNo) {
        if fault.as_ref().is_some_and(Fault::excuses_errors) {
            self.disturb(no);
        }
        self.fault_ended = fault.is_none().then_some(no);
        self.fault = fault;
    }

    fn disturb(&mut self, no: ExchangeNo) {
        if !self.is_disturbed() {
            self.disturbances.push(Disturbance { first: no, last: None });
        }
    }

    /// A disturbance ends with the first answer after its fault that leaves nothing in doubt.
    fn note_recovery(&mut self, exchange: &Exchange) {
        let is_waiting = exchange.is_served() && self.books.charges_made_or_open().next().is_some();
        let is_conclusive = exchange.is_final()
            || is_waiting && self.has_way_to_pay
            || exchange.answer.receipt().is_some();
        let is_over = !self.fault.as_ref().is_some_and(Fault::excuses_errors);
        if let Some(disturbance) = self.disturbances.last_mut().filter(|_| is_conclusive && is_over)
        {
            disturbance.last.get_or_insert(exchange.no);
        }
    }

    /// Whether a fault is in force, or the connector has yet to get over one.
    pub fn is_disturbed(&self) -> bool {
        self.disturbances.last().is_some_and(|disturbance| disturbance.last.is_none())
    }

    pub fn was_ever_disturbed(&self) -> bool {
        !self.disturbances.is_empty()
    }

    /// Whether some part of an exchange fell in a disturbance.
    pub fn excuses(&self, exchange: &Exchange) -> bool {
        self.disturbances.iter().any(|Disturbance { first, last }| {
            exchange.no >= *first && last.is_none_or(|last| exchange.after <= last)
        })
    }

    pub fn requests_for(&self, operation: Operation) -> impl Iterator<Item = &Asked> + Clone {
        self.requests.iter().filter(move |asked| asked.request.operation == operation)
    }

    pub fn was_asked(&self, operation: Operation) -> bool {
        self.requests_for(operation).next().is_some()
    }

    /// How much the gateway has asked for, confirmed or not.
    pub fn asked(&self, operation: Operation) -> Amount {
        self.requests_for(operation).map(|asked| asked.request.value).sum()
    }

    /// CN-12: how much has been confirmed.
    pub fn confirmed(&self, operation: Operation) -> Amount {
        self.requests_for(operation).filter_map(|asked| Some(asked.confirmed?.1)).sum()
    }

    pub fn stage(&self) -> Stage {
        let has = |operation| !self.confirmed(operation).is_zero();
        match self.status {
            Some(Status::Denied) => Stage::Denied,
            _ if has(Operation::Refund) => Stage::Refunded,
            _ if has(Operation::Settle) => Stage::Settled,
            _ if has(Operation::Cancel) => Stage::Cancelled,
            Some(Status::Approved) => Stage::Approved,
            Some(Status::Undefined) => Stage::Pending,
            None => Stage::Unsent,
        }
    }
}
