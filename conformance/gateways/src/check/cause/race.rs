//! A test route that answers before its gateway has finished makes a right gateway look late. Failed
//! cases are played again to see whether that is all that is wrong. No verdict changes.

use super::Failed;
use crate::check::adapter::Adapter;
use modeoff_common::report::{Cause, Report};
use modeoff_common::{interrupt, lock};
use std::time::{Duration, Instant};

const SEARCH_TIME: Duration = Duration::from_secs(5);
/// Without a sign of a race, no more cases than this are tried, and none that is longer.
const FIRST_CASES: usize = 3;
const MOST_EVENTS: usize = 150;
const REMEDY: &str = "Mend the test route first: it must answer only when nothing is left to do but wait. docs/guide-implementer.md has a recipe for a job queue.";

/// The cause, if a race explains some failures. One that explains none is a caution.
pub(crate) fn find(
    adapter: &mut Adapter,
    failures: &[Failed],
    report: &mut Report,
) -> Option<Cause> {
    let (notes, started) = (adapter.live_notes.clone()?, Instant::now());
    let mut short =
        Vec::from_iter(failures.iter().filter(|failed| failed.trace.len() <= MOST_EVENTS));
    short.sort_by_key(|failed| failed.trace.len());
    let (mut cleared, mut tried) = (Vec::new(), 0);
    for failed in short {
        let is_hopeless = tried >= FIRST_CASES && cleared.is_empty();
        if is_hopeless
            || started.elapsed() > SEARCH_TIME
            || report.stopped.is_some()
            || interrupt::requested()
        {
            break;
        }
        tried += 1;
        let trace = adapter.play_patiently(&failed.scenario);
        if trace.is_some_and(|trace| adapter.scope().judge(&failed.scenario, &trace).conforms()) {
            cleared.push(failed.id.clone());
        }
    }
    let message = match lock(&notes).change_of_mind.take() {
        Some(change) => format!("The test route answers before the gateway has finished: {change}."),
        None if cleared.is_empty() => return None,
        None => "Some failed cases pass when modeoff pauses after each answer, so the test route or the gateway has a race.".into(),
    };
    if cleared.is_empty() {
        report.cautions.push(format!("{message} {REMEDY}"));
        return None;
    }
    // The search is short. Without this, what the race leads to would be listed above it.
    let likely_more = (failures.len() - tried) * cleared.len() / tried;
    Some(Cause { likely_more, ..Cause::explaining(cleared, None, message, Some(REMEDY.into())) })
}
