//! Measures an implementation's figures with a few more scenarios. A figure that is within the
//! rules' leeway, or that cannot be measured, stays as it was given.

mod breaker;
mod plans;
mod rescue;

use super::Play;
use crate::suite::Scope;
use modeoff_model::{Event, GatewayScenario, Params, Profile, Scenario, Step, Time, rules::Part};

struct Meter<'a> {
    play: Play<'a>,
    scope: &'a Scope,
    profile: Profile,
    /// What a time may be off by, in milliseconds.
    margin: u64,
    own: Params,
}

pub(crate) fn figures<'a>(
    scope: &'a Scope,
    parts: &[Part],
    play: &'a mut dyn FnMut(&Scenario) -> Option<Vec<Event>>,
) -> Params {
    let profile = scope.profiles.iter().copied().min().unwrap_or_default();
    let margin = 2 * scope.params.leeway.latency.0;
    let mut meter = Meter { play, scope, profile, margin, own: scope.params.clone() };
    let is_wanted = |part| parts.contains(&part) && scope.parts.contains(&part);
    if is_wanted(Part::Breaker) || is_wanted(Part::Retry) {
        meter.timeouts();
    }
    if is_wanted(Part::Breaker) {
        meter.breaker();
    }
    if is_wanted(Part::Retry) {
        meter.plans();
    }
    if is_wanted(Part::Rescue) {
        meter.rescue();
    }
    meter.own
}

impl Meter<'_> {
    fn gateway(&mut self, mut scenario: GatewayScenario) -> Option<Vec<Event>> {
        scenario.profile = self.profile;
        (self.play)(&Scenario::Gateway(scenario))
    }

    /// The least value from `least` to `most` for which `holds` does, starting from a guess.
    fn first(
        &mut self,
        [least, guess, most]: [u64; 3],
        mut holds: impl FnMut(&mut Self, u64) -> Option<bool>,
    ) -> Option<u64> {
        let (mut low, mut high) = (least, guess.max(least).min(most));
        if holds(self, high)? {
            if high == least || !holds(self, high - 1)? {
                return Some(high);
            }
        } else {
            loop {
                (low, high) = (high + 1, (2 * high + 1).min(most));
                if low > most {
                    return None;
                }
                if holds(self, high)? {
                    break;
                }
            }
        }
        while low < high {
            let middle = low.midpoint(high);
            if holds(self, middle)? { high = middle } else { low = middle + 1 }
        }
        Some(high)
    }
}

/// `given` if it is from `least` to `most`, and otherwise the roundest number of milliseconds that is.
fn figure(given: u64, least: u64, most: u64) -> u64 {
    let units = [3_600_000, 60_000, 10_000, 1000, 100, 10, 1];
    let round = units.into_iter().map(|unit| most / unit * unit);
    [given].into_iter().chain(round).find(|it| (least..=most).contains(it)).unwrap_or(given)
}

/// When each step of a kind came.
fn times(trace: &[Event], is_wanted: fn(&Step) -> bool) -> Vec<Time> {
    trace.iter().filter(|event| event.step().is_some_and(is_wanted)).map(|event| event.at).collect()
}

fn calls(trace: &[Event]) -> Vec<Time> {
    times(trace, |step| matches!(step, Step::Sent { .. }))
}

fn gaps(times: &[Time]) -> Vec<u64> {
    times.windows(2).map(|pair| (pair[1] - pair[0]).0).collect()
}
