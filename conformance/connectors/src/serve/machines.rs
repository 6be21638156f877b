//! The reference gateway and its operations, fed from the history. It sends nothing itself.

use crate::wire::journal::Record;
use crate::wire::order::{Order, fresh_id};
use modeoff_model::connector::{
    Amount, Exchange, ExchangeNo, Message, Occasion, Operation, PaymentNo, Request, State, Status,
};
use modeoff_model::reference::{Driver, Effect, Gateway, Machine, Operations, Outlook};
use modeoff_model::{
    Arrival, Code, ConnectorId, Count, Decision, Details, Ending, Event, Fact, ModeChange, Money,
    Outcome, Params, PaymentId, Profile, RuleId, Span, Step, Time, settling_delay,
};
use serde::Serialize;
use std::collections::{HashMap, VecDeque};

const CONNECTOR: &str = "connector";
const MODE_LINES_KEPT: usize = 50;

pub(crate) struct Machines {
    pub now: Time,
    pub params: Params,
    gateway: Driver<Gateway>,
    operations: Driver<Operations>,
    /// Whether the connector takes settlements and cancellations in parts.
    in_parts: bool,
    pub payments: Vec<Tracked>,
    numbers: HashMap<PaymentId, PaymentNo>,
    /// The latest steps of Contingency Mode, oldest first.
    pub mode_lines: VecDeque<Line>,
    /// For each exchange that has been read, the time on the clock.
    pub times: Vec<Time>,
    /// The calls that are due, and have not been taken.
    pub due: Vec<(PaymentNo, Message)>,
    /// The calls that have been asked for, and whose replies have not been read.
    pub awaited: usize,
}

pub(crate) struct Tracked {
    id: PaymentId,
    /// Whether a schedule has played it, and not the reference.
    pub is_scripted: bool,
    pub retries_sent: usize,
    pub callbacks_awaited: usize,
    pub ending: Option<Ending>,
    /// Whether Contingency Mode kept back its latest attempt.
    pub is_held: bool,
    pub is_calling: bool,
    was_sent: bool,
    /// The reference's id for the latest operation, and the id that the connector is given.
    request_ids: Option<(Code, String)>,
    pub is_operating: bool,
    pub lines: Vec<Line>,
}

impl Tracked {
    fn new(id: PaymentId) -> Tracked {
        Tracked {
            id,
            is_scripted: false,
            retries_sent: 0,
            callbacks_awaited: 0,
            ending: None,
            is_held: false,
            is_calling: false,
            was_sent: false,
            request_ids: None,
            is_operating: false,
            lines: Vec::new(),
        }
    }
}

/// One step of the gateway's, in words.
#[derive(Clone, Serialize)]
pub(crate) struct Line {
    pub at: Time,
    pub text: String,
    pub rule: Option<RuleId>,
    /// Whether the payment ends with it.
    #[serde(skip)]
    pub is_ending: bool,
    /// The first exchange that came after it.
    #[serde(skip)]
    pub before: ExchangeNo,
}

impl Machines {
    pub(crate) fn new(in_parts: bool) -> Machines {
        let params = Params::default();
        Machines {
            now: Time(0),
            gateway: Driver::new(Gateway::new(Profile::default(), params.clone())),
            params,
            operations: Driver::default(),
            in_parts,
            payments: Vec::new(),
            numbers: HashMap::new(),
            mode_lines: VecDeque::new(),
            times: Vec::new(),
            due: Vec::new(),
            awaited: 0,
        }
    }

    /// Orders must arrive in the order of their numbers.
    pub(crate) fn arrive(&mut self, order: &Order) {
        let id = PaymentId::from(order.id.as_str());
        self.numbers.insert(id.clone(), order.no);
        self.payments.push(Tracked::new(id));
        let arrival = Arrival::new(CONNECTOR.into(), order.method.family.method(), None);
        let details = Details::new(Some(Money(order.value)), None, None);
        self.give(&self.event(order.no, Step::Arrived(arrival)).with(details));
    }

    pub(crate) fn outlook(&self, payment: PaymentNo) -> Option<Outlook> {
        self.gateway.machine.outlook(&self.payments[payment.0].id)
    }

    /// When it is next settled by itself, or an operation is repeated.
    pub(crate) fn next_operation(&self, payment: PaymentNo) -> Option<Time> {
        self.operations.machine.timer_of(&self.payments[payment.0].id)
    }

    pub(crate) fn is_cancelled(&self, payment: PaymentNo) -> bool {
        self.operations.machine.is_cancelled(&self.payments[payment.0].id)
    }

    /// The errors that count now, and when Contingency Mode ends if it is active.
    pub(crate) fn breaker(&self) -> (Count, Option<Time>) {
        self.gateway.machine.breaker(&ConnectorId::from(CONNECTOR), self.now)
    }

    pub(crate) fn room_for(&self, payment: PaymentNo, operation: Operation) -> Amount {
        self.operations.machine.room_for(&self.payments[payment.0].id, operation, self.in_parts)
    }

    /// The room that there would be if the connector took operations in parts.
    pub(crate) fn room_in_parts(&self, payment: PaymentNo, operation: Operation) -> Amount {
        self.operations.machine.room_for(&self.payments[payment.0].id, operation, true)
    }

    /// The store asks for an operation, for no more than there is room for.
    pub(crate) fn ask(&mut self, payment: PaymentNo, operation: Operation, value: Amount) {
        let text = format!("The store asks for a {operation} of {value}");
        self.add_line(payment, text, None);
        // Only with no settlement does a cancellation of all that is left end the payment.
        let is_whole = value
            == self.operations.machine.room_for(&self.payments[payment.0].id, operation, false);
        if operation == Operation::Cancel && is_whole {
            return self.give(&self.event(payment, Step::CancelRequested));
        }
        let (now, id) = (self.now, &self.payments[payment.0].id);
        self.operations.act(|machine, effects| machine.ask(now, id, operation, value, effects));
        self.carry_out_waiting();
    }

    pub(crate) fn next_timer(&self) -> Option<Time> {
        self.gateway
            .machine
            .next_timer()
            .into_iter()
            .chain(self.operations.machine.next_timer())
            .min()
    }

    /// Sets the clock, and fires all that is due. No timer may be earlier.
    pub(crate) fn move_to(&mut self, now: Time) {
        self.now = now;
        let end = now + Span(1);
        while let Some(effect) =
            self.gateway.next_before(end).or_else(|| self.operations.next_before(end))
        {
            self.carry_out(effect);
            self.carry_out_waiting();
        }
    }

    /// Takes in the exchanges that are new.
    pub(crate) fn read(&mut self, record: &Record) {
        for order in &record.orders[self.payments.len()..] {
            self.payments
                .push(Tracked { is_scripted: true, ..Tracked::new(order.id.as_str().into()) });
        }
        for exchange in &record.history.exchanges()[self.times.len()..] {
            self.times.push(self.now);
            if let Some(payment) =
                exchange.payment.filter(|payment| !self.payments[payment.0].is_scripted)
            {
                self.take(payment, exchange, record.history.state(payment));
            }
        }
    }

    fn take(&mut self, payment: PaymentNo, exchange: &Exchange, state: &State) {
        let tracked = &mut self.payments[payment.0];
        let was_open = tracked.ending.is_none();
        let step = match &exchange.message {
            Message::Create(occasion) if *occasion != Occasion::Again => {
                tracked.is_calling = false;
                Step::Replied(outcome_of_create(exchange))
            }
            Message::Operation(request) if std::mem::take(&mut tracked.is_operating) => {
                let (operation, outcome) = (request.operation, outcome_of_operation(exchange));
                Step::OperationReplied { operation, outcome }
            }
            Message::Operation(request) => {
                let is_news = state
                    .requests
                    .iter()
                    .any(|asked| asked.confirmed.is_some_and(|(first, _)| first == exchange.no));
                if is_news {
                    let (now, id) = (self.now, &tracked.id);
                    self.operations.act(|machine, effects| {
                        machine.confirm(now, id, request.operation, request.value, effects)
                    });
                }
                return self.carry_out_waiting();
            }
            Message::Callback(callback)
                if callback.asks_for_retry && callback.refusal.is_none() =>
            {
                Step::RetryRequested
            }
            // A result that comes of a request repeated by hand counts as a callback's does.
            _ => match exchange.told() {
                Some(Status::Approved) => Step::Callback { result: Decision::Approved },
                Some(Status::Denied) => Step::Callback { result: Decision::Denied },
                _ => return,
            },
        };
        if matches!(step, Step::Replied(_) | Step::OperationReplied { .. }) {
            self.awaited -= 1;
        }
        if matches!(&step, Step::Replied(outcome) if outcome.is_qualifying_error()) {
            self.tell_of_error(payment);
        }
        self.give(&self.event(payment, step));
        let tracked = &self.payments[payment.0];
        if was_open && tracked.ending == Some(Ending::Approved) {
            let answer = &exchange.answer;
            let delays = [answer.delay_to_auto_settle, answer.delay_after_antifraud];
            let delay = settling_delay(delays.map(|delay| delay.value()));
            self.operations.machine.settle_by_itself(&tracked.id, self.now + delay);
        }
    }

    fn tell_of_error(&mut self, payment: PaymentNo) {
        let Params { error_threshold, error_window, recovery, .. } = self.params;
        let (text, rule) = match self.breaker() {
            (_, Some(_)) => (format!("An error extends the mode by {recovery}"), RuleId::Cm9),
            (errors, None) => {
                let nth = errors.next().min(error_threshold);
                (format!("Error {nth} of {error_threshold} within {error_window}"), RuleId::Cm1)
            }
        };
        self.add_mode_line(format!("{text} (payment {})", payment.0 + 1), rule);
        self.add_line(payment, text, Some(rule));
    }

    fn event(&self, payment: PaymentNo, step: Step) -> Event {
        Event::new(self.now, self.payments[payment.0].id.clone(), step)
    }

    fn give(&mut self, input: &Event) {
        self.gateway.give(input);
        self.operations.give(input);
        self.carry_out_waiting();
    }

    fn carry_out_waiting(&mut self) {
        while let Some(effect) =
            self.gateway.next_waiting().or_else(|| self.operations.next_waiting())
        {
            self.carry_out(effect);
        }
    }

    fn carry_out(&mut self, Effect { event, rule, .. }: Effect) {
        match &event.fact {
            Fact::Payment { payment, step } => {
                let payment = self.numbers[payment];
                if let Some(text) = self.follow(payment, step, &event, rule) {
                    let is_given_up =
                        matches!(step, Step::OperationSent { operation: Operation::Cancel })
                            && self.is_cancelled(payment);
                    let is_ending = matches!(step, Step::Finished { .. }) || is_given_up;
                    let line = Line { is_ending, ..self.line(text, rule) };
                    self.payments[payment.0].lines.push(line);
                }
                self.operations.give(&event);
            }
            Fact::Mode { change, .. } => {
                let verb = if *change == ModeChange::Activated { "starts" } else { "ends" };
                let rule = rule.unwrap_or(RuleId::Cm4);
                self.add_mode_line(format!("Contingency Mode {verb}"), rule);
            }
            _ => {}
        }
    }

    /// Does what a step of the reference's asks for, and says it in words.
    fn follow(
        &mut self,
        payment: PaymentNo,
        step: &Step,
        event: &Event,
        rule: Option<RuleId>,
    ) -> Option<String> {
        let plan = self.outlook(payment);
        let tracked = &mut self.payments[payment.0];
        Some(match step {
            Step::Sent { .. } => {
                let retry = plan.map_or(Count(0), |plan| plan.retries_used);
                let (occasion, text) = match rule {
                    _ if !tracked.was_sent => (Occasion::First, "Sent to the connector".into()),
                    Some(RuleId::Rp18) => {
                        (Occasion::Prompted(Time(0)), "Sent again, as a callback asked".into())
                    }
                    _ => (Occasion::Planned(retry, self.now), format!("Retry {retry} is sent")),
                };
                tracked.retries_sent += usize::from(tracked.was_sent);
                (tracked.was_sent, tracked.is_calling, tracked.is_held) = (true, true, false);
                self.call(payment, Message::Create(occasion));
                text
            }
            Step::Postponed => {
                tracked.is_held = true;
                let text = format!("Payment {} is held, and not sent", payment.0 + 1);
                self.add_mode_line(text, rule?);
                "Held, as Contingency Mode is active".into()
            }
            Step::Planned { .. } => {
                let Outlook { retries, interval, cancellation, .. } = plan?;
                format!("Plan: {retries} retries, {interval} apart, and cancel at {cancellation}")
            }
            &Step::Finished { result } => {
                (tracked.ending, tracked.is_held) = (Some(result), false);
                format!("The gateway marks it {result}")
            }
            &Step::OperationSent { operation } => {
                let own_id = event.details.as_ref()?.request_id.clone()?;
                let repeated = tracked.request_ids.take().filter(|(known, _)| *known == own_id);
                let again = if repeated.is_some() { " again" } else { "" };
                let id = repeated.map_or_else(fresh_id, |(_, id)| id);
                (tracked.request_ids, tracked.is_operating) = (Some((own_id, id.clone())), true);
                let value = event.value()?.0;
                self.call(payment, Message::Operation(Request { operation, id, value }));
                format!("A {operation} of {value} is sent{again}")
            }
            _ => return None,
        })
    }

    fn call(&mut self, payment: PaymentNo, message: Message) {
        self.awaited += 1;
        self.due.push((payment, message));
    }

    fn line(&self, text: String, rule: Option<RuleId>) -> Line {
        Line { at: self.now, text, rule, is_ending: false, before: ExchangeNo(self.times.len()) }
    }

    fn add_line(&mut self, payment: PaymentNo, text: String, rule: Option<RuleId>) {
        let line = self.line(text, rule);
        self.payments[payment.0].lines.push(line);
    }

    fn add_mode_line(&mut self, text: String, rule: RuleId) {
        if self.mode_lines.len() == MODE_LINES_KEPT {
            self.mode_lines.pop_front();
        }
        self.mode_lines.push_back(self.line(text, Some(rule)));
    }
}

/// An answer with no status is an error that does not count, as a 4xx is.
fn outcome_of_create(exchange: &Exchange) -> Outcome {
    match exchange.status() {
        Some(Status::Approved) => Outcome::Approved,
        Some(Status::Denied) => Outcome::declined(None, None),
        Some(_) => Outcome::undefined(exchange.answer.delay_to_cancel.value()),
        None => exchange.answer.error().unwrap_or(Outcome::HttpError { status: 400 }),
    }
}

/// An operation that is left to the merchant is not asked for again.
fn outcome_of_operation(Exchange { answer, .. }: &Exchange) -> Outcome {
    if answer.receipt().is_some() || answer.is_manual() {
        return Outcome::Approved;
    }
    answer.error().unwrap_or(Outcome::undefined(None))
}
