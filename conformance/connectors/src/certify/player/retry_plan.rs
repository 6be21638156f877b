//! The reference gateway retries a live connector, on a virtual clock. In a path that takes days, that is the true one.

use super::waits::has_result;
use super::{Flow, Player, not_tried};
use crate::certify::path::{Path, Step as PathStep};
use crate::wire::gateway;
use modeoff_model::connector::{Delivery, Fault};
use modeoff_model::connector::{Exchange, Life, Occasion, Status};
use modeoff_model::plan::Plan;
use modeoff_model::reference::{Driver, Effect, Gateway};
use modeoff_model::{
    Arrival, Count, Event, Method, Outcome, Params, Profile, Seconds, Span, Step, Time,
};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// The payment's own `delayToCancel` when the gateway misses every reply: 7 days, or 42 retries.
const OWN_DELAY: Seconds = Seconds(604_800);
/// The plan stops once it has waited this long for answers, in real time and in all.
const PATIENCE: Span = Span::seconds(20);
/// More attempts at the acquirer than any network's budget allows.
pub(crate) const ENOUGH_ATTEMPTS: usize = 45;

/// The reference gateway with one payment, whose final status never reaches it.
struct Schedule {
    gateway: Driver<Gateway>,
    now: Time,
}

impl Schedule {
    fn new(method: Method, first: &Exchange) -> Schedule {
        let mut schedule = Schedule {
            gateway: Driver::new(Gateway::new(Profile::default(), Params::default())),
            now: Time(0),
        };
        let delay = (!first.is(Status::Undefined)).then_some(OWN_DELAY);
        schedule.tell(Step::Arrived(Arrival::new("connector".into(), method, delay)));
        schedule
    }

    fn tell(&mut self, step: Step) {
        self.gateway.give(&Event::new(self.now, "payment".into(), step));
    }

    /// Ends the call under way. Gives the time of the next, unless the plan is over.
    fn next_after(&mut self, reply: &Exchange) -> Option<Time> {
        let delay = reply.answer.delay_to_cancel.value().filter(|_| reply.is(Status::Undefined));
        let error = reply.answer.error().filter(|_| !reply.is_served());
        self.tell(Step::Replied(error.unwrap_or(Outcome::undefined(delay))));
        while let Some(Effect { event, .. }) = self.gateway.next_before(Time(u64::MAX)) {
            let is_retry = event.at > self.now && matches!(event.step(), Some(Step::Sent { .. }));
            self.now = event.at;
            if is_retry {
                return Some(event.at);
            }
        }
        None
    }
}

/// About how many requests a path takes, by the plans that payments like it have been given.
pub(crate) fn requests_for(path: &Path, gateway: &gateway::Gateway) -> u32 {
    let (family, params) = (gateway.offer().named(&path.method).family, Params::default());
    let delay = gateway.journal.read(|record| {
        let is_alike = |life: &Life| {
            life.payment.card == path.card && record.orders[life.no.0].method.name == path.method
        };
        let first = record.lives().filter(is_alike).find_map(|life| life.first_served());
        first
            .filter(|reply| reply.is(Status::Undefined))
            .map_or(Some(OWN_DELAY), |reply| reply.answer.delay_to_cancel.value())
    });
    let retries = Plan::new(family.method(), delay, &params).retries.min(params.null_retries).0;
    let of_step = |step: &PathStep| match step {
        PathStep::Plan(most) => retries.min((*most).into()) as u32,
        PathStep::DecideLate => retries.min(RETRIES_BEFORE_A_LATE_RESULT) as u32 + 2,
        _ => 1,
    };
    path.steps.iter().map(of_step).sum()
}

/// Each gives a poller a turn, and one that gives up mostly does so sooner.
const RETRIES_BEFORE_A_LATE_RESULT: u64 = 32;

impl Player<'_> {
    /// The acquirer takes days to decide, as for a boleto that is paid on its last day.
    pub(super) async fn decide_late(&mut self) -> Flow {
        let (gateway, began) = (self.gateway, Instant::now());
        if !gateway.moves_clock() {
            return Ok(());
        }
        self.set_fault(Some(Fault::StaysPending))?;
        self.create().await?;
        self.trigger().await?;
        let pending = self.life(|life| {
            life.first_served()
                .filter(|_| life.decision().is_none())
                .map(|reply| reply.answer.delay_to_cancel.value())
        });
        if let Some(delay) = pending {
            let retries =
                Plan::new(self.order.method.family.method(), delay, &Params::default()).retries;
            self.follow_plan((retries.0 * 4 / 5).min(RETRIES_BEFORE_A_LATE_RESULT), true).await?;
        }
        // The sandbox takes its own, real time.
        let usual = gateway.journal.read(|record| {
            let kind = &record.history.payments()[self.order.no.0].kind;
            let twins = record
                .lives()
                .filter(|life| life.payment.kind == *kind && !life.state.was_ever_disturbed());
            twins
                .filter_map(|life| {
                    Some(record.real_time(life.first_served()?.began, life.decision()?.ended))
                })
                .min()
        });
        sleep_until(began + Duration::from_millis(usual.unwrap_or_default().0)).await;
        self.set_fault(None)?;
        if let Some(relay) = &gateway.relay {
            relay.deliver_all(self.order.no, Delivery::AsSent).await;
        }
        if usual.is_some() { self.retry_until(has_result).await } else { Ok(()) }
    }

    pub(super) async fn follow_plan(&mut self, most: u64, ends_when_final: bool) -> Flow {
        let last = self.life(|it| it.creates().next_back().cloned());
        let mut last = last.ok_or_else(|| not_tried("there was no reply to plan from"))?;
        let mut schedule = Schedule::new(self.order.method.family.method(), &last);
        let start = self.gateway.journal.gateway_time();
        let (mut retries, mut waited, mut reach) = (Count(0), Span::ZERO, Time(0));
        // No lawful plan is longer, but one that each reply replaces would never end.
        let most = Params::default().null_retries.min(Count(most));
        let cut = loop {
            let is_enough = self.life(|life| {
                life.acquirer_calls().filter(|call| call.fault != Some(Fault::StaysPending)).count()
                    > ENOUGH_ATTEMPTS
                    && life.state.is_disturbed()
            });
            let Some(due) = schedule.next_after(&last) else { break "" };
            if retries == most || is_enough || ends_when_final && last.is_final() {
                break ", where the replay stopped";
            } else if waited >= PATIENCE {
                break ", where the replay ran out of time";
            }
            (retries, reach) = (retries.next(), due);
            if self.seat.is_some() {
                self.wait_until(start + (due - Time(0))).await?;
            }
            last = self.send_create(Occasion::Planned(retries, due)).await?;
            waited = waited + last.took();
            match last.is_served() {
                _ if self.is_excused(&last) => {}
                true => self.await_agreement(last.clone()).await?,
                false => self.retry().await?,
            }
        };
        if self.seat.is_some() && cut.is_empty() && !ends_when_final {
            self.wait_until(start + (schedule.now - Time(0))).await?;
        }
        if retries == Count(0) && !ends_when_final {
            return Err(not_tried("its delayToCancel plans no retry"));
        }
        if self.played.path.is_sound()
            && self.played.path.patience.is_none()
            && self.played.path.steps.last() != Some(&PathStep::Cancel(100))
        {
            self.played.notes.push(format!(
                "{} answered {retries} retries, over {reach}{cut}.",
                self.order.means()
            ));
        }
        Ok(())
    }
}
