//! Cuts a failing scenario down to one from which nothing more can be taken.
//!
//! Every edit removes something, or moves a value towards its plainest, and none undoes another.
//! So shrinking ends whatever the test says.

mod fields;
mod parts;
mod times;

use modeoff_model::Scenario;
pub use parts::payment_count;

/// The smallest scenario found that still `fails`. Only valid scenarios are tried, and the result is
/// the last for which `fails` held, or else the one given. To stop early, answer false from then on.
pub fn shrink(scenario: Scenario, mut fails: impl FnMut(&Scenario) -> bool) -> Scenario {
    let mut shrinker = Shrinker { best: scenario, fails: &mut fails };
    loop {
        let before = shrinker.best.clone();
        shrinker.end_sooner();
        shrinker.drop_payments();
        shrinker.drop_input();
        shrinker.simplify_fields();
        shrinker.close_gaps();
        shrinker.move_payments_forward();
        if shrinker.best == before {
            break;
        }
    }
    shrinker.attempt(parts::renumber);
    shrinker.best
}

struct Shrinker<'a> {
    best: Scenario,
    fails: &'a mut dyn FnMut(&Scenario) -> bool,
}

impl Shrinker<'_> {
    /// Keeps an edit if it changes the scenario, and the failure survives it.
    fn attempt(&mut self, edit: impl FnOnce(&mut Scenario)) -> bool {
        let mut candidate = self.best.clone();
        edit(&mut candidate);
        let is_kept =
            candidate != self.best && candidate.validate().is_ok() && (self.fails)(&candidate);
        if is_kept {
            self.best = candidate;
        }
        is_kept
    }

    /// Lowers a number from `value`: to 0 if it can, else to whole thousands, else by units. `set`
    /// always edits the scenario as it was at the start.
    fn lower(&mut self, value: u64, set: impl Fn(&mut Scenario, u64)) {
        let start = self.best.clone();
        let mut holds_at = |lower: u64| {
            self.attempt(|scenario| {
                scenario.clone_from(&start);
                set(scenario, lower);
            })
        };
        if value == 0 || holds_at(0) {
            return;
        }
        let mut least = value;
        for unit in [1000, 1] {
            // Most numbers are already as low as they go, which one try shows.
            let (mut low, mut high) = (0, (least - 1) / unit);
            if high == 0 || !holds_at(high * unit) {
                continue;
            }
            while high - low > 1 {
                let middle = low + (high - low) / 2;
                *if holds_at(middle * unit) { &mut high } else { &mut low } = middle;
            }
            least = high * unit;
        }
    }

    /// Halves first, then ever smaller runs, down to single payments.
    fn drop_payments(&mut self) {
        let mut run = payment_count(&self.best);
        while run > 0 {
            let mut end = payment_count(&self.best);
            while end > 0 {
                let start = end.saturating_sub(run);
                self.attempt(|scenario| parts::remove_payments(scenario, start..end));
                end = start;
            }
            run /= 2;
        }
    }

    fn drop_input(&mut self) {
        for p in 0..payment_count(&self.best) {
            self.drop_each(|scenario| parts::script(scenario, p).callbacks);
            self.drop_each(|scenario| parts::script(scenario, p).requests);
            self.drop_each(|scenario| Some(parts::script(scenario, p).replies));
        }
    }

    /// Tries a list without each of its items, from the last to the first.
    fn drop_each<T>(&mut self, list: impl Fn(&mut Scenario) -> Option<&mut Vec<T>>) {
        for index in (0..list(&mut self.best).map_or(0, |items| items.len())).rev() {
            self.attempt(|scenario| _ = list(scenario).map(|items| items.remove(index)));
        }
    }
}
