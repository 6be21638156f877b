//! Runs the chosen checks side by side, and turns what they found into a report.

use super::checks::{self, Check, Reach};
use super::drawing::draw;
use super::journal::{Occasion, Topic};
use super::payment::Status;
use super::probe::{Flow, Probe, Stop, skip};
use super::session::{CALLBACK_WAIT, Session};
use crate::report::selection::{Choice, Selection};
use crate::report::{Case, Report, Severity};
use crate::support::{interrupt, progress, text};
use anyhow::Result;
use futures_util::{StreamExt, stream};
use modeoff_model::{Span, Time};
use std::{cell::RefCell, collections::HashMap, num::NonZeroUsize, time::Duration};
use tokio::time::sleep;

/// The listener stays up this long after the checks start, and after the slowest first callback.
const LEAST_LISTENING: Span = Span::seconds(8);
const AFTER_CALLBACK: Span = Span::seconds(5);

pub struct Options {
    pub jobs: Option<NonZeroUsize>,
    pub deny_warnings: bool,
    pub rerun: String,
}

/// A check that is to run. Its second probe is used only to time it again.
struct Job<'a> {
    check: &'static Check,
    probes: [Probe<'a>; 2],
    /// Which probe counts, and how it ended, once it has.
    ending: RefCell<(usize, Option<Flow>)>,
}

pub async fn run(
    session: &Session,
    selection: &Selection<'_>,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let chosen = checks::ALL.iter().filter(|check| selection.choose(check.label()) == Choice::Run);
    let job = |check| Job {
        check,
        probes: [(); 2].map(|()| Probe::new(session)),
        ending: RefCell::default(),
    };
    let jobs: Vec<Job> = chosen.map(job).collect();
    tokio::select! {
        done = carry_out(session, &jobs, options) => done?,
        () = session.serve_retry_requests() => {}
        () = interrupt::wait() => report.stopped = Some(interrupt::REASON.into()),
    }
    let cut_short = report.stopped.clone().or(session.sender.was_capped().then(|| {
        format!("the cap of {} requests was reached; --max-requests raises it", session.sender.cap)
    }));
    for check in checks::ALL {
        let job = jobs.iter().find(|job| job.check.id == check.id);
        let mut case = match (job, selection.choose(check.label())) {
            (Some(job), _) => job.conclude(cut_short.as_deref(), options),
            (_, Choice::Skip(reason)) => Case::skipped(check.id, check.rules, check.about, reason),
            _ => continue,
        };
        case.source = Some(check.source.into());
        report.cases.push(case);
    }
    report.stopped = cut_short.or(session.error.get().cloned());
    describe(session, report);
    Ok(())
}

async fn carry_out(session: &Session, jobs: &[Job<'_>], options: &Options) -> Result<()> {
    let bar = progress::bar(jobs.len() as u64);
    bar.set_message("asking for the manifest");
    session.greet().await?;
    bar.set_message("checking");
    let start = session.journal.now();
    // The checks on the whole run share one sample, so that each has something to judge by itself.
    let sampler = jobs.iter().find(|job| job.check.scope == Reach::Run);
    let work = async |job: &Job<'_>| {
        let sample = async {
            if sampler.is_some_and(|sampler| sampler.check.id == job.check.id) {
                checks::sample(&Probe::new(session)).await;
            }
        };
        tokio::join!(job.attempt(0), sample);
        bar.inc(1);
    };
    stream::iter(jobs).for_each_concurrent(options.jobs.map(usize::from), work).await;
    // VTEX's suite has the connector to itself, so the load of this run must not fail a flow.
    for job in jobs.iter().filter(|job| job.check.scope == Reach::Timed) {
        if !job.probes[0].has_failed() && checks::slow_answer(&job.probes[0]).is_some() {
            bar.set_message(format!("timing {} by itself", job.check.id));
            job.attempt(1).await;
        }
    }
    if jobs.iter().any(|job| job.check.is_open_ended()) {
        bar.set_message("listening for late callbacks");
        linger(session, start).await;
    }
    Ok(())
}

async fn linger(session: &Session, start: Time) {
    let journal = &session.journal;
    if journal.select(|entry| entry.is(Status::Undefined)).is_empty() {
        return;
    }
    let limit = journal.now() + Span::seconds(CALLBACK_WAIT.as_secs());
    loop {
        let callbacks = journal.select(|entry| entry.is_callback());
        let firsts: HashMap<_, _> =
            callbacks.iter().rev().map(|it| (&it.payment.id, it.at)).collect();
        let ends = firsts.into_values().map(|at| at + AFTER_CALLBACK);
        match ends.fold(start + LEAST_LISTENING, Time::max).min(limit) - journal.now() {
            Span::ZERO => return,
            left => sleep(Duration::from_millis(left.0)).await,
        }
    }
}

impl Job<'_> {
    async fn attempt(&self, number: usize) {
        self.ending.replace((number, None));
        let ending = (self.check.probe)(&self.probes[number]).await;
        self.ending.replace((number, Some(ending)));
    }

    /// A failure always stands. A pass needs the check to have run to its end.
    fn conclude(&self, cut_short: Option<&str>, options: &Options) -> Case {
        let (Check { id, rules, about, .. }, (number, ending)) = (self.check, self.ending.take());
        let probe = &self.probes[number];
        let reviewed = self.check.review.map_or(Ok(()), |review| review(probe));
        let ending = match (ending, cut_short) {
            (Some(ending), None) => ending.and(reviewed),
            (Some(Ok(())), _) if !self.check.is_open_ended() => reviewed,
            (_, reason) => Err(skip(reason.unwrap_or_default())),
        };
        let mut findings = probe.findings.take();
        let warnings = findings.iter_mut().filter(|it| it.severity == Severity::Warning);
        warnings.filter(|_| options.deny_warnings).for_each(|it| it.severity = Severity::Failure);
        let mut case = Case::ran(id, rules, about, findings);
        if let (Err(Stop::Skip(reason) | Stop::Unfinished(reason)), true) = (ending, case.passed())
        {
            case = Case { findings: case.findings, ..Case::skipped(id, rules, about, reason) };
        }
        if case.findings.iter().any(|finding| finding.severity != Severity::Note) {
            case.rerun = Some(format!("{} --only {id}", options.rerun));
        }
        let offences = probe.offences.take();
        probe.payments.borrow_mut().extend(offences.iter().map(|(it, _)| it.payment.clone()));
        let entries = probe.own_entries();
        let is_planned = |topic| matches!(topic, Topic::Create(Occasion::Planned(..)));
        let is_virtual =
            self.check.scope != Reach::Run && entries.iter().any(|entry| is_planned(entry.topic));
        case.timeline = (!entries.is_empty()).then(|| draw(&entries, &offences, is_virtual));
        case
    }
}

/// Adds what there is to say about the run as a whole.
fn describe(session: &Session, report: &mut Report) {
    let Session { sender, listener, journal, .. } = session;
    let methods = session.method_names().filter(|names| !names.is_empty()).map(text::list);
    report
        .fact("Methods", methods.unwrap_or("none from the manifest, so a card is assumed".into()));
    let rate = sender.rate.map(|rate| format!(", at up to {rate} a second")).unwrap_or_default();
    report.fact("Requests", format!("{} of at most {}{rate}", sender.sent(), sender.cap));
    report.field("requests", sender.sent());
    let callbacks = journal.select(|entry| entry.is_callback());
    let mut heard = format!("{} at {}", callbacks.len(), listener.endpoint.name());
    if callbacks.is_empty() && listener.endpoint.is_loopback() && !sender.endpoint.is_loopback() {
        heard += ", which another machine cannot reach: see --callback-url";
    }
    if listener.strays() > 0 {
        heard += &format!(", and {} for no payment of this run", listener.strays());
    }
    report.fact("Callbacks", heard);
    report.fact("Scope", "this prepares for VTEX's homologation, and does not replace it");
    listener.credentials_seen().iter().for_each(|secret| report.secrets.add(secret));
    report.errors.extend(session.error.get().cloned());
    let entries = journal.select(|_| true);
    report.timeline = (!entries.is_empty()).then(|| draw(&entries, &[], false));
}
