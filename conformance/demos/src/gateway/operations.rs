//! Settlements, refunds and cancellations (OP-1 to OP-4). They are woven into the gateway's trace.

use super::DemoGateway;
use super::choices::Choices;
use super::clock::MOST_EVENTS;
use super::faults::Op;
use modeoff_model::Operation::{self, Cancel, Refund, Settle};
use modeoff_model::connector::Amount;
use modeoff_model::{
    Details, Ending, Event, GatewayPayment, GatewayScenario, Money, Outcome, Span, Step,
    StoreAction, StoreRequest, Time,
};
use std::collections::{BTreeMap, HashMap};

const HOUR: Span = Span::seconds(3600);
const DAY: Span = Span::days(1);
const CANCELLED: Step = Step::Finished { result: Ending::Cancelled };

enum Due {
    /// One of the gateway's own events.
    Own(Event),
    Ask(StoreRequest),
    SettleByItself,
    Attempt(Request),
    Reply(Request, Outcome),
    /// The end of a wait for a connector that the scenario does not script.
    Finish,
}

#[derive(Clone)]
struct Request {
    operation: Operation,
    value: Amount,
    number: usize,
    attempts: usize,
    since: Time,
}

#[derive(Default)]
struct Payment {
    attempts: usize,
    last_step: Option<Step>,
    ending: Option<Ending>,
    requests: usize,
    calls: HashMap<Operation, usize>,
    is_settling: bool,
    is_calling_to_settle: bool,
    refunds_under_way: usize,
    is_cancelled: bool,
    /// Its `finished` waits for the connector.
    is_finish_held: bool,
    settled: Amount,
    refunded: Amount,
}

struct Operations<'a> {
    scenario: &'a GatewayScenario,
    choices: &'a Choices,
    mistake: Op,
    timeout: Span,
    now: Time,
    /// By time and age. The gateway's own events are the oldest.
    agenda: BTreeMap<(Time, usize), (usize, Due)>,
    scheduled: usize,
    payments: Vec<Payment>,
    trace: Vec<Event>,
}

pub(crate) fn add(
    gateway: &DemoGateway,
    scenario: &GatewayScenario,
    own: Vec<Event>,
) -> Vec<Event> {
    let choices = &gateway.choices;
    if scenario.payments.iter().all(|payment| {
        payment.value.is_none() && (payment.requests.is_empty() || !choices.waits_for_connector)
    }) {
        return own;
    }
    let (now, agenda, scheduled, trace) = Default::default();
    let payments = scenario.payments.iter().map(|_| Payment::default()).collect();
    let (mistake, timeout) = (gateway.mistakes.op, gateway.figures.0.timeout(scenario.profile));
    let mut operations =
        Operations { scenario, choices, mistake, timeout, now, agenda, scheduled, payments, trace };
    let places: HashMap<_, _> =
        scenario.payments.iter().map(|payment| &payment.id).zip(0..).collect();
    for event in own {
        let p = event.payment().and_then(|id| places.get(id)).copied().unwrap_or(usize::MAX);
        operations.schedule(event.at, p, Due::Own(event));
    }
    for (p, payment) in scenario.payments.iter().enumerate() {
        for asked in &payment.operations {
            operations.schedule(asked.at, p, Due::Ask(asked.clone()));
        }
    }
    operations.play()
}

impl<'a> Operations<'a> {
    fn schedule(&mut self, at: Time, p: usize, due: Due) {
        self.scheduled += 1;
        if at <= self.scenario.until || matches!(due, Due::Own(_)) {
            self.agenda.insert((at, self.scheduled), (p, due));
        }
    }

    fn play(mut self) -> Vec<Event> {
        while let Some(((at, _), (p, due))) =
            self.agenda.pop_first().filter(|_| self.trace.len() < MOST_EVENTS)
        {
            self.now = at;
            match due {
                Due::Own(event) if p == usize::MAX => self.trace.push(event),
                Due::Own(event) => self.follow(p, event),
                Due::Ask(asked) => self.take_request(p, &asked),
                Due::SettleByItself => self.settle(p, self.value(p)),
                Due::Attempt(request)
                    if request.operation == Settle
                        && self.payments[p].is_cancelled
                        && self.mistake != Op::SettlesCancelled => {}
                Due::Attempt(request) => self.attempt(p, request),
                Due::Reply(request, outcome) => self.take_reply(p, request, outcome),
                Due::Finish => self.release_finish(p),
            }
        }
        self.trace
    }

    fn script(&self, p: usize) -> &'a GatewayPayment {
        &self.scenario.payments[p]
    }

    fn value(&self, p: usize) -> Amount {
        self.script(p).value.unwrap_or_default().0
    }

    fn record(&mut self, p: usize, step: Step, details: Details) {
        self.trace.push(Event::new(self.now, self.script(p).id.clone(), step).with(details));
    }

    fn follow(&mut self, p: usize, event: Event) {
        let (script, step) = (self.script(p), event.step().cloned());
        let before = std::mem::replace(&mut self.payments[p].last_step, step.clone());
        let (payment, is_on_request) =
            (&mut self.payments[p], before == Some(Step::CancelRequested));
        match step {
            Some(Step::Arrived(_)) => self.trace.push(event.with(script.details())),
            Some(Step::Sent { .. }) => {
                payment.attempts += 1;
                let mut details = script.details();
                match (self.mistake, payment.attempts) {
                    (Op::RetryInCents, 2..) => {
                        details.value = details.value.map(|Money(value)| Money(in_cents(value)))
                    }
                    (Op::RetryInOtherCurrency, 2..) => {
                        details.currency = details.currency.map(|_| "BRL".into())
                    }
                    _ => {}
                }
                self.trace.push(event.with(details));
            }
            Some(CANCELLED) if payment.is_finish_held => {}
            Some(CANCELLED) if payment.ending.is_none() => {
                payment.ending = Some(Ending::Cancelled);
                let is_told = script.value.is_some() && payment.attempts > 0;
                payment.is_finish_held =
                    self.choices.waits_for_connector && (is_told || is_on_request);
                if !payment.is_finish_held {
                    self.trace.push(event);
                } else if !is_told {
                    self.schedule(self.now + DAY, p, Due::Finish);
                }
                if is_on_request || self.mistake != Op::CancelsOnlyOnRequest {
                    self.cancel(p);
                }
            }
            Some(Step::Finished { result }) if payment.ending.is_none() => {
                payment.ending = Some(result);
                self.trace.push(event);
                if result == Ending::Approved && self.scenario.auto_settle {
                    self.plan_settlement(p, before == Some(Step::Replied(Outcome::Approved)));
                }
            }
            Some(Step::CancelRequested) if payment.ending == Some(Ending::Approved) => {
                self.trace.push(event);
                if self.mistake != Op::ApprovedNotCancelled {
                    self.cancel(p);
                }
            }
            _ => self.trace.push(event),
        }
    }

    fn plan_settlement(&mut self, p: usize, is_by_reply: bool) {
        let script = self.script(p);
        let given = [script.delay_to_auto_settle, script.delay_to_auto_settle_after_antifraud]
            .into_iter()
            .flatten()
            .filter(|_| is_by_reply);
        let chosen =
            if self.mistake == Op::SettlesAfterLongerDelay { given.max() } else { given.min() };
        let chosen = chosen.filter(|delay| {
            self.mistake != Op::SettlesWithinFourDays || delay.span() < Span::days(4)
        });
        let usual = if self.mistake == Op::SettlesAfterADay { DAY } else { Span::days(4) };
        if self.mistake != Op::NeverSettlesByItself && script.value.is_some() {
            self.schedule(
                self.now + chosen.map_or(usual, |delay| Span::seconds(delay.0)),
                p,
                Due::SettleByItself,
            );
        }
    }

    fn take_request(&mut self, p: usize, asked: &StoreRequest) {
        self.record(p, asked.op.into(), Details::new(Some(asked.value), None, None));
        let (payment, Money(value)) = (&mut self.payments[p], asked.value);
        if asked.op == StoreAction::Settle {
            payment.is_settling &= self.mistake != Op::SettlesTwice;
            return self
                .settle(p, if self.mistake == Op::SettlesWhole { self.value(p) } else { value });
        }
        if self.mistake == Op::DropsOverlappingRefund && payment.refunds_under_way > 0 {
            return;
        }
        let before =
            if self.mistake == Op::RefundsTooMuch { Amount::ZERO } else { payment.refunded };
        let is_taken_for_settled = self.mistake == Op::RefundsUnconfirmed && payment.is_settling;
        if before + value <= payment.settled || is_taken_for_settled && payment.settled.is_zero() {
            payment.refunded = payment.refunded + value;
            self.start(p, Refund, value);
        }
    }

    fn settle(&mut self, p: usize, value: Amount) {
        let (fits, payment) = (value <= self.value(p), &mut self.payments[p]);
        let is_approved =
            payment.ending == Some(Ending::Approved) || self.mistake == Op::SettlesUnapproved;
        if is_approved
            && fits
            && !payment.is_cancelled
            && !std::mem::replace(&mut payment.is_settling, true)
        {
            self.start(p, Settle, value);
        }
    }

    fn cancel(&mut self, p: usize) {
        let (has_value, payment) = (self.script(p).value.is_some(), &mut self.payments[p]);
        let is_settled = !payment.settled.is_zero() && self.mistake != Op::CancelsSettled;
        if is_settled
            || std::mem::replace(&mut payment.is_cancelled, true)
            || payment.is_calling_to_settle
        {
            return;
        }
        if has_value && payment.attempts > 0 && self.mistake != Op::NeverCancels {
            self.start(p, Cancel, self.value(p));
        }
    }

    fn start(&mut self, p: usize, operation: Operation, value: Amount) {
        self.payments[p].requests += 1;
        let since = if self.mistake == Op::SettlementDayFromArrival && operation == Settle {
            self.script(p).at
        } else {
            self.now
        };
        self.attempt(
            p,
            Request { operation, value, number: self.payments[p].requests, attempts: 0, since },
        );
    }

    fn attempt(&mut self, p: usize, mut request: Request) {
        let Request { operation, value, number, attempts, .. } = request;
        let id = match (self.mistake, operation) {
            (Op::SettlementNewId, Settle)
            | (Op::CancellationNewId, Cancel)
            | (Op::RefundNewId, Refund) => format!("r{number}-{attempts}"),
            (Op::RefundsShareId, Refund) => "refund".into(),
            _ => format!("r{number}"),
        };
        let is_in_cents = match operation {
            Cancel => self.choices.cancels_in_cents,
            _ => self.mistake == Op::RepeatInCents && attempts > 0,
        };
        let value = Money(if is_in_cents { in_cents(value) } else { value });
        self.record(
            p,
            Step::OperationSent { operation },
            Details::new(Some(value), None, Some(id.into())),
        );
        let (script, payment) = (self.script(p), &mut self.payments[p]);
        payment.is_calling_to_settle |= operation == Settle;
        payment.refunds_under_way += usize::from(operation == Refund);
        let calls = payment.calls.entry(operation).or_default();
        let reply = script.operation_reply(operation, std::mem::replace(calls, *calls + 1));
        let is_lost = reply.outcome == Outcome::Timeout || reply.after > self.timeout;
        let (after, outcome) = if is_lost {
            (self.timeout, Outcome::Timeout)
        } else {
            (reply.after, reply.outcome.clone())
        };
        request.attempts += 1;
        self.schedule(self.now + after, p, Due::Reply(request, outcome));
    }

    fn take_reply(&mut self, p: usize, request: Request, outcome: Outcome) {
        let (operation, is_confirmed) = (request.operation, self.confirms(&outcome));
        let is_ordered_again = self.mistake == Op::ManualRefundOrderedTwice
            && outcome == Outcome::HttpError { status: 501 };
        let is_abandoned = self.mistake == Op::TimeoutNotRepeated && outcome == Outcome::Timeout
            || self.mistake == Op::SettlementNotRepeated;
        self.record(p, Step::OperationReplied { operation, outcome }, Details::default());
        let (next, payment) =
            (self.next_attempt(p, &request).filter(|_| !is_confirmed), &mut self.payments[p]);
        payment.is_calling_to_settle &= operation != Settle;
        payment.refunds_under_way -= usize::from(operation == Refund);
        match (operation, next) {
            (Refund, _) if is_ordered_again => self.start(p, Refund, request.value),
            (Settle, _) if is_confirmed => payment.settled = request.value,
            (Settle, _) if payment.is_cancelled => self.start(p, Cancel, self.value(p)),
            (Settle, _) if is_abandoned => {}
            (_, Some(at)) => self.schedule(at, p, Due::Attempt(request)),
            (Settle, None) if self.mistake != Op::SettlementDropped => {
                self.cancel(p);
                if self.choices.records_failed_settlement {
                    self.record(p, CANCELLED, Details::default());
                }
            }
            (Cancel, None) => self.release_finish(p),
            _ => {}
        }
    }

    fn confirms(&self, outcome: &Outcome) -> bool {
        match outcome {
            Outcome::HttpError { status: 400..500 } => self.mistake == Op::RefusalConfirms,
            Outcome::Undefined { .. } => self.mistake == Op::SuccessConfirms,
            _ => *outcome == Outcome::Approved,
        }
    }

    /// When a request that has failed is tried again, if it is.
    fn next_attempt(&self, p: usize, request: &Request) -> Option<Time> {
        let interval = if self.mistake == Op::SlowRepeats {
            Span::seconds(5 * 3600)
        } else {
            self.choices.operation_interval.unwrap_or(HOUR)
        };
        let is_approved = self.payments[p].ending == Some(Ending::Approved);
        let length = match (request.operation, self.mistake) {
            (Settle, Op::SettlementGivenUpEarly) | (Cancel, Op::CancellationGivenUpEarly) => {
                DAY.percent(50)
            }
            (Settle, Op::SettlementForEver) => Span::days(1000),
            (Cancel, Op::CancellationNotRepeated) => return None,
            (Refund, Op::RefundNewId) => DAY,
            (Refund, _) if !self.choices.repeats_every_operation => return None,
            (Cancel, _) if is_approved && !self.choices.repeats_every_operation => return None,
            _ => DAY,
        };
        let (next, end) = (self.now + interval, request.since + length);
        (if self.choices.stops_short_of_the_day { next < end } else { self.now < end })
            .then_some(next)
    }

    fn release_finish(&mut self, p: usize) {
        if std::mem::take(&mut self.payments[p].is_finish_held) {
            self.record(p, CANCELLED, Details::default());
        }
    }
}

fn in_cents(value: Amount) -> Amount {
    value.with_minor(value.minor.saturating_mul(100))
}
