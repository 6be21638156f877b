//! Plays one scenario on a live gateway or rescue engine, and writes its trace.

mod waits;

pub(crate) use waits::Experience;

use super::calls::{Calls, Mismatch};
use super::endings::Endings;
use super::messages::{Answer, Message, Told};
use super::routes::Routes;
use super::script::Script;
use super::stub::Stub;
use super::timers::Stops;
use super::{Settings, Watchdog};
use crate::check::mishap::WireFault;
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_model::{Event, Fact, Span, Step, Time};
use std::time::Duration;
use tokio::time::Instant;

/// With slack, the real time after which a reply is taken to be waiting for the gateway's next tick.
const REPLY_TIME: Duration = Duration::from_millis(100);
/// The real time after which a reply is taken to have been handed to another replica.
const HANDOVER_TIME: Duration = Duration::from_secs(1);
/// Answers in a row that may have no event, and a `next` that has passed.
const MOST_IDLE_ANSWERS: u32 = 50;
const MOST_EVENTS: usize = 200_000;

pub(crate) struct Run<'a> {
    script: &'a Script<'a>,
    settings: &'a Settings,
    routes: &'a mut Routes,
    calls: Calls<'a>,
    watchdog: &'a Watchdog,
    now: Time,
    /// When each replica next has something to do.
    nexts: Vec<Option<Time>>,
    /// Decides which replica gets the next input.
    inputs_given: usize,
    /// Decides which has its clock set first. One count for both would keep some replica from every input.
    clock_moves: usize,
    endings: Endings,
    /// For a gateway on its real timers, which gives no `next`.
    pub stops: Option<Stops>,
    /// When its next real timer is due, and how many short ones in a row have led to no event.
    next_timer: Option<Time>,
    short_timers: u32,
    has_restarted: bool,
    experience: &'a mut Experience,
    /// The first answer that changed with nothing to change it, in words.
    pub change_of_mind: Option<String>,
    trace: Vec<Event>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        script: &'a Script<'a>,
        settings: &'a Settings,
        stub: &'a mut Stub,
        routes: &'a mut Routes,
        watchdog: &'a Watchdog,
        endings: Endings,
        experience: &'a mut Experience,
    ) -> Self {
        let (calls, nexts) = (Calls::new(stub, script), vec![None; routes.replicas()]);
        let (now, clock_moves, has_restarted, change_of_mind, trace) = Default::default();
        Run {
            script,
            settings,
            routes,
            calls,
            watchdog,
            now,
            nexts,
            inputs_given: 0,
            clock_moves,
            endings,
            stops: None,
            next_timer: None,
            short_timers: 0,
            has_restarted,
            experience,
            change_of_mind,
            trace,
        }
    }

    fn next(&self) -> Option<Time> {
        match &self.stops {
            Some(stops) => stops.next(self.now),
            None => self.nexts.iter().flatten().min().copied(),
        }
    }

    pub(crate) async fn play(&mut self) -> Result<()> {
        let Script { setting, until, staging, inputs, .. } = self.script;
        // Whatever these answers hold is of the case before.
        self.nexts[0] = self.routes.ask(0, &Message::Reset(setting), self.now).await?.next;
        for replica in 1..self.nexts.len() {
            self.nexts[replica] = self
                .routes
                .ask(replica, &Message::Resume { setting, now: self.now }, self.now)
                .await?
                .next;
        }
        let (mut inputs, mut restarts, mut idle) = (&inputs[..], &staging.restarts[..], 0);
        loop {
            let restart = restarts.first().copied().filter(|_| !self.calls.is_any_under_way());
            let next_input = self
                .calls
                .next_answer()
                .into_iter()
                .chain(inputs.first().map(|input| input.at))
                .min();
            let times = [self.next(), self.stop_for_timers(next_input), next_input, restart];
            let time = times.into_iter().flatten().min().filter(|time| time <= until);
            // A case includes its last millisecond.
            if self.await_endings(time.unwrap_or(*until + Span(1))).await? {
                continue;
            }
            let Some(time) = time else { break };
            let before = (self.now, self.trace.len());
            let mut looks_unfinished = false;
            if time > self.now || self.next().is_some_and(|next| next <= self.now) {
                let was_asked_for = self.next() == Some(time);
                self.set_clock(time).await?;
                idle = if before == (self.now, self.trace.len()) { idle + 1 } else { 0 };
                ensure!(
                    idle < MOST_IDLE_ANSWERS,
                    "the gateway's `next` does not advance: at {} ms it stays at {} ms, and nothing happens",
                    self.now.0,
                    time.0
                );
                looks_unfinished = self.experience.sends_operations
                    && self.stops.is_none()
                    && was_asked_for
                    && before.1 == self.trace.len();
            } else if self.calls.next_answer().is_some_and(|due| due <= self.now) {
                self.answer().await?;
            } else if let Some(input) = inputs.first().filter(|input| input.at <= self.now) {
                let twin = inputs.get(1).filter(|next| {
                    staging.at_once && (next.at, next.payment()) == (input.at, input.payment())
                });
                self.give(input, twin).await?;
                inputs = &inputs[1 + usize::from(twin.is_some())..];
                looks_unfinished = input.step() == Some(&Step::CancelRequested)
                    && before.1 + 1 == self.trace.len()
                    && input.payment().is_some_and(|id| self.endings.is_unfinished(id));
            } else {
                self.restart().await?;
                restarts = &restarts[1..];
            }
            self.await_second_thoughts(looks_unfinished).await?;
        }
        // A gateway whose `next` leaves something out must still have done it by the end.
        self.set_clock(*until).await
    }

    /// Gives one input, or two at once.
    async fn give(&mut self, input: &Event, twin: Option<&Event>) -> Result<()> {
        for input in [input].into_iter().chain(twin) {
            self.record(input.clone());
        }
        let message = Message::of(input).context("an input has no message")?;
        if let Some(other) = twin.and_then(Message::of) {
            for (replica, answer) in self.routes.ask_both([&message, &other], self.now).await? {
                self.take(replica, answer).await?;
            }
        } else {
            self.inputs_given += 1;
            self.exchange(self.inputs_given % self.nexts.len(), &message).await?;
        }
        // Another replica may have taken up what this one has queued.
        if self.nexts.len() > 1 || twin.is_some() || self.stops.is_some() {
            self.ask_each().await?;
        }
        self.hold_to_requests().await
    }

    async fn restart(&mut self) -> Result<()> {
        self.watchdog
            .while_paused(self.settings.restart())
            .await
            .context("after modeoff killed the gateway")?;
        // Until `resume` it cannot know where to call, so nothing may fall due before that.
        self.await_idle().await;
        let down_for = self.script.staging.down_for;
        if let Some(clock) = &self.settings.clock {
            clock.advance_date(Duration::from_millis(down_for.0));
        }
        self.now = self.now + down_for;
        self.routes.disconnect();
        self.has_restarted = true;
        for replica in 0..self.nexts.len() {
            self.exchange(
                replica,
                &Message::Resume { setting: &self.script.setting, now: self.now },
            )
            .await?;
        }
        if self.stops.is_some() {
            self.ask_each().await?;
        }
        self.hold_to_requests().await
    }

    async fn set_clock(&mut self, time: Time) -> Result<()> {
        self.clock_moves += usize::from(time > self.now);
        if let Some(clock) = &self.settings.clock {
            clock.advance(Duration::from_millis((time - self.now).0));
            // The harness sets the pace, so a long wait is no lack of progress.
            if time > self.now {
                self.watchdog.note_progress();
            }
        }
        if time > self.now {
            self.short_timers =
                if self.short_timer() == Some(time) { self.short_timers + 1 } else { 0 };
        }
        self.now = self.now.max(time);
        self.ask_each().await?;
        self.hold_to_requests().await
    }

    async fn ask_each(&mut self) -> Result<()> {
        self.await_idle().await;
        for nth in 0..self.nexts.len() {
            self.exchange(
                (self.clock_moves + nth) % self.nexts.len(),
                &Message::Clock { now: self.now },
            )
            .await?;
        }
        Ok(())
    }

    /// Has the stub answer a call, and waits until the gateway has taken that in.
    async fn answer(&mut self) -> Result<()> {
        let Some(replica) = self.calls.answer_next() else { return Ok(()) };
        self.stops.iter_mut().for_each(|stops| stops.note_answer(self.now));
        let (waiting, next, start) = (self.calls.answered().count(), self.next(), Instant::now());
        while self.calls.answered().count() >= waiting {
            // The stub has to write its answer first.
            tokio::task::yield_now().await;
            // Another replica could act on the reply, and say so before this one has said `replied`.
            self.exchange(replica, &Message::Clock { now: self.now }).await?;
            if self.stops.is_some() {
                self.ask_each().await?;
                // It may take a reply in only at its next tick.
                if start.elapsed() > REPLY_TIME && self.calls.answered().count() >= waiting {
                    break;
                }
                continue;
            }
            let has_queued_it = self.next().is_some_and(|new| next.is_none_or(|old| new < old));
            let slack = self.settings.params.leeway.latency;
            let ticks_soon =
                slack > Span::ZERO && self.next().is_some_and(|next| next <= self.now + slack);
            if has_queued_it || ticks_soon && start.elapsed() > REPLY_TIME {
                break;
            } else if start.elapsed() > HANDOVER_TIME {
                self.ask_each().await?;
                self.hold_to_requests().await?;
            }
        }
        for other in (0..self.nexts.len()).filter(|&other| other != replica) {
            self.exchange(other, &Message::Clock { now: self.now }).await?;
        }
        self.hold_to_requests().await
    }

    /// TR-2: a request can overtake the answer that has its `sent`, but not the next answer.
    async fn hold_to_requests(&mut self) -> Result<()> {
        while let Some((kind, calls)) = self.calls.first_unannounced() {
            self.ask_each().await?;
            if self.calls.so_far(&kind) < calls {
                return Err(self.fault(self.calls.stray(&kind)));
            }
        }
        Ok(())
    }

    async fn exchange(&mut self, replica: usize, message: &Message<'_>) -> Result<()> {
        let answer = self.routes.ask(replica, message, self.now).await?;
        self.take(replica, answer).await
    }

    async fn take(&mut self, replica: usize, answer: Answer) -> Result<()> {
        self.nexts[replica] = answer.next;
        for told in answer.events {
            match told {
                Told::Replied(_, Some(_)) if !self.settings.has_operations => {}
                Told::Replied(payment, operation) => {
                    let step = self.calls.end(&payment, operation);
                    self.record(Event::new(self.now, payment, step));
                }
                Told::Did(event) => self.take_event(replica, event).await?,
            }
        }
        ensure!(
            self.trace.len() < MOST_EVENTS,
            "the gateway does not settle: it has given {MOST_EVENTS} events by {}",
            self.now
        );
        Ok(())
    }

    async fn take_event(&mut self, replica: usize, mut event: Event) -> Result<()> {
        let started = match event.step() {
            // Whether the mode survives a restart is open.
            None if self.has_restarted => return Ok(()),
            // A real timer that ends the mode is seen only at the clock's next stop.
            None if self.stops.is_some() => return Ok(()),
            Some(Step::OperationSent { .. }) if !self.settings.has_operations => {
                self.calls.confirmed.extend(event.payment().cloned());
                return Ok(());
            }
            Some(Step::Sent { .. } | Step::OperationSent { .. }) => {
                self.calls.start(&mut event, replica).await
            }
            _ => Ok(()),
        };
        self.record(event);
        started.map_err(|mismatch| self.fault(mismatch))
    }

    fn record(&mut self, event: Event) {
        if let Fact::Payment { payment, step: Step::Arrived(_) | Step::CheckedOut(_) } = &event.fact
        {
            self.calls.arrive(payment);
        }
        self.endings.observe(self.trace.len(), &event);
        self.stops.iter_mut().for_each(|stops| stops.observe(self.trace.len(), &event));
        self.short_timers = 0;
        self.watchdog.note_progress();
        self.trace.push(event);
    }

    fn fault(&self, (payment, what): Mismatch) -> anyhow::Error {
        anyhow!(WireFault { at: self.now, payment, what, trace: self.trace.clone() })
    }

    pub(crate) fn is_asking(&self) -> bool {
        self.routes.asking.is_some()
    }

    /// What the harness was waiting for when the time ran out.
    pub(crate) fn awaited(&mut self) -> String {
        let now = self.now;
        let request = self.calls.first_unannounced().and_then(|((payment, _), _)| payment);
        match (self.calls.answered().next(), self.routes.asking, request) {
            (Some(payment), ..) => {
                format!("the call of {payment} was answered at {now}, and no `replied` came")
            }
            (_, Some(name), Some(payment)) => format!(
                "it did not answer `{name}` at {now}. It must not wait for its call of {payment} to end"
            ),
            (_, Some(name), _) if name != "clock" || self.next().is_none_or(|next| next != now) => {
                format!("it did not answer `{name}` at {now}")
            }
            _ => {
                format!("its `next` had brought the clock only to {now}, of {}", self.script.until)
            }
        }
    }

    /// Closes the calls that are still open, and waits until the gateway has seen them end.
    pub(crate) async fn end_calls(&mut self) -> Result<()> {
        let mut open = self.calls.close_all();
        while open > 0 {
            tokio::task::yield_now().await;
            for replica in 0..self.nexts.len() {
                let answer =
                    self.routes.ask(replica, &Message::Clock { now: self.now }, self.now).await?;
                open = open.saturating_sub(
                    answer.events.iter().filter(|told| matches!(told, Told::Replied(..))).count(),
                );
            }
            self.calls.close_all();
        }
        Ok(())
    }

    /// Of two callbacks that came at once, the one that the payment ended by is put first.
    pub(crate) fn into_trace(mut self) -> Vec<Event> {
        for place in (1..self.trace.len()).filter(|_| self.script.staging.at_once) {
            let (earlier, later) = (&self.trace[place - 1], &self.trace[place]);
            let (Some(Step::Callback { .. }), Some(&Step::Callback { result })) =
                (earlier.step(), later.step())
            else {
                continue;
            };
            let own = self.trace[place..].iter().filter(|event| event.payment() == later.payment());
            let ending =
                own.filter_map(Event::step).find(|step| matches!(step, Step::Finished { .. }));
            if earlier.payment() == later.payment()
                && ending == Some(&Step::Finished { result: result.into() })
            {
                self.trace.swap(place - 1, place);
            }
        }
        self.trace
    }
}
