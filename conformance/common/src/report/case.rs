//! One case, and the evidence against it.

use super::{Line, timeline::Timeline};
use modeoff_model::{RuleId, Span, Time};
use serde::Serialize;
use std::time::Duration;

/// A case, as a pattern sees it: its id and its rules.
pub type Label<'a> = (&'a str, &'a [RuleId]);

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Case {
    pub id: String,
    pub status: Status,
    pub rules: Vec<RuleId>,
    pub about: String,
    /// The document that it rests on, if no rule says so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip_reason: Option<String>,
    /// What was found, most serious first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
    /// A command that runs it again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rerun: Option<String>,
    /// The rule that gives the right behaviour, if `about` describes a mistake.
    #[serde(skip)]
    pub must_hold: Option<RuleId>,
    /// Its part of the run's time. Cases that are all judged at once have none.
    #[serde(skip)]
    pub took: Duration,
    /// A drawing of it, for the HTML report.
    #[serde(skip)]
    pub timeline: Option<Timeline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Failed,
    /// It passed, with a warning.
    Warned,
    /// It failed, as the known-failures file expects.
    KnownFailure,
    Passed,
    Skipped,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// It fails the case.
    #[default]
    Failure,
    /// It is worth mending, but breaks no payment.
    Warning,
    /// It is only worth knowing.
    Note,
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Finding {
    pub severity: Severity,
    pub rule: Option<RuleId>,
    /// Other rules that, if misread, would look the same.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<RuleId>,
    /// Whether the run as a whole has settled which rule it is.
    #[serde(skip)]
    pub is_diagnosed: bool,
    /// Whether it would be a failure, but may be down to `modeoff`'s imitation of a platform.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_in_doubt: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_waived: bool,
    /// What happened, in a sentence.
    pub message: String,
    /// The log that it concerns, if there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of the log that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<Line>,
    /// The requests and answers that prove it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exchanges: Vec<Exchange>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ledger: Vec<LedgerRow>,
    /// What it would do to an order in production.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consequence: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
    /// By how many milliseconds the action was late, if that is all that is wrong with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub late_by: Option<Span>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Exchange {
    /// When it began, from the start of the run.
    pub at: Time,
    /// The request, on one line.
    pub request: String,
    /// The answer or the error, on one line.
    pub answer: String,
}

/// What the gateway was told of a payment, beside what the acquirer did.
#[derive(Clone, Debug, Serialize)]
pub struct LedgerRow {
    pub payment: String,
    pub told: String,
    pub moved: String,
}

/// One distinct fault, however many checks it shows in.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Cause {
    #[serde(flatten)]
    pub finding: Finding,
    /// The payment methods on which it was seen.
    pub methods: Vec<String>,
    /// The cases that report it.
    pub checks: Vec<String>,
    /// An estimate of the further failures that it explains, if only some could be examined.
    #[serde(skip)]
    pub likely_more: usize,
    /// The cases that it kept from running, in whole or in part.
    pub blocks: Vec<String>,
    pub rerun: String,
    /// The command that opens its schedule on a page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open: Option<String>,
    #[serde(skip)]
    pub timeline: Option<Timeline>,
}

impl Cause {
    /// A failure that a whole run has shown, with the cases that it explains.
    pub fn explaining(
        cases: Vec<String>,
        rule: Option<RuleId>,
        message: String,
        remedy: Option<String>,
    ) -> Cause {
        let finding = Finding { rule, remedy, ..Finding::new(Severity::Failure, message) };
        Cause { finding, checks: cases, ..Cause::default() }
    }

    pub(super) fn status(&self) -> Status {
        if self.finding.severity == Severity::Failure { Status::Failed } else { Status::Warned }
    }
    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let drawn = self.timeline.iter_mut().flat_map(Timeline::texts);
        self.finding
            .texts()
            .chain(&mut self.methods)
            .chain(&mut self.checks)
            .chain([&mut self.rerun])
            .chain(&mut self.open)
            .chain(drawn)
    }

    /// Each label with its list, where that is not empty.
    pub(super) fn reach(&self) -> impl Iterator<Item = (&'static str, String)> {
        let reports = if self.finding.severity == Severity::Failure { "Fails" } else { "Warns in" };
        let lists = [("Seen on", &self.methods), (reports, &self.checks), ("Blocks", &self.blocks)];
        lists
            .into_iter()
            .filter(|(_, all)| !all.is_empty())
            .map(|(label, all)| (label, all.join(", ")))
    }
}

impl Case {
    /// A case that ran. Its findings decide its status.
    pub fn ran(id: &str, rules: &[RuleId], about: &str, mut findings: Vec<Finding>) -> Case {
        findings.sort_by_key(|finding| finding.severity);
        let status = match findings.first().map(|finding| finding.severity) {
            Some(Severity::Failure) => Status::Failed,
            Some(Severity::Warning) => Status::Warned,
            Some(Severity::Note) | None => Status::Passed,
        };
        let (id, rules, about) = (id.to_owned(), rules.to_vec(), about.to_owned());
        let (source, skip_reason, rerun, must_hold, took, timeline) = Default::default();
        Case {
            id,
            status,
            rules,
            about,
            source,
            skip_reason,
            findings,
            rerun,
            must_hold,
            took,
            timeline,
        }
    }

    pub fn skipped(id: &str, rules: &[RuleId], about: &str, reason: impl Into<String>) -> Case {
        let skip_reason = Some(reason.into());
        Case { status: Status::Skipped, skip_reason, ..Case::ran(id, rules, about, Vec::new()) }
    }

    pub fn passed(&self) -> bool {
        matches!(self.status, Status::Passed | Status::Warned)
    }

    pub fn broken_rule(&self) -> Option<RuleId> {
        self.findings.first()?.rule
    }

    /// Its first finding, on one line.
    pub(crate) fn headline(&self) -> String {
        let rule = self.broken_rule().map(|rule| format!("{rule}: ")).unwrap_or_default();
        rule + self.findings.first().map_or("", |finding| &finding.message)
    }

    pub fn label(&self) -> Label<'_> {
        (&self.id, &self.rules)
    }

    /// Whether it fails on another rule than its own, and so explains that rule less well.
    pub(super) fn is_side_effect(&self) -> bool {
        self.broken_rule().zip(self.rules.first()).is_some_and(|(broken, &own)| broken != own)
    }

    pub(super) fn group(&self) -> &str {
        self.id.split('/').next().unwrap_or_default()
    }

    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        [&mut self.id, &mut self.about]
            .into_iter()
            .chain(&mut self.skip_reason)
            .chain(&mut self.rerun)
            .chain(self.findings.iter_mut().flat_map(Finding::texts))
            .chain(self.timeline.iter_mut().flat_map(Timeline::texts))
    }
}

impl Status {
    pub(super) fn word(self) -> &'static str {
        match self {
            Status::Failed => "FAIL",
            Status::Warned => "WARN",
            Status::KnownFailure => "KNOWN",
            Status::Passed => "PASS",
            Status::Skipped => "SKIP",
        }
    }
}

impl Finding {
    /// A finding with no rule and no evidence yet.
    pub fn new(severity: Severity, message: impl Into<String>) -> Finding {
        Finding { severity, message: message.into(), ..Finding::default() }
    }

    /// Where in the logs it is, as the start of a sentence.
    pub(super) fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}, line {line}: "),
            (_, line) => line.map(|line| format!("Line {line}: ")).unwrap_or_default(),
        }
    }

    fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        std::iter::once(&mut self.message)
            .chain(&mut self.file)
            .chain(self.events.iter_mut().flat_map(Line::texts))
            .chain(self.exchanges.iter_mut().flat_map(|e| [&mut e.request, &mut e.answer]))
            .chain(
                self.ledger
                    .iter_mut()
                    .flat_map(|it| [&mut it.payment, &mut it.told, &mut it.moved]),
            )
    }
}
