//! The reference implementation: step machines, and a driver that plays scenarios on them.
//!
//! Where a rule is open, the reference picks one behaviour. The [judge](crate::judge) accepts the
//! others too, and shares no logic with this module.

mod driver;
mod gateway;
mod operations;

mod rescue;
mod store;
mod world;

pub use driver::Driver;
pub use gateway::Gateway;
#[doc(hidden)]
pub use gateway::Outlook;
#[doc(hidden)]
pub use operations::Operations;
pub use rescue::Rescue;
pub use world::{play, play_at_most, run};

use crate::{Event, RuleId, Time};

/// An event, and the rule that brought it about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Effect {
    /// What happened.
    pub event: Event,
    /// Why. Most input has no rule behind it.
    pub rule: Option<RuleId>,
}

/// A step machine: time and an input go in, effects come out. It has no clock of its own.
///
/// # Order of calls
///
/// Time never goes back from one call to the next. Before giving an input later than
/// [`next_timer`](Machine::next_timer), call [`tick`](Machine::tick) until it no longer is. Within
/// one millisecond any order conforms. Answer each `sent` effect with exactly one `replied` input;
/// if the call outlasts [`Params::timeout`](crate::Params::timeout), that input is a timeout.
pub trait Machine {
    /// Takes an `arrived`, `replied` or `callback` event or a request, and appends what follows from it.
    /// Other events, a repeated arrival and input for an unknown payment change nothing.
    fn step(&mut self, input: &Event, effects: &mut Vec<Effect>);

    /// When [`tick`](Machine::tick) next has something to do.
    fn next_timer(&self) -> Option<Time>;

    /// Fires the earliest timer that is due by `now`, if any, and appends what follows from it.
    fn tick(&mut self, now: Time, effects: &mut Vec<Effect>);
}

fn because(rule: RuleId, event: Event) -> Effect {
    Effect { event, rule: Some(rule) }
}
