//! A scenario that an implementation fails, and what counts as failing it in the same way.

use crate::check;
use crate::check::{cause::Failed, mishap};
use crate::suite::{self, Scope, Vector, shrink::shrink};
use anyhow::Result;
use modeoff_common::{files, report};
use modeoff_model::judge::{Verdict, Violation};
use modeoff_model::{Event, Params, RuleId, Scenario};
use serde::Serialize;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

/// Two mishaps are alike if this many letters of their messages are. Later ones quote the trace.
const TELLING_LETTERS: usize = 32;

pub struct Failure {
    pub scenario: Scenario,
    pub shrinking: Shrinking,
    symptom: Symptom,
}

enum Symptom {
    /// A trace, and its violations, of which there is at least one.
    Violations(Vec<Event>, Vec<Violation>),
    /// A crash, a hang, or an answer that cannot be read.
    Mishap(anyhow::Error),
}

/// How far a failure has been cut down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shrinking {
    /// It may be possible to take more away.
    Unfinished,
    /// No single edit of the shrinker's leaves it failing.
    Minimal,
    /// It did not fail in the same way when it was played again.
    Unrepeatable,
}

impl Failure {
    /// Judges what an implementation made of a scenario. A mishap gets no verdict.
    pub fn judge(
        scenario: Scenario,
        trace: Result<Vec<Event>>,
        scope: &Scope,
    ) -> (Option<Verdict>, Option<Failure>) {
        let (verdict, symptom) = match trace {
            Err(error) => (None, Some(Symptom::Mishap(error))),
            Ok(trace) => {
                let verdict = scope.judge(&scenario, &trace);
                let broken = || Symptom::Violations(trace, verdict.violations.clone());
                let symptom = (!verdict.conforms()).then(broken);
                (Some(verdict), symptom)
            }
        };
        let shrinking = Shrinking::Unfinished;
        (verdict, symptom.map(|symptom| Failure { scenario, shrinking, symptom }))
    }

    /// Cuts the scenario down, within `scope`. `play` gives `None` once it is time to stop.
    pub fn shrink(
        &mut self,
        scope: &Scope,
        mut play: impl FnMut(&Scenario) -> Option<Result<Vec<Event>>>,
    ) {
        let (original, mut has_stopped) = (self.scenario.clone(), false);
        let mut fails = |scenario: &Scenario| {
            if has_stopped || !scope.surely_holds(scenario) {
                return false;
            }
            let Some(trace) = play(scenario) else {
                has_stopped = true;
                return false;
            };
            let (_, again) = Failure::judge(scenario.clone(), trace, scope);
            again.filter(|again| again.resembles(self)).map(|again| *self = again).is_some()
        };
        let repeats = fails(&original);
        if repeats {
            shrink(original, fails);
        }
        self.shrinking = match (has_stopped, repeats) {
            (true, _) => Shrinking::Unfinished,
            (false, true) => Shrinking::Minimal,
            (false, false) => Shrinking::Unrepeatable,
        };
    }

    /// Whether one fault could be behind both. The rule that the judge names first may change as a
    /// scenario loses what misled it, so any rule in common will do if the offence is the same.
    pub fn resembles(&self, other: &Failure) -> bool {
        match (&self.symptom, &other.symptom) {
            (Symptom::Violations(_, ours), Symptom::Violations(_, theirs)) => {
                let offence =
                    |it: &Violation| it.event.as_ref().map(|e| e.step().map(discriminant));
                let (ours, theirs) = (&ours[0], &theirs[0]);
                offence(ours) == offence(theirs)
                    && suspects(ours).any(|rule| suspects(theirs).any(|other| other == rule))
            }
            (Symptom::Mishap(ours), Symptom::Mishap(theirs)) => gist(ours) == gist(theirs),
            _ => false,
        }
    }

    /// The rule that is broken first, if any is.
    pub fn rule(&self) -> Option<RuleId> {
        match &self.symptom {
            Symptom::Violations(_, violations) => Some(violations[0].rule),
            Symptom::Mishap(error) => mishap::rule(error),
        }
    }

    /// The failure as the search for causes takes it, if it has a trace.
    pub(super) fn failed(&self, id: String, scope: &Scope) -> Option<Failed> {
        let Symptom::Violations(trace, _) = &self.symptom else { return None };
        Some(Failed {
            id,
            scenario: self.scenario.clone(),
            trace: trace.clone(),
            waived: scope.waived.clone(),
        })
    }

    pub fn finding(&self, scope: &Scope) -> report::Finding {
        match &self.symptom {
            Symptom::Violations(trace, violations) => {
                let failed = Failed {
                    id: String::new(),
                    scenario: self.scenario.clone(),
                    trace: trace.clone(),
                    waived: scope.waived.clone(),
                };
                check::assess::finding(&violations[0], &failed, scope)
            }
            Symptom::Mishap(error) => mishap::finding(error),
        }
    }

    /// A drawing of the trace, if there is one.
    pub fn timeline(&self, params: &Params) -> Option<report::timeline::Timeline> {
        let Symptom::Violations(trace, violations) = &self.symptom else { return None };
        Some(check::assess::timeline(&self.scenario, trace, violations, params))
    }

    /// Saves it as a vector.
    pub fn save(&self, directory: &Path, scope: &Scope) -> Result<PathBuf> {
        save(&self.scenario, self.rule(), scope, directory)
    }
}

/// Saves a scenario as a vector file. Its name follows from its content, so shards can share a
/// directory. Nothing that the implementation said goes into it, since that may hold a secret.
pub fn save(
    scenario: &Scenario,
    rule: Option<RuleId>,
    scope: &Scope,
    directory: &Path,
) -> Result<PathBuf> {
    let (kind, catches) = match rule {
        Some(rule) => (rule.as_str(), format!("A breach of {rule}, found by fuzzing.")),
        None => ("failure", "A crash, a hang or a wrong answer, found by fuzzing.".to_owned()),
    };
    let name = format!("{}-{}", kind.to_lowercase(), &suite::digest(scenario)[..8]);
    let vector = Vector::new(
        format!("fuzz/{name}"),
        rule.as_slice(),
        catches,
        &scope.parts,
        scenario.clone(),
    );
    let path = directory.join(name + ".json");
    files::write_atomically(&path, &check::export::render(&[&vector], None, &scope.params)?)?;
    Ok(path)
}

fn suspects(violation: &Violation) -> impl Iterator<Item = RuleId> {
    violation.also.iter().copied().chain([violation.rule])
}

fn gist(error: &anyhow::Error) -> String {
    // A time has letters too.
    let text = format!("{error:#}");
    let words = text.split_whitespace().filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
    words.flat_map(str::chars).filter(char::is_ascii_alphabetic).take(TELLING_LETTERS).collect()
}
