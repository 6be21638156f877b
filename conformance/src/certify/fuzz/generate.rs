//! Random paths. Each step is one that the gateway could take after those before it.

use crate::certify::gateway::Gateway;
use crate::certify::order::decimals;
use crate::certify::path::{Path, Step, Step::*, Variation};
use crate::suite::generate::{Roll, nth_dice};
use crate::support::lock;
use fastrand::Rng;
use modeoff_model::connector::{AcquirerFault, TestCard};

const MOST_LATER_STEPS: u64 = 7;
/// Enough retries to show a connector that forgets.
const LONG_PLAN: u16 = 40;

/// Where the steps so far leave a payment, if the connector serves them.
#[derive(Clone, Copy)]
enum Stage {
    Open,
    Denied,
    Settled,
    Ended,
}

/// The path at `index` under a seed. `None` if no method is tried.
pub fn nth_path(seed: u64, index: u64, gateway: &Gateway) -> Option<Path> {
    let (dice, offer) = (&mut nth_dice(seed, index), gateway.offer());
    let paid = Path::each_way_to_pay(offer);
    let denied = [TestCard::Denied, TestCard::Denied, TestCard::AsyncDenied]
        .into_iter()
        .filter_map(|card| Path::with_card(offer, card));
    // The first is the one that a sandbox most surely approves.
    let ways: Vec<Path> = paid
        .iter()
        .chain(&paid)
        .chain(paid.first())
        .chain(paid.first())
        .cloned()
        .chain(denied)
        .collect();
    let mut path = dice.choice(ways)?;
    let variations = Vec::from_iter(Variation::open_to(
        &offer.named(&path.method),
        decimals(&gateway.config.currency),
    ));
    if dice.one_in(3) {
        path.variation = dice.pick(&variations);
    }
    let has_faults =
        gateway.proxy.as_ref().is_some_and(|it| lock(&it.state).watched.contains_key(&path.kind()))
            && (dice.one_in(3) || !path.is_meant_to_be_paid() && !dice.one_in(4));
    path.steps =
        if has_faults { start_with_fault(dice, &path, gateway) } else { start(dice, &path) };
    let mut stage = match path.steps.last() {
        Some(CancelPending) => Stage::Ended,
        _ if path.is_meant_to_be_paid() => Stage::Open,
        _ => Stage::Denied,
    };
    for _ in 0..dice.between(2, MOST_LATER_STEPS) {
        let step = next(dice, &mut stage, gateway.config.partial_operations, &path.steps);
        if has_faults && matches!(step, Settle(_) | Refund(_) | Cancel(_)) && dice.one_in(2) {
            path.steps.push(Fault(AcquirerFault::LoseAnswer));
        }
        path.steps.push(step);
    }
    Some(path)
}

fn start(dice: &mut Rng, path: &Path) -> Vec<Step> {
    match dice.between(1, if path.may_stay_pending() { 12 } else { 8 }) {
        1 | 2 => vec![Copies],
        3 | 4 => vec![HangUp(dice.pick(&[0, 50, 200])), Create],
        5 | 6 if !path.may_stay_pending() => vec![Create, Plan(LONG_PLAN)],
        9 | 10 => vec![Create, CancelPending],
        11 | 12 => vec![RefuseCallbacks, Create, AwaitResult],
        _ => vec![Create],
    }
}

fn start_with_fault(dice: &mut Rng, path: &Path, gateway: &Gateway) -> Vec<Step> {
    use AcquirerFault::*;
    let table = gateway.config.acquirer.as_ref().and_then(|it| it.table);
    match table.and_then(|it| dice.choice(Vec::from_iter(it.codes()))) {
        Some(entry) if !path.is_meant_to_be_paid() => {
            vec![Fault(Decline(entry.code.into(), None)), Create, PlanUntilFinal]
        }
        _ if !path.is_meant_to_be_paid() || dice.one_in(4) => vec![Create],
        _ => vec![
            Fault(dice.pick(&[LoseAnswer, LoseAnswer, Unavailable, Reset])),
            dice.pick(&[Create, Create, Copies]),
            Recover,
        ],
    }
}

fn next(dice: &mut Rng, stage: &mut Stage, takes_parts: bool, so_far: &[Step]) -> Step {
    let may_repeat = so_far.iter().any(|it| matches!(it, Settle(_) | Refund(_) | Cancel(_)));
    let (step, then) = match (*stage, dice.between(1, 10)) {
        (_, 1..=3) => (Create, *stage),
        (Stage::Open | Stage::Denied, 4) if !may_repeat => (AwaitResult, *stage),
        (Stage::Open, 5) => (Cancel(100), Stage::Ended),
        (Stage::Open, 6) if takes_parts => (Settle(40), Stage::Open),
        (Stage::Open, _) => (Settle(100), Stage::Settled),
        (Stage::Denied, _) => (Create, Stage::Denied),
        (Stage::Settled, 6..=9) => (Refund(dice.pick(&[20, 50])), Stage::Settled),
        (Stage::Settled, 10) => (Refund(100), Stage::Ended),
        _ => (Repeat, *stage),
    };
    *stage = then;
    step
}
