//! From the judge's verdict to a report: each distinct cause once, and the checks that it fails or blocks.

pub(crate) mod books;
mod causes;
mod drawing;
mod evidence;
mod wording;

pub(crate) use causes::{Alike, group};
pub(crate) use evidence::{Writer, title};

use super::checks::{Check, Clock, Group, Note};
use super::path::{Path, Step};
use super::player::{Played, Stop};
use super::proven::{self, Proven};
use super::run::{Job, is_wrong_charge};
use super::search;
use crate::wire::{gateway::Gateway, journal::ObstacleKind};
use modeoff_common::report::{self, Case, Cause, Finding, Report, Severity, Status};
use modeoff_common::text::{count, list, quote};
use modeoff_model::connector::judge::{Verdict, Violation, Weight, judge_run};
use modeoff_model::connector::{self, Expected};
use modeoff_model::plan::Plan;
use modeoff_model::{Params, RuleId};
use std::collections::{BTreeMap, BTreeSet};

/// A family has hundreds of payments, and its drawing shows these and those at fault.
const MOST_DRAWN: usize = 12;

/// How a run is to be reported.
pub(crate) struct Options<'a> {
    pub deny_warnings: bool,
    /// The command that repeats the run.
    pub rerun: &'a str,
    /// Why it ended before its checks had, if it did.
    pub cut_short: Option<&'a str>,
}

struct Findings<'a> {
    writer: Writer<'a>,
    jobs: &'a [Job],
    verdict: &'a Verdict,
    /// What the judge found, and is not proven.
    withdrawn: &'a [Violation],
    /// The violations that some check reports, by cause, failures first.
    groups: Vec<Alike<'a>>,
    options: &'a Options<'a>,
    /// Whether requests that are marked as tests are known to take a way of their own.
    has_test_branch: bool,
}

pub(crate) fn fill(report: &mut Report, gateway: &Gateway, jobs: &[Job], options: &Options) {
    let (record, secrets) = (gateway.journal.read(Clone::clone), gateway.all_secrets());
    let settings = gateway.settings();
    let Proven { mut verdict, withdrawn, errors, reservation } =
        proven::find(gateway, |record| judge_run(&record.history, record.judged(), &settings));
    report.errors.extend(errors);
    reservation.into_iter().for_each(|what| report.reserve(what));
    let has_reporter = Vec::from_iter(
        verdict
            .violations
            .iter()
            .map(|violation| !causes::reporters(violation, &record, jobs).is_empty()),
    );
    for violation in &mut verdict.violations {
        violation.follows_from.retain(|&place| has_reporter[place]);
        let is_waived = gateway.waived.contains(&violation.defect.rule());
        if options.deny_warnings && violation.follows_from.is_empty() && !is_waived {
            violation.weight = Weight::Failure;
        }
    }

    let writer = Writer { record: &record, secrets: &secrets };
    let (reported, left_out): (Vec<_>, Vec<_>) = verdict
        .causes()
        .partition(|violation| !causes::reporters(violation, &record, jobs).is_empty());
    for group in group(left_out, &writer)
        .iter()
        .filter(|it| it.plainest().weight == Weight::Failure && it.plainest().payment.is_some())
    {
        report.fact(
            "Also seen",
            format!("{} No check of this run reports that.", writer.message(group.plainest())),
        );
    }
    let findings = Findings {
        groups: group(reported, &writer),
        writer,
        jobs,
        verdict: &verdict,
        withdrawn: &withdrawn,
        options,
        has_test_branch: if gateway.config.is_io_app {
            gateway.config.shows_test_cards
        } else {
            !gateway.sends_test_header
        },
    };
    report.cases.extend(jobs.iter().filter_map(|job| Some(findings.case(job, job.check?))));
    report.causes = findings.groups.iter().map(|it| findings.cause(it)).collect();
    let is_listed = |group: &Group| *group != Group::Acquirer || gateway.proxy.is_some();
    report.groups = Group::ALL
        .into_iter()
        .filter(is_listed)
        .map(|group| findings.verdict_group(group))
        .collect();
    let not_tried = findings.not_tried();
    for line in &not_tried {
        report.fact("Not tried", line);
    }
    books::describe(report, gateway, &record);
    describe_waivers(report, &verdict, &gateway.waived, &findings.writer);
    if let Some(overview) = &mut report.overview {
        overview.faults =
            super::checks::all().filter_map(|check| Some((check.fault?, check.id))).collect();
        overview.not_tested.extend(not_tried.iter().map(|line| format!("Not tried for {line}")));
    }
    let payments = Vec::from_iter(record.lives().map(|life| life.no));
    let firsts: Vec<_> = findings.groups.iter().map(|it| it.plainest()).collect();
    report.timeline = findings.writer.draw_run(&payments, &firsts);
}

pub(crate) fn describe_waivers(
    report: &mut Report,
    verdict: &Verdict,
    waived: &[RuleId],
    writer: &Writer,
) {
    let mut waivers = report::Waivers::default();
    for violation in verdict.causes().filter(|violation| waived.contains(&violation.defect.rule()))
    {
        waivers.count(violation.defect.rule(), 1, &writer.message(violation));
    }
    waivers.describe(waived, report);
}

impl<'a> Findings<'a> {
    fn reporters(&self, violation: &Violation) -> Vec<&'static str> {
        causes::reporters(violation, self.writer.record, self.jobs)
    }

    /// A cause that only test requests show says nothing of production.
    fn finding(&self, alike: &Alike, example: &Violation) -> Finding {
        let mut finding = self.writer.finding(example);
        if let Some(path) = self.schedule_of(example) {
            finding.message +=
                &format!(" The schedule: {}.", self.writer.secrets.hide(&search::story(path)));
        }
        let is_of_test = |violation: &&Violation| {
            violation.payment.is_some_and(|no| self.writer.record.orders[no.0].has_test_header)
        };
        if self.has_test_branch && alike.violations.iter().all(is_of_test) {
            finding.message += " This showed only on requests marked as tests, so it may lie in the connector's test branch alone.";
            finding.consequence = None;
        }
        finding
    }

    fn cause(&self, group: &Alike<'a>) -> Cause {
        let failed: BTreeSet<&str> =
            group.violations.iter().flat_map(|it| self.reporters(it)).collect();
        let in_order = |keep: &dyn Fn(&Job, &Check) -> bool| -> Vec<String> {
            self.jobs
                .iter()
                .filter_map(|job| job.check.filter(|it| keep(job, it)))
                .map(|it| it.id.to_owned())
                .collect()
        };
        let checks = in_order(&|_, check| failed.contains(check.id));
        let orders = &self.writer.record.orders;
        let methods: BTreeSet<String> = group
            .violations
            .iter()
            .filter_map(|it| Some(orders[it.payment?.0].method.name.clone()))
            .collect();
        // An example from a check's own payment can be run again by that check alone.
        let is_own =
            |it: &&&Violation| self.owner(it).is_some_and(|id| self.reporters(it).contains(&id));
        let is_in_doubt = |violation| self.writer.obstacle(violation, ObstacleKind::Gap).is_some();
        let is_as_sure =
            |violation: &&&'a Violation| is_in_doubt(violation) == is_in_doubt(group.plainest());
        let first =
            *group.violations.iter().filter(is_as_sure).find(is_own).unwrap_or(&group.plainest());
        let payments: BTreeSet<_> = first
            .evidence
            .iter()
            .filter_map(|&no| self.writer.record.exchange(no).payment)
            .collect();
        Cause {
            finding: self.finding(group, first),
            methods: methods.into_iter().collect(),
            blocks: in_order(&|job, check| !failed.contains(check.id) && self.blocks(group, job)),
            rerun: self.rerun_of(first),
            open: self.schedule_of(first).map(|_| {
                self.rerun_of(first).replacen("modeoff certify", "modeoff serve", 1).replacen(
                    " --deny-warnings",
                    "",
                    1,
                )
            }),
            timeline: self.writer.draw(&Vec::from_iter(payments), &[first], false),
            checks,
            ..Cause::default()
        }
    }

    /// The schedule of the search that shows a violation.
    fn schedule_of(&self, violation: &Violation) -> Option<&'a Path> {
        let payment = violation.payment?;
        let played = self
            .jobs
            .iter()
            .flat_map(|job| &job.paths)
            .find(|played| played.payments.contains(&payment))?;
        Some(&played.path).filter(|path| {
            played.is_schedule() && search::family(path).is_some() && !played.is_control
        })
    }

    /// The check whose payment shows a violation.
    fn owner(&self, violation: &Violation) -> Option<&'static str> {
        Some(
            self.jobs
                .iter()
                .find(|job| violation.payment.is_some_and(|it| job.owns(it)))?
                .check?
                .id,
        )
    }

    /// A cause that one check reports of another's payment needs both to show again.
    fn rerun_of(&self, violation: &Violation) -> String {
        if let Some(path) = self.schedule_of(violation) {
            let schedule = serde_json::to_string(path).unwrap_or_default();
            return format!("{} --schedule {}", self.options.rerun, quote(&schedule));
        }
        let mut checks = Vec::from_iter(self.owner(violation));
        if checks.iter().all(|it| !self.reporters(violation).contains(it)) {
            checks.extend(self.reporters(violation).first());
        }
        format!("{} --only {}", self.options.rerun, checks.join(","))
    }

    /// The failures of a check's that are not told, as others account for them.
    fn accounted_for(&self, job: &Job) -> impl Iterator<Item = &'a Violation> {
        let is_its = |violation: &&Violation| {
            violation.weight == Weight::Failure
                && !violation.follows_from.is_empty()
                && job.has(|check| self.reporters(violation).contains(&check.id))
        };
        self.verdict.violations.iter().filter(is_its).collect::<Vec<_>>().into_iter()
    }

    /// Whether a violation is why a path stopped.
    fn stops(&self, played: &Played, violation: &Violation) -> bool {
        let payments = self.writer.record.history.payments();
        match &played.ending {
            Some(Err(Stop::Blocked(answer))) => violation.evidence.contains(answer),
            Some(Err(Stop::NoResult(_))) => {
                let pair = played.payments.first().zip(violation.payment);
                pair.is_some_and(|(own, other)| payments[own.0].kind == payments[other.0].kind)
                    && wording::leaves_no_result(violation.defect)
            }
            Some(Err(Stop::AfterWrongCharge)) => is_wrong_charge(violation),
            _ => false,
        }
    }

    /// Whether a cause kept a check from a verdict, or some path of it from its end.
    fn blocks(&self, alike: &Alike, job: &Job) -> bool {
        let is_among = |&place: &usize| {
            alike.violations.iter().any(|own| std::ptr::eq(*own, &self.verdict.violations[place]))
        };
        let accounts_for_it =
            self.accounted_for(job).any(|violation| violation.follows_from.iter().any(is_among));
        let saw_nothing = job.lack.is_some() && job.is_in(Group::Acquirer)
            || job.has(|check| {
                check.needs.is_some_and(|(rule, _)| self.verdict.exercised(rule).0 == 0)
            });
        let stops_all = saw_nothing
            && wording::of(alike.plainest().defect).reported_by
                == wording::ReportedBy::HomeAndFlows
            && !self.writer.record.history.exchanges().iter().any(|exchange| exchange.is_served());
        let stops_a_path = job
            .paths
            .iter()
            .any(|played| alike.violations.iter().any(|violation| self.stops(played, violation)));
        alike.plainest().weight == Weight::Failure && (accounts_for_it || stops_all || stops_a_path)
    }

    /// A failure always stands. A pass needs the check to have seen something, to its end.
    fn case(&self, job: &Job, check: &Check) -> Case {
        let own = |group: &Alike<'a>| {
            let mut reported = group
                .violations
                .iter()
                .copied()
                .filter(|it| self.reporters(it).contains(&check.id));
            reported.clone().find(|it| self.owner(it) == Some(check.id)).or(reported.next())
        };
        let violations: Vec<&Violation> = self.groups.iter().filter_map(own).collect();
        let notes = job.paths.iter().flat_map(|it| it.notes.clone()).chain(self.notes(job));
        let findings = self
            .groups
            .iter()
            .filter_map(|alike| Some(self.finding(alike, own(alike)?)))
            .chain(notes.map(|it| Finding::new(Severity::Note, it)));
        let mut case = Case::ran(check.id, check.rules, check.about, findings.collect());
        if let Some(reason) = self.why_not_judged(job, check).filter(|_| case.passed()) {
            (case.status, case.skip_reason) = (Status::Skipped, Some(reason));
        }
        case.rerun = violations.first().map(|it| self.rerun_of(it));
        case.source = Some(check.source.into());
        let mut payments: Vec<_> = job.paths.iter().flat_map(|it| it.payments.clone()).collect();
        case.took = self.writer.time_of(&payments);
        payments.truncate(MOST_DRAWN);
        let drawn = payments.clone();
        payments.extend(
            violations
                .iter()
                .filter_map(|it| it.payment)
                .filter(|payment| !drawn.contains(payment))
                .collect::<BTreeSet<_>>(),
        );
        let is_virtual = check.clock != Clock::Real;
        case.timeline = self.writer.draw(&payments, &violations, is_virtual);
        if let Some(timeline) = &mut case.timeline {
            timeline.bands = job.bands.clone();
            timeline
                .outages
                .extend((check.clock == Clock::SharedOutage).then(super::run::shared_outage));
        }
        case
    }

    fn why_not_judged(&self, job: &Job, check: &Check) -> Option<String> {
        let unfinished = job.paths.iter().find_map(|it| match &it.ending {
            Some(Err(Stop::Unfinished(reason))) => Some(reason.as_str()),
            _ => None,
        });
        // What comes after its own paths could still fail a check outside the homologation.
        let is_open = !job.is_planned
            || check.group != Group::Homologation
            || job.paths.iter().any(|it| it.ending.is_none());
        if let Some(reason) =
            self.options.cut_short.filter(|_| is_open || unfinished.is_some()).or(unfinished)
        {
            return Some(reason.to_owned());
        }
        let has_paying_path = job.paths.iter().any(|it| it.path.is_meant_to_be_paid());
        let telling =
            || job.paths.iter().filter(|it| it.path.is_meant_to_be_paid() || !has_paying_path);
        let unexercised = check.needs.filter(|(rule, _)| self.verdict.exercised(*rule).0 == 0);
        let has_shown_nothing = !check.judges_whole_run
            && !job.paths.is_empty()
            && !telling().any(|played| self.has_shown_its_flow(played));
        let blockers: Vec<usize> = (1..)
            .zip(&self.groups)
            .filter(|(_, alike)| self.blocks(alike, job))
            .map(|(number, _)| number)
            .collect();
        let is_its = |violation: &Violation| {
            self.reporters(violation).contains(&check.id)
                || violation.payment.is_some_and(|payment| job.owns(payment))
        };
        if self.withdrawn.iter().any(is_its) {
            Some("what it found may be down to the sandbox or the config; see the error".into())
        } else if !blockers.is_empty() {
            Some(format!("blocked by cause {}", list(blockers)))
        } else if self.accounted_for(job).next().is_some() {
            Some("what it found follows from another failure".into())
        } else if let Some(lack) = job.lack.as_deref().or(unexercised.map(|(_, lack)| lack)) {
            Some(lack.to_owned())
        } else if has_shown_nothing {
            let reason = telling().find_map(|played| self.reason(played));
            Some(reason.unwrap_or("its payments got no usable answer".into()))
        } else {
            None
        }
    }

    fn has_shown_its_flow(&self, played: &Played) -> bool {
        played.is_done() && self.reason(played).is_none()
    }

    /// Why a path showed nothing, unless that is the connector's fault.
    fn reason(&self, played: &Played) -> Option<String> {
        let first = played.payments.first().map(|&it| self.writer.record.history.life(it));
        let redirects = first
            .as_ref()
            .is_some_and(|it| it.creates().any(|it| it.answer.url.is_some() && !it.is_final()));
        match &played.ending {
            _ if played.path.expected == Expected::PerhapsRedirect && !redirects => Some(
                "no custom method redirects; methods.redirect in the config can name one".into(),
            ),
            Some(Err(Stop::NotTried(reason) | Stop::NoResult(reason))) => {
                Some(format!("for {}, {reason}", self.writer.record.orders[first?.no.0].means()))
            }
            _ => None,
        }
    }

    fn notes(&self, job: &Job) -> BTreeSet<String> {
        let mut notes: BTreeSet<String> = job
            .paths
            .iter()
            .filter(|it| !it.is_done() && !it.is_schedule())
            .filter_map(|it| Some(format!("Not tried to its end: {}.", self.reason(it)?)))
            .collect();
        if job.has(|check| check.note == Note::RetryPlans) {
            notes.extend(self.plans());
        }
        if job.has(|check| check.note == Note::CodesTried) && !job.paths.is_empty() {
            notes.insert(format!(
                "{} of {} met a request of the connector's.",
                job.paths.iter().filter(|it| it.is_done()).count(),
                count(job.paths.len(), "code")
            ));
        }
        notes
    }

    /// For each method, what the gateway would do after its first pending reply.
    fn plans(&self) -> impl Iterator<Item = String> {
        let record = self.writer.record;
        let is_pending = |exchange: &&connector::Exchange| {
            exchange.is_create() && exchange.is(connector::Status::Undefined)
        };
        let pending = record.history.exchanges().iter().rev().filter(is_pending);
        let firsts: BTreeMap<_, _> = pending
            .filter_map(|reply| {
                record
                    .order_of(reply)
                    .map(|order| (&order.method.name, (order.method.family.method(), reply)))
            })
            .collect();
        firsts.into_iter().map(|(name, (method, reply))| {
            let delay = reply.answer.delay_to_cancel.value();
            let Plan { retries, interval, lifetime, rule, .. } = Plan::new(method, delay, &Params::default());
            let given = delay.map_or("no delayToCancel".into(), |delay| format!("delayToCancel {delay}"));
            format!("{name}: {given} plans {retries} retries, {interval} apart, and cancels after {lifetime} ({rule}).")
        })
    }

    /// What passing checks left out, with how many each reason touches.
    fn not_tried(&self) -> Vec<String> {
        let mut reasons: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
        for (job, check) in self.jobs.iter().filter_map(|it| Some((it, it.check?))) {
            if self.why_not_judged(job, check).is_some() {
                continue;
            }
            for played in
                job.paths.iter().filter(|played| !played.is_done() && !played.is_schedule())
            {
                if let Some(reason) = self.reason(played) {
                    reasons.entry(reason).or_default().insert(check.id);
                }
            }
        }
        reasons
            .into_iter()
            .map(|(reason, checks)| match checks.len() {
                ..=3 => format!("some payments of {}, because {reason}", list(checks)),
                many => format!("some payments of {many} checks, because {reason}"),
            })
            .collect()
    }

    /// A group passes only if a payment of its own got somewhere.
    fn verdict_group(&self, group: Group) -> report::Group {
        let jobs = || self.jobs.iter().filter(move |job| job.is_in(group));
        let paths = || {
            jobs()
                .chain(
                    self.jobs.iter().filter(|it| it.check.is_none() && group == Group::Resilience),
                )
                .flat_map(|it| &it.paths)
        };
        let is_accepted = |played: &Played| {
            let first = played
                .payments
                .first()
                .and_then(|&it| self.writer.record.history.life(it).first_served());
            first.is_some_and(|it| {
                !it.is(connector::Status::Denied)
                    || !played.path.is_meant_to_be_paid() && !paths().any(asks_to_be_paid)
            })
        };
        let has_run_flow = paths().any(is_accepted);
        let has_flows = jobs().any(|it| {
            it.lack.is_some()
                || it.paths.iter().any(asks_to_be_paid)
                || it.has(|check| check.judges_whole_run)
        });
        report::Group { name: group.name(), has_run_flow, needs_flow: has_flows }
    }
}

fn asks_to_be_paid(played: &Played) -> bool {
    played.path.is_meant_to_be_paid() && played.path.steps != [Step::Cancel(100)]
}
