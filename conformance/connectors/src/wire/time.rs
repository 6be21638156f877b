//! Lets time pass with no one waiting for it. The wires always know the gateway's time. The journal's
//! time, in which the judge counts, moves only if the connector's clock does.

use super::gateway::Gateway;
use modeoff_common::{Clock, lock};
use modeoff_model::Span;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// Nothing has crossed the wires for this long when a connector is taken to be at rest.
const QUIET: Duration = Duration::from_millis(4);
/// A connector that is never at rest is waited for less and less, down to the second figure.
const PATIENCE: (Duration, Duration) = (Duration::from_secs(4), Duration::from_millis(100));
/// A call that is under way is waited for this long, as a jump would make it time out.
const FOR_A_CALL: Duration = Duration::from_secs(25);

/// The connector's clock.
pub(crate) struct Timekeeper {
    /// `None` for the demo, which keeps its own.
    pub(super) preloaded: Option<Arc<Clock>>,
    /// Why it cannot be moved, if it cannot.
    pub why_still: Option<String>,
    /// Whether the sandbox is a mock that is on this clock too.
    has_sandbox: bool,
    patience: Mutex<Duration>,
}

impl Timekeeper {
    pub(crate) fn new(
        preloaded: Option<Arc<Clock>>,
        why_still: Option<String>,
        has_sandbox: bool,
    ) -> Timekeeper {
        Timekeeper { preloaded, why_still, has_sandbox, patience: PATIENCE.0.into() }
    }
}

impl Gateway {
    pub(crate) fn moves_clock(&self) -> bool {
        self.timekeeper.why_still.is_none()
    }

    pub(crate) fn moves_sandbox(&self) -> bool {
        self.moves_clock() && self.timekeeper.has_sandbox
    }

    /// Jumps once no call is under way, and waits for what the connector's timers then do.
    pub(crate) async fn pass_time(&self, span: Span) {
        if !self.moves_clock() {
            return self.journal.leave_connector_behind(span);
        } else if span == Span::ZERO {
            return;
        }
        let started = Instant::now();
        let must_wait = || self.has_call_under_way() && started.elapsed() < FOR_A_CALL;
        loop {
            while must_wait() {
                sleep(QUIET).await;
            }
            self.await_idle_processes().await;
            // A timer may have led to a call meanwhile, and a process that waits for one looks idle.
            if !must_wait() {
                break;
            }
        }
        self.journal.skip(span);
        let span = Duration::from_millis(span.0);
        self.timekeeper.preloaded.iter().for_each(|clock| clock.advance(span));
        self.supervisor.skip(span);
        self.await_rest().await;
    }

    fn has_call_under_way(&self) -> bool {
        !lock(&self.state).under_way.is_empty()
            || self.proxy.as_ref().is_some_and(|proxy| proxy.is_busy_for(None))
    }

    async fn await_idle_processes(&self) {
        let (Some(clock), patience) =
            (&self.timekeeper.preloaded, *lock(&self.timekeeper.patience))
        else {
            return;
        };
        if !clock.await_idle(patience).await {
            self.lose_patience();
        }
    }

    async fn await_rest(&self) {
        let started = Instant::now();
        loop {
            self.await_idle_processes().await;
            let known = self.journal.read(|record| record.history.next_no());
            sleep(QUIET).await;
            if !self.has_call_under_way()
                && self.journal.read(|record| record.history.next_no()) == known
            {
                return;
            } else if started.elapsed() > *lock(&self.timekeeper.patience) {
                return self.lose_patience();
            }
        }
    }

    fn lose_patience(&self) {
        let mut patience = lock(&self.timekeeper.patience);
        *patience = (*patience / 2).max(PATIENCE.1);
    }
}
