//! One reading of where a payment stands in its retry plan.

mod blame;
mod unscheduled;

pub(crate) use blame::Circumstances;

use super::mode::End;
use crate::RuleId::{self, *};
use crate::judge::verdict::{Checked, Context};
use crate::judge::{Window, say};
use crate::plan::{AuthorizationRules, Plan, survives_first_error};
use crate::{Count, Ending, Method, Outcome, Seconds, Span, Time};
use blame::History;
use unscheduled::Requests;

/// A plan that is under way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Progress {
    pub plan: Plan,
    pub start: Time,
    pub used: Count,
}

/// A finish that a reply or a callback calls for, or allows.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Finish {
    ending: Ending,
    rule: RuleId,
    cause_at: Time,
    /// Later than its cause only for a cancellation, which may wait for the connector.
    due: Time,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Phase {
    Arrived,
    Calling,
    /// The last scheduled attempt ended at this time.
    Waiting(Time),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    pub method: Method,
    own_delay: Option<Seconds>,
    pub phase: Phase,
    /// When the last scheduled attempt began, or the payment arrived.
    pub attempt: Time,
    pub is_held: bool,
    pub progress: Option<Progress>,
    must_finish: Option<Finish>,
    /// RP-11, RP-12.
    may_finish: Option<Finish>,
    /// CM-12, RP-18: when each extra retry that is under way was sent.
    pub extra_calls: Vec<Time>,
    /// CM-12: the recovery that has had its extra retry.
    pub extra_spent_on: Option<End>,
    requests: Requests,
    /// RP-16: when the plan started, until it is logged.
    unlogged_since: Option<Time>,
    pub history: History,
}

impl Reading {
    pub(crate) fn new(now: Time, method: Method, own_delay: Option<Seconds>) -> Reading {
        Reading {
            method,
            own_delay,
            phase: Phase::Arrived,
            attempt: now,
            is_held: false,
            progress: None,
            must_finish: None,
            may_finish: None,
            extra_calls: Vec::new(),
            extra_spent_on: None,
            requests: Requests::default(),
            unlogged_since: None,
            history: History::default(),
        }
    }

    /// TR-3, RP-16: what should have happened before `now`, apart from a retry or a cancellation.
    pub(crate) fn prompt_duties(&self, now: Time, logs_plans: bool, context: &Context) -> Checked {
        if let Some(Finish { ending, rule, cause_at, due }) =
            self.must_finish.filter(|finish| context.is_late(now, finish.due))
        {
            let fault = if due > cause_at {
                say::no_cancellation(rule, due, cause_at)
            } else {
                say::no_finish(rule, due, ending)
            };
            return Err(fault.also(Tr3, context.judges_retries));
        }
        if self.phase == Phase::Arrived && context.is_late(now, self.attempt) {
            let fault = say::no_first_attempt(Tr3, self.attempt);
            return Err(fault.also(Cm7, self.method == Method::CreditCard).or_any([Cm8]));
        }
        match self.unlogged_since {
            Some(since) if logs_plans && context.is_late(now, since) => {
                let fault = say::no_logged_plan(Rp16, since);
                Err(fault.also(if self.history.was_replaced { Rp8 } else { Rp7 }, true))
            }
            _ => Ok(()),
        }
    }

    /// RP-6, RP-14: a retry or a cancellation that should have happened before `now`.
    pub(crate) fn timed_duties(&self, now: Time, context: &Context) -> Checked {
        let (Phase::Waiting(ended), Some(progress), None) =
            (self.phase, &self.progress, self.must_finish)
        else {
            return Ok(());
        };
        self.requested_duty(now, context)?;
        let retry = self.retry_window(progress, ended, context).map(|(_, latest)| latest);
        let cancel = cancel_window(progress, ended, context).map(|(_, latest)| latest);
        match retry.max(cancel) {
            Some(due) if context.is_late(now, due) => {
                Err(self.nothing_happened(progress, due, cancel.is_some()))
            }
            _ => Ok(()),
        }
    }

    /// RP-13, RP-14, RP-19: whether only a finish before `time` would keep to the rules.
    pub(crate) fn must_finish_before(&self, time: Time, context: &Context) -> bool {
        match (self.must_finish, self.phase, &self.progress) {
            (Some(finish), ..) => context.is_late(time, finish.due),
            (None, Phase::Waiting(ended), Some(progress)) => {
                cancel_window(progress, ended, context).is_some()
                    && self.timed_duties(time, context).is_err()
            }
            _ => false,
        }
    }

    /// TR-3, RP-6, RP-14, RP-18: when its next step may come.
    pub(crate) fn windows(&self, context: &Context) -> Vec<Window> {
        let until = |usual, latest| Window { earliest: usual, usual, latest };
        let (ended, progress) = match (self.must_finish, self.phase, &self.progress) {
            (Some(finish), ..) => return vec![until(finish.cause_at, finish.due)],
            (_, Phase::Arrived, _) => return vec![Window::at(self.attempt)],
            (_, Phase::Waiting(ended), Some(progress)) => (ended, progress),
            _ => return Vec::new(),
        };
        let Progress { plan, start, .. } = progress;
        let retry = self
            .retry_window(progress, ended, context)
            .map(|window| (window, self.attempt + plan.interval));
        let cancel = cancel_window(progress, ended, context)
            .map(|window| (window, ended.max(*start + plan.lifetime)));
        let requested = self
            .requests
            .due
            .map(|due| until(Time(due.0.saturating_sub(leeway(progress, context).0)), due));
        let planned = retry.into_iter().chain(cancel).map(|((earliest, latest), usual)| Window {
            earliest,
            usual,
            latest,
        });
        planned.chain(requested).collect()
    }

    /// RP-5, RP-6, RP-9: the first attempt, or the plan's next retry.
    pub(crate) fn scheduled_attempt(
        &mut self,
        now: Time,
        is_held: bool,
        around: Circumstances,
        context: &mut Context,
    ) -> Checked {
        self.not_ending()?;
        self.requested_duty(now, context)?;
        match (self.phase, self.progress) {
            (Phase::Arrived, _) => {
                context.exercise(Tr3);
                context.has_been_late |= now > self.attempt;
            }
            (Phase::Waiting(ended), Some(progress)) => {
                let window = self.retry_window(&progress, ended, context);
                if window.is_none_or(|(earliest, latest)| {
                    context.is_early(now, earliest) || context.is_late(now, latest)
                }) {
                    return Err(self.wrong_retry(now, &progress, window, around));
                }
                self.exercise_retry(&progress, is_held, context);
                self.history.was_retry_held |= is_held;
                self.progress = Some(Progress { used: progress.used.next(), ..progress });
            }
            _ => return Err(self.retry_during_call(around)),
        }
        self.requests.attempted();
        (self.attempt, self.is_held, self.phase) = (now, is_held, Phase::Calling);
        if is_held {
            self.go_on(now, now, None, context);
            self.phase = Phase::Waiting(now);
        }
        Ok(())
    }

    /// RP-10, RP-11, RP-12, RP-13: the reply to the extra call at `extra`, or else to the scheduled one.
    pub(crate) fn reply(
        &mut self,
        now: Time,
        outcome: &Outcome,
        extra: Option<usize>,
        context: &mut Context,
    ) {
        let sent = extra.map_or(self.attempt, |index| self.extra_calls.remove(index));
        if extra.is_none() {
            self.phase = Phase::Waiting(now);
        }
        if self.must_finish.is_some() {
            return;
        }
        self.history.replied(now, outcome, self.method, self.progress.is_some());
        let finish = |ending, rule| Some(Finish { ending, rule, cause_at: now, due: now });
        match outcome {
            Outcome::Approved => self.decide(now, Ending::Approved, context),
            Outcome::Denied { .. } => self.decide(now, Ending::Denied, context),
            Outcome::Undefined { delay_to_cancel } => {
                context.exercise(Rp10);
                self.go_on(now, sent, *delay_to_cancel, context);
            }
            error => {
                let choice = match error {
                    Outcome::Timeout if self.method == Method::Boleto => {
                        finish(Ending::Cancelled, Rp11)
                    }
                    _ if !error.is_qualifying_error() => finish(Ending::Failed, Rp12),
                    _ => None,
                };
                context.exercise(choice.map_or(Rp10, |choice| choice.rule));
                self.may_finish = choice.or(self.may_finish);
                if self.progress.is_some() || survives_first_error(self.method) {
                    self.go_on(now, sent, None, context);
                } else {
                    self.must_finish =
                        finish(Ending::Failed, choice.map_or(Rp10, |choice| choice.rule));
                }
            }
        }
    }

    /// RP-13: the first verdict stands.
    pub(crate) fn decide(&mut self, now: Time, ending: Ending, context: &mut Context) {
        context.exercise(Rp13);
        self.must_finish.get_or_insert(Finish { ending, rule: Rp13, cause_at: now, due: now });
    }

    /// RP-13, RP-14: whether the payment may end like this now.
    pub(crate) fn finish(
        &self,
        now: Time,
        ending: Ending,
        around: Circumstances,
        context: &mut Context,
    ) -> Checked {
        let allows = |finish: &Finish| finish.ending == ending && !context.is_late(now, finish.due);
        if let Some(finish) = self.must_finish.into_iter().chain(self.may_finish).find(allows) {
            context.has_been_late |= now > finish.due;
            return Ok(());
        }
        let result = self.timed_finish(now, ending, around, context);
        result.map_err(|fault| self.with_error_rules(fault, now, ending, context))
    }

    /// RP-14: a finish that no reply or callback calls for.
    fn timed_finish(
        &self,
        now: Time,
        ending: Ending,
        around: Circumstances,
        context: &mut Context,
    ) -> Checked {
        self.not_ending()?;
        if let (Ending::Cancelled, Phase::Waiting(ended), Some(progress)) =
            (ending, self.phase, &self.progress)
        {
            let window = cancel_window(progress, ended, context);
            if window.is_some_and(|(earliest, latest)| {
                !context.is_early(now, earliest) && !context.is_late(now, latest)
            }) {
                self.exercise_plan(progress, context);
                [Rp5, Rp7, Rp14].into_iter().for_each(|rule| context.exercise(rule));
                return Ok(());
            }
            return Err(self.wrong_cancellation(now, progress, window, around));
        }
        Err(self.groundless_finish(now, ending, around))
    }

    /// RP-16: a logged plan must be the one that applies, and it settles RP-5's count.
    pub(crate) fn log_plan(
        &mut self,
        logged: &AuthorizationRules,
        context: &mut Context,
    ) -> Checked {
        context.exercise(Rp16);
        let own_plan = || Plan::new(self.method, self.own_delay, &context.params);
        let mut plan = self.progress.map_or_else(own_plan, |progress| progress.plan);
        plan.retries = logged.max_enqueues.clamp(plan.fewest_retries, plan.retries);
        plan.fewest_retries = plan.retries;
        if *logged != plan.authorization_rules() {
            return Err(self.wrong_log(logged, &plan));
        }
        self.progress = self.progress.map(|progress| Progress { plan, ..progress });
        self.unlogged_since = None;
        Ok(())
    }

    /// RP-7, RP-8: starts, replaces or keeps the plan, after the attempt at `sent`.
    fn go_on(&mut self, now: Time, sent: Time, given: Option<Seconds>, context: &mut Context) {
        if let Some(progress) = self.progress {
            context.exercise_if(Rp8, given.is_some());
            if given.is_none() || given == progress.plan.delay_to_cancel {
                return;
            }
            self.history.was_replaced = true;
        }
        if self.phase == Phase::Calling && sent != self.attempt {
            // An extra retry brought the new plan, so the scheduled call is no turn of it.
            self.extra_calls.push(self.attempt);
        }
        let plan = Plan::new(self.method, given.or(self.own_delay), &context.params);
        self.progress = Some(Progress { plan, start: sent, used: Count(0) });
        (self.attempt, self.phase, self.unlogged_since) = (sent, Phase::Waiting(now), Some(now));
    }

    /// RP-6: from 90% of an interval after the attempt, to 110% after its end.
    fn retry_window(
        &self,
        progress: &Progress,
        ended: Time,
        context: &Context,
    ) -> Option<(Time, Time)> {
        let (interval, leeway) = (progress.plan.interval, leeway(progress, context));
        let window = (self.attempt + (interval - leeway), ended + interval + leeway);
        (progress.used < progress.plan.retries).then_some(window)
    }

    fn not_ending(&self) -> Checked {
        let Some(Finish { ending, rule, cause_at, .. }) = self.must_finish else { return Ok(()) };
        Err(say::had_to_finish(rule, ending, cause_at).also(Rp10, rule != Rp13 && rule != Rp19))
    }
}

/// RP-5, RP-14: from the last retry's end, to 10% of an interval past that or the deadline.
fn cancel_window(progress: &Progress, ended: Time, context: &Context) -> Option<(Time, Time)> {
    let later = ended.max(progress.start + progress.plan.lifetime);
    let earliest = if progress.plan.retries == Count(0) { later } else { ended };
    (progress.used >= progress.plan.fewest_retries)
        .then_some((earliest, later + leeway(progress, context)))
}

fn leeway(progress: &Progress, context: &Context) -> Span {
    progress.plan.interval.percent(context.params.leeway.interval_percent)
}
