//! The report as text. Colour codes are stripped on the way out unless they are wanted.

use super::{Case, Finding, LedgerRow, Line, Report, RuleRow, Severity, Status, Verdict};
use crate::text::{count, list};
use anstyle::{AnsiColor, Style};
use std::fmt::{Result, Write};

const RED: Style = AnsiColor::Red.on_default().bold();
const GREEN: Style = AnsiColor::Green.on_default().bold();
const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

/// Without `--verbose`: cases shown in full, cases named, findings of a case, lines of a story.
const IN_FULL: usize = 10;
const NAMED: usize = 20;
const FINDINGS: usize = 10;
const STORY: usize = 200;

/// The whole report. Its text must be harmless already.
pub fn render(report: &Report, verbose: bool) -> String {
    let (mut out, mut body) = (String::new(), String::new());
    let cap = |most| if verbose { usize::MAX } else { most };
    // Writing to a string cannot fail.
    _ = story(&mut body, &report.story, cap(STORY))
        .and(if report.is_told_by_cause() {
            causes(&mut body, report)
        } else {
            findings(&mut body, report, cap)
        })
        .and(table(&mut body, report, verbose))
        .and(broken_rules(&mut body, report));
    // The verdict ends every report, where scripts and CI logs look for it. A long one opens with it.
    if !body.is_empty() {
        _ = opening(&mut out, report);
    }
    _ = ending(&mut body, report);
    out + &body
}

/// One case with its evidence, without colour.
#[cfg(feature = "cli")]
pub(super) fn evidence(case: &Case) -> String {
    let mut out = String::new();
    _ = details(&mut out, case, usize::MAX);
    anstream::adapter::strip_str(&out).to_string()
}

fn opening(out: &mut String, report: &Report) -> Result {
    let (style, (leads, others)) = (headline_style(report), report.leads());
    writeln!(out, "{style}{}{style:#}: {}", report.word(), report.tally())?;
    for lead in leads {
        let (status, Finding { rule, message: text, remedy, .. }) = (lead.status(), lead.finding);
        let (style, rule) = (status_style(status), rule.map(|it| format!("{it}: ")));
        let kind = if status == Status::Warned { "Warning: " } else { "" };
        writeln!(out, "  {style}• {kind}{}{style:#}{text}", rule.unwrap_or_default())?;
        remedy.iter().try_for_each(|remedy| writeln!(out, "    {remedy}"))?;
    }
    others.iter().try_for_each(|others| writeln!(out, "  {others}"))?;
    writeln!(out)
}

fn story(out: &mut String, story: &[Line], most: usize) -> Result {
    lines(out, &story[..story.len().min(most)], "")?;
    if story.len() > most {
        writeln!(out, "… and {} more; --verbose lists them", count(story.len() - most, "line"))?;
    }
    if story.is_empty() { Ok(()) } else { writeln!(out) }
}

fn findings(out: &mut String, report: &Report, cap: impl Fn(usize) -> usize) -> Result {
    let is_news = |case: &&Case| case.status != Status::KnownFailure && !case.findings.is_empty();
    let mut cases: Vec<&Case> = report.cases.iter().filter(is_news).collect();
    cases.sort_by_key(|case| (case.status, case.is_side_effect()));
    // A second case for the same rule tells less than the first for another.
    let mut seen = Vec::new();
    let mut repeats = |case: &Case| {
        seen.push(case.broken_rule());
        seen.iter().filter(|rule| **rule == case.broken_rule()).count()
    };
    let most_alike = if report.rules.is_empty() { usize::MAX } else { cap(2) };
    let (mut shown, mut named) = (0, Vec::new());
    for case in cases {
        let is_always_shown =
            report.rules.is_empty() || case.status == Status::Warned && !case.findings[0].is_waived;
        if is_always_shown || (repeats(case) <= most_alike && shown < cap(IN_FULL)) {
            shown += 1;
            title(out, case)?;
            details(out, case, cap(FINDINGS))?;
            writeln!(out)?;
        } else {
            named.push(case);
        }
    }
    named.iter().take(NAMED).try_for_each(|case| title(out, case))?;
    match named.len() {
        0 => Ok(()),
        1..=NAMED => writeln!(out, "{DIM}--verbose shows these in full{DIM:#}\n"),
        all => writeln!(out, "… and {} more; --verbose shows all in full\n", all - NAMED),
    }
}

fn causes(out: &mut String, report: &Report) -> Result {
    for (number, cause) in report.new_causes() {
        let status = cause.status();
        let (style, rule) = (
            status_style(status),
            cause.finding.rule.map(|it| format!("{it} {}", it.rule().title)),
        );
        writeln!(
            out,
            "{style}{}{style:#} cause {number}: {BOLD}{}{BOLD:#}",
            status.word(),
            rule.unwrap_or_default()
        )?;
        finding(out, &cause.finding, status)?;
        cause
            .reach()
            .try_for_each(|(label, list)| writeln!(out, "  {BOLD}{label}:{BOLD:#} {list}"))?;
        cause
            .open
            .iter()
            .try_for_each(|open| writeln!(out, "  {DIM}step through it:{DIM:#} {open}"))?;
        writeln!(out, "  {DIM}rerun:{DIM:#} {}\n", cause.rerun)?;
    }
    Ok(())
}

fn title(out: &mut String, case: &Case) -> Result {
    let (style, word) = (status_style(case.status), case.status.word());
    match case.broken_rule() {
        Some(rule) => writeln!(out, "{style}{word}{style:#} {:<67} {BOLD}{rule}{BOLD:#}", case.id),
        None => writeln!(out, "{style}{word}{style:#} {}", case.id),
    }
}

fn details(out: &mut String, case: &Case, most: usize) -> Result {
    case.findings.iter().take(most).try_for_each(|found| finding(out, found, case.status))?;
    if case.findings.len() > most {
        writeln!(out, "  … and {} more; --verbose shows them", case.findings.len() - most)?;
    }
    if let Some(source) = case.source.as_ref().filter(|_| case.status != Status::Passed) {
        writeln!(out, "  {DIM}source: {source}{DIM:#}")?;
    }
    case.rerun.iter().try_for_each(|rerun| writeln!(out, "  {DIM}rerun:{DIM:#} {rerun}"))
}

fn finding(out: &mut String, finding: &Finding, status: Status) -> Result {
    let is_lesser = finding.severity == Severity::Warning && status == Status::Failed;
    let kind = if is_lesser { "Warning: " } else { "" };
    let line = finding.place();
    writeln!(out, "  {kind}{line}{}", finding.message)?;
    lines(out, &finding.events, "    ")?;
    for exchange in &finding.exchanges {
        match exchange.answer.as_str() {
            "" => writeln!(out, "    {:>8}    {DIM}{}{DIM:#}", exchange.at, exchange.request)?,
            answer => writeln!(
                out,
                "    {:>8}  → {}\n    {:>8}  ← {answer}",
                exchange.at, exchange.request, ""
            )?,
        }
    }
    if !finding.also.is_empty() && !finding.is_diagnosed {
        writeln!(out, "  {DIM}Misreading {} could look the same.{DIM:#}", list(&finding.also))?;
    }
    let advice = [("In production", &finding.consequence), ("To mend it", &finding.remedy)];
    for (label, text) in advice {
        text.iter().try_for_each(|text| writeln!(out, "  {BOLD}{label}:{BOLD:#} {text}"))?;
    }
    finding.ledger.iter().try_for_each(|LedgerRow { payment, told, moved }| {
        writeln!(out, "  {BOLD}Ledger{BOLD:#} of {payment}")?;
        writeln!(out, "    the gateway was told  {told}\n    the acquirer made     {moved}")
    })
}

fn lines(out: &mut String, lines: &[Line], indent: &str) -> Result {
    let widest = |text: fn(&Line) -> String, most: usize| {
        lines.iter().map(|line| text(line).chars().count()).max().unwrap_or(0).min(most)
    };
    let at = widest(|line| line.at.to_string(), 24);
    let subject = widest(|line| line.subject.clone(), 36);
    let what = widest(|line| if line.note.is_empty() { "" } else { &line.what }.into(), 52);
    lines.iter().try_for_each(|line| {
        let row = format!("{:>at$}  {:subject$}  {:what$}", line.at, line.subject, line.what);
        match line.note.as_str() {
            "" => writeln!(out, "{indent}{}", row.trim_end()),
            note if line.offending => writeln!(out, "{indent}{row}  {RED}← {note}{RED:#}"),
            note => writeln!(out, "{indent}{row}  {DIM}{note}{DIM:#}"),
        }
    })
}

fn case_list(out: &mut String, report: &Report, verbose: bool) -> Result {
    let is_listed = |case: &&Case| verbose || case.status < Status::Passed;
    for case in report.cases.iter().filter(is_listed) {
        let (style, word) = (status_style(case.status), case.status.word());
        writeln!(out, "{style}{word:5}{style:#} {}", case.id)?;
        let notes = case.findings.iter().filter(|it| it.severity == Severity::Note);
        for note in notes.filter(|_| verbose && report.is_told_by_cause()) {
            writeln!(out, "        {DIM}{}{DIM:#}", note.message)?;
        }
    }
    if report.cases.iter().any(|case| is_listed(&case)) { writeln!(out) } else { Ok(()) }
}

fn table(out: &mut String, report: &Report, verbose: bool) -> Result {
    if report.rules.is_empty() {
        return case_list(out, report, verbose);
    }
    // A story already names the rule behind each step.
    if !report.story.is_empty() || !verbose && report.rules.iter().all(|row| row.failed == 0) {
        return Ok(());
    }
    let has_cases = report.rules.iter().any(|row| row.passed.is_some());
    let heading = if has_cases { "Passed  Failed  Skipped" } else { "Exercised  Broken" };
    let width = report.rules.iter().map(|row| row.title.chars().count()).max().unwrap_or(0);
    writeln!(out, "{BOLD}{:6} {:width$}  {heading}{BOLD:#}", "Rule", "")?;
    // The skips are summed up below, by their reasons.
    let has_run =
        |row: &&RuleRow| row.passed != Some(0) || row.failed > 0 || row.skipped == Some(0);
    for RuleRow { id, title, exercised, passed, failed, skipped, .. } in
        report.rules.iter().filter(has_run).filter(|row| verbose || row.failed > 0)
    {
        let (passed, skipped) = (passed.unwrap_or(*exercised), skipped.unwrap_or(0));
        let figures = match has_cases {
            true => format!("{passed:6}  {failed:6}  {skipped:7}"),
            false => format!("{exercised:9}  {failed:6}"),
        };
        let style = match (failed, passed) {
            (1.., _) => RED,
            (_, 0) => DIM,
            _ => Style::new(),
        };
        writeln!(out, "{style}{id:6} {title:width$}  {figures}{style:#}")?;
    }
    writeln!(out)
}

fn broken_rules(out: &mut String, report: &Report) -> Result {
    report.rules.iter().filter(|row| row.named > 0).try_for_each(|row| {
        let rule = row.id.rule();
        writeln!(out, "{RED}{}{RED:#} {BOLD}{}{BOLD:#}", rule.id, rule.title)?;
        writeln!(out, "{}", crate::text::wrap(rule.statement, "  "))?;
        writeln!(out, "{}\n", crate::text::wrap(&crate::report::basis(rule), "  "))
    })
}

fn ending(out: &mut String, report: &Report) -> Result {
    writeln!(out, "{BOLD}Target:{BOLD:#} {}", report.target)?;
    report
        .own_figures
        .iter()
        .try_for_each(|it| writeln!(out, "{YELLOW}Own figures:{YELLOW:#} {it}"))?;
    for fact in &report.facts {
        writeln!(out, "{BOLD}{}:{BOLD:#} {}", fact.name, fact.value)?;
    }
    for (reason, cases) in report.skips() {
        let which = match cases[..] {
            [case] => case.id.clone(),
            _ => count(cases.len(), "case"),
        };
        writeln!(out, "{YELLOW}Skipped{YELLOW:#} {which}: {reason}")?;
    }
    report.cautions.iter().try_for_each(|it| writeln!(out, "{YELLOW}Caution:{YELLOW:#} {it}"))?;
    for problem in &report.problems {
        writeln!(out, "{RED}Problem:{RED:#} {problem}")?;
    }
    if let Some(reason) = &report.stopped {
        writeln!(out, "{YELLOW}Partial report:{YELLOW:#} {reason}")?;
    }
    for (group, verdict, summary) in report.group_verdicts() {
        let style = verdict_style(verdict);
        writeln!(out, "{group}: {style}{}{style:#} ({summary})", verdict.word())?;
    }
    let (style, seconds) = (headline_style(report), report.elapsed().as_secs_f64());
    let word = report.word();
    writeln!(out, "{style}{word}{style:#}: {}, in {seconds:.2} s", report.tally())
}

fn status_style(status: Status) -> Style {
    match status {
        Status::Failed => RED,
        Status::Passed => GREEN,
        Status::Warned | Status::KnownFailure | Status::Skipped => YELLOW,
    }
}

/// A run that judges nothing has earned no green.
fn headline_style(report: &Report) -> Style {
    if report.is_only_a_story() { BOLD } else { verdict_style(report.verdict()) }
}

fn verdict_style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => GREEN,
        Verdict::Fail => RED,
        Verdict::Incomplete | Verdict::NotRun => YELLOW,
    }
}
