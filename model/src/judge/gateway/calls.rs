//! CM-3: a payment's calls, and the limit on each.

use crate::judge::say;
use crate::judge::verdict::{Checked, Context, Unjudged};
use crate::{Outcome, RuleId, Span, Time};

/// Calls overlap only when CM-12's extra retry meets a scheduled one. A trace does not say which
/// of them an answer is for, so they are kept together until all have ended.
#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    earlier: Vec<Time>,
    latest: Time,
    open: usize,
    has_timed_out: bool,
}

impl Calls {
    pub(crate) fn start(&mut self, now: Time) {
        match self.open {
            0 => self.earlier.clear(),
            _ => self.earlier.push(self.latest),
        }
        self.latest = now;
        self.open += 1;
    }

    pub(crate) fn are_over(&self) -> bool {
        self.open == 0
    }

    /// When each call that may be under way was sent.
    pub(crate) fn starts(&self) -> impl Iterator<Item = Time> {
        self.earlier.iter().copied().chain([self.latest]).filter(|_| !self.are_over())
    }

    /// Says whether the reply ends a call. If not, it is an answer that was lost.
    pub(crate) fn end(
        &mut self,
        now: Time,
        outcome: &Outcome,
        limit: Span,
        context: &mut Context,
    ) -> Checked<bool> {
        if self.are_over() {
            if !self.has_timed_out {
                return Err(say::no_call(RuleId::Tr1));
            }
            context.cannot_judge(Unjudged::LateAnswer);
            return Ok(false);
        }
        self.open -= 1;
        let is_timeout = *outcome == Outcome::Timeout;
        self.has_timed_out |= is_timeout;
        // An answer in the last tenth of the limit tests it, too.
        context.exercise_if(RuleId::Cm3, now - self.latest >= limit.percent(90));
        let is_at_limit = |&sent: &Time| {
            !context.is_early(now, sent + limit) && !context.is_late(now, sent + limit)
        };
        let overdue = self.earlier.partition_point(|&sent| context.is_late(now, sent + limit));
        let is_on_time = match is_timeout {
            true => is_at_limit(&self.latest) || self.earlier.get(overdue).is_some_and(is_at_limit),
            false => !context.is_late(now, self.latest + limit),
        };
        if !is_on_time {
            let due = self.latest + limit;
            return Err(say::past_timeout(RuleId::Cm3, self.latest, limit, due).due_by(due));
        }
        Ok(true)
    }

    /// A call that has had neither an answer nor a timeout.
    pub(crate) fn overdue(&self, now: Time, limit: Span, context: &Context) -> Checked {
        if self.are_over() || !context.is_late(now, self.latest + limit) {
            return Ok(());
        }
        Err(say::no_reply(RuleId::Cm3, self.latest + limit, self.latest, limit))
    }
}
