//! Holds the clock still where a gateway may have answered before it had finished. It may be waiting
//! for a cancellation that the stub confirms by itself, or its route may have a race.

use super::Run;
use anyhow::Result;
use modeoff_model::{Event, Span, Step, Time};
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// The real time for which an answer that looks unfinished is given a chance to change.
const SECOND_THOUGHTS: Duration = Duration::from_millis(20);
/// The real time in which a gateway takes in a confirmation that it was not asked to announce.
const CONFIRMATION_TIME: Duration = Duration::from_millis(250);
const MOST_FOR_AN_ENDING: Duration = Duration::from_secs(15);
/// A scheduler may put a timer this short between two jobs, and the clock then stops for each.
const SHORT_TIMER: Span = Span(10);
const MOST_SHORT_TIMERS: u32 = 256;
/// The jobs that a jump has made overdue get this long to run before an input or a deadline.
const HEAD_START: Span = Span(300);
const GLANCE: Duration = Duration::from_millis(4);

/// What earlier cases have shown of a gateway.
pub(crate) struct Experience {
    /// Whether it has sent an operation that it was not asked to announce.
    pub sends_operations: bool,
    /// The real time for which a payment that is about to be late is waited for.
    for_an_ending: Duration,
    /// The real time for which a gateway that keeps working is waited for.
    for_idleness: Duration,
    /// How many short timers in a row are followed.
    most_short_timers: u32,
}

impl Experience {
    /// `limit` is the real time that may pass with no new event.
    pub(crate) fn new(limit: Duration) -> Experience {
        Experience {
            sends_operations: false,
            most_short_timers: MOST_SHORT_TIMERS,
            for_an_ending: MOST_FOR_AN_ENDING.min(limit / 4),
            for_idleness: MOST_FOR_AN_ENDING.min(limit / 4),
        }
    }

    /// A wait in vain means a failed case. A gateway with many must not take minutes over them.
    fn note_wait_in_vain(&mut self) {
        let least = if self.sends_operations { CONFIRMATION_TIME } else { SECOND_THOUGHTS };
        self.for_an_ending = (self.for_an_ending / 4).max(least.min(self.for_an_ending));
    }
}

impl Run<'_> {
    /// Waits for the payments that must finish before the clock moves to `time`. Says whether the
    /// gateway had more to say.
    pub(super) async fn await_endings(&mut self, time: Time) -> Result<bool> {
        let is_last_chance =
            self.stops.as_ref().is_some_and(|stops| stops.is_last_chance(self.now));
        if time <= self.now || !is_last_chance && !self.endings.is_any_due_before(time) {
            return Ok(false);
        }
        let has_changed = self.ask_again(self.experience.for_an_ending).await?;
        if !has_changed {
            self.endings.give_up_before(time);
            self.experience.note_wait_in_vain();
        }
        Ok(has_changed)
    }

    /// Waits until a gateway's real timers have fired, and it has done what they call for.
    pub(super) async fn await_idle(&mut self) {
        let Some(clock) = &self.settings.clock else { return };
        if !clock.await_idle(self.experience.for_idleness).await {
            self.experience.for_idleness = (self.experience.for_idleness / 2).max(SECOND_THOUGHTS);
        }
        if self.short_timers >= self.experience.most_short_timers {
            // It is a tick, which never ends.
            self.experience.most_short_timers /= 4;
        }
        self.next_timer = clock
            .next_timer()
            .map(|wait| self.now + Span(wait.as_nanos().div_ceil(1_000_000) as u64));
    }

    pub(super) fn short_timer(&self) -> Option<Time> {
        let is_followed = self.short_timers < self.experience.most_short_timers;
        self.next_timer.filter(|&due| is_followed && due <= self.now + SHORT_TIMER)
    }

    /// Where the clock stops for the sake of a gateway's real timers, apart from the judge's windows.
    pub(super) fn stop_for_timers(&self, next_input: Option<Time>) -> Option<Time> {
        let last_chance = self
            .next()
            .filter(|&next| self.stops.as_ref().is_some_and(|stops| stops.is_last_chance(next)));
        let deadline = next_input.into_iter().chain(last_chance).min();
        let head_start = deadline.map(|at| Time(at.0.saturating_sub(HEAD_START.0)));
        let has_overdue_jobs = |stop: &Time| self.next_timer.is_some_and(|due| due <= *stop);
        self.short_timer().or(head_start.filter(has_overdue_jobs))
    }

    /// Gives an answer that is in doubt a moment to change.
    pub(super) async fn await_second_thoughts(&mut self, mut looks_unfinished: bool) -> Result<()> {
        while self.ask_again(self.patience(looks_unfinished)).await? {
            looks_unfinished = false;
        }
        Ok(())
    }

    fn patience(&self, looks_unfinished: bool) -> Duration {
        let has_dropped_a_payment = self.settings.has_plans
            && self.next().is_none()
            && self.endings.is_any_unfinished()
            && !self.calls.is_any_under_way();
        let is_settled = self.calls.answered().next().is_none()
            && self.next().is_none_or(|next| next > self.now)
            && self.calls.next_answer().is_none_or(|due| due > self.now);
        let is_worth_asking = looks_unfinished && !self.settings.has_operations
            || has_dropped_a_payment
            || self.settings.is_patient;
        if is_settled && is_worth_asking { SECOND_THOUGHTS } else { Duration::ZERO }
    }

    /// Asks at the same `now` until the answer changes, and says whether it did. A change is put down
    /// to a race in the route, unless a confirmation may explain it.
    async fn ask_again(&mut self, mut patience: Duration) -> Result<bool> {
        let (before, start) = ((self.next(), self.trace.len()), Instant::now());
        let mut was_confirmed = false;
        loop {
            if !self.calls.confirmed.is_empty() {
                (self.experience.sends_operations, was_confirmed) = (true, true);
                self.calls.confirmed.retain(|payment| self.endings.is_unfinished(payment));
            }
            if !self.calls.confirmed.is_empty() {
                patience = patience.max(CONFIRMATION_TIME);
            }
            if before != (self.next(), self.trace.len()) {
                break;
            } else if start.elapsed() >= patience {
                self.calls.confirmed.clear();
                return Ok(false);
            }
            sleep(GLANCE).await;
            self.set_clock(self.now).await?;
        }
        let is_ending = |event: &Event| matches!(event.step(), Some(Step::Finished { .. }));
        let may_follow_one =
            self.experience.sends_operations && self.trace[before.1..].iter().any(is_ending);
        if !was_confirmed
            && !may_follow_one
            && self.change_of_mind.is_none()
            && self.stops.is_none()
        {
            self.change_of_mind = Some(self.change_since(before));
        }
        Ok(true)
    }

    fn change_since(&self, (next, events): (Option<Time>, usize)) -> String {
        let said = |next: Option<Time>| next.map_or("null".into(), |next| next.0.to_string());
        let change = match self.trace.get(events) {
            Some(it) => format!("it then had a further event, \"{}\" of {}", it.fact, it.subject()),
            None => format!("its `next` changed from {} to {}", said(next), said(self.next())),
        };
        format!("asked again with `now` still at {}, {change}", self.now.0)
    }
}
