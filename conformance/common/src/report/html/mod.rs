//! The report as one page that needs no network and no script.

pub(crate) mod axis;
mod cases;
mod drawing;
pub(crate) mod labels;
mod lanes;
mod overview;
mod shapes;

use super::{Finding, Line, Report, RuleRow, Verdict};
use crate::text::count;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");
/// Should text ever get through as markup, it could still neither run nor load anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const MOST_LINES: usize = 1000;

/// The whole page. The report's text must be harmless already.
pub fn render(report: &Report) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (report.word()) ": modeoff " (report.command) " " (report.target) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                (heading(report))
                main {
                    (cases::causes(report))
                    (cases::with_findings(report))
                    @if let Some(timeline) = &report.timeline {
                        section #timeline {
                            h2 { "Timeline" }
                            @if report.overview.is_some() {
                                p.note {
                                    "modeoff makes the acquirer fail on purpose, and sends requests that must be refused. "
                                    "A right connector answers some of those with an error. Only what is marked as breaking a rule is wrong."
                                }
                            }
                            (drawing::figure(timeline))
                        }
                    }
                    @if !report.story.is_empty() {
                        section { h2 { "Step by step" } (lines(&report.story)) }
                    }
                    (rules(report))
                    (cases::skipped(report))
                    (cases::passed(report))
                }
                footer {
                    "modeoff is a reading of public documents. Neither VTEX nor VINR endorses it, "
                    "and this report is no certification by either."
                }
            }
        }
    };
    page.into_string() + "\n"
}

impl Report {
    /// The drawing of the run, as an image of its own.
    pub fn svg(&mut self) -> String {
        self.make_harmless();
        drawing::svg(&self.timeline.clone().unwrap_or_default()).into_string() + "\n"
    }
}

fn heading(report: &Report) -> Markup {
    let colour = if report.is_only_a_story() { "story" } else { class(report.verdict()) };
    html! {
        header {
            h1 { span #verdict .badge .(colour) { (report.word()) } " modeoff " (report.command) }
            p.tally { (report.tally()) }
            div.groups {
                @for (group, verdict, summary) in report.group_verdicts() {
                    p.group { span.badge .(class(verdict)) { (verdict.word()) } " " b { (group) } ": " (summary) }
                }
            }
            (leads(report))
            @if let Some(figures) = &report.own_figures { p.notice.warn { b { "Own figures: " } (figures) } }
            @for caution in &report.cautions { p.notice.warn { b { "Caution: " } (caution) } }
            @if let Some(reason) = &report.stopped {
                p.notice.warn { b { "Partial report: " } (reason) }
            }
            @for problem in &report.problems { p.notice.fail { b { "Problem: " } (problem) } }
            @for error in report.errors.iter().filter(|&error| Some(error) != report.stopped.as_ref()) {
                p.notice.fail { b { "Error: " } (error) }
            }
            @if let Some(overview) = &report.overview { (overview::render(report, overview)) h2.details { "Details of the run" } }
            dl {
                dt { "Target" } dd { code { (report.target) } }
                dt { "Date" } dd { (report.date) }
                dt { "Version" } dd { "modeoff " (report.version) }
                @if let Some(digest) = &report.suite_digest {
                    dt { "Suite digest" } dd { code { (digest) } }
                }
                @for fact in &report.facts { dt { (fact.name) } dd { (fact.value) } }
                @match report.summary().skipped {
                    0 if report.tally.is_some() => {}
                    0 => { dt { "Skipped" } dd { "nothing" } }
                    skipped => { dt { "Skipped" } dd { a href="#skipped" { (count(skipped, "case")) } } }
                }
            }
        }
    }
}

fn leads(report: &Report) -> Markup {
    let (leads, others) = report.leads();
    html! {
        @if !leads.is_empty() {
            ul #leads {
                @for lead in leads {
                    @let (status, Finding { rule, message: text, remedy, .. }) = (lead.status(), lead.finding);
                    li {
                        span.badge .(cases::class(status)) { (status.word()) } " "
                        @if let Some(rule) = rule { b { (rule) " " (rule.rule().title) ". " } }
                        (text)
                        @if let Some(remedy) = remedy { " " span.note { (prose(&remedy)) } }
                    }
                }
                @if let Some(others) = others { li.note { (others) } }
            }
        }
    }
}

fn class(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "fail",
        Verdict::Incomplete | Verdict::NotRun => "warn",
    }
}

fn lines(lines: &[Line]) -> Markup {
    html! {
        div.scroll { table.lines {
            @for line in lines.iter().take(MOST_LINES) {
                tr.offending[line.offending] {
                    td.number { (line.at) } td { (line.subject) } td { (line.what) }
                    td.note { @if line.offending { "← " } (line.note) }
                }
            }
        } }
        @if lines.len() > MOST_LINES {
            p.note { "… and " (count(lines.len() - MOST_LINES, "more line")) }
        }
    }
}

fn rules(report: &Report) -> Markup {
    let has_cases = report.rules.iter().any(|row| row.passed.is_some());
    let judges = report.pass_word.is_none();
    let mut rows: Vec<&RuleRow> = report.rules.iter().collect();
    rows.sort_by_key(|row| row.failed == 0);
    html! {
        @if !rows.is_empty() {
            section #rules {
                h2 { "By rule" }
                div.scroll { table.rules {
                    tr {
                        th { "Rule" } th { "Title" } th { "Basis" }
                        th.number { @if judges { "Exercised" } @else { "Applied" } }
                        @if has_cases {
                            th.number { "Passed" } th.number { "Failed" } th.number { "Skipped" }
                        } @else if judges {
                            th.number { "Broken" }
                        }
                    }
                    @for row in rows {
                        @let is_idle = row.failed + row.passed.unwrap_or(row.exercised) == 0;
                        tr.offending[row.failed > 0].note[is_idle] #(row.id) {
                            th { (row.id) }
                            td { (statement(row)) }
                            td { (row.basis) }
                            td.number { (row.exercised) }
                            @if has_cases { td.number { (row.passed.unwrap_or(0)) } }
                            @if judges { td.number { (row.failed) } }
                            @if has_cases { td.number { (row.skipped.unwrap_or(0)) } }
                        }
                    }
                } }
            }
        }
    }
}

fn statement(row: &RuleRow) -> Markup {
    let rule = row.id.rule();
    html! {
        details open[row.failed > 0] {
            summary { (row.title) }
            p { (prose(rule.statement)) }
            @if let Some(open) = rule.open { p { "Open: " (prose(open)) } }
            p.note { (prose(&crate::report::basis(rule))) }
        }
    }
}

/// Text in which backticks mark code.
fn prose(text: &str) -> Markup {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    html! {
        @if is_paired {
            @for (index, part) in text.split('`').enumerate() {
                @if index % 2 == 1 { code { (part) } } @else { (part) }
            }
        } @else {
            (text)
        }
    }
}
