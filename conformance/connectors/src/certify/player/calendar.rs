//! Time befalls every payment. So each path says when it next has something to do, and once all of them
//! wait, the clock jumps to the first of those times.

use crate::wire::gateway::Gateway;
use modeoff_common::watched::Watched;
use modeoff_model::{Span, Time};
use std::{cell::RefCell, sync::Arc};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

/// The first jump is at most this long, and each later one a few times all that has passed. So a
/// poller or a back-off of any length gets its turn before a key expires.
const FIRST_JUMP: Span = Span::seconds(15);
const LONGEST_JUMP: Span = Span::hours(4);
/// RP-6: a wait may be this much longer than was asked, so that one jump can serve several paths.
const LEEWAY_PERCENT: u64 = 5;

pub(super) struct Calendar<'a> {
    gateway: &'a Gateway,
    state: Watched<State>,
    turns: Arc<Semaphore>,
}

struct State {
    awake: usize,
    alarms: Vec<Alarm>,
}

struct Alarm {
    earliest: Time,
    latest: Time,
    ring: oneshot::Sender<()>,
}

/// One path's place in a calendar. Nobody waits for it once it is dropped.
pub(super) struct Seat<'a> {
    calendar: &'a Calendar<'a>,
    turn: RefCell<Option<OwnedSemaphorePermit>>,
}

impl<'a> Calendar<'a> {
    /// Each of `paths` must take a seat. Up to `at_once` of them are at work together.
    pub(super) fn new(gateway: &'a Gateway, paths: usize, at_once: usize) -> Calendar<'a> {
        let state = Watched::new(State { awake: paths, alarms: Vec::new() });
        Calendar { gateway, state, turns: Semaphore::new(at_once).into() }
    }

    pub(super) async fn seat(&'a self) -> Seat<'a> {
        Seat { calendar: self, turn: RefCell::new(self.turns.clone().acquire_owned().await.ok()) }
    }

    /// Moves the clock until every path has ended.
    pub(super) async fn keep(&self) {
        let (journal, start) = (&self.gateway.journal, self.gateway.journal.gateway_time());
        loop {
            self.state.until(|state| state.awake == 0).await;
            let Some(next) = self.state.get().next_stop() else { return };
            let passed = journal.gateway_time() - start;
            let most = (passed + passed + passed).clamp(FIRST_JUMP, LONGEST_JUMP);
            self.gateway.pass_time((next - journal.gateway_time()).min(most)).await;
            let now = journal.gateway_time();
            self.state.change(|state| {
                for alarm in state.alarms.extract_if(.., |alarm| alarm.earliest <= now) {
                    state.awake += usize::from(alarm.ring.send(()).is_ok());
                }
            });
        }
    }
}

impl State {
    fn next_stop(&self) -> Option<Time> {
        let limit = self.alarms.iter().map(|alarm| alarm.latest).min()?;
        self.alarms.iter().map(|alarm| alarm.earliest).filter(|&earliest| earliest <= limit).max()
    }
}

impl Seat<'_> {
    /// `due` is in the gateway's time.
    pub(super) async fn wait_until(&self, due: Time) {
        let Calendar { gateway, state, turns } = self.calendar;
        let latest = due + (due - gateway.journal.gateway_time()).percent(LEEWAY_PERCENT);
        let (ring, rung) = oneshot::channel();
        self.turn.take();
        state.change(|state| {
            state.alarms.push(Alarm { earliest: due, latest, ring });
            state.awake -= 1;
        });
        _ = rung.await;
        self.turn.replace(turns.clone().acquire_owned().await.ok());
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.calendar.state.change(|state| state.awake = state.awake.saturating_sub(1));
    }
}
