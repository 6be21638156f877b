//! Plays the chosen checks' paths, side by side where they cannot spoil each other.

pub(crate) mod gaps;
mod recovery;
pub(crate) mod survey;
pub(crate) mod unread;

pub(crate) use recovery::shared_outage;
use survey::Survey;

use super::checks::{self, Check, Clock, Group, Requires};
use super::path::{Path, Phase, Step};
use super::player::{Played, Stop, play};
use crate::wire::gateway::Gateway;
use anyhow::Result;
use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use modeoff_common::progress;
use modeoff_common::report::timeline::Band;
use modeoff_model::connector::judge::{Defect, Violation, Weight, judge_from};
use modeoff_model::connector::{PaymentNo, Status};
use modeoff_model::spec::connector::deadlines::{CALLBACK_DUE, TIME_TO_MEND};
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

/// A check, and what became of its paths.
pub(crate) struct Job {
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
    pub(crate) fn new(check: Option<&'static Check>) -> Job {
        Job { check, paths: Vec::new(), lack: None, is_planned: false, bands: Vec::new() }
    }

    pub(crate) fn is_in(&self, group: Group) -> bool {
        self.has(|check| check.group == group)
    }

    /// Whether it is a check's, and that has some property.
    pub(crate) fn has(&self, property: impl FnOnce(&Check) -> bool) -> bool {
        self.check.is_some_and(property)
    }

    fn is_shared_outage(&self) -> bool {
        self.has(|check| check.clock == Clock::SharedOutage)
    }

    pub(crate) fn owns(&self, payment: PaymentNo) -> bool {
        self.paths.iter().any(|it| it.payments.contains(&payment))
    }

    fn plan(&mut self, paths: Result<Vec<Path>, String>) {
        self.lack = paths.as_ref().err().cloned();
        self.paths = paths.into_iter().flatten().map(Played::new).collect();
        self.is_planned = true;
    }
}

/// Plays paths side by side, with a limit on how many start at once.
pub(crate) struct Starter<'a> {
    pub gateway: &'a Gateway,
    starting: Semaphore,
}

impl<'a> Starter<'a> {
    pub(crate) fn new(gateway: &'a Gateway, jobs: Option<NonZeroUsize>) -> Starter<'a> {
        Starter {
            gateway,
            starting: Semaphore::new(jobs.map_or(STARTING.0, |it| it.get().min(STARTING.0))),
        }
    }

    pub(crate) async fn play_together(&self, paths: impl Iterator<Item = &mut Played>) {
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

    pub(crate) async fn play_in_turn(&self, paths: impl Iterator<Item = &mut Played>) {
        for played in paths {
            play(self.gateway, played, true).await;
        }
    }

    /// Plays those with worse faults of the acquirer later.
    pub(crate) async fn play_by_phase(&self, paths: impl Iterator<Item = &mut Played>) {
        let mut paths: Vec<_> = paths.filter(|it| it.ending.is_none()).collect();
        paths.sort_by_key(|it| it.path.phase());
        for phase in paths.chunk_by_mut(|a, b| a.path.phase() == b.path.phase()) {
            let has_crashes = phase[0].path.phase() == Phase::Crashes;
            let paths = phase.iter_mut().map(|played| &mut **played);
            if self.must_take_turns() {
                self.play_in_turn(paths).await;
            } else if has_crashes {
                for played in paths {
                    play(self.gateway, played, false).await;
                }
            } else {
                self.play_together(paths).await;
            }
        }
    }

    /// Whether the acquirer's requests can be told apart only by running one payment at a time.
    pub(crate) fn must_take_turns(&self) -> bool {
        self.gateway.proxy.as_ref().is_some_and(|proxy| proxy.is_one_at_a_time())
    }
}

/// Fills in `jobs`, to which it adds those of the run as a whole. An error is one of the set-up.
pub(crate) async fn carry_out(
    gateway: &Gateway,
    jobs: &mut Vec<Job>,
    at_once: Option<NonZeroUsize>,
    survey: &mut Survey,
) -> Result<()> {
    let (starter, bar) = (Starter::new(gateway, at_once), progress::bar(jobs.len() as u64));
    bar.set_message("asking for the manifest");
    gateway.greet().await?;
    if jobs.iter().any(|job| job.is_in(Group::Acquirer)) {
        bar.set_message("watching the acquirer");
        jobs.push(Job::new(None));
        let last = jobs.len() - 1;
        survey.take(&starter, &mut jobs[last].paths).await;
    }
    for job in jobs.iter_mut() {
        let Some(check) = job.check else { continue };
        job.plan(match survey.why_not.filter(|_| job.is_in(Group::Acquirer)) {
            Some(why) => Err(why.into()),
            None => check.paths(gateway).map_err(String::from),
        });
    }
    let any = |property: fn(&Check) -> bool| jobs.iter().any(|job| job.has(property));
    if any(|check| check.judges_whole_run) && !any(|check| check.is_a_sample) {
        let mut sample = Job::new(None);
        sample.plan(Ok(checks::sample(gateway)));
        jobs.push(sample);
    }

    bar.set_message("checking");
    let start = gateway.journal.now();
    let takes_turns = |job: &Job| job.is_in(Group::Acquirer) && starter.must_take_turns();
    let side_by_side = jobs.iter_mut().filter(|it| !takes_turns(it));
    let work = async |job: &mut Job| {
        starter
            .play_together(
                job.paths
                    .iter_mut()
                    .filter(|it| it.ending.is_none() && it.path.phase() == Phase::Sound),
            )
            .await;
        bar.inc(1);
    };
    stream::iter(side_by_side).for_each_concurrent(at_once.map(usize::from), work).await;
    time_slow_flows_alone(gateway, jobs).await;
    cancel_sooner(&starter, jobs).await;
    if jobs.iter().any(|job| job.is_in(Group::Resilience)) {
        bar.set_message("listening for late callbacks");
        linger(gateway, start).await;
    }
    bar.set_message("failing the acquirer");
    fail_the_acquirer(&starter, jobs).await;
    if survey.is_counted {
        survey.look_for_gaps(gateway).await;
        let problems = &mut survey.problems;
        for job in jobs.iter_mut().filter(|job| job.is_in(Group::Acquirer) && !problems.is_empty())
        {
            job.lack = Some("not all of the money could be counted; see the error".into());
        }
        let wants_webhooks =
            jobs.iter().any(|job| job.has(|check| check.requires == Requires::Webhooks));
        problems.extend(gaps::unseen_webhooks(gateway).filter(|_| wants_webhooks));
    }
    Ok(())
}

fn violations(gateway: &Gateway) -> Vec<Violation> {
    let settings = gateway.settings();
    gateway
        .journal
        .read(|record| judge_from(record.first_judged, &record.history, &settings).violations)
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
        job.paths.push(Played { times_again: Some(payment), ..Played::new(path) });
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
    if journal.read(|it| !it.history.exchanges().iter().any(|it| it.is(Status::Undefined))) {
        return;
    }
    let limit = journal.now() + CALLBACK_DUE;
    loop {
        let firsts: HashMap<_, _> = journal.read(|it| {
            let callbacks =
                it.history.exchanges().iter().rev().filter(|it| it.callback().is_some());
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
    let of_acquirer =
        jobs.iter_mut().filter(|job| job.is_in(Group::Acquirer) && !job.is_shared_outage());
    starter.play_by_phase(of_acquirer.flat_map(|it| &mut it.paths)).await;
    let has_wrong_charges = await_voids(starter.gateway).await;
    let Some(job) = jobs.iter_mut().find(|job| job.is_shared_outage() && job.lack.is_none()) else {
        return;
    };
    if has_wrong_charges {
        for played in &mut job.paths {
            played.ending = Some(Err(Stop::AfterWrongCharge));
        }
    } else {
        job.bands =
            recovery::play(starter.gateway, &mut job.paths, starter.must_take_turns()).await;
        await_voids(starter.gateway).await;
    }
}

/// Gives a connector time to put its money right, as by a void or by a request that it has queued.
/// Says whether a charge is still wrong.
pub(crate) async fn await_voids(gateway: &Gateway) -> bool {
    let may_be_mended = |violation: &Violation| {
        is_wrong_charge(violation)
            || matches!(violation.defect.rule(), RuleId::Aq10 | RuleId::Aq11 | RuleId::Aq12)
                && violation.weight == Weight::Failure
            || matches!(violation.defect, Defect::NeverReached | Defect::WrongAmountMoved)
    };
    if !violations(gateway).iter().any(may_be_mended) {
        return false;
    }
    sleep(Duration::from_millis(TIME_TO_MEND.0)).await;
    violations(gateway).iter().any(is_wrong_charge)
}

pub(crate) fn is_wrong_charge(violation: &Violation) -> bool {
    violation.weight == Weight::Failure
        && violation.follows_from.is_empty()
        && matches!(violation.defect.rule(), RuleId::Aq1 | RuleId::Aq2 | RuleId::Aq3)
}
