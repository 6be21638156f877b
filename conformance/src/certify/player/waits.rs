//! Where the gateway waits: for a callback, for a retry to agree, and for a decision.

use super::{Flow, Player, Stop, not_tried};
use crate::certify::gateway::PAUSE;
use crate::certify::journal::{Record, Start};
use crate::certify::offer::Family;
use crate::certify::reply::Reply;
use crate::support::lock;
use modeoff_model::connector::{
    Awaited, Exchange, Expected, Life, Message, Occasion, Refusal, Route, Status,
};
use modeoff_model::{Count, Span, Time};
use std::time::Duration;
use tokio::time::sleep;

/// VTEX's test suite allows about 15 s, and some connectors wait exactly that.
pub const CALLBACK_WAIT: Span = Span::seconds(20);
/// A callback that no sandbox promises gets this much longer than the run's slowest.
const BEYOND_SLOWEST: Span = Span::seconds(4);
/// How long a retry may lag behind a notification that the gateway took.
const CATCH_UP: Span = Span::seconds(2);
const GLANCE: Duration = Duration::from_millis(40);
const NO_RESULT: &str =
    "no callback brought a result; a trigger in the config can have the sandbox decide it";

/// The pauses between the gateway's repeats. A slow confirmation is soon seen, and none costs few requests.
pub fn pauses() -> impl Iterator<Item = Duration> {
    [1, 1, 1, 2, 2].into_iter().chain(std::iter::repeat(4)).map(Duration::from_secs)
}

impl Player<'_> {
    pub(super) fn confirm_within(&self) -> Span {
        Span(self.gateway.config.confirm_within.as_millis() as u64)
    }

    /// Pauses before the next repeat, but not past `deadline`.
    pub(super) async fn pause_until(&self, pause: Duration, deadline: Time) {
        sleep(pause.min(Duration::from_millis((deadline - self.gateway.journal.now()).0))).await;
    }

    pub fn give_up(&self, since: Start, awaited: Awaited) {
        self.gateway.journal.record(
            self.order.no,
            since,
            Message::GaveUp(awaited),
            Reply::default(),
        );
    }

    /// Whether a sandbox is meant to decide this payment by itself.
    fn is_result_promised(&self) -> bool {
        let path = &self.played.path;
        let is_of_suite =
            path.card.is_some_and(|it| it.is_async()) || self.order.method.family == Family::Boleto;
        !matches!(path.expected, Expected::Nothing | Expected::Service)
            || is_of_suite && self.order.has_test_header
    }

    pub(super) async fn await_result(&mut self) -> Flow {
        let waited = self.await_callback().await;
        let was_refused = self.life(|it| it.callbacks().any(was_refused_on_purpose));
        let may_poll = self.played.path.expected == Expected::Nothing
            && matches!(waited, Err(Stop::NotTried(_)));
        if was_refused || may_poll {
            // Only the gateway's own retries can learn the result now.
            self.retry().await?;
        }
        if self.status().is_some_and(Status::is_final) {
            Ok(())
        } else {
            waited.and(Err(not_tried(NO_RESULT)))
        }
    }

    /// Waits until a callback has brought a result, or has been refused on purpose.
    pub(super) async fn await_callback(&mut self) -> Flow {
        let has_news = |life: &Life| {
            life.status().is_some_and(Status::is_final)
                || life.callbacks().any(was_refused_on_purpose)
        };
        if self.life(has_news) {
            return Ok(());
        }
        if self.status().is_none() {
            return Err(not_tried("it has no status to wait on"));
        }
        let (gateway, is_promised) = (self.gateway, self.is_result_promised());
        if !std::mem::replace(&mut self.is_triggered, true)
            && let Err(error) = gateway.trigger(&self.order).await
        {
            return Err(if is_promised {
                gateway.give_up(error).into()
            } else {
                Stop::NotTried(format!("{error:#}"))
            });
        }
        let since = gateway.journal.start();
        let is_prompted =
            || lock(&gateway.state).prompted.get(&self.order.no).is_some_and(|&it| it > 0);
        while gateway.journal.now() - since.at
            < gateway.journal.read(|it| self.patience(it, is_promised))
            || is_prompted()
        {
            if self.life(has_news) {
                return Ok(());
            }
            sleep(GLANCE).await;
        }
        if self.life(has_news) {
            return Ok(());
        } else if gateway.sender.was_capped() {
            // The retry that a callback asked for may not have been sent.
            return Err(crate::certify::gateway::sender::Capped.into());
        }
        let has_waited_in_full = is_promised && gateway.journal.now() - since.at >= CALLBACK_WAIT;
        self.give_up(
            since,
            if has_waited_in_full { Awaited::PromisedResult } else { Awaited::PossibleResult },
        );
        Err(not_tried(NO_RESULT))
    }

    /// How long a callback is worth waiting for, by what the run has shown so far.
    fn patience(&self, record: &Record, is_promised: bool) -> Span {
        let (exchanges, payments) = (&record.history.exchanges, &record.history.payments);
        let is_twin =
            |it: &&Exchange| payments[it.payment.0].kind == payments[self.order.no.0].kind;
        let mut of_twins = exchanges.iter().filter(is_twin);
        let is_hopeless = of_twins.clone().any(|it| {
            matches!(it.message, Message::GaveUp(Awaited::PromisedResult | Awaited::PossibleResult))
        }) && !of_twins.any(|it| it.announced_at().is_some());
        if is_hopeless && self.played.path.expected == Expected::Nothing {
            return Span::ZERO;
        }
        let first =
            exchanges.iter().find(|it| it.announced_at().is_some()).filter(|_| !is_promised);
        let took = |it: &Exchange| {
            Some(it.ended - exchanges.iter().find(|first| first.payment == it.payment)?.began)
        };
        first
            .and_then(took)
            .map_or(CALLBACK_WAIT, |took| (took + BEYOND_SLOWEST).min(CALLBACK_WAIT))
    }

    /// Retries while a reply lacks the result that a callback has brought.
    pub(super) async fn await_agreement(&mut self, mut reply: Exchange) -> Flow {
        let is_promised = self.is_result_promised();
        let brings_result = |it: &&Exchange| {
            it.is_final() || is_promised && was_refused_on_purpose(it) && it.status().is_none()
        };
        let callback = self.life(|life| {
            life.callbacks().find(brings_result).filter(|it| it.precedes(&reply)).cloned()
        });
        let Some(callback) = callback else { return Ok(()) };
        // A connector may store a result only once it has been taken, and so call back again.
        let patience =
            if was_refused_on_purpose(&callback) { self.confirm_within() } else { CATCH_UP };
        let (since, mut pauses) = (self.gateway.journal.start(), pauses());
        while !reply.is_final() {
            if reply.began >= since.at + patience {
                self.give_up(since, Awaited::Agreement);
                return Err(Stop::Blocked);
            }
            lock(&self.gateway.state).refused.remove(&self.order.no);
            self.pause_until(pauses.next().unwrap_or(PAUSE), since.at + patience).await;
            reply = self.send_create(Occasion::Again).await?;
        }
        Ok(())
    }

    /// Whether nothing more is owed: it has a final status, or waits for the shopper with its charge made.
    pub fn has_recovered(&self) -> bool {
        self.life(|life| {
            let is_waiting = life.payment.watch.is_some_and(|it| it.stays_pending)
                && life.ledger().movements(Route::Charge) > Count(0)
                && life.creates().next_back().is_some_and(|it| it.is(Status::Undefined));
            life.decision().is_some() || is_waiting
        })
    }

    pub(super) async fn recover(&mut self) -> Flow {
        self.set_fault(None)?;
        let since = self.gateway.journal.start();
        let (deadline, mut pauses) = (since.at + self.confirm_within(), pauses());
        while self.life(|it| it.decision().is_none()) {
            let reply = self.send_create(Occasion::Again).await?;
            if self.has_recovered() {
                break;
            } else if reply.began >= deadline {
                self.give_up(since, Awaited::Decision);
                break;
            }
            self.pause_until(pauses.next().unwrap_or(PAUSE), deadline).await;
        }
        Ok(())
    }
}

fn was_refused_on_purpose(exchange: &Exchange) -> bool {
    exchange.callback().is_some_and(|it| it.refusal == Some(Refusal::OnPurpose))
        && !exchange.is(Status::Undefined)
}
