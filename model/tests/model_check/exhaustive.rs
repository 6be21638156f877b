//! The searches. A count that moves means that the gateway's states or the bounds have changed.

use crate::bounds::Bounds;
use crate::claims;
use crate::world::World;
use modeoff_model::Profile::{self, Contingency, ModeOff};
use stateright::{Checker, Model, Property};

/// Checks every claim, and gives the number of distinct states.
fn explore(profile: Profile, bounds: Bounds, sights: Vec<Property<World>>) -> usize {
    let checker = World { sights, ..World::new(profile, bounds) }.checker().spawn_bfs().join();
    let (states, depth) = (checker.unique_state_count(), checker.max_depth());
    println!("{profile}: {}: {states} states, depth {depth}", checker.model().bounds);
    checker.assert_properties();
    states
}

#[test]
fn an_outage_under_contingency() {
    assert_eq!(explore(Contingency, Bounds::outage(), claims::in_an_outage()), 10_218);
}

#[test]
fn an_outage_under_mode_off() {
    assert_eq!(explore(ModeOff, Bounds::outage(), claims::in_an_outage()), 27_566);
}

#[test]
fn races_under_contingency() {
    assert_eq!(explore(Contingency, Bounds::races(), claims::in_races()), 26_337);
}

#[test]
fn races_under_mode_off() {
    assert_eq!(explore(ModeOff, Bounds::races(), claims::in_races()), 28_698);
}

#[test]
fn neighbours_under_contingency() {
    assert_eq!(explore(Contingency, Bounds::neighbours(), claims::between_neighbours()), 82_485);
}

#[test]
fn neighbours_under_mode_off() {
    assert_eq!(explore(ModeOff, Bounds::neighbours(), claims::between_neighbours()), 84_997);
}
