//! One settlement, refund or cancellation, through all of its attempts.

use crate::RuleId::{self, *};
use crate::connector::Amount;
use crate::judge::verdict::{Checked, Context, missed};
use crate::spec::gateway::operations::REPEATS_FOR;
use crate::{Code, Operation, Span, Time};

/// No source gives the interval between attempts, so any up to the longest of a retry plan passes.
const LONGEST_INTERVAL: Span = Span::seconds(4 * 3600);

#[derive(Debug)]
pub(super) struct Request {
    pub operation: Operation,
    pub value: Amount,
    /// It may not be sent before this.
    pub since: Time,
    /// The rule that calls for its next attempt, and from when. Without one, it may be left.
    pub duty: Option<(RuleId, Time)>,
    pub attempts: Option<Attempts>,
    pub is_confirmed: bool,
}

#[derive(Debug)]
pub(super) struct Attempts {
    pub id: Code,
    pub first: Time,
    pub last: Time,
    pub longest_gap: Span,
}

/// How long an attempt may keep the next one waiting.
pub(in crate::judge) fn longest_wait(context: &Context) -> Span {
    with_leeway(LONGEST_INTERVAL, context)
}

fn with_leeway(interval: Span, context: &Context) -> Span {
    interval + interval.percent(context.params.leeway.interval_percent)
}

impl Request {
    pub(crate) fn new(
        operation: Operation,
        value: Amount,
        since: Time,
        rule: Option<RuleId>,
    ) -> Request {
        let duty = rule.map(|rule| (rule, since));
        Request { operation, value, since, duty, attempts: None, is_confirmed: false }
    }

    /// The rule on its repeats.
    pub(crate) fn rule(&self) -> RuleId {
        match self.operation {
            Operation::Settle => Op1,
            Operation::Cancel => Op2,
            Operation::Refund => Op3,
        }
    }

    /// Whether it has been sent, and not confirmed.
    pub(crate) fn is_open(&self) -> bool {
        self.attempts.is_some() && !self.is_confirmed
    }

    /// OP-1, OP-2: whether a further attempt could fall after the day, even if the gaps double.
    pub(crate) fn has_had_its_day(&self, context: &Context) -> bool {
        self.attempts.as_ref().is_some_and(|Attempts { last, longest_gap, .. }| {
            let next_gap = (*longest_gap + *longest_gap).min(LONGEST_INTERVAL);
            *last + with_leeway(next_gap, context) + context.latency() >= self.since + REPEATS_FOR
        })
    }

    pub(crate) fn attempt(&mut self, now: Time, id: &Code) {
        let first = || Attempts { id: id.clone(), first: now, last: now, longest_gap: Span::ZERO };
        let attempts = self.attempts.get_or_insert_with(first);
        attempts.longest_gap = attempts.longest_gap.max(now - attempts.last);
        attempts.last = now;
    }

    /// OP-1, OP-2, OP-4: an attempt that should have come before `now`.
    pub(crate) fn duties(&self, now: Time, context: &Context) -> Checked {
        let Some((rule, from)) = self.duty else { return Ok(()) };
        let (due, operation) = (from + longest_wait(context), self.operation);
        if !context.is_late(now, due) {
            return Ok(());
        }
        Err(match (&self.attempts, operation, rule) {
            (Some(Attempts { last, .. }), ..) => {
                let reason =
                    format!("the one at {last} was not confirmed, and it is repeated for a day");
                missed(rule, due, &format!("further {operation}"), &reason)
            }
            (None, Operation::Cancel, Op1) => {
                missed(rule, due, "cancellation", "its settlement had failed for a day")
            }
            (None, Operation::Cancel, _) => missed(
                rule,
                due,
                "cancellation",
                "it was cancelled after it had reached the connector",
            ),
            (None, ..) => missed(
                rule,
                due,
                operation.as_str(),
                &format!("one was called for at {}", self.since),
            ),
        })
    }
}
