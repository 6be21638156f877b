//! What is known of one open payment.

use modeoff_model::{Ending, Method, Seconds, Span, Time};

/// What sets one payment's story apart from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PathKind {
    pub method: Method,
    pub was_held: bool,
    pub had_error: bool,
    pub was_retried: bool,
    pub was_cancelled_from_outside: bool,
    pub ending: Option<Ending>,
}

#[derive(Debug)]
pub(super) struct PaymentPath {
    pub kind: PathKind,
    pub arrived: Time,
    pub connector: Option<usize>,
    pub delay: Option<Seconds>,
    pub has_shrunk: bool,
    was_tried: bool,
    pub open_calls: u32,
    pub has_timed_out: bool,
    pub approved: Option<Time>,
    held: Span,
    held_since: Option<Time>,
}

impl PaymentPath {
    pub(crate) fn new(now: Time, method: Method) -> PaymentPath {
        let (was_held, had_error, was_retried, was_cancelled_from_outside, ending) =
            Default::default();
        PaymentPath {
            kind: PathKind {
                method,
                was_held,
                had_error,
                was_retried,
                was_cancelled_from_outside,
                ending,
            },
            arrived: now,
            connector: None,
            delay: None,
            has_shrunk: false,
            was_tried: false,
            open_calls: 0,
            has_timed_out: false,
            approved: None,
            held: Span::ZERO,
            held_since: None,
        }
    }

    /// A payment is held from a postponement until its next call.
    pub(crate) fn attempt(&mut self, now: Time, is_held: bool) {
        self.kind.was_retried |= std::mem::replace(&mut self.was_tried, true);
        self.kind.was_held |= is_held;
        self.open_calls = self.open_calls.saturating_add(u32::from(!is_held));
        (self.held, self.held_since) = (self.held_by(now), is_held.then_some(now));
    }

    pub(crate) fn held_by(&self, now: Time) -> Span {
        self.held + self.held_since.map_or(Span::ZERO, |since| now - since)
    }
}
