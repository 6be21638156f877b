//! The local gateway: the machines, joined to the wires.

use super::actions::Acquirer;
use super::judging::{Judgement, find};
use super::machines::Machines;
use super::saved::Diary;
use crate::certify::session::Session;
use crate::certify::{Place, Target};
use crate::wire::config::Config;
use crate::wire::gateway::Gateway;
use crate::wire::journal::Start;
use anyhow::Result;
use modeoff_common::lock;
use modeoff_common::report::Report;
use modeoff_model::connector::{Break, Life, Message, Occasion, Operation, PaymentNo};
use modeoff_model::spec::connector::deadlines::{decision_due, was_retried_after};
use std::num::NonZeroU32;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::{Semaphore, watch};

/// With the limits on payments and on transcripts, these bound the memory.
const MOST_REQUESTS: NonZeroU32 = NonZeroU32::new(50_000).unwrap();
pub(crate) const MOST_PAYMENTS: usize = 2000;
pub(crate) const MOST_EXCHANGES: usize = 150_000;
const TRANSCRIPT_BYTES: usize = 128 << 20;
/// More at once could use up the connector's sockets, or ours.
const CALLS_AT_ONCE: usize = 32;
const ERRORS_KEPT: usize = 3;

pub(crate) struct LocalGateway {
    pub wires: Arc<Gateway>,
    /// What the connector is called.
    pub name: String,
    /// The flags that reach it again.
    pub flags: String,
    pub is_demo: bool,
    pub state: Mutex<State>,
    /// Goes up with every change.
    pub version: watch::Sender<u64>,
    /// Actions run one after another, so that a saved file has them in their true order.
    pub turn: tokio::sync::Mutex<()>,
    pub must_stop: AtomicBool,
    /// The latest findings, and the number of exchanges that they are of.
    findings: tokio::sync::Mutex<Option<(usize, Arc<Judgement>)>>,
    calls: Semaphore,
}

pub(crate) struct State {
    pub machines: Machines,
    pub acquirer: Acquirer,
    /// What has been done, for a file that replays it.
    pub done: Diary,
    /// The payment of the schedule that the page shows, if it shows one.
    pub schedule: Option<PaymentNo>,
    pub is_busy: bool,
    pub connector: Connector,
    /// The methods of the manifest, once it has been read.
    pub methods: Option<Vec<String>>,
    /// What `modeoff` itself could not do, of late.
    pub errors: Vec<String>,
}

pub(crate) struct Connector {
    /// Why it cannot be reached, if it cannot.
    pub trouble: Option<String>,
    pub last_seen: Start,
    /// How often it has come back.
    pub returns: u32,
}

/// No excuse or deadline of the judge's is longer.
pub(crate) fn longest_pause(config: &Config) -> Duration {
    2 * config.confirm_within
}

impl LocalGateway {
    /// The session must outlive its use, as it holds the servers and the connector's process.
    pub(crate) async fn start(
        target: &Target,
        report: &mut Report,
    ) -> Result<(Arc<LocalGateway>, Session)> {
        let mut target = target.clone();
        target.max_requests.get_or_insert(MOST_REQUESTS);
        target.has_shopper =
            target.schedule.is_none() && target.acquirer.is_none() && target.config.is_none();
        let (mut config, is_demo) = (target.read_config()?, matches!(target.place, Place::Demo(_)));
        config.partial_operations |= is_demo && target.config.is_none();
        let session = Session::start(&target, config, true, report).await?;
        let wires = session.gateway.clone();
        wires.journal.keep_transcripts(TRANSCRIPT_BYTES);
        lock(&wires.state).leaves_retries_to_others = target.schedule.is_none();
        let state = State {
            machines: Machines::new(wires.config.partial_operations),
            acquirer: Acquirer::Up,
            done: Diary::new(longest_pause(&wires.config)),
            schedule: None,
            is_busy: false,
            connector: Connector { trouble: None, last_seen: wires.journal.start(), returns: 0 },
            methods: None,
            errors: Vec::new(),
        };
        let local = LocalGateway {
            name: wires.secrets.hide(&report.target),
            flags: session.flags.clone(),
            wires,
            is_demo,
            state: state.into(),
            version: watch::Sender::new(1),
            turn: Default::default(),
            must_stop: AtomicBool::new(false),
            findings: Default::default(),
            calls: Semaphore::new(CALLS_AT_ONCE),
        };
        Ok((Arc::new(local), session))
    }

    /// Changes the state, once it has taken in all that has happened, and makes the calls that follow.
    pub(crate) fn change<T>(self: &Arc<Self>, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = lock(&self.state);
        let known = state.machines.times.len();
        self.wires.journal.read(|record| {
            state.machines.read(record);
            let news = &record.history.exchanges()[known..];
            if let Some(failed) =
                news.iter().find(|exchange| exchange.answer.broken == Some(Break::ConnectionFailed))
            {
                state
                    .connector
                    .trouble
                    .get_or_insert(record.quotes[failed.no.0].remark.clone().unwrap_or_default());
            }
            let (called_back, is_busy) =
                (news.iter().filter(|exchange| exchange.callback().is_some()), state.is_busy);
            state.done.add_callbacks(called_back.filter_map(|exchange| exchange.payment), is_busy);
        });
        let result = change(&mut state);
        for (payment, message) in std::mem::take(&mut state.machines.due) {
            tokio::spawn(self.clone().call(payment, message));
        }
        self.version.send_modify(|version| *version += 1);
        result
    }

    /// Gives callbacks and webhooks to the machines as they come. It never ends.
    pub(crate) async fn follow_journal(self: &Arc<Self>) {
        let mut change = self.wires.journal.next_change();
        loop {
            change.await;
            change = self.wires.journal.next_change();
            self.change(|_| {});
        }
    }

    /// Waits until no call of the gateway's is under way.
    pub(crate) async fn await_replies(self: &Arc<Self>) {
        // A callback that `follow_journal` has yet to see may call for a retry or a cancellation.
        self.change(|_| {});
        let mut changes = self.version.subscribe();
        while lock(&self.state).machines.awaited > 0 {
            _ = changes.changed().await;
        }
    }

    async fn call(self: Arc<Self>, payment: PaymentNo, message: Message) {
        let sent = self.send(payment, message).await;
        self.change(|state| {
            if let Err(reason) = sent {
                state.machines.awaited -= 1;
                state.add_error(reason);
            }
        });
    }

    /// Sends Create Payment or an operation. The reply goes into the history.
    pub(crate) async fn send(
        &self,
        payment: PaymentNo,
        mut message: Message,
    ) -> Result<(), String> {
        let (wires, proxy) = (&self.wires, self.wires.proxy.as_ref());
        let is_alone = proxy.is_some_and(|proxy| proxy.is_one_at_a_time());
        let _places =
            self.calls.acquire_many(if is_alone { CALLS_AT_ONCE as u32 } else { 1 }).await;
        if wires.sender.take_turns(1).await.is_err() {
            return Err(self.limit_reached().unwrap_or_default());
        }
        if matches!(message, Message::Create(Occasion::Planned(..))) {
            self.wait_before_last_retry(payment).await;
        }
        if let Message::Create(Occasion::Prompted(asked_at)) = &mut message {
            let last_callback =
                wires.journal.life(payment, |life| life.callbacks().last().cloned());
            *asked_at = last_callback.map_or(*asked_at, |callback| callback.began);
        }
        if let Some(proxy) = proxy {
            // The judge excuses only what falls in a fault of the payment's own.
            let fault = lock(&self.state).acquirer.fault();
            proxy.set_fault(Some(payment), fault);
            proxy.set_alone(is_alone.then_some(payment));
        }
        let order = wires.journal.read(|record| record.orders[payment.0].clone());
        if matches!(&message, Message::Operation(request) if request.operation == Operation::Cancel)
        {
            self.note_end_of_plan(payment);
        }
        let sent = wires.send_in_turn(&order, message).await;
        if let Some(proxy) = proxy.filter(|_| is_alone) {
            proxy.await_quiet().await;
            proxy.set_alone(None);
        }
        sent.map(drop).map_err(|unfinished| unfinished.0)
    }

    /// AQ-3: a connector whose clock stands still gets its time to recover in real time, before the plan ends.
    async fn wait_before_last_retry(&self, payment: PaymentNo) {
        let wires = &self.wires;
        if !wires.moves_clock()
            && lock(&self.state)
                .machines
                .outlook(payment)
                .is_some_and(|plan| plan.next_retry.is_none())
        {
            let due = wires.journal.life(payment, |life| {
                decision_due(life, wires.confirm_within()).filter(|_| !life.has_recovered())
            });
            tokio::time::sleep(Duration::from_millis(
                due.map_or(0, |due| (due - wires.journal.now()).0),
            ))
            .await;
        }
    }

    /// AQ-3: the cancellation is not to hide that the retries after a fault came to nothing.
    fn note_end_of_plan(&self, payment: PaymentNo) {
        let is_overdue = |life: &Life| {
            life.decision().is_none()
                && life.state.requests.is_empty()
                && was_retried_after(life, decision_due(life, self.wires.confirm_within()))
        };
        if self.wires.journal.life(payment, is_overdue) {
            self.wires.journal.note(payment, Message::RetriesUsedUp);
        }
    }

    /// While the connector is down they stay as they were, as it is not yet known what to excuse.
    pub(crate) async fn findings(self: &Arc<Self>) -> Arc<Judgement> {
        let mut latest = self.findings.lock().await;
        let exchanges = self.wires.journal.read(|record| record.history.exchanges().len());
        let is_down = lock(&self.state).connector.trouble.is_some();
        match &*latest {
            Some((judged, findings)) if *judged == exchanges || is_down => findings.clone(),
            None if is_down => Arc::default(),
            _ => {
                let wires = self.wires.clone();
                let judged = tokio::task::spawn_blocking(move || find(&wires)).await;
                let findings = Arc::new(judged.unwrap_or_else(|error| Judgement {
                    gaps: vec![format!("the judge did not finish: {error}")],
                    ..Judgement::default()
                }));
                latest.insert((exchanges, findings)).1.clone()
            }
        }
    }

    /// Why nothing more is sent, if that is so.
    pub(crate) fn limit_reached(&self) -> Option<String> {
        let (sender, journal) = (&self.wires.sender, &self.wires.journal);
        let limit = if sender.sent() >= sender.cap {
            format!("{} requests, which --max-requests sets,", sender.cap)
        } else if journal.read(|record| record.history.exchanges().len()) >= MOST_EXCHANGES {
            format!("{MOST_EXCHANGES} exchanges")
        } else {
            return None;
        };
        Some(format!("the limit of {limit} is reached: start `modeoff serve` again to go on"))
    }
}

impl State {
    pub(crate) fn add_error(&mut self, error: String) {
        self.errors.retain(|known| *known != error);
        self.errors.insert(0, error);
        self.errors.truncate(ERRORS_KEPT);
    }
}
