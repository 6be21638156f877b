//! From the judge's verdict to a report: each distinct cause once, and the checks that it fails or blocks.

mod causes;
mod drawing;
mod evidence;
mod wording;

pub use causes::{Group, group};
pub use evidence::Teller;

use super::checks::{ACQUIRER, Check, HOMOLOGATION, RECOVERY, RESILIENCE};
use super::gateway::Gateway;
use super::path::Step;
use super::player::{Played, Stop};
use super::run::{Job, is_wrong_charge};
use crate::report::{self, Case, Cause, Finding, Report, Severity, Status};
use crate::support::text::{count, list};
use modeoff_model::Params;
use modeoff_model::connector::judge::{Defect, Verdict, Violation, Weight, judge};
use modeoff_model::connector::{self, Expected};
use modeoff_model::plan::Plan;
use std::collections::{BTreeMap, BTreeSet};

/// How a run is to be reported.
pub struct Manner<'a> {
    pub deny_warnings: bool,
    /// The command that repeats the run.
    pub rerun: &'a str,
    /// Why it ended before its checks had, if it did.
    pub cut_short: Option<&'a str>,
}

struct Findings<'a> {
    teller: Teller<'a>,
    jobs: &'a [Job],
    verdict: &'a Verdict,
    /// The violations that some check reports, by cause, failures first.
    groups: Vec<Group<'a>>,
    manner: &'a Manner<'a>,
}

pub fn fill(report: &mut Report, gateway: &Gateway, jobs: &[Job], manner: &Manner) {
    let (record, secrets) = (gateway.journal.read(Clone::clone), gateway.all_secrets());
    let reporters = |it: &Violation| causes::reporters(it, &record, jobs);
    let mut verdict = judge(&record.history, &gateway.settings(), |it| !reporters(it).is_empty());
    verdict
        .violations
        .iter_mut()
        .filter(|_| manner.deny_warnings)
        .for_each(|it| it.weight = Weight::Failure);
    let teller = Teller { record: &record, secrets: &secrets };
    let (reported, left_out): (Vec<_>, Vec<_>) =
        verdict.violations.iter().partition(|it| !reporters(it).is_empty());
    for group in group(left_out, &teller)
        .iter()
        .filter(|it| it.0[0].weight == Weight::Failure && it.0[0].payment.is_some())
    {
        report.fact(
            "Also seen",
            format!("{} No check of this run reports that.", teller.message(group.0[0])),
        );
    }
    let findings =
        Findings { groups: group(reported, &teller), teller, jobs, verdict: &verdict, manner };
    report.cases.extend(jobs.iter().filter_map(|job| Some(findings.case(job, job.check?))));
    report.causes = findings.groups.iter().map(|it| findings.cause(it)).collect();
    report.groups = [HOMOLOGATION, RESILIENCE, ACQUIRER]
        .into_iter()
        .map(|it| findings.verdict_group(it))
        .collect();
    report.groups.retain(|it| it.name != ACQUIRER || gateway.proxy.is_some());
    findings.not_tried().into_iter().for_each(|line| report.fact("Not tried", line));
    let payments: Vec<_> = record.orders.iter().map(|it| it.no).collect();
    let firsts: Vec<_> = findings.groups.iter().map(|it| it.0[0]).collect();
    report.timeline = findings.teller.draw_run(&payments, &firsts);
}

impl<'a> Findings<'a> {
    fn reporters(&self, violation: &Violation) -> Vec<&'static str> {
        causes::reporters(violation, self.teller.record, self.jobs)
    }

    fn cause(&self, group: &Group) -> Cause {
        let failed: BTreeSet<&str> = group.0.iter().flat_map(|it| self.reporters(it)).collect();
        let in_order = |keep: &dyn Fn(&Job, &Check) -> bool| -> Vec<String> {
            self.jobs
                .iter()
                .filter_map(|job| job.check.filter(|it| keep(job, it)))
                .map(|it| it.id.to_owned())
                .collect()
        };
        let checks = in_order(&|_, check| failed.contains(check.id));
        let orders = &self.teller.record.orders;
        let methods: BTreeSet<String> = group
            .0
            .iter()
            .filter_map(|it| Some(orders[it.payment?.0].method.name.clone()))
            .collect();
        // An example from a check's own payment can be run again by that check alone.
        let is_own =
            |it: &&&Violation| self.owner(it).is_some_and(|id| self.reporters(it).contains(&id));
        let first = *group.0.iter().find(is_own).unwrap_or(&group.0[0]);
        let payments: BTreeSet<_> =
            first.evidence.iter().map(|&no| self.teller.record.exchange(no).payment).collect();
        Cause {
            finding: self.teller.finding(first),
            methods: methods.into_iter().collect(),
            blocks: in_order(&|job, check| !failed.contains(check.id) && self.blocks(group, job)),
            rerun: self.rerun_of(first),
            timeline: self.teller.draw(&Vec::from_iter(payments), &[first], false),
            checks,
        }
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
        let mut checks = Vec::from_iter(self.owner(violation));
        if checks.iter().all(|it| !self.reporters(violation).contains(it)) {
            checks.extend(self.reporters(violation).first());
        }
        format!("{} --only {}", self.manner.rerun, checks.join(","))
    }

    /// Whether a cause kept some path of a check from its end.
    fn blocks(&self, group: &Group, job: &Job) -> bool {
        let (payments, defect) = (&self.teller.record.history.payments, group.0[0].defect);
        let stops = |played: &Played, violation: &Violation| {
            let Some((own, other)) = played.payments.first().zip(violation.payment) else {
                return false;
            };
            let is_of_its_kind = payments[own.0].kind == payments[other.0].kind;
            let leaves_no_result = matches!(
                defect,
                Defect::NoCallback | Defect::WrongResult | Defect::NotPending | Defect::StaleStatus
            ) || wording::of(defect).reach == wording::Reach::Blocks;
            match played.ending {
                Some(Err(Stop::Blocked)) => {
                    played.payments.contains(&other)
                        && (leaves_no_result
                            || matches!(
                                defect,
                                Defect::NotConfirmed
                                    | Defect::RetryError
                                    | Defect::StaleAfterRefusal
                            ))
                }
                Some(Err(Stop::NotTried(_))) => is_of_its_kind && leaves_no_result,
                _ => false,
            }
        };
        let is_explained_outage = job.is("resilience/health")
            && self.verdict.has_explained_outage
            && group
                .0
                .iter()
                .flat_map(|it| &it.evidence)
                .any(|&no| self.teller.record.exchange(no).answer.is_qualifying_error());
        let saw_nothing = job.lack.is_some() && job.is(ACQUIRER)
            || job
                .check
                .and_then(|it| it.needs)
                .is_some_and(|(rule, _)| self.verdict.exercised(rule).0 == 0);
        let stops_all = saw_nothing
            && wording::of(defect).reach == wording::Reach::Blocks
            && self.teller.record.history.exchanges.iter().all(|it| !it.is_served());
        let precedes_recovery = job.is(RECOVERY)
            && job.lack.is_none()
            && job.paths.iter().all(|it| it.payments.is_empty())
            && is_wrong_charge(group.0[0]);
        group.0[0].weight == Weight::Failure
            && (is_explained_outage
                || stops_all
                || precedes_recovery
                || job.paths.iter().any(|played| group.0.iter().any(|it| stops(played, it))))
    }

    /// A failure always stands. A pass needs the check to have seen something, to its end.
    fn case(&self, job: &Job, check: &Check) -> Case {
        let own = |group: &Group<'a>| {
            let mut reported =
                group.0.iter().copied().filter(|it| self.reporters(it).contains(&check.id));
            reported.clone().find(|it| self.owner(it) == Some(check.id)).or(reported.next())
        };
        let violations: Vec<&Violation> = self.groups.iter().filter_map(own).collect();
        let notes = job.paths.iter().flat_map(|it| it.notes.clone()).chain(self.notes(job));
        let findings = violations
            .iter()
            .map(|it| self.teller.finding(it))
            .chain(notes.map(|it| Finding::new(Severity::Note, it)));
        let mut case = Case::ran(check.id, check.rules, check.about, findings.collect());
        if let Some(reason) = self.why_not_judged(job, check).filter(|_| case.passed()) {
            (case.status, case.skip_reason) = (Status::Skipped, Some(reason));
        }
        case.rerun = violations.first().map(|it| self.rerun_of(it));
        case.source = Some(check.source.into());
        let mut payments: Vec<_> = job.paths.iter().flat_map(|it| it.payments.clone()).collect();
        case.took = self.teller.time_of(&payments);
        payments.extend(
            violations
                .iter()
                .filter_map(|it| it.payment)
                .filter(|&it| !job.owns(it))
                .collect::<BTreeSet<_>>(),
        );
        let is_virtual = job.is(RECOVERY) || job.is("resilience/retry-plan");
        case.timeline = self.teller.draw(&payments, &violations, is_virtual);
        if let Some(timeline) = &mut case.timeline {
            timeline.bands = job.bands.clone();
            timeline.outages.extend(job.is(RECOVERY).then(super::run::shared_outage));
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
            || !job.is(HOMOLOGATION)
            || job.paths.iter().any(|it| it.ending.is_none());
        if let Some(reason) =
            self.manner.cut_short.filter(|_| is_open || unfinished.is_some()).or(unfinished)
        {
            return Some(reason.to_owned());
        }
        let has_paying_path = job.paths.iter().any(|it| it.path.is_meant_to_be_paid());
        let telling =
            || job.paths.iter().filter(|it| it.path.is_meant_to_be_paid() || !has_paying_path);
        let lack = match check.needs {
            _ if job.is("resilience/health") && self.verdict.has_explained_outage => {
                Some(String::new())
            }
            _ if job.lack.is_some() => job.lack.clone(),
            Some((rule, lack)) => (self.verdict.exercised(rule).0 == 0).then(|| lack.to_owned()),

            None if job.paths.is_empty() || telling().any(|it| self.has_shown_its_flow(it)) => None,
            None => Some(
                telling()
                    .find_map(|it| self.reason(it))
                    .unwrap_or("its payments got no usable answer".into()),
            ),
        }?;
        let blockers: Vec<usize> = (1..)
            .zip(&self.groups)
            .filter(|(_, it)| self.blocks(it, job))
            .map(|(number, _)| number)
            .collect();
        Some(if blockers.is_empty() {
            lack
        } else {
            format!("blocked by cause {}", list(blockers))
        })
    }

    fn has_shown_its_flow(&self, played: &Played) -> bool {
        played.is_done() && self.reason(played).is_none()
    }

    /// Why a path showed nothing, unless that is the connector's fault.
    fn reason(&self, played: &Played) -> Option<String> {
        let first = played.payments.first().map(|&it| self.teller.record.history.life(it));
        let redirects = first
            .as_ref()
            .is_some_and(|it| it.creates().any(|it| it.answer.url.is_some() && !it.is_final()));
        match &played.ending {
            _ if played.path.expected == Expected::PerhapsRedirect && !redirects => Some(
                "no custom method redirects; methods.redirect in the config can name one".into(),
            ),
            Some(Err(Stop::NotTried(reason))) => {
                Some(format!("for {}, {reason}", self.teller.record.orders[first?.no.0].means()))
            }
            _ => None,
        }
    }

    fn notes(&self, job: &Job) -> BTreeSet<String> {
        let mut notes: BTreeSet<String> = job
            .paths
            .iter()
            .filter(|it| !it.is_done())
            .filter_map(|it| Some(format!("Not tried to its end: {}.", self.reason(it)?)))
            .collect();
        if job.is("resilience/delay-to-cancel") {
            notes.extend(self.plans());
        }
        if job.is("acquirer/declines") && !job.paths.is_empty() {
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
        let record = self.teller.record;
        let pending = record
            .history
            .exchanges
            .iter()
            .rev()
            .filter(|it| it.is_create() && it.is(connector::Status::Undefined));
        let firsts: BTreeMap<_, _> =
            pending.map(|it| (&record.orders[it.payment.0].method.name, it)).collect();
        firsts.into_iter().map(|(name, reply)| {
            let delay = reply.answer.delay_to_cancel.value();
            let Plan { retries, interval, lifetime, rule, .. } = Plan::new(record.history.payments[reply.payment.0].method, delay, &Params::default());
            let given = delay.map_or("no delayToCancel".into(), |delay| format!("delayToCancel {delay}"));
            format!("{name}: {given} plans {retries} retries, {interval} apart, and cancels after {lifetime} ({rule}).")
        })
    }

    /// What passing checks left out, with how many each reason touches.
    fn not_tried(&self) -> Vec<String> {
        let mut reasons: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
        for (job, check) in self.jobs.iter().filter_map(|it| Some((it, it.check?))) {
            let is_blocked = self.groups.iter().any(|it| self.blocks(it, job));
            for played in job.paths.iter().filter(|it| {
                !it.is_done() && !is_blocked && self.why_not_judged(job, check).is_none()
            }) {
                self.reason(played)
                    .into_iter()
                    .for_each(|reason| _ = reasons.entry(reason).or_default().insert(check.id));
            }
        }
        reasons
            .into_iter()
            .map(|(reason, checks)| format!("part of {}: {reason}", count(checks.len(), "check")))
            .collect()
    }

    /// A group passes only if a payment of its own got somewhere.
    fn verdict_group(&self, name: &'static str) -> report::Group {
        let jobs = || self.jobs.iter().filter(move |it| it.is(name));
        let paths = || {
            jobs()
                .chain(self.jobs.iter().filter(|it| it.check.is_none() && name == RESILIENCE))
                .flat_map(|it| &it.paths)
        };
        let is_accepted = |played: &Played| {
            let first = played
                .payments
                .first()
                .and_then(|&it| self.teller.record.history.life(it).first_served());
            first.is_some_and(|it| {
                !it.is(connector::Status::Denied)
                    || !played.path.is_meant_to_be_paid() && !paths().any(asks_to_be_paid)
            })
        };
        let has_run_flow = paths().any(is_accepted);
        let has_flows = jobs().any(|it| {
            it.lack.is_some()
                || it.paths.iter().any(asks_to_be_paid)
                || it.check.is_some_and(|it| it.needs.is_some())
        });
        report::Group { name, has_run_flow, needs_flow: has_flows }
    }
}

fn asks_to_be_paid(played: &Played) -> bool {
    played.path.is_meant_to_be_paid() && played.path.steps != [Step::Cancel(100)]
}
