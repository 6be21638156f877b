//! The connector's own process, where `modeoff` has started it: its restarts, and its output.

use super::config::Config;
use super::journal::Journal;
use super::reply::{Reply, card_part_in};
use modeoff_common::{lock, subject::Process};
use modeoff_model::connector::{Message, PaymentNo};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;
use tokio::sync::RwLock;

pub(crate) struct Supervisor {
    journal: Arc<Journal>,
    /// It is weak, so that no task that is left over keeps the process alive.
    process: OnceLock<Weak<dyn Process>>,
    /// Locked for writing while the process is down.
    is_up: RwLock<()>,
    /// Whether modeoff has given the process a reason to end by itself.
    pub may_crash: AtomicBool,
}

impl Supervisor {
    pub(crate) fn new(journal: Arc<Journal>) -> Supervisor {
        Supervisor {
            journal,
            process: OnceLock::new(),
            is_up: RwLock::new(()),
            may_crash: false.into(),
        }
    }

    /// Takes charge of a process, and notes the first time that its output shows the card of a
    /// payment that is judged.
    pub(crate) fn adopt(&self, process: &Arc<dyn Process>, config: &Config) {
        _ = self.process.set(Arc::downgrade(process));
        let (journal, noted_for) = (self.journal.clone(), Mutex::new(None));
        let (numbers, code) = (config.card_numbers(), config.cards.csc.clone());
        let search = move |line: &str| {
            let found = numbers.iter().find_map(|number| {
                let part = card_part_in(line, number, &code)?;
                let has_card =
                    |order: &&Arc<super::order::Order>| order.card.as_ref() == Some(number);
                Some((journal.read(|record| Some(record.orders.iter().rfind(has_card)?.no))?, part))
            });
            let Some((payment, part)) = found else { return };
            let mut noted_for = lock(&noted_for);
            if *noted_for < Some(journal.read(|record| record.first_judged)) {
                *noted_for = Some(payment);
                journal.note(payment, Message::CardLogged(part));
            }
        };
        if let Some(output) = process.output() {
            output.watch(search);
        }
    }

    pub(super) fn skip(&self, span: Duration) {
        if let Some(process) = self.process.get().and_then(Weak::upgrade) {
            process.skip(span);
        }
    }

    pub(crate) fn has_process(&self) -> bool {
        self.process.get().is_some()
    }

    /// Kills the process for the sake of some payments, and starts it again. That goes on to its end
    /// even if the caller is dropped, as the handler of a killed process's request is.
    pub(crate) async fn restart(self: &Arc<Self>, payments: Vec<PaymentNo>) {
        let own = self.clone();
        let restart = async move {
            let (_is_down, start) = (own.is_up.write().await, own.journal.start());
            let Some(process) = own.process.get().and_then(Weak::upgrade) else { return };
            if let Err(error) = process.restart().await {
                own.journal.give_up(format!("after modeoff killed it, {error:#}"));
            }
            for befalls in payments.into_iter().map(Some).chain([None]) {
                own.journal.record(befalls, start, Message::Restart, Reply::default());
            }
        };
        _ = tokio::spawn(restart).await;
    }

    /// Whether the process ends by itself within this time, or has done so.
    pub(crate) async fn ends_within(&self, limit: Duration) -> bool {
        let Some(process) = self.process.get().and_then(Weak::upgrade) else { return false };
        tokio::time::timeout(limit, process.failure()).await.is_ok()
    }

    /// Whether it is neither being started again nor cut off.
    pub(super) fn is_left_alone(&self) -> bool {
        self.is_up.try_read().is_ok() && !self.may_crash.load(Relaxed)
    }

    pub(crate) async fn await_up(&self) {
        drop(self.is_up.read().await);
    }
}
