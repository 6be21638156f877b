//! The acquirer's side: a reverse proxy that counts the money and brings about faults.
//!
//! It connects to the config's `[acquirer].url` alone, whatever host a request names.

mod answers;
mod secure;
mod ties;
mod tokens;

use super::config::{Acquirer, RoutePattern};
use super::journal::Journal;
use super::reply::Reply;
use crate::support::http::client::Endpoint;
use crate::support::http::server::{Response, respond};
use crate::support::http::tls::Access;
use crate::support::lock;
use anyhow::{Context, Result};
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::header::{CONTENT_LENGTH, HOST, HeaderMap};
use hyper::{Method, Request};
use modeoff_model::connector::{
    AcquirerCall, AcquirerFault, Message, PaymentNo, Reached, Route, Watch,
};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

pub const BODY_BYTES: usize = 8 << 20;
/// How long the acquirer gets to answer, and how long a silence can last.
const PATIENCE: Duration = Duration::from_secs(60);
/// A connector that retries without end must not flood a sandbox.
const MOST_CALLS_OF_A_PAYMENT: usize = 200;
const MOST_ROUTES_LISTED: usize = 30;
/// Headers that belong to one connection, and are not passed on.
const OF_ONE_HOP: [&str; 8] = [
    "connection",
    "keep-alive",
    "proxy-authorization",
    "proxy-connection",
    "te",
    "transfer-encoding",
    "upgrade",
    "expect",
];

pub struct Proxy {
    pub endpoint: Endpoint,
    pub patterns: Vec<RoutePattern>,
    pub state: Mutex<State>,
    config: Acquirer,
    journal: Arc<Journal>,
}

#[derive(Default)]
pub struct State {
    /// Whether requests are tied to payments by running one at a time.
    pub is_one_at_a_time: bool,
    /// The only payment that is under way, if it runs alone.
    pub alone: Option<PaymentNo>,
    /// For each kind of payment whose charges are seen, what usually becomes of it.
    pub watched: HashMap<String, Watch>,
    /// Each method and path that came, with `*` for ids, and how often.
    pub seen: BTreeMap<String, usize>,
    pub matched: BTreeSet<Route>,
    /// How many requests that move money named no payment, or several.
    pub untied: usize,
    faults: HashMap<PaymentNo, AcquirerFault>,
    /// The acquirer's ids that each payment has been given.
    ids: Vec<(String, PaymentNo)>,
    tokens: HashMap<PaymentNo, BTreeMap<String, String>>,
    credentials: BTreeSet<String>,
    under_way: usize,
    last_heard: Option<Instant>,
}

impl Proxy {
    /// Fails unless the acquirer takes a connection.
    pub async fn new(config: &Acquirer, journal: Arc<Journal>) -> Result<Proxy> {
        let access = Access { ca: config.ca.clone(), ..Access::default() };
        let endpoint = Endpoint::new(config.url.trim(), &access).context("acquirer.url")?;
        let connected =
            timeout(Duration::from_secs(20), endpoint.connect()).await.context("cannot connect");
        connected
            .and_then(|it| it)
            .with_context(|| format!("the acquirer at {} is unreachable", endpoint.name()))?;
        let state = State { is_one_at_a_time: config.one_at_a_time, ..State::default() }.into();
        Ok(Proxy { endpoint, patterns: config.patterns()?, state, config: config.clone(), journal })
    }

    pub fn has_route(&self, route: Route) -> bool {
        self.patterns.iter().any(|it| it.route == route)
    }

    pub fn set_fault(&self, payment: PaymentNo, fault: Option<AcquirerFault>) {
        let old = match fault.clone() {
            Some(fault) => lock(&self.state).faults.insert(payment, fault),
            None => lock(&self.state).faults.remove(&payment),
        };
        if old != fault {
            self.journal.record(
                payment,
                self.journal.start(),
                Message::Fault(fault),
                Reply::default(),
            );
        }
    }

    /// What the connector has sent the acquirer in headers that look like credentials.
    pub fn credentials(&self) -> Vec<String> {
        lock(&self.state).credentials.iter().cloned().collect()
    }

    /// Waits until nothing has crossed for a moment, so that the next request is the next payment's.
    pub async fn await_quiet(&self) {
        const QUIET: Duration = Duration::from_millis(150);
        let is_quiet =
            |it: &State| it.under_way == 0 && it.last_heard.is_none_or(|at| at.elapsed() > QUIET);
        let started = Instant::now();
        while !is_quiet(&lock(&self.state)) && started.elapsed() < PATIENCE {
            sleep(QUIET / 5).await;
        }
    }

    /// A request to the proxy's own port.
    pub async fn handle(self: Arc<Self>, request: Request<Bytes>) -> io::Result<Response> {
        if request.method() == Method::CONNECT || !request.uri().path().starts_with('/') {
            return Ok(respond(405, "text/plain", "modeoff forwards only to its acquirer"));
        }
        let payment = self.tie(&request);
        self.pass_on(request, payment, PATIENCE).await
    }

    async fn pass_on(
        &self,
        mut request: Request<Bytes>,
        payment: Option<PaymentNo>,
        limit: Duration,
    ) -> io::Result<Response> {
        let start = self.journal.start();
        let (mut call, name) = self.note(&request, payment);
        let calls = |it| self.journal.life(it, |life| life.ledger().0.len());
        if payment.is_some_and(|it| calls(it) >= MOST_CALLS_OF_A_PAYMENT) {
            return Ok(respond(429, "text/plain", "modeoff passes on no more for this payment"));
        }
        let record = |call: AcquirerCall, what: String| {
            let reply = Reply::remark(format!("{name}\n{what}"));
            payment.map(|it| self.journal.record(it, start, Message::Acquirer(call), reply))
        };
        let fault = payment.and_then(|it| lock(&self.state).faults.get(&it).cloned());
        if let (Some(payment), Some(outage)) =
            (payment, fault.clone().filter(AcquirerFault::is_outage))
        {
            record(AcquirerCall { fault, ..call }, answers::of_outage(&outage).into());
            return self.be_down(payment, &outage).await;
        }
        self.aim(&mut request).map_err(io::Error::other)?;
        let mut response = match self.exchange(request, limit).await {
            Ok(response) => response,
            Err((reached, why)) => {
                record(AcquirerCall { reached, ..call }, why);
                return Ok(respond(502, "text/plain", "modeoff got no answer from the acquirer"));
            }
        };
        let decline =
            fault.clone().filter(|it| answers::put_decline(&mut response, it, &self.config));
        let mut what = answers::read(&response, &self.config, &mut call);
        let is_lost = fault == Some(AcquirerFault::LoseAnswer)
            && call.route.is_some()
            && call.reached == Reached::Done;
        call.fault = if is_lost { fault } else { decline };
        if let Some(payment) = payment {
            self.learn(payment, &call);
            lock(&self.state).faults.retain(|&it, _| !is_lost || it != payment);
        }
        what += if is_lost { " (modeoff lost this answer)" } else { "" };
        record(call, what);
        strip_hop_headers(response.headers_mut());
        let response = response.map(|body| Full::new(body).boxed_unsync());
        if is_lost { Err(ErrorKind::ConnectionReset.into()) } else { Ok(response) }
    }

    /// Counts a request. Gives what is known of it so far, and its name for a report.
    fn note(&self, request: &Request<Bytes>, payment: Option<PaymentNo>) -> (AcquirerCall, String) {
        let (method, path) = (request.method(), request.uri().path());
        let base = self.endpoint.base_path();
        let paths = [path, path.strip_prefix(base).unwrap_or(path), &format!("{base}{path}")];
        let pattern = self
            .patterns
            .iter()
            .find(|it| paths.iter().any(|path| it.matches(method.as_str(), path)));
        let name = pattern
            .map_or_else(|| format!("{method} {}", ties::without_ids(path)), |it| it.text.clone());
        let mut state = lock(&self.state);
        state.last_heard = Some(Instant::now());
        if state.seen.len() < MOST_ROUTES_LISTED || state.seen.contains_key(&name) {
            *state.seen.entry(name.clone()).or_default() += 1;
        }
        state.matched.extend(pattern.map(|it| it.route));
        state.untied += usize::from(pattern.is_some() && payment.is_none());
        let room = MOST_ROUTES_LISTED.saturating_sub(state.credentials.len());
        state.credentials.extend(ties::credentials(request.headers()).take(room));
        let call = AcquirerCall {
            route: pattern.map(|it| it.route),
            is_write: !method.is_safe(),
            fault: None,
            reached: Reached::No,
            identity: ties::idempotency_key(request),
            about: ties::named_id(request, &state.ids).map(|(id, _)| id.clone()),
        };
        (call, name)
    }

    async fn be_down(&self, payment: PaymentNo, outage: &AcquirerFault) -> io::Result<Response> {
        let (started, lasts) =
            (Instant::now(), || lock(&self.state).faults.get(&payment) == Some(outage));
        while *outage == AcquirerFault::Silent && lasts() && started.elapsed() < PATIENCE {
            sleep(Duration::from_millis(50)).await;
        }
        match outage {
            AcquirerFault::Unavailable => Ok(respond(503, "text/plain", "Service Unavailable")),
            _ => Err(ErrorKind::ConnectionReset.into()),
        }
    }

    /// Points a request at the acquirer. Only the path and the query of its own target are kept.
    fn aim(&self, request: &mut Request<Bytes>) -> Result<()> {
        let (base, own) = (
            self.endpoint.base_path(),
            request.uri().path_and_query().map_or("/", |it| it.as_str()),
        );
        let has_base = own
            .strip_prefix(base)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']));
        *request.uri_mut() =
            if has_base { own.parse()? } else { format!("{base}{own}").parse()? };
        strip_hop_headers(request.headers_mut());
        request.headers_mut().insert(HOST, self.endpoint.authority().parse()?);
        if !request.body().is_empty() {
            let length = request.body().len();
            request.headers_mut().insert(CONTENT_LENGTH, length.into());
        }
        Ok(())
    }

    async fn exchange(
        &self,
        request: Request<Bytes>,
        limit: Duration,
    ) -> Result<hyper::Response<Bytes>, (Reached, String)> {
        lock(&self.state).under_way += 1;
        let sent = async {
            let mut connection = self.endpoint.connect().await.map_err(|error| {
                let why =
                    format!("the acquirer at {} is unreachable: {error:#}", self.endpoint.name());
                (Reached::No, self.journal.give_up(why))
            })?;
            connection
                .exchange(request, BODY_BYTES)
                .await
                .map_err(|error| (Reached::Unknown, error.to_string()))
        };
        let answered = timeout(limit, sent)
            .await
            .unwrap_or(Err((Reached::Unknown, "no answer in time".into())));
        let mut state = lock(&self.state);
        (state.under_way, state.last_heard) = (state.under_way - 1, Some(Instant::now()));
        answered
    }
}

fn strip_hop_headers(headers: &mut HeaderMap) {
    OF_ONE_HOP.iter().for_each(|name| _ = headers.remove(*name));
}
