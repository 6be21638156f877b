//! Which violations have one cause, and which checks report each.

use super::evidence::Writer;
use super::wording::{self, BY_OPERATION, ReportedBy};
use crate::certify::checks::Group::{Acquirer, Homologation, Resilience};
use crate::certify::run::Job;
use crate::wire::journal::{ObstacleKind, Record};
use crate::wire::order::Variation;
use modeoff_model::RuleId;
use modeoff_model::connector::judge::{Defect, Figure, Violation, Weight};
use modeoff_model::connector::{Message, Operation};

/// Violations with one cause. There is at least one.
pub(crate) struct Alike<'a> {
    pub violations: Vec<&'a Violation>,
}

impl<'a> Alike<'a> {
    pub(crate) fn plainest(&self) -> &'a Violation {
        self.violations[0]
    }
}

/// How an amount is wrong. Each way has a cause of its own.
#[derive(PartialEq)]
enum Slip {
    /// By this power of ten.
    Unit(i8),
    Rounding,
    Other,
}

fn slip(violation: &Violation) -> Option<Slip> {
    let is_of_amount = matches!(violation.defect.rule(), RuleId::Aq7 | RuleId::Aq8);
    let (true, &[Figure::Amount(asked), Figure::Amount(given)]) =
        (is_of_amount, &violation.figures[..])
    else {
        return None;
    };
    let is_scaled = |power: &i8| {
        let (more, less) = if *power > 0 { (given, asked) } else { (asked, given) };
        more.shifted(power.unsigned_abs()) == less
    };
    let is_near = given.less(asked).max(asked.less(given)) <= asked.with_minor(1);
    Some(
        [1, 2, 3, 4, -1, -2, -3, -4]
            .into_iter()
            .find(is_scaled)
            .map_or(if is_near { Slip::Rounding } else { Slip::Other }, Slip::Unit),
    )
}

/// Gathers violations by cause. Failures come first.
pub(crate) fn group<'a>(
    violations: impl IntoIterator<Item = &'a Violation>,
    writer: &Writer,
) -> Vec<Alike<'a>> {
    let cause = |it: &Violation| {
        let last = it.evidence.last().map(|&no| writer.record.exchange(no));
        let is_told_by_answer = it.defect.rule() == RuleId::Cn2
            && it.defect != Defect::OrderMisstated
            || it.defect == Defect::DeclineAsError;
        let field = if it.defect.rule() == RuleId::Aq5 { "" } else { it.field };
        (
            it.weight,
            it.defect,
            field,
            last.filter(|_| is_told_by_answer).map(|it| writer.gist(it)),
            slip(it),
        )
    };
    let mut groups: Vec<(_, Alike)> = Vec::new();
    for violation in violations {
        let cause = cause(violation);
        match groups.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, group)) => group.violations.push(violation),
            None => groups.push((cause, Alike { violations: vec![violation] })),
        }
    }
    for (_, alike) in &mut groups {
        alike.violations.sort_by_cached_key(|violation| {
            let is_in_doubt = writer.obstacle(violation, ObstacleKind::Gap).is_some();
            // The schedule with the fewest deviations is the plainest.
            let life = violation.payment.map(|payment| writer.record.history.life(payment));
            let faults = life.map(|life| {
                life.all()
                    .filter(|exchange| matches!(exchange.message, Message::Fault(Some(_))))
                    .count()
            });
            let is_varied = violation
                .payment
                .is_some_and(|no| writer.record.orders[no.0].variation != Variation::Plain);
            (
                is_in_doubt,
                faults,
                is_varied,
                violation.evidence.len(),
                violation.evidence.last().copied(),
            )
        });
    }
    groups.sort_by_key(|((weight, defect, ..), alike)| {
        let is_in_doubt = writer.obstacle(alike.plainest(), ObstacleKind::Gap).is_some();
        (*weight, is_in_doubt, rank(*defect), *defect)
    });
    groups.into_iter().map(|(_, group)| group).collect()
}

/// Wrong money comes before the errors that may follow from it, and those before the rest.
fn rank(defect: Defect) -> u8 {
    match defect.rule() {
        _ if matches!(
            defect,
            Defect::StuckAfterFaults | Defect::KeepsExpiredToken | Defect::ChargedUnasked
        ) =>
        {
            0
        }
        RuleId::Aq7 | RuleId::Aq13 => 0,
        RuleId::Aq1 | RuleId::Aq8 | RuleId::Aq9 | RuleId::Aq10 => 1,
        _ if matches!(defect, Defect::MovedTwice | Defect::SameReceipt) => 1,
        _ if wording::of(defect).reported_by == ReportedBy::HomeAndFlows => 2,
        _ => 3,
    }
}

/// The checks of this run that report a violation.
pub(crate) fn reporters(violation: &Violation, record: &Record, jobs: &[Job]) -> Vec<&'static str> {
    let words = wording::of(violation.defect);
    let operation = violation.evidence.iter().rev().find_map(|&no| record.exchange(no).request());
    let home = match operation.filter(|_| words.home == BY_OPERATION).map(|it| it.operation) {
        Some(Operation::Settle) => "resilience/repeated-settle",
        Some(Operation::Refund) => "resilience/repeated-refund",
        Some(_) => "resilience/repeated-cancel",
        None => words.home,
    };
    let home = jobs.iter().any(|job| job.has(|check| check.id == home)).then_some(home);
    let owner = jobs
        .iter()
        .find(|job| violation.payment.is_some_and(|it| job.owns(it)))
        .and_then(|it| it.check);
    let own = owner.map(|it| it.id);
    let is_disturbed =
        violation.payment.is_some_and(|no| record.history.state(no).was_ever_disturbed());
    let is_own_rule = owner.is_some_and(|check| check.rules.contains(&violation.defect.rule()));
    let chosen = match (words.reported_by, owner.map(|check| check.group)) {
        (ReportedBy::Flow, Some(Homologation | Resilience))
        | (ReportedBy::Resilience, Some(Resilience))
        | (ReportedBy::Acquirer, Some(Acquirer)) => [own, None],
        (ReportedBy::HomeAndFlows, Some(Homologation)) => [own, home],
        // What a deviation brings out must fail its schedule, when that is played alone too.
        (ReportedBy::Home, Some(Acquirer))
            if (is_disturbed || is_own_rule) && violation.weight == Weight::Failure =>
        {
            [home.or(own), None]
        }
        (ReportedBy::Home | ReportedBy::Acquirer, _)
        | (ReportedBy::Resilience, Some(Homologation)) => [home, None],
        _ => [home.or(own), None],
    };
    chosen.into_iter().flatten().collect()
}
