//! One payment's exchanges, and where they have brought it.

use super::{
    Amount, Awaited, Exchange, History, Ledger, Message, Operation, Payment, PaymentNo, Request,
    Status,
};

#[derive(Clone)]
pub struct Life<'a> {
    pub no: PaymentNo,
    pub payment: &'a Payment,
    pub exchanges: Vec<&'a Exchange>,
}

impl History {
    pub fn life(&self, no: PaymentNo) -> Life<'_> {
        let exchanges = self.exchanges.iter().filter(|it| it.payment == no).collect();
        Life { no, payment: &self.payments[no.0], exchanges }
    }

    pub fn lives(&self) -> impl Iterator<Item = Life<'_>> {
        (0..self.payments.len()).map(|no| self.life(PaymentNo(no)))
    }
}

impl<'a> Life<'a> {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.exchanges.iter().copied()
    }

    pub fn creates(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.all().filter(|it| it.is_create())
    }

    pub fn callbacks(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.all().filter(|it| it.callback().is_some())
    }

    /// The first reply with a status.
    pub fn first_served(&self) -> Option<&'a Exchange> {
        self.all().find(|it| it.is_served())
    }

    /// The first final status that the connector gave.
    pub fn decision(&self) -> Option<&'a Exchange> {
        self.all().find(|it| it.is_final())
    }

    /// RP-13: the status as the gateway has it. The first final one stands.
    pub fn status(&self) -> Option<Status> {
        let mut told = self.all().filter_map(Exchange::told);
        told.clone().find(|status| status.is_final()).or(told.next())
    }

    pub fn has(&self, message: &Message) -> bool {
        self.all().any(|it| it.message == *message)
    }

    pub fn gave_up(&self, awaited: Awaited) -> bool {
        self.has(&Message::GaveUp(awaited))
    }

    /// Its life up to the end of an exchange.
    pub fn until(&self, last: &Exchange) -> Life<'a> {
        Life { exchanges: self.all().filter(|it| it.no <= last.no).collect(), ..*self }
    }

    /// Each request for an operation, with every time that it was sent.
    pub fn requests(&self) -> Vec<(&'a Request, Vec<&'a Exchange>)> {
        let mut requests: Vec<(&Request, Vec<&Exchange>)> = Vec::new();
        for (exchange, request) in self.all().filter_map(|it| Some((it, it.request()?))) {
            match requests.iter_mut().find(|(known, _)| known.id == request.id) {
                Some((_, attempts)) => attempts.push(exchange),
                None => requests.push((request, vec![exchange])),
            }
        }
        requests
    }

    pub fn was_asked(&self, operation: Operation) -> bool {
        self.all().filter_map(Exchange::request).any(|it| it.operation == operation)
    }

    /// The first confirmation of each request for an operation.
    pub fn confirmations(&self, operation: Operation) -> Vec<&'a Exchange> {
        let requests = self.requests().into_iter().filter(|(it, _)| it.operation == operation);
        requests
            .filter_map(|(_, all)| all.into_iter().find(|it| it.answer.receipt().is_some()))
            .collect()
    }

    /// CN-12: how much has been confirmed. A connector may do less than it was asked.
    pub fn total(&self, operation: Operation) -> Amount {
        let done = |it: &Exchange| {
            let asked = it.request()?.value;
            let given =
                it.answer.value.value().filter(|&it| it > 0.0 && operation != Operation::Cancel);
            Some(given.map_or(asked, |it| Amount::from_units(it, asked.decimals).min(asked)).minor)
        };
        self.payment
            .value
            .with_minor(self.confirmations(operation).into_iter().filter_map(done).sum())
    }

    /// OP-4: the most that the gateway could now ask for. `None` if it would not send this at all.
    pub fn room_for(&self, operation: Operation) -> Option<Amount> {
        let [cancelled, settled, refunded] =
            [Operation::Cancel, Operation::Settle, Operation::Refund].map(|it| self.total(it));
        let open = self.payment.value.less(settled).less(cancelled);
        let is_abandoned = self.was_asked(Operation::Cancel) && cancelled.minor == 0;
        let room = match operation {
            Operation::Cancel => Some(open),
            Operation::Settle => {
                Some(open).filter(|_| self.status() == Some(Status::Approved) && !is_abandoned)
            }
            Operation::Refund => Some(settled.less(refunded)),
        };
        room.filter(|room| room.minor > 0)
    }

    /// CN-4: whether the gateway has asked for all the money to be given up.
    pub fn is_undone(&self) -> bool {
        self.was_asked(Operation::Cancel)
            || self.was_asked(Operation::Refund) && self.room_for(Operation::Refund).is_none()
    }

    pub fn ledger(&self) -> Ledger<'a> {
        Ledger(self.all().filter_map(Exchange::acquirer_call).collect())
    }
}
