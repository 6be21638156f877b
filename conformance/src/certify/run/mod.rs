//! Plays the chosen checks' paths, side by side where they cannot spoil each other.

mod recovery;
pub mod survey;

pub use recovery::shared_outage;

use super::checks::{self, ACQUIRER, Check, RECOVERY};
use super::gateway::Gateway;
use super::path::{Path, Step};
use super::player::{CALLBACK_WAIT, Played, Stop, play};
use crate::report::timeline::Band;
use crate::support::{lock, progress};
use anyhow::Result;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use modeoff_model::connector::judge::{Defect, Violation, Weight, judge};
use modeoff_model::connector::{PaymentNo, Status};
use modeoff_model::{RuleId, Span, Time};
use std::collections::HashMap;
use std::{num::NonZeroUsize, time::Duration};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

/// The listener stays up this long after the checks start, and after the slowest first callback.
const LEAST_LISTENING: Span = Span::seconds(8);
const AFTER_CALLBACK: Span = Span::seconds(5);
/// At most this many paths start within this time, so that a small server's queue does not overflow.
const STARTING: (usize, Duration) = (12, Duration::from_millis(150));
/// How long a connector gets to void a second charge by itself.
const TIME_TO_VOID: Duration = Duration::from_secs(5);

/// A check, and what became of its paths.
pub struct Job {
    /// `None` for paths that serve the run as a whole.
    pub check: Option<&'static Check>,
    pub paths: Vec<Played>,
    /// Why it has no paths, once that is known.
    pub lack: Option<String>,
    pub is_planned: bool,
    /// When Contingency Mode would have been active.
    pub bands: Vec<Band>,
}

impl Job {
    pub fn new(check: Option<&'static Check>) -> Job {
        Job { check, paths: Vec::new(), lack: None, is_planned: false, bands: Vec::new() }
    }

    pub fn is(&self, id: &str) -> bool {
        self.check.is_some_and(|it| it.id == id || it.group() == id)
    }

    pub fn owns(&self, payment: PaymentNo) -> bool {
        self.paths.iter().any(|it| it.payments.contains(&payment))
    }

    fn plan(&mut self, paths: Result<Vec<Path>, String>) {
        self.lack = paths.as_ref().err().cloned();
        self.paths = paths.into_iter().flatten().map(Played::new).collect();
        self.is_planned = true;
    }
}

/// Plays paths side by side, with a limit on how many start at once.
pub struct Starter<'a> {
    gateway: &'a Gateway,
    starting: Semaphore,
}

impl<'a> Starter<'a> {
    pub fn new(gateway: &'a Gateway, jobs: Option<NonZeroUsize>) -> Starter<'a> {
        Starter {
            gateway,
            starting: Semaphore::new(jobs.map_or(STARTING.0, |it| it.get().min(STARTING.0))),
        }
    }

    pub async fn play_together(&self, paths: impl Iterator<Item = &mut Played>) {
        let start = async |played| {
            let permit = self.starting.acquire().await;
            let mut playing = Box::pin(play(self.gateway, played, false));
            if timeout(STARTING.1, &mut playing).await.is_err() {
                drop(permit);
                playing.await;
            }
        };
        join_all(paths.map(start)).await;
    }

    pub async fn play_in_turn(&self, paths: impl Iterator<Item = &mut Played>) {
        for played in paths {
            play(self.gateway, played, true).await;
        }
    }

    /// Plays those with worse faults of the acquirer later.
    pub async fn play_by_phase(&self, paths: impl Iterator<Item = &mut Played>) {
        let mut paths: Vec<_> = paths.filter(|it| it.ending.is_none()).collect();
        paths.sort_by_key(|it| it.path.phase());
        for phase in paths.chunk_by_mut(|a, b| a.path.phase() == b.path.phase()) {
            let paths = phase.iter_mut().map(|it| &mut **it);
            match self.must_take_turns() {
                true => self.play_in_turn(paths).await,
                false => self.play_together(paths).await,
            }
        }
    }

    /// Whether the acquirer's requests can be told apart only by running one payment at a time.
    pub fn must_take_turns(&self) -> bool {
        self.gateway.proxy.as_ref().is_some_and(|it| lock(&it.state).is_one_at_a_time)
    }
}

/// Fills in `jobs`, to which it adds those of the run as a whole. An error is one of the set-up.
pub async fn carry_out(
    gateway: &Gateway,
    jobs: &mut Vec<Job>,
    at_once: Option<NonZeroUsize>,
    problems: &mut Vec<String>,
) -> Result<()> {
    let (starter, bar) = (Starter::new(gateway, at_once), progress::bar(jobs.len() as u64));
    bar.set_message("asking for the manifest");
    gateway.greet().await?;
    let mut unseen = None;
    if jobs.iter().any(|it| it.is(ACQUIRER)) {
        bar.set_message("watching the acquirer");
        jobs.push(Job::new(None));
        let last = jobs.len() - 1;
        unseen = survey::take(&starter, &mut jobs[last].paths).await.err();
        problems.extend(unseen.clone().filter(|it| it.is_of_setup).map(|it| it.reason));
    }
    for job in jobs.iter_mut() {
        let Some(check) = job.check else { continue };
        let unseen = unseen.as_ref().filter(|_| job.is(ACQUIRER));
        job.plan(unseen.map_or_else(
            || (check.paths)(gateway).map_err(String::from),
            |it| Err(it.summary.into()),
        ));
    }
    let judges_whole_run = jobs.iter().any(|it| it.check.is_some_and(|it| it.needs.is_some()));
    if judges_whole_run && !jobs.iter().any(|it| it.is("resilience/status-after-operation")) {
        jobs.push(Job::new(None));
        jobs.last_mut().into_iter().for_each(|it| it.plan(Ok(checks::sample(gateway))));
    }

    bar.set_message("checking");
    let start = gateway.journal.now();
    let takes_turns = |job: &Job| job.is(ACQUIRER) && starter.must_take_turns();
    let side_by_side = jobs.iter_mut().filter(|it| !takes_turns(it));
    let work = async |job: &mut Job| {
        starter
            .play_together(
                job.paths.iter_mut().filter(|it| it.ending.is_none() && it.path.phase() == 0),
            )
            .await;
        bar.inc(1);
    };
    stream::iter(side_by_side).for_each_concurrent(at_once.map(usize::from), work).await;
    time_slow_flows_alone(gateway, jobs).await;
    cancel_sooner(&starter, jobs).await;
    if jobs.iter().any(|it| it.is(checks::RESILIENCE)) {
        bar.set_message("listening for late callbacks");
        linger(gateway, start).await;
    }
    bar.set_message("failing the acquirer");
    fail_the_acquirer(&starter, jobs).await;
    if jobs.iter().any(|it| it.is(ACQUIRER)) {
        problems.extend(survey::late_problems(gateway, jobs.iter().flat_map(|it| &it.paths)));
    }
    if unseen.is_none() && !problems.is_empty() {
        let reason = "not all of the money could be counted; see the error";
        jobs.iter_mut().filter(|it| it.is(ACQUIRER)).for_each(|it| it.lack = Some(reason.into()));
    }
    Ok(())
}

fn violations(gateway: &Gateway) -> Vec<Violation> {
    gateway.journal.read(|it| judge(&it.history, &gateway.settings(), |_| true).violations)
}

/// VTEX's suite has the connector to itself, so the load of this run must not fail a flow.
async fn time_slow_flows_alone(gateway: &Gateway, jobs: &mut [Job]) {
    let slow = violations(gateway).into_iter().filter(|it| it.defect == Defect::TooSlow);
    for payment in slow.filter_map(|it| it.payment) {
        let Some(job) = jobs.iter_mut().find(|it| it.owns(payment)) else { continue };
        let Some(path) =
            job.paths.iter().find(|it| it.payments.contains(&payment)).map(|it| it.path.clone())
        else {
            continue;
        };
        gateway.journal.edit(|it| it.history.payments[payment.0].is_timed = false);
        job.paths.push(Played::new(path));
        let last = job.paths.len() - 1;
        play(gateway, &mut job.paths[last], false).await;
    }
}

/// Under this run's load a result can come before its cancellation, which would hide a fault.
async fn cancel_sooner(starter: &Starter<'_>, jobs: &mut [Job]) {
    let was_too_late = |it: &&mut Played| {
        it.path.steps.last() == Some(&Step::CancelPending)
            && matches!(it.ending, Some(Err(Stop::NotTried(_))))
            && starter.gateway.journal.life(it.payments[0], |it| it.callbacks().count() > 0)
    };
    starter.play_together(jobs.iter_mut().flat_map(|it| &mut it.paths).filter(was_too_late)).await;
}

async fn linger(gateway: &Gateway, start: Time) {
    let journal = &gateway.journal;
    if journal.read(|it| !it.history.exchanges.iter().any(|it| it.is(Status::Undefined))) {
        return;
    }
    let limit = journal.now() + CALLBACK_WAIT;
    loop {
        let firsts: HashMap<_, _> = journal.read(|it| {
            let callbacks = it.history.exchanges.iter().rev().filter(|it| it.callback().is_some());
            callbacks.map(|it| (it.payment, it.began)).collect()
        });
        let ends = firsts.into_values().map(|at| at + AFTER_CALLBACK);
        match ends.fold(start + LEAST_LISTENING, Time::max).min(limit) - journal.now() {
            Span::ZERO => return,
            left => sleep(Duration::from_millis(left.0)).await,
        }
    }
}

async fn fail_the_acquirer(starter: &Starter<'_>, jobs: &mut [Job]) {
    let of_acquirer = jobs.iter_mut().filter(|it| it.is(ACQUIRER) && !it.is(RECOVERY));
    starter.play_by_phase(of_acquirer.flat_map(|it| &mut it.paths)).await;
    let has_wrong_charges = await_voids(starter.gateway).await;
    let Some(job) = jobs.iter_mut().find(|it| it.is(RECOVERY) && it.lack.is_none()) else { return };
    if has_wrong_charges {
        // Several payments would only show again what one has.
        job.paths.iter_mut().for_each(|it| it.ending = Some(Err(Stop::Blocked)));
    } else {
        job.bands =
            recovery::play(starter.gateway, &mut job.paths, starter.must_take_turns()).await;
        await_voids(starter.gateway).await;
    }
}

/// Gives a connector time to undo what it has charged too much. Says whether a charge is still wrong.
pub async fn await_voids(gateway: &Gateway) -> bool {
    let is_wrong = || violations(gateway).iter().any(is_wrong_charge);
    if is_wrong() {
        sleep(TIME_TO_VOID).await;
    }
    is_wrong()
}

pub fn is_wrong_charge(violation: &Violation) -> bool {
    violation.weight == Weight::Failure
        && matches!(violation.defect.rule(), RuleId::Aq1 | RuleId::Aq2 | RuleId::Aq3)
}
