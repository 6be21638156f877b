//! What must hold in every state, and the states that a search must reach to mean anything.

use crate::bounds::small_params;
use crate::world::{Line, State, World};
use modeoff_model::reference::Machine;
use modeoff_model::spec::gateway::laws::schedule::Schedule;
use modeoff_model::{Ending, Profile, Seconds};
use stateright::Property;

pub(crate) const LAWFUL: &str = "every law of the monitor holds";
pub(crate) const RECOVERS: &str = "no mode outlasts the last error by more than its bound";

type Claims = Vec<Property<World>>;

/// Recovery and termination are bounded safety properties, because `eventually` misses cycles.
pub(crate) fn safety() -> Claims {
    vec![
        Property::always(LAWFUL, |_, state: &State| state.broken.is_none()),
        Property::always(RECOVERS, recovers_in_time),
        Property::always("all is over by the horizon", |world: &World, state: &State| {
            state.now <= world.bounds.horizon
        }),
        Property::always("no timer is left once all is over", |_, state: &State| {
            !state.is_at_rest() || state.gateway.next_timer().is_none()
        }),
        Property::always("a due timer fires, so time can pass", |_, state: &State| {
            let (mut gateway, mut effects) = (state.gateway.clone(), vec![]);
            gateway.tick(state.now, &mut effects);
            state.has_timer_due() != effects.is_empty()
        }),
    ]
}

fn recovers_in_time(world: &World, state: &State) -> bool {
    let bound = match world.profile {
        Profile::ModeOff => small_params().error_window,
        _ => small_params().recovery,
    };
    active_modes(state) == 0 || state.last_error.is_some_and(|at| state.now <= at + bound)
}

fn active_modes(state: &State) -> usize {
    state.monitor.modes.iter().filter(|(_, mode)| mode.announced).count()
}

fn schedules(state: &State) -> impl Iterator<Item = &Schedule> {
    state.monitor.payments.iter().map(|(_, (_, schedule))| schedule)
}

fn has_ended(state: &State, ending: Ending) -> bool {
    schedules(state).any(|schedule| *schedule == Schedule::Finished(ending))
}

fn is_calling_now(state: &State, index: usize) -> bool {
    state.lines.get(index) == Some(&Line::Open { since: state.now })
}

fn sight(name: &'static str, condition: fn(&World, &State) -> bool) -> Property<World> {
    Property::sometimes(name, condition)
}

pub(crate) fn in_an_outage() -> Claims {
    vec![
        sight("a first attempt is postponed", |_, it| it.lines.contains(&Line::FirstHeld)),
        sight("a retry is postponed", |_, it| it.lines.contains(&Line::RetryHeld)),
        sight("Pix is being called while a card is held", |_, it| {
            active_modes(it) == 1 && is_calling_now(it, 0) && it.lines.contains(&Line::RetryHeld)
        }),
        sight("an error comes during the mode", |_, it| {
            it.monitor.modes.iter().any(|(_, mode)| mode.errors.len() > 2)
        }),
        sight("a card is sent after a recovery", |_, it| {
            it.recoveries > 0 && is_calling_now(it, 2)
        }),
        sight("the mode starts again", |_, it| it.recoveries > 0 && active_modes(it) == 1),
        sight("a held payment is cancelled", |_, it| {
            it.lines.get(1) == Some(&Line::RetryHeld)
                && schedules(it).nth(1) == Some(&Schedule::Finished(Ending::Cancelled))
        }),
    ]
}

pub(crate) fn in_races() -> Claims {
    vec![
        sight("a payment is approved", |_, it| has_ended(it, Ending::Approved)),
        sight("a payment is denied", |_, it| has_ended(it, Ending::Denied)),
        sight("a payment fails", |_, it| has_ended(it, Ending::Failed)),
        sight("a payment is cancelled", |_, it| has_ended(it, Ending::Cancelled)),
        sight("a reply's delayToCancel sets the plan", |_, it| {
            schedules(it).any(|schedule| {
                matches!(schedule, Schedule::Waiting { plan, .. } if plan.delay == Some(Seconds(2)))
            })
        }),
        sight("a callback overtakes a call", |_, it| {
            is_calling_now(it, 0) && matches!(schedules(it).next(), Some(Schedule::Finished(_)))
        }),
        sight("a callback can race a due retry", |_, it| {
            schedules(it).any(|schedule| {
                matches!(schedule, Schedule::Waiting { plan, .. } if plan.retries_left > 0)
                    && schedule.due().is_some_and(|(due, _)| due == it.now)
            })
        }),
        sight("a mode ends", |_, it| it.recoveries > 0),
    ]
}

pub(crate) fn between_neighbours() -> Claims {
    vec![
        sight("one card is held while the other is sent", |_, it| {
            active_modes(it) == 1 && it.lines[0] == Line::RetryHeld && is_calling_now(it, 1)
        }),
        sight("both modes are active", |_, it| active_modes(it) == 2),
        sight("one recovers before the other", |_, it| it.recoveries == 1 && active_modes(it) == 1),
    ]
}
