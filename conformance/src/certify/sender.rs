//! Every request goes through here, so the cap, the rate and the test-suite header always hold.

use super::{answer::Answer, config::HeaderStyle};
use crate::support::http::client::{Connection, Endpoint};
use anyhow::{Context, Result};
use bytes::Bytes;
use futures_util::future::join_all;
use hyper::header::{HeaderMap, HeaderName, HeaderValue};
use hyper::{Method, Request};
use modeoff_model::Outcome;
use std::{cell::Cell, num::NonZeroU32, time::Duration};
use tokio::sync::Barrier;
use tokio::time::{Instant, sleep, sleep_until, timeout};

/// CM-3: the gateway's own limit on a call.
pub const TIMEOUT: Duration = Duration::from_secs(20);
/// Requests a second to another machine.
const POLITE_RATE: u32 = 20;
const ANSWER_BYTES: usize = 1 << 20;
/// A server that takes one connection at a time would never let the rest of a burst connect.
const BURST_PATIENCE: Duration = Duration::from_secs(1);
/// The waits after HTTP 429, before the answer is taken as it is.
const BACK_OFF: [Duration; 3] =
    [Duration::from_secs(1), Duration::from_secs(2), Duration::from_secs(4)];

pub struct Sender {
    pub endpoint: Endpoint,
    pub cap: u32,
    pub rate: Option<u32>,
    credentials: HeaderMap,
    sent: Cell<u32>,
    capped: Cell<bool>,
    next_turn: Cell<Instant>,
}

/// The request would pass the cap, and was not sent.
pub struct Capped;

pub struct Call {
    pub began: Instant,
    pub ended: Instant,
    pub answer: Answer,
    pub body: Bytes,
}

impl Sender {
    pub fn new(
        endpoint: Endpoint,
        style: HeaderStyle,
        key_and_token: [&str; 2],
        cap: NonZeroU32,
        rate: Option<NonZeroU32>,
    ) -> Result<Sender> {
        let families: &[&str] = match style {
            HeaderStyle::Vtex => &["vtex"],
            HeaderStyle::Provider => &["provider"],
            HeaderStyle::Both => &["vtex", "provider"],
        };
        let mut credentials = HeaderMap::new();
        for (part, text) in ["key", "token"].into_iter().zip(key_and_token) {
            let value = HeaderValue::from_str(text)
                .with_context(|| format!("the app {part} holds a character that no header may"))?;
            for family in families {
                let name = HeaderName::try_from(format!("x-{family}-api-app{part}"))?;
                credentials.insert(name, value.clone());
            }
        }
        let rate = rate.map(u32::from).or((!endpoint.is_loopback()).then_some(POLITE_RATE));
        let (sent, capped, next_turn) = (Cell::new(0), Cell::new(false), Instant::now().into());
        Ok(Sender { endpoint, cap: cap.get(), rate, credentials, sent, capped, next_turn })
    }

    pub fn sent(&self) -> u32 {
        self.sent.get()
    }

    pub fn was_capped(&self) -> bool {
        self.capped.get()
    }

    /// A POST if there is a body, and otherwise a GET.
    pub fn request(&self, route: &str, body: Option<&serde_json::Value>) -> Result<Request<Bytes>> {
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let body = body.map(|body| body.to_string().into()).unwrap_or_default();
        let mut request = self.endpoint.request(method, route, &self.credentials, body)?;
        request.headers_mut().insert("x-vtex-api-is-testsuite", HeaderValue::from_static("true"));
        Ok(request)
    }

    pub fn remove_credentials(&self, request: &mut Request<Bytes>) {
        self.credentials.keys().for_each(|name| _ = request.headers_mut().remove(name));
    }

    /// Sends a request on a connection of its own. It slows down for a sandbox that asks it to.
    pub async fn send(&self, request: &Request<Bytes>) -> Result<Call, Capped> {
        let mut waits = BACK_OFF.into_iter();
        loop {
            self.take_turns(1).await?;
            let call = self.call(request, TIMEOUT, async {}).await;
            match waits.next() {
                Some(wait) if call.answer.http == Some(429) => sleep(wait).await,
                _ => return Ok(call),
            }
        }
    }

    /// Opens all the connections first, and then writes a copy of the request to each.
    pub async fn burst(&self, request: &Request<Bytes>, copies: u32) -> Result<Vec<Call>, Capped> {
        self.take_turns(copies).await?;
        let all_open = Barrier::new(copies as usize);
        let gate = || async { _ = timeout(BURST_PATIENCE, all_open.wait()).await };
        Ok(join_all((0..copies).map(|_| self.call(request, TIMEOUT, gate()))).await)
    }

    /// Sends a request, and hangs up after this long. An answer that comes sooner is thrown away.
    pub async fn hang_up(&self, request: &Request<Bytes>, after: Duration) -> Result<Call, Capped> {
        self.take_turns(1).await?;
        let began = Instant::now();
        if after.is_zero() {
            // If it did not get through, the retry is the first request, and must work all the same.
            _ = timeout(TIMEOUT, self.endpoint.send_and_hang_up(request)).await;
        } else {
            self.call(request, after, async {}).await;
        }
        let why = format!("(modeoff hung up after {} ms)", after.as_millis());
        Ok(Call::ending_now(began, Answer::broken(Outcome::Aborted, why), Bytes::new()))
    }

    async fn take_turns(&self, requests: u32) -> Result<(), Capped> {
        if requests > self.cap - self.sent() {
            self.capped.set(true);
            return Err(Capped);
        }
        self.sent.set(self.sent() + requests);
        if let Some(rate) = self.rate {
            let turn = self.next_turn.get().max(Instant::now());
            self.next_turn.set(turn + Duration::from_secs(requests.into()) / rate);
            sleep_until(turn).await;
        }
        Ok(())
    }

    async fn connect(&self) -> Result<Connection> {
        timeout(TIMEOUT, self.endpoint.connect()).await.ok().context("cannot connect: timed out")?
    }

    async fn call(&self, request: &Request<Bytes>, limit: Duration, gate: impl Future) -> Call {
        let broken = |began, outcome, why: String| {
            Call::ending_now(began, Answer::broken(outcome, why), Bytes::new())
        };
        let began = Instant::now();
        let mut connection = match self.connect().await {
            Ok(connection) => connection,
            Err(error) => return broken(began, Outcome::ConnectionFailed, format!("{error:#}")),
        };
        gate.await;
        let began = Instant::now();
        match timeout(limit, connection.send(request.clone(), ANSWER_BYTES)).await {
            Ok(Ok(got)) => Call::ending_now(began, Answer::new(got.status, &got.body), got.body),
            Ok(Err(error)) => broken(began, Outcome::Aborted, error.to_string()),
            Err(_) => broken(began, Outcome::Timeout, format!("timed out after {limit:?}")),
        }
    }
}

impl Call {
    pub fn ending_now(began: Instant, answer: Answer, body: Bytes) -> Call {
        Call { began, ended: Instant::now(), answer, body }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_without_a_rate() {
        let rate = |url| {
            let endpoint = Endpoint::new(url, None).unwrap();
            Sender::new(endpoint, HeaderStyle::Vtex, ["", ""], NonZeroU32::MAX, None).unwrap().rate
        };
        assert_eq!(rate("http://sandbox.example"), Some(20));
        assert_eq!(rate("http://localhost:8080"), None);
    }
}
