//! Which acquirer gets each attempt (AR-7 to AR-9).

use super::Engine;
use crate::gateway::faults::Ar;
use modeoff_model::{AcquirerId, Outcome, RescueScenario};

/// The acquirers that may be used, in order.
pub(crate) fn eligible(scenario: &RescueScenario, mistake: Ar) -> Vec<&AcquirerId> {
    let all = scenario.acquirers.iter();
    let Some(listed) = &scenario.priority_list else { return all.collect() };
    match mistake {
        Ar::PriorityListIgnored => all.collect(),
        Ar::PriorityOrderIgnored => all.filter(|acquirer| listed.contains(acquirer)).collect(),
        Ar::PriorityListSpillsOver => {
            listed.iter().chain(all.filter(|acquirer| !listed.contains(acquirer))).collect()
        }
        _ => listed.iter().collect(),
    }
}

impl Engine<'_> {
    pub(super) fn route_first_attempt(&mut self, p: usize) {
        if self.clock.mistakes.ar == Ar::RoundRobinStart {
            self.payments[p].acquirer = self.accepted.checked_rem(self.eligible.len()).unwrap_or(0);
        }
        self.accepted += 1;
    }

    pub(super) fn can_move(&self, p: usize, outcome: &Outcome) -> bool {
        let is_forced = self.clock.mistakes.ar == Ar::RoutingFailureForcesMove
            && *outcome == Outcome::RoutingFailure;
        self.eligible.len() > 1 && (self.payments[p].settings.reroutes || is_forced)
    }

    /// Chooses the acquirer for the attempt that follows `outcome`.
    pub(super) fn route_retry(&mut self, p: usize, outcome: &Outcome) {
        let moves = self.can_move(p, outcome)
            && (*outcome == Outcome::RoutingFailure
                || !self.clock.holds(self.clock.choices.stays_on_acquirer));
        if !moves {
            return;
        }
        let (clock, payment, count) = (&mut self.clock, &mut self.payments[p], self.eligible.len());
        let stride = match clock.mistakes.ar {
            Ar::NeverReroutes => 0,
            Ar::ReroutesOnlyOnce if payment.has_moved => 0,
            _ if self.scenario.priority_list.is_none() => {
                clock.pick(clock.choices.stride, [1, 1, count as u64 - 1]) as usize
            }
            Ar::PriorityListDoesNotWrap if payment.acquirer + 1 == count => 0,
            Ar::PriorityListSkips => 2,
            _ => 1,
        };
        payment.acquirer = (payment.acquirer + stride) % count;
        payment.has_moved = true;
    }
}
