//! TR-2: holds the calls that a gateway says it makes to the requests that reach the stub.

use super::script::{Part, Script};
use super::stub::{Request, Stub};
use modeoff_common::text::shorten;
use modeoff_model::{Event, Fact, Map, Operation, Outcome, PaymentId, Step, Time};
use std::time::Duration;
use tokio::time::timeout;

/// The real time that a request may take to follow its `sent`.
const REQUEST_TIME: Duration = Duration::from_secs(2);

/// A payment's authorization, or one of its operations.
pub(crate) type Kind = (Option<PaymentId>, Option<Operation>);
/// The payment if it is known, and what goes on from it to make a sentence.
pub(crate) type Mismatch = (Option<PaymentId>, String);

pub(crate) struct Calls<'a> {
    stub: &'a mut Stub,
    script: &'a Script<'a>,
    /// The payments that the gateway has been given.
    arrived: Map<&'a PaymentId, Part<'a>>,
    so_far: Map<Kind, usize>,
    open: Vec<Call<'a>>,
    /// Requests whose `sent` has yet to come.
    unannounced: Vec<Request>,
    /// The payments of the operations that the stub has confirmed by itself, while their endings are awaited.
    pub confirmed: Vec<PaymentId>,
}

struct Call<'a> {
    part: Part<'a>,
    outcome: &'a Outcome,
    /// When the stub answers, unless it never does or already has.
    due: Option<Time>,
    request: Request,
    /// The replica that said `sent`.
    replica: usize,
    /// Whether the gateway has said `replied`.
    has_ended: bool,
}

fn kind(request: &Request) -> Kind {
    (request.payment.clone(), request.operation)
}

impl<'a> Calls<'a> {
    pub(crate) fn new(stub: &'a mut Stub, script: &'a Script<'a>) -> Self {
        let (arrived, so_far, open, unannounced, confirmed) = Default::default();
        Calls { stub, script, arrived, so_far, open, unannounced, confirmed }
    }

    pub(crate) fn arrive(&mut self, id: &PaymentId) {
        self.arrived.extend(self.script.part(id).map(|part| (part.id, part)));
    }

    /// Whether the gateway is waiting for some call to end.
    pub(crate) fn is_any_under_way(&self) -> bool {
        self.open.iter().any(|call| !call.has_ended)
    }

    pub(crate) fn next_answer(&self) -> Option<Time> {
        self.open.iter().filter_map(|call| call.due).min()
    }

    /// Has the stub give the answer that is due first. Says which replica awaits it, if one still does.
    pub(crate) fn answer_next(&mut self) -> Option<usize> {
        let due = self.next_answer();
        let place = self.open.iter().position(|call| call.due == due)?;
        let call = &mut self.open[place];
        call.due = None;
        call.request.end(call.outcome, call.part.at_gateway);
        // The gateway has timed the call out, and must make nothing of the answer.
        if call.has_ended {
            self.open.remove(place);
            return None;
        }
        Some(call.replica)
    }

    /// The payments whose calls the stub has answered, and whose `replied` has yet to come.
    pub(crate) fn answered(&self) -> impl Iterator<Item = &PaymentId> {
        self.open.iter().filter(|call| call.request.is_answered()).map(|call| call.part.id)
    }

    fn take(&mut self, request: Request) {
        if request.is_answered() {
            self.confirmed.extend(request.payment);
        } else {
            self.unannounced.push(request);
        }
    }

    /// The kind of a request that has no `sent` yet, and how many calls of it there will then have been.
    pub(crate) fn first_unannounced(&mut self) -> Option<(Kind, usize)> {
        while let Some(request) = self.stub.try_request() {
            self.take(request);
        }
        let first = kind(self.unannounced.first()?);
        let calls = self.so_far(&first)
            + self.unannounced.iter().filter(|request| kind(request) == first).count();
        Some((first, calls))
    }

    pub(crate) fn so_far(&self, kind: &Kind) -> usize {
        self.so_far.get(kind).copied().unwrap_or(0)
    }

    /// A `sent` has one request, at the payment's own connector. The event gets what that request says.
    pub(crate) async fn start(&mut self, sent: &mut Event, replica: usize) -> Result<(), Mismatch> {
        let Fact::Payment { payment, step } = &mut sent.fact else { return Ok(()) };
        let operation =
            if let Step::OperationSent { operation } = *step { Some(operation) } else { None };
        let mismatch = |what: String| (Some(payment.clone()), what);
        let part = *self.arrived.get(payment).ok_or_else(|| {
            mismatch("was `sent`, but the gateway has been given no such payment".into())
        })?;
        let own = (Some(payment.clone()), operation);
        let request = self.await_request(&own).await?;
        let destinations = self.script.destinations(part);
        let Some(&name) = destinations.iter().find(|name| self.stub.went_to(&request, name)) else {
            let route =
                operation.map(|operation| format!("/{payment}/{operation}s")).unwrap_or_default();
            let wanted = self.stub.path(destinations.first().unwrap_or(&""));
            return Err(mismatch(format!(
                "was sent as {}, where its connector takes POST {wanted}/payments{route}",
                shorten(&request.line, 100)
            )));
        };
        if let (Step::Sent { acquirer }, None) = (step, part.at_gateway) {
            if let Some(said) = acquirer.as_ref().filter(|said| said.as_str() != name) {
                return Err(mismatch(format!(
                    "was `sent` to {said:?}, but its request reached {name:?}"
                )));
            }
            *acquirer = Some(name.into());
        }
        let reply = part
            .reply(operation, self.so_far(&own))
            .ok_or_else(|| mismatch("has no reply in the scenario".into()))?;
        *self.so_far.entry(own).or_default() += 1;
        sent.details =
            part.at_gateway.and_then(|payment| payment.value).map(|_| Box::new(request.details()));
        // A rescue engine is told of a timeout, since no rule says when it must give up.
        let is_never_answered = reply.outcome == Outcome::Timeout && part.at_gateway.is_some();
        let due = (!is_never_answered).then(|| sent.at + reply.after);
        self.open.push(Call {
            part,
            outcome: &reply.outcome,
            due,
            request,
            replica,
            has_ended: false,
        });
        Ok(())
    }

    async fn await_request(&mut self, own: &Kind) -> Result<Request, Mismatch> {
        loop {
            if let Some(place) = self.unannounced.iter().position(|request| kind(request) == *own) {
                return Ok(self.unannounced.remove(place));
            }
            let is_foreign = |request: &&Request| {
                !request.is_on_a_route()
                    || request.payment.as_ref().is_none_or(|id| !self.arrived.contains_key(id))
            };
            if let Some(foreign) = self.unannounced.iter().find(is_foreign) {
                return Err(self.stray(&kind(foreign)));
            }
            let Ok(Ok(request)) = timeout(REQUEST_TIME, self.stub.request()).await else {
                let other = self.unannounced.iter().find(|request| request.payment == own.0);
                let what = match other {
                    Some(other) => format!(
                        "was `sent`, but its `operation` does not fit its request, {}",
                        shorten(&other.line, 100)
                    ),
                    None => "was `sent`, but no request for it reached the connector".into(),
                };
                return Err((own.0.clone(), what));
            };
            self.take(request);
        }
    }

    /// The step for a `replied`. One for a call that the stub has not answered is a timeout.
    pub(crate) fn end(&mut self, payment: &PaymentId, operation: Option<Operation>) -> Step {
        let is_own = |call: &Call| {
            call.part.id == payment && call.request.operation == operation && !call.has_ended
        };
        let outcome =
            match self.open.iter().position(|call| is_own(call) && call.request.is_answered()) {
                Some(place) => self.open.remove(place).outcome.clone(),
                None => {
                    if let Some(call) = self.open.iter_mut().find(|call| is_own(call)) {
                        call.has_ended = true;
                    }
                    Outcome::Timeout
                }
            };
        match operation {
            Some(operation) => Step::OperationReplied { operation, outcome },
            None => Step::Replied(outcome),
        }
    }

    /// A request of this kind has no `sent`.
    pub(crate) fn stray(&self, stray: &Kind) -> Mismatch {
        let (payment, operation) = stray;
        let request = self.unannounced.iter().find(|request| kind(request) == *stray);
        let as_what = operation.map(|operation| format!(" as a {operation}")).unwrap_or_default();
        let what = match (request.filter(|request| !request.is_on_a_route()), payment) {
            (Some(request), _) => format!("reached the connector as {}, which is none of its routes", shorten(&request.line, 100)),
            (_, None) => "reached the connector with no JSON body that has a `paymentId`".into(),
            (_, Some(id)) if !self.arrived.contains_key(id) => "reached the connector, but the gateway has been given no such payment".into(),
            _ if self.so_far(stray) == 0 => format!("reached the connector{as_what} with no `sent`"),
            _ if operation.is_some() => format!("reached the connector again{as_what} with no `sent`, as it would if an HTTP client retried in silence"),
            _ => "reached the connector again with no `sent`, as it would if an HTTP client retried in silence. That can charge twice".into(),
        };
        (payment.clone(), what)
    }

    /// Closes every request. Gives how many of them the gateway is waiting for.
    pub(crate) fn close_all(&mut self) -> usize {
        self.first_unannounced();
        self.unannounced.clear();
        self.open.drain(..).filter(|call| !call.has_ended).count()
    }
}
