//! What a reply means for a payment, and when it is next tried.

use super::plan::{Plan, survives_first_error};
use crate::{Count, Ending, Method, Outcome, RuleId, Seconds, Time};

/// A plan that is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Schedule {
    /// RP-1 to RP-4.
    pub plan: Plan,
    /// RP-7: the attempt that needed the plan.
    pub start: Time,
    /// RP-5, RP-9: the retries so far, sent or postponed.
    pub used: Count,
}

impl Schedule {
    /// RP-5: whether a retry comes next, or else the cancellation.
    pub fn has_retries_left(&self) -> bool {
        self.used < self.plan.retries
    }

    /// When the next retry or the cancellation is due, after an attempt that has just ended.
    pub fn next_due(&self, attempt: Time, ended: Time) -> Time {
        match self.has_retries_left() {
            // RP-6: one interval after the attempt.
            true => ended.max(attempt + self.plan.interval),
            // RP-14: the later of the last retry's end and the deadline.
            false => ended.max(self.start + self.plan.lifetime),
        }
    }
}

/// What the gateway does about a reply.
pub enum Reaction {
    /// End the payment, by this rule.
    Finish(Ending, RuleId),
    /// Go on, with this `delayToCancel` if the reply gave one.
    Retry(Option<Seconds>),
}

/// RP-10 to RP-13.
pub fn react(outcome: &Outcome, method: Method, is_first_call: bool) -> Reaction {
    match outcome {
        Outcome::Approved => Reaction::Finish(Ending::Approved, RuleId::Rp13),
        Outcome::Denied { .. } => Reaction::Finish(Ending::Denied, RuleId::Rp13),
        Outcome::Undefined { delay_to_cancel } => Reaction::Retry(*delay_to_cancel),
        // RP-10, RP-12: an error on a retry leaves the plan running.
        _ if !is_first_call => Reaction::Retry(None),
        Outcome::Timeout if method == Method::Boleto => {
            Reaction::Finish(Ending::Cancelled, RuleId::Rp11)
        }
        error if !error.is_qualifying_error() => Reaction::Finish(Ending::Failed, RuleId::Rp12),
        _ if survives_first_error(method) => Reaction::Retry(None),
        _ => Reaction::Finish(Ending::Failed, RuleId::Rp10),
    }
}

/// RP-8: only a different `delayToCancel` replaces a plan.
pub fn replaces(schedule: &Schedule, given: Option<Seconds>) -> bool {
    given.is_some() && given != schedule.plan.delay_to_cancel
}
