//! Attempts and endings that the plan does not call for: after a recovery, or on request.

use super::{Circumstances, End, Finish, Phase, Progress, Reading};
use crate::RuleId::*;
use crate::judge::operations::longest_wait;
use crate::judge::say;
use crate::judge::verdict::{Checked, Context};
use crate::plan::Plan;
use crate::spec::gateway::operations::REPEATS_FOR;
use crate::{Count, Ending, Span, Time};

/// RP-18: the requests for a retry that have had no attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Requests {
    unanswered: Count,
    /// After this, they allow nothing.
    expire: Time,
    /// By when there must be an attempt.
    pub due: Option<Time>,
    pub has_had_any: bool,
}

impl Requests {
    pub(crate) fn attempted(&mut self) {
        self.due = None;
    }
}

impl Reading {
    /// RP-18: a request during a call may be dropped, or wait for the call's end.
    pub(crate) fn request_retry(&mut self, now: Time, limit: Span, context: &Context) {
        let plan = self
            .progress
            .map_or_else(|| Plan::new(self.method, self.own_delay, &context.params), |it| it.plan);
        let due = now + plan.interval.percent(context.params.leeway.interval_percent);
        let is_waiting = matches!(self.phase, Phase::Waiting(_)) && self.extra_calls.is_empty();
        let earlier = if context.is_late(now, self.requests.expire) {
            Count(0)
        } else {
            self.requests.unanswered
        };
        self.requests = Requests {
            unanswered: earlier.next(),
            expire: if is_waiting { due } else { due + limit },
            due: self.requests.due.or(is_waiting.then_some(due)),
            has_had_any: true,
        };
    }

    /// RP-18: an attempt that was asked for, and should have come before `now`.
    pub(crate) fn requested_duty(&self, now: Time, context: &Context) -> Checked {
        match (self.phase, self.must_finish, self.requests.due) {
            (Phase::Waiting(_), None, Some(due)) if context.is_late(now, due) => {
                Err(say::no_requested_retry(Rp18, due))
            }
            _ => Ok(()),
        }
    }

    /// RP-14, OP-2: a gateway may tell the connector first, and finish the payment only afterwards.
    pub(crate) fn begin_cancellation(&mut self, now: Time, context: &mut Context) -> Checked {
        let due = now + REPEATS_FOR + longest_wait(context);
        match &mut self.must_finish {
            Some(Finish { ending: Ending::Cancelled, rule: Rp19, cause_at, due }) => {
                *due = *cause_at + REPEATS_FOR + longest_wait(context);
            }
            Some(Finish { ending: Ending::Cancelled, rule: Rp11, cause_at, due: own })
                if *own == *cause_at =>
            {
                *own = due
            }
            Some(_) => {}
            None => {
                self.requested_duty(now, context)?;
                self.finish(now, Ending::Cancelled, Circumstances::default(), context)?;
                self.must_finish =
                    Some(Finish { ending: Ending::Cancelled, rule: Rp14, cause_at: now, due });
            }
        }
        Ok(())
    }

    /// RP-19: the payment may wait for its connector's confirmation, for the day that OP-2 gives.
    pub(crate) fn request_cancellation(&mut self, now: Time, context: &mut Context) {
        context.exercise(Rp19);
        // Within one millisecond, the request may have come before the reply that ended the payment.
        let is_as_old =
            |finish: &mut Finish| finish.cause_at == now && finish.ending != Ending::Cancelled;
        self.may_finish = self.must_finish.take_if(is_as_old).or(self.may_finish);
        self.must_finish.get_or_insert(Finish {
            ending: Ending::Cancelled,
            rule: Rp19,
            cause_at: now,
            due: now + REPEATS_FOR + REPEATS_FOR.percent(context.params.leeway.interval_percent),
        });
    }

    /// RP-18: each way to read an attempt as one that was asked for.
    pub(crate) fn after_requested_attempt(
        &self,
        now: Time,
        is_held: bool,
        context: &Context,
    ) -> Vec<Reading> {
        let Requests { unanswered: Count(unanswered @ 1..), expire, .. } = self.requests else {
            return Vec::new();
        };
        if context.is_late(now, expire)
            || self.must_finish.is_some()
            || self.phase == Phase::Arrived
        {
            return Vec::new();
        }
        let requests = Requests { unanswered: Count(unanswered - 1), due: None, ..self.requests };
        Reading { requests, ..self.clone() }.after_unscheduled_attempt(now, is_held)
    }

    /// CM-12, under `mode-off`: this reading after an extra retry at `recovery`, if one is allowed.
    pub(crate) fn after_extra_attempt(
        &self,
        now: Time,
        is_held: bool,
        recovery: End,
    ) -> Option<Reading> {
        Some(self.spending(recovery)?.with_extra_call(now, is_held))
    }

    /// CM-12, with `retry_after_recovery`: each way to read an early retry.
    pub(crate) fn after_early_attempt(
        &self,
        now: Time,
        is_held: bool,
        recovery: End,
    ) -> Vec<Reading> {
        let spent = self.spending(recovery).filter(|_| self.attempt <= recovery.latest);
        spent.map(|it| it.after_unscheduled_attempt(now, is_held)).unwrap_or_default()
    }

    /// CM-12: a held payment has one retry for each recovery.
    fn spending(&self, recovery: End) -> Option<Reading> {
        let is_allowed =
            self.is_held && self.must_finish.is_none() && self.extra_spent_on != Some(recovery);
        let mut reading =
            is_allowed.then(|| Reading { extra_spent_on: Some(recovery), ..self.clone() })?;
        reading.requests.attempted();
        Some(reading)
    }

    fn with_extra_call(mut self, now: Time, is_held: bool) -> Reading {
        self.extra_calls.extend((!is_held).then_some(now));
        self
    }

    /// The attempt may use up a retry or not, and the next may be counted from it or not.
    fn after_unscheduled_attempt(self, now: Time, is_held: bool) -> Vec<Reading> {
        let phase = if is_held { Phase::Waiting(now) } else { Phase::Calling };
        let moved = (self.phase != Phase::Calling).then(|| Reading {
            attempt: now,
            is_held,
            phase,
            ..self.clone()
        });
        let counted = |reading: &Reading| {
            let progress = reading.progress.filter(|it| it.used < it.plan.retries)?;
            let progress = Some(Progress { used: progress.used.next(), ..progress });
            Some(Reading { progress, ..reading.clone() })
        };
        let uncounted = [self.with_extra_call(now, is_held)].into_iter().chain(moved);
        uncounted.flat_map(|reading| [counted(&reading), Some(reading)]).flatten().collect()
    }
}
