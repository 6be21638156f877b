//! Two hosts' clocks differ a little, so an event can be logged just before its cause.

use super::log::Entry;
use modeoff_model::{Ending, Event, Outcome, Span, Step};

/// An effect is looked for among this many events before its cause.
const REACH: usize = 512;

/// Gives each cause that follows its effect within `slack` the time of that effect. Events with one
/// time are then put in order as usual.
pub(crate) fn pull_causes_forward(
    mut batches: impl Iterator<Item = Vec<Entry>>,
    slack: Span,
) -> impl Iterator<Item = Vec<Entry>> {
    let mut held: Vec<Entry> = Vec::new();
    std::iter::from_fn(move || {
        loop {
            let Some(batch) = batches.next() else {
                return Some(std::mem::take(&mut held)).filter(|rest| !rest.is_empty());
            };
            for mut entry in batch {
                let is_near = |earlier: &&Entry| entry.event.at - earlier.event.at <= slack;
                let near = held.iter().rev().take(REACH).take_while(is_near);
                let effect =
                    near.filter(|earlier| brings_about(&entry.event, &earlier.event)).last();
                entry.event.at = effect.map_or(entry.event.at, |effect| effect.event.at);
                held.insert(
                    held.partition_point(|earlier| earlier.event.at <= entry.event.at),
                    entry,
                );
            }
            if held.len() > REACH {
                let latest = held.split_off(held.len() - REACH);
                return Some(std::mem::replace(&mut held, latest));
            }
        }
    })
}

fn brings_about(cause: &Event, effect: &Event) -> bool {
    use Step::*;
    let Some(steps) = cause.step().zip(effect.step()) else { return false };
    let can = match steps {
        (Arrived(_) | CheckedOut(_), _) | (Sent { .. }, Replied(_)) => true,
        (Replied(Outcome::Approved), Finished { result }) => *result == Ending::Approved,
        (Replied(Outcome::Denied { .. }), Finished { result }) => *result == Ending::Denied,
        (Replied(_), Finished { result }) => *result == Ending::Failed,
        (Replied(_), Planned { .. }) => true,
        (&Callback { result: told }, Finished { result }) => *result == told.into(),
        (CancelRequested, Finished { result }) => *result == Ending::Cancelled,
        _ => false,
    };
    can && cause.payment() == effect.payment()
}
