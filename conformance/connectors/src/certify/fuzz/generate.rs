//! Random paths. Each step is one that the gateway could take after those before it.

use crate::certify::checks::decline_codes;
use crate::certify::path::{Path, Step, Step::*};
use crate::wire::gateway::Gateway;
use crate::wire::order::{Variation, decimals};
use fastrand::Rng;
use modeoff_common::dice::{Roll, nth_dice};
use modeoff_model::connector::Fault::*;
use modeoff_model::connector::{Delivery, TestCard};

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

/// The path at `index` under a seed. `None` if no method is tried.
pub(crate) fn nth_path(seed: u64, index: u64, gateway: &Gateway) -> Option<Path> {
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
    if dice.one_in(2) {
        path.variation = dice.pick(&variations);
    }
    if dice.one_in(2) {
        path.scale = Some(dice.between(*SCALES.start(), *SCALES.end()) as u16);
    }
    if path.card == Some(TestCard::Approved) && dice.one_in(8) {
        path.variation = Variation::TwoCards;
    }
    let is_counted = gateway.proxy.as_ref().is_some_and(|proxy| proxy.usual(&path.way()).is_some());
    let has_faults =
        is_counted && (dice.one_in(3) || !path.is_meant_to_be_paid() && !dice.one_in(4));
    path.steps = match start_with_webhook_or_crash(dice, &path, gateway)
        .filter(|_| is_counted && !has_faults)
    {
        // It may be refused, which only a plain first request can tell from an error.
        _ if path.variation.may_be_denied() => vec![Create],
        Some(steps) => steps,
        None if has_faults => start_with_fault(dice, &path, gateway),
        None => start(dice, &path),
    };
    if let Some(Cancel(_)) = path.steps.last() {
        // The gateway does not send a payment again that it has cancelled unheard.
        return Some(path);
    } else if path.variation == Variation::TwoCards {
        path.steps.push(SecondCard);
    }
    let has_webhooks = is_counted && gateway.relay.is_some();
    let can_crash = is_counted && gateway.supervisor.has_process();
    let mut stage = match path.steps.last() {
        Some(CancelPending) => Stage::Ended,
        _ if path.is_meant_to_be_paid() => Stage::Open,
        _ => Stage::Denied,
    };
    for _ in 0..dice.between(2, MOST_LATER_STEPS) {
        let step = next(dice, &mut stage, gateway.config.partial_operations, &path.steps);
        if has_faults && matches!(step, Settle(_) | Refund(_) | Cancel(_)) && dice.one_in(2) {
            path.steps.push(Fault(dice.pick(&[
                LoseAnswer,
                LoseAnswer,
                LoseAnswers,
                Unavailable,
                Refuse,
            ])));
        } else if can_crash
            && matches!(step, Settle(_) | Refund(_) | Cancel(_) | Repeat)
            && dice.one_in(24)
        {
            path.steps.push(if step == Repeat { Restart } else { Fault(KillBeforeAnswer) });
        } else if has_webhooks && step == Create && dice.one_in(12) {
            path.steps.extend([AwaitWebhook, Fault(Webhooks(Delivery::Again))]);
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
    match dice.choice(decline_codes(path, gateway)) {
        Some(decline) if !path.is_meant_to_be_paid() => {
            vec![Fault(decline), Create, PlanUntilFinal]
        }
        _ if !path.is_meant_to_be_paid() || dice.one_in(4) => vec![Create],
        _ if path.variation != Variation::TwoCards && dice.one_in(6) => {
            vec![Fault(LoseAnswers), Create, EndFault, Cancel(100)]
        }
        _ => vec![
            Fault(dice.pick(&[
                LoseAnswer,
                LoseAnswer,
                LoseAnswers,
                AnswerLate,
                Unavailable,
                Reset,
            ])),
            dice.pick(&[Create, Create, Copies]),
            Recover,
        ],
    }
}

/// `None` if the run has no way to bring these about, and for most paths if it has.
fn start_with_webhook_or_crash(
    dice: &mut Rng,
    path: &Path,
    gateway: &Gateway,
) -> Option<Vec<Step>> {
    use Delivery::*;
    let (has_webhooks, can_crash) = (gateway.relay.is_some(), gateway.supervisor.has_process());
    let is_unpaid = path.may_stay_pending() && path.card != Some(TestCard::AsyncApproved);
    match dice.between(1, 24) {
        1 if can_crash => Some(vec![Fault(KillBeforeAnswer), Create, Recover]),
        2 if can_crash && path.may_stay_pending() => {
            Some(vec![Create, Restart, AwaitWebhook, Recover])
        }
        3 if can_crash && has_webhooks && path.may_stay_pending() => {
            Some(vec![Fault(KillAfterWebhook), Create, AwaitWebhook, Recover])
        }
        4..=11 if has_webhooks && is_unpaid => {
            Some(vec![Fault(Webhooks(Forged)), Create, AwaitWebhook, Create, EndFault])
        }
        8..=22 if has_webhooks && path.may_stay_pending() => Some(vec![
            Fault(Webhooks(dice.pick(&[Twice, Together, Early, OutOfOrder, Never]))),
            Create,
            AwaitWebhook,
            Recover,
        ]),
        _ => None,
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
