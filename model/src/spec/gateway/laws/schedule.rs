//! What one gateway payment owes next, and when.

use super::mode::qualifies;
use crate::spec::{CAUSED, Law, require};
use crate::{Arrival, Ending, Method, Outcome, Params, Seconds, Span, Step, Time};

pub const FIRST_ATTEMPT: Law = "TR-3: the first attempt comes on arrival";
pub const SPACED: Law = "RP-6: a retry comes one interval after the attempt before it";
pub const COUNTED: Law = "RP-5: there are no more retries than planned";
pub const CANCELLED: Law = "RP-14: cancellation comes when retries and time have both run out";
pub const DECIDED: Law = "RP-10, RP-13: a verdict or a fatal error ends the payment at once";
pub const NOTHING_AFTER: Law = "RP-15: nothing is attempted after a finish";
pub const ONE_FINISH: Law = "RP-15: a payment finishes once";

/// What is left of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plan {
    pub delay: Option<Seconds>,
    pub interval: Span,
    pub retries_left: u64,
    pub deadline: Time,
}

impl Plan {
    /// RP-1 to RP-4, RP-7.
    pub fn new(start: Time, method: Method, delay: Option<Seconds>, params: &Params) -> Plan {
        let interval = match delay {
            _ if method == Method::Pix => params.fast_interval,
            None => params.null_interval,
            Some(d) if params.fast_band.0 <= d && d <= params.fast_band.1 => params.fast_interval,
            Some(d) if d < params.day => params.hourly_interval,
            Some(_) => params.slow_interval,
        };
        let life = delay.map_or(interval.0 * params.null_retries.0, |d| d.0.saturating_mul(1000));
        Plan { delay, interval, retries_left: life / interval.0, deadline: start + Span(life) }
    }
}

/// Where a payment stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Schedule {
    Arrived(Time),
    Calling { since: Time, plan: Option<Plan> },
    Waiting { attempted: Time, ended: Time, plan: Plan },
    Decided(Time, Ending),
    Finished(Ending),
}

impl Schedule {
    /// When the gateway must next act, and the law that says so.
    pub fn due(&self) -> Option<(Time, Law)> {
        match *self {
            Schedule::Arrived(at) => Some((at, FIRST_ATTEMPT)),
            Schedule::Waiting { ended, plan, .. } if plan.retries_left == 0 => {
                Some((plan.deadline.max(ended), CANCELLED))
            }
            Schedule::Waiting { attempted, ended, plan } => {
                Some(((attempted + plan.interval).max(ended), SPACED))
            }
            Schedule::Decided(at, _) => Some((at, DECIDED)),
            Schedule::Calling { .. } | Schedule::Finished(_) => None,
        }
    }

    /// The schedule after one more step.
    pub fn after(
        &self,
        now: Time,
        step: &Step,
        payment: &Arrival,
        params: &Params,
    ) -> Result<Schedule, Law> {
        use Schedule::*;
        let is_due = self.due().is_some_and(|(due, _)| due == now);
        Ok(match (self, step) {
            (Finished(_), Step::Sent { .. } | Step::Postponed) => return Err(NOTHING_AFTER),
            (Finished(_), Step::Finished { .. }) => return Err(ONE_FINISH),
            (Finished(_), Step::Replied(_) | Step::Callback { .. }) => self.clone(),
            (&Decided(_, ending), _) => {
                require(*step == Step::Finished { result: ending }, DECIDED)?;
                Finished(ending)
            }
            (_, Step::Planned { .. }) => self.clone(),
            (_, &Step::Callback { result }) => Decided(now, result.into()),
            (Arrived(_), Step::Sent { .. }) => Calling { since: now, plan: None },
            (Arrived(_), Step::Postponed) => {
                let plan = Plan::new(now, payment.method, payment.delay_to_cancel, params);
                Waiting { attempted: now, ended: now, plan }
            }
            (&Waiting { mut plan, .. }, Step::Sent { .. } | Step::Postponed) => {
                plan.retries_left = plan.retries_left.checked_sub(1).ok_or(COUNTED)?;
                require(is_due, SPACED)?;
                match step {
                    Step::Postponed => Waiting { attempted: now, ended: now, plan },
                    _ => Calling { since: now, plan: Some(plan) },
                }
            }
            (Waiting { plan, .. }, &Step::Finished { result }) => {
                let ran_out = plan.retries_left == 0 && is_due;
                require(ran_out && result == Ending::Cancelled, CANCELLED)?;
                Finished(result)
            }
            (&Calling { since, plan }, Step::Replied(outcome)) => {
                let fresh = |delay| Plan::new(since, payment.method, delay, params);
                match answer(outcome, plan, payment, fresh) {
                    Ok(plan) => Waiting { attempted: since, ended: now, plan },
                    Err(ending) => Decided(now, ending),
                }
            }
            _ => return Err(CAUSED),
        })
    }
}

/// RP-7, RP-8, RP-10 to RP-13: the plan that a reply leaves running, or the ending that it brings.
fn answer(
    outcome: &Outcome,
    running: Option<Plan>,
    payment: &Arrival,
    fresh: impl Fn(Option<Seconds>) -> Plan,
) -> Result<Plan, Ending> {
    match (outcome, running, payment.method) {
        (Outcome::Approved, ..) => Err(Ending::Approved),
        (Outcome::Denied { .. }, ..) => Err(Ending::Denied),
        (&Outcome::Undefined { delay_to_cancel: given @ Some(_), .. }, ..) => {
            Ok(running.filter(|plan| plan.delay == given).unwrap_or_else(|| fresh(given)))
        }
        (_, Some(plan), _) => Ok(plan),
        (Outcome::Undefined { .. }, ..) => Ok(fresh(payment.delay_to_cancel)),
        (_, _, Method::CreditCard | Method::Pix) if qualifies(outcome) => {
            Ok(fresh(payment.delay_to_cancel))
        }
        (Outcome::Timeout, _, Method::Boleto) => Err(Ending::Cancelled),
        _ => Err(Ending::Failed),
    }
}
