//! AR-5, AR-6, DC-1: the attempts, the waits between them, and how long a card is barred.

use super::{Meter, calls, figure, gaps};
use crate::suite::checkout::{Checkout, checkout, ending_at, play};
use crate::suite::shorthand::{APPROVED, DAY, S, TIMEOUT};
use modeoff_common::params::allow_for_own_waits;
use modeoff_model::declines::Class;
use modeoff_model::{Count, Outcome, Span, Time};

const MOST_ATTEMPTS: u64 = 50;

impl Meter<'_> {
    pub(super) fn rescue(&mut self) -> Option<()> {
        let given = self.own.clone();
        let is_refused = |meter: &mut Self, most| {
            Some(meter.attempts([checkout(APPROVED).attempts(most as i64)], S)?.is_empty())
        };
        let refused = self.first([2, given.most_attempts.0 + 1, MOST_ATTEMPTS + 1], is_refused);
        self.own.most_attempts = refused.map_or(given.most_attempts, |refused| Count(refused - 1));
        self.own.card_memory = self.card_memory().unwrap_or(given.card_memory);

        // Every engine retries a timeout, whatever its codes.
        let by_default = self.attempts([checkout(TIMEOUT)], 30 * DAY)?.len() as u64;
        let calls =
            self.attempts([checkout(TIMEOUT).attempts(self.own.most_attempts.0 as i64)], 30 * DAY)?;
        // Otherwise the fault is in how it counts, and not in a figure.
        (calls.len() as u64 == self.own.most_attempts.0).then_some(())?;
        if (1..=self.own.most_attempts.0).contains(&by_default) {
            self.own.default_attempts = Count(by_default);
        }
        self.waits(&gaps(&calls));
        Some(())
    }

    fn attempts(
        &mut self,
        payments: impl IntoIterator<Item = Checkout>,
        end: u64,
    ) -> Option<Vec<Time>> {
        Some(calls(&(self.play)(&ending_at(end + self.margin, play(payments)))?))
    }

    fn waits(&mut self, gaps: &[u64]) {
        for (nth, &gap) in gaps.iter().enumerate().take(4).filter(|&(_, &gap)| gap > 0) {
            let (Span(least), Span(most)) = self.own.leeway.rescue_waits[nth];
            let has_stopped_growing = nth == 3 && gap <= gaps[2];
            if gap < least || gap > most + self.margin || has_stopped_growing {
                self.own.rescue_waits[nth] =
                    Span(figure(0, gap.saturating_sub(self.margin).max(1), gap));
            }
        }
        allow_for_own_waits(&mut self.own);
    }

    /// A longer bar conforms, so only a shorter one is looked for.
    fn card_memory(&mut self) -> Option<Span> {
        let network = *self.scope.networks.iter().find(|network| network.has_card_rules())?;
        let hard = Outcome::denied(network.codes().find(|entry| entry.class == Class::Hard)?.code);
        let is_free = |meter: &mut Self, at: u64| {
            let payments = [checkout(hard.clone()).attempts(1), checkout(APPROVED).at(at)];
            Some(meter.attempts(payments.map(|it| it.on(network, "card-a")), at)?.len() == 2)
        };
        let given = self.own.card_memory.0;
        let freed = self
            .first([S + self.margin, given, given], is_free)
            .filter(|&it| it > S + self.margin)?;
        Some(Span(figure(given, freed - 1 - self.margin, freed + self.margin)))
    }
}
