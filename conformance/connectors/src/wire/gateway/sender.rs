//! Every request to the connector goes through here, so the cap and the rate always hold.

use crate::wire::config::HeaderStyle;
use crate::wire::journal::{Journal, Start};
use crate::wire::reply::Reply;
use anyhow::{Context, Result};
use bytes::Bytes;
use futures_util::future::join_all;
use hyper::header::{HOST, HeaderMap, HeaderName, HeaderValue};
use hyper::{Method, Request};
use modeoff_common::http::client::{Connection, Endpoint};
use modeoff_common::http::tls;
use modeoff_model::connector::{Break, Credentials, Operation};
use std::sync::{Arc, Mutex};
use std::{
    num::{NonZeroU32, NonZeroUsize},
    time::Duration,
};
use tokio::sync::{Barrier, Semaphore, SemaphorePermit};
use tokio::time::{Instant, sleep, sleep_until, timeout};

/// CM-3: the gateway's own limit on a call.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(20);
/// Requests a second to another machine.
pub(crate) const POLITE_RATE: u32 = 20;
const ANSWER_BYTES: usize = 1 << 20;
/// A server that takes one connection at a time would never let the rest of a burst connect.
const BURST_PATIENCE: Duration = Duration::from_secs(1);
/// The waits after HTTP 429, in seconds, before the answer is taken as it is.
const BACK_OFF: [u64; 3] = [1, 2, 4];
const TEST_HEADER: &str = "X-VTEX-API-Is-TestSuite";
/// The key's and the token's headers, as VTEX spells them.
const VTEX: [&str; 2] = ["X-VTEX-API-AppKey", "X-VTEX-API-AppToken"];
const PROVIDER: [&str; 2] = ["X-PROVIDER-API-AppKey", "X-PROVIDER-API-AppToken"];

pub(crate) struct Sender {
    /// The first of the replicas.
    pub endpoint: Endpoint,
    pub replicas: Vec<Endpoint>,
    pub cap: u32,
    pub rate: Option<u32>,
    families: &'static [[&'static str; 2]],
    key_and_token: [HeaderValue; 2],
    journal: Arc<Journal>,
    turns: Mutex<Turns>,
    /// One for each payment that may have a request under way, if the user limits those.
    slots: Option<Semaphore>,
}

struct Turns {
    taken: u32,
    kept: u32,
    was_capped: bool,
    next: Instant,
}

/// The request would pass the cap, and was not sent.
pub(crate) struct Capped;

pub(crate) struct Call {
    pub start: Start,
    pub reply: Reply,
    pub body: Bytes,
}

/// A request, the operation that it asks for, and a number that picks its replica.
pub(crate) struct Outgoing(pub Request<Bytes>, pub Option<Operation>, pub usize);

impl Sender {
    pub(crate) fn new(
        mut replicas: Vec<Endpoint>,
        style: HeaderStyle,
        [key, token]: [&str; 2],
        cap: u32,
        rate: Option<NonZeroU32>,
        journal: Arc<Journal>,
    ) -> Result<Sender> {
        let families: &[_] = match style {
            HeaderStyle::Vtex => &[VTEX],
            HeaderStyle::Provider => &[PROVIDER],
            HeaderStyle::Both => &[VTEX, PROVIDER],
        };
        let value = |part, text| {
            HeaderValue::from_str(text)
                .with_context(|| format!("the app {part} holds a character that no header may"))
        };
        let key_and_token = [value("key", key)?, value("token", token)?];
        for replica in &mut replicas {
            replica.spellings =
                VTEX.into_iter().chain(PROVIDER).chain([TEST_HEADER]).map(String::from).collect();
        }
        let endpoint = replicas.first().context("the connector has no address")?.clone();
        let rate = rate.map(u32::from).or((!endpoint.is_loopback()).then_some(POLITE_RATE));
        let turns = Turns { taken: 0, kept: 0, was_capped: false, next: Instant::now() }.into();
        Ok(Sender {
            endpoint,
            replicas,
            cap,
            rate,
            families,
            key_and_token,
            journal,
            turns,
            slots: None,
        })
    }

    pub(crate) fn with_jobs(self, jobs: Option<NonZeroUsize>) -> Sender {
        Sender {
            slots: jobs.map(|jobs| Semaphore::new(jobs.get().min(Semaphore::MAX_PERMITS))),
            ..self
        }
    }

    /// Waits until another payment may have a request under way.
    pub(crate) async fn take_slot(&self) -> Option<SemaphorePermit<'_>> {
        self.slots.as_ref()?.acquire().await.ok()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.slots.as_ref().is_some_and(|slots| slots.available_permits() == 0)
    }

    pub(crate) fn sent(&self) -> u32 {
        modeoff_common::lock(&self.turns).taken
    }

    /// Leaves this many requests out of [`Sender::room`], for the end of the run.
    pub(crate) fn keep(&self, requests: u32) {
        modeoff_common::lock(&self.turns).kept += requests;
    }

    pub(crate) fn room(&self) -> u32 {
        let turns = modeoff_common::lock(&self.turns);
        (self.cap - turns.taken).saturating_sub(turns.kept)
    }

    pub(crate) fn has_credentials(&self) -> bool {
        self.key_and_token.iter().any(|value| !value.is_empty())
    }

    pub(crate) fn was_capped(&self) -> bool {
        modeoff_common::lock(&self.turns).was_capped
    }

    /// A POST if there is a body, and otherwise a GET. It has the right credentials unless `wrong`.
    pub(crate) fn request(
        &self,
        route: &str,
        body: Option<&serde_json::Value>,
        is_test: bool,
        wrong: Option<Credentials>,
    ) -> Result<Request<Bytes>> {
        let mut values = self.key_and_token.clone().map(Some);
        match wrong {
            Some(Credentials::Absent) => values = [None, None],
            Some(Credentials::WrongKey) => {
                values[0] = Some(HeaderValue::from_static("modeoff-wrong-key"))
            }
            Some(Credentials::WrongToken) => {
                values[1] = Some(HeaderValue::from_static("modeoff-wrong-token"))
            }
            None => {}
        }
        let credentials = self.families.iter().flat_map(|names| names.iter().zip(values.clone()));
        let mut headers = HeaderMap::new();
        for (name, value) in
            credentials.chain([(&TEST_HEADER, is_test.then(|| HeaderValue::from_static("true")))])
        {
            let name = HeaderName::try_from(*name)?;
            headers.extend(value.map(|value| (name, value)));
        }
        let method = if body.is_some() { Method::POST } else { Method::GET };
        self.endpoint.request(
            method,
            route,
            &headers,
            body.map(|it| it.to_string().into()).unwrap_or_default(),
        )
    }

    /// Waits until this many requests may be sent.
    pub(crate) async fn take_turns(&self, requests: u32) -> Result<(), Capped> {
        let turn = {
            let mut turns = modeoff_common::lock(&self.turns);
            if requests > self.cap - turns.taken {
                turns.was_capped = true;
                return Err(Capped);
            }
            turns.taken += requests;
            let Some(rate) = self.rate else { return Ok(()) };
            let turn = turns.next.max(Instant::now());
            turns.next = turn + Duration::from_secs(requests.into()) / rate;
            turn
        };
        sleep_until(turn).await;
        Ok(())
    }

    pub(crate) async fn send(&self, request: &Outgoing) -> Result<Call, Capped> {
        self.take_turns(1).await?;
        self.send_in_turn(request).await
    }

    /// Sends a request whose turn has been taken. It slows down for a sandbox that asks it to.
    pub(crate) async fn send_in_turn(&self, request: &Outgoing) -> Result<Call, Capped> {
        let mut waits = BACK_OFF.into_iter().map(Duration::from_secs);
        loop {
            let call = self.call(request, 0, TIMEOUT, async {}).await;
            match waits.next() {
                Some(wait) if call.reply.answer.http == Some(429) => sleep(wait).await,
                _ => return Ok(call),
            }
            self.take_turns(1).await?;
        }
    }

    /// Opens all the connections first, and then writes a copy to each. `take` gets each as it ends.
    pub(crate) async fn burst(
        &self,
        request: &Outgoing,
        copies: u32,
        take: impl Fn(Call),
    ) -> Result<(), Capped> {
        self.take_turns(copies).await?;
        let all_open = Barrier::new(copies as usize);
        let gate = || async { _ = timeout(BURST_PATIENCE, all_open.wait()).await };
        let send = async |copy| take(self.call(request, copy, TIMEOUT, gate()).await);
        join_all((0..copies as usize).map(send)).await;
        Ok(())
    }

    /// Sends a request, and hangs up after this long. An answer that comes sooner is thrown away.
    pub(crate) async fn hang_up(
        &self,
        request: &Outgoing,
        after: Duration,
    ) -> Result<Call, Capped> {
        self.take_turns(1).await?;
        let start = self.journal.start();
        if after.is_zero() {
            // If it did not get through, the retry is the first request, and must work all the same.
            let (replica, request) = self.aim(request, 0);
            _ = timeout(TIMEOUT, replica.send_and_hang_up(&request)).await;
        } else {
            self.call(request, 0, after, async {}).await;
        }
        let reply = Reply::remark(format!("(modeoff hung up after {} ms)", after.as_millis()));
        Ok(Call { start, reply, body: Bytes::new() })
    }

    /// The replica whose turn it is for this copy of a request, and the request as that one gets it.
    fn aim(
        &self,
        Outgoing(request, _, turn): &Outgoing,
        copy: usize,
    ) -> (&Endpoint, Request<Bytes>) {
        let (replica, mut request) =
            (&self.replicas[(turn + copy) % self.replicas.len()], request.clone());
        if let Ok(host) = replica.authority().parse() {
            request.headers_mut().insert(HOST, host);
        }
        (replica, request)
    }

    async fn call(
        &self,
        request: &Outgoing,
        copy: usize,
        limit: Duration,
        gate: impl Future,
    ) -> Call {
        let (replica, aimed) = self.aim(request, copy);
        let transcript = self.journal.transcribe(&replica.origin(), &aimed);
        let broken = |start, outcome, error: anyhow::Error| {
            // It is the set-up that is wrong, and each check would only say so again.
            if tls::is_its_error(&error) {
                self.journal.give_up(format!("{} is unreachable: {error:#}", self.endpoint.name()));
            }
            let why = if outcome == Break::ConnectionFailed {
                format!("{error:#}")
            } else {
                error.to_string()
            };
            Call {
                start,
                reply: Reply::broken(outcome, why).with(transcript.clone()),
                body: Bytes::new(),
            }
        };
        let start = self.journal.start();
        let mut connection = match connect(replica).await {
            Ok(connection) => connection,
            Err(error) => return broken(start, Break::ConnectionFailed, error),
        };
        gate.await;
        let start = self.journal.start();
        match timeout(limit, connection.send(aimed, ANSWER_BYTES)).await {
            Ok(Ok(got)) => {
                let mut reply = Reply::new(got.status, &got.body, request.1).with(transcript);
                reply.add_answer(got.status, &got.headers, &got.body);
                Call { start, reply, body: got.body }
            }
            Ok(Err(error)) => broken(start, Break::Aborted, error),
            Err(_) => broken(start, Break::Timeout, anyhow::anyhow!("timed out after {limit:?}")),
        }
    }
}

async fn connect(endpoint: &Endpoint) -> Result<Connection> {
    timeout(TIMEOUT, endpoint.connect()).await.ok().context("cannot connect: timed out")?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_without_a_rate() {
        let rate = |url| {
            let (endpoint, journal) =
                (Endpoint::new(url, &Default::default()).unwrap(), Journal::default().into());
            Sender::new(vec![endpoint], HeaderStyle::Vtex, ["", ""], 1, None, journal).unwrap().rate
        };
        assert_eq!(rate("http://sandbox.example"), Some(20));
        assert_eq!(rate("http://localhost:8080"), None);
    }
}
