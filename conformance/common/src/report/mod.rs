//! What a run found. Every command fills a [`Report`], and every format is drawn from it.

mod case;
pub mod declines;
mod excerpt;
#[cfg(feature = "cli")]
pub mod html;
mod json;
#[cfg(feature = "cli")]
mod junit;
mod lead;
mod line;
mod overview;
pub mod pages;
#[cfg(feature = "cli")]
pub mod selection;
mod terminal;
pub mod timeline;
mod waivers;

pub use case::{Case, Cause, Exchange, Finding, Label, LedgerRow, Severity, Status};
pub use line::Line;
pub use overview::{MethodRow, MoneyRow, Overview};
pub use waivers::Waivers;
#[cfg(feature = "cli")]
pub use {html::render as html, junit::render as junit};
pub use {json::render as json, terminal::render as terminal};

use crate::{
    secrets::Secrets,
    text::{count, plain, shorten},
};
use modeoff_model::RuleId;
use modeoff_model::rules::{Basis, Rule, Source};
use serde::Serialize;
use std::time::Instant;
use timeline::Timeline;

/// No text from outside takes up more than this many characters.
const LONGEST_TEXT: usize = 2000;

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub command: &'static str,
    pub version: &'static str,
    /// When the run began, in RFC 3339.
    pub date: String,
    pub target: String,
    /// A SHA-256 digest of the cases on offer, whichever of them ran.
    pub suite_digest: Option<String>,
    pub stopped: Option<String>,
    /// Whether what the run stopped short of could account for its failures.
    #[serde(skip)]
    pub proves_nothing: bool,
    /// Which figures are not the published ones, if any is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_figures: Option<String>,
    /// More about the run, for a person to read.
    pub facts: Vec<Fact>,
    /// Faults of the run as a whole, such as a known failure that passes. Each fails it.
    pub problems: Vec<String>,
    /// What makes the verdict less sure, such as rows of a log that were lost.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cautions: Vec<String>,
    /// What `modeoff` itself could not do.
    pub errors: Vec<String>,
    /// The table by rule. If it is empty, the cases are listed instead.
    pub rules: Vec<RuleRow>,
    pub cases: Vec<Case>,
    /// Each distinct fault once, where the command can tell them apart. Failures come first.
    #[serde(skip)]
    pub causes: Vec<Cause>,
    #[serde(skip)]
    pub groups: Vec<Group>,
    /// Fields of the JSON report that only one command has.
    #[serde(flatten)]
    pub extra: serde_json::Map<String, serde_json::Value>,
    /// The events of a simulation, as JSON text: a tree of millions would not fit in memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Box<serde_json::value::RawValue>>,
    /// What to call a pass, if the run judges nothing and so needs no case.
    #[serde(skip)]
    pub pass_word: Option<&'static str>,
    /// Whether JSON must not call that a pass either, since there was something to judge.
    #[serde(skip)]
    pub withholds_verdict: bool,
    /// The run in a few words, if a count of cases is not the way to put it.
    #[serde(skip)]
    pub tally: Option<String>,
    /// What the verdict does not cover. It stands on the verdict's own line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reservation: Option<String>,
    /// What a connector's run covered, for someone who will read no further.
    #[serde(skip)]
    pub overview: Option<Overview>,
    /// Events to list in order, as `simulate` and `audit --payment` do.
    #[serde(skip)]
    pub story: Vec<Line>,
    #[serde(skip)]
    pub timeline: Option<Timeline>,
    /// What must not be shown.
    #[serde(skip)]
    pub secrets: Secrets,
    #[serde(skip)]
    started: Option<Instant>,
}

/// The cases whose ids start with a name. They get a verdict of their own.
#[derive(Debug)]
pub struct Group {
    pub name: &'static str,
    /// Without a payment that got somewhere, the group is no pass.
    pub has_run_flow: bool,
    /// Whether the run as a whole is then none either.
    pub needs_flow: bool,
}

#[derive(Debug, Serialize)]
pub struct Fact {
    pub name: &'static str,
    pub value: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct RuleRow {
    pub id: RuleId,
    pub title: &'static str,
    pub basis: Basis,
    /// How often it had something to decide.
    pub exercised: u64,
    /// The cases for it that passed, if the run has cases for rules.
    pub passed: Option<u64>,
    /// The failures that name it, and those of its own cases that name another rule.
    pub failed: u64,
    /// How often it was named as broken.
    pub named: u64,
    /// The cases for it that were skipped, if the run has cases for rules.
    pub skipped: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub struct Summary {
    pub passed: usize,
    pub warned: usize,
    pub failed: usize,
    pub known_failures: usize,
    pub skipped: usize,
}

/// What can be said of a run, or of a group of its cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Nothing failed, known failures aside.
    Pass,
    Fail,
    /// No failure is proven, but the run stopped early or could not see all that it had to.
    Incomplete,
    NotRun,
}

impl RuleRow {
    /// A row with no cases of its own.
    pub fn new(id: RuleId, exercised: u64, named: u64) -> RuleRow {
        let (title, basis) = (id.rule().title, id.rule().basis);
        RuleRow { id, title, basis, exercised, passed: None, failed: named, named, skipped: None }
    }
}

impl Summary {
    fn of<'a>(cases: impl Iterator<Item = &'a Case>) -> Summary {
        let mut summary = Summary::default();
        for case in cases {
            *match case.status {
                Status::Passed => &mut summary.passed,
                Status::Warned => &mut summary.warned,
                Status::Failed => &mut summary.failed,
                Status::KnownFailure => &mut summary.known_failures,
                Status::Skipped => &mut summary.skipped,
            } += 1;
        }
        summary
    }

    pub fn ran(&self) -> usize {
        self.passed + self.warned + self.failed + self.known_failures
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} passed", self.passed + self.warned)?;
        if self.warned > 0 {
            write!(f, " ({} with warnings)", self.warned)?;
        }
        write!(f, ", {} failed", self.failed)?;
        if self.known_failures > 0 {
            write!(f, ", {} known to fail", self.known_failures)?;
        }
        write!(f, ", {} skipped", self.skipped)
    }
}

impl Verdict {
    fn word(self) -> &'static str {
        match self {
            Verdict::Pass => "PASS",
            Verdict::Fail => "FAIL",
            Verdict::Incomplete => "INCOMPLETE",
            Verdict::NotRun => "NOT RUN",
        }
    }
}

impl Report {
    /// An empty report on a run that starts now.
    pub fn new(command: &'static str, target: impl Into<String>) -> Report {
        Report {
            command,
            version: env!("CARGO_PKG_VERSION"),
            date: format!("{:.0}", jiff::Timestamp::now()),
            target: target.into(),
            started: Some(Instant::now()),
            ..Report::default()
        }
    }

    pub fn fact(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push(Fact { name, value: value.to_string() });
    }

    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.extra.insert(name.into(), serde_json::to_value(value).unwrap_or_default());
    }

    pub(crate) fn summary(&self) -> Summary {
        Summary::of(self.cases.iter())
    }

    /// Adds to what the verdict does not cover.
    pub fn reserve(&mut self, what: impl ToString) {
        let earlier = self.reservation.take().map(|earlier| earlier + "; ").unwrap_or_default();
        self.reservation = Some(earlier + &what.to_string());
    }

    /// A failure stands whatever else went wrong. Any error stands in the way of a pass.
    pub fn verdict(&self) -> Verdict {
        let has_run = self.groups.iter().all(|group| group.has_run_flow || !group.needs_flow);
        match self.verdict_on(self.summary(), has_run) {
            _ if !self.problems.is_empty() => Verdict::Fail,
            Verdict::Pass if !self.errors.is_empty() => Verdict::Incomplete,
            verdict => verdict,
        }
    }

    pub fn exit_code(&self) -> u8 {
        match self.verdict() {
            Verdict::Pass => 0,
            Verdict::Fail => 1,
            Verdict::Incomplete | Verdict::NotRun => 2,
        }
    }

    /// The verdict and summary of each group, if there are several.
    pub(crate) fn group_verdicts(&self) -> impl Iterator<Item = (&'static str, Verdict, Summary)> {
        self.groups.iter().filter(|_| self.groups.len() > 1).map(|group| {
            let summary = Summary::of(self.cases.iter().filter(|case| case.group() == group.name));
            (group.name, self.verdict_on(summary, group.has_run_flow), summary)
        })
    }

    /// Whether its findings are told cause by cause, as a connector's are, and not case by case.
    fn is_told_by_cause(&self) -> bool {
        !self.groups.is_empty()
    }

    /// The causes that are told in full and are not known failures alone, each with its number.
    fn new_causes(&self) -> impl Iterator<Item = (usize, &Cause)> {
        let is_known = |id: &String| {
            self.cases.iter().any(|it| it.id == *id && it.status == Status::KnownFailure)
        };
        (1..)
            .zip(&self.causes)
            .filter(move |(_, cause)| self.is_told_by_cause() && !cause.checks.iter().all(is_known))
    }

    fn verdict_on(&self, summary: Summary, has_run_flow: bool) -> Verdict {
        match summary {
            Summary { failed: 1.., .. } if !self.proves_nothing => Verdict::Fail,
            _ if self.stopped.is_some() => Verdict::Incomplete,
            _ if !has_run_flow || summary.ran() == 0 && self.pass_word.is_none() => Verdict::NotRun,
            _ => Verdict::Pass,
        }
    }

    /// The verdict on the whole run, as a reader sees it.
    fn word(&self) -> &'static str {
        let verdict = self.verdict();
        self.pass_word.filter(|_| verdict == Verdict::Pass).unwrap_or(verdict.word())
    }

    fn is_only_a_story(&self) -> bool {
        self.pass_word.is_some() && self.verdict() == Verdict::Pass
    }

    fn tally(&self) -> String {
        let mut cases = self.tally.clone().unwrap_or_else(|| self.summary().to_string());
        cases.extend(self.reservation.iter().map(|reservation| format!("; {reservation}")));
        match self.problems.len() {
            0 => cases,
            all => format!("{} with the run itself; {cases}", count(all, "problem")),
        }
    }

    /// Each reason for a skip, with the cases that it applies to.
    fn skips(&self) -> Vec<(&str, Vec<&Case>)> {
        let mut skips: Vec<(&str, Vec<&Case>)> = Vec::new();
        for case in &self.cases {
            let Some(reason) = case.skip_reason.as_deref() else { continue };
            match skips.iter_mut().find(|(known, _)| *known == reason) {
                Some((_, cases)) => cases.push(case),
                None => skips.push((reason, vec![case])),
            }
        }
        skips
    }

    fn elapsed(&self) -> std::time::Duration {
        self.started.map(|started| started.elapsed()).unwrap_or_default()
    }

    /// Withdraws every finding if this machine has had trouble that could account for it.
    #[cfg(feature = "cli")]
    pub fn allow_for_own_trouble(&mut self) {
        use crate::machine;
        // A pause can only make things late, so it casts no doubt on a pass.
        let has_findings = self.verdict() != Verdict::Pass || self.summary().warned > 0;
        let Some(trouble) = (if has_findings { machine::trouble() } else { machine::shortage() })
        else {
            return;
        };
        for case in self.cases.iter_mut().filter(|case| !case.findings.is_empty()) {
            (case.status, case.findings, case.rerun) = (Status::Skipped, Vec::new(), None);
            case.skip_reason = Some("modeoff had trouble of its own".into());
        }
        (self.causes, self.problems, self.rules, self.tally) = Default::default();
        (self.stopped, self.errors) = (Some(trouble.clone()), vec![trouble]);
    }

    /// Gives a run in which nothing ran an error, which every format shows.
    pub fn explain_lack_of_verdict(&mut self) {
        if self.verdict() != Verdict::NotRun || !self.errors.is_empty() {
            return;
        }
        let idle = self.groups.iter().find(|group| group.needs_flow && !group.has_run_flow);
        self.errors.push(match idle.filter(|_| self.summary().ran() > 0) {
            Some(Group { name, .. }) => {
                format!("no payment flow ran in {name}, so there is no verdict; the skips say why")
            }
            None => "no case ran: every one that was selected is skipped".into(),
        });
    }

    /// After this, no text holds a secret or a control character, so no format need mind them.
    pub fn make_harmless(&mut self) {
        let secrets = std::mem::take(&mut self.secrets);
        for text in self.texts() {
            *text = plain(&shorten(&secrets.hide(text), LONGEST_TEXT)).into_owned();
        }
    }

    /// Every piece of text that may have come from outside.
    fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        std::iter::once(&mut self.target)
            .chain(&mut self.stopped)
            .chain(&mut self.own_figures)
            .chain(&mut self.reservation)
            .chain(self.overview.iter_mut().flat_map(Overview::texts))
            .chain(self.facts.iter_mut().map(|fact| &mut fact.value))
            .chain(&mut self.problems)
            .chain(&mut self.cautions)
            .chain(&mut self.errors)
            .chain(self.cases.iter_mut().flat_map(Case::texts))
            .chain(self.causes.iter_mut().flat_map(Cause::texts))
            .chain(self.story.iter_mut().flat_map(Line::texts))
            .chain(self.timeline.iter_mut().flat_map(Timeline::texts))
    }
}

/// How firm a rule is, why, and which documents it rests on.
pub fn basis(rule: &Rule) -> String {
    let sources = match rule.sources {
        [] => String::new(),
        sources => {
            let name = |it: &Source| format!("{}, “{}”", it.publisher, it.title);
            format!(" ({})", Vec::from_iter(sources.iter().map(name)).join("; "))
        }
    };
    format!("Basis: {}{sources}. {}", rule.basis, rule.reason)
}
