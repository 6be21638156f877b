//! TR-2: holds a trace's input to its scenario.

use super::say;
use super::verdict::{Checked, Context, Fault};
use crate::RuleId::*;
use crate::scenario::Script;
use crate::table::Map;
use crate::{
    Checkout, Count, Event, Fact, Outcome, Params, PaymentId, Reply, Scenario, Span, Step, Time,
};
use std::cmp::Reverse;

pub(super) struct InputJudge<'a> {
    until: Time,
    timeout: Option<Span>,
    indexes: Map<&'a PaymentId, usize>,
    payments: Vec<Progress<'a>>,
    /// The payment of the last event, and the one after the last arrival. Most events are of one
    /// of these, and in a large scenario a look-up would miss the processor's cache.
    likely: [usize; 2],
}

/// How far one payment has got through its script.
struct Progress<'a> {
    script: Script<'a>,
    has_arrived: bool,
    calls: usize,
    /// The latest call that awaits its reply, and any before it.
    awaited: Option<Call<'a>>,
    also_awaited: Vec<Call<'a>>,
    /// The callbacks and requests yet to come, latest first.
    later: Vec<(Time, Step)>,
    has_strayed: bool,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    sent: Time,
    reply: &'a Reply,
    timeout: Option<Span>,
}

impl<'a> InputJudge<'a> {
    pub(crate) fn new(scenario: &'a Scenario, params: &Params) -> InputJudge<'a> {
        let scripts = scenario.scripts();
        let timeout = match scenario {
            Scenario::Gateway(gateway) => Some(params.timeout(gateway.profile)),
            Scenario::Rescue(_) => None,
        };
        InputJudge {
            until: scenario.until(),
            timeout,
            indexes: scripts
                .iter()
                .enumerate()
                .map(|(index, script)| (script.id(), index))
                .collect(),
            payments: scripts.into_iter().map(Progress::new).collect(),
            likely: [0; 2],
        }
    }

    pub(crate) fn observe(&mut self, event: &Event, context: &mut Context) {
        let Fact::Payment { payment, step } = &event.fact else { return };
        let Some(index) = self.index_of(payment) else {
            return context.report(event, say::unscripted(Tr2, "payment", "event"));
        };
        let payment = &mut self.payments[index];
        if let (false, Err(fault)) =
            (payment.has_strayed, payment.observe(event.at, step, self.timeout, context))
        {
            payment.has_strayed = true;
            context.report(event, fault);
        }
    }

    fn index_of(&mut self, id: &PaymentId) -> Option<usize> {
        let has_id =
            |&index: &usize| self.payments.get(index).is_some_and(|it| it.script.id() == id);
        let index =
            self.likely.into_iter().find(has_id).or_else(|| self.indexes.get(id).copied())?;
        self.likely = [index, self.likely[1].max(index + 1)];
        Some(index)
    }

    pub(crate) fn finish(self, context: &mut Context) {
        for payment in self.payments.iter().filter(|payment| !payment.has_strayed) {
            if let Some(fault) = payment.first_missing_input(self.until, context.latency()) {
                context.report_missing(payment.script.id(), fault);
            }
        }
    }
}

impl<'a> Progress<'a> {
    fn new(script: Script<'a>) -> Progress<'a> {
        let mut later: Vec<_> = script.later_inputs().collect();
        later.sort_by_key(|(at, _)| Reverse(*at));
        let (has_arrived, calls, awaited, also_awaited, has_strayed) = Default::default();
        Progress { script, has_arrived, calls, awaited, also_awaited, later, has_strayed }
    }

    fn observe(
        &mut self,
        now: Time,
        step: &Step,
        timeout: Option<Span>,
        context: &mut Context,
    ) -> Checked {
        let due = match step {
            Step::Arrived(_) | Step::CheckedOut(_) => self.arrive(now, step, context)?,
            Step::Replied(outcome) => self.reply(now, outcome, context)?,
            Step::Callback { .. } | Step::RetryRequested | Step::CancelRequested => {
                self.later_input(now, step, context)?
            }
            Step::Sent { .. } => {
                let call =
                    self.script.reply(self.calls).map(|reply| Call { sent: now, reply, timeout });
                self.also_awaited.extend(std::mem::replace(&mut self.awaited, call));
                self.calls += 1;
                return Ok(());
            }
            _ => return Ok(()),
        };
        context.has_been_late |= now != due;
        context.exercise(Tr2);
        Ok(())
    }

    /// Each of these three gives the time at which the input was due.
    fn arrive(&mut self, now: Time, step: &Step, context: &Context) -> Checked<Time> {
        let (scripted, due, params) = (self.script.arrival(), self.script.at(), &context.params);
        let is_same = match (step, &scripted) {
            (Step::CheckedOut(given), Step::CheckedOut(scripted)) => {
                with_defaults(given, params) == with_defaults(scripted, params)
            }
            _ => *step == scripted,
        };
        if !is_same || !is_on_time(now, due, context) {
            return Err(say::other_arrival(Tr2, &scripted, due).due_by(due));
        }
        self.has_arrived = true;
        Ok(due)
    }

    fn later_input(&mut self, now: Time, step: &Step, context: &Context) -> Checked<Time> {
        let is_past = |(at, due): &&(Time, Step)| due == step && *at <= now;
        let fits = |due: &(Time, Step)| is_past(&due) && is_on_time(now, due.0, context);
        let Some(index) = self.later.iter().rposition(fits) else {
            let what = if let Step::Callback { .. } = step { "callback" } else { "request" };
            let due = self.later.iter().find(is_past).map_or(now, |due| due.0);
            return Err(say::unscripted(Tr2, what, what).due_by(due));
        };
        Ok(self.later.remove(index).0)
    }

    fn reply(&mut self, now: Time, outcome: &Outcome, context: &Context) -> Checked<Time> {
        let fits = |call: &Call| call.may_end(now, outcome, context);
        if let Some(index) = self.also_awaited.iter().position(fits) {
            Ok(self.also_awaited.remove(index).due())
        } else if let Some(call) = self.awaited.take_if(|call| fits(call)) {
            Ok(call.due())
        } else {
            let Some(call) = self.awaited.or(self.also_awaited.last().copied()) else {
                let fault = say::no_call(Tr2);
                let last = self.script.reply(self.calls.saturating_sub(1));
                return Err(fault.also(Cm3, last.is_some_and(|reply| reply.after > Span::ZERO)));
            };
            let wanted = Step::Replied(call.outcome().clone());
            let is_about_the_limit =
                call.timeout.is_some() && [outcome, call.outcome()].contains(&&Outcome::Timeout);
            let (rule, nth) =
                (if is_about_the_limit { Cm3 } else { Tr2 }, Count(self.calls as u64));
            Err(say::other_reply(rule, nth.ordinal(), &wanted, call.due()).due_by(call.due()))
        }
    }

    fn first_missing_input(&self, until: Time, latency: Span) -> Option<Box<Fault>> {
        let arrival = (!self.has_arrived).then(|| (self.script.at(), Tr2, self.script.arrival()));
        let callback = self.later.last().map(|(at, step)| (*at, Tr2, step.clone()));
        let replies = self.also_awaited.iter().chain(&self.awaited).map(|call| {
            let rule = if call.times_out() { Cm3 } else { Tr2 };
            (call.due(), rule, Step::Replied(call.outcome().clone()))
        });
        let (due, rule, step) =
            arrival.into_iter().chain(callback).chain(replies).min_by_key(|input| input.0)?;
        (due + latency <= until).then(|| say::no_input(rule, due, &step))
    }
}

impl Call<'_> {
    /// CM-3: at the gateway, a slow answer and a scripted timeout both end at the limit.
    fn times_out(&self) -> bool {
        self.timeout
            .is_some_and(|limit| self.reply.after > limit || self.reply.outcome == Outcome::Timeout)
    }

    fn due(&self) -> Time {
        self.sent + self.timeout.filter(|_| self.times_out()).unwrap_or(self.reply.after)
    }

    fn outcome(&self) -> &Outcome {
        if self.times_out() { &Outcome::Timeout } else { &self.reply.outcome }
    }

    /// CM-3: an answer at the limit, or within the latency of it, may be taken or lost.
    fn may_end(&self, now: Time, outcome: &Outcome, context: &Context) -> bool {
        let answer = self.sent + self.reply.after;
        let is_the_answer = *outcome == self.reply.outcome && is_on_time(now, answer, context);
        let Some(limit) = self.timeout.map(|timeout| self.sent + timeout) else {
            return is_the_answer;
        };
        if *outcome != Outcome::Timeout {
            return is_the_answer && !context.is_late(answer, limit);
        }
        let may_be_lost = self.times_out() || !context.is_early(answer, limit);
        may_be_lost && !context.is_early(now, limit) && !context.is_late(now, limit)
    }
}

/// Input may be seen late by the latency, and never early.
fn is_on_time(now: Time, due: Time, context: &Context) -> bool {
    now >= due && !context.is_late(now, due)
}

fn with_defaults(checkout: &Checkout, params: &Params) -> Checkout {
    let mut checkout = checkout.clone();
    let settings = &mut checkout.auto_rescue;
    settings.enabled = Some(settings.is_enabled());
    settings.reroute_on_failure = Some(settings.reroutes());
    settings.max_attempts.get_or_insert(params.default_attempts.0 as i64);
    checkout.network.get_or_insert_default();
    checkout
}
