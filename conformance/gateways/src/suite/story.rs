//! A story: one payment's inputs in order, from which a scenario follows at any figures.

use super::scale::Scale;
use super::shorthand::*;
use modeoff_model::{
    Event, GatewayScenario, Method, Operation, Outcome, Params, Reply, RequestKind, Scenario, Span,
    Step, Time, reference,
};

/// Four retries, five minutes apart. So the mode, once started, meets the next of them.
const DELAY: u64 = 1200;
const OTHER_DELAY: u64 = 1500;
const VALUE: u64 = 6490;
const REFUND: u64 = 1999;
/// Longer than an operation may be kept waiting.
const LONGEST_WAIT: u64 = 5 * H;

#[derive(Clone, Copy)]
enum Move {
    Arrive(Method),
    ArriveWithValue,
    Outage,
    Recovery,
    Timer,
    Answer(fn(&Scale) -> Outcome),
    Send(fn(Payment, u64) -> Payment),
    Order(fn(Payment, u64) -> Payment),
}

/// Each word of a story, and what it makes happen.
const WORDS: &[(&str, Move)] = &[
    ("credit card", Move::Arrive(Method::CreditCard)),
    ("debit card", Move::Arrive(Method::DebitCard)),
    ("card with a value", Move::ArriveWithValue),
    ("outage", Move::Outage),
    ("recovery", Move::Recovery),
    ("timer", Move::Timer),
    ("approved", Move::Answer(|_| APPROVED)),
    ("denied", Move::Answer(|_| Outcome::denied("do_not_honor"))),
    ("undefined", Move::Answer(|_| pending())),
    ("new delayToCancel", Move::Answer(|scale| pending_for(scale.delay(OTHER_DELAY)))),
    ("HTTP 400", Move::Answer(|_| http(400))),
    // To an operation, this is the protocol's answer "do it by hand".
    ("HTTP 501", Move::Answer(|_| http(501))),
    ("no connection", Move::Answer(|_| Outcome::ConnectionFailed)),
    ("callback approved", Move::Send(Payment::approved_at)),
    ("callback denied", Move::Send(Payment::denied_at)),
    ("retry request", Move::Send(|payment, at| payment.asked(RequestKind::Retry, at))),
    ("cancellation", Move::Send(|payment, at| payment.asked(RequestKind::Cancel, at))),
    ("settlement", Move::Order(|payment, at| payment.settled(at, VALUE))),
    ("refund", Move::Order(|payment, at| payment.refunded(at, REFUND))),
];

#[derive(Clone)]
pub struct Story {
    scale: Scale,
    words: Vec<&'static str>,
    /// Its replies are those so far. A call that has none yet stays open.
    subject: Option<Payment>,
    outage: Vec<Payment>,
    now: u64,
}

impl Story {
    pub fn new(params: &Params) -> Story {
        Story {
            scale: Scale::new(params),
            words: Vec::new(),
            subject: None,
            outage: Vec::new(),
            now: 0,
        }
    }

    /// The story that a line tells. At other figures a word may not apply, and is left out.
    pub fn told(line: &str, params: &Params) -> Story {
        line.split(", ").fold(Story::new(params), |story, word| story.then(word).unwrap_or(story))
    }

    pub fn vocabulary() -> impl Iterator<Item = &'static str> {
        WORDS.iter().map(|&(word, _)| word)
    }

    pub fn words(&self) -> &[&'static str] {
        &self.words
    }

    /// `None` if the word cannot come next, as an answer cannot with no call open.
    pub fn then(&self, word: &str) -> Option<Story> {
        let &(word, next_move) = WORDS.iter().find(|(known, _)| *known == word)?;
        let (scale, mut next) = (&self.scale, self.clone());
        next.words.push(word);
        // An answer follows its call, and a long slack would have it time out.
        let margin = if matches!(next_move, Move::Answer(_)) { 0 } else { scale.margin() };
        next.now += scale.seconds(1).max(1) + margin;
        let arrive = |method| {
            let mut payment = pay(method, next.now, APPROVED).delay(scale.delay(DELAY));
            payment.0.replies.clear();
            payment
        };
        match (next_move, self.subject.clone()) {
            (Move::Arrive(method), None) => next.subject = Some(arrive(method)),
            (Move::ArriveWithValue, None) if self.outage.is_empty() => {
                next.subject = Some(arrive(Method::CreditCard).worth(VALUE));
            }
            (Move::Outage, _) if self.outage.is_empty() && !self.has_value() => {
                next.outage = scale.outage(next.now);
                next.now = next.outage.last()?.0.at.0;
            }
            (Move::Recovery, None) if self.words.last() == Some(&"outage") => {
                next.now += scale.past_both(400 * S);
            }
            (Move::Timer, Some(_)) if self.open_call().is_none() => {
                let events = self.events_until(self.now + scale.fast(10 * MIN).max(2 * H));
                let is_due = |event: &&Event| event.at.0 > self.now && is_attempt(event);
                next.now = events.iter().find(is_due)?.at.0;
            }
            (Move::Answer(outcome), Some(mut payment)) => {
                let (began, operation) = self.open_call()?;
                let replies = match operation {
                    Some(operation) => payment.0.operation_replies.entry(operation).or_default(),
                    None => &mut payment.0.replies,
                };
                let outcome = outcome(scale);
                // An operation is neither declined nor planned.
                let is_for_payments =
                    outcome.code().is_some() || outcome == pending_for(scale.delay(OTHER_DELAY));
                if operation.is_some() && is_for_payments {
                    return None;
                }
                replies.push(Reply::new(Time(next.now) - began, outcome));
                next.subject = Some(payment);
            }
            (Move::Send(send), Some(payment)) => next.subject = Some(send(payment, next.now)),
            (Move::Order(order), Some(payment)) if self.has_value() => {
                next.subject = Some(order(payment, next.now));
            }
            _ => return None,
        }
        Some(next)
    }

    pub fn has_value(&self) -> bool {
        self.subject.as_ref().is_some_and(|payment| payment.0.value.is_some())
    }

    pub(super) fn has_outage(&self) -> bool {
        !self.outage.is_empty()
    }

    /// What the reference has done so far: the payment's events, and the mode's.
    pub fn events(&self) -> Vec<Event> {
        self.events_until(self.now)
    }

    fn events_until(&self, end: u64) -> Vec<Event> {
        let mut events = Vec::new();
        let subject =
            self.subject.iter().map(|payment| ending_with(payment, TIMEOUT, TIMEOUT, Span::ZERO));
        let scenario = until(end, subject.chain(self.outage.clone()));
        let own = self.subject.as_ref().map(|_| scenario.payments[0].id.clone());
        _ = reference::play(&Scenario::Gateway(scenario), &self.scale.params, |effect| {
            if effect.event.payment().is_none_or(|payment| Some(payment) == own.as_ref()) {
                events.push(effect.event);
            }
        });
        events
    }

    /// When the call that is under way began, and for which operation if it is for one.
    fn open_call(&self) -> Option<(Time, Option<Operation>)> {
        let mut calls = Vec::new();
        for event in self.events() {
            match event.step() {
                Some(Step::Sent { .. }) => calls.push((event.at, None)),
                Some(&Step::OperationSent { operation }) => calls.push((event.at, Some(operation))),
                Some(Step::Replied(_)) => calls.retain(|(_, operation)| operation.is_some()),
                Some(Step::OperationReplied { .. }) => {
                    calls.retain(|(_, operation)| operation.is_none())
                }
                _ => {}
            }
        }
        calls.first().copied()
    }

    /// The story, and then what shows its effects: the plan runs out, and two cards probe the mode.
    pub(super) fn scenario(&self) -> GatewayScenario {
        let scale = &self.scale;
        let after = Span(scale.seconds(15));
        let subject =
            self.subject.iter().map(|payment| ending_with(payment, pending(), APPROVED, after));
        let plan = scale.delay(OTHER_DELAY) * S + scale.fast(10 * MIN);
        let rest = if self.has_value() { plan + 2 * LONGEST_WAIT } else { plan };
        let end = self.now + rest.max(scale.past_both(20 * MIN));
        let probes =
            [scale.probe(self.now, 20), probe(end - scale.seconds(10) - 2 * scale.margin())];
        let probes = probes.into_iter().filter(|_| self.has_outage());
        until(end, subject.chain(self.outage.clone()).chain(probes))
    }
}

fn is_attempt(event: &Event) -> bool {
    matches!(event.step(), Some(Step::Sent { .. } | Step::Postponed | Step::OperationSent { .. }))
}

/// The payment, with an answer for all of its further calls, and one for those of its operations.
fn ending_with(
    payment: &Payment,
    to_calls: Outcome,
    to_operations: Outcome,
    after: Span,
) -> Payment {
    let mut payment = payment.clone();
    payment.0.replies.push(Reply::new(after, to_calls));
    for &operation in Operation::ALL.iter().filter(|_| payment.0.value.is_some()) {
        payment
            .0
            .operation_replies
            .entry(operation)
            .or_default()
            .push(Reply::new(after, to_operations.clone()));
    }
    payment
}
