//! Plays one scenario on a live gateway, and writes its trace.

use super::messages::{Answer, Message, Payment, Told};
use super::stub::{Request, Stub};
use crate::check::adapter::channel::{Channel, Repeat};
use crate::check::mishap::WireFault;
use crate::support::text::shorten;
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_model::{
    Event, Fact, GatewayPayment, GatewayScenario, Map, Outcome, PaymentId, Span, Step, Time,
};
use std::time::Duration;
use tokio::time::{Instant, timeout};

/// The real time that a request may take to follow its `sent`.
const REQUEST_TIME: Duration = Duration::from_secs(2);
/// With slack, the real time after which a reply is taken to be waiting for the gateway's next tick.
const REPLY_TIME: Duration = Duration::from_millis(100);
/// Answers in a row that may have no event, and a `next` that has passed.
const MOST_IDLE_ANSWERS: u32 = 50;
const MOST_EVENTS: usize = 200_000;

pub struct Run<'a> {
    scenario: &'a GatewayScenario,
    stub: &'a mut Stub,
    channel: &'a mut Channel,
    slack: Span,
    now: Time,
    /// When the gateway next has something to do.
    next: Option<Time>,
    /// Each payment that has arrived, and its calls so far.
    payments: Map<&'a PaymentId, (&'a GatewayPayment, usize)>,
    calls: Vec<Call<'a>>,
    /// Requests whose `sent` has yet to come.
    unannounced: Vec<Request>,
    /// The message that has yet to be answered.
    asking: Option<&'static str>,
    trace: Vec<Event>,
}

struct Call<'a> {
    payment: &'a PaymentId,
    outcome: &'a Outcome,
    /// When the stub answers, unless it never does or already has.
    due: Option<Time>,
    /// Until the stub has answered.
    request: Option<Request>,
    /// Whether the gateway has said `replied`.
    has_ended: bool,
}

impl<'a> Run<'a> {
    pub fn new(
        scenario: &'a GatewayScenario,
        stub: &'a mut Stub,
        channel: &'a mut Channel,
        slack: Span,
    ) -> Self {
        stub.start_case();
        let (now, next, payments, calls, unannounced, asking, trace) = Default::default();
        Run {
            scenario,
            stub,
            channel,
            slack,
            now,
            next,
            payments,
            calls,
            unannounced,
            asking,
            trace,
        }
    }

    pub async fn play(&mut self) -> Result<()> {
        let names = self.scenario.payments.iter().map(|payment| payment.connector.as_str());
        let connectors = names.map(|name| (name, self.stub.url(name))).collect();
        // Whatever the answer holds is of the case before.
        self.next =
            self.ask(&Message::Reset { profile: self.scenario.profile, connectors }).await?.next;
        let (mut inputs, mut idle) = (self.inputs(), 0);
        loop {
            let reply = self
                .calls
                .iter()
                .enumerate()
                .filter_map(|(index, call)| Some((call.due?, index)))
                .min();
            let times = [self.next, reply.map(|(due, _)| due), inputs.last().map(|input| input.0)];
            let Some(time) =
                times.into_iter().flatten().min().filter(|&it| it <= self.scenario.until)
            else {
                break;
            };
            if time > self.now || self.next == Some(time) {
                let before = (self.now, self.trace.len());
                self.set_clock(time).await?;
                idle = if before == (self.now, self.trace.len()) { idle + 1 } else { 0 };
                ensure!(
                    idle < MOST_IDLE_ANSWERS,
                    "the gateway's `next` does not advance: at {} ms it stays at {} ms, and nothing happens",
                    self.now.0,
                    time.0
                );
            } else if let Some((_, index)) = reply.filter(|&(due, _)| due <= self.now) {
                self.answer(index).await?;
            } else if let Some((_, payment, step)) = inputs.pop() {
                self.give(payment, step).await?;
            }
        }
        // A gateway whose `next` leaves something out must still have done it by the end.
        self.set_clock(self.scenario.until).await
    }

    /// The arrivals, callbacks and requests, latest first.
    fn inputs(&self) -> Vec<(Time, &'a GatewayPayment, Step)> {
        let of_payment = |payment: &'a GatewayPayment| {
            let callbacks =
                payment.callbacks.iter().map(|it| (it.at, Step::Callback { result: it.result }));
            let requests = payment.requests.iter().map(|it| (it.at, it.event.into()));
            let all = [(payment.at, Step::Arrived(payment.arrival()))]
                .into_iter()
                .chain(callbacks)
                .chain(requests);
            all.map(move |(at, step)| (at, payment, step))
        };
        let mut inputs: Vec<_> = self.scenario.payments.iter().flat_map(of_payment).collect();
        inputs.sort_by_key(|input| input.0);
        inputs.reverse();
        inputs
    }

    async fn give(&mut self, payment: &'a GatewayPayment, step: Step) -> Result<()> {
        let GatewayPayment { id, connector, method, delay_to_cancel, .. } = payment;
        let message = match step {
            Step::Callback { result } => Message::Callback { payment: id, result },
            Step::RetryRequested => Message::RetryRequested { payment: id },
            Step::CancelRequested => Message::CancelRequested { payment: id },
            _ => {
                self.payments.insert(id, (payment, 0));
                let details =
                    Payment { id, connector, method: *method, delay_to_cancel: *delay_to_cancel };
                Message::Pay { payment: details }
            }
        };
        self.trace.push(Event::new(self.now, id.clone(), step));
        self.send(&message).await
    }

    async fn set_clock(&mut self, time: Time) -> Result<()> {
        self.now = self.now.max(time);
        self.send(&Message::Clock { now: self.now }).await
    }

    /// Has the stub answer a call, and waits until the gateway has taken that in.
    async fn answer(&mut self, index: usize) -> Result<()> {
        let call = &mut self.calls[index];
        call.due = None;
        call.request.take().into_iter().for_each(|request| request.end(call.outcome));
        // The gateway has timed the call out, and must make nothing of the answer.
        if call.has_ended {
            self.calls.remove(index);
            return Ok(());
        }
        let (waiting, next, start) = (self.answered().count(), self.next, Instant::now());
        while self.answered().count() >= waiting {
            // The stub has to write its answer first.
            tokio::task::yield_now().await;
            self.set_clock(self.now).await?;
            let has_queued_it = self.next.is_some_and(|new| next.is_none_or(|old| new < old));
            let ticks_soon = self.slack > Span::ZERO
                && self.next.is_some_and(|next| next <= self.now + self.slack);
            if has_queued_it || ticks_soon && start.elapsed() > REPLY_TIME {
                break;
            }
        }
        Ok(())
    }

    /// The calls that the stub has answered, and whose `replied` has yet to come.
    fn answered(&self) -> impl Iterator<Item = &Call<'a>> {
        self.calls.iter().filter(|call| call.request.is_none())
    }

    /// Sends a message, and holds what the gateway says to what the stub has seen.
    async fn send(&mut self, message: &Message<'_>) -> Result<()> {
        self.exchange(message).await?;
        self.unannounced.extend(std::iter::from_fn(|| self.stub.try_request()));
        // A request can overtake the answer that has its `sent`, but not the next answer.
        while let Some(first) = self.unannounced.first().map(|request| request.payment.clone()) {
            let before = self.unannounced.iter().filter(|it| it.payment == first).count();
            let calls = self.calls_of(first.as_ref());
            self.exchange(&Message::Clock { now: self.now }).await?;
            if self.calls_of(first.as_ref()) < calls + before {
                return Err(self.stray_request(first.as_ref()));
            }
        }
        Ok(())
    }

    fn calls_of(&self, payment: Option<&PaymentId>) -> usize {
        payment.and_then(|id| self.payments.get(id)).map_or(0, |&(_, calls)| calls)
    }

    async fn exchange(&mut self, message: &Message<'_>) -> Result<()> {
        let answer = self.ask(message).await?;
        self.next = answer.next;
        for told in answer.events {
            match told {
                Told::Replied(payment) => self.end_call(payment),
                Told::Did(event) => {
                    self.trace.push(event.clone());
                    if let Fact::Payment { payment, step: Step::Sent { .. } } = &event.fact {
                        self.start_call(payment).await?;
                    }
                }
            }
        }
        ensure!(
            self.trace.len() < MOST_EVENTS,
            "the gateway does not settle: it has given {MOST_EVENTS} events by {}",
            self.now
        );
        Ok(())
    }

    async fn ask(&mut self, message: &Message<'_>) -> Result<Answer> {
        let repeat =
            if matches!(message, Message::Reset { .. }) { Repeat::Safe } else { Repeat::Never };
        self.asking = Some(message.name());
        let bytes = self.channel.exchange(serde_json::to_vec(message)?.into(), repeat).await;
        self.asking = bytes.is_err().then_some(message.name());
        let answer = bytes.and_then(|bytes| Answer::read(&bytes, self.now, &self.channel.secrets));
        answer
            .with_context(|| format!("the gateway failed on `{}` at {}", message.name(), self.now))
    }

    /// TR-2: a `sent` has one request, at the payment's own connector.
    async fn start_call(&mut self, id: &PaymentId) -> Result<()> {
        let Some(&(payment, earlier)) = self.payments.get(id) else {
            return Err(
                self.fault(Some(id), "was `sent`, but the gateway has been given no such payment")
            );
        };
        let request = loop {
            if let Some(index) =
                self.unannounced.iter().position(|it| it.payment.as_ref() == Some(id))
            {
                break self.unannounced.remove(index);
            }
            let is_foreign = |it: &&Request| {
                it.payment.as_ref().is_none_or(|id| !self.payments.contains_key(id))
            };
            if let Some(foreign) = self.unannounced.iter().find(is_foreign) {
                return Err(self.stray_request(foreign.payment.as_ref()));
            }
            match timeout(REQUEST_TIME, self.stub.request()).await {
                Ok(request) => self.unannounced.push(request?),
                Err(_) => {
                    return Err(self.fault(
                        Some(id),
                        "was `sent`, but no request for it reached the connector",
                    ));
                }
            }
        };
        let wanted = self.stub.line(payment.connector.as_str());
        if request.line != wanted {
            let went = shorten(&request.line, 100);
            return Err(self.fault(
                Some(id),
                &format!("was sent as {went}, where its connector takes {wanted}"),
            ));
        }
        self.payments.insert(&payment.id, (payment, earlier + 1));
        let reply = payment
            .replies
            .get(earlier)
            .or(payment.replies.last())
            .context("a payment has no reply")?;
        let due = (reply.outcome != Outcome::Timeout).then(|| self.now + reply.after);
        self.calls.push(Call {
            payment: &payment.id,
            outcome: &reply.outcome,
            due,
            request: Some(request),
            has_ended: false,
        });
        Ok(())
    }

    /// A `replied` for a call that the stub has not answered is a timeout.
    fn end_call(&mut self, payment: PaymentId) {
        let is_open = |call: &Call| *call.payment == payment && !call.has_ended;
        let answered = self.calls.iter().position(|call| is_open(call) && call.request.is_none());
        let outcome = answered.map(|index| self.calls.remove(index).outcome.clone());
        if outcome.is_none() {
            self.calls
                .iter_mut()
                .filter(|call| is_open(call))
                .take(1)
                .for_each(|call| call.has_ended = true);
        }
        self.trace.push(Event::new(
            self.now,
            payment,
            Step::Replied(outcome.unwrap_or(Outcome::Timeout)),
        ));
    }

    /// TR-2: a request with no `sent`.
    fn stray_request(&self, payment: Option<&PaymentId>) -> anyhow::Error {
        self.fault(payment, match payment.map(|id| self.payments.get(id)) {
            None => "reached the connector with no JSON body that has a `paymentId`",
            Some(None) => "reached the connector, but the gateway has been given no such payment",
            Some(Some((_, 0))) => "reached the connector with no `sent`",
            Some(Some(_)) => "reached the connector again with no `sent`, as it would if an HTTP client retried in silence. That can charge twice",
        })
    }

    fn fault(&self, payment: Option<&PaymentId>, what: &str) -> anyhow::Error {
        anyhow!(WireFault {
            at: self.now,
            payment: payment.cloned(),
            what: what.into(),
            trace: self.trace.clone()
        })
    }

    pub fn is_asking(&self) -> bool {
        self.asking.is_some()
    }

    /// What the harness was waiting for when the time ran out.
    pub fn awaited(&mut self) -> String {
        let now = self.now;
        let request = self.stub.try_request().and_then(|request| request.payment);
        match (self.answered().next(), self.asking, request) {
            (Some(call), ..) => {
                format!("the call of {} was answered at {now}, and no `replied` came", call.payment)
            }
            (_, Some(name), Some(payment)) => {
                format!(
                    "it did not answer `{name}` at {now}. It must not wait for its call of {payment} to end"
                )
            }
            (_, Some(name), _) if name != "clock" || self.next.is_none_or(|next| next != now) => {
                format!("it did not answer `{name}` at {now}")
            }
            _ => format!(
                "its `next` had brought the clock only to {now}, of {}",
                self.scenario.until
            ),
        }
    }

    /// Closes the calls that are still open, and waits until the gateway has seen them end.
    pub async fn end_calls(&mut self) -> Result<()> {
        let mut open = self.calls.drain(..).filter(|call| !call.has_ended).count();
        self.unannounced.clear();
        while open > 0 {
            tokio::task::yield_now().await;
            let answer = self.ask(&Message::Clock { now: self.now }).await?;
            open = open.saturating_sub(
                answer.events.iter().filter(|it| matches!(it, Told::Replied(_))).count(),
            );
            while self.stub.try_request().is_some() {}
        }
        Ok(())
    }

    pub fn into_trace(self) -> Vec<Event> {
        self.trace
    }
}
