//! The step machines, driven by hand with input that no scenario can give.

use crate::play::line;
use modeoff_model::reference::{Gateway, Machine, Rescue};
use modeoff_model::{
    Account, Arrival, Checkout, Count, Event, Method, ModeChange, Outcome, Params, Profile, Step,
    Time,
};
use std::fmt::Debug;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

fn give(machine: &mut impl Machine, at: u64, id: &str, step: Step) -> Vec<String> {
    let mut effects = vec![];
    machine.step(&Event::new(Time(at), id.into(), step), &mut effects);
    effects.iter().map(line).collect()
}

fn tick(machine: &mut impl Machine, at: u64) -> Vec<String> {
    let mut effects = vec![];
    machine.tick(Time(at), &mut effects);
    effects.iter().map(line).collect()
}

fn arrival() -> Step {
    Step::Arrived(Arrival::new("acme".into(), Method::CreditCard, None))
}

fn checkout() -> Step {
    Step::CheckedOut(Checkout::new(Method::CreditCard))
}

fn gateway() -> Gateway {
    Gateway::new(Profile::Contingency, Params::default())
}

fn rescue() -> Rescue {
    Rescue::new(Account::new(vec!["a".into()]), Params::default())
}

/// The machine, with `p1` waiting for its retry.
fn waiting<M: Machine>(mut machine: M, arrival: Step) -> M {
    give(&mut machine, 0, "p1", arrival);
    give(&mut machine, 0, "p1", Step::Replied(Outcome::Timeout));
    machine
}

fn ignores_stray_input(machine: impl Machine + Clone + PartialEq + Debug, arrival: Step) {
    let before = waiting(machine, arrival.clone());
    let (mut after, mut effects) = (before.clone(), vec![]);
    let approved = Step::Replied(Outcome::Approved);
    let strays =
        [("p1", arrival), ("p1", approved.clone()), ("p2", approved), ("p1", Step::Rejected)];
    for (id, step) in strays {
        after.step(&Event::new(Time(1), id.into(), step), &mut effects);
    }
    after.step(&Event::mode(Time(1), "acme".into(), ModeChange::Activated), &mut effects);
    assert_eq!((after, effects), (before, vec![]));
}

#[test]
fn stray_input_changes_nothing() {
    ignores_stray_input(gateway(), arrival());
    ignores_stray_input(rescue(), checkout());
}

fn fires_at(mut machine: impl Machine, due: u64, expected: &str) {
    assert_eq!(machine.next_timer(), Some(Time(due)));
    assert_eq!(tick(&mut machine, due - 1), [""; 0]);
    assert_eq!(tick(&mut machine, due), [expected]);
    assert_eq!(machine.next_timer(), None);
}

#[test]
fn a_timer_fires_when_it_is_due_and_not_before() {
    fires_at(waiting(gateway(), arrival()), 1_800_000, "30m00s p1 sent (RP-4)");
    fires_at(waiting(rescue(), checkout()), 1000, "1s p1 sent to a (AR-1)");
}

#[test]
fn an_input_first_ends_a_mode_that_is_due_to_end() {
    let mut params = Params::default();
    params.error_threshold = Count(1);
    let mut gateway = waiting(Gateway::new(Profile::Contingency, params), arrival());
    assert_eq!(gateway.next_timer(), Some(Time(300_000)));
    assert_eq!(
        give(&mut gateway, 300_000, "p2", arrival()),
        ["5m00s acme deactivated (CM-9)", "5m00s p2 sent (CM-8)"]
    );
}

#[test]
fn machines_compare_and_hash_by_their_state() {
    fn hash(value: impl Hash) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
    }
    let [first, same, other] = ["p1", "p1", "p2"].map(|id| {
        let mut gateway = gateway();
        give(&mut gateway, 0, id, arrival());
        gateway
    });
    assert_eq!((&first, hash(&first)), (&same, hash(&same)));
    assert_ne!(first, other);
    assert_ne!(hash(first), hash(other));
}
