//! Plays the chosen checks' paths, side by side where they cannot spoil each other.

pub(crate) mod again;
pub(crate) mod days;
pub(crate) mod gaps;
mod recovery;
pub(crate) mod survey;
pub(crate) mod unread;

pub(crate) use recovery::shared_outage;
use survey::Survey;

use super::checks::{self, Check, Clock, Group, Requires};
use super::path::{Path, Step};
use super::player::{Played, Stop, play, requests_for};
use super::search::{self, Search};
use crate::wire::gateway::Gateway;
use anyhow::Result;
use futures_util::future::join_all;
use futures_util::{FutureExt, StreamExt, stream};
use modeoff_common::progress;
use modeoff_common::report::timeline::Band;
use modeoff_model::connector::PaymentNo;
use modeoff_model::connector::judge::{Defect, Violation, Weight, judge_run};
use modeoff_model::spec::connector::deadlines::TIME_TO_MEND;
use modeoff_model::{RuleId, Span};

use std::{num::NonZeroUsize, time::Duration};
use tokio::sync::{Mutex, Semaphore};
use tokio::time::{sleep, timeout};

/// At most this many paths start within this time, so that a small server's queue does not overflow.
const STARTING: (usize, Duration) = (12, Duration::from_millis(150));

/// On a clock that moves, a second charge may be voided this much later.
const FOR_A_POLLER: Span = Span::minutes(1);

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
    /// It is locked while slow schedules go on beside the others.
    pub company: Mutex<()>,
    jobs: Option<NonZeroUsize>,
}

impl<'a> Starter<'a> {
    pub(crate) fn new(gateway: &'a Gateway, jobs: Option<NonZeroUsize>) -> Starter<'a> {
        Starter {
            gateway,
            jobs,
            company: Mutex::default(),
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

    /// Side by side, but for those that must have the acquirer or the connector to themselves.
    pub(crate) async fn play_all(&self, paths: impl Iterator<Item = &mut Played>) {
        let is_lone = |played: &&mut Played| {
            self.isolates(&played.path) || played.path.kills() || played.path.blow().is_some()
        };
        let (lone, others): (Vec<_>, Vec<_>) =
            paths.filter(|played| played.is_due()).partition(is_lone);
        self.play_together(others.into_iter()).await;
        for played in lone {
            play(self.gateway, played, self.isolates(&played.path)).await;
        }
    }

    pub(crate) async fn await_solitude(&self) {
        drop(self.company.lock().await);
    }

    /// Whether a path must have the acquirer to itself.
    pub(crate) fn isolates(&self, path: &Path) -> bool {
        self.must_take_turns() || path.needs_solitude()
    }

    /// How many paths may start together.
    pub(crate) fn at_once(&self) -> usize {
        self.width().map_or(STARTING.0, |jobs| jobs.min(STARTING.0))
    }

    /// Keeps room under the cap for those of these paths that take days.
    pub(crate) fn keep_room_for<'p>(&self, paths: impl Iterator<Item = &'p Played>) {
        let last = paths.filter(|played| played.path.takes_days);
        self.gateway.sender.keep(last.map(|played| requests_for(&played.path, self.gateway)).sum());
    }

    /// The most that the user lets run at once.
    pub(crate) fn width(&self) -> Option<usize> {
        self.jobs.map(usize::from)
    }

    /// Whether the acquirer's requests can be told apart only by running one payment at a time.
    pub(crate) fn must_take_turns(&self) -> bool {
        self.gateway.proxy.as_ref().is_some_and(|proxy| proxy.is_one_at_a_time())
    }
}

/// What a run has done besides its checks' own paths. An interrupt loses none of it.
#[derive(Default)]
pub(crate) struct Progress {
    pub survey: Survey,
    pub search: Search,
    /// The one schedule that is to be played, in place of all others.
    pub replayed: Option<Path>,
    pub timeouts_cleared: usize,
}

/// Fills in `jobs`, to which it adds those of the run as a whole. An error is one of the set-up.
pub(crate) async fn carry_out(
    gateway: &Gateway,
    jobs: &mut Vec<Job>,
    at_once: Option<NonZeroUsize>,
    Progress { survey, search, replayed, timeouts_cleared }: &mut Progress,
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
            None if replayed.is_some() => Ok(Vec::new()),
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
    let families = families(jobs);
    let takes_turns = |job: &Job| job.is_in(Group::Acquirer) && starter.must_take_turns();
    let side_by_side = jobs.iter_mut().filter(|it| !takes_turns(it));
    let work = async |job: &mut Job| {
        starter
            .play_together(job.paths.iter_mut().filter(|it| it.is_due() && it.path.is_sound()))
            .await;
        bar.inc(job.check.is_some().into());
    };
    let checking = stream::iter(side_by_side)
        .for_each_concurrent(at_once.map(usize::from), work)
        .boxed_local();
    if survey.is_counted && replayed.is_none() && !families.is_empty() && !starter.must_take_turns()
    {
        search.play_workloads(&starter, Vec::new(), checking).await;
    } else {
        checking.await;
    }
    again::time_slow_flows(&starter, &mut owners(jobs)).await;
    cancel_sooner(&starter, jobs).await;
    starter.keep_room_for(jobs.iter().flat_map(|job| &job.paths));
    let first_explored = PaymentNo(gateway.journal.read(|record| record.orders.len()));
    if let Some(path) = replayed.as_ref().filter(|_| survey.is_counted) {
        search.replay(&starter, std::slice::from_ref(path)).await;
    } else if survey.is_counted {
        bar.set_message("exploring");
        explore(&starter, jobs, &families, search).await;
    }
    share_out(search, jobs);
    if jobs.iter().any(|job| job.has(Check::listens)) {
        bar.set_message("listening for late callbacks");
        days::listen(gateway, start, first_explored).await;
    }
    bar.set_message("playing timeouts again");
    *timeouts_cleared = again::play_timeouts(&starter, &mut owners(jobs)).await;
    if jobs.iter().any(|job| job.has(|check| check.group != Group::Homologation))
        || gateway.moves_clock()
    {
        bar.set_message("letting days pass");
        days::pass(&starter, &mut owners(jobs)).await;
    }
    for job in jobs.iter_mut().filter(|job| job.paths.is_empty() && job.is_in(Group::Acquirer)) {
        job.lack = job.lack.take().or(job.check.map(|check| check.lack.into()));
    }
    if survey.is_counted {
        survey.look_for_gaps(gateway).await;
        let problems = &mut survey.problems;
        for job in jobs.iter_mut().filter(|job| job.is_in(Group::Acquirer) && !problems.is_empty())
        {
            job.lack = Some("not all of the money could be counted; see the error".into());
        }
        let wants_cuts =
            jobs.iter().any(|job| job.has(|check| check.requires == Requires::Dependencies));
        if let Some((name, bind)) = gateway
            .dependencies
            .binds
            .first()
            .filter(|_| wants_cuts && !gateway.dependencies.was_called())
        {
            problems.push(format!("the connector never called dependencies.{name} at {bind}: have it use that address, or leave [dependencies] out"));
        }
        let wants_webhooks =
            jobs.iter().any(|job| job.has(|check| check.requires == Requires::Webhooks));
        problems.extend(gaps::unseen_webhooks(gateway).filter(|_| wants_webhooks));
    }
    Ok(())
}

fn owners(jobs: &mut [Job]) -> Vec<&mut Vec<Played>> {
    jobs.iter_mut().map(|job| &mut job.paths).collect()
}

/// Gives each schedule that the search has played to the check of its family.
pub(crate) fn share_out(search: &mut Search, jobs: &mut Vec<Job>) {
    let mut others = Job::new(None);
    for played in search.take_played() {
        let id =
            if played.is_control { Some(search::CONTROL) } else { search::family(&played.path) };
        let has_id =
            |id: Option<&str>| jobs.iter().position(|job| job.has(|check| Some(check.id) == id));
        match has_id(id).or_else(|| id.and(has_id(Some(search::CONTROL)))) {
            Some(place) => jobs[place].paths.push(played),
            None => others.paths.push(played),
        }
    }
    jobs.push(others);
}

fn violations(gateway: &Gateway) -> Vec<Violation> {
    let settings = gateway.settings();
    gateway.journal.read(|record| judge_run(&record.history, record.judged(), &settings)).violations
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

/// The chosen checks that the search's schedules are for.
fn families(jobs: &[Job]) -> Vec<&'static str> {
    let is_family = |job: &&Job| {
        job.lack.is_none()
            && job.is_in(Group::Acquirer)
            && job.has(|check| check.sends.is_empty() || check.id == "acquirer/statuses")
    };
    jobs.iter().filter(is_family).filter_map(|job| Some(job.check?.id)).collect()
}

async fn explore(starter: &Starter<'_>, jobs: &mut [Job], families: &[&str], search: &mut Search) {
    let is_listed = |job: &&mut Job| job.is_in(Group::Acquirer) && !job.is_shared_outage();
    // The control shows nothing without the faults before it.
    let wants_all = families == [search::CONTROL];
    let listed = jobs.iter_mut().filter(is_listed).flat_map(|job| &mut job.paths);
    if families.is_empty() {
        starter.play_all(listed).await;
    } else {
        search
            .explore(starter, listed.collect(), &|family| wants_all || families.contains(&family))
            .await;
    }
    if let Some(job) = jobs.iter_mut().find(|job| job.is_shared_outage() && job.lack.is_none()) {
        if await_voids(starter.gateway).await {
            for played in &mut job.paths {
                played.ending = Some(Err(Stop::AfterWrongCharge));
            }
        } else {
            job.bands =
                recovery::play(starter.gateway, &mut job.paths, starter.must_take_turns()).await;
        }
    }
    search.finish(starter).await;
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
    if gateway.moves_clock() && violations(gateway).iter().any(is_wrong_charge) {
        gateway.pass_time(FOR_A_POLLER).await;
    }
    violations(gateway).iter().any(is_wrong_charge)
}

pub(crate) fn is_wrong_charge(violation: &Violation) -> bool {
    violation.weight == Weight::Failure
        && violation.follows_from.is_empty()
        && matches!(violation.defect.rule(), RuleId::Aq1 | RuleId::Aq2 | RuleId::Aq3)
}
