//! CN-17: the run's errors, as Contingency Mode would count them.

use super::{Defect, Run, Verdict, Weight};
use crate::connector::Exchange;
use crate::{Params, RuleId};

pub(super) fn check(run: &Run, verdict: &mut Verdict) {
    let mut calls = Vec::new();
    for life in
        run.lives.iter().filter(|life| !life.payment.is_optional && !life.payment.is_control)
    {
        calls.extend(life.creates().filter(|call| !run.excuses(life, call)));
    }
    calls.sort_by_key(|call| call.no);
    verdict.exercise_if(RuleId::Cn17, calls.iter().any(|call| call.is_served()));
    let errors =
        Vec::from_iter(calls.iter().copied().filter(|call| call.answer.is_qualifying_error()));

    let explains = |place: usize, error: &Exchange| {
        let violation = &verdict.violations[place];
        violation.weight == Weight::Failure && violation.evidence.contains(&error.no)
    };
    let explaining: Vec<usize> = (0..verdict.violations.len())
        .filter(|&place| errors.iter().any(|error| explains(place, error)))
        .collect();
    let is_unexplained =
        |error: &&Exchange| !explaining.iter().any(|&place| explains(place, error));
    let unexplained = Vec::from_iter(errors.iter().copied().filter(is_unexplained));

    // Errors that other failures explain are not counted again, unless those failures go untold.
    let stands_alone = activation(&unexplained).is_some()
        || !unexplained.is_empty() && activation(&errors).is_none();
    let counted = if stands_alone { &unexplained } else { &errors };
    let violation = match activation(counted) {
        Some(window) => verdict.fail(Defect::StartsContingency, window),
        None if counted.is_empty() => return,
        None => verdict.warn(Defect::SomeErrors, counted),
    };
    violation.with(counted.len()).with(calls.len());
    violation.follows_from = if stands_alone { Vec::new() } else { explaining };
}

/// CM-4: the first errors that fill the window.
fn activation<'a, 'b>(errors: &'b [&'a Exchange]) -> Option<&'b [&'a Exchange]> {
    let Params { error_threshold, error_window, .. } = Params::default();
    let mut windows = errors.windows(error_threshold.0 as usize);
    windows.find(|window| window[window.len() - 1].ended - window[0].ended < error_window)
}
