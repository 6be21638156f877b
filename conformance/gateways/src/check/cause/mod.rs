//! Says why a run failed. Each guess at a cause is tested on the traces that failed: it explains a
//! case if the judge passes that case once the guess is allowed for. No verdict changes.

pub(crate) mod late;
mod measure;
mod misread_reply;
pub(crate) mod misread_rule;
#[cfg(feature = "cli")]
pub(crate) mod race;
mod wording;

use crate::suite::Scope;
use modeoff_common::report::Cause;
use modeoff_model::judge::{self, Violation};
use modeoff_model::{Event, Params, RuleId, Scenario, Span, Step, rules::Part};

/// Less than this is lateness, whatever the step. More may be a timer that is set to another figure.
pub(crate) const PLAINLY_LATE: Span = Span::seconds(1);

/// Plays a scenario on the implementation, unless that fails or it is time to stop.
pub(crate) type Play<'a> = &'a mut dyn FnMut(&Scenario) -> Option<Vec<Event>>;

/// A trace that breaks a rule.
pub(crate) struct Failed {
    pub id: String,
    pub scenario: Scenario,
    pub trace: Vec<Event>,
    pub waived: Vec<RuleId>,
}

pub(crate) struct Causes {
    /// The implementation's own figures, as far as they could be measured.
    pub measured: Params,
    pub diagnoses: Vec<Cause>,
}

impl Failed {
    fn violations(&self, params: &Params, parts: &[Part]) -> Vec<Violation> {
        judge::check_waiving(&self.scenario, &self.trace, params, parts, &self.waived).violations
    }

    fn conforms(&self, params: &Params, parts: &[Part]) -> bool {
        self.violations(params, parts).is_empty()
    }
}

/// `measured` lists the parts whose figures are to be measured.
pub(crate) fn find(failures: &[Failed], scope: &Scope, measured: &[Part], play: Play) -> Causes {
    let (parts, mut given) = (&scope.parts[..], scope.params.clone());
    let lateness: Vec<_> =
        failures.iter().map(|it| late::in_trace(it, &scope.params, parts)).collect();
    // What a step that should take no time shows is no figure of the implementation's.
    given.leeway.latency =
        lateness.iter().map(|it| it.of_prompt_steps).fold(given.leeway.latency, Span::max);
    let mut own =
        measure::figures(&Scope { params: given.clone(), ..scope.clone() }, measured, play);
    own.retry_after_recovery |= retries_early(failures, &own, parts);

    let mut diagnoses = by_figures(failures, &given, &own, scope);
    let is_explained = |failed: &Failed| diagnoses.iter().any(|it| it.checks.contains(&failed.id));
    let late = failures
        .iter()
        .zip(&lateness)
        .filter(|(it, late)| late.most < PLAINLY_LATE || !is_explained(it));
    let slack = late.map(|(_, late)| late.most).fold(given.leeway.latency, Span::max);
    diagnoses.extend(late::diagnosis(failures, slack, scope));
    diagnoses.extend(misread_reply::diagnoses(failures, &own, parts));
    diagnoses.sort_by_key(|it| std::cmp::Reverse(it.checks.len()));
    own.leeway.latency = scope.params.leeway.latency;
    Causes { measured: own, diagnoses }
}

/// CM-12: whether an early retry after recovery accounts for the failures. Other faults of a held payment pass for one in a few cases, so it must clear most of those that hold one.
fn retries_early(failures: &[Failed], params: &Params, parts: &[Part]) -> bool {
    let mut early = params.clone();
    early.retry_after_recovery = true;
    let holds_a_payment =
        |failed: &&Failed| failed.trace.iter().any(|event| event.step() == Some(&Step::Postponed));
    let suspects = Vec::from_iter(
        failures.iter().filter(holds_a_payment).filter(|failed| !failed.conforms(params, parts)),
    );
    4 * suspects.iter().filter(|failed| failed.conforms(&early, parts)).count() > 3 * suspects.len()
}

/// A case that the measured figures clear is put down to each difference that it cannot do without.
fn by_figures(failures: &[Failed], given: &Params, own: &Params, scope: &Scope) -> Vec<Cause> {
    let differences = wording::differences(given, own);
    let is_cleared = |it: &&Failed| !differences.is_empty() && it.conforms(own, &scope.parts);
    let cleared: Vec<&Failed> = failures.iter().filter(is_cleared).collect();
    let diagnosis = |difference: &wording::Difference| {
        let explained = cleared.iter().filter(|it| !it.conforms(&difference.without, &scope.parts));
        let remedy = match difference.rule {
            RuleId::Cm12 => {
                "Mend that. If it is meant, put `retry_after_recovery = true` in a file for `--params`."
            }
            _ => {
                "Mend that. If it is meant, save the figures with `--write-params FILE`, and run with `--params FILE`."
            }
        };
        let (cases, message) =
            (explained.map(|it| it.id.clone()).collect(), difference.message.clone());
        Cause::explaining(cases, Some(difference.rule), message, Some(remedy.into()))
    };
    differences.iter().map(diagnosis).collect()
}
