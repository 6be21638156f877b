//! The connector or the acquirer that is called in live mode. It holds each request until it is told
//! how to end it.

use anyhow::{Context, Result};
use bytes::Bytes;
use modeoff_common::http::server::{self, LOOPBACK, Response, Server, respond};
use modeoff_common::limits::LINE_BYTES;
use modeoff_model::{Details, GatewayPayment, Operation, Outcome, PaymentId};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};

/// Requests that may wait to be looked at.
const BACKLOG: usize = 1024;

pub(crate) struct Stub {
    server: Server,
    requests: mpsc::Receiver<Request>,
    /// Each case has URLs of its own, so that a straggler cannot spoil the next.
    case: u64,
}

/// A request that awaits its answer. Dropping it closes its connection.
pub(crate) struct Request {
    /// The method and the path, such as `POST /k3/acme/payments`.
    pub line: String,
    pub payment: Option<PaymentId>,
    pub operation: Option<Operation>,
    /// The line up to the `/payments` that the protocol's routes start with, if it is one of those.
    base: Option<String>,
    body: Value,
    /// `None` once it has its answer.
    answer: Option<oneshot::Sender<Response>>,
}

impl Stub {
    /// Unless it `holds_operations`, it confirms each at once.
    pub(crate) async fn start(holds_operations: bool) -> Result<Stub> {
        let (sender, requests) = mpsc::channel(BACKLOG);
        let hold = move |request: hyper::Request<Bytes>| {
            let (sender, (answer, answered)) = (sender.clone(), oneshot::channel());
            let mut request = Request::new(&request, answer);
            if request.operation.is_some() && !holds_operations {
                request.end(&Outcome::Approved, None);
            }
            async move {
                _ = sender.send(request).await;
                answered.await.map_err(std::io::Error::other)
            }
        };
        let server =
            server::serve_with(LOOPBACK, LINE_BYTES, false, server::Handler::new(hold)).await;
        Ok(Stub { server: server.context("cannot start the stub connector")?, requests, case: 0 })
    }

    pub(crate) fn start_case(&mut self) {
        self.case += 1;
    }

    pub(crate) fn path(&self, name: &str) -> String {
        const ESCAPED: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
        format!("/k{}/{}", self.case, utf8_percent_encode(name, ESCAPED))
    }

    pub(crate) fn url(&self, name: &str) -> String {
        format!("http://{}{}", self.server.address, self.path(name))
    }

    /// Whether a request is on one of the routes of the connector or the acquirer with this name.
    pub(crate) fn went_to(&self, request: &Request, name: &str) -> bool {
        request.base.as_deref().and_then(|base| base.strip_prefix("POST "))
            == Some(&self.path(name))
    }

    /// Waits for the next request of this case.
    pub(crate) async fn request(&mut self) -> Result<Request> {
        loop {
            let request = self.requests.recv().await.context("the stub connector has stopped")?;
            if !self.is_straggler(&request) {
                return Ok(request);
            }
        }
    }

    /// The next request of this case, if one has come.
    pub(crate) fn try_request(&mut self) -> Option<Request> {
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

fn text(value: &Value) -> Option<String> {
    value.as_str().map(String::from).or_else(|| value.as_number().map(ToString::to_string))
}

impl Request {
    fn new(request: &hyper::Request<Bytes>, answer: oneshot::Sender<Response>) -> Request {
        let line = format!("{} {}", request.method(), request.uri().path());
        let body: Value = serde_json::from_slice(request.body()).unwrap_or_default();
        let of_operation = |&operation: &Operation| {
            let (base, id) = line.strip_suffix(&format!("/{operation}s"))?.rsplit_once('/')?;
            Some((
                base.strip_suffix("/payments")?,
                percent_decode_str(id).decode_utf8_lossy().into_owned(),
                operation,
            ))
        };
        let (base, payment, operation) = match Operation::ALL
            .iter()
            .find_map(of_operation)
            .filter(|_| request.method() == "POST")
        {
            Some((base, id, operation)) => (Some(base), Some(id), Some(operation)),
            None => (line.strip_suffix("/payments"), text(&body["paymentId"]), None),
        };
        let base = base.filter(|base| base.starts_with("POST ")).map(String::from);
        Request {
            payment: payment.map(PaymentId::from),
            operation,
            base,
            line,
            body,
            answer: Some(answer),
        }
    }

    pub(crate) fn is_on_a_route(&self) -> bool {
        self.base.is_some()
    }

    pub(crate) fn is_answered(&self) -> bool {
        self.answer.is_none()
    }

    /// The money that it names.
    pub(crate) fn details(&self) -> Details {
        let field = |name: &str| text(&self.body[name]);
        Details::new(
            field("value").and_then(|value| value.parse().ok()),
            field("currency").map(Into::into),
            field("requestId").map(Into::into),
        )
    }

    /// Answers in the Payment Provider Protocol. A failed or aborted call is closed with no answer.
    pub(crate) fn end(&mut self, outcome: &Outcome, payment: Option<&GatewayPayment>) {
        let Some(answer) = self.answer.take() else { return };
        let (status, mut body) = match (outcome, self.operation) {
            (Outcome::Approved, Some(operation)) => {
                let (request, value) = (&self.body["requestId"], &self.body["value"]);
                let id = format!("{operation}-{}", text(request).unwrap_or_default());
                (
                    200,
                    json!({operation.id_field(): id, "requestId": request, "value": value, "code": "ok", "message": "confirmed"}),
                )
            }
            (Outcome::Undefined { .. }, Some(_)) => {
                let request = &self.body["requestId"];
                (200, json!({"requestId": request, "code": "pending", "message": "not confirmed"}))
            }
            (Outcome::Approved, None) => {
                let delays = payment.map(|payment| {
                    (payment.delay_to_auto_settle, payment.delay_to_auto_settle_after_antifraud)
                });
                let (delay, after_antifraud) = delays.unwrap_or_default();
                (
                    200,
                    json!({"status": "approved", "delayToAutoSettle": delay, "delayToAutoSettleAfterAntifraud": after_antifraud}),
                )
            }
            (Outcome::Denied { code, advice, .. }, _) => {
                (200, json!({"status": "denied", "code": code, "advice": advice}))
            }
            (Outcome::Undefined { delay_to_cancel, .. }, _) => {
                (200, json!({"status": "undefined", "delayToCancel": delay_to_cancel}))
            }
            (
                Outcome::HttpError { status: 501 },
                Some(operation @ (Operation::Refund | Operation::Cancel)),
            ) => {
                let (request, code) = (
                    &self.body["requestId"],
                    format!(
                        "{}-manually",
                        if operation == Operation::Refund { "refund" } else { "cancel" }
                    ),
                );
                (
                    501,
                    json!({"requestId": request, "code": code, "message": "left to the merchant"}),
                )
            }
            (&Outcome::HttpError { status }, _) => (status, json!({"message": "a scripted error"})),
            (Outcome::RoutingFailure, _) => (502, json!({"status": "routing_failure"})),
            (Outcome::AuthenticationFailed, _) => (200, json!({"status": "authentication_failed"})),
            (Outcome::Timeout, _) => (504, json!({"status": "timeout"})),
            _ => return,
        };
        body["paymentId"] = json!(self.payment);
        if let Some(fields) = body.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
        }
        _ = answer.send(respond(status, "application/json", body.to_string()));
    }
}
