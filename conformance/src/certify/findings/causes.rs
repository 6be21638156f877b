//! Which violations have one cause, and which checks report each.

use super::evidence::Teller;
use super::wording::{self, BY_OPERATION, Reach};
use crate::certify::checks::{ACQUIRER, HOMOLOGATION, RESILIENCE};
use crate::certify::journal::Record;
use crate::certify::run::Job;
use modeoff_model::RuleId;
use modeoff_model::connector::Operation;
use modeoff_model::connector::judge::{Defect, Violation};

/// Violations with one cause. There is at least one, and the first is the plainest example.
pub struct Group<'a>(pub Vec<&'a Violation>);

/// Gathers violations by cause. Failures come first, and of those the ones that stop a payment at its start.
pub fn group<'a>(
    violations: impl IntoIterator<Item = &'a Violation>,
    teller: &Teller,
) -> Vec<Group<'a>> {
    let cause = |it: &Violation| {
        let last = it.evidence.last().map(|&no| teller.record.exchange(no));
        let is_told_by_answer =
            it.defect.rule() == RuleId::Cn2 || it.defect == Defect::DeclineAsError;
        let field = if it.defect.rule() == RuleId::Aq5 { "" } else { it.field };
        (it.weight, it.defect, field, last.filter(|_| is_told_by_answer).map(|it| teller.gist(it)))
    };
    let mut groups: Vec<(_, Group)> = Vec::new();
    for violation in violations {
        let cause = cause(violation);
        match groups.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, group)) => group.0.push(violation),
            None => groups.push((cause, Group(vec![violation]))),
        }
    }
    groups.iter_mut().for_each(|(_, it)| {
        it.0.sort_by_key(|it| (it.evidence.len(), it.evidence.last().copied()))
    });
    groups.sort_by_key(|((weight, defect, ..), _)| {
        (*weight, wording::of(*defect).reach != Reach::Blocks, *defect)
    });
    groups.into_iter().map(|(_, group)| group).collect()
}

/// The checks of this run that report a violation.
pub fn reporters(violation: &Violation, record: &Record, jobs: &[Job]) -> Vec<&'static str> {
    let words = wording::of(violation.defect);
    let operation = violation.evidence.iter().rev().find_map(|&no| record.exchange(no).request());
    let home = match operation.filter(|_| words.home == BY_OPERATION).map(|it| it.operation) {
        Some(Operation::Settle) => "resilience/repeated-settle",
        Some(Operation::Refund) => "resilience/repeated-refund",
        Some(_) => "resilience/repeated-cancel",
        None => words.home,
    };
    let home = jobs.iter().any(|it| it.is(home)).then_some(home);
    let owner = jobs
        .iter()
        .find(|job| violation.payment.is_some_and(|it| job.owns(it)))
        .and_then(|it| it.check);
    let own = owner.map(|it| it.id);
    let chosen = match (words.reach, owner.map(|it| it.group())) {
        (Reach::Flow, Some(HOMOLOGATION | RESILIENCE))
        | (Reach::Resilience, Some(RESILIENCE))
        | (Reach::Acquirer, Some(ACQUIRER)) => [own, None],
        (Reach::Blocks, Some(HOMOLOGATION)) => [own, home],
        (Reach::Home | Reach::Acquirer, _) | (Reach::Resilience, Some(HOMOLOGATION)) => {
            [home, None]
        }
        _ => [home.or(own), None],
    };
    chosen.into_iter().flatten().collect()
}
