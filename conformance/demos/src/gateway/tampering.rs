//! The faults of an adapter that misreports what a sound system did.

use super::faults::Tr;
use modeoff_model::{Ending, Event, Fact, Outcome, Span, Step, Time};
use std::collections::HashSet;

pub(crate) fn apply(mistake: Tr, trace: &mut Vec<Event>, until: Time) {
    match mistake {
        Tr::GroupedByPayment => trace.sort_by(|a, b| a.subject().cmp(b.subject())),
        Tr::SentBeforeArrived => {
            swap(trace, |step| matches!(step, Step::Arrived(_) | Step::CheckedOut(_)));
        }
        Tr::EffectBeforeReply => swap(trace, |step| matches!(step, Step::Replied(_))),
        Tr::RescueRecordsFinished => rewrite(trace, |step| match step {
            Step::Completed { .. } => Some(Step::Finished { result: Ending::Approved }),
            _ => None,
        }),
        Tr::EmptyTrace => trace.clear(),
        Tr::LateReplyUnrecorded => drop_late(trace, |step| matches!(step, Step::Replied(_))),
        Tr::LateCallbackUnrecorded => {
            drop_late(trace, |step| matches!(step, Step::Callback { .. }));
        }
        Tr::DeclineCodeUnrecorded => rewrite(trace, |step| match step {
            Step::Replied(Outcome::Denied { .. }) => {
                Some(Step::Replied(Outcome::declined(None, None)))
            }
            _ => None,
        }),
        Tr::FinishNextTick => delay(trace, until, |step| matches!(step, Step::Finished { .. })),
        Tr::RejectionNextTick => delay(trace, until, |step| matches!(step, Step::Rejected)),
        Tr::WebhooksNextTick => delay(trace, until, |step| {
            matches!(
                step,
                Step::RescueAttempted { .. } | Step::Completed { .. } | Step::Failed { .. }
            )
        }),
        _ => {}
    }
}

/// Lists each cause after the event that directly follows from it.
fn swap(trace: &mut [Event], is_cause: fn(&Step) -> bool) {
    for index in (1..trace.len()).rev() {
        let (cause, effect) = (&trace[index - 1], &trace[index]);
        let follows = cause.at == effect.at && cause.payment() == effect.payment();
        if follows && cause.step().is_some_and(is_cause) {
            trace.swap(index - 1, index);
        }
    }
}

fn rewrite(trace: &mut [Event], replacement: fn(&Step) -> Option<Step>) {
    for event in trace {
        if let Fact::Payment { step, .. } = &mut event.fact
            && let Some(replacement) = replacement(step)
        {
            *step = replacement;
        }
    }
}

/// Leaves out input for payments that have finished.
fn drop_late(trace: &mut Vec<Event>, is_dropped: fn(&Step) -> bool) {
    let mut finished = HashSet::new();
    trace.retain(|event| {
        let Fact::Payment { payment, step } = &event.fact else { return true };
        if matches!(step, Step::Finished { .. }) {
            finished.insert(payment.clone());
        }
        !(is_dropped(step) && finished.contains(payment))
    });
}

fn delay(trace: &mut Vec<Event>, until: Time, is_delayed: fn(&Step) -> bool) {
    for event in trace.iter_mut().filter(|event| event.step().is_some_and(is_delayed)) {
        event.at = event.at + Span(1);
    }
    trace.retain(|event| event.at <= until);
    trace.sort_by_key(|event| event.at);
}
