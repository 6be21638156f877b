//! The search: each workload with no deviation, then with every single one at every point, and then
//! with further ones at the calls that those bring out.

mod controls;
mod deviations;
mod families;
mod frontier;
mod lanes;
mod waves;
mod workloads;

pub(crate) use families::{CONTROL, family, story};

use super::path::{Path, Step};
use super::player::{Played, Stop, play};
use super::run::Starter;
use crate::wire::gate::{Deviation, Effect};
use crate::wire::gateway::Gateway;
use deviations::Urgency;
use futures_util::future::{LocalBoxFuture, join};
use lanes::Lanes;
use modeoff_common::report::{Report, selection::Shard};
use modeoff_common::text::count;
use modeoff_model::Span;
use modeoff_model::connector::Fault;
use std::time::Duration;
use waves::Waves;

/// A workload waits this long for a result that no sandbox promises, if the run has seen none.
const FIRST_PATIENCE: Span = Span::seconds(6);

/// How far a search goes.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// The most deviations in one schedule.
    pub depth: usize,
    /// The schedules after which no deeper ones are started, and the time for each further depth.
    pub schedules: usize,
    pub time: Duration,
    /// Whether single deviations count towards `schedules` too.
    pub is_strict: bool,
    /// The seed of further workloads and of the order, and how many such workloads there are.
    pub random: Option<(u64, u64)>,
    pub shard: Option<Shard>,
}

impl Default for Reach {
    fn default() -> Reach {
        Reach {
            depth: 2,
            schedules: 700,
            time: Duration::from_secs(20),
            is_strict: false,
            random: None,
            shard: None,
        }
    }
}

/// All that has been played. An interrupt loses none of it.
#[derive(Default)]
pub(crate) struct Search {
    /// The first `usual` of them are those of every search.
    workloads: Vec<Played>,
    usual: usize,
    waves: Waves,
    slow_lanes: Lanes,
    played: usize,
    /// The schedules whose deviation came to nothing, as its call was not made again.
    unmet: usize,
}

impl Search {
    pub(crate) fn new(reach: Reach) -> Search {
        Search { waves: Waves::new(reach), ..Search::default() }
    }

    /// Plays all but the kills, of the families that are `wanted`. The `listed` paths run beside the workloads.
    pub(crate) async fn explore(
        &mut self,
        starter: &Starter<'_>,
        listed: Vec<&mut Played>,
        wanted: &dyn Fn(&str) -> bool,
    ) {
        let (gateway, reach) = (starter.gateway, self.waves.reach);
        self.play_workloads(starter, listed, Box::pin(async {})).await;
        let mut wave = Vec::new();
        for (place, played) in
            self.workloads.iter().enumerate().filter(|(_, played)| played.path.is_sound())
        {
            let singles = self.waves.frontier.singles(played, gateway).into_iter();
            wave.extend(singles.map(|(urgency, path)| {
                (if place < self.usual { urgency } else { Urgency::Usual }, path)
            }));
        }
        wave.extend(self.first_401().map(|path| (Urgency::Usual, path)));
        wave.retain(|(_, path)| family(path).is_some_and(wanted));
        let mut places = 0..;
        wave.retain(|_| {
            places.next().is_some_and(|place| reach.shard.is_none_or(|shard| shard.holds(place)))
        });
        self.waves.lanes.prepare(gateway, &self.workloads);
        self.slow_lanes.prepare(gateway, &self.workloads);
        gateway.hurrying(self.waves.play(starter, wave, &mut self.slow_lanes)).await;
    }

    /// Plays those that are yet to be played, with the `listed` paths and `other_work` beside them.
    pub(crate) async fn play_workloads(
        &mut self,
        starter: &Starter<'_>,
        listed: Vec<&mut Played>,
        other_work: LocalBoxFuture<'_, ()>,
    ) {
        let (gateway, patience) = (starter.gateway, Some(patience_for_results(starter.gateway)));
        if self.workloads.is_empty() {
            let (Reach { random, shard, .. }, mut paths) =
                (self.waves.reach, workloads::usual(gateway));
            self.usual = paths.len();
            if let Some((seed, count)) = random {
                let indexes =
                    (0..count).filter(|&index| shard.is_none_or(|shard| shard.holds(index)));
                paths.extend(indexes.filter_map(|index| workloads::random(seed, index, gateway)));
            }
            self.workloads =
                paths.into_iter().map(|path| Played::new(Path { patience, ..path })).collect();
        }
        // The run may since have seen results that take longer than a workload waited.
        let was_hasty = |played: &&mut Played| {
            played.path.patience.map(|had| had + Span::seconds(2)) < patience
                && matches!(played.ending, Some(Err(Stop::NoResult(_))))
        };
        for played in self.workloads.iter_mut().filter(was_hasty) {
            let again = Played::new(Path { patience, ..played.path.clone() });
            self.waves.lanes.played.push(std::mem::replace(played, again));
        }
        // Only a payment that runs alone shows the calls that name none.
        let (alone, others) = self.workloads.split_at_mut(self.usual.min(1));
        starter.play_in_turn(alone.iter_mut().filter(|played| played.is_due())).await;
        let mut all = Vec::from_iter(others);
        all.extend(listed);
        join(other_work, starter.play_all(all.into_iter())).await;
    }

    /// A 401 for a payment that runs alone brings out a sign-in that was made long before.
    fn first_401(&self) -> Option<Path> {
        let first = self.workloads.first().filter(|played| played.is_done())?;
        let charge =
            first.points.iter().find(|point| point.step == 0 && point.nature.route.is_some())?;
        let (call, effect) = (charge.call.clone(), Effect::Once(Fault::Unauthorized));
        let deviation = Step::At(Deviation { call, after: charge.after, effect, alone: true });
        Some(first.path.taking(&[&[deviation], &first.path.steps[..]].concat()))
    }

    /// The control, and then the kills, which would mend whatever it finds.
    pub(crate) async fn finish(&mut self, starter: &Starter<'_>) {
        if starter.gateway.hurrying(self.waves.lanes.control(starter)).await {
            self.waves.play_kills(starter).await;
        }
    }

    /// Plays saved schedules, each after its workload, whose result it must come to as well.
    pub(crate) async fn replay(&mut self, starter: &Starter<'_>, paths: &[Path]) {
        let gateway = starter.gateway;
        for path in paths {
            let mut path = path.clone();
            if !path.is_sound()
                && path.may_stay_pending()
                && path.steps.contains(&Step::AwaitResult)
            {
                let workload = Path {
                    patience: Some(patience_for_results(gateway)),
                    ..path.taking(&[Step::Create, Step::AwaitResult])
                };
                self.workloads.push(Played::new(workload));
                let Some(played) = self.workloads.last_mut() else { continue };
                play(gateway, played, starter.must_take_turns()).await;
                path.patience = frontier::as_seen(played, gateway).and_then(|seen| seen.patience);
            }
            self.waves.lanes.play_one(starter, path).await;
        }
    }

    /// Hands over all that has been played so far.
    pub(crate) fn take_played(&mut self) -> Vec<Played> {
        let mut all = std::mem::take(&mut self.workloads);
        all.extend(self.slow_lanes.take());
        all.extend(self.waves.lanes.take());
        all.retain(|played| !played.payments.is_empty() || played.path.takes_days);
        for played in all.iter().filter(|played| !played.is_control) {
            *(if played.has_deviated { &mut self.played } else { &mut self.unmet }) += 1;
        }
        all
    }

    /// Says what was covered, and promises no more.
    pub(crate) fn describe(&self, report: &mut Report) {
        let Search { played, unmet, waves, .. } = self;
        let (Waves { reach, left_out, lacks_essentials, .. }, points) =
            (waves, waves.frontier.points);
        if points == 0 {
            return;
        }
        let is_whole = report.stopped.is_none()
            && !waves.lanes.is_stuck.get()
            && !self.slow_lanes.is_stuck.get();
        let depth = if is_whole {
            left_out.iter().position(|&left| left > 0).unwrap_or(reach.depth)
        } else {
            0
        };
        let left: usize = left_out.iter().sum();
        let mut line = format!("{} at {}. ", count(*played, "schedule"), count(points, "point"));
        line += match depth {
            0 => "Not every single deviation was tried",
            1 => "Every single deviation was tried",
            _ => {
                "Every single deviation was tried, and so were further ones at the calls that it brought out"
            }
        };
        if left > 0 {
            line += &format!(". There was no room or time for {left} more");
        }
        if *unmet > 0 {
            line += &format!(
                ". Another {unmet} showed nothing, as the message that they aimed at did not come"
            );
        }
        report.fact("Explored", line);
        report.field("explored", serde_json::json!({ "points": points, "schedules": played, "unmet": unmet, "leftOut": left, "depth": depth }));
        if let Some(singles @ 1..) =
            left_out.first().filter(|_| is_whole && !reach.is_strict).copied()
        {
            report.reserve(format!("without {}", count(singles, "single deviation")));
        }
        if *lacks_essentials && is_whole {
            report.errors.push("the cap on requests or the time left no room for the chief faults; --max-requests raises the cap".into());
        }
    }
}

/// As long as the slowest callback of the run took, and a little more.
fn patience_for_results(gateway: &Gateway) -> Span {
    gateway.journal.read(|record| {
        let took = record
            .lives()
            .filter_map(|life| Some(life.decision()?.announced_at()? - life.all().next()?.began));
        took.max().map_or(FIRST_PATIENCE, |took| took + Span::seconds(3))
    })
}
