//! What a connector can reach at the gateway: callbacks, inbound requests and the Secure Proxy.

use super::requests::SIGNATURE;
use super::sender::Outgoing;
use super::{Gateway, PAUSE};
use crate::wire::fields::{json, member, text};
use crate::wire::order::Order;
use crate::wire::reply::Reply;
use bytes::Bytes;
use hyper::header::CONTENT_TYPE;
use hyper::{Method, Request};
use modeoff_common::http::coding;
use modeoff_common::http::server::{Response, respond};
use modeoff_common::lock;
use modeoff_model::Time;
use modeoff_model::connector::{Callback, Exchange, Life, Message, Occasion, PaymentNo, Refusal};
use std::collections::{HashMap, HashSet};
use std::{io, sync::Arc, time::Duration};
use tokio::time::{Instant, sleep};

pub(crate) const BODY_BYTES: usize = 1 << 20;
/// Of one payment's callbacks of one sort, no more are kept.
const KEPT_CALLBACKS: usize = 50;
/// A connector that answers each retry by asking for another must not use up the cap.
const PROMPTED_RETRIES: usize = 4;
/// A reply that was written just before its callback has been read within this time.
const REPLY_IN_FLIGHT: Duration = Duration::from_millis(25);

#[derive(Default)]
pub(crate) struct State {
    /// The payments whose callbacks are refused on purpose.
    pub refused: HashSet<PaymentNo>,
    /// The payments whose first request is under way.
    pub creating: HashSet<PaymentNo>,
    /// For each payment, the retries that callbacks asked for and that have not ended.
    pub prompted: HashMap<PaymentNo, usize>,
    /// Whether the retry that a callback asks for is left to whoever reads the journal.
    pub leaves_retries_to_others: bool,
    /// The provider's own credentials, which no report may show.
    pub credentials: Vec<String>,
    /// How many requests were for no payment of this run.
    pub strays: usize,
    /// Each request that has no answer yet: its payment, and when it was sent.
    pub under_way: Vec<(PaymentNo, Time)>,
    pub put_off: Vec<PutOff>,
    /// What each shopper's browser was sent back to the connector with.
    pub returns: HashMap<PaymentNo, Vec<super::shopper::Visit>>,
}

/// What the gateway has stopped asking for, and takes up again when time passes.
pub(crate) struct PutOff {
    pub payment: PaymentNo,
    pub matter: Matter,
    /// When it will have had its real time too, which a database on the real clock may need.
    pub real_due: Instant,
}

pub(crate) enum Matter {
    Operation(modeoff_model::connector::Request),
    /// Create Payment, until this is so.
    Decision(fn(&Life) -> bool),
}

impl State {
    pub(super) fn has_answer(&mut self, payment: PaymentNo, sent: Time) {
        if let Some(place) = self.under_way.iter().position(|&request| request == (payment, sent)) {
            self.under_way.swap_remove(place);
        }
    }
}

pub(crate) async fn handle(gateway: Arc<Gateway>, request: Request<Bytes>) -> io::Result<Response> {
    // Any segment, since a tunnel may add to the path or take from it.
    let segments: Vec<&str> = request.uri().path().split('/').collect();
    let named = gateway.journal.read(|record| {
        let named =
            segments.iter().filter_map(|segment| record.by_name.get(segment.as_bytes())).flatten();
        named
            .map(|no| &record.orders[no.0])
            .find(|order| segments.contains(&order.id.as_str()))
            .cloned()
    });
    let Some(order) = named else {
        lock(&gateway.state).strays += 1;
        return Ok(error(404, "no such payment"));
    };
    let below_secret = segments.split(|segment| *segment == order.secret).nth(1);
    let secure = gateway.proxy.as_ref().filter(|_| gateway.config.secure_proxy);
    match (below_secret, secure) {
        (Some(["inbound-request", ..]), _) if request.method() == hyper::Method::GET => {
            Ok(error(400, "the gateway passes on no GET to inboundRequestsUrl"))
        }
        (Some(["inbound-request", action @ ..]), _) => {
            Ok(inbound(&gateway, &order, &action.join("/"), &request).await)
        }
        (Some(["proxy", ..]), Some(proxy)) => {
            proxy.forward_securely(&order, &gateway.config.cards, &request).await
        }
        (Some(["tokens", ..]), Some(proxy)) => {
            Ok(proxy.tokens(&order, &gateway.config.cards, &request))
        }
        _ if ["inbound-request", "proxy", "tokens"]
            .iter()
            .any(|it| segments.ends_with(&[it]) || segments.iter().rev().nth(1) == Some(it)) =>
        {
            Ok(error(404, "no such route"))
        }
        _ => Ok(callback(&gateway, &order, &request).await),
    }
}

fn error(status: u16, message: &str) -> Response {
    respond(status, "application/json", error_body(message))
}

fn error_body(message: &str) -> String {
    serde_json::json!({ "error": message }).to_string()
}

async fn callback(
    gateway: &Arc<Gateway>,
    order: &Arc<Order>,
    request: &Request<Bytes>,
) -> Response {
    let start = gateway.journal.start();
    let is_creating = || lock(&gateway.state).creating.contains(&order.no);
    if is_creating() {
        sleep(REPLY_IN_FLIGHT).await;
    }
    let on_purpose = lock(&gateway.state).refused.contains(&order.no).then_some(Refusal::OnPurpose);
    let refusal = refusal(request, &order.signature).or(on_purpose);
    let body = coding::decode(request.headers(), request.body(), BODY_BYTES);
    let reply = Reply::new(200, body.as_ref().unwrap_or(request.body()), None);
    let has_credentials = note_credentials(&mut lock(&gateway.state), request);
    let callback = Callback {
        refusal,
        has_credentials,
        asks_for_retry: reply.answer.asks_for_retry(gateway.config.callback),
        is_during_create: is_creating(),
    };
    let is_alike =
        |it: &Callback| (it.refusal, it.asks_for_retry) == (refusal, callback.asks_for_retry);
    let earlier = gateway
        .journal
        .life(order.no, |it| it.all().filter_map(Exchange::callback).filter(is_alike).count());
    let prompts = callback.asks_for_retry
        && refusal.is_none()
        && earlier < PROMPTED_RETRIES
        && !lock(&gateway.state).leaves_retries_to_others;
    *lock(&gateway.state).prompted.entry(order.no).or_default() += usize::from(prompts);
    let (status, complaint) = match refusal {
        None => (200, None),
        Some(Refusal::OnPurpose) => (503, Some("the gateway is briefly unavailable")),
        Some(Refusal::NotPost) => (405, Some("a callback is a POST")),
        Some(_) => (401, Some("the callback lacks its X-VTEX-signature")),
    };
    let answer = Bytes::from(complaint.map_or("{}".into(), error_body));
    if earlier < KEPT_CALLBACKS {
        let origin = gateway.base_url.get().map_or("", String::as_str);
        let mut reply = reply.with(gateway.journal.transcribe(origin, request));
        reply.add_answer(status, &Default::default(), &answer);
        gateway.record(order, start, Message::Callback(callback), reply);
    }
    if prompts {
        tokio::spawn(retry(gateway.clone(), order.clone(), start.at));
    }
    respond(status, "application/json", answer)
}

/// Calls Create Payment because a callback asked for it, as the gateway does.
async fn retry(gateway: Arc<Gateway>, order: Arc<Order>, asked_at: Time) {
    // The gateway has one call under way for a payment at a time.
    while lock(&gateway.state).creating.contains(&order.no) {
        sleep(REPLY_IN_FLIGHT).await;
    }
    let retry = || gateway.create(&order, Occasion::Prompted(asked_at));
    if retry().await.is_ok_and(|reply| !reply.is_final()) {
        sleep(PAUSE).await;
        _ = retry().await;
    }
    *lock(&gateway.state).prompted.entry(order.no).or_default() -= 1;
}

/// Passes a request on to the connector, and gives its sender the answer that the connector chose.
async fn inbound(
    gateway: &Gateway,
    order: &Order,
    action: &str,
    request: &Request<Bytes>,
) -> Response {
    let body = gateway.write(order, |it| it.inbound(&String::from_utf8_lossy(request.body())));
    let route = format!("/payments/{}/inbound/{action}", order.id);
    let Ok(outgoing) = gateway.request_for(order, &route, &body, None) else {
        return error(400, "the action is not valid");
    };
    let Ok(call) = gateway.sender.send(&Outgoing(outgoing, None, 0)).await else {
        return error(503, "the cap on requests was reached");
    };
    let is_served = call.reply.answer.is_success();
    gateway.journal.record(order.no, call.start, Message::Inbound, call.reply);
    let answer = json(&call.body).unwrap_or_default();
    let Some(data) = member(&answer, "responseData").filter(|_| is_served) else {
        return error(502, "the connector gave no responseData");
    };
    let field = |name| member(data, name).and_then(text);
    let status =
        field("statusCode").and_then(|it| it.parse().ok()).filter(|it| *it >= 200).unwrap_or(200);
    let mut response = respond(status, "text/plain", field("content").unwrap_or_default());
    field("contentType")
        .and_then(|it| it.parse().ok())
        .map(|it| response.headers_mut().insert(CONTENT_TYPE, it));
    response
}

/// Says whether the callback has a key and a token, or the token of a VTEX IO app.
fn note_credentials(state: &mut State, request: &Request<Bytes>) -> bool {
    let names = ["x-vtex-api-appkey", "x-vtex-api-apptoken", "vtexidclientautcookie"];
    let [key, token, cookie] = names.map(|name| {
        let value = request.headers().get(name).filter(|value| !value.is_empty())?;
        let value = String::from_utf8_lossy(value.as_bytes()).into_owned();
        if !state.credentials.contains(&value) && state.credentials.len() < KEPT_CALLBACKS {
            state.credentials.push(value);
        }
        Some(())
    });
    key.and(token).or(cookie).is_some()
}

pub(crate) fn refusal(request: &Request<Bytes>, signature: &str) -> Option<Refusal> {
    let pairs = request.uri().query().unwrap_or_default().split('&');
    let mut pairs = pairs.filter_map(|pair| pair.split_once('='));
    match pairs.find(|(name, _)| name.eq_ignore_ascii_case(SIGNATURE)) {
        None => Some(Refusal::NoSignature),
        Some((_, given)) if given != signature => Some(Refusal::WrongSignature),
        Some(_) => (request.method() != Method::POST).then_some(Refusal::NotPost),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_post_with_the_payments_own_signature_is_admitted() {
        let refusal = |method: &str, query: &str| {
            let request = Request::builder().method(method).uri(format!("/callback?{query}"));
            refusal(&request.body(Bytes::new()).unwrap(), "own")
        };
        assert_eq!(refusal("POST", "a=b&X-VTEX-signature=own"), None);
        assert_eq!(refusal("GET", "a=b&X-VTEX-signature=own"), Some(Refusal::NotPost));
        assert_eq!(refusal("POST", "X-VTEX-signature=other"), Some(Refusal::WrongSignature));
        assert_eq!(refusal("POST", "X-VTEX-signature="), Some(Refusal::WrongSignature));
        assert_eq!(refusal("POST", "a=b"), Some(Refusal::NoSignature));
    }
}
