//! The reference gateway, a monitor that watches it, and every move that the outside can make.

use crate::bounds::{Bounds, SECOND, small_params};
use crate::claims;
use crate::monitor::Monitor;
use crate::monitor::gateway::GatewayMonitor;
use modeoff_model::reference::{Gateway, Machine};
use modeoff_model::spec::Law;
use modeoff_model::spec::gateway::laws::mode::qualifies;
use modeoff_model::{Decision, Event, Fact, ModeChange, Outcome, PaymentId, Profile, Step, Time};
use stateright::{Model, Property};

const IDS: [&str; 3] = ["p1", "p2", "p3"];

#[derive(Clone)]
pub(crate) struct World {
    pub profile: Profile,
    pub bounds: Bounds,
    /// The gateway under test. The monitor keeps to `profile` and the small figures regardless.
    pub gateway: Gateway,
    /// A wrapper for planting bugs: whether an input gets through to the gateway.
    pub delivers: fn(&Gateway, &Event) -> bool,
    /// The `sometimes` properties.
    pub sights: Vec<Property<World>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub now: Time,
    pub gateway: Gateway,
    pub monitor: GatewayMonitor,
    /// One for each payment that has arrived.
    pub lines: Vec<Line>,
    /// The latest qualifying error on any connector.
    pub last_error: Option<Time>,
    /// How often a mode has ended.
    pub recoveries: u8,
    pub broken: Option<Law>,
}

/// What the connector knows of a payment's latest attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Line {
    Unused,
    Open { since: Time },
    Answered,
    FirstHeld,
    RetryHeld,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Move {
    Arrive,
    Reply(usize, Outcome),
    Callback(usize, Decision),
    Tick,
    Wait,
}

impl World {
    pub(crate) fn new(profile: Profile, bounds: Bounds) -> World {
        let gateway = Gateway::new(profile, small_params());
        World { profile, bounds, gateway, delivers: |_, _| true, sights: vec![] }
    }

    /// Time stands still for a due timer or a call at its limit, and stops once all is over.
    fn may_wait(&self, state: &State) -> bool {
        let limit = small_params().timeout(self.profile);
        let is_at_limit =
            |line: &Line| matches!(*line, Line::Open { since } if since + limit <= state.now);
        let is_over = state.is_at_rest() && state.now >= self.bounds.last_arrival;
        !(state.has_timer_due() || state.lines.iter().any(is_at_limit) || is_over)
    }

    fn give(&self, state: &mut State, index: usize, step: Step) -> Result<(), Law> {
        let input = Event::new(state.now, PaymentId::from(IDS[index]), step);
        let mut effects = vec![];
        if (self.delivers)(&state.gateway, &input) {
            state.gateway.step(&input, &mut effects);
        }
        state.record(&input)?;
        effects.iter().try_for_each(|effect| state.record(&effect.event))
    }

    fn play(&self, state: &mut State, action: Move) -> Result<(), Law> {
        match action {
            Move::Arrive => {
                let index = state.lines.len();
                state.lines.push(Line::Unused);
                self.give(state, index, Step::Arrived(self.bounds.payments[index].clone()))
            }
            Move::Reply(index, outcome) => self.give(state, index, Step::Replied(outcome)),
            Move::Callback(index, result) => self.give(state, index, Step::Callback { result }),
            Move::Tick => {
                let mut effects = vec![];
                state.gateway.tick(state.now, &mut effects);
                effects.iter().try_for_each(|effect| state.record(&effect.event))
            }
            Move::Wait => {
                state.now = state.now + SECOND;
                state.monitor.advance(state.now)
            }
        }
    }
}

impl State {
    pub(crate) fn has_timer_due(&self) -> bool {
        self.gateway.next_timer().is_some_and(|due| due <= self.now)
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.monitor.is_at_rest() && !self.lines.iter().any(|it| matches!(it, Line::Open { .. }))
    }

    fn record(&mut self, event: &Event) -> Result<(), Law> {
        match &event.fact {
            Fact::Payment { payment, step } => self.follow(payment.as_str(), step),
            Fact::Mode { change: ModeChange::Deactivated, .. } => self.recoveries += 1,
            _ => {}
        }
        self.monitor.observe(event)
    }

    fn follow(&mut self, payment: &str, step: &Step) {
        let line = &mut self.lines[IDS.iter().position(|id| *id == payment).unwrap()];
        *line = match (step, *line) {
            (Step::Sent { .. }, _) => Line::Open { since: self.now },
            (Step::Postponed, Line::Unused) => Line::FirstHeld,
            (Step::Postponed, _) => Line::RetryHeld,
            (Step::Replied(_), _) => Line::Answered,
            (_, unchanged) => unchanged,
        };
        if matches!(step, Step::Replied(outcome) if qualifies(outcome)) {
            self.last_error = Some(self.now);
        }
    }
}

impl Model for World {
    type State = State;
    type Action = Move;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            now: Time(0),
            gateway: self.gateway.clone(),
            monitor: GatewayMonitor::new(self.profile, small_params()),
            lines: vec![],
            last_error: None,
            recoveries: 0,
            broken: None,
        }]
    }

    fn actions(&self, state: &State, moves: &mut Vec<Move>) {
        let Bounds { payments, last_arrival, replies, callbacks, horizon } = &self.bounds;
        if state.broken.is_some() || state.now > *horizon {
            return;
        }
        if state.lines.len() < payments.len() && state.now <= *last_arrival {
            moves.push(Move::Arrive);
        }
        for (index, line) in state.lines.iter().enumerate() {
            if matches!(line, Line::Open { .. }) {
                moves.extend(replies.iter().map(|outcome| Move::Reply(index, outcome.clone())));
            }
            moves.extend(callbacks.iter().map(|&result| Move::Callback(index, result)));
        }
        moves.extend(state.has_timer_due().then_some(Move::Tick));
        moves.extend(self.may_wait(state).then_some(Move::Wait));
    }

    fn next_state(&self, state: &State, action: Move) -> Option<State> {
        let mut next = state.clone();
        next.broken = self.play(&mut next, action).err();
        Some(next)
    }

    fn properties(&self) -> Vec<Property<World>> {
        claims::safety().into_iter().chain(self.sights.iter().cloned()).collect()
    }
}
