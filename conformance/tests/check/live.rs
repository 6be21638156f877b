//! Live mode, on the reference gateway behind real HTTP calls, with one thing wrong at a time.

use crate::support::{Run, Sandbox};
use bytes::Bytes;
use modeoff::model::reference::{Gateway, Machine};
use modeoff::model::{Arrival, Event, Outcome, Params, PaymentId, Span, Step, Time};
use modeoff::support::http::client::Endpoint;
use modeoff::support::http::server::{self, LOOPBACK, respond};
use serde_json::{Value, from_value, json};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    /// It takes in a reply at the next whole second.
    PollsReplies,
    RetriesInSilence,
    SendsTwice,
    NeverSends,
    CallsForAStranger,
    CallsTheWrongConnector,
    NeverSaysReplied,
    NextStandsStill,
    CrashesOnPix,
    NoTimeout,
}

struct Service {
    flaw: Flaw,
    machine: Gateway,
    limit: Span,
    now: Time,
    urls: Value,
    connectors: HashMap<PaymentId, String>,
    /// Each call under way: when it times out, and its task.
    calls: HashMap<PaymentId, (Time, tokio::task::AbortHandle)>,
    /// Replies that wait for a tick.
    inbox: Vec<(Time, PaymentId, Outcome)>,
    events: Vec<Value>,
}

type Shared = Arc<Mutex<Service>>;

impl Service {
    fn new(flaw: Flaw, reset: &Value) -> Service {
        let (profile, params) =
            (from_value(reset["profile"].clone()).unwrap_or_default(), Params::default());
        let limit = if flaw == Flaw::NoTimeout { Span::days(99) } else { params.timeout(profile) };
        let (now, connectors, calls, inbox, events) = Default::default();
        let (machine, urls) = (Gateway::new(profile, params), reset["connectors"].clone());
        Service { flaw, machine, limit, now, urls, connectors, calls, inbox, events }
    }

    fn next(&self) -> Option<Time> {
        let timeouts = self.calls.values().map(|call| call.0);
        timeouts
            .chain(self.inbox.iter().map(|reply| reply.0))
            .chain(self.machine.next_timer())
            .min()
    }

    fn step(&mut self, input: Option<(PaymentId, Step)>, shared: &Shared) {
        let mut effects = Vec::new();
        match input {
            None => self.machine.tick(self.now, &mut effects),
            Some((id, step)) => {
                if matches!(step, Step::Replied(_)) && self.flaw != Flaw::NeverSaysReplied {
                    self.events.push(json!({"event": "replied", "payment": id}));
                }
                self.machine.step(&Event::new(self.now, id, step), &mut effects);
            }
        }
        for event in effects.into_iter().map(|effect| effect.event) {
            self.events.push(json!(event));
            if let (Some(id), Some(Step::Sent { .. })) = (event.payment(), event.step()) {
                let name = if self.flaw == Flaw::CallsTheWrongConnector {
                    "acme"
                } else {
                    &self.connectors[id]
                };
                let url = self.urls[name].as_str().unwrap().to_owned();
                let task = tokio::spawn(call(url, id.clone(), self.flaw, shared.clone()));
                self.calls.insert(id.clone(), (self.now + self.limit, task.abort_handle()));
            }
        }
    }

    fn set_clock(&mut self, now: Time, shared: &Shared) {
        self.now = now;
        for (id, (_, task)) in Vec::from_iter(self.calls.extract_if(|_, call| call.0 <= now)) {
            task.abort();
            self.step(Some((id, Step::Replied(Outcome::Timeout))), shared);
        }
        for (_, id, outcome) in Vec::from_iter(self.inbox.extract_if(.., |reply| reply.0 <= now)) {
            self.step(Some((id, Step::Replied(outcome))), shared);
        }
        while self.machine.next_timer().is_some_and(|due| due <= now) {
            self.step(None, shared);
        }
    }
}

async fn post(url: &str, id: &str) -> Outcome {
    let endpoint = Endpoint::new(url, &Default::default()).unwrap();
    let body = Bytes::from(json!({"paymentId": id}).to_string());
    let request =
        endpoint.request(hyper::Method::POST, "/payments", &Default::default(), body).unwrap();
    let Ok(answer) = endpoint.connect().await.unwrap().send(request, 1000).await else {
        return Outcome::Aborted;
    };
    let body: Value = serde_json::from_slice(&answer.body).unwrap();
    assert_eq!(body["paymentId"], id);
    match (answer.status, body["status"].as_str()) {
        (200, Some("approved")) => Outcome::Approved,
        (200, Some("denied")) => Outcome::denied(body["code"].as_str().unwrap()),
        (200, _) => Outcome::undefined(from_value(body["delayToCancel"].clone()).unwrap()),
        (status, _) => Outcome::HttpError { status },
    }
}

async fn call(url: String, id: PaymentId, flaw: Flaw, shared: Shared) {
    let mut outcome = match flaw {
        Flaw::NeverSends => return,
        Flaw::CallsForAStranger => post(&url, "stranger").await,
        Flaw::SendsTwice => tokio::join!(post(&url, id.as_str()), post(&url, id.as_str())).0,
        _ => post(&url, id.as_str()).await,
    };
    if flaw == Flaw::RetriesInSilence && outcome.is_qualifying_error() {
        outcome = post(&url, id.as_str()).await;
    }
    let mut service = shared.lock().unwrap();
    service.calls.remove(&id);
    let tick = Time((service.now.0 / 1000 + 1) * 1000);
    match flaw {
        Flaw::PollsReplies => service.inbox.push((tick, id, outcome)),
        _ => service.step(Some((id, Step::Replied(outcome))), &shared),
    }
}

fn answer(message: &Value, shared: &Shared) -> Option<Value> {
    let (mut service, payment) = (shared.lock().unwrap(), &message["payment"]);
    let flaw = service.flaw;
    match message["op"].as_str()? {
        "describe" => {
            return Some(
                json!({"protocol": 1, "parts": ["breaker", "retry", "rescue"], "features": ["logPlans", "retryRequests", "cancelRequests"]}),
            );
        }
        "reset" => *service = Service::new(flaw, message),
        "pay" if flaw == Flaw::CrashesOnPix && payment["method"] == "pix" => return None,
        "pay" => {
            let (id, connector): (PaymentId, _) =
                (payment["id"].as_str()?.into(), payment["connector"].as_str()?);
            let (method, delay) = (
                from_value(payment["method"].clone()).ok()?,
                from_value(payment["delayToCancel"].clone()).ok()?,
            );
            service.connectors.insert(id.clone(), connector.into());
            service.step(
                Some((id, Step::Arrived(Arrival::new(connector.into(), method, delay)))),
                shared,
            );
        }
        "callback" => {
            let step = Step::Callback { result: from_value(message["result"].clone()).ok()? };
            service.step(Some((payment.as_str()?.into(), step)), shared);
        }
        "retry_requested" => {
            service.step(Some((payment.as_str()?.into(), Step::RetryRequested)), shared)
        }
        "cancel_requested" => {
            service.step(Some((payment.as_str()?.into(), Step::CancelRequested)), shared)
        }
        _ => service.set_clock(Time(message["now"].as_u64()?), shared),
    }
    let next = if flaw == Flaw::NextStandsStill { Some(Time(0)) } else { service.next() };
    Some(json!({"events": std::mem::take(&mut service.events), "next": next}))
}

fn live(flaw: Flaw, line: &str) -> Run {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let shared = Arc::new(Mutex::new(Service::new(flaw, &Value::Null)));
    let serving = server::serve(LOOPBACK, 1 << 20, move |request| {
        let answer = answer(&serde_json::from_slice(request.body()).unwrap(), &shared);
        let answer = answer.map(|it| respond(200, "application/json", it.to_string()));
        async { answer.ok_or_else(|| std::io::Error::other("crash")) }
    });
    let server = runtime.block_on(serving).unwrap();
    Sandbox::new().run(&format!("{line} --live http://{}/test", server.address))
}

#[test]
fn a_right_gateway_passes_the_suite_and_random_scenarios() {
    live(Flaw::None, "check")
        .exits(0)
        .says(" 0 failed")
        .says("part rescue, which needs an adapter");
    live(Flaw::None, "fuzz --cases 60").exits(0).says("60 scenarios passed");
}

#[test]
fn each_flaw_fails_its_case_with_the_cause() {
    for (flaw, case, cause) in [
        (
            Flaw::RetriesInSilence,
            "retry/first-error/credit-card",
            "p1 reached the connector again with no `sent`",
        ),
        (Flaw::RetriesInSilence, "breaker/errors/aborted", "TR-2"),
        (Flaw::SendsTwice, "retry/verdict/approved", "p1 reached the connector again"),
        (
            Flaw::NeverSends,
            "retry/verdict/approved",
            "p1 was `sent`, but no request for it reached",
        ),
        (
            Flaw::CallsForAStranger,
            "retry/verdict/approved",
            "stranger reached the connector, but the gateway has been given no such",
        ),
        (
            Flaw::CallsTheWrongConnector,
            "breaker/connectors/others-carry-on",
            "where its connector takes POST /k1/globex/payments",
        ),
        (
            Flaw::NeverSaysReplied,
            "retry/verdict/approved --timeout 1",
            "was answered at 0.3s, and no `replied` came",
        ),
        (Flaw::NextStandsStill, "retry/verdict/approved", "`next` does not advance"),
        (Flaw::NoTimeout, "breaker/timeout/never-answered", "CM-3"),
    ] {
        live(flaw, &format!("check --only {case}")).exits(1).says(cause);
    }
    live(Flaw::RetriesInSilence, "fuzz --cases 20").exits(1).says("fuzz/tr-2").says("to 1.");
}

#[test]
fn the_run_goes_on_after_a_crash() {
    let report = live(Flaw::CrashesOnPix, "check --only retry/undefined --json").exits(1).json();
    assert_eq!(
        (&report["summary"]["failed"], &report["summary"]["passed"]),
        (&json!(1), &json!(5))
    );
    assert!(report.to_string().contains("The gateway failed on `pay` at 0s"));
}

#[test]
fn a_gateway_that_takes_in_replies_on_a_tick_is_late() {
    live(Flaw::PollsReplies, "check --only retry/verdict")
        .exits(1)
        .says("It acts late, by up to 1s.");
    live(Flaw::PollsReplies, "check --only retry/verdict,breaker/window/four-errors --slack 1s")
        .exits(0);
}

#[test]
fn one_clock_serves_one_job() {
    live(Flaw::None, "check --jobs 2").exits(2).says("one clock");
}
