//! The acquirer's side: a reverse proxy that reads the money and brings about faults.
//!
//! It connects to the config's `[acquirer].url` alone, whatever host a request names.

pub mod matching;
mod passage;
mod secure;
mod tokens;
mod traffic;
mod upstream;

pub use traffic::Traffic;

use super::dialect::{Dialect, keys::AcquirerKeys};
use super::journal::Journal;
use crate::support::http::client::Endpoint;
use crate::support::http::server::{Response, respond};
use crate::support::http::tls::Access;
use crate::support::lock;
use anyhow::{Context, Result};
use bytes::Bytes;
use hyper::{Method, Request};
use matching::Text;
use modeoff_model::connector::{Amount, Fault, Message, PaymentNo};
use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

/// How long the acquirer gets to answer, and how long a silence can last.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Proxy {
    pub endpoint: Endpoint,
    pub dialect: Dialect,
    state: Mutex<State>,
    journal: Arc<Journal>,
}

/// What becomes of payments that are made in one way, as a first look has shown.
#[derive(Clone, Debug, Default)]
pub struct Usual {
    /// Whether the acquirer and the connector both took it.
    pub is_charged: bool,
    pub stays_pending: bool,
    pub decline_code: Option<String>,
}

#[derive(Default)]
struct State {
    traffic: Traffic,
    /// The ways to pay whose charges are seen.
    counted: HashMap<String, Usual>,
    /// Whether requests are matched to payments by running one at a time.
    is_one_at_a_time: bool,
    /// The only payment that is under way, if it runs alone.
    alone: Option<PaymentNo>,
    /// Each payment's fault, and under `None` the one that befalls them all.
    faults: HashMap<Option<PaymentNo>, Fault>,
    /// The acquirer's ids that each payment has been given.
    ids: Vec<(String, PaymentNo)>,
    /// The amount in each payment's latest request from the gateway.
    asked: HashMap<PaymentNo, Amount>,
    tokens: HashMap<PaymentNo, BTreeMap<String, String>>,
    keeps_fields: bool,
    under_way: usize,
    last_heard: Option<Instant>,
}

impl Proxy {
    /// Fails unless the acquirer takes a connection.
    pub async fn new(keys: &AcquirerKeys, journal: Arc<Journal>) -> Result<Proxy> {
        let access = Access { ca: keys.ca.clone(), ..Access::default() };
        let endpoint = Endpoint::new(keys.url.trim(), &access).context("acquirer.url")?;
        let connected = timeout(Duration::from_secs(20), endpoint.connect()).await;
        connected
            .context("cannot connect")
            .and_then(|connection| connection)
            .with_context(|| format!("the acquirer at {} is unreachable", endpoint.name()))?;
        let state = State { is_one_at_a_time: keys.one_at_a_time, ..State::default() }.into();
        Ok(Proxy { endpoint, dialect: Dialect::new(keys)?, state, journal })
    }

    pub fn traffic(&self) -> Traffic {
        lock(&self.state).traffic.clone()
    }

    /// `None` unless the money of this way to pay is counted.
    pub fn usual(&self, way: &str) -> Option<Usual> {
        lock(&self.state).counted.get(way).cloned()
    }

    pub fn count(&self, way: String, usual: Usual) {
        lock(&self.state).counted.entry(way).or_insert(usual);
    }

    pub fn is_one_at_a_time(&self) -> bool {
        lock(&self.state).is_one_at_a_time
    }

    pub fn go_one_at_a_time(&self) {
        lock(&self.state).is_one_at_a_time = true;
    }

    /// Whether the journal is to have the fields of each exchange from now on.
    pub fn keep_fields(&self, keeps: bool) {
        lock(&self.state).keeps_fields = keeps;
    }

    /// The payment to which every request now belongs, if any.
    pub fn alone(&self) -> Option<PaymentNo> {
        lock(&self.state).alone
    }

    pub fn set_alone(&self, payment: Option<PaymentNo>) {
        lock(&self.state).alone = payment;
    }

    /// Notes the amount that the gateway is about to ask for.
    pub fn expect(&self, payment: PaymentNo, amount: Amount) {
        lock(&self.state).asked.insert(payment, amount);
    }

    /// Starts or ends the fault of one payment, or with `None` of them all.
    pub fn set_fault(&self, payment: Option<PaymentNo>, fault: Option<Fault>) {
        let old = match fault.clone() {
            Some(fault) => lock(&self.state).faults.insert(payment, fault),
            None => lock(&self.state).faults.remove(&payment),
        };
        if old != fault {
            self.journal.note(payment, Message::Fault(fault));
        }
    }

    fn fault_of(&self, payment: Option<PaymentNo>) -> Option<Fault> {
        let faults = &lock(&self.state).faults;
        faults.get(&payment).or(faults.get(&None)).cloned()
    }

    /// Waits until nothing has crossed for a moment, so that the next request is the next payment's.
    pub async fn await_quiet(&self) {
        const QUIET: Duration = Duration::from_millis(150);
        let is_quiet = |state: &State| {
            state.under_way == 0 && state.last_heard.is_none_or(|at| at.elapsed() > QUIET)
        };
        let started = Instant::now();
        while !is_quiet(&lock(&self.state)) && started.elapsed() < PATIENCE {
            sleep(QUIET / 5).await;
        }
    }

    fn payment_named_in(&self, text: &Text) -> Option<PaymentNo> {
        let state = lock(&self.state);
        self.journal.read(|record| text.payment(record, &state.ids)).or(state.alone)
    }

    /// A request to the proxy's own port.
    pub async fn handle(self: Arc<Self>, request: Request<Bytes>) -> io::Result<Response> {
        if request.method() == Method::CONNECT || !request.uri().path().starts_with('/') {
            return Ok(respond(405, "text/plain", "modeoff forwards only to its acquirer"));
        }
        let payment = self.payment_named_in(&Text::of(&request));
        self.pass_on(request, payment, PATIENCE).await
    }
}
