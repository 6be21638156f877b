//! The gateway's callback endpoint.

use super::answer::Answer;
use super::journal::{Entry, Journal, Topic};
use super::{payment::Payment, sender::Call};
use crate::support::http::client::Endpoint;
use crate::support::http::server::{self, LOOPBACK, Response, Server, respond};
use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use hyper::{Method, Request};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{collections::HashMap, net::SocketAddr};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

const SIGNATURE: &str = "X-VTEX-signature";
const BODY_BYTES: usize = 1 << 20;
/// Of one payment's accepted callbacks, and of its refused ones, no more are kept.
const KEPT_CALLBACKS: usize = 50;
/// A connector that answers each retry by asking for another must not use up the cap.
const PROMPTED_RETRIES: usize = 4;

pub struct Listener {
    pub journal: Arc<Journal>,
    /// Where the connector reaches it.
    pub endpoint: Endpoint,
    /// The callbacks that ask for Create Payment again.
    pub retry_requests: tokio::sync::Mutex<UnboundedReceiver<Arc<Entry>>>,
    state: Arc<Mutex<State>>,
    _server: Server,
}

struct State {
    journal: Arc<Journal>,
    payments: HashMap<String, Arc<Payment>>,
    retry_requests: UnboundedSender<Arc<Entry>>,
    /// The provider's own credentials, which no report may show.
    credentials: Vec<String>,
    strays: usize,
}

/// Listens at `bind`. The connector is told `url`, or else that address.
pub async fn start(bind: Option<SocketAddr>, url: Option<&str>) -> Result<Listener> {
    let bind = bind.unwrap_or(LOOPBACK);
    ensure!(
        url.is_some() || !bind.ip().is_unspecified(),
        "--callback-bind {bind} is no address to call; say with --callback-url how to reach it"
    );
    let given = url.map(|url| Endpoint::new(url.trim(), None)).transpose();
    let given = given.context("--callback-url")?;
    ensure!(given.iter().all(|url| url.query().is_none()), "--callback-url must have no query");
    let journal = Arc::new(Journal::new());
    let (sender, receiver) = unbounded_channel();
    let state = Arc::new(Mutex::new(State {
        journal: journal.clone(),
        payments: HashMap::new(),
        retry_requests: sender,
        credentials: Vec::new(),
        strays: 0,
    }));
    let shared = state.clone();
    let handle = move |request| std::future::ready(Ok(lock(&shared).receive(&request)));
    let server = server::serve(bind, BODY_BYTES, handle).await;
    let server = server.with_context(|| format!("cannot listen for callbacks on {bind}"))?;
    let own = || Endpoint::new(&format!("http://{}", server.address), None);
    let endpoint = given.map_or_else(own, Ok)?;
    Ok(Listener { journal, endpoint, retry_requests: receiver.into(), state, _server: server })
}

impl Listener {
    /// From now on, callbacks for this payment are taken.
    pub fn expect(&self, payment: &Arc<Payment>) {
        lock(&self.state).payments.insert(payment.id.clone(), payment.clone());
    }

    pub fn url_for(&self, Payment { id, transaction_id, signature, .. }: &Payment) -> String {
        let path = format!("transactions/{transaction_id}/payments/{id}/callback");
        format!("{}/{path}?accountName=modeoff&{SIGNATURE}={signature}", self.endpoint.name())
    }

    pub fn credentials_seen(&self) -> Vec<String> {
        lock(&self.state).credentials.clone()
    }

    /// How many requests were for no payment of this run.
    pub fn strays(&self) -> usize {
        lock(&self.state).strays
    }
}

impl State {
    fn receive(&mut self, request: &Request<Bytes>) -> Response {
        // Any segment, since a tunnel may add to the path or take from it.
        let mut segments = request.uri().path().split('/');
        let Some(payment) = segments.find_map(|id| self.payments.get(id)).cloned() else {
            self.strays += 1;
            return respond(404, "application/json", r#"{"error":"no such payment"}"#);
        };
        let (status, refusal) = admit(request, &payment);
        let is_alike = |entry: &Entry| {
            entry.is_about(&payment) && entry.is_callback() && entry.refusal() == refusal
        };
        let earlier = self.journal.select(is_alike);
        if earlier.len() < KEPT_CALLBACKS {
            let has_credentials = self.note_credentials(request);
            let answer = Answer::new(status, request.body());
            let call = Call::ending_now(Instant::now(), answer, Bytes::new());
            let topic = Topic::Callback { has_credentials, refusal };
            let entry = self.journal.record(&payment, topic, call);
            let prompted = earlier.iter().filter(|entry| entry.asks_for_retry()).count();
            if entry.asks_for_retry() && prompted < PROMPTED_RETRIES {
                _ = self.retry_requests.send(entry);
            }
        }
        let error = refusal.map(|refusal| format!(r#"{{"error":"the callback {refusal}"}}"#));
        respond(status, "application/json", error.unwrap_or("{}".into()))
    }

    /// Says whether the callback has a key and a token, or the token of a VTEX IO app.
    fn note_credentials(&mut self, request: &Request<Bytes>) -> bool {
        let names = ["x-vtex-api-appkey", "x-vtex-api-apptoken", "vtexidclientautcookie"];
        let [key, token, cookie] = names.map(|name| {
            let value = request.headers().get(name).filter(|value| !value.is_empty())?;
            let value = String::from_utf8_lossy(value.as_bytes()).into_owned();
            if !self.credentials.contains(&value) && self.credentials.len() < KEPT_CALLBACKS {
                self.credentials.push(value);
            }
            Some(())
        });
        key.and(token).or(cookie).is_some()
    }
}

/// The HTTP status for a callback, and the reason if that refuses it.
fn admit(request: &Request<Bytes>, payment: &Payment) -> (u16, Option<&'static str>) {
    let pairs = request.uri().query().unwrap_or_default().split('&');
    let mut pairs = pairs.filter_map(|pair| pair.split_once('='));
    match pairs.find(|(name, _)| name.eq_ignore_ascii_case(SIGNATURE)) {
        None => (401, Some("has no X-VTEX-signature")),
        Some((_, given)) if given != payment.signature => {
            (401, Some("has the wrong X-VTEX-signature"))
        }
        Some(_) if request.method() != Method::POST => (405, Some("is not a POST")),
        Some(_) => (200, None),
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certify::payment::Kind;

    #[test]
    fn only_a_post_with_the_payments_own_signature_is_admitted() {
        let [own, other] = [(); 2].map(|()| Payment::new(Kind::Boleto, "BankInvoice", None));
        let status = |method: &str, query: String| {
            let request = Request::builder().method(method).uri(format!("/callback?{query}"));
            admit(&request.body(Bytes::new()).unwrap(), &own).0
        };
        let signed = |payment: &Payment| format!("a=b&X-VTEX-signature={}", payment.signature);
        assert_eq!(status("POST", signed(&own)), 200);
        assert_eq!(status("GET", signed(&own)), 405);
        assert_eq!(status("POST", signed(&other)), 401);
        assert_eq!(status("POST", "X-VTEX-signature=".into()), 401);
        assert_eq!(status("POST", "a=b".into()), 401);
    }
}
