//! Puts events with one time in an order that cause and effect allow. A clock that is coarse, or
//! rows from two hosts, leave their true order unknown, so the log gets the benefit of the doubt.

use super::log::Entry;
use modeoff_model::judge::Judge;
use modeoff_model::{Ending, Event, Fact, ModeChange, Outcome, PaymentId, Step, Time};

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
    steps.sort_by_key(|it| it.payment.as_bytes());
    for own in steps.chunk_by_mut(|a, b| a.payment == b.payment) {
        let (first, count, mut latest) = (own[0].index, own.len(), Turn::Arrival);
        let mut life = Life::new(own, tied[0].event.at, judge);
        for nth in 0..count {
            let (turn, index) = life.next();
            latest = latest.max(turn);
            places.push((latest, first, nth, index));
        }
    }
    places.sort_unstable();
    permute(tied, &mut places);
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

#[derive(Clone, Copy)]
struct Tied<'a> {
    payment: &'a PaymentId,
    step: &'a Step,
    index: usize,
}

/// One payment's events of this moment that have no place yet.
struct Life<'l, 'a> {
    left: &'l mut [Tied<'a>],
    open_calls: usize,
    may_hold: bool,
    /// A gateway's extra retry may overlap a call. A rescue engine's attempts never do.
    calls_may_overlap: bool,
}

impl<'l, 'a> Life<'l, 'a> {
    fn new(left: &'l mut [Tied<'a>], now: Time, judge: &mut Judge) -> Self {
        let connector = left.iter().find_map(|it| match it.step {
            Step::Arrived(arrival) => Some(&arrival.connector),
            _ => None,
        });
        let (id, calls_may_overlap) = (left[0].payment, judge.is_for_gateway());
        let mut life = Life { left, open_calls: 0, may_hold: false, calls_may_overlap };
        life.may_hold =
            life.has(|it| matches!(it, Step::Postponed)) && judge.may_hold(now, id, connector);
        life.open_calls =
            usize::from(life.has(|it| matches!(it, Step::Replied(_))) && judge.is_calling(id));
        life
    }

    /// Takes the event that comes next, and gives its turn and its index.
    fn next(&mut self) -> (Turn, usize) {
        let (turn, place) = match *self.left {
            [only] => (self.turn(only.step), 0),
            _ if self.left.len() > MOST_OF_A_PAYMENT => (Turn::Arrival, 0),
            _ => {
                let ready = self.left.iter().enumerate().filter(|(_, it)| self.is_ready(it.step));
                let first = ready.map(|(place, it)| (self.turn(it.step), place)).min();
                first.unwrap_or_else(|| (self.turn(self.left[0].step), 0))
            }
        };
        let Tied { step, index, .. } = self.left[place];
        self.left.copy_within(..place, 1);
        self.left.split_off_first_mut();
        match step {
            Step::Sent { .. } => self.open_calls += 1,
            Step::Replied(_) => self.open_calls = self.open_calls.saturating_sub(1),
            _ => {}
        }
        (turn, index)
    }

    fn has(&self, is_it: impl Fn(&Step) -> bool) -> bool {
        self.left.iter().any(|it| is_it(it.step))
    }

    fn count(&self, is_it: impl Fn(&Step) -> bool) -> usize {
        self.left.iter().filter(|it| is_it(it.step)).count()
    }

    /// How the payment ends now. Only a cancellation may follow another ending.
    fn ending(&self) -> Option<Ending> {
        let endings = self.left.iter().filter_map(|it| match it.step {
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
