//! Monitors that hold each event of a trace to the laws in `spec`.

pub(crate) mod gateway;

pub(crate) mod rescue;

use modeoff_model::spec::{CAUSED, Law};
use modeoff_model::{Event, Time};

pub(crate) trait Monitor {
    /// Takes the next event of the current millisecond.
    fn observe(&mut self, event: &Event) -> Result<(), Law>;

    /// Moves the clock on, and objects if anything was due before `now`.
    fn advance(&mut self, now: Time) -> Result<(), Law>;

    /// Whether every payment has ended and every mode is off.
    fn is_at_rest(&self) -> bool;
}

fn find<'a, K: PartialEq, V>(list: &'a mut [(K, V)], key: &K) -> Result<&'a mut V, Law> {
    list.iter_mut().find(|(k, _)| k == key).map(|(_, value)| value).ok_or(CAUSED)
}
