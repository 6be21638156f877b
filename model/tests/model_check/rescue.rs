//! The reference rescue engine, over every order of arrivals, replies and timers on one card.

use crate::bounds::SECOND;
use crate::monitor::Monitor;
use crate::monitor::rescue::RescueMonitor;
use modeoff_model::declines::Network;
use modeoff_model::reference::{Machine, Rescue};
use modeoff_model::spec::Law;
use modeoff_model::spec::rescue::laws::{BARRED, Phase, RETRIED, RETRY_WEBHOOK};
use modeoff_model::{Account, Checkout, Count, Event, Method, Outcome, Params, Span, Step, Time};
use stateright::{Checker, Model, Property};

const IDS: [&str; 3] = ["p1", "p2", "p3"];
const LAWFUL: &str = "every law of the monitor holds";

fn small_params() -> Params {
    let mut it = Params::default();
    (it.default_attempts, it.most_attempts) = (Count(3), Count(3));
    (it.rescue_waits, it.card_memory) = ([1, 2, 2, 2].map(Span::seconds), Span::seconds(3));
    it
}

fn account() -> Account {
    Account::new(vec!["first".into(), "second".into()])
}

#[derive(Clone)]
struct World {
    /// The figures of the engine under test. The monitor keeps to the small ones regardless.
    params: Params,
    /// They arrive in this order, each at any second up to `last_arrival`.
    payments: Vec<Checkout>,
    last_arrival: Time,
    /// An attempt gets any of these, at once or a second later.
    replies: Vec<Outcome>,
    /// Claimed, not imposed: by then every payment has ended.
    horizon: Time,
    sights: Vec<Property<World>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    now: Time,
    engine: Rescue,
    monitor: RescueMonitor,
    /// For each payment that has arrived, when its attempt was sent, if one is under way.
    calls: Vec<Option<Time>>,
    broken: Option<Law>,
}

#[derive(Clone, Debug, PartialEq)]
enum Move {
    Arrive,
    Reply(usize, Outcome),
    Tick,
    Wait,
}

impl State {
    fn phases(&self) -> impl Iterator<Item = (Phase, u64)> {
        self.monitor.payments.iter().map(|(_, (payment, _))| (payment.phase, payment.attempts))
    }

    fn is_at_rest(&self) -> bool {
        self.phases().all(|(phase, _)| matches!(phase, Phase::Ended | Phase::Rejected))
    }

    fn has_timer_due(&self) -> bool {
        self.engine.next_timer().is_some_and(|due| due <= self.now)
    }

    fn play(&mut self, action: Move, world: &World) -> Result<(), Law> {
        let mut effects = Vec::new();
        let (index, step) = match action {
            Move::Wait => {
                self.now = self.now + SECOND;
                return self.monitor.advance(self.now);
            }
            Move::Tick => {
                self.engine.tick(self.now, &mut effects);
                return effects.iter().try_for_each(|effect| self.record(&effect.event));
            }
            Move::Arrive => {
                self.calls.push(None);
                (
                    self.calls.len() - 1,
                    Step::CheckedOut(world.payments[self.calls.len() - 1].clone()),
                )
            }
            Move::Reply(index, outcome) => (index, Step::Replied(outcome)),
        };
        let input = Event::new(self.now, IDS[index].into(), step);
        self.engine.step(&input, &mut effects);
        self.record(&input)?;
        effects.iter().try_for_each(|effect| self.record(&effect.event))
    }

    fn record(&mut self, event: &Event) -> Result<(), Law> {
        let index = IDS.iter().position(|id| *id == event.subject()).unwrap();
        self.calls[index] = matches!(event.step(), Some(Step::Sent { .. })).then_some(self.now);
        self.monitor.observe(event)
    }
}

impl Model for World {
    type State = State;
    type Action = Move;

    fn init_states(&self) -> Vec<State> {
        let (engine, monitor) = (
            Rescue::new(account(), self.params.clone()),
            RescueMonitor::new(account(), small_params()),
        );
        vec![State { now: Time(0), engine, monitor, calls: Vec::new(), broken: None }]
    }

    fn actions(&self, state: &State, moves: &mut Vec<Move>) {
        if state.broken.is_some() || state.now > self.horizon {
            return;
        }
        let may_arrive = state.calls.len() < self.payments.len() && state.now <= self.last_arrival;
        moves.extend(may_arrive.then_some(Move::Arrive));
        for index in (0..state.calls.len()).filter(|&index| state.calls[index].is_some()) {
            moves.extend(self.replies.iter().map(|outcome| Move::Reply(index, outcome.clone())));
        }
        moves.extend(state.has_timer_due().then_some(Move::Tick));
        let must_reply = state.calls.iter().flatten().any(|&sent| sent < state.now);
        let is_over = state.is_at_rest() && state.now >= self.last_arrival;
        moves.extend((!state.has_timer_due() && !must_reply && !is_over).then_some(Move::Wait));
    }

    fn next_state(&self, state: &State, action: Move) -> Option<State> {
        let mut next = state.clone();
        next.broken = next.play(action, self).err();
        Some(next)
    }

    fn properties(&self) -> Vec<Property<World>> {
        let safety = [
            Property::always(LAWFUL, |_, state: &State| state.broken.is_none()),
            Property::always("all is over by the horizon", |world: &World, state: &State| {
                state.now <= world.horizon
            }),
            Property::always("no timer is left once all is over", |_, state: &State| {
                !state.is_at_rest() || state.engine.next_timer().is_none()
            }),
        ];
        safety.into_iter().chain(self.sights.iter().cloned()).collect()
    }
}

/// Two payments with every kind of reply that VINR's codes have.
fn cycles() -> World {
    let mut stays = Checkout::new(Method::DebitCard);
    (stays.auto_rescue.reroute_on_failure, stays.auto_rescue.max_attempts) = (Some(false), Some(2));
    let declines = ["insufficient_funds", "fraud", "other"].map(Outcome::denied);
    let others = [
        Outcome::Approved,
        Outcome::Timeout,
        Outcome::RoutingFailure,
        Outcome::AuthenticationFailed,
    ];
    World {
        params: small_params(),
        payments: vec![Checkout::new(Method::CreditCard), stays],
        last_arrival: Time(1000),
        replies: declines.into_iter().chain(others).collect(),
        horizon: Time(7000),
        sights: vec![
            Property::sometimes("a payment uses all its attempts", |_, it: &State| {
                it.phases().any(|it| it == (Phase::Ended, 3))
            }),
            Property::sometimes("two retries are due together", |_, it: &State| {
                it.phases().filter(|&(phase, _)| phase == Phase::RetryAt(it.now)).count() == 2
            }),
        ],
    }
}

/// Three payments on one Mastercard, whose declines bar it for a while or for an hour.
fn one_card() -> World {
    let mut payment = Checkout::new(Method::CreditCard);
    (payment.network, payment.card) = (Some(Network::MastercardAbecs), Some("card".into()));
    let wait = Outcome::declined(Some("51".into()), Some("24".into()));
    World {
        params: small_params(),
        payments: vec![payment; 3],
        last_arrival: Time(3000),
        replies: vec![Outcome::Approved, Outcome::denied("51"), Outcome::denied("43"), wait],
        horizon: Time(9000),
        sights: vec![
            Property::sometimes("a barred card is refused", |_, it: &State| {
                it.phases().any(|(phase, _)| phase == Phase::Rejected)
            }),
            Property::sometimes("a card is tried again as its bar ends", |_, it: &State| {
                it.monitor.cards.iter().any(|card| card.barred_until == it.now && it.now > Time(0))
                    && it.calls.contains(&Some(it.now))
            }),
            Property::sometimes("the budget is spent", |_, it: &State| {
                it.monitor.cards.iter().any(|card| card.reattempts.len() == 7)
            }),
        ],
    }
}

fn explore(world: World) -> usize {
    let checker = world.checker().spawn_bfs().join();
    checker.assert_properties();
    checker.unique_state_count()
}

#[test]
fn two_cycles() {
    assert_eq!(explore(cycles()), 1_559);
}

#[test]
fn three_payments_on_one_card() {
    assert_eq!(explore(one_card()), 298_400);
}

#[test]
fn each_planted_bug_gives_a_counterexample() {
    type Plant = fn(&mut Params);
    let bugs: [(World, Plant, Law); 3] = [
        (
            cycles(),
            |it| (it.default_attempts, it.most_attempts) = (Count(4), Count(4)),
            RETRY_WEBHOOK,
        ),
        (cycles(), |it| it.rescue_waits[1] = SECOND, RETRIED),
        (one_card(), |it| it.card_memory = Span::seconds(2), BARRED),
    ];
    for (mut world, plant, law) in bugs {
        plant(&mut world.params);
        let search = |depth| world.clone().checker().target_max_depth(depth).spawn_bfs().join();
        let path =
            (1..20).find_map(|depth| search(depth).discovery(LAWFUL)).expect("a counterexample");
        assert_eq!(path.last_state().broken, Some(law));
    }
}
