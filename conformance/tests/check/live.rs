//! Live mode, on the reference gateway behind real HTTP calls, with one thing wrong at a time.

use crate::support::{Run, Sandbox};
use bytes::Bytes;
use modeoff::model::reference::{Gateway, Machine};
use modeoff::model::{Arrival, Ending, Event, Outcome, Params, PaymentId, Span, Step, Time};
use modeoff_common::http::client::{Answer, Endpoint};
use modeoff_common::http::server::{self, LOOPBACK, respond};
use serde_json::{Value, from_value, json};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::{net::SocketAddr, time::Duration};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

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
    /// It answers, posts a cancellation this many milliseconds later, and finishes the payment as long
    /// after that is confirmed.
    WaitsToCancel(u64),
    /// It posts a cancellation, and never finishes the payment.
    CancelsAndForgets,
    /// It says the `next` that it had before, unless it is asked again.
    AnswersTooSoon,
    CallsAnotherRoute,
    /// Each answer takes 20 ms.
    IsSlow,
    /// It closes a connection without a word at every seventh message on it, before it reads that.
    ClosesConnections,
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
            if matches!(self.flaw, Flaw::WaitsToCancel(_) | Flaw::CancelsAndForgets)
                && event.step() == Some(&Step::Finished { result: Ending::Cancelled })
            {
                let (id, shared) = (event.subject().to_owned(), shared.clone());
                let url = self.urls[&self.connectors[event.payment().unwrap()]]
                    .as_str()
                    .unwrap()
                    .to_owned();
                let (flaw, case) = (self.flaw, self.urls.clone());
                let pause = if let Flaw::WaitsToCancel(millis) = flaw { millis } else { 0 };
                tokio::spawn(async move {
                    tokio::time::sleep(Duration::from_millis(pause)).await;
                    let route = format!("/payments/{id}/cancellations");
                    // The run may be over by now.
                    let Ok(answer) = send(&url, &route, &id).await else { return };
                    assert!(String::from_utf8_lossy(&answer.body).contains("cancellationId"));
                    tokio::time::sleep(Duration::from_millis(pause)).await;
                    let mut service = shared.lock().unwrap();
                    // Each case has URLs of its own, and `reset` ends the work of the one before.
                    if flaw != Flaw::CancelsAndForgets && service.urls == case {
                        service.events.push(json!(event));
                    }
                });
                continue;
            }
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

async fn send(url: &str, route: &str, id: &str) -> anyhow::Result<Answer> {
    let endpoint = Endpoint::new(url, &Default::default())?;
    let body = Bytes::from(json!({"paymentId": id}).to_string());
    let request = endpoint.request(hyper::Method::POST, route, &Default::default(), body)?;
    endpoint.connect().await?.send(request, 1000).await
}

async fn post(url: &str, id: &str) -> Outcome {
    let Ok(answer) = send(url, "/payments", id).await else { return Outcome::Aborted };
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
        Flaw::CallsAnotherRoute => return drop(send(&url, "/v2/charges", id.as_str()).await),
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
    let (flaw, next_before) = (service.flaw, service.next());
    let is_asked_again = message["now"].as_u64() == Some(service.now.0);
    std::thread::sleep(Duration::from_millis(if flaw == Flaw::IsSlow { 20 } else { 0 }));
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
    let next = match flaw {
        Flaw::NextStandsStill => Some(Time(0)),
        Flaw::AnswersTooSoon if !service.events.is_empty() && is_asked_again => {
            Some(next_before.unwrap_or_default() + Span::days(30))
        }
        _ => service.next(),
    };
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
    let address = if flaw == Flaw::ClosesConnections {
        runtime.block_on(closing_in_front_of(server.address))
    } else {
        server.address
    };
    Sandbox::new().run(&format!("{line} --live http://{address}/test"))
}

async fn closing_in_front_of(server: SocketAddr) -> SocketAddr {
    let listener = tokio::net::TcpListener::bind(LOOPBACK).await.unwrap();
    let address = listener.local_addr().unwrap();
    let pass_six = move |mut client: TcpStream| async move {
        let (mut server, mut bytes) = (TcpStream::connect(server).await?, vec![0; 1 << 16]);
        for _ in 0..6 {
            let length = client.read(&mut bytes).await?;
            server.write_all(&bytes[..length]).await?;
            let length = server.read(&mut bytes).await?;
            client.write_all(&bytes[..length]).await?;
        }
        client.read(&mut bytes).await
    };
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(pass_six(client));
        }
    });
    address
}

#[test]
fn a_right_gateway_passes_the_suite_and_random_scenarios() {
    live(Flaw::None, "check").exits(0).says(" 0 failed").says("needs the feature liveRescue");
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
        (Flaw::CallsAnotherRoute, "retry/verdict/approved", "as POST /k1/acme/v2/charges"),
        (Flaw::NextStandsStill, "retry/verdict/approved", "`next` does not advance"),
        (Flaw::NoTimeout, "breaker/timeout/never-answered", "CM-3"),
    ] {
        live(flaw, &format!("check --only {case}")).exits(1).says(cause);
    }
}

#[test]
fn fuzz_shrinks_a_failure_of_a_live_gateway() {
    live(Flaw::RetriesInSilence, "fuzz --cases 3 --seed 6")
        .exits(1)
        .says("fuzz/tr-2")
        .says("to 1.");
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

#[test]
fn a_gateway_that_waits_for_its_connector_to_confirm_a_cancellation_passes() {
    let report = live(Flaw::WaitsToCancel(0), "check --only RP-19,RP-14 --json").exits(0).json();
    assert!(!report.to_string().contains("test route"), "{report}");
}

#[test]
fn a_slow_cancellation_is_waited_for_and_one_that_never_ends_is_not() {
    let line = "check --only RP-19,retry/cancel";
    let report = live(Flaw::WaitsToCancel(300), &format!("{line} --json")).exits(0).json();
    assert!(!report.to_string().contains("test route"), "{report}");
    live(Flaw::CancelsAndForgets, line).exits(1).says("may take a day").says("RP-14");
}

#[test]
fn a_gateway_that_closes_a_kept_connection_passes() {
    live(Flaw::ClosesConnections, "check --only retry/verdict,breaker/window")
        .exits(0)
        .says(" 0 failed");
}

#[test]
fn a_case_may_take_longer_than_the_timeout_while_it_makes_progress() {
    live(Flaw::IsSlow, "check --only retry/every-outcome/boleto-with-no-mode --timeout 1").exits(0);
}

#[test]
fn a_route_that_answers_too_soon_is_the_first_cause_and_verbose_shows_its_messages() {
    let run = live(Flaw::AnswersTooSoon, "check --only retry/undefined --verbose");
    run.exits(1)
        .says("• The test route answers before the gateway has finished")
        .says("its `next` changed from")
        .says(r#"{"op":"clock","now":"#);
}

#[test]
fn a_race_leads_though_most_of_its_failures_are_too_long_to_examine() {
    let line = "check --only retry/undefined,retry/every-outcome";
    let run = live(Flaw::AnswersTooSoon, line);
    let printed = &run.exits(1).stdout;
    let first = printed.lines().find(|line| line.contains('•')).unwrap();
    assert!(first.contains("The test route") && first.contains("and probably"), "{printed}");
}

#[test]
fn replicas_and_a_command_need_what_they_are_for() {
    Sandbox::new().run("check --demo --run true").exits(2).says("--run needs --live");
    let run = Sandbox::new().run("check --live http://127.0.0.1:{port}/test --run false");
    run.exits(2).says("ended by itself");
}

#[cfg(unix)]
#[test]
fn a_test_route_that_takes_only_a_post_is_seen_to_have_started() {
    let sandbox = Sandbox::new();
    let own = std::env::current_exe().unwrap();
    let run = format!("'{}' --ignored --exact check::live::as_a_command", own.display());
    let line = format!(
        "check --live http://127.0.0.1:{{port}}/test --run \"{run}\" --only breaker/window/five-errors"
    );
    sandbox.run(&line).exits(2).says("`describe` failed");
}

#[tokio::test]
#[ignore = "it is the route that the test above starts"]
async fn as_a_command() {
    let port = std::env::var("PORT").expect("modeoff gives the port").parse().unwrap();
    let only_post = |request: hyper::Request<Bytes>| {
        let answer = (request.method() == "POST").then(|| respond(200, "application/json", "{}"));
        std::future::ready(answer.ok_or(std::io::ErrorKind::ConnectionReset.into()))
    };
    let _server =
        server::serve(SocketAddr::new(LOOPBACK.ip(), port), 1 << 20, only_post).await.unwrap();
    std::future::pending().await
}
