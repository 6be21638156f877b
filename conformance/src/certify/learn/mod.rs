//! Learns an acquirer's dialect from a few payments, and writes it as a config.
//!
//! `modeoff` knows what it asked the connector for. So the request that follows a refund is the
//! refund, the field that holds its amount is the amount, and what differs between an approved, a
//! declined and a pending answer is the status.

mod amounts;
mod draft;
mod file;
mod ids;
mod lessons;
mod routes;
mod statuses;

use super::run::{Starter, gaps};
use super::session::Session;
use super::target::Target;
use crate::report::Report;
use crate::support::files;
use crate::support::{
    secrets::Secrets,
    text::{count, list},
};
use crate::wire::config::Config;
use crate::wire::dialect::keys::AcquirerKeys;
use anyhow::{Context, Result, bail};
use draft::{Draft, LearntRoute};
use lessons::Lesson;
use modeoff_model::connector::Route;
use std::path::Path;

/// Plays the payments, and writes the config. The report judges nothing.
pub async fn write_config(target: &Target, path: &Path) -> Result<Report> {
    files::check_writable(path)?;
    let start = target
        .config
        .as_deref()
        .map(|start| files::read(start, |text| Ok(text.to_owned())))
        .transpose()?;
    let (mut config, mut report) = (target.read_config()?, Report::new("certify", ""));
    let is_demo = target.flaws()?.is_some();
    let given = config.acquirer.take().or_else(|| {
        is_demo.then(|| AcquirerKeys {
            url: crate::demo::acquirer::URL.into(),
            ..AcquirerKeys::default()
        })
    });
    let given = given
        .context("--write-config needs --config FILE, with an [acquirer] that has url and bind")?;
    config.acquirer = Some(given.without_dialect());

    let session = Session::start(target, config, false, &mut report).await?;
    let (gateway, mut played) = (&*session.gateway, Vec::new());
    let proxy = gateway.proxy.as_ref().context("there is no acquirer to learn from")?;
    let playing = async {
        gateway.greet().await?;
        lessons::play(&Starter::new(gateway, None), gateway, proxy, &mut played).await;
        Ok(())
    };
    if let Some(reason) = session.until_stopped(playing).await? {
        bail!("{reason}, so no config was written");
    }
    let record = gateway.journal.read(Clone::clone);
    let descriptions = proxy.descriptions();
    let lessons = lessons::gather(&record, &descriptions, &played);
    let secrets = gateway.all_secrets();
    let Some(draft) = learn(&lessons, &given, &secrets) else {
        let seen = gaps::routes_seen(proxy);
        let saw = if seen.is_empty() {
            format!(
                "the connector never called the proxy: {}",
                gaps::how_to_reach_the_proxy(gateway)
            )
        } else {
            format!("no request looked like a charge that succeeded. The routes seen are {seen}")
        };
        bail!(
            "there is nothing to learn from, as {saw}.{}",
            lessons::first_payment(gateway, &record)
        );
    };

    let (text, withheld) =
        file::render(start.as_deref().unwrap_or_default(), &given, &draft, &secrets)?;
    Config::check_keys(&text)
        .context("the learnt config is not valid, which is a fault of modeoff's")?;
    if let Some(old) = file::write(path, &text)? {
        report.fact("Replaced", format!("{}, which is kept as {}", path.display(), old.display()));
    }
    report.fact("Wrote", path.display());
    for (name, lines) in
        [("Assumed", &draft.assumed), ("Left out", &draft.left_out), ("Withheld", &withheld)]
    {
        for line in lines {
            report.fact(name, line);
        }
    }
    let flags = session.flags_with_config(target, path);
    report.fact("Next", format!("read the file, and then run: modeoff certify {flags}"));
    report.field("config", path.display().to_string());
    report.tally = Some(format!(
        "the routes for {}, from {}; nothing was judged",
        list(draft.route_names()),
        count(record.orders.len(), "payment")
    ));
    (report.pass_word, report.withholds_verdict, report.secrets) = (Some("LEARNT"), true, secrets);
    Ok(report)
}

/// `None` if no charge was seen. `given` has what the user has settled already.
fn learn<'a>(
    lessons: &'a [Lesson<'a>],
    given: &AcquirerKeys,
    secrets: &Secrets,
) -> Option<Draft<'a>> {
    let id = ids::of_charge(lessons);
    let mut draft = Draft {
        routes: routes::learn(lessons, id.as_ref().map(|(pointer, _)| pointer.as_str()), secrets),
        ..Draft::default()
    };
    let has_succeeded = |route: &LearntRoute| {
        route.route == Route::Charge
            && route.samples.iter().any(|sample| sample.crossing.is_success())
    };
    if !draft.routes.iter().any(has_succeeded) {
        return None;
    }
    for route in
        Route::ALL.iter().filter(|&&route| draft.routes.iter().all(|learnt| learnt.route != route))
    {
        draft.left_out.push(format!("{route}: the connector sent its acquirer no such request"));
    }
    ids::learn(&mut draft, id);
    amounts::learn(&mut draft, given);
    statuses::learn(&mut draft, lessons, given);
    Some(draft)
}
