//! Judges an unmodified connector, from in front of it and from behind.
//!
//! A check names paths. The player takes each as the gateway would, and the proxy passes on what the
//! connector sends its acquirer. All of that goes into one history, which the model's judge reads.

mod checks;
pub(crate) mod findings;
pub mod fuzz;
mod io_app;
mod learn;
mod money;
mod path;
mod player;
pub(crate) mod proven;
pub(crate) mod run;
mod search;
pub(crate) mod session;
mod target;
mod write_config;

pub use modeoff_common::command::{Command, USUAL_URL};
pub use money::Money;
pub use session::{block_on, block_on_without_waits};
pub use target::{Place, Target};
pub use write_config::write_config;

use crate::wire::gateway::Gateway;
use anyhow::{Context, Result};
use checks::{Check, Group, Requires};
use futures_util::future::LocalBoxFuture;
use modeoff_common::report::selection::{Choice, Filters};
use modeoff_common::report::{Case, Report};
use modeoff_model::connector::{History, PaymentNo, judge::Settings};
use run::{Job, Progress, survey::Survey};
use session::Session;

pub async fn examine(target: &Target, filters: &Filters, deny_warnings: bool) -> Result<Report> {
    Ok(examine_and_record(target, filters, deny_warnings).await?.0)
}

/// Also gives all that the judge was given. Unless it were boxed, each caller would compile it anew.
pub fn examine_and_record<'a>(
    target: &'a Target,
    filters: &'a Filters,
    deny_warnings: bool,
) -> LocalBoxFuture<'a, Result<(Report, History, Settings)>> {
    Box::pin(run_checks(target, filters, deny_warnings))
}

/// Plays one schedule, after the first look that it needs. Gives its payment.
pub(crate) async fn play_schedule(gateway: &Gateway, text: &str) -> Result<PaymentNo> {
    let path = fuzz::saved::parse_one(text)?;
    let mut jobs = vec![Job::new(checks::all().find(|check| check.id == family_of(&path)))];
    let mut done = Progress {
        survey: Survey::new(Money::Movements),
        replayed: Some(path),
        ..Progress::default()
    };
    Box::pin(run::carry_out(gateway, &mut jobs, None, &mut done)).await?;
    let mut played = jobs
        .iter()
        .flat_map(|job| &job.paths)
        .filter(|played| played.is_schedule() && !played.is_control);
    let payment = played.find_map(|played| played.payments.first().copied());
    payment.with_context(|| {
        format!(
            "the schedule could not be played: {}",
            done.survey.problems.first().map_or("no charge was seen", String::as_str)
        )
    })
}

fn family_of(path: &path::Path) -> &'static str {
    search::family(path).unwrap_or("acquirer/repeats")
}

async fn run_checks(
    target: &Target,
    filters: &Filters,
    deny_warnings: bool,
) -> Result<(Report, History, Settings)> {
    let labels: Vec<_> = checks::all().map(Check::label).collect();
    let replayed = target.schedule.as_deref().map(fuzz::saved::parse_one).transpose()?;
    let family = replayed.as_ref().map(family_of);
    let own = family.map(|id| Filters { only: vec![id.into()], ..Filters::default() });
    let filters = own.as_ref().unwrap_or(filters);
    let (selection, config) = (filters.select(&labels)?, target.read_config()?);
    let has_acquirer = config.acquirer.is_some();
    let has_webhooks = config.webhooks.is_some() || matches!(target.place, Place::Demo(_));
    let mut wanted = checks::all().filter(|check| selection.choose(check.label()) == Choice::Run);
    let money = if wanted.clone().any(|check| check.id == "acquirer/amounts")
        || replayed.is_some() && config.acquirer.as_ref().is_some_and(|keys| keys.unit.is_some())
    {
        Money::Amounts
    } else if wanted.any(|check| check.group == Group::Acquirer) {
        Money::Movements
    } else {
        Money::Nothing
    };
    let can_run = |check: &Check| match check.requires {
        Requires::Nothing => has_acquirer || check.group != Group::Acquirer,
        Requires::Webhooks => has_acquirer && has_webhooks,
        Requires::Dependencies => {
            has_acquirer
                && (!config.dependencies.is_empty() || matches!(target.place, Place::Demo(_)))
        }
        Requires::SecondMerchant => has_acquirer && config.second_merchant.is_some(),
        Requires::Shopper => has_acquirer && config.shopper.is_some(),
        Requires::Process => has_acquirer && !matches!(target.place, Place::Url(_)),
    };
    // A check that cannot run is listed only for someone who asks for nothing else.
    let wants_others = checks::all()
        .any(|check| can_run(check) && selection.choose(check.label()) != Choice::Leave);
    let listed = Vec::from_iter(checks::all().filter(|check| can_run(check) || !wants_others));
    let chosen =
        listed.iter().copied().filter(|check| selection.choose(check.label()) == Choice::Run);
    let mut jobs: Vec<Job> = chosen.map(Some).map(Job::new).collect();
    let mut report = Report::new("certify", "");
    report.suite_digest = Some(checks::digest());

    let session = Session::start(target, config, money > Money::Nothing, &mut report).await?;
    let (gateway, mut done) = (
        &session.gateway,
        Progress { survey: Survey::new(money), replayed, ..Progress::default() },
    );
    let cut_short =
        session.until_stopped(run::carry_out(gateway, &mut jobs, target.jobs, &mut done)).await?;
    run::share_out(&mut done.search, &mut jobs);
    let Progress { mut survey, search, timeouts_cleared, .. } = done;
    let rerun = format!(
        "modeoff certify {}{}",
        session.flags,
        if deny_warnings { " --deny-warnings" } else { "" }
    );
    session.describe(&mut report);
    let options =
        findings::Options { deny_warnings, rerun: &rerun, cut_short: cut_short.as_deref() };
    findings::fill(&mut report, gateway, &jobs, &options);
    for group in report.groups.iter_mut().filter(|group| group.name == Group::Acquirer.name()) {
        group.has_run_flow &= survey.problems.is_empty();
    }
    survey.describe(&mut report);
    if cut_short.is_none() {
        report.errors.extend(money.lack(gateway, &rerun, survey.is_counted));
    }
    report.stopped = cut_short;
    search.describe(&mut report);
    run::again::describe(timeouts_cleared, &mut report);
    session.conclude(&mut report)?;

    for check in listed {
        if let Choice::Skip(reason) = selection.choose(check.label()) {
            let skipped = Case::skipped(check.id, check.rules, check.about, reason);
            report.cases.push(Case { source: Some(check.source.into()), ..skipped });
        }
    }
    report.cases.sort_by_key(|case| checks::all().position(|check| check.id == case.id));
    selection.settle(&mut report);
    Ok((report, gateway.journal.read(|record| record.history.clone()), gateway.settings()))
}
