//! Judges an unmodified connector, from in front of it and from behind.
//!
//! A check names paths. The player takes each as the gateway would, and the proxy passes on what the
//! connector sends its acquirer. All of that goes into one history, which the model's judge reads.

mod acquirer;
mod checks;
pub mod config;
mod findings;
pub mod fuzz;
mod gateway;
mod io_app;
mod journal;
pub mod offer;
mod order;
mod path;
mod player;
pub mod reply;
mod run;
mod setup;

pub use setup::{Place, Target, block_on};

use crate::report::selection::{Choice, Filters};
use crate::report::{Case, Report};
use anyhow::Result;
use checks::{ACQUIRER, Check};
use run::Job;

pub async fn examine(target: &Target, filters: &Filters, deny_warnings: bool) -> Result<Report> {
    let labels: Vec<_> = checks::ALL.iter().map(Check::label).collect();
    let (selection, config) = (filters.select(&labels)?, target.read_config()?);
    let has_acquirer = config.acquirer.is_some() || matches!(target.place, Place::Demo(_));
    // Without an acquirer, its checks are listed only for someone who asks for nothing else.
    let wants_others = checks::ALL
        .iter()
        .any(|it| it.group() != ACQUIRER && selection.choose(it.label()) != Choice::Leave);
    let listed =
        checks::ALL.iter().filter(|it| has_acquirer || !wants_others || it.group() != ACQUIRER);
    let chosen = listed.clone().filter(|it| selection.choose(it.label()) == Choice::Run);
    let mut jobs: Vec<Job> = chosen.map(Some).map(Job::new).collect();
    let mut report = Report::new("certify", "");
    report.suite_digest = Some(checks::digest());
    {
        let session =
            target.start(config, jobs.iter().any(|it| it.is(ACQUIRER)), &mut report).await?;
        let mut problems = Vec::new();
        let work = run::carry_out(&session.gateway, &mut jobs, target.jobs, &mut problems);
        let cut_short = session.until_stopped(work).await?;
        let rerun = format!(
            "modeoff certify {}{}",
            session.flags,
            if deny_warnings { " --deny-warnings" } else { "" }
        );
        session.describe(&mut report);
        let manner =
            findings::Manner { deny_warnings, rerun: &rerun, cut_short: cut_short.as_deref() };
        findings::fill(&mut report, &session.gateway, &jobs, &manner);
        report
            .groups
            .iter_mut()
            .filter(|it| it.name == ACQUIRER)
            .for_each(|it| it.has_run_flow &= problems.is_empty());
        report.errors.extend(problems);
        report.stopped = cut_short;
        session.conclude(&mut report)?;
    }
    for check in listed {
        if let Choice::Skip(reason) = selection.choose(check.label()) {
            let skipped = Case::skipped(check.id, check.rules, check.about, reason);
            report.cases.push(Case { source: Some(check.source.into()), ..skipped });
        }
    }
    report.cases.sort_by_key(|case| checks::ALL.iter().position(|check| check.id == case.id));
    selection.settle(&mut report);
    Ok(report)
}
