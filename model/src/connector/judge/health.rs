//! CN-17: the run's errors, as Contingency Mode would count them.

use super::{Defect, Run, Verdict, Violation, Weight};
use crate::connector::{Exchange, Life};
use crate::{Params, RuleId};
use std::collections::BTreeSet;

pub(super) fn check(run: &Run, is_reported: impl Fn(&Violation) -> bool, verdict: &mut Verdict) {
    let ordinary =
        run.lives.iter().filter(|it| !it.payment.is_disturbed && !it.payment.is_optional);
    let calls: Vec<_> = ordinary.flat_map(Life::creates).collect();
    verdict.exercise_if(RuleId::Cn17, calls.iter().any(|it| it.is_served()));
    let mut errors: Vec<_> =
        calls.iter().copied().filter(|it| it.answer.is_qualifying_error()).collect();
    errors.sort_by_key(|it| it.no);
    let would_start = activation(&errors).is_some();

    let failures =
        verdict.violations.iter().filter(|it| it.weight == Weight::Failure && is_reported(it));
    let explained: BTreeSet<_> = failures.flat_map(|it| it.evidence.iter().copied()).collect();
    errors.retain(|it| !explained.contains(&it.no));
    verdict.has_explained_outage = would_start && activation(&errors).is_none();
    match activation(&errors) {
        Some(window) => verdict.fail(Defect::StartsContingency, window),
        None if errors.is_empty() || would_start => return,
        None => verdict.warn(Defect::SomeErrors, &errors),
    }
    .with(errors.len())
    .with(calls.len());
}

/// CM-4: the first errors that fill the window.
fn activation<'a, 'b>(errors: &'b [&'a Exchange]) -> Option<&'b [&'a Exchange]> {
    let Params { error_threshold, error_window, .. } = Params::default();
    let mut windows = errors.windows(error_threshold.0 as usize);
    windows.find(|it| it[it.len() - 1].ended - it[0].ended < error_window)
}
