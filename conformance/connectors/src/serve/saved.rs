//! The file that holds what a user did. It has nothing that the connector said, and no card number.

use super::actions::{Acquirer, Action};
use anyhow::{Result, ensure};
use modeoff_model::connector::PaymentNo;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use tokio::time::Instant;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a file that `modeoff serve` saved")]
pub(crate) struct Saved {
    format: u32,
    actions: Vec<Action>,
}

/// What has been done so far, with the pauses between.
pub(crate) struct Diary {
    actions: Vec<Action>,
    /// The callbacks that came during the action under way.
    callbacks: Vec<PaymentNo>,
    idle_since: Instant,
    /// No excuse or deadline tells a longer pause from this one.
    longest_pause: Duration,
}

impl Diary {
    pub(crate) fn new(longest_pause: Duration) -> Diary {
        Diary {
            actions: Vec::new(),
            callbacks: Vec::new(),
            idle_since: Instant::now(),
            longest_pause,
        }
    }

    fn pause_until(&self, end: Instant) -> Action {
        let pause = end.saturating_duration_since(self.idle_since).min(self.longest_pause);
        Action::Wait { milliseconds: Some(pause.as_millis() as u64) }
    }

    /// Adds an action that has just ended. A wait is left to show in the next pause.
    pub(crate) fn add(&mut self, action: Action, began: Instant) {
        if !matches!(action, Action::Stop {} | Action::Wait { .. } | Action::AwaitCallback { .. }) {
            self.push(action, began);
        }
    }

    fn push(&mut self, action: Action, began: Instant) {
        if !self.actions.is_empty() {
            self.actions.push(self.pause_until(began));
        }
        self.actions.push(action);
        self.idle_since = Instant::now();
    }

    /// A replay must wait for each callback, however slow its machine.
    pub(crate) fn add_callbacks(
        &mut self,
        payments: impl Iterator<Item = PaymentNo>,
        is_busy: bool,
    ) {
        self.callbacks.extend(payments);
        if !is_busy {
            for payment in std::mem::take(&mut self.callbacks) {
                self.push(Action::AwaitCallback { payment: payment.0 + 1 }, Instant::now());
            }
        }
    }

    pub(crate) fn saved(&self) -> Saved {
        let last_pause = (!self.actions.is_empty()).then(|| self.pause_until(Instant::now()));
        Saved { format: FORMAT, actions: self.actions.iter().cloned().chain(last_pause).collect() }
    }
}

/// Gives each action with its place in the file.
pub(crate) fn parse(text: &str) -> Result<Vec<(usize, Action)>> {
    let Saved { format, mut actions } = serde_json::from_str(text)?;
    ensure!(format == FORMAT, "has format {format}, and this modeoff reads {FORMAT}");
    let pays = actions.iter().any(|action| matches!(action, Action::Pay(_)));
    ensure!(pays, "has no payment, so there is nothing to judge");
    // The question about a separator is for someone who types.
    for value in actions.iter_mut().filter_map(Action::value) {
        *value = value.with_decimals(0);
    }
    let has_pauses = actions.iter().any(|action| matches!(action, Action::Wait { .. }));
    let steps = |(place, action)| {
        with_its_pause(action).take(if has_pauses { 1 } else { 2 }).map(move |step| (place, step))
    };
    Ok(actions.into_iter().enumerate().flat_map(steps).collect())
}

/// A file with no pauses cannot say that a request came while a fault still excused it.
fn with_its_pause(action: Action) -> impl Iterator<Item = Action> {
    let ends_a_fault =
        matches!(action, Action::Acquirer { state: Acquirer::Up, .. } | Action::Restart {});
    [action].into_iter().chain(ends_a_fault.then_some(Action::Wait { milliseconds: None }))
}
