//! The schedules, one depth after another, for as long as there is room and time.

use super::Reach;
use super::deviations::Urgency;
use super::frontier::Frontier;
use super::lanes::{self, Budget, Lanes, Wave};
use crate::certify::player::Played;
use crate::certify::run::Starter;
use crate::wire::gateway::Gateway;
use futures_util::future::join;
use std::time::Duration;
use tokio::time::Instant;

/// Lesser single deviations are left out only after this long, as when payments must take turns.
const FOR_SINGLES: Duration = Duration::from_secs(180);

#[derive(Default)]
pub(super) struct Waves {
    pub reach: Reach,
    pub frontier: Frontier,
    pub lanes: Lanes,
    /// The schedules that kill the connector, which come last.
    kills: Wave,
    /// How many schedules were given to other lanes.
    elsewhere: usize,
    /// For each depth, how many schedules there was no room for.
    pub left_out: Vec<usize>,
    pub lacks_essentials: bool,
}

impl Waves {
    pub(super) fn new(reach: Reach) -> Waves {
        Waves { reach, ..Waves::default() }
    }

    /// Plays all but the kills. If there is room for every single, those that last for the connector's
    /// whole timeout go to `slow_lanes`, and no deeper schedule waits for them.
    pub(super) async fn play(
        &mut self,
        starter: &Starter<'_>,
        mut singles: Wave,
        slow_lanes: &mut Lanes,
    ) {
        let (gateway, known) = (starter.gateway, self.lanes.played.len());
        self.order(&mut singles);
        if self.reach.is_strict {
            self.leave_out(singles.split_off(singles.len().min(self.reach.schedules * 2 / 3)));
        }
        let budget = Budget {
            schedules: usize::MAX,
            until: Instant::now() + FOR_SINGLES.max(self.reach.time),
        };
        let mut slow = Vec::new();
        if !starter.must_take_turns() && lanes::has_ample_room(gateway, &singles, 0) {
            let alone = singles.extract_if(.., |(_, path)| path.needs_solitude()).collect();
            self.play_wave(starter, alone, budget).await;
            slow.extend(singles.extract_if(.., |(_, path)| lanes::is_slow(path)));
        }
        self.elsewhere = slow.len();

        let company = starter.company.lock().await;
        let play_slow = async {
            let left = slow_lanes.play(starter, slow, budget, 0).await;
            drop(company);
            left
        };
        let play_others = async {
            self.play_wave(starter, singles, budget).await;
            self.go_deeper(starter, known).await;
        };
        let (left, ()) = join(play_slow, play_others).await;
        self.leave_out(left);
        if self.reach.depth > 1 {
            let wave = deeper_than(&slow_lanes.played, &mut self.frontier, gateway);
            self.play_wave(starter, wave, self.budget(0)).await;
        }
    }

    /// From the schedules that were played after the first `known`.
    async fn go_deeper(&mut self, starter: &Starter<'_>, mut known: usize) {
        let least = if self.reach.is_strict { 0 } else { self.reach.schedules / 5 };
        for _ in 2..=self.reach.depth {
            let mut wave =
                deeper_than(&self.lanes.played[known..], &mut self.frontier, starter.gateway);
            self.order(&mut wave);
            known = self.lanes.played.len();
            self.play_wave(starter, wave, self.budget(least)).await;
        }
    }

    fn budget(&self, least: usize) -> Budget {
        let spent = self.lanes.played.len() + self.elsewhere + self.kills.len();
        Budget {
            schedules: self.reach.schedules.saturating_sub(spent).max(least),
            until: Instant::now() + self.reach.time,
        }
    }

    async fn play_wave(&mut self, starter: &Starter<'_>, mut wave: Wave, budget: Budget) {
        self.kills.extend(wave.extract_if(.., |(_, path)| path.kills()));
        let left = self.lanes.play(starter, wave, budget, lanes::essentials(&self.kills)).await;
        self.leave_out(left);
    }

    pub(super) async fn play_kills(&mut self, starter: &Starter<'_>) {
        let mut wave = std::mem::take(&mut self.kills);
        for depth in 1..=2 {
            self.order(&mut wave);
            let known = self.lanes.played.len();
            let left = starter.gateway.hurrying(self.lanes.play_kills(starter, wave, depth)).await;
            self.leave_out(left);
            wave = deeper_than(&self.lanes.played[known..], &mut self.frontier, starter.gateway);
        }
    }

    fn order(&self, wave: &mut Wave) {
        // Shuffled, so that what is left out is no whole family or workload.
        fastrand::Rng::with_seed(self.reach.random.map_or(0, |(seed, _)| seed)).shuffle(wave);
        wave.sort_by_key(|(urgency, _)| *urgency);
    }

    fn leave_out(&mut self, left: Wave) {
        for (urgency, path) in left {
            let depth = path.depth();
            self.left_out.resize(self.left_out.len().max(depth), 0);
            self.left_out[depth - 1] += 1;
            self.lacks_essentials |=
                depth == 1 && urgency == Urgency::Essential && !self.reach.is_strict;
        }
    }
}

fn deeper_than(played: &[Played], frontier: &mut Frontier, gateway: &Gateway) -> Wave {
    // Of schedules that bring out the same call, one that need not wait for a result goes on.
    let mut played = Vec::from_iter(played);
    played.sort_by_key(|played| played.path.may_stay_pending());
    let deeper = played.into_iter().flat_map(|played| frontier.deeper(played, gateway));
    // A lost answer leaves the connector as much in the dark as a timeout does, and at once.
    deeper.filter(|(_, path)| !lanes::is_slow(path)).collect()
}
