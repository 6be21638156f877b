//! What one running connector knows: its flaws, its payments and its background work.

use super::catalog::{Behaviour, Fault, Flaw, Quirk};
use super::clock::Clock;
use super::records::{Charge, Described, Payment};
use crate::acquirer::{api::Api, apis::PLAIN, template::Values};
use bytes::Bytes;
use hyper::Request;
use modeoff_common::http::client::Endpoint;
use modeoff_common::lock;
use modeoff_common::subject::Output;
use modeoff_common::watched::Watched;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use tokio::{task::JoinSet, time::Instant};

const RECORD_LIMIT: usize = 4096;

pub(crate) struct Provider {
    /// The acquirer's URL. Without one, the connector decides by itself.
    pub acquirer: Option<String>,
    pub api: &'static Api,
    behaviours: Vec<Behaviour>,
    ledger: Mutex<Ledger>,
    serial: AtomicU64,
    record: Mutex<VecDeque<Request<Bytes>>>,
    /// `None` once stopped, so that a handler still running can start nothing more.
    tasks: Mutex<Option<JoinSet<()>>>,
    /// How often it has been killed.
    crashes: Arc<Watched<u32>>,
    pub output: Output,
    pub clock: Clock,
    /// Where it calls its database, if it has been told.
    pub database: OnceLock<SocketAddr>,
    pub first_merchant: OnceLock<String>,
}

/// The provider's database.
#[derive(Default)]
pub(crate) struct Ledger {
    /// By `paymentId`.
    pub payments: HashMap<String, Payment>,
    /// The id given to each operation, by its route and `requestId`.
    pub receipts: HashMap<(String, String), u64>,
    /// The payments whose creation was cut short by a hang-up.
    pub interrupted: HashSet<String>,
    pub charges: HashMap<String, Arc<tokio::sync::Mutex<Charge>>>,
    /// The charges that met an outage.
    pub queue: BTreeMap<String, Values>,
    /// The payment of each charge, by the acquirer's id.
    pub owners: HashMap<String, String>,
    /// The webhooks that have been acknowledged and not yet applied, each with its payment.
    pub inbox: Vec<(String, Described)>,
    /// The events that have come, and whether each has been handled to its end.
    pub events: HashMap<String, bool>,
    /// The replica that first got each payment.
    pub replicas: HashMap<String, String>,
    /// The references of the charges that the acquirer answered with HTTP 503.
    pub told_unavailable: HashSet<String>,
    /// How many connections it has not given back.
    pub leaked: usize,
    /// The payments whose settlement has begun.
    pub settling: HashSet<String>,
    /// A cancellation can overtake the request that creates its payment.
    pub voided_before_stored: HashSet<String>,
    turns: u64,
    /// When each operation, and each payment, was first asked for.
    pub first_asked: HashMap<String, Instant>,
    /// Its token for the acquirer, and when that expires.
    pub token: Option<(String, Instant)>,
}

impl Ledger {
    /// Says yes every other time.
    pub(crate) fn takes_turn(&mut self) -> bool {
        self.turns += 1;
        !self.turns.is_multiple_of(2)
    }
}

impl Provider {
    pub(crate) fn new(flaws: &[&Flaw], acquirer: Option<String>) -> Provider {
        Provider {
            acquirer,
            api: &PLAIN,
            behaviours: flaws.iter().map(|flaw| flaw.behaviour).collect(),
            ledger: Mutex::default(),
            serial: AtomicU64::new(700_001),
            record: Mutex::default(),
            tasks: Mutex::new(Some(JoinSet::new())),
            crashes: Arc::default(),
            output: Output::default(),
            clock: Clock::default(),
            database: OnceLock::new(),
            first_merchant: OnceLock::new(),
        }
    }

    pub(crate) fn has(&self, behaviour: impl Into<Behaviour>) -> bool {
        let behaviour = behaviour.into();
        let is_implied = behaviour == Fault::LocksInOneProcess.into()
            && self.behaviours.contains(&Fault::RacesForSeconds.into());
        is_implied || self.behaviours.contains(&behaviour)
    }

    /// Whether its database answers.
    pub(crate) async fn can_store(&self) -> bool {
        let Some(address) = self.database.get() else { return true };
        let ask = async {
            let endpoint = Endpoint::new(&format!("http://{address}"), &Default::default())?;
            let request =
                endpoint.request(hyper::Method::GET, "", &Default::default(), Bytes::new())?;
            endpoint.connect().await?.send(request, 1024).await
        };
        ask.await.is_ok()
    }

    /// The value paired with the first of these behaviours that the connector has.
    pub(crate) fn choose<B: Into<Behaviour> + Copy, T>(
        &self,
        options: impl IntoIterator<Item = (B, T)>,
    ) -> Option<T> {
        options.into_iter().find(|(behaviour, _)| self.has(*behaviour)).map(|(_, value)| value)
    }

    pub(crate) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    /// A payment's charge. Whoever holds its lock is the only one to act on it.
    pub(crate) fn charge_of(&self, payment: &str) -> Arc<tokio::sync::Mutex<Charge>> {
        self.ledger().charges.entry(payment.to_owned()).or_default().clone()
    }

    /// A number that no other id has.
    pub(crate) fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// Keeps a copy of a request, and says whether it is the first.
    pub(crate) fn record(&self, request: &Request<Bytes>) -> bool {
        let mut record = lock(&self.record);
        if record.len() == RECORD_LIMIT {
            record.pop_front();
        }
        record.push_back(request.clone());
        record.len() == 1
    }

    pub(crate) fn recorded(&self) -> Vec<Request<Bytes>> {
        lock(&self.record).iter().cloned().collect()
    }

    pub(crate) fn waits_for_shopper(&self) -> bool {
        self.has(Quirk::WaitsForShopper) || self.has(Fault::TrustsTheReturn)
    }

    /// Whether it learns results from webhooks, and does not poll.
    pub(crate) fn is_driven_by_webhooks(&self) -> bool {
        self.is_blind_without_webhooks()
            || self.has(Quirk::QueuesWebhooks)
            || self.has(Quirk::LooksUpOnWebhook)
            || self.has(Fault::TrustsAnyWebhook)
    }

    /// Whether it does not even look a pending payment up when the gateway retries it.
    pub(crate) fn is_blind_without_webhooks(&self) -> bool {
        use Fault::*;
        [
            OnlyWebhooks,
            IgnoresResults,
            ReadsFirstOfBatch,
            DropsEarlyWebhook,
            TakesWebhooksInAnyOrder,
            AcknowledgesBeforeStoring,
        ]
        .into_iter()
        .any(|fault| self.has(fault))
    }

    pub(crate) fn crashes(&self) -> u32 {
        *self.crashes.get()
    }

    pub(crate) fn kill(&self) {
        self.crashes.change(|crashes| *crashes += 1);
    }

    /// Does work, unless the connector is killed first.
    pub(crate) fn until_killed<T, F: Future<Output = T>>(
        &self,
        work: F,
    ) -> impl Future<Output = Option<T>> + use<T, F> {
        let (crashes, known) = (self.crashes.clone(), self.crashes());
        async move {
            tokio::select! {
                biased;
                () = crashes.until(|&now| now != known) => None,
                done = work => Some(done),
            }
        }
    }

    /// Runs work that outlives its request, but not a crash.
    pub(crate) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let work = self.until_killed(work);
        self.spawn_outside(async { _ = work.await });
    }

    /// Runs work that lasts until the demo stops.
    pub(crate) fn spawn_outside(&self, work: impl Future<Output = ()> + Send + 'static) {
        if let Some(tasks) = lock(&self.tasks).as_mut() {
            while tasks.try_join_next().is_some() {}
            tasks.spawn(work);
        }
    }

    pub(crate) fn stop(&self) {
        lock(&self.tasks).take();
    }
}
