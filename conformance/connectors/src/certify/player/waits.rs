//! Where the gateway waits: for a callback, for a retry to agree, and for a decision. The model has
//! the deadlines.

use super::{Flow, Played, Player, Stop};
use crate::wire::gateway::listener::{Matter, PutOff};
use crate::wire::gateway::{Gateway, PAUSE, sender::Capped};
use crate::wire::journal::Record;
use crate::wire::reply::Reply;
use modeoff_common::lock;
use modeoff_model::connector::{Deed, Exchange, Expected, Fault, Life, Message, Occasion, Status};
use modeoff_model::spec::connector::deadlines::{CALLBACK_DUE, agreement_due, decision_due};
use modeoff_model::{Span, Time};
use std::time::Duration;
use tokio::time::{Instant, sleep, sleep_until};

/// A callback that no sandbox promises gets this much longer than the run's first.
const BEYOND_FIRST: Span = Span::seconds(4);
const GLANCE: Duration = Duration::from_millis(40);
/// How often a wait is weighed against what the rest of the run has shown.
const GLANCES_PER_REVIEW: u32 = 10;
const NO_RESULT: &str =
    "no callback brought a result; a trigger in the config can have the sandbox decide it";
pub(crate) const NOT_PENDING: &str = "it did not stay pending";

/// The real pauses between the gateway's repeats. A slow confirmation is soon seen, and none costs few requests.
const PAUSES: [u64; 6] = [1, 1, 1, 2, 2, 4];
/// OP-1, RP-6: those on a clock that moves. A gateway repeats for a day, and they end before a key does.
const LONG_PAUSES: [Span; 6] = [
    Span::seconds(15),
    Span::seconds(45),
    Span::minutes(4),
    Span::minutes(25),
    Span::minutes(210),
    Span::hours(12),
];
/// On a clock that moves, a payment that has met a deviation is put off after this many repeats.
const QUICK_REPEATS: usize = 3;
/// The gateway's requests for one matter that is put off, and for what is left of its path.
const KEPT_FOR_LATER: u32 = 6;
/// A poller may be this slow with the result of a control.
const FOR_A_POLLER: [Span; 2] = [Span::minutes(1), Span::minutes(10)];

/// How often and for how long the gateway has repeated a request.
pub(super) struct Pace {
    pauses: usize,
    /// Whether its pauses are long, and pass on the connector's clock.
    pub is_long: bool,
    /// On a clock that moves: when the gateway gives the payment up.
    end: Time,
    real_due: Instant,
    /// On the real clock: a sandbox that keeps failing by itself moves a deadline on, but not past this.
    pub latest: Time,
}

impl Pace {
    pub(super) fn new(player: &Player) -> Pace {
        let (gateway, within) = (player.gateway, player.gateway.confirm_within());
        let now = gateway.journal.now();
        // RP-14: a payment that is still undecided is cancelled after its `delayToCancel`.
        let delay = player.life(|life| {
            let pending = life.creates().rfind(|reply| reply.is(Status::Undefined));
            pending
                .filter(|_| life.state.requests.is_empty() && life.decision().is_none())?
                .answer
                .delay_to_cancel
                .value()
        });
        Pace {
            pauses: 0,
            is_long: player.seat.is_some() && gateway.moves_clock(),
            end: delay.map_or(Time(u64::MAX), |delay| {
                now + delay.span().max(within + LONG_PAUSES[0] + LONG_PAUSES[1])
            }),
            real_due: Instant::now() + gateway.config.confirm_within,
            latest: now + within + within,
        }
    }

    pub(super) fn resumed(player: &Player, real_due: Instant) -> Pace {
        Pace { real_due, ..Pace::new(player) }
    }

    /// An operation is repeated whatever the payment's `delayToCancel`.
    pub(super) fn for_an_operation(self) -> Pace {
        Pace { end: Time(u64::MAX), ..self }
    }

    /// Whether a long pace has no repeat left.
    pub(super) fn is_spent(&self, now: Time) -> bool {
        self.pauses >= LONG_PAUSES.len() || now >= self.end
    }
}

fn is_over_its_fault(life: &Life) -> bool {
    life.has_recovered() || life.is_undone()
}

pub(super) fn has_result(life: &Life) -> bool {
    life.status().is_some_and(Status::is_final) || life.is_undone()
}

fn has_refused_result(life: &Life) -> bool {
    life.callbacks()
        .any(|callback| callback.was_refused_on_purpose() && !callback.is(Status::Undefined))
}

/// Has the sandbox decide the payments that are pending, and gives it a few seconds to do so.
pub(crate) async fn await_decisions<'a>(
    gateway: &'a Gateway,
    paths: impl Iterator<Item = &'a mut Played>,
) {
    const TIME_TO_DECIDE: Duration = Duration::from_secs(6);
    let mut players = Vec::from_iter(paths.filter_map(|played| Player::resume(gateway, played)));
    let is_pending = |player: &Player| player.status() == Some(Status::Undefined);
    for player in players.iter_mut().filter(|player| is_pending(player)) {
        // A sandbox that cannot be made to decide shows less, which the report says.
        _ = player.trigger().await;
    }
    let started = Instant::now();
    while players.iter().any(is_pending) && started.elapsed() < TIME_TO_DECIDE {
        sleep(GLANCE).await;
    }
}

impl Player<'_> {
    fn has_deviated(&self) -> bool {
        self.deviations_met() > 0
            || self.played.path.faults().any(|fault| matches!(fault, Fault::Webhooks(_)))
    }

    /// Pauses for a moment, but not past `due`.
    pub(super) async fn pause_briefly(&self, pace: &mut Pace, due: Time) {
        let pause = Duration::from_secs(PAUSES[pace.pauses.min(PAUSES.len() - 1)]);
        pace.pauses += 1;
        let pause = pause.min(Duration::from_millis((due - self.gateway.journal.now()).0));
        // What has met a deviation is put off in the end, and so has no deadline in real time.
        let least = if self.has_deviated() { pause / 4 } else { pause };
        // Most connectors are over a fault as soon as it has ended.
        let most = if pace.pauses == 1 { least } else { pause };
        self.gateway.journal.await_timers(self.order.no, least..=most, |_| false).await;
    }

    /// Pauses on the connector's clock.
    pub(super) async fn pause(&self, pace: &mut Pace) -> Flow {
        let pause = LONG_PAUSES[pace.pauses.min(LONG_PAUSES.len() - 1)]
            .min(pace.end - self.gateway.journal.now());
        pace.pauses += 1;
        self.wait(pause).await?;
        if pace.is_spent(self.gateway.journal.now()) {
            sleep_until(pace.real_due).await;
        }
        Ok(())
    }

    /// Leaves a matter until time passes, if it does, and if the matter has had its time for now.
    pub(super) fn put_off_if_due(
        &self,
        pace: &Pace,
        is_overdue: bool,
        matter: impl FnOnce() -> Matter,
    ) -> Flow {
        let has_had_its_time = is_overdue || self.has_deviated() && pace.pauses >= QUICK_REPEATS;
        if !has_had_its_time || !self.gateway.moves_clock() || self.played.is_control {
            return Ok(());
        }
        self.gateway.put_off(
            PutOff { payment: self.order.no, matter: matter(), real_due: pace.real_due },
            KEPT_FOR_LATER,
        );
        Err(Stop::Later)
    }

    /// Waits up to `limit` until something is so. A single fault lasts for all of that time. One that
    /// follows another only outlasts an SDK's repeats.
    pub(super) async fn await_past_second_fault(
        &self,
        limit: Duration,
        is_so: impl Fn(&Life) -> bool,
    ) {
        let (gateway, payment, started) = (self.gateway, self.order.no, Instant::now());
        // A limit is over twice the time that a callback has been seen to take, and retries follow it.
        let left = || {
            (limit / 2).saturating_sub(started.elapsed())..=limit.saturating_sub(started.elapsed())
        };
        if let Some(attendant) = self.attendant.filter(|_| self.played.path.depth() > 1) {
            let is_under_fault = || attendant.script.has_lasting_fault();
            gateway.await_sandbox(payment, left(), |life| is_so(life) || is_under_fault()).await;
            if !is_under_fault() {
                return;
            }
            gateway.journal.await_timers(payment, PAUSE / 4..=PAUSE, has_result).await;
            self.end_deviation();
        }
        gateway.await_sandbox(payment, left(), is_so).await;
    }

    /// For a schedule, whose workload has been seen to get its result within `patience`.
    async fn await_same_result(&mut self, patience: Span) -> Flow {
        self.trigger().await?;

        self.await_past_second_fault(Duration::from_millis(patience.0), has_result).await;
        self.retry_until(has_result).await?;
        if self.life(has_result) { Ok(()) } else { Err(Stop::NoResult(NO_RESULT.into())) }
    }

    pub(super) async fn await_result(&mut self) -> Flow {
        if let Some(patience) = self.played.path.patience.filter(|_| !self.played.path.is_sound()) {
            return if self.has_news() { Ok(()) } else { self.await_same_result(patience).await };
        }
        let waited = self.await_callback().await;
        let may_poll = self.played.path.expected == Expected::Nothing
            && matches!(waited, Err(Stop::NoResult(_) | Stop::NotTried(_)));
        if matches!(waited, Err(Stop::NoResult(_)))
            && self.life(|life| life.has(&Message::Shopper(Deed::Pays)))
        {
            // A shopper who has paid is owed a result, whatever the sandbox promises.
            self.retry_until(has_result).await?;
        } else if self.life(has_refused_result) || may_poll {
            // Only the gateway's own retries can learn the result now.
            self.retry().await?;
        }
        if self.status().is_some_and(Status::is_final) {
            Ok(())
        } else {
            waited.and(Err(Stop::NoResult(NO_RESULT.into())))
        }
    }

    fn has_news(&self) -> bool {
        self.life(|life| life.status().is_some_and(Status::is_final) || has_refused_result(life))
    }

    /// Runs the config's trigger, once. It may fail for a payment that no sandbox promises to decide.
    pub(crate) async fn trigger(&mut self) -> Flow {
        if std::mem::replace(&mut self.is_triggered, true) {
            return Ok(());
        }
        match self.gateway.trigger(&self.order).await {
            // The sandbox has never heard of a payment that the connector has faked.
            Err(error) if self.may_be_faked() => {
                self.trigger_failure = Some(format!("{error:#}"));
                Ok(())
            }
            Err(error) if self.life(|life| life.payment.is_result_promised) => {
                Err(self.gateway.give_up(error).into())
            }
            other => other.map_err(|error| Stop::NotTried(format!("{error:#}"))),
        }
    }

    /// Whether it is a test that the connector has not been seen to take to its acquirer.
    fn may_be_faked(&self) -> bool {
        let could_be_seen = self.gateway.proxy.is_some() || self.gateway.config.shows_test_cards;
        self.order.has_test_header
            && could_be_seen
            && self.life(|life| life.acquirer_calls().all(|call| call.route.is_none()))
    }

    /// Waits until a callback has brought a result, or has been refused on purpose.
    pub(super) async fn await_callback(&mut self) -> Flow {
        if self.has_news() {
            return Ok(());
        } else if self.status().is_none() {
            return Err(Stop::NoResult("it has no status to wait on".into()));
        }
        self.trigger().await?;
        let (gateway, since) = (self.gateway, self.gateway.journal.start());
        let is_prompted = || {
            lock(&gateway.state).prompted.get(&self.order.no).is_some_and(|&retries| retries > 0)
        };
        let mut patience = CALLBACK_DUE;
        for glance in 0.. {
            if self.has_news() {
                return Ok(());
            } else if glance % GLANCES_PER_REVIEW == 0 {
                patience = gateway.journal.read(|record| self.patience(record));
            }
            if gateway.journal.now() - since.at >= patience && !is_prompted() {
                break;
            }
            sleep(GLANCE).await;
        }
        for span in
            FOR_A_POLLER.into_iter().filter(|_| self.played.is_control && gateway.moves_clock())
        {
            gateway.pass_time(span).await;
            if self.has_news() {
                return Ok(());
            }
        }
        if gateway.sender.was_capped() {
            // The retry that a callback asked for may not have been sent.
            return Err(Capped.into());
        }
        if let Some(failure) = self.trigger_failure.take() {
            return Err(Stop::NotTried(failure));
        }
        if self.played.path.patience.is_none() {
            gateway.journal.record(self.order.no, since, Message::Waited, Reply::default());
        }
        Err(Stop::NoResult(NO_RESULT.into()))
    }

    /// How long a callback is worth waiting for, by what the run has shown so far.
    pub(super) fn patience(&self, Record { history, first_judged, .. }: &Record) -> Span {
        if let Some(patience) = self.played.path.patience {
            return patience;
        }
        let (payments, own) = (history.payments(), &history.payments()[self.order.no.0]);
        let is_of_twin = |exchange: &&Exchange| {
            exchange.payment.is_some_and(|no| payments[no.0].kind == own.kind)
        };
        let announcements =
            || history.exchanges().iter().filter(|exchange| exchange.announced_at().is_some());
        let mut waits =
            history.exchanges().iter().filter(|exchange| exchange.message == Message::Waited);
        let is_hopeless =
            waits.any(|wait| is_of_twin(&wait)) && !announcements().any(|news| is_of_twin(&news));
        if is_hopeless && own.expected == Expected::Nothing {
            return Span::ZERO;
        }
        let took =
            |news: &Exchange| Some(news.ended - history.life(news.payment?).all().next()?.began);
        // Timers run fast in the lessons, so those say nothing of how long it takes.
        let first = announcements()
            .find(|news| news.payment >= Some(*first_judged))
            .filter(|_| !history.life(self.order.no).is_result_promised());
        first.and_then(took).map_or(CALLBACK_DUE, |took| (took + BEYOND_FIRST).min(CALLBACK_DUE))
    }

    /// Retries while a reply lacks the result that a callback has brought.
    pub(super) async fn await_agreement(&mut self, mut reply: Exchange) -> Flow {
        if reply.is_final() {
            return Ok(());
        }
        let Some(due) = self.life(|life| agreement_due(life, self.gateway.confirm_within())) else {
            return Ok(());
        };
        let mut pace = Pace::new(self);
        // A connector may call back again hours later, and store the result only then.
        let is_long = pace.is_long && self.life(has_refused_result);
        while !reply.is_final() {
            if reply.began >= due && (!is_long || pace.is_spent(reply.began)) {
                return Err(Stop::Blocked(reply.no));
            }
            lock(&self.gateway.state).refused.remove(&self.order.no);
            if is_long {
                self.pause(&mut pace).await?;
            } else {
                self.pause_briefly(&mut pace, due).await;
            }
            reply = self.send_create(Occasion::Again).await?;
        }
        Ok(())
    }

    /// Ends the fault, and retries until there is a decision or the time for one is up.
    pub(super) async fn recover(&mut self) -> Flow {
        if self.life(|life| life.decision().is_some()) {
            return self.set_fault(None);
        }
        self.retry_until(is_over_its_fault).await
    }

    pub(super) async fn retry_until(&mut self, is_over: fn(&Life) -> bool) -> Flow {
        self.set_fault(None)?;
        self.end_deviation();
        self.retry_at(Pace::new(self), is_over).await
    }

    pub(super) async fn retry_at(&mut self, mut pace: Pace, is_over: fn(&Life) -> bool) -> Flow {
        while self
            .life(|life| life.status().is_none_or(|status| !status.is_final()) && !life.is_undone())
        {
            let reply = self.send_create(Occasion::Again).await?;
            if self.life(is_over) || pace.is_long && pace.is_spent(reply.began) {
                break;
            } else if pace.is_long {
                self.pause(&mut pace).await?;
                continue;
            }
            let due = self.life(|life| decision_due(life, self.gateway.confirm_within()));
            let due = due.map_or(pace.latest, |due| due.min(pace.latest));
            self.put_off_if_due(&pace, reply.began >= due, || Matter::Decision(is_over))?;
            if reply.began >= due {
                break;
            }
            self.pause_briefly(&mut pace, due).await;
        }
        Ok(())
    }
}
