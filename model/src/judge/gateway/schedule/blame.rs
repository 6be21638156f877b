//! Explains a wrong retry or finish. Nothing here decides whether a trace conforms.

use super::{Phase, Progress, Reading};
use crate::RuleId::{self, *};
use crate::judge::verdict::{Context, Fault, fault, missed};
use crate::plan::{AuthorizationRules, Fit, Plan, fit};
use crate::{Count, Ending, Method, Outcome, Time};

/// What has happened to a payment that a gateway could have got wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct History {
    pub was_replaced: bool,
    /// Whether a running plan has met an `undefined`, which RP-8 could be misread to act on.
    was_undefined_again: bool,
    pub was_retry_held: bool,
    timed_out: bool,
    /// Whether the latest reply was HTTP 408, the one qualifying error that looks like RP-12's.
    got_408: bool,
    /// The latest reply, and the rule that says what follows it.
    last_reply: Option<(Time, RuleId)>,
}

/// What the payment's connector is doing.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct Circumstances {
    pub is_activating: bool,
    pub is_recovering: bool,
    /// Whether the mode could be holding this payment.
    pub may_hold: bool,
}

impl History {
    pub(crate) fn replied(&mut self, now: Time, outcome: &Outcome, method: Method, has_plan: bool) {
        self.was_undefined_again |= has_plan && matches!(outcome, Outcome::Undefined { .. });
        self.timed_out = *outcome == Outcome::Timeout;
        self.got_408 = *outcome == Outcome::HttpError { status: 408 };
        let rule = match outcome {
            Outcome::Timeout if method == Method::Boleto => Rp11,
            Outcome::HttpError { .. } if !outcome.is_qualifying_error() => Rp12,
            _ => Rp10,
        };
        self.last_reply = Some((now, rule));
    }
}

impl Reading {
    pub(crate) fn exercise_retry(&self, progress: &Progress, is_held: bool, context: &mut Context) {
        self.exercise_plan(progress, context);
        context.exercise(Rp6);
        context.exercise_if(Rp7, progress.used == Count(0));
        context.exercise_if(Rp9, is_held);
    }

    pub(crate) fn exercise_plan(&self, progress: &Progress, context: &mut Context) {
        context.exercise(progress.plan.rule);
        context.exercise_if(Rp17, self.is_out_of_range(&progress.plan));
    }

    pub(crate) fn nothing_happened(
        &self,
        progress: &Progress,
        due: Time,
        may_cancel: bool,
    ) -> Box<Fault> {
        let fault = if may_cancel {
            let reason = format!("it has had {} of {}", progress.used, describe(progress));
            missed(Rp14, due, "cancellation", &reason)
        } else {
            let retry = format!("{} retry", progress.used.next().ordinal());
            missed(progress.plan.rule, due, &retry, &format!("its plan is {}", describe(progress)))
                .or_any([Rp6])
        };
        // Once the retries have all been made, a request for one explains nothing.
        let fault =
            self.with_plan_rules(fault, &progress.plan).or_any([Rp5]).but_not(Rp18, may_cancel);
        self.history.last_reply.into_iter().fold(fault, |fault, (_, rule)| fault.or_any([rule]))
    }

    pub(crate) fn wrong_retry(
        &self,
        now: Time,
        progress: &Progress,
        window: Option<(Time, Time)>,
        around: Circumstances,
    ) -> Box<Fault> {
        let Some((earliest, latest)) = window else {
            let but = format!("it has used up its plan of {}", describe(progress));
            let fault = fault(progress.plan.rule, but, "finished cancelled").or_any([Rp5, Rp14]);
            return self.with_plan_rules(fault, &progress.plan).rather(Cm12, around.is_recovering);
        };
        let nth = progress.used.next().ordinal();
        let but = format!(
            "the {nth} of its {} is due between {earliest} and {latest}",
            describe(progress)
        );
        let gap = now - self.attempt;
        let is_near = (progress.plan.interval.percent(75)..=progress.plan.interval.percent(125))
            .contains(&gap);
        let fault = fault(progress.plan.rule, but, format!("a retry from {earliest} to {latest}"))
            .due_between(earliest, latest);
        let fault = self.with_plan_rules(fault.or_any([Rp6]).rather(Rp6, is_near), &progress.plan);
        fault
            .also(Cm12, self.is_held && now < earliest)
            .rather(Cm12, around.is_recovering && now < earliest)
    }

    pub(crate) fn retry_during_call(&self, around: Circumstances) -> Box<Fault> {
        let but = format!("its call of {} is still under way", self.attempt);
        fault(Rp6, but, "one attempt at a time")
            .also(Rp8, self.history.was_replaced)
            .also(Rp18, self.requests.has_had_any)
            .rather(Cm12, around.is_recovering)
    }

    pub(crate) fn wrong_cancellation(
        &self,
        now: Time,
        progress: &Progress,
        window: Option<(Time, Time)>,
        around: Circumstances,
    ) -> Box<Fault> {
        let fault = match window {
            Some((earliest, latest)) => {
                let but = format!("its cancellation is due between {earliest} and {latest}");
                fault(Rp14, but, format!("a cancellation from {earliest} to {latest}"))
                    .due_between(earliest, latest)
                    .or_any([Rp7])
            }
            None => {
                let but =
                    format!("it has had only {} of its {}", progress.used, describe(progress));
                let fault = fault(progress.plan.rule, but, "another retry").or_any([Rp5, Rp14]);
                self.with_reply_rule(fault, now, progress.used == Count(0))
            }
        };
        self.with_mode_rule(self.with_plan_rules(fault, &progress.plan), now, around)
    }

    pub(crate) fn groundless_finish(
        &self,
        now: Time,
        ending: Ending,
        around: Circumstances,
    ) -> Box<Fault> {
        let fault = match (ending, self.phase) {
            (Ending::Approved | Ending::Denied, _) => {
                let fault =
                    fault(Rp13, format!("no reply or callback has {ending} it"), "no finish");
                fault.or_any([Rp10]).also(Cm3, self.history.timed_out && ending == Ending::Approved)
            }
            (Ending::Cancelled, Phase::Calling) => fault(
                Rp14,
                format!("its call of {} is still under way", self.attempt),
                "its reply first",
            ),
            _ => {
                let fault =
                    fault(Rp10, "nothing has happened that ends it so", "its plan to go on");
                let is_spent = self
                    .progress
                    .is_some_and(|progress| progress.used >= progress.plan.fewest_retries);
                self.with_reply_rule(fault, now, true)
                    .rather(Rp14, is_spent)
                    .also(Rp9, self.history.was_retry_held)
            }
        };
        let fault = fault.also(Tr1, self.phase == Phase::Calling);
        self.with_mode_rule(fault, now, around)
            .rather(Cm7, around.may_hold && self.phase == Phase::Arrived)
    }

    /// A logged plan that is not `plan`. It may be a truthful record of a wrong one.
    pub(crate) fn wrong_log(&self, logged: &AuthorizationRules, plan: &Plan) -> Box<Fault> {
        let wanted = format!("{} retries, {} apart", plan.retries, plan.interval);
        let fault = fault(Rp16, format!("its plan is {wanted}"), wanted);
        self.with_plan_rules(fault, plan).also(Rp5, logged.max_enqueues != plan.retries)
    }

    /// RP-11 and RP-12, if a finish follows a reply like those that they let end a payment.
    pub(crate) fn with_error_rules(
        &self,
        fault: Box<Fault>,
        now: Time,
        ending: Ending,
        context: &Context,
    ) -> Box<Fault> {
        let Some((_, rule)) = self.history.last_reply.filter(|&(at, _)| at == now) else {
            return fault;
        };
        let is_like_rp11 = self.history.timed_out || self.method == Method::Boleto;
        let fault = fault.or_any([rule]).also(Rp11, is_like_rp11 && ending == Ending::Cancelled);
        fault
            .rather(Cm1, context.judges_retries && self.history.got_408 && ending == Ending::Failed)
    }

    /// The rule on the reply that has just come, if one has.
    fn with_reply_rule(&self, fault: Box<Fault>, now: Time, is_likeliest: bool) -> Box<Fault> {
        match self.history.last_reply {
            Some((at, rule)) if at == now => fault.or_any([rule]).rather(rule, is_likeliest),
            _ => fault,
        }
    }

    /// CM-12, if the mode rather than a reply seems to have ended the payment.
    fn with_mode_rule(&self, fault: Box<Fault>, now: Time, around: Circumstances) -> Box<Fault> {
        let was_answered = self.history.last_reply.is_some_and(|(at, _)| at == now);
        let was_just_held = self.is_held && self.attempt == now && !self.history.was_retry_held;
        let follows_mode =
            !was_answered && (was_just_held || around.is_activating || around.is_recovering);
        fault.also(Cm12, self.is_held && !was_answered).rather(Cm12, follows_mode)
    }

    fn with_plan_rules(&self, fault: Box<Fault>, plan: &Plan) -> Box<Fault> {
        let History { was_replaced, was_undefined_again, was_retry_held, .. } = self.history;
        fault
            .or_any([plan.rule, Rp7])
            .also(Rp8, was_replaced || was_undefined_again && plan.delay_to_cancel.is_some())
            .also(Rp9, was_retry_held)
            .also(Rp17, self.is_out_of_range(plan))
            .also(Cm12, self.extra_spent_on.is_some())
            .also(Rp18, self.requests.has_had_any)
    }

    fn is_out_of_range(&self, plan: &Plan) -> bool {
        plan.delay_to_cancel.is_some_and(|delay| fit(self.method, delay) != Fit::Allowed)
    }
}

fn describe(Progress { plan, .. }: &Progress) -> String {
    let delay = plan.delay_to_cancel.map_or("null".to_owned(), |delay| delay.to_string());
    let count = match plan.fewest_retries == plan.retries {
        true => plan.retries.to_string(),
        false => format!("{} to {}", plan.fewest_retries, plan.retries),
    };
    format!("{count} retries, {} apart (delayToCancel {delay})", plan.interval)
}
