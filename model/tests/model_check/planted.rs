//! Gateways with a bug that the monitor does not share. Each must give a counterexample.

use crate::bounds::{Bounds, small_params};
use crate::claims::{LAWFUL, RECOVERS};
use crate::world::World;
use modeoff_model::Profile::{self, Contingency, ModeOff};
use modeoff_model::reference::{Gateway, Machine};
use modeoff_model::spec::Law;
use modeoff_model::spec::gateway::laws::mode::ANNOUNCED;
use modeoff_model::spec::gateway::laws::schedule::{CANCELLED, DECIDED};
use modeoff_model::{Count, Event, Params, Span, Step};
use stateright::{Checker, Model};

/// The moves in the shortest counterexample to `claim`, and the law that it breaks. The checker
/// keeps the last counterexample that it meets, so the search deepens by one move at a time.
fn refute(world: World, claim: &'static str) -> (usize, Option<Law>) {
    let search = |depth| world.clone().checker().target_max_depth(depth).spawn_bfs().join();
    let path = (1..30).find_map(|depth| search(depth).discovery(claim)).expect("a counterexample");
    let law = path.last_state().broken;
    let moves = path.into_actions();
    println!("{}: {} moves: {moves:?}", law.unwrap_or(claim), moves.len());
    (moves.len(), law)
}

fn misconfigured(profile: Profile, alter: fn(&mut Params)) -> World {
    let mut params = small_params();
    alter(&mut params);
    World { gateway: Gateway::new(profile, params), ..World::new(profile, Bounds::outage()) }
}

#[test]
fn a_threshold_that_is_one_too_high() {
    for profile in [Contingency, ModeOff] {
        let world = misconfigured(profile, |it| it.error_threshold = Count(3));
        assert_eq!(refute(world, LAWFUL), (5, Some(ANNOUNCED)));
    }
}

#[test]
fn a_mode_that_ends_late() {
    let world = misconfigured(Contingency, |it| it.recovery = Span::seconds(4));
    assert_eq!(refute(world, RECOVERS), (12, Some(ANNOUNCED)));
}

#[test]
fn the_other_profile() {
    let gateway = Gateway::new(ModeOff, small_params());
    let world = World { gateway, ..World::new(Contingency, Bounds::outage()) };
    assert_eq!(refute(world, LAWFUL), (7, Some(ANNOUNCED)));
}

#[test]
fn one_retry_too_many() {
    let world = misconfigured(Contingency, |it| it.null_retries = Count(3));
    assert_eq!(refute(world, LAWFUL), (10, Some(CANCELLED)));
}

/// VTEX's known issue 1129281.
#[test]
fn a_callback_that_is_lost_while_a_retry_is_due() {
    fn delivers(gateway: &Gateway, input: &Event) -> bool {
        let is_callback = matches!(input.step(), Some(Step::Callback { .. }));
        !(is_callback && gateway.next_timer() == Some(input.at))
    }
    let world = World { delivers, ..World::new(Contingency, Bounds::races()) };
    assert_eq!(refute(world, LAWFUL), (5, Some(DECIDED)));
}
