//! Puts events with one time in an order that cause and effect allow. A clock that is coarse, or
//! rows from two hosts, leave their true order unknown, so the log gets the benefit of the doubt.

mod guess;
mod life;

pub(crate) use guess::Guess;

use super::log::Entry;
use life::{Life, Tied, Turn};
use modeoff_model::judge::Judge;
use modeoff_model::{Ending, Event, Fact, Map, ModeChange, Outcome, PaymentId, Step};

/// A coarse clock must not fill the memory.
const MOST_IN_DOUBT: usize = 100_000;

/// What to do with events that share a time.
#[derive(Clone, Default)]
pub(crate) struct Ties {
    keeps_order: bool,
    /// The payments that have had a moment in doubt, and the guess to follow in place of the usual order.
    in_doubt: Map<PaymentId, Option<Guess>>,
}

impl Ties {
    pub(crate) fn as_written() -> Ties {
        Ties { keeps_order: true, ..Ties::default() }
    }

    /// Sorts events that all have one time.
    #[inline]
    pub(crate) fn order(&mut self, tied: &mut [Entry], judge: &mut Judge) {
        match tied {
            [] | [_] => {}
            _ if self.keeps_order => {}
            [first, second] if is_plainly_in_order(&first.event, &second.event) => {}
            _ => self.sort(tied, judge),
        }
    }

    /// The same, with a new guess for these payments. `None` if one of them has had no moment in doubt.
    pub(crate) fn guessing<'a>(
        mut self,
        guess: Guess,
        payments: impl Iterator<Item = Option<&'a PaymentId>>,
    ) -> Option<Ties> {
        for payment in payments {
            *self.in_doubt.get_mut(payment?)? = Some(guess);
        }
        Some(self)
    }

    fn sort(&mut self, tied: &mut [Entry], judge: &mut Judge) {
        let mut places = Vec::with_capacity(tied.len());
        let mut steps = Vec::with_capacity(tied.len());
        for (index, Entry { event, .. }) in tied.iter().enumerate() {
            match &event.fact {
                Fact::Payment { payment, step } => steps.push(Tied { payment, step, index }),
                Fact::Mode { change: ModeChange::Deactivated, .. } => {
                    places.push((Turn::Recovery, index, 0, index))
                }
                _ => places.push((Turn::Activation, index, 0, index)),
            }
        }
        // A mode that says it starts now, and does not end too, has held nothing before.
        let mode_starts =
            !places.is_empty() && places.iter().all(|place| place.0 == Turn::Activation);
        steps.sort_by_key(|it| it.payment.as_bytes());
        for own in steps.chunk_by_mut(|a, b| a.payment == b.payment) {
            let (first, count, mut latest) = (own[0].index, own.len(), Turn::Arrival);
            let (payment, mut life) =
                (own[0].payment, Life::new(own, tied[0].event.at, mode_starts, judge));
            if life.is_in_doubt()
                && let Some(guess) = self.guess_for(payment)
            {
                life.follow(guess);
            }
            for nth in 0..count {
                let (turn, index) = life.next();
                latest = latest.max(turn);
                places.push((latest, first, nth, index));
            }
        }
        places.sort_unstable();
        permute(tied, &mut places);
    }

    /// Notes that a payment has a moment in doubt.
    fn guess_for(&mut self, payment: &PaymentId) -> Option<Guess> {
        match self.in_doubt.len() < MOST_IN_DOUBT {
            true => *self.in_doubt.entry(payment.clone()).or_default(),
            false => *self.in_doubt.get(payment)?,
        }
    }
}

/// The pairs that most of a log's ties are.
#[inline]
fn is_plainly_in_order(first: &Event, second: &Event) -> bool {
    use Step::*;
    matches!(
        (first.step(), second.step()),
        (Some(Arrived(_) | CheckedOut(_)), _)
            | (Some(Replied(Outcome::Approved)), Some(Finished { result: Ending::Approved }))
            | (Some(Replied(Outcome::Denied { .. })), Some(Finished { result: Ending::Denied }))
    )
}

fn permute(tied: &mut [Entry], places: &mut [Place]) {
    for index in 0..tied.len() {
        let mut source = places[index].3;
        while source < index {
            source = places[source].3;
        }
        places[index].3 = source;
        if source != index {
            tied.swap(index, source);
        }
    }
}

/// What an event sorts by: its turn, its payment's first index, its place among that payment's
/// events, and its own index.
type Place = (Turn, usize, usize, usize);
