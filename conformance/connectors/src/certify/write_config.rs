//! `--write-config`: learns what the config lacks, tries that on fresh payments, and saves it.

use super::learn::file;
use super::run::{
    Starter,
    survey::{Survey, await_results},
};
use super::{Money, session::Session, target::Target};
use crate::wire::config::Config;
use crate::wire::dialect::keys::AcquirerKeys;
use anyhow::{Context, Result, bail, ensure};
use futures_util::future::LocalBoxFuture;
use modeoff_common::report::Report;
use modeoff_common::{files, text::count};
use std::path::Path;

/// The report judges nothing.
/// Unless it were boxed, each caller would compile it anew.
pub fn write_config<'a>(target: &'a Target, path: &'a Path) -> LocalBoxFuture<'a, Result<Report>> {
    Box::pin(learn_and_write(target, path))
}

async fn learn_and_write(target: &Target, path: &Path) -> Result<Report> {
    files::check_writable(path)?;
    let start =
        target.config.as_deref().map(|start| files::read(start, |text| Ok(text.to_owned())));
    let start = start.transpose()?.unwrap_or_default();
    let (mut config, mut report) = (target.read_config()?, Report::new("certify", ""));
    let given = config.acquirer.as_mut().context("--write-config needs --acquirer URL")?;
    // The demo's own dialect would leave nothing to learn.
    if start.parse::<toml::Table>()?.get("acquirer").is_none() {
        *given =
            AcquirerKeys { url: given.url.clone(), unit: given.unit, ..AcquirerKeys::default() };
    }
    let given = given.clone();
    let session = Session::start(target, config, false, &mut report).await?;
    let (gateway, mut survey) = (&*session.gateway, Survey::new(Money::Amounts));
    let playing = async {
        gateway.greet().await?;
        let mut played = Vec::new();
        survey.take(&Starter::new(gateway, None), &mut played).await;
        if gateway.config.shopper.is_none() {
            await_results(gateway, &mut played).await;
        }
        survey.look_for_gaps(gateway).await;
        Ok(())
    };
    if let Some(reason) = session.until_stopped(playing).await? {
        bail!("{reason}, so no config was written");
    }
    let secrets = gateway.all_secrets();
    let lack = Money::Amounts.lack(gateway, "", survey.is_counted);
    let problems = Vec::from_iter(survey.problems.iter().cloned().chain(lack));
    ensure!(
        problems.is_empty(),
        "no config was written: {}",
        secrets.hide(&problems.join(". Also, "))
    );
    ensure!(survey.is_counted, "no config was written, as the connector accepted no payment");

    let learnt = survey.learnt.take().unwrap_or_default();
    let (text, withheld) = file::render(&start, &given, &learnt, &secrets)?;
    Config::check_keys(&text)
        .context("the learnt config is not valid, which is a fault of modeoff's")?;
    files::write_atomically(path, &text)?;
    report.fact("Wrote", path.display());
    for (name, lines) in
        [("Assumed", &learnt.assumed), ("Left out", &learnt.left_out), ("Withheld", &withheld)]
    {
        for line in lines {
            report.fact(name, line);
        }
    }
    let flags = session.flags_with_config(target, path);
    report.fact("Next", format!("read the file, and then run: modeoff certify {flags}"));
    report.field("config", path.display().to_string());
    let payments = count(gateway.journal.read(|record| record.orders.len()), "payment");
    report.tally = Some(format!("a dialect that explains {payments}; nothing was judged"));
    (report.pass_word, report.withholds_verdict, report.secrets) = (Some("LEARNT"), true, secrets);
    Ok(report)
}
