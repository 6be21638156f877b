//! Cuts the paths of a failure down to the fewest requests that still show it.

use crate::certify::path::{Path, Step};
use crate::certify::player::Played;
use crate::certify::run::Starter;
use crate::wire::gateway::Gateway;
use crate::wire::order::Variation;
use modeoff_model::connector::Life;
use modeoff_model::connector::judge::{Defect, Violation, judge_payments};
use std::time::Duration;

/// Time for a second callback, which no step waits for.
const SECOND_CALLBACK: Duration = Duration::from_secs(3);
/// Smaller candidates are tried in batches of this many, as the first that fails is mostly among them.
const BATCH: usize = 4;

pub(crate) struct Failure {
    pub paths: Vec<Played>,
    pub violation: Violation,
    /// The requests that it took when it was found.
    pub requests_at_first: usize,
    pub is_minimal: bool,
}

/// How many requests some paths have sent to the connector.
pub(crate) fn requests(gateway: &Gateway, paths: &[Played]) -> usize {
    use modeoff_model::connector::Message::*;
    let sent = |life: &Life| {
        life.all()
            .filter(|it| matches!(it.message, Create(_) | HangUp | Operation(_) | Unauthorized(..)))
            .count()
    };
    paths.iter().flat_map(|it| &it.payments).map(|&it| gateway.journal.life(it, sent)).sum()
}

/// At least how many requests some paths take, and then how far they are from plain.
fn size(paths: &[Path]) -> (usize, usize) {
    let requests = |step: &Step| match step {
        Step::Copies => 5,
        Step::CancelPending => 4,
        Step::Plan(most) => usize::from(*most),
        Step::PlanUntilFinal | Step::SecondCard => 2,
        Step::AwaitResult | Step::AwaitCallback | Step::RefuseCallbacks | Step::Fault(_) => 0,
        _ => 1,
    };
    let oddities = |it: &Path| {
        it.steps.len()
            + usize::from(it.variation != Variation::Plain)
            + usize::from(it.scale.is_some())
            + it.steps.iter().filter(|it| matches!(it, Step::HangUp(_))).count()
    };
    (paths.iter().flat_map(|it| &it.steps).map(requests).sum(), paths.iter().map(oddities).sum())
}

/// Each way to make a path a little smaller.
fn edits(path: &Path) -> Vec<Path> {
    let steps = &path.steps;
    let mut all = vec![
        Path { variation: Variation::Plain, ..path.clone() },
        Path { scale: None, ..path.clone() },
    ];
    for (place, step) in steps.iter().enumerate() {
        let with = |plainer: &[Step]| {
            path.taking(&[&steps[..place], plainer, &steps[place + 1..]].concat())
        };
        all.extend([path.taking(&steps[..place]), with(&[])]);
        match *step {
            Step::Copies | Step::HangUp(_) => all.push(with(&[Step::Create])),
            Step::Plan(most) => all.extend(
                [Step::Create, Step::Plan(most / 2), Step::Plan(most - most / 8 - most.min(1))]
                    .map(|it| with(&[it])),
            ),
            _ => {}
        }
    }
    all.retain(|it| {
        it.steps.iter().any(|it| matches!(it, Step::Create | Step::Copies | Step::HangUp(_)))
    });
    all
}

/// Every set of paths that is one edit smaller, the smallest first.
fn candidates(paths: &[Path]) -> Vec<Vec<Path>> {
    let mut all = Vec::new();
    for (place, path) in paths.iter().enumerate() {
        let with = |edited: &[Path]| [&paths[..place], edited, &paths[place + 1..]].concat();
        all.extend(edits(path).into_iter().map(|it| with(&[it])).chain([with(&[])]));
    }
    all.retain(|it| !it.is_empty() && size(it) < size(paths));
    all.sort_by_key(|it| size(it));
    all.dedup();
    all
}

impl Failure {
    /// It is left as small as it has got, whenever this is dropped or the cap comes near.
    pub(crate) async fn shrink(&mut self, starter: &Starter<'_>, gateway: &Gateway) {
        let mut tried = Vec::new();
        loop {
            let paths = Vec::from_iter(self.paths.iter().map(|it| it.path.clone()));
            let batch = Vec::from_iter(
                candidates(&paths).into_iter().filter(|it| !tried.contains(it)).take(BATCH),
            );
            self.is_minimal = batch.is_empty();
            let cost: usize = batch.iter().map(|it| 2 * size(it).0).sum();
            if self.is_minimal
                || gateway.sender.sent() as usize + cost > gateway.sender.cap as usize
            {
                return;
            }
            tried.extend(batch.clone());
            let mut played: Vec<Vec<Played>> =
                batch.into_iter().map(|it| it.into_iter().map(Played::new).collect()).collect();
            starter.play_by_phase(played.iter_mut().flatten()).await;
            if self.violation.defect == Defect::Contradiction {
                tokio::time::sleep(SECOND_CALLBACK).await;
            }
            if let Some((violation, paths)) =
                played.into_iter().find_map(|it| Some((self.again_in(gateway, &it)?, it)))
            {
                (self.paths, self.violation) = (paths, violation);
            }
        }
    }

    fn again_in(&self, gateway: &Gateway, paths: &[Played]) -> Option<Violation> {
        let payments = paths.iter().flat_map(|played| played.payments.clone());
        let verdict = gateway
            .journal
            .read(|record| judge_payments(&record.history, payments, &gateway.settings()));
        let is_alike = |failure: &&Violation| {
            (failure.defect, failure.field) == (self.violation.defect, self.violation.field)
        };
        verdict.failures().find(is_alike).cloned()
    }
}
