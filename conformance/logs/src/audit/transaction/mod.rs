//! VTEX's own log of one transaction. Too little of its format is published to judge it by the
//! rules, but enough to tell what happened.

mod ending;
mod rows;

use super::Options;
use anyhow::{Context, Result, ensure};
use ending::{Ending, ending, payments};
use modeoff_common::report::timeline::{self, Kind, Timeline};
use modeoff_common::report::{Line, Report};
use modeoff_common::{
    secrets::Secrets,
    text::{count, duration},
};
use modeoff_model::{Method, Params, Seconds, Time, plan::Plan};
use rows::{Mark, Row};
use serde_json::json;
use std::collections::{HashMap, HashSet};

/// VTEX gives no more rows than this (known issue 778408).
const MOST_ROWS: usize = 5000;

pub(crate) fn tell(text: &str, options: &Options, report: &mut Report) -> Result<()> {
    let (mut rows, lost) = rows::read(text, &options.reading)?;
    let all = rows.len();
    if let Some(id) = &options.payment {
        let own = rows.iter().find(|row| row.payment.as_ref() == Some(id));
        let transaction =
            own.with_context(|| format!("has no payment {id:?}"))?.transaction.clone();
        rows.retain(|row| {
            row.payment.as_ref().map_or(row.transaction == transaction, |own| own == id)
        });
    }
    let marks: Vec<(&Row, &Mark)> =
        rows.iter().filter_map(|row| Some((row, row.mark.as_ref()?))).collect();
    ensure!(
        !marks.is_empty(),
        "is one of VTEX's transaction logs, but none of its {} is understood",
        count(rows.len(), "row")
    );

    let (ending, unread) = (ending(&marks), rows.len() - marks.len());
    let calls = |id: &str| {
        marks.iter().filter(|(row, mark)| subject(row) == id && **mark == Mark::Call).count()
    };
    let retries: usize = payments(&marks).iter().map(|id| calls(id).saturating_sub(1)).sum();
    let after = if retries > 0 {
        format!(", after {retries} {}", if retries == 1 { "retry" } else { "retries" })
    } else {
        String::new()
    };
    (report.pass_word, report.withholds_verdict) = (Some("NO VERDICT"), true);
    report.tally = Some(format!("{}{after}", ending.in_words()));
    report.fact(
        "Log",
        "VTEX's log of one transaction, which shows too little for a verdict on the rules",
    );
    let plans = payments(&marks)
        .into_iter()
        .filter_map(|id| compare_plans(id, &marks, &options.figures.params, report))
        .collect::<Vec<_>>();
    report.fact("Not understood", format!("{unread} of {}", count(rows.len(), "row")));
    report.fact("Note", "times without a zone are read as UTC");
    report.cautions.extend(cautions(&rows, all, &lost));
    modeoff_common::params::record(&options.figures.params, report);
    report.story = story(&marks);
    let hidden =
        |line: &Line| Line { subject: Secrets::default().hide(&line.subject), ..line.clone() };
    report.field("kind", "vtex-transaction");
    report.field("transaction", json!({"ending": ending, "retries": retries, "plans": plans, "rows": rows.len(), "notUnderstood": unread}));
    report.field("story", Vec::from_iter(report.story.iter().map(hidden)));
    let mut drawing = Timeline::default();
    let drawn = marks.iter().zip(&report.story).map(|((_, mark), line)| {
        (
            line.subject.clone(),
            timeline::Mark { at: line.at, kind: kind(mark), label: line.what.clone() },
        )
    });
    drawing.extend(drawn);
    report.timeline = Some(drawing);
    Ok(())
}

fn cautions(rows: &[Row], in_file: usize, lost: &[String]) -> impl Iterator<Item = String> {
    let transactions =
        HashSet::<_>::from_iter(rows.iter().filter_map(|row| row.transaction.as_ref())).len();
    let cautions = [
        (in_file >= MOST_ROWS)
            .then(|| format!("VTEX gives at most {MOST_ROWS} rows, so some may be missing")),
        (transactions > 1).then(|| {
            format!("{transactions} transactions are told as one; --payment tells one payment's")
        }),
        lost.first().map(|first| {
            format!(
                "{} skipped and lost, so the story may be wrong: {first}",
                count(lost.len(), "bad row")
            )
        }),
    ];
    cautions.into_iter().flatten()
}

fn subject(row: &Row) -> &str {
    row.payment.as_deref().unwrap_or("transaction")
}

/// RP-16: a payment's last logged plan, beside the one that its `delayToCancel` gives.
fn compare_plans(
    id: &str,
    marks: &[(&Row, &Mark)],
    params: &Params,
    report: &mut Report,
) -> Option<serde_json::Value> {
    let own =
        || marks.iter().rev().filter(|(row, _)| row.payment.as_deref().is_none_or(|own| own == id));
    let (planned_at, logged): (Time, u64) = own().find_map(|(row, mark)| match mark {
        &&Mark::Plan { retries, .. } => Some((row.at, retries)),
        _ => None,
    })?;
    let given = |(_, mark): &(&Row, &Mark)| {
        if let Mark::Reply { delay, .. } = mark { *delay } else { None }
    };
    let delay = own()
        .filter(|(row, _)| row.at <= planned_at)
        .find_map(given)
        .or_else(|| own().rev().find_map(given));
    // The log does not name the method, and only Pix has a plan of its own.
    let [usual, pix] =
        [Method::CreditCard, Method::Pix].map(|method| Plan::new(method, delay, params));
    let agrees = |plan: &Plan| (plan.fewest_retries.0..=plan.retries.0).contains(&logged);
    let (plan, of) = if !agrees(&usual) && agrees(&pix) { (pix, " for Pix") } else { (usual, "") };
    let from = delay.map_or("with no delayToCancel in the log".into(), |Seconds(delay)| {
        format!("with delayToCancel {delay}")
    });
    let (verb, model) = (
        if agrees(&plan) { "agrees" } else { "differs" },
        format!("{} retries, {} apart", plan.retries, duration(plan.interval)),
    );
    report.fact(
        "Plan",
        format!(
            "MaxEnqueues is {logged}; {from}, the model gives {model}{of} ({}), which {verb}",
            plan.rule
        ),
    );
    Some(
        json!({"payment": Secrets::default().hide(id), "maxEnqueues": logged, "delayToCancel": delay, "modelRetries": plan.retries, "agrees": agrees(&plan)}),
    )
}

fn story(marks: &[(&Row, &Mark)]) -> Vec<Line> {
    let mut calls = HashMap::new();
    let line = |&(row, mark): &(&Row, &Mark)| {
        let (what, note) = match mark {
            Mark::Started => ("authorization started".into(), ""),
            Mark::Change { from, to } => (format!("from {from} to {to}"), ""),
            Mark::Call => {
                match *calls.entry(row.payment.clone()).and_modify(|calls| *calls += 1).or_insert(0)
                {
                    0 => ("sent".into(), ""),
                    retry => (format!("sent, retry {retry}"), ""),
                }
            }
            Mark::Reply { http, status, delay } => {
                let answer = status.map(String::from).or(http.map(|http| format!("HTTP {http}")));
                let delay = delay.map(|delay| format!(", delayToCancel {delay}"));
                (
                    format!(
                        "replied {}{}",
                        answer.unwrap_or("with no status".into()),
                        delay.unwrap_or_default()
                    ),
                    "",
                )
            }
            Mark::Timeout => ("replied timeout".into(), ""),
            Mark::Plan { retries, interval } => {
                let apart = interval.map(|it| format!(", {} apart", duration(it.span())));
                (format!("planned retries: {retries}{}", apart.unwrap_or_default()), "MaxEnqueues")
            }
            Mark::RetryStarted => ("a retry worker ran".into(), "it also runs after an approval"),
            Mark::RetriesUsedUp => ("retries used up".into(), ""),
            Mark::CancelledFromOutside => ("cancellation requested from outside".into(), ""),
            Mark::Cancelled => ("finished cancelled".into(), ""),
            Mark::ApprovedTooLate => {
                ("approved too late".into(), "a cancellation cannot be undone")
            }
            Mark::Held => ("Contingency Mode is mentioned".into(), ""),
        };
        Line { at: row.at, subject: subject(row).into(), what, note: note.into(), offending: false }
    };
    marks.iter().map(line).collect()
}

fn kind(mark: &Mark) -> Kind {
    match mark {
        Mark::ApprovedTooLate => Kind::Hazard,
        _ if mark.is_approval() => Kind::Approved,
        _ if mark.is_cancellation() => Kind::Cancelled,
        _ if mark.cause() == Some(Ending::Denied) => Kind::Denied,
        Mark::Call => Kind::Sent,
        Mark::Reply { status: Some(_), .. } => Kind::Pending,
        Mark::Reply { .. } | Mark::Timeout => Kind::Error,
        Mark::Held => Kind::Postponed,
        _ => Kind::Other,
    }
}
