//! Settlements, refunds and cancellations at the connector. It follows the gateway's own events.

use super::{Effect, Machine, because};
use crate::RuleId::{self, *};
use crate::connector::Amount;
use crate::spec::gateway::operations::{Ledger, REPEAT_INTERVAL, Setback};
use crate::table::{Slot, Table};
use crate::{Code, Details, Ending, Event, Fact, Money, Operation, Outcome, PaymentId, Step, Time};
use std::collections::{BTreeSet, VecDeque};

/// The reference's operations. It takes the arrivals that have a value, the [`Gateway`](super::Gateway)'s
/// `sent` and `finished`, the store's requests, and the replies to its own calls.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Operations {
    payments: Table<PaymentId, Payment>,
    timers: BTreeSet<(Time, Slot)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Payment {
    ledger: Ledger,
    has_reached_connector: bool,
    /// It carries out one request at a time, the first of these.
    requests: VecDeque<Request>,
    requests_so_far: u64,
    timer: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Request {
    operation: Operation,
    value: Amount,
    id: Code,
    rule: RuleId,
    first_sent: Option<Time>,
    is_under_way: bool,
}

type Effects = Vec<Effect>;

impl Machine for Operations {
    fn step(&mut self, input: &Event, effects: &mut Effects) {
        let Fact::Payment { payment, step } = &input.fact else { return };
        let (now, value) = (input.at, input.value().unwrap_or_default().0);
        if let (Step::Arrived(_), Some(_)) = (step, input.value()) {
            let ledger = Ledger { value, ..Ledger::default() };
            self.payments.insert(payment, Payment { ledger, ..Payment::default() });
        }
        let Some(slot) = self.payments.find(payment) else { return };
        let payment = &mut self.payments[slot];
        match step {
            Step::Sent { .. } => payment.has_reached_connector = true,
            Step::Finished { result: Ending::Cancelled } => {
                payment.ledger.ending.get_or_insert(Ending::Cancelled);
                self.cancel(slot, Op2);
            }
            &Step::Finished { result } => payment.ledger.ending = Some(result),
            Step::CancelRequested if payment.ledger.ending == Some(Ending::Approved) => {
                self.cancel(slot, Op2)
            }
            Step::SettleRequested => self.settle(slot, value),
            Step::RefundRequested => self.refund(slot, value),
            Step::OperationReplied { outcome, .. } => self.take_reply(now, slot, outcome),
            _ => {}
        }
        self.send_next(now, slot, effects);
    }

    fn next_timer(&self) -> Option<Time> {
        self.timers.first().map(|&(due, _)| due)
    }

    fn tick(&mut self, now: Time, effects: &mut Effects) {
        let Some(&(_, slot)) = self.timers.first().filter(|(due, _)| *due <= now) else { return };
        self.set_timer(slot, None);
        if self.payments[slot].requests.is_empty() {
            self.settle(slot, self.payments[slot].ledger.value);
        }
        self.send_next(now, slot, effects);
    }
}

impl Operations {
    /// OP-4: has an approved payment settled at `due`, unless the store asks for something first.
    pub fn settle_by_itself(&mut self, payment: &PaymentId, due: Time) {
        if let Some(slot) =
            self.payments.find(payment).filter(|&slot| self.payments[slot].requests_so_far == 0)
        {
            self.set_timer(slot, Some(due));
        }
    }

    /// When a payment is settled by itself, or its request is repeated.
    pub fn timer_of(&self, payment: &PaymentId) -> Option<Time> {
        self.payments[self.payments.find(payment)?].timer
    }

    /// OP-4: the most that the store can now ask for. `in_parts` says that the connector takes
    /// several settlements, and a cancellation of what they leave.
    pub fn room_for(&self, payment: &PaymentId, operation: Operation, in_parts: bool) -> Amount {
        let Some(slot) = self.payments.find(payment) else { return Amount::ZERO };
        let Payment { ledger, requests, .. } = &self.payments[slot];
        // Only a cancellation may overtake a request that is under way.
        match operation {
            _ if requests.is_empty() => ledger.room_for(operation, in_parts),
            Operation::Cancel => ledger.room_for(operation, false),
            _ => Amount::ZERO,
        }
    }

    /// Takes a request of the store's, for which [`room_for`](Self::room_for) has shown room.
    pub fn ask(
        &mut self,
        now: Time,
        payment: &PaymentId,
        operation: Operation,
        value: Amount,
        effects: &mut Effects,
    ) {
        let Some(slot) = self.payments.find(payment) else { return };
        // It no longer settles by itself. A timer for a repeat stays.
        if self.payments[slot].requests.is_empty() {
            self.set_timer(slot, None);
        }
        self.enqueue(slot, operation, value, Op4);
        self.send_next(now, slot, effects);
    }

    /// Whether the gateway has given a payment up.
    pub fn is_cancelled(&self, payment: &PaymentId) -> bool {
        self.payments.find(payment).is_some_and(|slot| self.payments[slot].ledger.is_cancelled)
    }

    /// OP-4: a request that had failed was sent again by hand, and is confirmed. It is repeated no more.
    pub fn confirm(
        &mut self,
        now: Time,
        payment: &PaymentId,
        operation: Operation,
        value: Amount,
        effects: &mut Effects,
    ) {
        let Some(slot) = self.payments.find(payment) else { return };
        let is_it =
            |request: &&mut Request| (request.operation, request.value) == (operation, value);
        if let Some(request) = self.payments[slot].requests.front_mut().filter(is_it) {
            request.is_under_way = true;
            self.set_timer(slot, None);
            self.take_reply(now, slot, &Outcome::Approved);
        } else {
            self.payments[slot].ledger.confirm(operation, value);
        }
        self.send_next(now, slot, effects);
    }

    /// OP-4: a payment is settled once.
    fn settle(&mut self, slot: Slot, value: Amount) {
        let payment = &self.payments[slot];
        if payment.requests_so_far == 0 && payment.ledger.may_settle(value) {
            self.set_timer(slot, None);
            self.enqueue(slot, Operation::Settle, value, Op4);
        }
    }

    fn refund(&mut self, slot: Slot, value: Amount) {
        let payment = &self.payments[slot];
        let asked: Amount = payment.requests.iter().map(|request| request.value).sum();
        if payment.ledger.may_refund(asked + value) {
            self.enqueue(slot, Operation::Refund, value, Op4);
        }
    }

    /// OP-2, OP-4: a payment that the connector has seen is cancelled there, unless it is settled.
    fn cancel(&mut self, slot: Slot, rule: RuleId) {
        let payment = &mut self.payments[slot];
        if !payment.ledger.may_cancel() {
            return;
        }
        payment.ledger.is_cancelled = true;
        payment.requests.retain(|settlement| settlement.is_under_way);
        self.set_timer(slot, None);
        if self.payments[slot].has_reached_connector {
            let Ledger { value, released, .. } = self.payments[slot].ledger;
            self.enqueue(slot, Operation::Cancel, value.less(released), rule);
        }
    }

    fn enqueue(&mut self, slot: Slot, operation: Operation, value: Amount, rule: RuleId) {
        self.payments[slot].requests_so_far += 1;
        let id =
            format!("{}-{}", self.payments.key(slot), self.payments[slot].requests_so_far).into();
        let request = Request { operation, value, id, rule, first_sent: None, is_under_way: false };
        self.payments[slot].requests.push_back(request);
    }

    /// OP-1, OP-2, OP-3: what a confirmation or a failure leads to.
    fn take_reply(&mut self, now: Time, slot: Slot, outcome: &Outcome) {
        let payment = &mut self.payments[slot];
        let Some(request) =
            payment.requests.front().filter(|request| request.is_under_way).cloned()
        else {
            return;
        };
        payment.requests.pop_front();
        if *outcome == Outcome::Approved {
            payment.ledger.confirm(request.operation, request.value);
            if request.operation == Operation::Settle {
                payment.requests.clear();
            }
            return;
        }
        match payment.ledger.after_failure(
            request.operation,
            request.first_sent.unwrap_or(now),
            now,
        ) {
            Setback::Repeat(rule) => self.repeat(now, slot, request, rule),
            Setback::Cancel => self.cancel(slot, Op1),
            Setback::GiveUp => {}
        }
    }

    fn repeat(&mut self, now: Time, slot: Slot, request: Request, rule: RuleId) {
        self.payments[slot].requests.push_front(Request { rule, is_under_way: false, ..request });
        self.set_timer(slot, Some(now + REPEAT_INTERVAL));
    }

    fn send_next(&mut self, now: Time, slot: Slot, effects: &mut Effects) {
        let (id, payment) = (self.payments.key(slot).clone(), &mut self.payments[slot]);
        let is_ready = |request: &&mut Request| !request.is_under_way && payment.timer.is_none();
        let Some(request) = payment.requests.front_mut().filter(is_ready) else { return };
        request.first_sent.get_or_insert(now);
        request.is_under_way = true;
        let details = Details::new(Some(Money(request.value)), None, Some(request.id.clone()));
        let sent = Event::new(now, id, Step::OperationSent { operation: request.operation });
        effects.push(because(request.rule, sent.with(details)));
    }

    fn set_timer(&mut self, slot: Slot, due: Option<Time>) {
        if let Some(old) = std::mem::replace(&mut self.payments[slot].timer, due) {
            self.timers.remove(&(old, slot));
        }
        self.timers.extend(due.map(|due| (due, slot)));
    }
}
