//! The acquirer's side: a reverse proxy that reads the money and brings about faults.
//!
//! It connects only to what the config's `[acquirer]` lists, whatever host a request names.

mod accounts;
mod aging;
mod faults;
pub(crate) mod matching;
mod news;
pub(crate) mod other_ids;
mod passage;
mod secure;
mod tampering;
pub(crate) mod tokens;
mod traffic;
mod tunnel;
pub(crate) mod upstream;

pub(crate) use traffic::{Description, Source, Traffic, Unread, Unseen};

use super::config::Config;
use super::dialect::{
    Dialect,
    keys::{AcquirerKeys, Way},
};
use super::gate::Gate;
use super::journal::Journal;
use super::process::Supervisor;
use super::split::RecipientKeys;
use anyhow::{Context, Result};
use bytes::Bytes;
use faults::Caller;
use hyper::{Method, Request};
use matching::Text;
use modeoff_common::http::client::Endpoint;
use modeoff_common::http::server::{Response, respond};
use modeoff_common::http::tls::Access;
use modeoff_common::lock;
use modeoff_model::connector::{Amount, Fault, Message, PaymentNo};
use modeoff_model::{Span, Time};

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

/// How long the acquirer gets to answer, and how long a silence can last.
const PATIENCE: Duration = Duration::from_secs(60);

/// Nothing has crossed for this long when the next request is taken to be the next payment's.
pub(super) const QUIET: Duration = Duration::from_millis(150);

/// A sandbox that takes longer than this makes a right connector miss its own deadlines.
pub(crate) const STALL: Span = Span::seconds(4);

pub(crate) struct Proxy {
    pub endpoint: Endpoint,

    pub hosts: tunnel::Hosts,
    pub gate: Gate,
    /// Each call has a copy of it, from when it comes until it is answered.
    open_calls: Arc<()>,
    state: Mutex<State>,
    journal: Arc<Journal>,
    supervisor: Arc<Supervisor>,
}

/// What becomes of payments that are made in one way, as a first look has shown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usual {
    /// Whether the connector took it, and whether the acquirer did.
    pub is_accepted: bool,
    pub is_charged: bool,
    pub stays_pending: bool,
    pub decline_code: Option<String>,
}

#[derive(Default)]
struct State {
    dialect: Arc<Dialect>,
    traffic: Traffic,
    /// What the connector has sent in headers that look like credentials.
    credentials: BTreeSet<String>,
    /// The ways to pay whose charges are seen.
    counted: HashMap<String, Usual>,
    /// Whether requests are matched to payments by running one at a time.
    is_one_at_a_time: bool,
    /// The only payment that is under way, if it runs alone.
    alone: Option<PaymentNo>,
    /// Each payment's fault, and under `None` the one that befalls them all.
    faults: HashMap<Option<PaymentNo>, Fault>,
    /// The acquirer's ids that each payment has been given.
    ids: matching::Ids,
    other_ids: other_ids::OtherIds,
    ages: aging::Ages,
    /// For each payment that is to stay pending: its charge's id, and the word that the charge began with.
    kept_pending: HashMap<PaymentNo, (String, String)>,
    accounts: Option<accounts::Accounts>,
    recipients: RecipientKeys,
    /// The payments whose charge had the interest in a field of its own.
    with_interest_apart: BTreeSet<PaymentNo>,
    /// What each shopper's browser has brought to the connector, which may pass it on.
    shoppers_words: HashMap<String, PaymentNo>,
    /// Each payment's charge that is still on its way.
    stragglers: HashMap<PaymentNo, Request<Bytes>>,
    /// How many calls that move money each payment has made since the gateway's latest request.
    moves_since_request: HashMap<PaymentNo, usize>,
    /// The amount in each payment's latest request from the gateway.
    asked: HashMap<PaymentNo, Amount>,
    tokens: HashMap<PaymentNo, BTreeMap<String, String>>,
    keeps_fields: bool,
    descriptions: Vec<Description>,
    /// Each request that is with the acquirer: its payment, and when it came.
    under_way: Vec<(Option<PaymentNo>, Time)>,
    /// The payments whose charge's answer waits for their webhook.
    held: Vec<PaymentNo>,

    last_heard: Option<Instant>,
    /// If it is set, a silent acquirer takes each request, and answers after this long.
    slowness: Option<Duration>,
}

impl Proxy {
    /// Fails unless the acquirer takes a connection.
    pub(crate) async fn new(
        keys: &AcquirerKeys,
        journal: Arc<Journal>,
        supervisor: Arc<Supervisor>,
    ) -> Result<Proxy> {
        let access = Access { ca: keys.ca.clone(), ..Access::default() };
        let endpoint = Endpoint::new(keys.url.trim(), &access).context("acquirer.url")?;
        let connected = timeout(Duration::from_secs(20), endpoint.connect()).await;
        connected
            .context("cannot connect")
            .and_then(|connection| connection)
            .with_context(|| format!("the acquirer at {} is unreachable", endpoint.origin()))?;
        let dialect = Dialect::new(keys, &AcquirerKeys::default())?.into();
        let state =
            State { dialect, is_one_at_a_time: keys.one_at_a_time, ..State::default() }.into();
        let hosts = tunnel::Hosts::new(keys, &endpoint, &access)?;
        Ok(Proxy {
            endpoint,
            hosts,
            gate: Gate::default(),
            open_calls: Arc::default(),
            state,
            journal,
            supervisor,
        })
    }

    /// Whether every sandbox that it forwards to is on loopback.
    pub(crate) fn is_on_this_machine(&self) -> bool {
        self.endpoint.is_loopback() && self.hosts.endpoints().all(Endpoint::is_loopback)
    }

    /// Whether each host's requests go to `url`.
    pub(crate) fn has_one_sandbox(&self) -> bool {
        self.hosts.endpoints().all(|endpoint| endpoint.origin() == self.endpoint.origin())
    }

    pub(crate) fn dialect(&self) -> Arc<Dialect> {
        lock(&self.state).dialect.clone()
    }

    /// The dialect, with the statuses of a payment's way to pay.
    fn dialect_for(&self, payment: Option<PaymentNo>) -> Arc<Dialect> {
        let family = payment
            .map(|payment| self.journal.read(|record| record.orders[payment.0].method.family));
        let dialect = self.dialect();
        family.and_then(|family| dialect.by_way.get(&Way::of(family)).cloned()).unwrap_or(dialect)
    }

    /// Tells it whom the money may be for. `credentials` are the first merchant's.
    pub(crate) fn introduce(&self, config: &Config, credentials: [&str; 2]) {
        let mut state = lock(&self.state);
        state.accounts = config.own_values(credentials).map(accounts::Accounts::new);
        state.recipients = config.recipients.clone();
    }

    pub(crate) fn note_shoppers_words(
        &self,
        payment: PaymentNo,
        words: impl Iterator<Item = String>,
    ) {
        lock(&self.state).shoppers_words.extend(words.map(|word| (word, payment)));
    }

    /// Reads by another dialect from now on, and forgets what the last one made of the traffic.
    pub(crate) fn change_dialect(&self, dialect: Dialect) {
        let mut state = lock(&self.state);
        (state.dialect, state.traffic) = (dialect.into(), Traffic::default());
        state.counted.clear();
    }

    /// Makes a charge's id known that was given while no dialect said where it is.
    pub(crate) fn adopt_id(&self, id: String, payment: PaymentNo) {
        lock(&self.state).ids.add(id, payment);
    }

    pub(crate) fn credentials(&self) -> BTreeSet<String> {
        lock(&self.state).credentials.clone()
    }

    /// When the oldest request came that the acquirer has yet to answer.
    pub(crate) fn waits_since(&self) -> Option<Time> {
        lock(&self.state).under_way.iter().map(|&(_, since)| since).min()
    }

    pub(crate) fn traffic(&self) -> Traffic {
        lock(&self.state).traffic.clone()
    }

    /// `None` unless the money of this way to pay is counted.
    pub(crate) fn usual(&self, way: &str) -> Option<Usual> {
        lock(&self.state).counted.get(way).cloned()
    }

    pub(crate) fn count(&self, way: String, usual: Usual) {
        lock(&self.state).counted.entry(way).or_insert(usual);
    }

    pub(crate) fn is_one_at_a_time(&self) -> bool {
        lock(&self.state).is_one_at_a_time
    }

    pub(crate) fn set_one_at_a_time(&self, is_so: bool) {
        lock(&self.state).is_one_at_a_time = is_so;
    }

    /// Whether the journal is to have the fields of each exchange from now on.
    pub(crate) fn keep_fields(&self, keeps: bool) {
        lock(&self.state).keeps_fields = keeps;
    }

    /// The payment to which every request now belongs, if any.
    pub(crate) fn alone(&self) -> Option<PaymentNo> {
        lock(&self.state).alone
    }

    pub(crate) fn set_alone(&self, payment: Option<PaymentNo>) {
        lock(&self.state).alone = payment;
    }

    /// Notes the amount that the gateway is about to ask for.
    pub(crate) fn expect(&self, payment: PaymentNo, amount: Amount) {
        let mut state = lock(&self.state);
        state.asked.insert(payment, amount);
        state.moves_since_request.remove(&payment);
    }

    /// Starts or ends the fault of one payment, or with `None` of them all.
    pub(crate) fn set_fault(&self, payment: Option<PaymentNo>, fault: Option<Fault>) {
        let old = match fault.clone() {
            Some(fault) => lock(&self.state).faults.insert(payment, fault),
            None => lock(&self.state).faults.remove(&payment),
        };
        if old != fault {
            self.journal.note(payment, Message::Fault(fault));
        }
    }

    /// Starts or ends the fault of all payments, those that have one of their own included.
    pub(crate) fn replace_faults(&self, fault: Option<Fault>) {
        let with_own = Vec::from_iter(lock(&self.state).faults.keys().flatten().copied());
        for payment in with_own.into_iter().map(Some).chain([None]) {
            self.set_fault(payment, fault.clone());
        }
    }

    pub(crate) fn set_slowness(&self, slowness: Option<Duration>) {
        lock(&self.state).slowness = slowness;
    }

    pub(crate) fn fault_of(&self, payment: Option<PaymentNo>) -> Option<Fault> {
        let faults = &lock(&self.state).faults;
        faults.get(&payment).or(faults.get(&None)).cloned()
    }

    fn hangs(&self) -> bool {
        self.waits_since().is_some_and(|since| self.journal.now() - since > STALL)
    }

    /// Waits until the requests that are now with the acquirer are in the books, unless it hangs.
    pub(crate) async fn await_answers(&self) {
        let now = self.journal.now();
        while self.waits_since().is_some_and(|since| since <= now) && !self.hangs() {
            sleep(Duration::from_millis(10)).await;
        }
    }

    pub(crate) async fn await_quiet(&self) {
        let is_quiet = |state: &State| {
            state.under_way.is_empty() && state.last_heard.is_none_or(|at| at.elapsed() > QUIET)
        };
        let started = Instant::now();
        while !is_quiet(&lock(&self.state)) && !self.hangs() && started.elapsed() < PATIENCE {
            sleep(QUIET / 5).await;
        }
    }

    /// Ends a fault that happens once, and says whether it was still there.
    pub(crate) fn spend_fault(&self, payment: Option<PaymentNo>, fault: &Fault) -> bool {
        let faults = &mut lock(&self.state).faults;
        faults.get(&payment) == Some(fault) && faults.remove(&payment).is_some()
    }

    /// Whether a request of this payment's is with the acquirer, or with `None` any request.
    pub(crate) fn is_busy_for(&self, payment: Option<PaymentNo>) -> bool {
        lock(&self.state).under_way.iter().any(|(owner, _)| payment.is_none() || *owner == payment)
    }

    /// Whether a call is with the acquirer, or is held at the gate. One that waits for its webhook needs
    /// no real time if the sandbox is on our clock.
    pub(super) fn holds_a_call(&self, is_on_our_clock: bool) -> bool {
        let waiting = if is_on_our_clock { lock(&self.state).held.len() } else { 0 };
        Arc::strong_count(&self.open_calls) > 1 + waiting
    }

    pub(crate) fn holds_answer_of(&self, payment: PaymentNo) -> bool {
        lock(&self.state).held.contains(&payment)
    }

    /// Each of one payment's further ids at the acquirer, with the like id of another payment.
    pub(crate) fn like_ids(&self, one: PaymentNo, other: PaymentNo) -> Vec<(String, String)> {
        lock(&self.state).other_ids.pairs(one, other)
    }

    pub(crate) fn payment_named_in(&self, text: &Text) -> Option<PaymentNo> {
        self.named_in(text).or(self.alone())
    }

    pub(crate) fn named_in(&self, text: &Text) -> Option<PaymentNo> {
        let state = lock(&self.state);
        self.journal.read(|record| text.payment(record, &state.ids))
    }

    /// A request to the proxy's own port.
    pub(crate) async fn handle(self: Arc<Self>, request: Request<Bytes>) -> io::Result<Response> {
        if request.method() != Method::CONNECT {
            return self.forward(request).await;
        }
        let own = self.clone();
        Ok(self.hosts.open_tunnel(request, move |request| own.clone().forward(request)))
    }

    async fn forward(self: Arc<Self>, request: Request<Bytes>) -> io::Result<Response> {
        if !request.uri().path().starts_with('/') {
            return Ok(respond(405, "text/plain", "modeoff forwards only to its acquirer"));
        }
        let (named, (_open, line)) =
            (self.named_in(&Text::of(&request)), tokio::sync::watch::channel(()));
        let caller =
            Caller { line: Some(line), is_anonymous: named.is_none(), is_straggler: false };
        // What has reached the acquirer must get into the books, even if its caller hangs up.
        let passing =
            async move { self.pass_on(request, named.or(self.alone()), caller, PATIENCE).await };
        tokio::spawn(passing).await?
    }
}
