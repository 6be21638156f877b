//! Edits that take time out of a scenario.

use super::Shrinker;
use super::parts::{Script, payment_count, script, scripts, set_until};
use modeoff_model::{Scenario, Time};

impl Shrinker<'_> {
    pub(super) fn end_sooner(&mut self) {
        self.lower(self.best.until().0, |scenario, until| set_until(scenario, Time(until)));
    }

    /// Shortens the wait before each input. All that comes later moves with it, so the distances
    /// that a failure depends on survive.
    pub(super) fn close_gaps(&mut self) {
        for index in (1..moments(&mut self.best).len()).rev() {
            let [start, end] = moments(&mut self.best)[index - 1..=index] else { continue };
            self.lower((end - start).0, |scenario, gap| {
                let shift = |time: Time| match time >= end {
                    true => Time(start.0 + gap + (time - end).0),
                    false => time,
                };
                set_until(scenario, shift(scenario.until()));
                for time in scripts(scenario).into_iter().flat_map(Script::times) {
                    *time = shift(*time);
                }
            });
        }
    }

    /// Moves one payment past others, which can leave those with no part in the failure.
    pub(super) fn move_payments_forward(&mut self) {
        for p in 0..payment_count(&self.best) {
            let at = *script(&mut self.best, p).at;
            // Just after a moment, the payment is sure to come after whatever happens in it.
            let places = moments(&mut self.best).into_iter().flat_map(|time| [time.0, time.0 + 1]);
            for place in places.filter(|&place| place < at.0) {
                let move_there = |scenario: &mut Scenario| {
                    script(scenario, p).times().for_each(|time| time.0 -= at.0 - place);
                };
                if self.attempt(move_there) {
                    break;
                }
            }
        }
    }
}

/// The start, and each time at which the scenario has input, in order.
fn moments(scenario: &mut Scenario) -> Vec<Time> {
    let times = scripts(scenario).into_iter().flat_map(Script::times).map(|time| *time);
    let mut moments: Vec<Time> = times.chain([Time(0)]).collect();
    moments.sort_unstable();
    moments.dedup();
    moments
}
