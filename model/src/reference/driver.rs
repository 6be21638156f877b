//! The one loop that runs a step machine.

use super::{Effect, Machine};
use crate::{Event, Time};
use std::collections::VecDeque;

/// Gives a machine its inputs, fires its timers, and hands over its effects one at a time.
#[derive(Clone, Debug, Default)]
pub struct Driver<M> {
    /// The machine, to be asked about its state.
    pub machine: M,
    effects: VecDeque<Effect>,
}

impl<M: Machine> Driver<M> {
    /// A driver with no effect waiting.
    pub fn new(machine: M) -> Driver<M> {
        Driver { machine, effects: VecDeque::new() }
    }

    /// Gives the machine an input. No timer may be earlier.
    pub fn give(&mut self, input: &Event) {
        self.act(|machine, effects| machine.step(input, effects));
    }

    /// Has the machine do something, and keeps the effects.
    pub fn act(&mut self, action: impl FnOnce(&mut M, &mut Vec<Effect>)) {
        let mut effects = Vec::from(std::mem::take(&mut self.effects));
        action(&mut self.machine, &mut effects);
        self.effects = effects.into();
    }

    /// The next effect that is waiting, or else that of the next timer before `end`.
    pub fn next_before(&mut self, end: Time) -> Option<Effect> {
        while self.effects.is_empty() {
            let due = self.machine.next_timer().filter(|&due| due < end)?;
            self.act(|machine, effects| machine.tick(due, effects));
        }
        self.next_waiting()
    }

    /// The next effect that is waiting. It fires no timer.
    pub fn next_waiting(&mut self) -> Option<Effect> {
        self.effects.pop_front()
    }
}
