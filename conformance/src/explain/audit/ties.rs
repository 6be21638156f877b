//! Puts events with one time in an order that cause and effect allow. A clock that is coarse, or
//! rows from two hosts, leave their true order unknown, so the log gets the benefit of the doubt.

use super::log::Entry;
use modeoff_model::judge::Judge;
use modeoff_model::{Ending, Event, Fact, Map, ModeChange, Outcome, PaymentId, Step};
use std::collections::VecDeque;

/// More events of one payment at one time keep their order.
const MOST_OF_A_PAYMENT: usize = 64;

/// The parts of one moment, in order. Attempts come before the errors that could have held them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Arrival,
    /// A postponement, if the mode may be on already.
    Hold,
    Recovery,
    /// An approval may free a card, and `undefined` counts against nothing.
    HarmlessReply,
    Attempt,
    /// A callback or a cancellation that ends its payment before an error can.
    OvertakingVerdict,
    Reply,
    Activation,
    HoldAfterErrors,
    Plan,
    Verdict,

    Webhook,
    Ending,
    /// Input that came too late to decide how its payment ended.
    AfterEnding,
}

/// Sorts events that all have one time.
#[inline]
pub fn order(tied: &mut [Entry], judge: &mut Judge) {
    match tied {
        [] | [_] => {}
        [first, second] if is_plainly_in_order(&first.event, &second.event) => {}

        _ => sort(tied, judge),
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

fn sort(tied: &mut [Entry], judge: &mut Judge) {
    let mut payments: Map<&PaymentId, Vec<usize>> = Map::default();
    // Each event's turn, its payment's first place in the log, and its place among that payment's.
    let mut keys = vec![(Turn::Activation, 0, 0); tied.len()];
    for (index, Entry { event, .. }) in tied.iter().enumerate() {
        match &event.fact {
            Fact::Payment { payment, .. } => payments.entry(payment).or_default().push(index),
            Fact::Mode { change: ModeChange::Deactivated, .. } => {
                keys[index] = (Turn::Recovery, index, 0)
            }
            _ => keys[index].1 = index,
        }
    }
    for (id, indexes) in payments {
        let steps = indexes.iter().filter_map(|&index| Some((index, tied[index].event.step()?)));
        let mut life = Life::new(id, steps.collect(), &tied[0].event, judge);
        let mut latest = Turn::Arrival;
        for nth in 0..indexes.len() {
            let (turn, index) = life.next();
            latest = latest.max(turn);
            keys[index] = (latest, indexes[0], nth);
        }
    }
    permute(tied, keys);
}

fn permute<K: Ord + Copy>(tied: &mut [Entry], keys: Vec<K>) {
    let mut sources: Vec<usize> = (0..tied.len()).collect();
    sources.sort_unstable_by_key(|&index| keys[index]);
    for index in 0..tied.len() {
        let mut source = sources[index];
        while source < index {
            source = sources[source];
        }
        sources[index] = source;
        tied.swap(index, source);
    }
}

/// One payment's events of this moment that have no place yet.
struct Life<'a> {
    left: VecDeque<(usize, &'a Step)>,
    open_calls: usize,
    may_hold: bool,
    /// A gateway's extra retry may overlap a call. A rescue engine's attempts never do.
    calls_may_overlap: bool,
}

impl<'a> Life<'a> {
    fn new(
        id: &PaymentId,
        left: VecDeque<(usize, &'a Step)>,
        moment: &Event,
        judge: &mut Judge,
    ) -> Life<'a> {
        let connector = left.iter().find_map(|(_, step)| match step {
            Step::Arrived(arrival) => Some(&arrival.connector),
            _ => None,
        });
        let may_hold = left.iter().any(|(_, step)| **step == Step::Postponed)
            && judge.may_hold(moment.at, id, connector);
        let (open_calls, calls_may_overlap) =
            (usize::from(judge.is_calling(id)), judge.is_for_gateway());
        Life { left, open_calls, may_hold, calls_may_overlap }
    }

    /// Takes the event that comes next, and gives its turn and its index.
    fn next(&mut self) -> (Turn, usize) {
        let ready = self.left.iter().enumerate().filter(|(_, (_, step))| self.is_ready(step));
        let first = (self.left.len() <= MOST_OF_A_PAYMENT)
            .then(|| ready.min_by_key(|(_, (_, step))| self.turn(step)))
            .flatten();
        let place = first.map_or(0, |(place, _)| place);
        let turn = if self.left.len() <= MOST_OF_A_PAYMENT {
            self.turn(self.left[place].1)
        } else {
            Turn::Arrival
        };
        let Some((index, step)) = self.left.remove(place) else { return (turn, 0) };
        match step {
            Step::Sent { .. } => self.open_calls += 1,
            Step::Replied(_) => self.open_calls = self.open_calls.saturating_sub(1),
            _ => {}
        }
        (turn, index)
    }

    fn has(&self, is_it: impl Fn(&Step) -> bool) -> bool {
        self.left.iter().any(|(_, step)| is_it(step))
    }

    fn count(&self, is_it: impl Fn(&Step) -> bool) -> usize {
        self.left.iter().filter(|(_, step)| is_it(step)).count()
    }

    /// How the payment ends now. Only a cancellation may follow another ending.
    fn ending(&self) -> Option<Ending> {
        let endings = self.left.iter().filter_map(|(_, step)| match step {
            Step::Finished { result } => Some(*result),
            _ => None,
        });
        endings.min_by_key(|&ending| ending == Ending::Cancelled)
    }

    /// A reply needs a call, and a call the end of the one before.
    fn is_ready(&self, step: &Step) -> bool {
        let attempts = || self.has(|it| matches!(it, Step::Sent { .. } | Step::Postponed));
        let is_answered_now =
            || self.open_calls > 0 && self.has(|it| matches!(it, Step::Replied(_)));
        match step {
            Step::Replied(_) if self.open_calls == 0 => {
                !self.has(|it| matches!(it, Step::Sent { .. }))
            }
            // A verdict is the last reply.
            Step::Replied(Outcome::Approved) => !attempts(),
            Step::Sent { .. } | Step::Postponed => self.calls_may_overlap || !is_answered_now(),
            // RP-19: a cancellation after the ending follows a request of its own.
            Step::Finished { result: Ending::Cancelled } => {
                self.ending() == Some(Ending::Cancelled)
            }
            Step::CancelRequested => {
                self.count(|it| *it == Step::Finished { result: Ending::Cancelled })
                    <= self.count(|it| *it == Step::CancelRequested)
            }

            _ => true,
        }
    }

    fn turn(&self, step: &Step) -> Turn {
        let ending = self.ending();
        let overtakes = || {
            ending.is_some()
                && self.has(|it| matches!(it, Step::Replied(_)))
                && !self.has(|it| matches!(it, Step::Planned { .. }))
        };
        match step {
            _ if ending.is_some() && verdict(step).is_some_and(|it| Some(it) != ending) => {
                Turn::AfterEnding
            }
            Step::Arrived(_) | Step::CheckedOut(_) | Step::RetryRequested => Turn::Arrival,
            Step::Postponed if self.may_hold => Turn::Hold,
            Step::Postponed => Turn::HoldAfterErrors,
            Step::Sent { .. } => Turn::Attempt,
            Step::Replied(Outcome::Approved | Outcome::Undefined { .. }) => Turn::HarmlessReply,

            Step::Replied(_) => Turn::Reply,
            Step::Planned { .. } => Turn::Plan,
            Step::Callback { .. } | Step::CancelRequested if overtakes() => Turn::OvertakingVerdict,
            Step::Callback { .. } | Step::CancelRequested => Turn::Verdict,
            Step::RescueAttempted { .. } => Turn::Webhook,
            _ => Turn::Ending,
        }
    }
}

/// How some input would end its payment.
fn verdict(step: &Step) -> Option<Ending> {
    match step {
        Step::Replied(Outcome::Approved) => Some(Ending::Approved),
        Step::Replied(Outcome::Denied { .. }) => Some(Ending::Denied),
        &Step::Callback { result } => Some(result.into()),
        Step::CancelRequested => Some(Ending::Cancelled),
        _ => None,
    }
}
