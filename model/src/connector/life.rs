//! One payment's exchanges, and the state that they have brought it to.

use super::state::Asked;
use super::{
    Amount, Charge, Delivery, Exchange, ExchangeNo, Fault, Message, Operation, Payment, PaymentNo,
    Request, Standing, State, Status, TestCard, Webhook,
};
use std::borrow::Cow;

#[derive(Clone)]
pub struct Life<'a> {
    pub no: PaymentNo,
    pub payment: &'a Payment,
    pub exchanges: Vec<&'a Exchange>,
    pub state: Cow<'a, State>,
}

impl<'a> Life<'a> {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.exchanges.iter().copied()
    }

    /// One of its own exchanges, as its state names them.
    pub fn exchange(&self, no: ExchangeNo) -> &'a Exchange {
        self.exchanges[self.exchanges.partition_point(|exchange| exchange.no < no)]
    }

    pub fn creates(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.all().filter(|exchange| exchange.is_create())
    }

    pub fn callbacks(&self) -> impl DoubleEndedIterator<Item = &'a Exchange> + Clone {
        self.all().filter(|exchange| exchange.callback().is_some())
    }

    pub fn acquirer_calls(&self) -> impl Iterator<Item = &'a super::AcquirerCall> + Clone {
        self.all().filter_map(Exchange::acquirer_call)
    }

    pub fn first_served(&self) -> Option<&'a Exchange> {
        self.state.first_served.map(|no| self.exchange(no))
    }

    pub fn decision(&self) -> Option<&'a Exchange> {
        self.state.decision.map(|no| self.exchange(no))
    }

    pub fn status(&self) -> Option<Status> {
        self.state.status
    }

    pub fn has(&self, message: &Message) -> bool {
        self.all().any(|exchange| exchange.message == *message)
    }

    /// Its life up to the end of an exchange.
    pub fn until(&self, last: &Exchange) -> Life<'a> {
        let exchanges: Vec<_> = self.all().take_while(|exchange| exchange.no <= last.no).collect();
        let mut state = State::default();
        for exchange in &exchanges {
            state.advance(exchange);
        }
        Life { no: self.no, payment: self.payment, exchanges, state: Cow::Owned(state) }
    }

    /// Each request for an operation, with every time that it was sent.
    pub fn requests(&self) -> Vec<(&Request, Vec<&'a Exchange>)> {
        let attempts =
            |numbers: &[ExchangeNo]| numbers.iter().map(|&no| self.exchange(no)).collect();
        self.state
            .requests
            .iter()
            .map(|asked| (&asked.request, attempts(&asked.attempts)))
            .collect()
    }

    pub fn was_asked(&self, operation: Operation) -> bool {
        self.state.was_asked(operation)
    }

    /// The first confirmation of each request for an operation.
    pub fn confirmations(&self, operation: Operation) -> Vec<&'a Exchange> {
        let requests = self.state.requests_for(operation);
        requests.filter_map(|asked| Some(self.exchange(asked.confirmed?.0))).collect()
    }

    /// OP-4: the most that the gateway could now ask for. `None` if it would not send this at all.
    pub fn room_for(&self, operation: Operation) -> Option<Amount> {
        let [cancelled, settled, refunded] =
            [Operation::Cancel, Operation::Settle, Operation::Refund]
                .map(|operation| self.state.confirmed(operation));
        let open = self.payment.value.less(settled).less(cancelled);
        let is_abandoned = self.was_asked(Operation::Cancel) && cancelled.is_zero();
        let room = match operation {
            Operation::Cancel => Some(open),
            Operation::Settle => {
                Some(open).filter(|_| self.status() == Some(Status::Approved) && !is_abandoned)
            }
            Operation::Refund => Some(settled.less(refunded)),
        };
        room.filter(|room| !room.is_zero())
    }

    /// Each settlement and cancellation that were under way together.
    fn contests(&self) -> impl Iterator<Item = [&Asked; 2]> {
        let overlap = |one: &Asked, other: &Asked| {
            let meet =
                |one: &Exchange, other: &Exchange| !one.precedes(other) && !other.precedes(one);
            one.attempts.iter().any(|&own| {
                other.attempts.iter().any(|&no| meet(self.exchange(own), self.exchange(no)))
            })
        };
        let pairs = self.state.requests_for(Operation::Settle).flat_map(|settlement| {
            self.state.requests_for(Operation::Cancel).map(move |other| [settlement, other])
        });
        pairs.filter(move |[settlement, cancellation]| overlap(settlement, cancellation))
    }

    /// AQ-4: whether a settlement and a cancellation were under way together. Only one can win.
    pub fn is_contested(&self) -> bool {
        self.contests().next().is_some()
    }

    /// CN-10: whether the other of such a pair was confirmed, so that this one need not be.
    pub fn has_lost_contest(&self, operation: Operation) -> bool {
        self.contests().any(|[settlement, cancellation]| match operation {
            Operation::Settle => cancellation.confirmed.is_some(),
            Operation::Cancel => settlement.confirmed.is_some(),
            Operation::Refund => false,
        })
    }

    /// Whether one of its requests to the acquirer met such a fault.
    pub fn met(&self, is_such: impl Fn(&Fault) -> bool) -> bool {
        self.acquirer_calls().filter_map(|call| call.fault.as_ref()).any(is_such)
    }

    /// AQ-3: whether it was accepted, no callback was awaited in vain, and each operation was done.
    pub fn has_gone_well(&self) -> bool {
        let is_done = |(_, attempts): &(&Request, Vec<&Exchange>)| {
            attempts
                .iter()
                .any(|attempt| attempt.answer.receipt().is_some() || attempt.answer.is_manual())
        };
        let is_waiting = self.status() == Some(Status::Undefined) && self.payment.stays_pending;
        (self.status() == Some(Status::Approved) || is_waiting)
            && !self.has(&Message::Waited)
            && self.requests().iter().all(is_done)
    }

    /// CN-4: whether the gateway has asked for all the money to be given up.
    pub fn is_undone(&self) -> bool {
        self.was_asked(Operation::Cancel)
            || self.was_asked(Operation::Refund) && self.room_for(Operation::Refund).is_none()
    }

    /// CN-4: whether it had done so by the end of an exchange, if only by a request that was still open.
    pub fn was_undone_by(&self, exchange: &Exchange) -> bool {
        let cancels = |other: &Exchange| {
            other.request().is_some_and(|request| request.operation == Operation::Cancel)
        };
        self.until(exchange).is_undone()
            || self.all().any(|other| cancels(other) && !exchange.precedes(other))
    }

    /// AQ-2: whether anyone has asked for some of the money to be given up.
    pub fn is_given_up(&self) -> bool {
        self.was_asked(Operation::Cancel)
            || self.was_asked(Operation::Refund)
            || self
                .all()
                .any(|exchange| matches!(exchange.message, Message::Unauthorized(_, Some(_))))
    }

    /// AQ-3: whether nothing more is owed. It has a final status, or is pending with its charge made.
    pub fn has_recovered(&self) -> bool {
        let mut charges = self.state.books.charges_made_or_open();
        let is_waiting = charges.any(|charge| self.payment.stays_pending || charge.is_undecided())
            && self.creates().next_back().is_some_and(|reply| reply.is(Status::Undefined));
        self.state.decision.is_some() || is_waiting && !self.is_result_out()
    }

    pub fn webhooks(&self) -> impl Iterator<Item = &'a Webhook> + Clone {
        self.all().filter_map(Exchange::webhook)
    }

    /// Whether it is sure to get a result: a sandbox is meant to decide it, or was seen to.
    pub fn is_result_promised(&self) -> bool {
        self.payment.is_result_promised || self.is_result_out()
    }

    /// AQ-11: whether the acquirer has decided a pending charge, and has sent a webhook.
    pub fn is_result_out(&self) -> bool {
        let mut genuine = self.webhooks().filter(|webhook| webhook.delivery != Delivery::Forged);
        let is_decided_since = |charge: &Charge| {
            charge.known_since != charge.made_in
                && (charge.is_paid() || charge.standing == Some(Standing::Declined))
        };
        // A webhook with nothing but an id is understood only from the look-up that it leads to.
        let is_unread =
            |webhook: &Webhook| webhook.delivery == Delivery::Never && webhook.news.is_empty();
        let is_due = self.payment.card.is_some_and(TestCard::is_async);
        genuine.clone().next().is_some()
            && (self.state.books.charges.last().is_some_and(is_decided_since)
                || is_due && genuine.all(is_unread))
    }
}
