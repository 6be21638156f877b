//! While all wait for the connector's own timers, such as a poller or an SDK's back-off, those run fast.
//!
//! The date stays real, so signatures and leases hold, and the judge's times are as they would have been.

use super::acquirer::QUIET;
use super::gateway::{Gateway, PAUSE};
use super::journal::Record;
use modeoff_common::lock;
use modeoff_model::connector::{Exchange, Life, Operation, PaymentNo, Standing, Status};
use modeoff_model::spec::connector::deadlines::{CALLBACK_DUE, IN_FLIGHT};
use modeoff_model::{Span, Time};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;
use tokio::time::sleep;

const GLANCE: Duration = Duration::from_millis(4);
const STEP: Duration = Duration::from_millis(100);
/// A poller that runs fast for long would use up its payments' shares of calls.
const MOST_STEPS: usize = 1200;
/// No wait between two of the gateway's requests needs more.
const MOST_IN_A_ROW: usize = 450;

/// Until when the timers must keep real time, as the sandbox does.
#[derive(Default)]
struct Holds {
    until: Time,
    /// Each of these also ends once the gateway has what it asked for, as nothing waits for the sandbox then.
    until_answered: HashMap<Option<PaymentNo>, Time>,
}

impl Holds {
    /// `to_decide` is `None` while the acquirer's answers cannot be read.
    fn wait_for_sandbox(
        &mut self,
        exchange: &Exchange,
        to_decide: Option<Span>,
        has_webhooks: bool,
    ) {
        let call = exchange.acquirer_call().filter(|call| call.route.is_some() && call.was_taken());
        let standing = call.and_then(|call| call.standing());
        let is_done = exchange.ended + to_decide.unwrap_or(CALLBACK_DUE).max(IN_FLIGHT);
        if standing.is_some_and(Standing::is_undecided) {
            self.until = self.until.max(is_done);
        } else if standing.is_some() && has_webhooks
            || to_decide.is_none() && exchange.is(Status::Undefined)
        {
            self.until_answered.insert(exchange.payment, is_done);
        } else if exchange.told().is_some_and(Status::is_final)
            || exchange.answer.receipt().is_some()
        {
            self.until_answered.remove(&exchange.payment);
        }
    }

    /// CN-13: an approval that a timer sends after a cancellation must not seem to have been on its way.
    fn wait_after_cancellation(&mut self, exchange: &Exchange, record: &Record) {
        let is_cancellation =
            exchange.request().is_some_and(|request| request.operation == Operation::Cancel);
        let is_confirmed = exchange.answer.receipt().is_some() || exchange.answer.is_manual();
        let is_undecided = |payment| record.history.state(payment).decision.is_none();
        if is_cancellation && is_confirmed && exchange.payment.is_some_and(is_undecided) {
            self.until = self.until.max(exchange.ended + IN_FLIGHT.percent(120));
        }
    }

    fn are_over(&mut self, now: Time) -> bool {
        self.until_answered.retain(|_, until| *until > now);
        now >= self.until && self.until_answered.is_empty()
    }
}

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

    /// Waits for timers as the journal does. The start of `limit` is for the sandbox, which needs
    /// little real time if it is on our clock.
    pub(crate) async fn await_sandbox(
        &self,
        payment: PaymentNo,
        limit: RangeInclusive<Duration>,
        is_so: impl Fn(&Life) -> bool,
    ) {
        let least = if self.moves_sandbox() { PAUSE / 2 } else { *limit.start() };
        self.journal.await_timers(payment, least..=*limit.end(), is_so).await;
    }

    async fn hurry(&self) {
        let clock = self.timekeeper.preloaded.as_ref().filter(|_| self.moves_clock());
        // A sandbox that others share must get no more calls than it would have.
        let Some((clock, proxy)) =
            clock.zip(self.proxy.as_ref().filter(|proxy| proxy.is_on_this_machine()))
        else {
            return;
        };
        let to_decide = (!self.is_learning()).then(|| self.journal.read(time_to_decide));
        let mut known = self.journal.read(|record| record.history.exchanges().len());
        let (mut holds, mut steps, mut in_a_row) = (Holds::default(), 0, 0);
        while steps < MOST_STEPS {
            sleep(GLANCE).await;

            let has_news = self.journal.read(|record| {
                let news = &record.history.exchanges()[known..];
                known += news.len();
                if news.iter().any(Exchange::is_request) {
                    in_a_row = 0;
                }
                for exchange in news {
                    holds.wait_after_cancellation(exchange, record);
                    if !self.moves_sandbox() {
                        holds.wait_for_sandbox(exchange, to_decide, self.relay.is_some());
                    }
                }
                !news.is_empty()
            });
            if !has_news
                && in_a_row < MOST_IN_A_ROW
                && holds.are_over(self.journal.now())
                && !proxy.holds_a_call(self.moves_sandbox())
                && self.can_excuse_timeouts()
                && clock.is_idle()
            {
                clock.advance_timers(STEP);
                self.journal.note_hurry(STEP);
                (steps, in_a_row) = (steps + 1, in_a_row + 1);
            }
        }
    }

    fn is_learning(&self) -> bool {
        self.proxy.as_ref().is_some_and(|proxy| proxy.dialect().routes.is_empty())
    }

    /// Waits until a payment that has had the acquirer to itself makes no more calls.
    pub(crate) async fn await_last_call(&self, payment: PaymentNo) {
        let Some(proxy) = &self.proxy else { return };
        // No verdict rests on a lesson. One that did its work before it answered has only timers left.
        let (known, has_worked_first) = self.journal.life(payment, |life| {
            let request = life.all().rfind(|exchange| exchange.is_request());
            let is_its_write = |exchange: &Exchange| {
                exchange.acquirer_call().is_some_and(|call| call.is_write)
                    && request
                        .is_some_and(|request| (request.after..request.no).contains(&exchange.no))
            };
            (life.acquirer_calls().count(), life.all().any(is_its_write))
        });
        if self.is_learning() && has_worked_first {
            let has_called = |life: &Life| life.acquirer_calls().count() > known;
            self.journal.await_timers(payment, QUIET / 5..=QUIET, has_called).await;
            if !self.journal.life(payment, has_called) && !proxy.is_busy_for(None) {
                return;
            }
        }
        proxy.await_quiet().await;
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
