//! One request on its way to the acquirer and back, and the fault that it meets.

use super::passage::Passage;
use super::{PATIENCE, Proxy, tampering, upstream};
use crate::wire::dialect::crossing::Crossing;
use crate::wire::gate::{Effect, Meanwhile, Ticket};
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::Request;
use modeoff_common::http::server::{Response, respond};
use modeoff_common::lock;
use modeoff_model::connector::{Delivery, Fault, Life, Message, PaymentNo, Route, Webhook};
use std::io::{self, ErrorKind};
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

/// A connector that retries without end must not flood a sandbox.
const MOST_CALLS_OF_A_PAYMENT: usize = 200;
/// Each of the gateway's own requests may lead to this many more.
const CALLS_FOR_A_REQUEST: usize = 5;
/// How long a charge's answer waits for its webhook. A connector's own timeout is seldom shorter.
const FOR_A_WEBHOOK: Duration = Duration::from_millis(2500);
/// How long a request is parked if its caller cannot be seen to give up. VTEX's client does after 1 s.
const PARKED_UNSEEN: Duration = Duration::from_millis(600);

/// The connector's end of a request.
#[derive(Clone, Default)]
pub(super) struct Caller {
    /// It is closed when the connector hangs up. `None` where that cannot be seen.
    pub line: Option<watch::Receiver<()>>,
    /// Whether the request names no payment.
    pub is_anonymous: bool,
    /// Whether it lands long after its caller has given it up.
    pub is_straggler: bool,
}

impl Caller {
    async fn gone(&self) {
        match self.line.clone() {
            Some(mut line) => _ = line.changed().await,
            None => std::future::pending().await,
        }
    }

    /// Says whether a request is to go on. One that its caller has given up never arrives.
    async fn outlasts(&self, parking: impl Future<Output = bool>, meanwhile: Meanwhile) -> bool {
        let limit = if self.line.is_some() || meanwhile == Meanwhile::Kill {
            PATIENCE
        } else {
            PARKED_UNSEEN
        };
        tokio::select! {
            biased;
            () = self.gone() => false,
            goes_on = timeout(limit, parking) => goes_on.unwrap_or(true),
        }
    }
}

fn lost<T>() -> io::Result<T> {
    Err(ErrorKind::ConnectionReset.into())
}

/// An SDK that cannot read an error raises another than the acquirer meant. So this has the fields of
/// RFC 9457 and of the usual envelope.
fn error(status: u16, code: &str) -> Response {
    let error = serde_json::json!({ "type": "invalid_request_error", "code": code, "message": "from modeoff" });
    let body = serde_json::json!({ "status": status, "title": code, "detail": "from modeoff", "code": code, "message": "from modeoff", "error": error });
    respond(status, "application/json", body.to_string())
}

fn is_flooding(life: &Life) -> bool {
    let asked = life.all().filter(|exchange| exchange.is_request());
    life.acquirer_calls().count()
        >= MOST_CALLS_OF_A_PAYMENT.max(asked.count() * CALLS_FOR_A_REQUEST)
}

fn has_lost_answers(life: &Life) -> bool {
    let since_fault =
        life.all().rev().take_while(|exchange| !matches!(exchange.message, Message::Fault(_)));
    since_fault.filter_map(|exchange| exchange.acquirer_call()).any(|call| call.fault.is_some())
}

impl Proxy {
    pub(super) async fn pass_on(
        &self,
        mut request: Request<Bytes>,
        payment: Option<PaymentNo>,
        caller: Caller,
        limit: Duration,
    ) -> io::Result<Response> {
        let (dialect, _is_open) = (self.dialect_for(payment), self.open_calls.clone());
        let mut passage = Passage::begin(self, &dialect, &request, payment);
        if payment.is_some_and(|payment| self.is_past_its_share(payment, &passage)) {
            return Ok(respond(429, "text/plain", "modeoff passes on no more for this payment"));
        }
        if let Some(token) = self.expired_token(request.headers(), payment) {
            passage.end_at_the_gate(Fault::TokenExpired(token), "401 (its token had expired)");
            return Ok(error(401, "token_expired"));
        }
        let ticket = payment.and_then(|payment| self.admit(payment, &passage.name, &caller));
        let (effect, aimed) = ticket
            .as_ref()
            .map(|ticket| (ticket.effect.clone(), ticket.fault.clone()))
            .unwrap_or_default();
        let (fault, slowness) =
            (aimed.clone().or(self.fault_of(payment)), lock(&self.state).slowness);
        let park = async |meanwhile| match ticket.as_ref().zip(payment) {
            Some((ticket, payment)) => ticket.park(payment, meanwhile).await,
            None => true,
        };
        let is_operation = passage.call.route.is_some_and(|route| route != Route::Charge);
        match (&effect, fault.clone()) {
            (&Some(Effect::Park(meanwhile)), _)
                if !passage.after(caller.outlasts(park(meanwhile), meanwhile)).await =>
            {
                passage.end_at_the_gate(Fault::Parked, "it never arrived (modeoff held it back)");
                return lost();
            }
            (_, Some(outage)) if outage.is_outage() && slowness.is_none() => {
                let answer = self.be_down(passage, outage, payment, ticket.as_ref(), &caller).await;
                if matches!(effect, Some(Effect::Once(_))) {
                    self.journal.note(payment, Message::Fault(None));
                }
                return answer;
            }
            (_, Some(Fault::ArriveLate)) => {
                if let Some(payment) = payment.filter(|_| effect.is_some()) {
                    lock(&self.state).stragglers.insert(payment, request);
                }
                passage
                    .end_at_the_gate(Fault::Reset, "the connection was reset (modeoff's outage)");
                return lost();
            }
            (_, Some(Fault::Refuse)) if is_operation => {
                passage.end_at_the_gate(Fault::Refuse, "400 (modeoff's refusal)");
                return Ok(error(400, "refused"));
            }
            (_, Some(Fault::Spoil)) if is_operation => {
                let spoilt = passage
                    .route
                    .and_then(|route| tampering::spoil(&mut request, route, &passage.crossing));
                passage.call.fault = spoilt.map(|()| Fault::Spoil);
            }
            _ => {}
        }

        if self.expire_key(&mut request, &passage.crossing, &dialect).is_some() {
            (passage.crossing, passage.call.has_expired_key) = (Crossing::of(&request), true);
        }
        let endpoint = self.hosts.endpoint_for(&request).unwrap_or(&self.endpoint);
        upstream::aim(endpoint, &mut request).map_err(io::Error::other)?;
        let mut response = match upstream::exchange(endpoint, request, limit).await {
            Ok(response) => response,
            Err(no_answer) => return passage.end_unanswered(no_answer, limit),
        };
        if let Some(Fault::Decline(code, advice)) = &fault
            && tampering::change_answer(&mut response, |answer| {
                dialect.put_decline(answer, code, advice.as_ref())
            })
        {
            passage.call.fault = fault.clone();
        }
        let kept_pending = payment.filter(|_| fault == Some(Fault::StaysPending));
        let first_word =
            kept_pending.and_then(|payment| lock(&self.state).kept_pending.get(&payment).cloned());
        if let Some((id, word)) = first_word.filter(|_| !passage.call.is_write)
            && tampering::change_answer(&mut response, |answer| {
                dialect.put_status_of(&id, answer, &word)
            })
        {
            passage.call.fault = fault.clone();
        }
        passage.read(&response);
        if let Some((payment, first)) = kept_pending.zip(passage.pending_charge()) {
            lock(&self.state).kept_pending.insert(payment, first);
        }
        self.note_token(&passage.crossing.answer);
        passage.note_refusal();
        if caller.is_straggler {
            passage.call.fault = Some(Fault::ArriveLate);
            passage.end(" (modeoff delivered this request only now)");
            return lost();
        }
        if let Some(ticket) = &ticket {
            ticket.describe(passage.nature());
        }

        let is_met = |fault: &Fault| match fault {
            _ if aimed.is_some() => fault.hides_answer(),
            // What comes before the money, such as a sign-in or a card's token, must get through.
            Fault::LoseAnswers => {
                passage.moves_money()
                    || payment.is_some_and(|payment| self.journal.life(payment, has_lost_answers))
            }
            Fault::Webhooks(Delivery::Early) => {
                passage.moves_money() && passage.call.route == Some(Route::Charge)
            }
            _ => fault.happens_once() && passage.moves_money() && self.spend_fault(payment, fault),
        };
        match (effect, fault.filter(is_met).zip(payment)) {
            (Some(Effect::ParkAnswer(meanwhile)), _) => {
                let is_kill = meanwhile == Meanwhile::Kill;
                passage.call.fault =
                    Some(if is_kill { Fault::KillBeforeAnswer } else { Fault::Parked });
                passage.end(" (modeoff held this answer back)");
                if !park(meanwhile).await {
                    return lost();
                }
            }
            (Some(Effect::Park(_)), None) => passage.end(" (modeoff had held this request back)"),
            (_, Some((fault, payment))) => {
                return self.keep_answer_back(passage, response, fault, payment, &caller).await;
            }
            _ if passage.call.fault == Some(Fault::Spoil) => {
                passage.end(" (modeoff had raised its amount beyond the charge)")
            }
            _ if passage.call.fault == Some(Fault::StaysPending) => {
                passage.end(" (modeoff kept it pending)")
            }
            _ if passage.call.has_expired_key => {
                passage.end(" (the acquirer had forgotten its idempotency key)")
            }
            _ if slowness.is_some() => {
                passage.end(" (modeoff held this answer back)");
                sleep(slowness.unwrap_or_default()).await;
            }
            _ => passage.end(""),
        }
        Ok(response.map(|body| Full::new(body).boxed_unsync()))
    }

    /// A poller that catches up with a jump of the clock can use up a payment's share. What the gateway
    /// then asks for must still get through.
    fn is_past_its_share(&self, payment: PaymentNo, passage: &Passage) -> bool {
        let is_allowed = passage.route.is_some() && {
            let mut state = lock(&self.state);
            let moves = state.moves_since_request.entry(payment).or_default();
            *moves += 1;
            *moves <= CALLS_FOR_A_REQUEST
        };
        !is_allowed && self.journal.life(payment, is_flooding)
    }

    /// Delivers the charge that a payment's deviation has kept on its way, if there is one.
    pub(crate) async fn land_straggler(&self, payment: PaymentNo) {
        let Some(request) = lock(&self.state).stragglers.remove(&payment) else { return };
        let caller = Caller { is_straggler: true, ..Caller::default() };
        _ = self.pass_on(request, Some(payment), caller, PATIENCE).await;
    }

    /// Takes a call through the gate, and notes the fault that starts with it.
    fn admit(&self, payment: PaymentNo, call: &str, caller: &Caller) -> Option<Ticket> {
        let ticket = self.gate.admit(payment, call, caller.is_anonymous)?;
        if ticket.effect.is_some() {
            self.journal
                .note(payment, Message::Fault(Some(ticket.fault.clone().unwrap_or(Fault::Parked))));
        }
        Some(ticket)
    }

    /// What the connector gets in place of the answer to a request that was carried out.
    async fn keep_answer_back(
        &self,
        mut passage: Passage<'_>,
        mut response: hyper::Response<Bytes>,
        fault: Fault,
        payment: PaymentNo,
        caller: &Caller,
    ) -> io::Result<Response> {
        passage.call.fault = Some(fault.clone());
        match fault {
            Fault::AnswerLate => {
                passage.end(" (modeoff held this answer back)");
                let known = self.journal.life(payment, |life| life.exchanges.len());
                let has_given_up = |life: &Life| {
                    life.all()
                        .skip(known)
                        .any(|later| later.acquirer_call().is_some() || later.is_request())
                };
                tokio::select! {
                    biased;
                    _ = self.journal.await_life(payment, PATIENCE, has_given_up) => {}
                    () = caller.gone() => {}
                }
            }
            Fault::Webhooks(_) => {
                lock(&self.state).held.push(payment);
                passage.end(" (modeoff held this answer back for the webhook)");
                let has_result = |life: &Life| life.webhooks().any(Webhook::may_bring_result);
                self.journal
                    .await_timers(payment, FOR_A_WEBHOOK / 5..=FOR_A_WEBHOOK, has_result)
                    .await;
                lock(&self.state).held.retain(|&held| held != payment);
            }
            Fault::Reword(word) => {
                if let Some(route) = passage.route {
                    tampering::change_answer(&mut response, |answer| {
                        route.reader.put_status(answer, word.as_str())
                    });
                }
                passage.end(&format!(" (modeoff changed its status to {word})"));
            }
            Fault::AnswerError => {
                passage.end(" (modeoff answered 500 in its place)");
                return Ok(respond(500, "text/plain", "Internal Server Error"));
            }
            Fault::KillBeforeAnswer => {
                passage.end(" (modeoff killed the connector before this answer)");
                self.supervisor.restart(vec![payment]).await;
                return lost();
            }
            _ => {
                passage.end(" (modeoff lost this answer)");
                return lost();
            }
        }
        Ok(response.map(|body| Full::new(body).boxed_unsync()))
    }

    async fn be_down(
        &self,
        passage: Passage<'_>,
        outage: Fault,
        payment: Option<PaymentNo>,
        ticket: Option<&Ticket>,
        caller: &Caller,
    ) -> io::Result<Response> {
        let (outcome, answer) = match outage {
            Fault::Unavailable => ("503", Ok(respond(503, "text/plain", "Service Unavailable"))),
            Fault::Unauthorized => ("401", Ok(error(401, "unauthorized"))),
            Fault::RateLimited => ("429", Ok(error(429, "rate_limit"))),
            Fault::Reset => ("the connection was reset", lost()),
            _ => ("no answer", lost()),
        };
        passage.end_at_the_gate(outage.clone(), &format!("{outcome} (modeoff's outage)"));
        if outage == Fault::Silent {
            let is_over = || {
                self.fault_of(payment) != Some(Fault::Silent)
                    && !ticket.is_some_and(Ticket::does_fault_last)
            };
            tokio::select! {
                biased;
                _ = self.journal.await_until(PATIENCE, is_over) => {}
                () = caller.gone() => {}
            }
        }
        answer
    }
}
