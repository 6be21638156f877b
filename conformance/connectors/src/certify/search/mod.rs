//! The search: each workload with no deviation, then with every single one at every point, and then
//! with further ones at the calls that those bring out.

mod controls;
mod deviations;
mod families;
mod frontier;
mod lanes;
mod workloads;

pub(crate) use families::{CONTROL, family, story};

use super::path::{Path, Step};
use super::player::{Played, play};
use super::run::Starter;
use crate::wire::gate::{Deviation, Effect};
use crate::wire::gateway::Gateway;
use deviations::Urgency;
use frontier::Frontier;
use lanes::{Budget, Lanes};
use modeoff_common::report::{Report, selection::Shard};
use modeoff_common::text::count;
use modeoff_model::Span;
use modeoff_model::connector::Fault;
use std::time::Duration;
use tokio::time::Instant;

/// A workload waits this long for a result that no sandbox promises, if the run has seen none.
const FIRST_PATIENCE: Span = Span::seconds(6);
/// Lesser single deviations are left out only after this long, as when payments must take turns.
const FOR_SINGLES: Duration = Duration::from_secs(180);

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
    pub reach: Reach,
    frontier: Frontier,
    workloads: Vec<Played>,
    lanes: Lanes,
    /// The schedules that kill the connector, which come last.
    kills: Vec<(Urgency, Path)>,
    coverage: Coverage,
}

#[derive(Default)]
struct Coverage {
    played: usize,
    /// Those whose deviation came to nothing, as its call was not made again.
    unmet: usize,
    /// For each depth, how many schedules there was no room for.
    left_out: Vec<usize>,
    lacks_essentials: bool,
}

impl Search {
    pub(crate) fn new(reach: Reach) -> Search {
        Search { reach, ..Search::default() }
    }

    /// Plays all but the kills, of the families that are `wanted`. The `listed` paths run beside the workloads.
    pub(crate) async fn explore(
        &mut self,
        starter: &Starter<'_>,
        listed: Vec<&mut Played>,
        wanted: &dyn Fn(&str) -> bool,
    ) {
        let (gateway, reach) = (starter.gateway, self.reach);
        let usual = self.play_workloads(starter, listed).await;
        let mut wave = Vec::new();
        for (place, played) in
            self.workloads.iter().enumerate().filter(|(_, played)| played.path.is_sound())
        {
            let singles = self.frontier.singles(played, gateway).into_iter();
            wave.extend(singles.map(|(urgency, path)| {
                (if place < usual { urgency } else { Urgency::Usual }, path)
            }));
        }
        wave.extend(self.first_401().map(|path| (Urgency::Usual, path)));
        wave.retain(|(_, path)| family(path).is_some_and(wanted));
        let mut places = 0..;
        wave.retain(|_| {
            places.next().is_some_and(|place| reach.shard.is_none_or(|shard| shard.holds(place)))
        });
        self.lanes.prepare(gateway, &self.workloads);

        for depth in 1..=reach.depth {
            self.order(&mut wave);
            if depth == 1 && reach.is_strict {
                self.leave_out(wave.split_off(wave.len().min(reach.schedules * 2 / 3)));
            }
            let (kills, others) = wave.into_iter().partition::<Vec<_>, _>(|(_, path)| path.kills());
            self.kills.extend(kills);
            let room = reach.schedules.saturating_sub(self.lanes.played.len() + self.kills.len());
            let budget = match depth {
                1 => Budget {
                    schedules: usize::MAX,
                    until: Instant::now() + FOR_SINGLES.max(reach.time),
                },
                _ => Budget {
                    schedules: room.max(if reach.is_strict { 0 } else { reach.schedules / 5 }),
                    until: Instant::now() + reach.time,
                },
            };
            let known = self.lanes.played.len();
            let left = gateway
                .hurrying(self.lanes.play(starter, others, budget, lanes::essentials(&self.kills)))
                .await;
            self.leave_out(left);
            wave = self.deeper_than(known, gateway);
        }
    }

    /// Gives how many of them are the usual ones.
    async fn play_workloads(&mut self, starter: &Starter<'_>, listed: Vec<&mut Played>) -> usize {
        let gateway = starter.gateway;
        let mut paths = workloads::usual(gateway);
        let usual = paths.len();
        let patience = patience_for_results(gateway);
        if let Some((seed, count)) = self.reach.random {
            let indexes =
                (0..count).filter(|&index| self.reach.shard.is_none_or(|shard| shard.holds(index)));
            paths.extend(indexes.filter_map(|index| workloads::random(seed, index, gateway)));
        }
        self.workloads = paths
            .into_iter()
            .map(|path| Played::new(Path { patience: Some(patience), ..path }))
            .collect();
        // Only a payment that runs alone shows the calls that name none.
        let (alone, others) = self.workloads.split_at_mut(usual.min(1));
        starter.play_in_turn(alone.iter_mut()).await;
        let mut all = Vec::from_iter(others);
        all.extend(listed);
        starter.play_all(all.into_iter()).await;
        usual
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

    fn order(&self, wave: &mut [(Urgency, Path)]) {
        // Shuffled, so that what is left out is no whole family or workload.
        fastrand::Rng::with_seed(self.reach.random.map_or(0, |(seed, _)| seed)).shuffle(wave);
        wave.sort_by_key(|(urgency, _)| *urgency);
    }

    fn deeper_than(&mut self, known: usize, gateway: &Gateway) -> Vec<(Urgency, Path)> {
        // Of schedules that bring out the same call, one that need not wait for a result goes on.
        let mut played = Vec::from_iter(&self.lanes.played[known..]);
        played.sort_by_key(|played| played.path.may_stay_pending());
        let deeper = played.into_iter().flat_map(|played| self.frontier.deeper(played, gateway));
        // A lost answer leaves the connector as much in the dark as a timeout does, and at once.
        deeper.filter(|(_, path)| !lanes::is_slow(path)).collect()
    }

    fn leave_out(&mut self, left: Vec<(Urgency, Path)>) {
        for (urgency, path) in left {
            let depth = path.depth();
            self.coverage.left_out.resize(self.coverage.left_out.len().max(depth), 0);
            self.coverage.left_out[depth - 1] += 1;
            self.coverage.lacks_essentials |=
                depth == 1 && urgency == Urgency::Essential && !self.reach.is_strict;
        }
    }

    /// The control, and then the kills, which would mend whatever it finds.
    pub(crate) async fn finish(&mut self, starter: &Starter<'_>) {
        if !self.lanes.control(starter).await {
            return;
        }
        let mut wave = std::mem::take(&mut self.kills);
        for depth in 1..=2 {
            self.order(&mut wave);
            let known = self.lanes.played.len();
            let left = starter.gateway.hurrying(self.lanes.play_kills(starter, wave, depth)).await;
            self.leave_out(left);
            wave = self.deeper_than(known, starter.gateway);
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
            self.lanes.play_one(starter, path).await;
        }
    }

    /// Hands over all that has been played so far.
    pub(crate) fn take_played(&mut self) -> Vec<Played> {
        let mut all = std::mem::take(&mut self.workloads);
        all.extend(self.lanes.take());
        all.retain(|played| !played.payments.is_empty() || played.path.takes_days);
        for played in all.iter().filter(|played| !played.is_control) {
            *(if played.has_deviated {
                &mut self.coverage.played
            } else {
                &mut self.coverage.unmet
            }) += 1;
        }
        all
    }

    /// Says what was covered, and promises no more.
    pub(crate) fn describe(&self, report: &mut Report) {
        let Coverage { played, unmet, left_out, lacks_essentials } = &self.coverage;
        let points = self.frontier.points;
        if points == 0 {
            return;
        }
        let is_whole = report.stopped.is_none() && !self.lanes.is_stuck.get();
        let depth = if is_whole {
            left_out.iter().position(|&left| left > 0).unwrap_or(self.reach.depth)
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
            left_out.first().filter(|_| is_whole && !self.reach.is_strict).copied()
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
