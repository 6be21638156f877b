//! The gateway: Contingency Mode and the retry plan together.

use super::{Effect, Machine, because};
use crate::plan::Plan;
use crate::spec::gateway::breaker::{Breaker, recovery_rule};
use crate::spec::gateway::retry::{Reaction, Schedule, react, replaces};
use crate::table::{Slot, Table};
use crate::{
    Arrival, ConnectorId, Count, Ending, Event, Fact, Method, ModeChange, Outcome, Params,
    PaymentId, Profile, RuleId, Seconds, Span, Step, Time,
};
use std::collections::BTreeSet;

/// The reference gateway. See [`Machine`] for the order of calls.
///
/// Its effects include the optional `activated`, `deactivated` and `planned` events.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gateway {
    profile: Profile,
    params: Params,
    connectors: Table<ConnectorId, Breaker>,
    payments: Table<PaymentId, Payment>,
    /// When each active mode ends.
    recoveries: BTreeSet<(Time, Slot)>,
    /// When each waiting payment is retried or cancelled.
    timers: BTreeSet<(Time, Slot)>,
    /// CM-12: each connector's held payments, if recovery is to bring their retries forward.
    held: BTreeSet<(Slot, Slot)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Payment {
    connector: Slot,
    method: Method,
    own_delay: Option<Seconds>,
    schedule: Option<Schedule>,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Calling { since: Time },
    Waiting { until: Time },
    Finished,
}

/// What lies ahead of a payment, if no reply decides it or replaces its plan.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub retries: Count,
    pub retries_used: Count,
    pub interval: Span,
    pub next_retry: Option<Time>,
    pub cancellation: Time,
}

type Effects = Vec<Effect>;

impl Machine for Gateway {
    fn step(&mut self, input: &Event, effects: &mut Effects) {
        let Fact::Payment { payment, step } = &input.fact else { return };
        let now = input.at;
        while self.recover(now, effects) {}
        match (step, self.payments.find(payment)) {
            (Step::Arrived(arrival), None) => self.arrive(now, payment, arrival, effects),
            (Step::Replied(outcome), Some(slot)) => self.take_reply(now, slot, outcome, effects),
            (&Step::Callback { result }, Some(slot)) => {
                self.finish(now, slot, result.into(), RuleId::Rp13, effects)
            }
            (Step::RetryRequested, Some(slot)) => self.retry_on_request(now, slot, effects),
            (Step::CancelRequested, Some(slot)) => {
                self.finish(now, slot, Ending::Cancelled, RuleId::Rp19, effects)
            }
            _ => {}
        }
    }

    fn next_timer(&self) -> Option<Time> {
        let firsts = self.recoveries.first().into_iter().chain(self.timers.first());
        firsts.map(|&(due, _)| due).min()
    }

    fn tick(&mut self, now: Time, effects: &mut Effects) {
        if self.recover(now, effects) {
            return;
        }
        let Some(&(_, slot)) = self.timers.first().filter(|(due, _)| *due <= now) else { return };
        self.timers.pop_first();
        match &mut self.payments[slot].schedule {
            Some(schedule) if schedule.has_retries_left() => {
                schedule.used = schedule.used.next();
                let rules = (schedule.plan.rule, RuleId::Rp9);
                self.attempt(now, slot, rules, effects);
            }
            _ => self.finish(now, slot, Ending::Cancelled, RuleId::Rp14, effects),
        }
    }
}

impl Gateway {
    /// A gateway that has seen nothing yet.
    pub fn new(profile: Profile, params: Params) -> Gateway {
        let (connectors, payments, recoveries, timers, held) = Default::default();
        Gateway { profile, params, connectors, payments, recoveries, timers, held }
    }

    /// `None` unless the payment is open, and has a plan.
    #[doc(hidden)]
    pub fn outlook(&self, id: &PaymentId) -> Option<Outlook> {
        let payment = &self.payments[self.payments.find(id)?];
        let schedule @ Schedule { plan, start, used } = payment.schedule?;
        let next = match payment.phase {
            Phase::Calling { since } => schedule.next_due(since, since),
            Phase::Waiting { until } => until,
            Phase::Finished => return None,
        };
        let after_next = plan.retries.0.saturating_sub(used.next().0);
        Some(Outlook {
            retries: plan.retries,
            retries_used: used,
            interval: plan.interval,
            next_retry: schedule.has_retries_left().then_some(next),
            cancellation: (start + plan.lifetime).max(next + Span(plan.interval.0 * after_next)),
        })
    }

    /// A connector's errors that count at `now`, and when its mode ends if it is active.
    #[doc(hidden)]
    pub fn breaker(&self, connector: &ConnectorId, now: Time) -> (Count, Option<Time>) {
        let Some(slot) = self.connectors.find(connector) else { return (Count(0), None) };
        let breaker = &self.connectors[slot];
        (breaker.errors_at(now, &self.params), breaker.active_until)
    }

    fn arrive(&mut self, now: Time, id: &PaymentId, arrival: &Arrival, effects: &mut Effects) {
        let payment = Payment {
            connector: self.connectors.find_or_insert(&arrival.connector, Breaker::default),
            method: arrival.method,
            own_delay: arrival.delay_to_cancel,
            schedule: None,
            phase: Phase::Calling { since: now },
        };
        if let Some(slot) = self.payments.insert(id, payment) {
            self.attempt(now, slot, (RuleId::Cm8, RuleId::Cm7), effects);
        }
    }

    fn attempt(&mut self, now: Time, slot: Slot, rules: (RuleId, RuleId), effects: &mut Effects) {
        let (rule_if_sent, rule_if_held) = rules;
        let payment = &mut self.payments[slot];
        if self.connectors[payment.connector].holds(payment.method) {
            self.held.extend(self.params.retry_after_recovery.then_some((payment.connector, slot)));
            effects.push(because(rule_if_held, self.event(now, slot, Step::Postponed)));
            self.wait(now, slot, now, None, effects);
        } else {
            self.held.remove(&(payment.connector, slot));
            payment.phase = Phase::Calling { since: now };
            let sent = Step::Sent { acquirer: None };
            effects.push(because(rule_if_sent, self.event(now, slot, sent)));
        }
    }

    /// RP-18: an attempt that uses up no retry. A request during a call is dropped.
    fn retry_on_request(&mut self, now: Time, slot: Slot, effects: &mut Effects) {
        if let Phase::Waiting { until } = self.payments[slot].phase {
            self.timers.remove(&(until, slot));
            self.attempt(now, slot, (RuleId::Rp18, RuleId::Cm7), effects);
        }
    }

    fn take_reply(&mut self, now: Time, slot: Slot, outcome: &Outcome, effects: &mut Effects) {
        // CM-1: an error counts even if a callback has finished its payment.
        if outcome.is_qualifying_error() {
            self.count_error(now, self.payments[slot].connector, effects);
        }
        let payment = &self.payments[slot];
        let Phase::Calling { since } = payment.phase else { return };
        match react(outcome, payment.method, payment.schedule.is_none()) {
            Reaction::Finish(ending, rule) => self.finish(now, slot, ending, rule, effects),
            Reaction::Retry(given) => self.wait(now, slot, since, given, effects),
        }
    }

    /// RP-7, RP-8: starts, replaces or keeps the plan, and sets the payment's one timer.
    fn wait(
        &mut self,
        now: Time,
        slot: Slot,
        attempt: Time,
        given: Option<Seconds>,
        effects: &mut Effects,
    ) {
        let payment = &self.payments[slot];
        let schedule = match payment.schedule {
            Some(schedule) if !replaces(&schedule, given) => schedule,
            old => {
                let plan = Plan::new(payment.method, given.or(payment.own_delay), &self.params);
                let rule = if old.is_some() { RuleId::Rp8 } else { RuleId::Rp7 };
                let planned = Step::Planned { authorization_rules: plan.authorization_rules() };
                effects.push(because(rule, self.event(now, slot, planned)));
                Schedule { plan, start: attempt, used: Count(0) }
            }
        };
        let until = schedule.next_due(attempt, now);
        self.payments[slot].schedule = Some(schedule);
        self.payments[slot].phase = Phase::Waiting { until };
        self.timers.insert((until, slot));
    }

    /// RP-15: a payment finishes once, and its timer goes with it.
    fn finish(
        &mut self,
        now: Time,
        slot: Slot,
        result: Ending,
        rule: RuleId,
        effects: &mut Effects,
    ) {
        match std::mem::replace(&mut self.payments[slot].phase, Phase::Finished) {
            Phase::Finished => return,
            Phase::Waiting { until } => _ = self.timers.remove(&(until, slot)),
            Phase::Calling { .. } => {}
        }
        effects.push(because(rule, self.event(now, slot, Step::Finished { result })));
    }

    fn count_error(&mut self, now: Time, connector: Slot, effects: &mut Effects) {
        let breaker = &mut self.connectors[connector];
        let before = breaker.active_until;
        breaker.count_error(now, self.profile, &self.params);
        let Some(until) = breaker.active_until else { return };
        match before {
            Some(old) => _ = self.recoveries.remove(&(old, connector)),
            None => effects.push(self.change(now, connector, ModeChange::Activated, RuleId::Cm4)),
        }
        self.recoveries.insert((until, connector));
    }

    /// CM-12: ends one mode that is due to end, and finishes no payment. Says whether one was.
    fn recover(&mut self, now: Time, effects: &mut Effects) -> bool {
        let Some(&(at, connector)) = self.recoveries.first().filter(|(at, _)| *at <= now) else {
            return false;
        };
        self.recoveries.pop_first();
        self.connectors[connector].recover();
        let rule = recovery_rule(self.profile);
        effects.push(self.change(at, connector, ModeChange::Deactivated, rule));
        self.bring_retries_forward(at, connector);
        true
    }

    /// CM-12, with `retry_after_recovery`: each held payment's next retry is due at recovery.
    fn bring_retries_forward(&mut self, now: Time, connector: Slot) {
        let held = self.held.iter().filter(|(of, _)| *of == connector);
        for &(_, slot) in held {
            let payment = &mut self.payments[slot];
            if let Phase::Waiting { until } = payment.phase
                && payment.schedule.is_some_and(|schedule| schedule.has_retries_left())
            {
                self.timers.remove(&(until, slot));
                self.timers.insert((now, slot));
                payment.phase = Phase::Waiting { until: now };
            }
        }
        self.held.retain(|(of, _)| *of != connector);
    }

    fn event(&self, now: Time, slot: Slot, step: Step) -> Event {
        Event::new(now, self.payments.key(slot).clone(), step)
    }

    fn change(&self, at: Time, connector: Slot, change: ModeChange, rule: RuleId) -> Effect {
        because(rule, Event::mode(at, self.connectors.key(connector).clone(), change))
    }
}
