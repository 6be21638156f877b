//! The schedules that are yet to be played, without those that can show nothing new.

use super::deviations::{self, Means, Urgency};
use crate::certify::path::{Path, Step};
use crate::certify::player::{Played, Stop};
use crate::wire::gate::{Effect, Point};
use crate::wire::gateway::Gateway;
use modeoff_model::Span;
use modeoff_model::connector::{Fault, Status};
use std::collections::HashSet;

/// A result gets twice as long as it took with no deviation, and this much more.
const FOR_A_RESULT: Span = Span::seconds(4);

#[derive(Default)]
pub(super) struct Frontier {
    /// The calls and the requests that have had their deviations, each by all that led to it.
    known: HashSet<String>,
    pub points: usize,
}

/// The workload as far as it got. One whose result never came ends with a cancellation.
pub(super) fn as_seen(played: &Played, gateway: &Gateway) -> Option<Path> {
    let mut steps = played.path.steps[..played.steps_taken].to_vec();
    let (patience, is_pending) = gateway.journal.life(*played.payments.first()?, |life| {
        let patience =
            life.decision().zip(life.all().next()).map_or(FOR_A_RESULT, |(result, first)| {
                let took = result.ended - first.began;
                // If only a retry brought the result, no callback is worth a longer wait.
                let was_asked_for = result.no
                    != life.first_served().map_or(result.no, |reply| reply.no)
                    && life.callbacks().next().is_none();
                if was_asked_for { took } else { took + took + FOR_A_RESULT }
            });
        (patience, life.status() == Some(Status::Undefined) && !life.is_undone())
    });
    steps.first()?;
    steps.extend(is_pending.then_some(Step::Cancel(100)));
    Some(Path { steps, patience: Some(patience), ..played.path.clone() })
}

impl Frontier {
    fn is_new(&mut self, key: String) -> bool {
        self.known.insert(key)
    }

    /// Every single deviation of a workload that has been played with none.
    pub(super) fn singles(&mut self, played: &Played, gateway: &Gateway) -> Vec<(Urgency, Path)> {
        let (Some(path), means) = (as_seen(played, gateway), Means::of(gateway)) else {
            return Vec::new();
        };
        let stays_pending =
            gateway.journal.life(played.payments[0], |life| life.payment.stays_pending);
        let mut all = Vec::new();
        for (place, step) in path.steps.iter().enumerate().filter(|(_, step)| step.is_request()) {
            let points = Vec::from_iter(played.points.iter().filter(|point| point.step == place));
            let mut calls = Vec::from_iter(points.iter().map(|point| &point.call));
            calls.dedup();
            let own = (
                path.way(),
                path.variation,
                &path.steps[..=place],
                path.steps.get(place + 1..).filter(|_| place == 0 && !stays_pending),
            );
            if !self.is_new(format!("{own:?}")) {
                continue;
            }
            let mut found = deviations::at_request(&path, place, &means);
            for point in points
                .into_iter()
                .filter(|point| !point.is_shared() || self.known.insert(point.call.clone()))
            {
                self.points += 1;
                found.extend(deviations::at_point(&path, point, true, &means));
            }
            if place == 0
                && *step == Step::Create
                && self.is_new(format!("webhooks of {}", path.way()))
            {
                found.extend(deviations::of_webhooks(
                    &Played::new(path.clone()),
                    stays_pending,
                    &means,
                ));
            }
            // Where another way to pay makes the same calls, only the chief deviations are played again.
            let has_result = path.steps.contains(&Step::AwaitResult);
            let alike = format!(
                "{:?}",
                (
                    &own.2,
                    own.3,
                    calls,
                    stays_pending,
                    has_result,
                    path.is_meant_to_be_paid(),
                    path.card.is_some()
                )
            );
            if !self.is_new(alike) {
                found.retain(|(urgency, _)| *urgency == Urgency::Essential);
            }
            // The verdict needs the chief deviations at each kind of request once.
            let is_first_of_kind = self.is_new(format!(
                "{:?}",
                (
                    std::mem::discriminant(step),
                    stays_pending && place == 0,
                    path.is_meant_to_be_paid()
                )
            ));
            all.extend(found.into_iter().map(|(urgency, path)| {
                (if is_first_of_kind { urgency } else { Urgency::Usual }, path)
            }));
        }
        all
    }

    /// The deviations at the calls that a schedule has brought out. Most bugs live in that code.
    pub(super) fn deeper(&mut self, played: &Played, gateway: &Gateway) -> Vec<(Urgency, Path)> {
        let (path, means) = (&played.path, Means::of(gateway));
        let has_deviated = played.is_done()
            || played.has_deviated && matches!(played.ending, Some(Err(Stop::Later)));
        let Some(last) = path.steps.iter().rposition(is_deviation).filter(|_| has_deviated) else {
            return Vec::new();
        };
        let is_race = |effect: &Effect| matches!(effect, Effect::Park(_) | Effect::ParkAnswer(_));
        if path.blow().is_none() && path.deviations().any(|deviation| is_race(&deviation.effect))
            || path.faults().any(Fault::kills)
            || path
                .deviations()
                .any(|deviation| deviation.effect == Effect::Route(Fault::ArriveLate))
        {
            return Vec::new();
        }
        // What is brought out comes before the workload's next request.
        let is_own = |step: &Step| {
            matches!(step, Step::Settle(_) | Step::Refund(_) | Step::Cancel(_) | Step::SecondCard)
        };
        let request =
            (last..path.steps.len()).find(|&place| path.steps[place].is_request()).unwrap_or(last);
        let end = (request + 1..path.steps.len())
            .find(|&place| is_own(&path.steps[place]) && path.steps[request] != Step::CreateOnce)
            .unwrap_or(path.steps.len());
        let first = if path.steps[last] == Step::Repeat {
            path.steps.iter().position(|step| *step == Step::Repeat).unwrap_or(last)
        } else {
            last
        };
        let is_brought_out = |point: &&Point| {
            (first..end).contains(&point.step)
                && point.depth == path.deviations().count()
                && !point.met_fault
        };
        let mut all = Vec::new();
        for point in played.points.iter().filter(is_brought_out) {
            let history =
                Vec::from_iter(path.steps.iter().filter(|step| is_deviation(step)).map(kind_of));
            let asked = path.steps[..=point.step]
                .iter()
                .rfind(|step| step.is_request() && **step != Step::Repeat);
            let key = if point.is_shared() {
                point.call.clone()
            } else {
                format!(
                    "{:?}",
                    (
                        history,
                        asked,
                        &point.call,
                        path.may_stay_pending()
                            && !asked.is_some_and(|step| matches!(
                                step,
                                Step::Settle(_) | Step::Refund(_)
                            )),
                        path.is_meant_to_be_paid()
                    )
                )
            };
            if self.is_new(key) {
                self.points += 1;
                let found = deviations::at_point(path, point, false, &means).into_iter();
                // A call that moves money has had each deviation before. A look-up is new.
                all.extend(found.map(|(urgency, path)| {
                    (if point.nature.route.is_some() { Urgency::Usual } else { urgency }, path)
                }));
            }
        }
        all
    }
}

fn is_deviation(step: &Step) -> bool {
    matches!(step, Step::At(_) | Step::Fault(_) | Step::Restart | Step::Cut | Step::Repeat)
}

/// Deviations that leave the connector equally in the dark lead to the same recovery.
fn kind_of(step: &Step) -> String {
    let Step::At(deviation) = step else { return format!("{step:?}") };
    let kind = match &deviation.effect {
        Effect::Once(Fault::Reword(_)) => "reworded".into(),
        Effect::Once(fault) => format!("once {}", fault.hides_answer()),
        Effect::Route(fault) | Effect::All(fault) => format!("lasting {}", fault.hides_answer()),
        parked => format!("{parked:?}"),
    };
    format!("{} {kind}", deviation.call)
}
