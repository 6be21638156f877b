//! Orders one payment's events of one moment.

use super::guess::Guess;
use modeoff_model::judge::Judge;
use modeoff_model::{Ending, Outcome, PaymentId, Step, Time};

/// More events of one payment at one time keep their order.
const MOST_OF_A_PAYMENT: usize = 64;

/// The parts of one moment, in order. Attempts come before the errors that could have held them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Turn {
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

#[derive(Clone, Copy)]
pub(crate) struct Tied<'a> {
    pub payment: &'a PaymentId,
    pub step: &'a Step,
    pub index: usize,
}

/// One payment's events of this moment that have no place yet.
pub(crate) struct Life<'l, 'a> {
    left: &'l mut [Tied<'a>],
    open_calls: usize,
    may_hold: bool,
    /// A gateway's extra retry may overlap a call. A rescue engine's attempts never do.
    calls_may_overlap: bool,
    guess: Option<Guess>,
    has_just_replied: bool,
}

impl<'l, 'a> Life<'l, 'a> {
    pub(crate) fn new(
        left: &'l mut [Tied<'a>],
        now: Time,
        mode_starts: bool,
        judge: &mut Judge,
    ) -> Self {
        let connector = left.iter().find_map(|it| match it.step {
            Step::Arrived(arrival) => Some(&arrival.connector),
            _ => None,
        });
        let (id, calls_may_overlap) = (left[0].payment, judge.is_for_gateway());
        let mut life = Life {
            left,
            open_calls: 0,
            may_hold: false,
            calls_may_overlap,
            guess: None,
            has_just_replied: false,
        };
        life.may_hold = !mode_starts
            && life.has(|step| matches!(step, Step::Postponed))
            && judge.may_hold(now, id, connector);
        life.open_calls =
            usize::from(life.has(|it| matches!(it, Step::Replied(_))) && judge.is_calling(id));
        life
    }

    /// Whether one call ends in the moment that another attempt is made, so that either may be first.
    pub(crate) fn is_in_doubt(&self) -> bool {
        let attempts = self.count(|it| matches!(it, Step::Sent { .. } | Step::Postponed));
        attempts > 0
            && attempts + self.open_calls > 1
            && self.has(|it| matches!(it, Step::Replied(_)))
    }

    pub(crate) fn follow(&mut self, guess: Guess) {
        // RP-8: of two replies that each set `delayToCancel`, only their order tells which holds.
        let delays = self.count(|it| {
            matches!(it, Step::Replied(Outcome::Undefined { delay_to_cancel: Some(_), .. }))
        });
        self.guess =
            Some(Guess { reverses_replies: guess.reverses_replies && delays < 2, ..guess });
        self.calls_may_overlap = guess.calls_overlap;
    }

    /// Takes the event that comes next, and gives its turn and its index.
    pub(crate) fn next(&mut self) -> (Turn, usize) {
        let (turn, place) = match *self.left {
            [only] => (self.turn(only.step), 0),
            _ if self.left.len() > MOST_OF_A_PAYMENT => (Turn::Arrival, 0),
            _ => {
                let ready = self.left.iter().enumerate().filter(|(_, it)| self.is_ready(it.step));
                let first = ready.min_by_key(|(place, it)| self.rank(it.step, *place as isize));
                let place = first.map_or(0, |(place, _)| place);
                (self.turn(self.left[place].step), place)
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
        self.has_just_replied = matches!(step, Step::Replied(_));
        (turn, index)
    }

    /// Of the events that are ready, the one with the lowest rank is next.
    fn rank(&self, step: &Step, place: isize) -> (Turn, isize) {
        let directed = |is_reversed| if is_reversed { -place } else { place };
        match (self.guess, step) {
            (Some(guess), Step::Replied(_)) => (Turn::Reply, directed(guess.reverses_replies)),
            (Some(guess), Step::Planned { .. }) if self.has_just_replied => {
                (Turn::Arrival, directed(guess.reverses_plans))
            }
            (Some(_), Step::RetryRequested) if !self.calls_may_overlap && self.open_calls > 0 => {
                (Turn::Verdict, place)
            }
            (Some(_), Step::RetryRequested) => (Turn::Hold, place - MOST_OF_A_PAYMENT as isize),
            _ => (self.turn(step), place),
        }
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
