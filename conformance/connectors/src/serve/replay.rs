//! Plays a saved file with no page, and reports as `certify` does.

use super::judging::{self, Judgement};
use super::local::LocalGateway;
use super::{saved, views};
use crate::certify::findings::{Writer, describe_waivers};
use crate::certify::{Money, Target};
use anyhow::Result;
use futures_util::future::LocalBoxFuture;
use modeoff_common::report::{Case, Cause, Finding, Group, Report, Severity};
use modeoff_common::text::{count, list, quote};
use modeoff_common::{files, lock};
use modeoff_model::RuleId;
use modeoff_model::rules::Family;
use modeoff_model::{connector::Route, spec::connector::deadlines::TIME_TO_MEND};
use std::{path::Path, time::Duration};

/// Unless it were boxed, each caller would compile it anew.
pub fn replay<'a>(
    target: &'a Target,
    file: &'a Path,
    money: Money,
) -> LocalBoxFuture<'a, Result<Report>> {
    Box::pin(play_file(target, file, money))
}

async fn play_file(target: &Target, file: &Path, money: Money) -> Result<Report> {
    let (actions, mut report) = (files::read(file, saved::parse)?, Report::new("serve", ""));
    let (local, session) = LocalGateway::start(target, &mut report).await?;
    let (wires, mut problems) = (&local.wires, Vec::new());
    let play = async {
        let methods = wires.greet().await?;
        lock(&local.state).methods = Some(methods);
        for (place, action) in actions {
            if let Err(error) = local.act(action).await {
                let problem = format!("{}: actions[{place}]: {error:#}", files::name(file));
                problems.push(wires.all_secrets().hide(&problem));
                break;
            }
        }
        // A connector may yet void a second charge.
        if judging::find(wires).verdict.failures().next().is_some() {
            tokio::time::sleep(Duration::from_millis(TIME_TO_MEND.0)).await;
        }
        Ok(())
    };
    let work = async {
        tokio::select! {
            played = play => played,
            () = local.follow_journal() => Ok(()),
        }
    };
    report.stopped = session.until_stopped(work).await?;
    report.fact("Replayed", files::name(file));
    let statuses = views::statuses(&local);
    report.fact("Payments", list(statuses.iter().map(|(status, n)| format!("{n} {status}"))));
    session.describe(&mut report);

    let findings = judging::find(wires);
    let rerun = format!(
        "modeoff serve {}{} --replay {}",
        local.flags,
        money.flag(),
        quote(&file.to_string_lossy())
    );
    add_cases(&mut report, &findings, &rerun);
    name_what_is_paid_but_cancelled(&mut report, &views::paid_but_cancelled(&local));
    let secrets = wires.all_secrets();
    let has_run_flow = wires.journal.read(|record| {
        describe_waivers(
            &mut report,
            &findings.verdict,
            &wires.waived,
            &Writer { record, secrets: &secrets },
        );
        record
            .lives()
            .any(|life| life.first_served().is_some() || !life.state.books.charges.is_empty())
    });
    report.groups = vec![Group { name: "replay", has_run_flow, needs_flow: true }];
    if wires.proxy.is_none() {
        report.reserve("no money was counted");
    } else if money > Money::Nothing {
        problems.extend(findings.gaps);
    }
    let is_counted =
        wires.proxy.as_ref().is_some_and(|proxy| proxy.traffic().matched.contains(&Route::Charge));
    problems.extend(money.lack(wires, &rerun, is_counted));
    report.errors.extend(problems);
    session.conclude(&mut report)?;
    Ok(report)
}

/// It need break no rule of the connector's, and yet is what a user most wants to know.
fn name_what_is_paid_but_cancelled(report: &mut Report, numbers: &[usize]) {
    if !numbers.is_empty() {
        let message = format!(
            "{} paid but cancelled: payment {}",
            count(numbers.len(), "order"),
            list(numbers)
        );
        let finding = Finding::new(
            Severity::Warning,
            format!("{message}. The shopper was charged, and has no order."),
        );
        report.cases.push(Case::ran(
            "replay/paid-but-cancelled",
            &[],
            "No order is cancelled while its charge stands.",
            vec![finding],
        ));
        report.reserve(message);
    }
}

/// A case for each rule that binds a connector.
fn add_cases(report: &mut Report, Judgement { findings, verdict, .. }: &Judgement, rerun: &str) {
    let id = |rule: RuleId| format!("replay/{}", rule.as_str().to_lowercase());
    report.causes.extend(findings.iter().map(|found| Cause {
        finding: found.finding.clone(),
        checks: found.finding.rule.map(id).into_iter().collect(),
        rerun: rerun.into(),
        ..Cause::default()
    }));
    let binds = |rule: &RuleId| matches!(rule.rule().family, Family::Connector | Family::Acquirer);
    for rule in RuleId::ALL.iter().copied().filter(binds) {
        let all = findings.iter().map(|found| found.finding.clone());
        let own = Vec::from_iter(all.filter(|finding| finding.rule == Some(rule)));
        let (about, has_failed) = (
            rule.rule().statement,
            own.iter().any(|finding| finding.severity == Severity::Failure),
        );
        report.cases.push(if own.is_empty() && verdict.exercised(rule).0 == 0 {
            Case::skipped(&id(rule), &[rule], about, "no action exercised the rule")
        } else {
            let rerun = has_failed.then(|| rerun.into());
            Case { rerun, ..Case::ran(&id(rule), &[rule], about, own) }
        });
    }
}
