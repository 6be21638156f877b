//! The cases: those with findings in full, and the others folded away.

use super::{drawing, lines, prose};
use crate::report::{Case, Finding, Report, Severity, Status};
use crate::text::{count, list};
use maud::{Markup, html};

/// How many cases of each section are shown unfolded, are listed, and are drawn.
const UNFOLDED: usize = 5;
const LISTED: usize = 12;
const DRAWN: usize = 60;

pub(crate) fn with_findings(report: &Report) -> Markup {
    let has_hazards = report.cases.iter().any(|case| case.group() == "hazard");
    let sections = [
        (Status::Failed, "Failures"),
        (Status::Warned, if has_hazards { "Hazards" } else { "Warnings" }),
        (Status::KnownFailure, "Known failures"),
    ];
    html! {
        @for (status, title) in sections {
            @let cases = most_telling_first(report, status);
            @if !cases.is_empty() {
                section {
                    h2 { (title) }
                    @let (listed, others) = cases.split_at(cases.len().min(LISTED));
                    @for (place, case) in listed.iter().enumerate() {
                        @let is_open = place < UNFOLDED && status != Status::KnownFailure && report.new_causes().next().is_none();
                        (card(case, is_open, true))
                    }
                    @if !others.is_empty() {
                        details {
                            summary { (count(others.len(), "more case")) }
                            @for (place, case) in (LISTED..).zip(others) { (card(case, false, place < DRAWN)) }
                        }
                    }
                }
            }
        }
    }
}

pub(crate) fn causes(report: &Report) -> Markup {
    html! {
        @if report.new_causes().next().is_some() {
            section #causes {
                h2 { "Causes" }
                @for (number, cause) in report.new_causes() {
                    @let status = cause.status();
                    details.case open[number <= UNFOLDED] {
                        summary {
                            span.badge .(class(status)) { (status.word()) } " Cause " (number) ": "
                            @if let Some(rule) = cause.finding.rule { b { (rule) } " " (rule.rule().title) }
                        }
                        (finding(&cause.finding, status))
                        @if let Some(timeline) = &cause.timeline { (drawing::figure(timeline)) }
                        @for (label, list) in cause.reach() { p { b { (label) ": " } (list) } }
                        p.note { "Rerun: " code { (cause.rerun) } }
                        @if let Some(open) = &cause.open { p.note { "Step through it: " code { (open) } } }
                    }
                }
            }
        }
    }
}

pub(crate) fn skipped(report: &Report) -> Markup {
    let skips = report.skips();
    html! {
        @if !skips.is_empty() {
            section #skipped {
                h2 { "Skipped" }
                @for (reason, cases) in skips {
                    details.case {
                        summary { b { (count(cases.len(), "case")) ": " } (prose(reason)) }
                        ul { @for case in cases { li { code { (case.id) } } } }
                    }
                }
            }
        }
    }
}

/// Left out for a run whose cases say no more than its table by rule.
pub(crate) fn passed(report: &Report) -> Markup {
    let cases: Vec<&Case> = with_status(report, Status::Passed).collect();
    let is_telling = report.tally.is_none() || cases.iter().any(|case| case.timeline.is_some());
    let mut drawings = 0;
    let cards = html! {
        @for case in &cases {
            @let () = drawings += usize::from(case.timeline.is_some());
            (card(case, false, drawings <= DRAWN))
        }
    };
    html! {
        @if !cases.is_empty() && is_telling {
            section #passed {
                h2 { "Passed" }
                details open[report.rules.is_empty()] {
                    summary { (count(cases.len(), "case")) }
                    (cards)
                }
            }
        }
    }
}

fn with_status(report: &Report, status: Status) -> impl Iterator<Item = &Case> {
    report.cases.iter().filter(move |case| case.status == status)
}

/// The first case for each broken rule, then the second for each, and so on.
fn most_telling_first(report: &Report, status: Status) -> Vec<&Case> {
    let mut seen = std::collections::HashMap::new();
    let mut turn =
        |case: &Case| *seen.entry(case.broken_rule()).and_modify(|n| *n += 1).or_insert(0);
    let mut cases: Vec<&Case> = with_status(report, status).collect();
    cases.sort_by_key(|case| case.is_side_effect());
    let mut cases: Vec<_> = cases.into_iter().map(|case| (turn(case), case)).collect();
    cases.sort_by_key(|&(turn, _)| turn);
    cases.into_iter().map(|(_, case)| case).collect()
}

pub(crate) fn class(status: Status) -> &'static str {
    match status {
        Status::Failed => "fail",
        Status::Passed => "pass",
        _ => "warn",
    }
}

fn card(case: &Case, is_open: bool, is_drawn: bool) -> Markup {
    let class = class(case.status);
    let timeline = case.timeline.as_ref().filter(|_| is_drawn);
    html! {
        details.case open[is_open] {
            summary {
                span.badge .(class) { (case.status.word()) } " " code { (case.id) }
                @if let Some(rule) = case.broken_rule() { " " b { (rule) } " " (rule.rule().title) }
                @if timeline.is_some() && !is_open { span.note { " with a timeline" } }
            }
            @match (case.group(), case.must_hold) {
                ("hazard", _) => p.note { "The hazard: " (prose(&case.about)) },
                (_, None) => p.note { "What it looks for: " (prose(&case.about)) },
                (_, Some(rule)) => {
                    p.note { "What it looks for: " (prose(rule.rule().statement)) }
                    p.note { "A mistake that it would catch: " (prose(&case.about)) }
                }
            }
            @for found in case.findings.iter().take(1) { (finding(found, case.status)) }
            @if let Some(timeline) = timeline { (drawing::figure(timeline)) }
            @for found in case.findings.iter().skip(1) { (finding(found, case.status)) }
            @if let Some(source) = &case.source { p.note { "Source: " (source) } }
            @if let Some(rerun) = &case.rerun { p.note { "Rerun: " code { (rerun) } } }
        }
    }
}

fn finding(finding: &Finding, status: Status) -> Markup {
    html! {
        p {
            @match finding.severity {
                Severity::Warning if status == Status::Failed => b { "Warning: " },
                Severity::Note => b { "Note: " },
                _ => {}
            }
            @if finding.line.is_some() { b { (finding.place()) } }
            (finding.message)
        }
        @if !finding.events.is_empty() { (lines(&finding.events)) }
        @if !finding.exchanges.is_empty() {
            div.scroll { table.lines {
                @for exchange in &finding.exchanges {
                    tr { td.number { (exchange.at) } td { "→" } td.long { (exchange.request) } }
                    @if !exchange.answer.is_empty() { tr { td {} td { "←" } td.long { (exchange.answer) } } }
                }
            } }
        }
        @if !finding.also.is_empty() && !finding.is_diagnosed {
            p.note { "Misreading " (list(&finding.also)) " could look the same." }
        }
        @if let Some(text) = &finding.consequence { p { b { "In production: " } (prose(text)) } }
        @if let Some(text) = &finding.remedy { p { b { "To mend it: " } (prose(text)) } }
        @if !finding.ledger.is_empty() {
            div.scroll { table.ledger {
                tr { th { "Ledger" } th { "The gateway was told" } th { "The acquirer made" } }
                @for row in &finding.ledger { tr { td { (row.payment) } td { (row.told) } td { (row.moved) } } }
            } }
        }
    }
}
