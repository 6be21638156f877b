//! The virtual clock, what is due on it, and the trace so far.

use super::DemoGateway;
use super::choices::{Choices, Habit, Kind, Order, Point};
use super::faults::{Mistakes, Tr};
use fastrand::Rng;
use modeoff_model::{ConnectorId, Event, ModeChange, Params, PaymentId, Reply, Span, Step, Time};
use std::collections::BTreeMap;

/// Some faults retry for ever.
pub(crate) const MOST_EVENTS: usize = 50_000;

/// What both engines run on. `Due` is the engine's own list of things that can happen.
pub(crate) struct Clock<'a, Due> {
    pub now: Time,
    pub choices: &'a Choices,
    pub mistakes: Mistakes,
    pub figures: &'a Params,
    pub latency: Span,
    /// The first millisecond that is not played.
    end: Time,
    rng: Rng,
    /// Keyed by time, rank within the millisecond, and a serial number.
    agenda: BTreeMap<(Time, u32, i64), Due>,
    serial: i64,
    trace: Vec<Event>,
}

impl<'a, Due> Clock<'a, Due> {
    pub(crate) fn new(gateway: &'a DemoGateway, until: Time) -> Self {
        let DemoGateway { choices, mistakes, figures, latency } = gateway;
        let end = match mistakes.tr {
            Tr::StopsBeforeUntil => until,
            Tr::RunsPastUntil => until + Span::seconds(30),
            _ => until + Span(1),
        };
        Clock {
            now: Time(0),
            choices,
            mistakes: *mistakes,
            figures: &figures.0,
            latency: *latency,
            end,
            rng: Rng::with_seed(choices.seed),
            agenda: BTreeMap::new(),
            serial: 0,
            trace: Vec::new(),
        }
    }

    pub(crate) fn schedule(&mut self, at: Time, kind: Kind, due: Due) {
        let rank = match self.choices.order {
            Order::OldestFirst(kinds) | Order::NewestFirst(kinds) => {
                1 + kinds.iter().take_while(|&&earlier| earlier != kind).count() as u32
            }
            Order::Shuffled => self.rng.u32(1..u32::MAX),
        };
        let is_noticed_late = self.latency > Span::ZERO && kind != Kind::Arrival;
        let lateness = if is_noticed_late {
            self.pick(Point::Jitter, [0, self.latency.0, self.latency.0])
        } else {
            0
        };
        self.insert(at + Span(lateness), rank, due);
    }

    /// Schedules something before all else in its millisecond.
    pub(crate) fn schedule_first(&mut self, at: Time, due: Due) {
        self.insert(at, 0, due);
    }

    /// Schedules something after all else in its millisecond.
    pub(crate) fn schedule_last(&mut self, at: Time, due: Due) {
        self.insert(at, u32::MAX, due);
    }

    fn insert(&mut self, at: Time, rank: u32, due: Due) {
        self.serial += if matches!(self.choices.order, Order::NewestFirst(_)) { -1 } else { 1 };
        let at = at.max(self.now);
        if at < self.end {
            self.agenda.insert((at, rank, self.serial), due);
        }
    }

    /// Moves the clock to the next thing that is due.
    pub(crate) fn advance(&mut self) -> Option<Due> {
        let ((at, ..), due) = self.agenda.pop_first().filter(|_| self.trace.len() < MOST_EVENTS)?;
        self.now = at;
        Some(due)
    }

    /// The stub's answer to a call, given how many came before it.
    pub(crate) fn scripted_reply(&self, replies: &[Reply], earlier_calls: usize) -> Option<Reply> {
        let index = match self.mistakes.tr {
            Tr::RepliesCycle => earlier_calls.checked_rem(replies.len())?,
            _ => earlier_calls,
        };
        let mut reply = replies.get(index).or(replies.last())?.clone();
        if self.mistakes.tr == Tr::ReplyDelayIgnored {
            reply.after = Span::ZERO;
        }
        Some(reply)
    }

    pub(crate) fn holds(&mut self, habit: Habit) -> bool {
        habit.holds(&mut self.rng)
    }

    /// A value from a range that is given as its least, usual and most.
    pub(crate) fn pick(&mut self, point: Point, range: [u64; 3]) -> u64 {
        point.within(range, &mut self.rng)
    }

    pub(crate) fn record(&mut self, payment: &PaymentId, step: Step) {
        self.trace.push(Event::new(self.now, payment.clone(), step));
    }

    pub(crate) fn announce(&mut self, connector: &ConnectorId, change: ModeChange) {
        self.trace.push(Event::mode(self.now, connector.clone(), change));
    }

    pub(crate) fn into_trace(self) -> Vec<Event> {
        self.trace
    }
}
