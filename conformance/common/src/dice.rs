//! Where a generator's choices come from.

use modeoff_model::{Span, Time};

/// A source of choices. It need not be fair: generation ends whatever it says.
pub trait Dice {
    /// A number less than `bound`, which is never 0.
    fn below(&mut self, bound: u64) -> u64;
}

impl Dice for fastrand::Rng {
    fn below(&mut self, bound: u64) -> u64 {
        self.u64(..bound)
    }
}

/// The draws that are built on [`Dice`]. A roll of 0 gives the first or least, and declines a chance.
pub trait Roll: Dice {
    fn between(&mut self, least: u64, most: u64) -> u64 {
        least + self.below(most - least + 1).min(most - least)
    }

    fn one_in(&mut self, odds: u64) -> bool {
        self.between(1, odds) == odds
    }

    fn index(&mut self, length: usize) -> usize {
        self.between(0, length as u64 - 1) as usize
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.index(options.len())].clone()
    }

    fn weighted<T: Copy>(&mut self, options: &[(u64, T)]) -> T {
        let roll = self.between(1, options.iter().map(|(weight, _)| weight).sum());
        let mut passed = 0;
        let found = options.iter().find(|(weight, _)| {
            passed += weight;
            roll <= passed
        });
        found.expect("the roll is at most the sum of the weights").1
    }

    /// `edge`, or the millisecond on either side of it.
    fn around(&mut self, edge: Time) -> Time {
        self.pick(&[edge, Time(edge.0.saturating_sub(1)), edge + Span(1)])
    }

    fn up_to(&mut self, most: Span) -> Span {
        Span(self.between(0, most.0))
    }

    fn several<T>(
        &mut self,
        least: u64,
        most: u64,
        mut draw: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.between(least, most)).map(|_| draw(self)).collect()
    }
}

impl<D: Dice> Roll for D {}

/// The dice for the case at `index` under a seed. They depend on no other case, so shards and jobs agree.
pub fn nth_dice(seed: u64, index: u64) -> fastrand::Rng {
    let scramble = |number| fastrand::Rng::with_seed(number).u64(..);
    fastrand::Rng::with_seed(scramble(scramble(seed) ^ index))
}
