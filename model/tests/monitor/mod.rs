//! Monitors that hold a trace to the rules, and to the reference's pick wherever a rule is open.
//!
//! They are written from the rules' text, and share no logic with the reference or the judge. Keep
//! it so: a monitor that copies the code under test can only agree with it.

pub mod gateway;
pub mod mode;
pub mod rescue;
pub mod schedule;

use modeoff_model::{Event, Time};

/// An invariant, in words.
pub type Law = &'static str;

pub trait Monitor {
    /// Takes the next event of the current millisecond.
    fn observe(&mut self, event: &Event) -> Result<(), Law>;

    /// Moves the clock on, and objects if anything was due before `now`.
    fn advance(&mut self, now: Time) -> Result<(), Law>;

    /// Whether every payment has ended and every mode is off.
    fn is_at_rest(&self) -> bool;
}

pub const CAUSED: Law = "TR-1: every event has a cause";

fn require(holds: bool, law: Law) -> Result<(), Law> {
    if holds { Ok(()) } else { Err(law) }
}

fn find<'a, K: PartialEq, V>(list: &'a mut [(K, V)], key: &K) -> Result<&'a mut V, Law> {
    list.iter_mut().find(|(k, _)| k == key).map(|(_, value)| value).ok_or(CAUSED)
}
