//! How long a connector gets. The judge reads these from the times in a history, so a driver only
//! has to keep asking until they have passed.

use crate::connector::{Exchange, Fault, Life, Message, Status};
use crate::{Span, Time};

/// CN-18: how soon VTEX's test suite wants an answer.
pub const ANSWER_DUE: Span = Span::seconds(5);
/// CN-18: the test suite allows about 15 s for a callback, and some connectors wait exactly that.
pub const CALLBACK_DUE: Span = Span::seconds(20);
/// CN-9: how long a retry may lag behind a notification that the gateway took.
pub const CATCH_UP: Span = Span::seconds(2);
/// CN-10, AQ-3: how long an operation, or a decision after a fault, may take unless a config says.
pub const CONFIRM_WITHIN: Span = Span::seconds(15);
/// CN-13: a callback this soon after a cancellation may already have been on its way.
pub const IN_FLIGHT: Span = Span(250);
/// AQ-1, AQ-4: how long a connector gets to put its books right by itself, as by a void.
pub const TIME_TO_MEND: Span = Span::seconds(5);

/// CN-18: the wait in which a callback that the sandbox promises did not come.
pub fn missed_callback<'a>(life: &Life<'a>) -> Option<&'a Exchange> {
    let is_in_full =
        |wait: &&Exchange| wait.message == Message::Waited && wait.took() >= CALLBACK_DUE;
    life.all().find(is_in_full).filter(|_| life.is_result_promised())
}

/// CN-10: an attempt that begins from then on is an operation's last chance.
pub fn confirmation_due(first: &Exchange, within: Span) -> Time {
    first.began + within
}

/// CN-10: whether an operation has had all of its time.
pub fn is_confirmation_overdue(first: &Exchange, last: &Exchange, within: Span) -> bool {
    last.began >= confirmation_due(first, within) || last.took() >= within
}

/// AQ-10: an operation's time runs from its first attempt after a fault that an earlier one met.
pub fn first_sound_attempt<'a>(life: &Life, attempts: &[&'a Exchange]) -> Option<&'a Exchange> {
    let is_still_down = life.state.fault.as_ref().is_some_and(Fault::blocks_answers);
    let first = *attempts.first().filter(|_| !is_still_down)?;
    match life.state.fault_ended.filter(|&end| end >= first.after) {
        Some(end) => attempts.iter().copied().find(|attempt| attempt.after > end),
        None => Some(first),
    }
}

/// CN-9: when Create Payment must give the result of a callback, if a retry has lacked it.
pub fn agreement_due(life: &Life, within: Span) -> Option<Time> {
    let brings_result = |callback: &&Exchange| {
        callback.is_final()
            || life.is_result_promised()
                && callback.was_refused_on_purpose()
                && callback.status().is_none()
    };
    let callback = life.callbacks().find(brings_result)?;
    let first_retry = life.creates().find(|retry| retry.is_served() && callback.precedes(retry))?;
    // A connector may store a result only once it has been taken, and so call back again.
    let patience = if callback.was_refused_on_purpose() { within } else { CATCH_UP };
    first_retry.is(Status::Undefined).then_some(first_retry.ended + patience)
}

/// AQ-3: when retries must have led to a decision, once a fault has ended.
pub fn decision_due(life: &Life, within: Span) -> Option<Time> {
    let end = life.state.fault_ended?;
    // CN-18: a connector may keep a pending payment's result back for as long as the test suite waits.
    let within = if life.is_result_out() { within.max(CALLBACK_DUE) } else { within };
    Some(life.creates().find(|retry| end < retry.after)?.began + within)
}

/// Whether Create Payment was sent at or after a deadline.
pub fn was_retried_after(life: &Life, due: Option<Time>) -> bool {
    due.is_some_and(|due| life.creates().any(|retry| retry.began >= due))
}

/// AQ-3: when fresh payments must go well again, if the first after the faults did not. A circuit
/// breaker may have opened just before.
pub fn control_due(first_control: Time, within: Span) -> Time {
    first_control + within + within
}
