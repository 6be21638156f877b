//! From the calls that a schedule was seen to make, the schedules that have one deviation more.

use crate::certify::path::{Path, Step, Step::Cut, Step::*};
use crate::certify::player::Played;
use crate::wire::gate::{Deviation, Effect, Effect::*, Meanwhile, Point};
use crate::wire::gateway::Gateway;
use modeoff_model::connector::Delivery;
use modeoff_model::connector::Fault::{Unauthorized, *};
use modeoff_model::connector::TestCard;

/// A look-up that is repeated, as by a poller, shows nothing new after this many times, until it
/// brings the result.
const MOST_ALIKE: usize = 2;

/// How soon a schedule is played, where there is no room for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    /// Without it there is no pass.
    Essential,
    Usual,
}

use Urgency::{Essential, Usual};

/// What this run can bring about.
pub(super) struct Means {
    pub can_kill: bool,
    pub can_cut: bool,
    pub has_webhooks: bool,
}

impl Means {
    pub(super) fn of(gateway: &Gateway) -> Means {
        Means {
            can_kill: gateway.supervisor.has_process(),
            can_cut: gateway.dependencies.was_called(),
            has_webhooks: gateway.relay.as_ref().is_some_and(|relay| relay.tally().arrived > 0),
        }
    }

    fn allow(&self, path: &Path) -> bool {
        (self.can_kill || !path.kills()) && (self.can_cut || path.blow() != Some(Meanwhile::Cut))
    }
}

/// What can befall any call: it fails on its way, or the acquirer is in no state to take it.
fn failures(point: &Point) -> Vec<(Urgency, Effect)> {
    let mut effects = vec![
        (Essential, Route(Unavailable)),
        (Usual, Once(Reset)),
        (Usual, Once(Unauthorized)),
        (Usual, Route(RateLimited)),
    ];
    if point.nature.is_write || point.nature.route.is_some() {
        effects.extend([(Essential, Once(LoseAnswer)), (Usual, Route(AnswerError))]);
    }
    effects
}

/// What can befall only a call that moves money.
fn of_money(point: &Point) -> Vec<(Urgency, Effect)> {
    let is_charge = point.nature.route == Some(modeoff_model::connector::Route::Charge);
    let mut effects = vec![
        (Essential, All(LoseAnswers)),
        (Usual, Route(LoseAnswers)),
        (Usual, Once(AnswerError)),
        (if is_charge { Essential } else { Usual }, Once(AnswerLate)),
        (Usual, Once(Unavailable)),
        (Usual, All(Unavailable)),
        (Usual, All(Reset)),
    ];
    effects.extend(point.nature.other_words.iter().map(|word| (Usual, Once(Reword(word.clone())))));
    if is_charge {
        effects.push((Usual, All(Silent)));
    } else {
        effects.push((Essential, Route(Refuse)));
        effects.extend(point.nature.has_amount.then_some((Usual, Route(Spoil))));
    }
    effects
}

/// The requests that the gateway could send while this step is at work.
fn rivals(path: &Path, point: &Point) -> Vec<Meanwhile> {
    use Meanwhile as M;
    let is_first_operation = !path.steps[..point.step]
        .iter()
        .any(|step| matches!(step, Settle(_) | Refund(_) | Cancel(_)));
    let was_created = path.steps[..point.step].iter().any(Step::is_request);
    match path.steps[point.step] {
        // Once it is made, a charge that is pending is looked up, or is told of by a webhook.
        Create if point.nature.route.is_some() || point.nature.is_news => vec![M::Copy, M::Cancel],
        Settle(100) if is_first_operation => vec![M::Copy, M::Cancel],
        Refund(..=50) => vec![M::Copy, M::Refund],
        Cancel(100) if is_first_operation && was_created => vec![M::Copy, M::Create, M::Settle],
        _ => vec![M::Copy],
    }
}

/// What can happen while a call or its answer is parked. The two give both orders at the acquirer.
fn meanwhile(path: &Path, point: &Point) -> Vec<(Urgency, Effect)> {
    let moves_money = point.nature.route.is_some();
    let mut effects = Vec::new();
    for rival in rivals(path, point) {
        let urgency = if rival == Meanwhile::Copy && moves_money { Essential } else { Usual };
        effects.extend([(urgency, Park(rival)), (Usual, ParkAnswer(rival))]);
    }
    if moves_money {
        effects.extend([(Usual, Park(Meanwhile::HangUp)), (Usual, ParkAnswer(Meanwhile::HangUp))]);
    }
    if moves_money || point.nature.is_write {
        let urgency = if moves_money { Essential } else { Usual };
        effects.extend([
            (urgency, ParkAnswer(Meanwhile::Kill)),
            (Usual, Park(Meanwhile::Kill)),
            (urgency, ParkAnswer(Meanwhile::Cut)),
        ]);
    }
    effects
}

fn inserting(path: &Path, place: usize, steps: &[Step]) -> Path {
    path.taking(&[&path.steps[..place], steps, &path.steps[place..]].concat())
}

/// Each deviation at one point. `is_first` says that its path has no other.
pub(super) fn at_point(
    path: &Path,
    point: &Point,
    is_first: bool,
    means: &Means,
) -> Vec<(Urgency, Path)> {
    if point.met_fault || point.after >= MOST_ALIKE && is_first && !point.nature.brings_result {
        return Vec::new();
    }
    let mut effects = failures(point);
    if point.nature.route.is_some() {
        effects.extend(of_money(point));
    }
    match path.steps[point.step] {
        // The gateway gives the payment up, so only what leaves a charge unheard of is new.
        CreateOnce => effects.retain(|(_, effect)| matches!(effect, Once(fault) | Route(fault) | All(fault) if fault.hides_answer())),
        _ if is_first && !point.is_shared() => effects.extend(meanwhile(path, point)),
        _ => {}
    }
    if path.steps[point.step] == CreateOnce && is_first && point.nature.route.is_some() {
        effects.extend([(Usual, ParkAnswer(Meanwhile::Kill)), (Usual, Route(ArriveLate))]);
    }
    let aim = |(urgency, effect)| {
        let (call, after, alone) = (point.call.clone(), point.after, point.is_anonymous);
        (urgency, inserting(path, point.step, &[At(Deviation { call, after, effect, alone })]))
    };
    effects.into_iter().map(aim).filter(|(_, path)| means.allow(path)).collect()
}

/// Each deviation in one of the gateway's own requests, or just before or after it.
pub(super) fn at_request(path: &Path, place: usize, means: &Means) -> Vec<(Urgency, Path)> {
    let (before, after) = (
        |steps: &[Step]| inserting(path, place, steps),
        |steps: &[Step]| inserting(path, place + 1, steps),
    );
    let mut all = match path.steps[place] {
        Create if place == 0 => vec![
            (Essential, after(&[Create, Create])),
            (Essential, before(&[Copies])),
            (Usual, before(&[HangUp(0)])),
            (Usual, before(&[HangUp(50)])),
            (Essential, after(&[Restart])),
            (Usual, after(&[Restart, Create])),
            (Usual, after(&[Cut, Create])),
            (Usual, before(&[Cut])),
        ],
        Settle(_) | Refund(_) | Cancel(_) => vec![
            (Essential, after(&[Repeat, Repeat])),
            (Essential, after(&[Restart, Repeat, Create])),
            (Usual, after(&[Cut, Repeat, Create])),
            (Usual, before(&[Cut])),
        ],
        _ => Vec::new(),
    };
    if path.steps.get(place + 1) == Some(&AwaitResult) {
        all.push((Usual, after(&[Cut])));
    }
    if means.has_webhooks && matches!(path.steps[place], Settle(_) | Refund(_) | Cancel(_)) {
        all.push((
            Usual,
            after(&[AwaitWebhook, Fault(Webhooks(Delivery::Again)), Create, EndFault]),
        ));
    }
    all.retain(|(_, path)| means.allow(path));
    all
}

/// Each way in which the webhooks of a workload's charge can come.
pub(super) fn of_webhooks(
    Played { path, .. }: &Played,
    stays_pending: bool,
    means: &Means,
) -> Vec<(Urgency, Path)> {
    use Delivery::*;
    if !means.has_webhooks {
        return Vec::new();
    }
    let rest = Vec::from_iter(path.steps[1..].iter().filter(|step| **step != AwaitResult).cloned());
    let with = |fault| {
        path.taking(&[&[Fault(fault), Create, AwaitWebhook, Recover, Create][..], &rest].concat())
    };
    let mut faults = Vec::from([Twice, Together, Early, Never].map(Webhooks));
    if stays_pending {
        faults.extend([Webhooks(AsSent), Webhooks(OutOfOrder)]);
        faults.extend(
            (path.is_meant_to_be_paid() && path.steps.contains(&AwaitResult))
                .then_some(KillAfterWebhook),
        );
    }
    let mut all = Vec::from_iter(faults.into_iter().map(|fault| (Essential, with(fault))));
    if stays_pending && path.card != Some(TestCard::AsyncApproved) {
        all.push((
            Essential,
            path.taking(&[Fault(Webhooks(Forged)), Create, AwaitWebhook, Create]),
        ));
    }
    all.retain(|(_, path)| means.allow(path));
    all
}
