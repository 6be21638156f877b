//! Plays many schedules side by side, as fast as the connector and the budget allow.

use super::controls::play_controls;
use super::deviations::Urgency;
use crate::certify::path::{Path, Step};
use crate::certify::player::{ENOUGH_ATTEMPTS, Played, Stop, crowd, play};
use crate::certify::run::Starter;
use crate::wire::gate::Effect;
use crate::wire::gateway::Gateway;
use futures_util::{StreamExt, stream};
use modeoff_common::lock;
use modeoff_model::Span;
use modeoff_model::connector::{Exchange, Fault};

use std::cell::{Cell, RefCell};
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep};

/// The schedules that are under way at once. Most of their time is spent waiting.
const WIDTH: usize = 256;
/// Those that are on their way to their first deviation, and so keep the connector busy.
const BUSY: usize = 6;
/// How many payments one kill or cut befalls: as many as can be brought to their points in this time,
/// within these limits.
const TO_GATHER: Span = Span(1500);
const CROWD: usize = 48;
const LARGEST_CROWD: usize = 120;
const MOST_BLOWS: usize = 24;
/// What is kept of the cap for each schedule that is under way or still to come, and for the end.
const REQUESTS_EACH: u32 = 6;
const LAST_REQUESTS: u32 = 150;
/// A slow connector needs more than that. So a lesser schedule leaves this many times the room for the chief ones.
const FOR_THE_CHIEF: usize = 3;
/// The shared outage and the control come before the kills, and take as much as this many schedules.
const BEFORE_KILLS: usize = 25;
/// After this many schedules in a row that got nowhere, the search waits for a control to go well.
const STALLED: usize = 8;
const GLANCE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub schedules: usize,
    pub until: Instant,
}

#[derive(Default)]
pub(super) struct Lanes {
    pub played: Vec<Played>,
    controls: RefCell<Vec<Played>>,
    /// The workload that went well at first, and how long a sound request may take before the
    /// connector counts as overloaded.
    control: Option<Path>,
    slowest: Span,
    blows: usize,
    pub is_stuck: Cell<bool>,
}

pub(super) type Wave = Vec<(Urgency, Path)>;

/// Whether it lasts for the connector's whole timeout.
pub(super) fn is_slow(path: &Path) -> bool {
    path.deviations().any(|deviation| {
        matches!(deviation.effect, Effect::Once(Fault::AnswerLate) | Effect::All(Fault::Silent))
    })
}

fn waits_for_the_sandbox(path: &Path) -> bool {
    path.steps.iter().any(|step| matches!(step, Step::AwaitResult | Step::AwaitWebhook))
        || path.deviations().any(|deviation| deviation.effect == Effect::Route(Fault::Spoil))
}

/// As for an SDK's back-off, or for a connector to get over a hang-up.
fn has_pauses(path: &Path) -> bool {
    path.steps.iter().any(|step| match step {
        Step::At(deviation) => !matches!(deviation.effect, Effect::Park(_) | Effect::ParkAnswer(_)),
        other => matches!(other, Step::HangUp(_)),
    })
}

pub(super) fn essentials(wave: &Wave) -> usize {
    wave.iter().filter(|(urgency, _)| *urgency == Urgency::Essential).count()
}

/// How many usual schedules it counts for, as one that follows a plan takes dozens of requests.
fn weight(path: &Path) -> usize {
    let requests = |step: &Step| match step {
        Step::Plan(most) => usize::from(*most),
        Step::PlanUntilFinal => ENOUGH_ATTEMPTS,
        _ => usize::from(step.is_request()),
    };
    path.steps.iter().map(requests).sum::<usize>().div_ceil(REQUESTS_EACH as usize).max(1)
}

fn weights(wave: &[(Urgency, Path)]) -> usize {
    wave.iter().map(|(_, path)| weight(path)).sum()
}

fn has_room(gateway: &Gateway, schedules: usize) -> bool {
    gateway.sender.room() > LAST_REQUESTS + REQUESTS_EACH * schedules as u32
}

/// Whether the order of a wave cannot decide what is left out.
pub(super) fn has_ample_room(gateway: &Gateway, wave: &Wave, later: usize) -> bool {
    has_room(gateway, 2 * weights(wave) + FOR_THE_CHIEF * (later + BEFORE_KILLS))
}

impl Lanes {
    pub(super) fn prepare(&mut self, gateway: &Gateway, workloads: &[Played]) {
        gateway.journal.read(|record| {
            let life = |played: &Played| {
                played.payments.first().map(|&payment| record.history.life(payment))
            };
            let has_gone_well = |played: &&Played| {
                played.is_done()
                    && played.path.is_sound()
                    && life(played).is_some_and(|life| life.has_gone_well())
            };
            // One that calls back needs the connector's background work as well as its handlers.
            let calls_back = |played: &&Played| {
                life(played).is_some_and(|life| life.callbacks().next().is_some())
            };
            let mut good = workloads.iter().filter(has_gone_well);
            let with_result = good
                .clone()
                .filter(calls_back)
                .find(|played| played.path.steps.contains(&Step::AwaitResult));
            self.control = with_result
                .or(good.next())
                .map(|played| Path { patience: None, ..played.path.clone() });
            let times = workloads
                .iter()
                .take(1)
                .filter_map(life)
                .flat_map(|life| life.exchanges)
                .map(Exchange::took);
            self.slowest = times.max().unwrap_or_default();
        });
    }

    pub(super) fn take(&mut self) -> Vec<Played> {
        std::mem::take(&mut self.played).into_iter().chain(self.controls.take()).collect()
    }

    /// Gives the schedules that there was no room for. Some room is kept for `later` ones.
    pub(super) async fn play(
        &mut self,
        starter: &Starter<'_>,
        mut wave: Wave,
        budget: Budget,
        later: usize,
    ) -> Wave {
        let mut left = wave.split_off(wave.len().min(budget.schedules));
        let (cuts, others): (Wave, Wave) =
            wave.into_iter().partition(|(_, path)| path.blow().is_some());
        let (alone, mut together): (Wave, Wave) =
            others.into_iter().partition(|(_, path)| starter.isolates(path));
        if has_ample_room(starter.gateway, &together, later + cuts.len()) {
            // Those that wait longest start first, so that the others fill their waits.
            together.sort_by_key(|(_, path)| {
                (!is_slow(path), !waits_for_the_sandbox(path), !has_pauses(path))
            });
        }
        let after_cuts = later + BEFORE_KILLS;
        let after_lone = after_cuts + essentials(&cuts);
        let after_others = after_lone + essentials(&alone);
        for (mut wave, width, later) in [(together, WIDTH, after_others), (alone, 1, after_lone)] {
            if width == 1 && !wave.is_empty() {
                starter.await_solitude().await;
            }
            // A schedule that a circuit breaker has kept from its point gets a second turn.
            for _ in 0..2 {
                let known = self.played.len();
                left.extend(self.side_by_side(starter, wave, width, budget.until, later).await);
                wave = self.stopped_short(known);
            }
        }
        if !cuts.is_empty() {
            starter.await_solitude().await;
        }
        left.extend(self.in_crowds(starter, cuts, after_cuts).await);
        left
    }

    fn stopped_short(&self, known: usize) -> Wave {
        let is_short = |played: &&Played| {
            !played.has_deviated
                && (matches!(played.ending, Some(Err(Stop::Blocked(_))))
                    || played.path.blow().is_some() && played.path.deviations().count() < 2)
        };
        self.played[known..]
            .iter()
            .filter(is_short)
            .map(|played| (Urgency::Usual, played.path.clone()))
            .collect()
    }

    async fn side_by_side(
        &mut self,
        starter: &Starter<'_>,
        wave: Wave,
        width: usize,
        until: Instant,
        later: usize,
    ) -> Wave {
        let (gateway, known) = (starter.gateway, self.played.len());
        let (urgencies, paths): (Vec<_>, Vec<_>) = wave.into_iter().unzip();
        self.played.extend(paths.into_iter().map(Played::new));
        let Lanes { played, controls, control, slowest, is_stuck, .. } = self;
        let (door, under_way, stalled) = (Mutex::new(()), Cell::new(0), Cell::new(0));
        let take = async |(played, &urgency): (&mut Played, &Urgency)| {
            let later = if urgency == Urgency::Essential { later } else { FOR_THE_CHIEF * later };
            let turn = door.lock().await;
            if stalled.get() >= STALLED && !is_stuck.get() {
                is_stuck.set(!play_controls(starter, control.as_ref(), controls).await);
                stalled.set(0);
            }
            while is_overloaded(gateway, *slowest)
                || !has_room(gateway, under_way.get() + later) && under_way.get() > 0
            {
                sleep(GLANCE).await;
            }
            let is_late = Instant::now() > until
                && (urgency != Urgency::Essential || played.path.deviations().count() > 1);
            if is_stuck.get() || is_late || !has_room(gateway, later) {
                return;
            }
            drop(turn);
            let own = weight(&played.path);
            under_way.update(|count| count + own);
            play(gateway, played, starter.isolates(&played.path)).await;
            under_way.update(|count| count - own);
            let got_nowhere =
                !played.has_deviated && matches!(played.ending, Some(Err(Stop::Blocked(_))));
            stalled.set(if got_nowhere {
                stalled.get() + 1
            } else {
                stalled.get().saturating_sub(1)
            });
        };
        stream::iter(played[known..].iter_mut().zip(&urgencies))
            .for_each_concurrent(width, take)
            .await;
        let unplayed =
            played[known..].iter().zip(urgencies).filter(|(played, _)| played.ending.is_none());
        let left = unplayed.map(|(played, urgency)| (urgency, played.path.clone())).collect();
        played.retain(|played| played.ending.is_some());
        left
    }

    /// After the first depth, there is one more crowd.
    pub(super) async fn play_kills(
        &mut self,
        starter: &Starter<'_>,
        mut wave: Wave,
        depth: usize,
    ) -> Wave {
        self.blows = 0;
        let deeper_left = wave.split_off(if depth > 1 {
            wave.len().min(self.crowd_size(starter).min(CROWD))
        } else {
            wave.len()
        });
        let mut left = self.in_crowds(starter, wave, 0).await;
        left.extend(deeper_left);
        left
    }

    async fn in_crowds(&mut self, starter: &Starter<'_>, wave: Wave, later: usize) -> Wave {
        let gateway = starter.gateway;

        let (mut shared, single): (Wave, Wave) =
            wave.into_iter().partition(|(_, path)| path.blow().is_some() && !path.needs_solitude());
        let mut left = Vec::new();
        for is_second_turn in [false, true] {
            let first = self.played.len();
            let size =
                shared.len().div_ceil(shared.len().div_ceil(self.crowd_size(starter)).max(1));
            while !shared.is_empty() && self.blows < MOST_BLOWS && !self.is_stuck.get() {
                let fitting = (0..=size.min(shared.len())).rfind(|&size| {
                    has_room(gateway, weights(&shared[..size]) + later + essentials(&single))
                });
                let Some(size @ 1..) = fitting else { break };
                let known = self.played.len();
                self.played.extend(shared.drain(..size).map(|(_, path)| Played::new(path)));
                crowd::play(gateway, &mut self.played[known..], starter.must_take_turns()).await;
                self.blows += 1;
            }
            if !is_second_turn {
                left = shared;
            }
            shared = self.stopped_short(first);
        }
        for (urgency, path) in single {
            if self.is_stuck.get() || !has_room(gateway, later) {
                left.push((urgency, path));
                continue;
            }
            self.play_one(starter, path).await;
        }
        left
    }

    /// A path that takes days is only kept, until they pass.
    pub(super) async fn play_one(&mut self, starter: &Starter<'_>, path: Path) {
        let known = self.played.len();
        self.played.push(Played::new(path));
        starter.play_all(self.played[known..].iter_mut()).await;
    }

    fn crowd_size(&self, starter: &Starter) -> usize {
        let most = ((TO_GATHER.0 / self.slowest.0.max(1)) as usize).clamp(CROWD, LARGEST_CROWD);
        if starter.must_take_turns() {
            1
        } else {
            starter.width().map_or(most, |jobs| jobs.min(most))
        }
    }

    /// Says whether the connector still works.
    pub(super) async fn control(&self, starter: &Starter<'_>) -> bool {
        if !self.is_stuck.get() {
            self.is_stuck.set(!play_controls(starter, self.control.as_ref(), &self.controls).await);
        }
        !self.is_stuck.get()
    }
}

/// Whether enough requests that have met no fault are under way, or one of them is waiting long.
fn is_overloaded(gateway: &Gateway, slowest: Span) -> bool {
    let (under_way, now) = (lock(&gateway.state).under_way.clone(), gateway.journal.now());
    let sound = gateway.journal.read(|record| {
        Vec::from_iter(
            under_way
                .into_iter()
                .filter(|&(payment, _)| !record.history.state(payment).is_disturbed()),
        )
    });
    // A connector that is slow by itself is waiting for something, and has room for more.
    let most = BUSY + (slowest.0 / 20) as usize;
    sound.len() >= most
        || gateway.sender.is_full()
        || sound
            .iter()
            .filter(|&&(_, sent)| now - sent > Span::seconds(1) + slowest + slowest)
            .count()
            > 1
}
