//! What one running connector knows: its flaws, its payments and its background work.

use super::catalog::{Behaviour, Flaw};
use super::records::{Charge, Payment};
use crate::demo::acquirer::{api::Api, apis::PLAIN, template::Values};
use crate::support::lock;
use bytes::Bytes;
use hyper::Request;
use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use tokio::task::JoinSet;

const RECORD_LIMIT: usize = 4096;

pub struct Provider {
    /// The acquirer's URL. Without one, the connector decides by itself.
    pub acquirer: Option<String>,
    pub api: &'static Api,
    behaviours: Vec<Behaviour>,
    ledger: Mutex<Ledger>,
    serial: AtomicU64,
    record: Mutex<VecDeque<Request<Bytes>>>,
    /// `None` once stopped, so that a handler still running can start nothing more.
    tasks: Mutex<Option<JoinSet<()>>>,
}

/// The provider's database.
#[derive(Default)]
pub struct Ledger {
    /// By `paymentId`.
    pub payments: HashMap<String, Payment>,
    /// The id given to each operation, by its route and `requestId`.
    pub receipts: HashMap<(String, String), u64>,
    /// The payments whose creation was cut short by a hang-up.
    pub interrupted: HashSet<String>,
    pub charges: HashMap<String, Arc<tokio::sync::Mutex<Charge>>>,
    /// The charges that met an outage.
    pub queue: HashMap<String, Values>,
    turns: u64,
    /// When each operation was first asked for.
    pub first_asked: HashMap<String, tokio::time::Instant>,
}

impl Ledger {
    /// Says yes every other time.
    pub fn takes_turn(&mut self) -> bool {
        self.turns += 1;
        !self.turns.is_multiple_of(2)
    }
}

impl Provider {
    pub fn new(flaws: &[&Flaw], acquirer: Option<String>) -> Provider {
        Provider {
            acquirer,
            api: &PLAIN,
            behaviours: flaws.iter().map(|flaw| flaw.behaviour).collect(),
            ledger: Mutex::default(),
            serial: AtomicU64::new(700_001),
            record: Mutex::default(),
            tasks: Mutex::new(Some(JoinSet::new())),
        }
    }

    pub fn has(&self, behaviour: impl Into<Behaviour>) -> bool {
        self.behaviours.contains(&behaviour.into())
    }

    /// The value paired with the first of these behaviours that the connector has.
    pub fn choose<B: Into<Behaviour> + Copy, T>(
        &self,
        options: impl IntoIterator<Item = (B, T)>,
    ) -> Option<T> {
        options.into_iter().find(|(behaviour, _)| self.has(*behaviour)).map(|(_, value)| value)
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    /// A payment's charge. Whoever holds its lock is the only one to act on it.
    pub fn charge_of(&self, payment: &str) -> Arc<tokio::sync::Mutex<Charge>> {
        self.ledger().charges.entry(payment.to_owned()).or_default().clone()
    }

    /// A number that no other id has.
    pub fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// Keeps a copy of a request, and says whether it is the first.
    pub fn record(&self, request: &Request<Bytes>) -> bool {
        let mut record = lock(&self.record);
        if record.len() == RECORD_LIMIT {
            record.pop_front();
        }
        record.push_back(request.clone());
        record.len() == 1
    }

    pub fn recorded(&self) -> Vec<Request<Bytes>> {
        lock(&self.record).iter().cloned().collect()
    }

    /// Runs work that outlives its request, but not the connector.
    pub fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        if let Some(tasks) = lock(&self.tasks).as_mut() {
            while tasks.try_join_next().is_some() {}
            tasks.spawn(work);
        }
    }

    pub fn stop(&self) {
        lock(&self.tasks).take();
    }
}
