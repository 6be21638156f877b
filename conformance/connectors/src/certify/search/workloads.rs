//! Workloads: short lives of one order, each of which the gateway could lead.

use crate::certify::checks::decline_codes;
use crate::certify::path::{Path, Step, Step::*};
use crate::wire::gateway::Gateway;
use crate::wire::order::{Variation, decimals};
use fastrand::Rng;
use modeoff_common::dice::{Roll, nth_dice};
use modeoff_model::connector::TestCard;

/// The values that are sent, in hundredths of the config's.
const SCALES: std::ops::RangeInclusive<u64> = 30..=170;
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

/// The ways to pay whose charges are seen, the surest first.
fn ways(gateway: &Gateway) -> Vec<Path> {
    let denied = [TestCard::Denied, TestCard::AsyncDenied]
        .map(|card| Path::with_card(gateway.offer(), card));
    let mut all = Path::each_way_to_pay(gateway.offer());
    all.extend(denied.into_iter().flatten());
    all
}

/// What every search starts from.
pub(super) fn usual(gateway: &Gateway) -> Vec<Path> {
    let mut workloads = Vec::new();
    for way in ways(gateway) {
        let seen = gateway.proxy.as_ref().and_then(|proxy| proxy.usual(&way.way()));
        let Some(seen) = seen.filter(|seen| seen.is_accepted || !way.is_meant_to_be_paid()) else {
            continue;
        };
        let start: &[Step] = if seen.stays_pending { &[Create, AwaitResult] } else { &[Create] };
        let then = |steps: &[Step]| way.taking(&[start, steps].concat());
        if !way.is_meant_to_be_paid() {
            workloads.push(then(&[]));
            continue;
        }
        if workloads.is_empty() {
            // A connector may tell refunds apart by their value, so these two are of one value.
            workloads.push(then(&[Settle(80), Refund(20), Refund(25)]));
            workloads.push(then(&[Cancel(100)]));
            if way.card.is_some() {
                workloads.push(Path {
                    variation: Variation::TwoCards,
                    ..then(&[SecondCard, Settle(100)])
                });
            }
            if gateway.config.partial_operations {
                workloads.push(then(&[Settle(40), Settle(50), Cancel(100)]));
            }
        }
        workloads.push(then(&[Settle(100), Refund(100)]));
        workloads.push(way.taking(&[CreateOnce, Cancel(100)]));
    }
    workloads
}

/// The further workload at `index` under a seed. `None` if no method is tried.
pub(super) fn random(seed: u64, index: u64, gateway: &Gateway) -> Option<Path> {
    let (dice, all) = (&mut nth_dice(seed, index), ways(gateway));
    // The first is the one that a sandbox most surely approves.
    let mut path = if dice.one_in(3) { all.into_iter().next()? } else { dice.choice(all)? };
    let variations = Vec::from_iter(Variation::open_to(
        &gateway.offer().named(&path.method),
        decimals(&gateway.config.currency),
    ));
    if dice.one_in(2) {
        path.variation = dice.pick(&variations);
    }
    if dice.one_in(2) {
        path.scale = Some(dice.between(*SCALES.start(), *SCALES.end()) as u16);
    }
    if path.card == Some(TestCard::Approved) && dice.one_in(8) {
        path.variation = Variation::TwoCards;
    }
    path.steps = match dice.choice(decline_codes(&path, gateway)) {
        Some(decline) if !path.is_meant_to_be_paid() && !dice.one_in(4) => {
            vec![Fault(decline), Create, PlanUntilFinal]
        }
        // It may be refused, which only a plain first request can tell from an error.
        _ if path.variation.may_be_denied() => vec![Create],
        _ => start(dice, &path),
    };
    if path.variation == Variation::TwoCards {
        path.steps.push(SecondCard);
    }
    let mut stage = match path.steps.last() {
        Some(CancelPending) => Stage::Ended,
        _ if path.is_meant_to_be_paid() => Stage::Open,
        _ => Stage::Denied,
    };
    for _ in 0..dice.between(1, MOST_LATER_STEPS) {
        path.steps.push(next(dice, &mut stage, gateway.config.partial_operations, &path.steps));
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

fn next(dice: &mut Rng, stage: &mut Stage, takes_parts: bool, so_far: &[Step]) -> Step {
    let may_repeat = so_far.iter().any(|it| matches!(it, Settle(_) | Refund(_) | Cancel(_)));
    let (step, then) = match (*stage, dice.between(1, 10)) {
        (_, 1..=3) => (Create, *stage),
        (Stage::Open | Stage::Denied, 4) if !may_repeat => (AwaitResult, *stage),
        (Stage::Open, 5) => (Cancel(100), Stage::Ended),
        (Stage::Open, 6) if takes_parts => (Settle(40), Stage::Open),
        (Stage::Open, 7) => (Settle(80), Stage::Settled),
        (Stage::Open, _) => (Settle(100), Stage::Settled),
        (Stage::Denied, _) => (Create, Stage::Denied),
        (Stage::Settled, 6..=9) => (Refund(dice.pick(&[20, 50])), Stage::Settled),
        (Stage::Settled, 10) => (Refund(100), Stage::Ended),
        _ => (Repeat, *stage),
    };
    *stage = then;
    step
}
