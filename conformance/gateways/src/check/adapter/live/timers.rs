//! A gateway on its real timers cannot say when it next has something to do. So its clock stops where
//! the judge would see a difference: just before a step may come, when it usually does, and at ever
//! longer intervals until it is too late.

use super::Settings;
use anyhow::{Context, Result, ensure};
use modeoff_common::{Clock, command::Replicas, subject::Process};
use modeoff_model::judge::{Judge, Record, Window};
use modeoff_model::{Count, Event, Outcome, PaymentId, Scenario, Span, Step, Time};
use std::collections::HashSet;
use std::sync::Arc;

/// The first stop after a step's usual time. Each further one adds this many times the delay so far.
const FIRST_GRACE: Span = Span(250);
const GROWTH: Count = Count(4);
/// Where the judge has no windows, the clock moves by this share of the time since the last event.
const STRIDE_PERCENT: u64 = 5;
const LONGEST_STRIDE: Span = Span::minutes(15);

/// Starts the gateway again, on a clock that stands still.
pub(crate) async fn put_on_clock(replicas: Option<&Replicas>) -> Result<Arc<Clock>> {
    const OTHERWISE: &str = "Leave the feature out, and give the gateway a test clock as docs/guide-implementer.md says";
    let replicas = replicas.context(
        "the feature realTimers needs --run, so that modeoff can move the gateway's clock",
    )?;
    let clock = Clock::stopped().map_err(|error| {
        anyhow::anyhow!("realTimers: the gateway's clock cannot be moved: {error}. {OTHERWISE}")
    });
    let clock = Arc::new(clock?);
    replicas.put_on(clock.clone());
    clock
        .with_timers_running(replicas.restart())
        .await
        .context("realTimers: on modeoff's clock")?;
    ensure!(
        replicas.endpoints.iter().all(|replica| clock.has_port(replica.port())),
        "realTimers: the gateway's clock cannot be moved, as with a static binary, one from Go or a container. {OTHERWISE}"
    );
    Ok(clock)
}

pub(crate) struct Stops {
    /// `None` for a rescue engine.
    judge: Option<Judge>,
    slack: Span,
    last_event: Time,
    unheard_answer: Option<Time>,
    /// The payments that may have an operation to send, for which the judge has no window.
    operating: HashSet<PaymentId>,
    settles_by_itself: bool,
}

impl Stops {
    pub(crate) fn new(scenario: &Scenario, settings: &Settings) -> Stops {
        let gateway = if let Scenario::Gateway(gateway) = scenario { Some(gateway) } else { None };
        Stops {
            judge: gateway
                .map(|gateway| Judge::gateway(gateway.profile, &settings.params, Record::Whole)),
            slack: settings.params.leeway.latency,
            last_event: Time(0),
            unheard_answer: None,
            operating: HashSet::new(),
            settles_by_itself: gateway.is_some_and(|gateway| gateway.auto_settle),
        }
    }

    pub(crate) fn observe(&mut self, index: usize, event: &Event) {
        self.last_event = event.at;
        self.judge.iter_mut().for_each(|judge| judge.observe(index, event));
        let Some((payment, step)) = event.payment().zip(event.step()) else { return };
        if matches!(step, Step::Replied(_) | Step::OperationReplied { .. }) {
            self.unheard_answer = None;
        }
        match step {
            Step::OperationSent { .. } => _ = self.operating.insert(payment.clone()),
            Step::Finished { .. } if self.settles_by_itself => {
                _ = self.operating.insert(payment.clone())
            }
            Step::OperationReplied { outcome: Outcome::Approved, .. } => {
                _ = self.operating.remove(payment)
            }
            _ => {}
        }
    }

    /// The stub has answered a call, which the gateway has yet to take in.
    pub(crate) fn note_answer(&mut self, now: Time) {
        self.unheard_answer.get_or_insert(now);
    }

    fn windows(&self) -> Vec<Window> {
        let reply =
            self.unheard_answer.map(|at| Window { earliest: Time(0), usual: at, latest: at });
        self.judge.iter().flat_map(Judge::windows).chain(reply).collect()
    }

    /// The first stop after `now`, if there is any.
    pub(crate) fn next(&self, now: Time) -> Option<Time> {
        // Whatever an event calls for at once has the slack.
        let prompt = Window { earliest: Time(0), usual: self.last_event, latest: self.last_event };
        let is_open_ended = self.judge.is_none() || !self.operating.is_empty();
        let stride =
            (now - self.last_event).percent(STRIDE_PERCENT).clamp(FIRST_GRACE, LONGEST_STRIDE);
        let windows = self.windows().into_iter().chain(is_open_ended.then_some(prompt));
        windows
            .filter_map(|window| self.next_in(window, now))
            .chain(is_open_ended.then_some(now + stride))
            .min()
    }

    fn next_in(&self, Window { earliest, usual, latest }: Window, now: Time) -> Option<Time> {
        let too_early = Time(earliest.0.saturating_sub(self.slack.0 + 1));
        let later = (now + ((now - usual) * GROWTH).max(FIRST_GRACE)).min(latest + self.slack);
        [too_early, usual, later].into_iter().find(|&stop| stop > now)
    }

    /// Whether some step is in time `now`, and would be late at any later time.
    pub(crate) fn is_last_chance(&self, now: Time) -> bool {
        self.windows().iter().any(|window| window.latest + self.slack == now)
    }
}
