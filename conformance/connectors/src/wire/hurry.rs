//! While all wait for the connector's own timers, such as a poller or an SDK's back-off, those run fast.
//!
//! The date stays real, so signatures and leases hold, and the judge's times are as they would have been.

use super::gateway::Gateway;
use super::journal::Record;
use modeoff_common::lock;
use modeoff_model::Span;
use modeoff_model::connector::{Exchange, Life, Operation, PaymentNo, Standing};
use modeoff_model::spec::connector::deadlines::IN_FLIGHT;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;
use tokio::time::{Instant, sleep};

const GLANCE: Duration = Duration::from_millis(4);
const STEP: Duration = Duration::from_millis(100);
/// A poller that runs fast for long would use up its payments' shares of calls.
const MOST_STEPS: usize = 600;

/// The real time that the sandbox takes to decide a payment, at most.
fn time_to_decide(record: &Record) -> Span {
    let took = |life: &Life| {
        let charge = life
            .state
            .books
            .charges
            .first()
            .filter(|charge| charge.known_since != charge.made_in)?;
        Some(life.exchange(charge.known_since).ended - life.exchange(charge.made_in).ended)
    };
    let mut soonest = HashMap::new();
    for life in record.lives().filter(|life| life.payment.stays_pending && !life.is_undone()) {
        if let Some(took) = took(&life) {
            soonest
                .entry(&life.payment.kind)
                .and_modify(|known| *known = took.min(*known))
                .or_insert(took);
        }
    }
    soonest.into_values().max().unwrap_or_default()
}

impl Gateway {
    pub(crate) async fn hurrying<T>(&self, work: impl Future<Output = T>) -> T {
        let hurry = async {
            self.hurry().await;
            std::future::pending().await
        };
        tokio::select! {
            biased;
            done = work => done,
            never = hurry => never,
        }
    }

    /// Waits until something is so of a payment, or until the connector's timers have run for the end
    /// of `limit`. Its start is the least that must be real time, as for a database or the sandbox.
    pub(crate) async fn await_timers(
        &self,
        payment: PaymentNo,
        limit: RangeInclusive<Duration>,
        is_so: impl Fn(&Life) -> bool,
    ) {
        let hurried = || *lock(&self.timekeeper.hurried);
        let (start, hurried_before) = (Instant::now(), hurried());
        let between_looks = if self.timekeeper.preloaded.is_some() { STEP } else { Duration::MAX };
        loop {
            let real = limit.end().saturating_sub(hurried() - hurried_before);
            let left = real
                .clamp(*limit.start().min(limit.end()), *limit.end())
                .saturating_sub(start.elapsed());
            if left.is_zero()
                || self.journal.await_life(payment, left.min(between_looks), &is_so).await
            {
                return;
            }
        }
    }

    async fn hurry(&self) {
        let clock = self.timekeeper.preloaded.as_ref().filter(|_| self.moves_clock());
        // A sandbox that others share must get no more calls than it would have.
        let Some((clock, proxy)) =
            clock.zip(self.proxy.as_ref().filter(|proxy| proxy.is_on_this_machine()))
        else {
            return;
        };
        let (for_sandbox, mut known) =
            self.journal.read(|record| (time_to_decide(record), record.history.exchanges().len()));
        let (mut held_until, mut steps) = (self.journal.now(), 0);
        while steps < MOST_STEPS {
            sleep(GLANCE).await;
            let hold = self.journal.read(|record| {
                let news = &record.history.exchanges()[known..];
                known += news.len();
                news.iter()
                    .map(|exchange| exchange.ended + self.real_time_after(exchange, for_sandbox))
                    .max()
            });
            held_until = held_until.max(hold.unwrap_or_default());
            if hold.is_none()
                && self.journal.now() >= held_until
                && !proxy.holds_a_call()
                && self.can_excuse_timeouts()
                && clock.is_idle()
            {
                clock.advance_timers(STEP);
                *lock(&self.timekeeper.hurried) += STEP;
                steps += 1;
            }
        }
    }

    /// How long the timers must keep real time after an exchange.
    fn real_time_after(&self, exchange: &Exchange, for_sandbox: Span) -> Span {
        let call = exchange.acquirer_call().filter(|call| call.route.is_some() && call.was_taken());
        let is_unfinished = |standing: Standing| standing.is_undecided() || self.relay.is_some();
        if call.and_then(|call| call.standing()).is_some_and(is_unfinished) {
            for_sandbox.max(IN_FLIGHT)
        } else if exchange.request().is_some_and(|request| request.operation == Operation::Cancel) {
            // CN-13: an approval that a timer sends later must not seem to have been on its way.
            IN_FLIGHT + IN_FLIGHT
        } else {
            Span::ZERO
        }
    }

    /// A connector that sleeps may be waiting for its database, and then time out too soon.
    fn can_excuse_timeouts(&self) -> bool {
        let under_way = lock(&self.state).under_way.clone();
        let is_excused = |record: &Record| {
            under_way.iter().all(|&(payment, _)| record.history.state(payment).is_disturbed())
        };
        let is_down = self.proxy.as_ref().is_some_and(|proxy| proxy.fault_of(None).is_some());
        self.supervisor.is_left_alone() && (is_down || self.journal.read(is_excused))
    }
}
