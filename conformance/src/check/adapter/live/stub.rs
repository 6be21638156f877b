//! The connector that a live gateway calls. It holds each request until it is told how to end it.

use crate::support::http::server::{self, LOOPBACK, Response, Server, respond};
use crate::support::limits::LINE_BYTES;
use anyhow::{Context, Result};
use bytes::Bytes;
use modeoff_model::{Outcome, PaymentId};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::{mpsc, oneshot};

/// Requests that may wait to be looked at.
const BACKLOG: usize = 1024;

pub struct Stub {
    server: Server,
    requests: mpsc::Receiver<Request>,
    /// Each case has URLs of its own, so that a straggler cannot spoil the next.
    case: u64,
}

/// A request that awaits its answer. Dropping it closes its connection.
pub struct Request {
    /// The method and the path, such as `POST /k3/acme/payments`.
    pub line: String,
    pub payment: Option<PaymentId>,
    answer: oneshot::Sender<Response>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Body {
    payment_id: PaymentId,
}

impl Stub {
    pub async fn start() -> Result<Stub> {
        let (sender, requests) = mpsc::channel(BACKLOG);
        let hold = move |request: hyper::Request<Bytes>| {
            let (sender, (answer, answered)) = (sender.clone(), oneshot::channel());
            let payment = serde_json::from_slice(request.body()).ok().map(|it: Body| it.payment_id);
            let line = format!("{} {}", request.method(), request.uri().path());
            async move {
                _ = sender.send(Request { line, payment, answer }).await;
                answered.await.map_err(std::io::Error::other)
            }
        };
        let server = server::serve_with(LOOPBACK, LINE_BYTES, false, hold).await;
        Ok(Stub { server: server.context("cannot start the stub connector")?, requests, case: 0 })
    }

    pub fn start_case(&mut self) {
        self.case += 1;
    }

    fn path(&self, connector: &str) -> String {
        const ESCAPED: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
        format!("/k{}/{}", self.case, utf8_percent_encode(connector, ESCAPED))
    }

    pub fn url(&self, connector: &str) -> String {
        format!("http://{}{}", self.server.address, self.path(connector))
    }

    /// The [`Request::line`] of a call to a connector.
    pub fn line(&self, connector: &str) -> String {
        format!("POST {}/payments", self.path(connector))
    }

    /// Waits for the next request of this case.
    pub async fn request(&mut self) -> Result<Request> {
        loop {
            let request = self.requests.recv().await.context("the stub connector has stopped")?;
            if !self.is_straggler(&request) {
                return Ok(request);
            }
        }
    }

    /// The next request of this case, if one has come.
    pub fn try_request(&mut self) -> Option<Request> {
        loop {
            let request = self.requests.try_recv().ok()?;
            if !self.is_straggler(&request) {
                return Some(request);
            }
        }
    }

    fn is_straggler(&self, request: &Request) -> bool {
        let case = request
            .line
            .split_once(" /k")
            .and_then(|(_, rest)| rest.split('/').next()?.parse().ok());
        case.is_some_and(|case: u64| case < self.case)
    }
}

impl Request {
    /// Answers in the Payment Provider Protocol. A failed or aborted call is closed with no answer.
    pub fn end(self, outcome: &Outcome) {
        let (status, mut body) = match outcome {
            Outcome::Approved => (200, json!({"status": "approved"})),
            Outcome::Denied { code, .. } => (200, json!({"status": "denied", "code": code})),
            Outcome::Undefined { delay_to_cancel, .. } => {
                (200, json!({"status": "undefined", "delayToCancel": delay_to_cancel}))
            }
            &Outcome::HttpError { status } => (status, json!({"message": "a scripted error"})),
            _ => return,
        };
        body["paymentId"] = json!(self.payment);
        body.as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| !value.is_null()));
        _ = self.answer.send(respond(status, "application/json", body.to_string()));
    }
}
