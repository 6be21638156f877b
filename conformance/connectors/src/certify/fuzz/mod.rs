//! `fuzz --connector`: the search of `certify`, deeper, and from random workloads too.

pub mod saved;

use super::checks;
use super::findings::{Writer, books, group};
use super::player::Played;
use super::proven::{self, Proven};
use super::run::{Starter, again, days, gaps, survey::Survey};
use super::search::{self, Reach};
use super::{Money, session::Session, target::Target};
use crate::wire::gateway::Gateway;
use anyhow::{Result, ensure};
use futures_util::future::LocalBoxFuture;

use modeoff_common::report::selection::Shard;
use modeoff_common::report::{self, Case, Cause, Finding, Report, Severity};
use modeoff_common::text::{count, quote};
use modeoff_common::{files, progress};
use modeoff_model::RuleId;
use modeoff_model::connector::judge::{Verdict, Violation, Weight, judge_payments};
use modeoff_model::connector::{Charge, Life, Message, Status};
use modeoff_model::rules::Family;

use std::{path::PathBuf, time::Duration};
use tokio::time::sleep;

/// Unless it is told otherwise, a run keeps within a few minutes.
const USUAL_SCHEDULES: u64 = 2000;
const USUAL_TIME: Duration = Duration::from_secs(40);
const DEPTH: usize = 4;
/// With an acquirer, one schedule in this many is a random workload. Without one, all are, up to a limit.
const WORKLOAD_EVERY: u64 = 16;
const WORKLOADS_ALONE: u64 = 64;
const LATE_CALLBACKS: Duration = Duration::from_secs(3);
/// Each takes a request at least, and a history is held in memory.
const MOST_PATHS: u64 = 20_000;

pub struct Search {
    pub seed: u64,
    pub cases: Option<u64>,
    pub shard: Option<Shard>,
    pub save: PathBuf,

    /// A saved failure, to play in place of random paths.
    pub replay: Option<PathBuf>,
    pub money: Money,
}

/// What has been played so far. An interrupt loses none of it.
#[derive(Default)]
struct Progress {
    survey: Survey,
    first_looks: Vec<Played>,
    paths: Vec<Played>,
    search: search::Search,
    timeouts_cleared: usize,
}

/// The shortest schedule that shows a cause.
struct Failure {
    paths: Vec<Played>,
    violation: Violation,
}

/// Unless it were boxed, each caller would compile it anew.
pub fn examine<'a>(target: &'a Target, search: &'a Search) -> LocalBoxFuture<'a, Result<Report>> {
    Box::pin(run_search(target, search))
}

async fn run_search(target: &Target, search: &Search) -> Result<Report> {
    ensure!(
        search.cases.is_none_or(|it| it <= MOST_PATHS),
        "--cases: the limit for a connector is {MOST_PATHS}"
    );
    let saved = search.replay.as_deref().map(|path| files::read(path, saved::parse)).transpose()?;
    let (config, mut report) = (target.read_config()?, Report::new("fuzz", ""));
    let session = Session::start(target, config, true, &mut report).await?;
    let (gateway, mut done) =
        (&*session.gateway, Progress { survey: Survey::new(search.money), ..Progress::default() });
    let (starter, bar) = (Starter::new(gateway, target.jobs), progress::bar(2));
    let playing = async {
        gateway.greet().await?;

        if search.money > Money::Nothing {
            done.survey.take(&starter, &mut done.first_looks).await;
        }
        done.search = search::Search::new(search.reach(done.survey.is_counted));
        if let Some(saved) = &saved {
            done.search.replay(&starter, saved).await;
        } else {
            let days = checks::all().find(|check| {
                check.id == checks::DAYS
                    && done.survey.is_counted
                    && search.shard.is_none_or(|shard| shard.holds(0))
            });
            done.paths.extend(
                days.and_then(|check| check.paths(gateway).ok())
                    .into_iter()
                    .flatten()
                    .map(Played::new),
            );
            starter.keep_room_for(done.paths.iter());
            done.search.explore(&starter, Vec::new(), &|_| done.survey.is_counted).await;
            done.search.finish(&starter).await;
        }
        done.paths.extend(done.search.take_played());
        // A sandbox decides its pending charges in real time.
        let is_undecided = |life: Life| life.state.books.charges.iter().any(Charge::is_undecided);
        if !gateway.moves_clock() || gateway.journal.read(|record| record.lives().any(is_undecided))
        {
            sleep(LATE_CALLBACKS).await;
        }
        done.timeouts_cleared = again::play_timeouts(&starter, &mut [&mut done.paths]).await;
        days::pass(&starter, &mut [&mut done.paths]).await;
        done.survey.look_for_gaps(gateway).await;
        if done.survey.is_counted && saved.is_none() {
            done.survey.problems.extend(gaps::unseen_webhooks(gateway));
        }
        Ok(())
    };
    report.stopped = session.until_stopped(playing).await?;
    bar.inc(1);
    done.paths.extend(done.search.take_played());
    if done.paths.iter().all(|it| it.ending.is_none()) {
        // A connector that hangs can use up the time before any sequence ends.
        done.paths.append(&mut done.first_looks);
    }
    let Proven { verdict, errors, reservation, .. } = judge(gateway, &done.paths);
    report.errors.extend(errors);
    reservation.into_iter().for_each(|what| report.reserve(what));
    let failures = failures(gateway, &verdict, &done.paths);
    match &search.replay {
        Some(path) => report.fact("Replayed", files::name(path)),
        None => report.fact("Seed", search.seed),
    }
    report.field("seed", search.seed);
    session.describe(&mut report);
    books::describe(&mut report, gateway, &gateway.journal.read(Clone::clone));
    let flag = if gateway.config.is_io_app { "" } else { "--connector " };
    let rerun = format!("modeoff fuzz {flag}{}{}", session.flags, search.money.flag());
    if report.stopped.is_none() {
        report.errors.extend(search.money.lack(gateway, &rerun, done.survey.is_counted));
    }
    search.report(&mut report, &session, &rerun, &verdict, &failures);
    done.search.describe(&mut report);
    again::describe(done.timeouts_cleared, &mut report);
    tally(&mut report, gateway, &verdict, done);
    session.conclude(&mut report)?;
    Ok(report)
}

fn judge(gateway: &Gateway, paths: &[Played]) -> Proven {
    let (payments, settings) =
        (paths.iter().flat_map(|played| played.payments.clone()), gateway.settings());
    proven::find(gateway, |record| {
        judge_payments(
            &record.history,
            payments.filter(|payment| !record.set_aside.contains(payment)),
            &settings,
        )
    })
}

/// How many requests some paths have sent to the connector.
fn requests(gateway: &Gateway, paths: &[Played]) -> usize {
    use Message::*;
    let sent = |life: &Life| {
        life.all()
            .filter(|exchange| matches!(exchange.message, Create(_) | HangUp | Operation(_)))
            .count()
    };
    paths
        .iter()
        .flat_map(|played| &played.payments)
        .map(|&payment| gateway.journal.life(payment, sent))
        .sum()
}

/// For each cause that fails, the example with the fewest steps.
fn failures(gateway: &Gateway, verdict: &Verdict, paths: &[Played]) -> Vec<Failure> {
    let (record, secrets) = (gateway.journal.read(Clone::clone), gateway.all_secrets());
    let example = |violation: &Violation| {
        let is_in_evidence = |it: &&Played| {
            violation.evidence.iter().any(|&no| {
                record.exchange(no).payment.is_some_and(|payment| it.payments.contains(&payment))
            })
        };
        let paths: Vec<Played> = paths.iter().filter(is_in_evidence).cloned().collect();
        Failure { paths, violation: violation.clone() }
    };
    let failing = verdict.failures();
    let groups = group(failing, &Writer { record: &record, secrets: &secrets });
    groups
        .iter()
        .filter_map(|alike| {
            alike.violations.iter().map(|it| example(it)).min_by_key(|failure| {
                failure.paths.iter().map(|played| played.path.steps.len()).sum::<usize>()
            })
        })
        .collect()
}

impl Search {
    fn reach(&self, sees_acquirer: bool) -> Reach {
        let schedules = self.cases.unwrap_or(USUAL_SCHEDULES);
        let workloads = if sees_acquirer {
            schedules.div_ceil(WORKLOAD_EVERY).max(WORKLOADS_ALONE.min(schedules / 2))
        } else {
            self.cases.unwrap_or(WORKLOADS_ALONE)
        };
        let own = (0..schedules)
            .filter(|&index| self.shard.is_none_or(|shard| shard.holds(index)))
            .count();
        Reach {
            depth: DEPTH,
            schedules: own.saturating_sub(workloads as usize * own / schedules as usize),
            time: if self.cases.is_some() { USUAL_TIME * 2000 } else { USUAL_TIME },
            is_strict: true,
            random: Some((self.seed, workloads)),
            shard: self.shard,
        }
    }

    fn report(
        &self,
        report: &mut Report,
        session: &Session,
        again: &str,
        verdict: &Verdict,
        failures: &[Failure],
    ) {
        let gateway = &session.gateway;
        let (record, secrets) = (gateway.journal.read(Clone::clone), gateway.all_secrets());
        let writer = Writer { record: &record, secrets: &secrets };
        let cause = |violation: &Violation, rerun| Cause {
            finding: writer.finding(violation),
            checks: vec![id(violation.defect.rule())],
            rerun,
            timeline: writer.draw(violation.payment.as_slice(), &[violation], false),
            ..Cause::default()
        };
        super::findings::describe_waivers(report, verdict, &gateway.waived, &writer);
        let mut listed = Vec::new();
        for Failure { paths, violation } in failures {
            let (rule, sequences) =
                (violation.defect.rule(), Vec::from_iter(paths.iter().map(|it| it.path.clone())));
            let file = self
                .replay
                .clone()
                .map_or_else(|| saved::write(&self.save, rule, sequences.clone()), Ok);
            let file = file
                .map_err(|error| report.errors.push(format!("{error:#}")))
                .ok()
                .map(|it| it.to_string_lossy().into_owned());
            let rerun = file.as_ref().map_or(format!("{again} --seed {}", self.seed), |it| {
                format!("{again} --replay {}", quote(it))
            });
            let mut cause = cause(violation, rerun);
            let stories = Vec::from_iter(sequences.iter().map(search::story));
            cause.finding.message +=
                &format!(" The schedule: {}.", secrets.hide(&stories.join(". And: ")));
            report.causes.push(cause);
            listed.push(serde_json::json!({ "rule": rule, "requests": requests(gateway, paths), "shrinking": "shortest", "file": file, "sequences": sequences }));
        }
        report.field("failures", listed);
        let warnings = group(
            verdict.causes().filter(|violation| {
                violation.weight == Weight::Warning && violation.defect.rule() != RuleId::Cn18
            }),
            &writer,
        );
        report.causes.extend(
            warnings
                .iter()
                .map(|alike| cause(alike.plainest(), format!("{again} --seed {}", self.seed))),
        );
    }
}

fn id(rule: RuleId) -> String {
    format!("fuzz/{}", rule.as_str().to_lowercase())
}

/// Adds a case for each rule, and the count of paths.
fn tally(report: &mut Report, gateway: &Gateway, verdict: &Verdict, mut done: Progress) {
    let binds = |rule: &RuleId| match rule.rule().family {
        // The manifest and the test suite's flows are left to `certify`.
        Family::Connector => !matches!(rule, RuleId::Cn1 | RuleId::Cn18),
        Family::Acquirer => gateway.proxy.is_some(),
        _ => false,
    };
    for rule in RuleId::ALL.iter().copied().filter(binds) {
        let (id, about) = (id(rule), rule.rule().statement);
        let causes = || report.causes.iter().filter(|it| it.checks.contains(&id));
        let findings: Vec<Finding> = causes().map(|it| it.finding.clone()).collect();
        let rerun =
            causes().find(|it| it.finding.severity == Severity::Failure).map(|it| it.rerun.clone());
        report.cases.push(match findings.is_empty() && verdict.exercised(rule).0 == 0 {
            true => Case::skipped(&id, &[rule], about, "no schedule exercised the rule"),
            false => Case { rerun, ..Case::ran(&id, &[rule], about, findings) },
        });
    }
    let started = || done.paths.iter().filter(|it| !it.payments.is_empty());
    let fails = |played: &&Played| {
        verdict.failures().any(|failure| {
            failure.payment.is_some_and(|payment| played.payments.contains(&payment))
        })
    };
    let (played, failed) = (started().count(), started().filter(fails).count());
    let passed = started().filter(|it| it.is_done() && !fails(it)).count();
    let not_judged = played - passed - failed;
    report.tally = Some(format!(
        "{} passed, {failed} failed, {not_judged} ended early",
        count(passed, "schedule")
    ));
    report.field(
        "scenarios",
        serde_json::json!({ "played": played, "passed": passed, "failed": failed }),
    );
    let is_accepted = |it: &Played| {
        gateway.journal.life(it.payments[0], |it| {
            it.first_served().is_some_and(|it| !it.is(Status::Denied))
                || !done.paths.iter().any(|it| it.path.is_meant_to_be_paid())
        })
    };
    report.groups = vec![report::Group {
        name: "fuzz",
        has_run_flow: started().any(is_accepted) && done.survey.problems.is_empty(),
        needs_flow: true,
    }];
    done.survey.describe(report);
}
