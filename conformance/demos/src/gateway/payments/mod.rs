//! The gateway: payments, their attempts and their endings.

mod breaker;
mod calls;
mod mode;
mod plan;
mod replies;
mod requests;
mod schedule;

use super::choices::Kind;
use super::faults::{Cm, Rp, Tr};
use breaker::Breaker;
use calls::Call;
use modeoff_model::{
    Decision, Ending, Event, GatewayPayment, GatewayScenario, Method, RequestKind, Span, Step, Time,
};
use plan::Plan;
use std::collections::HashMap;

type Clock<'a> = super::Clock<'a, Due>;

/// What can happen next. The first field is the index of a payment or, for `Recovery`, a breaker.
pub(crate) enum Due {
    Arrival(usize),
    FirstAttempt(usize),
    Reply(usize, Call),
    LateApproval(usize),
    Callback(usize, Decision),
    Request(usize, RequestKind),
    Retry(usize, PlanIndex),
    Expiry(usize, PlanIndex),
    Recovery(usize),
}

type PlanIndex = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    First,
    Retry(PlanIndex),
    /// CM-12's extra retry or RP-18's, which belongs to no plan.
    Extra,
}

struct Payment<'a> {
    script: &'a GatewayPayment,
    breaker: usize,
    replies_taken: usize,
    calls_under_way: usize,
    /// Every plan so far. The last is in force.
    plans: Vec<Plan>,
    /// Whether the latest scheduled attempt was postponed.
    held: bool,
    last_retry: Option<Time>,
    next_retry: Option<Time>,
    ending: Option<Ending>,
}

struct Gateway<'a> {
    scenario: &'a GatewayScenario,
    clock: Clock<'a>,
    breakers: Vec<Breaker<'a>>,
    payments: Vec<Payment<'a>>,
}

pub(crate) fn play<'a>(scenario: &'a GatewayScenario, clock: Clock<'a>) -> Vec<Event> {
    let mut gateway = Gateway::new(scenario, clock);
    while let Some(due) = gateway.clock.advance() {
        match due {
            Due::Arrival(p) => gateway.arrive(p),
            Due::FirstAttempt(p) if gateway.payments[p].ending.is_some() => {}
            Due::FirstAttempt(p) => gateway.attempt(p, Turn::First),
            Due::Reply(p, call) => gateway.take_reply(p, &call),
            Due::LateApproval(p) => gateway.finish(p, Ending::Approved),
            Due::Callback(p, decision) => gateway.take_callback(p, decision),
            Due::Request(p, kind) => gateway.take_request(p, kind),
            Due::Retry(p, plan) => gateway.retry(p, plan),
            Due::Expiry(p, plan) => gateway.expire(p, plan),
            Due::Recovery(breaker) => gateway.recover(breaker),
        }
    }
    gateway.clock.into_trace()
}

impl<'a> Gateway<'a> {
    fn new(scenario: &'a GatewayScenario, mut clock: Clock<'a>) -> Self {
        let mut breakers = Vec::new();
        let mut breaker_of = HashMap::new();
        let mut payments = Vec::with_capacity(scenario.payments.len());
        for (p, script) in scenario.payments.iter().enumerate() {
            clock.schedule(script.at, Kind::Arrival, Due::Arrival(p));
            for callback in &script.callbacks {
                clock.schedule(callback.at, Kind::Callback, Due::Callback(p, callback.result));
            }
            for request in &script.requests {
                clock.schedule(request.at, Kind::Callback, Due::Request(p, request.event));
            }
            let key = (clock.mistakes.cm != Cm::SharedBreaker).then_some(&script.connector);
            let breaker = *breaker_of.entry(key).or_insert_with(|| {
                breakers.push(Breaker::new(breakers.len(), &script.connector, scenario.profile));
                breakers.len() - 1
            });
            payments.push(Payment {
                script,
                breaker,
                replies_taken: 0,
                calls_under_way: 0,
                plans: Vec::new(),
                held: false,
                last_retry: None,
                next_retry: None,
                ending: None,
            });
        }
        Gateway { scenario, clock, breakers, payments }
    }

    fn arrive(&mut self, p: usize) {
        self.record(p, Step::Arrived(self.payments[p].script.arrival()));
        if self.clock.mistakes.tr == Tr::FirstAttemptNextTick {
            self.clock.schedule_first(self.clock.now + Span(1), Due::FirstAttempt(p));
        } else if self.clock.latency > Span::ZERO {
            self.clock.schedule(self.clock.now, Kind::Timer, Due::FirstAttempt(p));
        } else {
            self.attempt(p, Turn::First);
        }
    }

    fn attempt(&mut self, p: usize, turn: Turn) {
        let held = self.must_hold(p, turn);
        self.payments[p].held = held;
        match self.clock.mistakes.cm {
            _ if !held => self.send(p, turn),
            Cm::FailsFast if turn == Turn::First => self.finish(p, Ending::Failed),
            Cm::PostponedYetSent => {
                self.record(p, Step::Postponed);
                self.send(p, turn);
            }
            _ => self.postpone(p, turn),
        }
    }

    fn postpone(&mut self, p: usize, turn: Turn) {
        self.record(p, Step::Postponed);
        let (now, mistakes) = (self.clock.now, self.clock.mistakes);
        if mistakes.tr == Tr::PostponementTakesReply {
            self.payments[p].replies_taken += 1;
        }
        if mistakes.cm == Cm::PostponementsCounted {
            self.count_error(p, now);
        }
        match turn {
            Turn::Retry(plan) => self.follow_postponed_retry(p, plan),
            _ if mistakes.rp == Rp::PostponementStartsNoPlan => {}
            _ => self.start_plan(p, self.first_delay(p, None), now),
        }
    }

    fn take_callback(&mut self, p: usize, result: Decision) {
        self.record(p, Step::Callback { result });
        let payment = &self.payments[p];
        let lost = match self.clock.mistakes.rp {
            Rp::DeniedCallbackIgnored => result == Decision::Denied,
            Rp::CallbackLostDuringCall => payment.calls_under_way > 0,
            Rp::CallbackLostToRetry => {
                [payment.last_retry, payment.next_retry].contains(&Some(self.clock.now))
            }
            Rp::CallbackLostWhileHeld => payment.held,
            Rp::QrCodeCallbackLostInMode => {
                payment.script.method == Method::QrCode
                    && self.breakers[payment.breaker].is_active()
            }
            _ => false,
        };
        if !lost {
            self.finish(p, result.into());
        }
    }

    /// Ends a payment, unless it has ended already.
    fn finish(&mut self, p: usize, result: Ending) {
        let takes_effect = match (self.payments[p].ending, self.clock.mistakes.rp) {
            (None, _) => true,
            (Some(Ending::Cancelled), Rp::LateApprovalUncancels) => result == Ending::Approved,
            (
                Some(first @ (Ending::Approved | Ending::Denied)),
                Rp::RepeatedVerdictFinishesTwice,
            ) => result == first,
            _ => false,
        };
        if takes_effect {
            self.payments[p].ending = Some(result);
            self.record(p, Step::Finished { result });
        }
    }

    fn record(&mut self, p: usize, step: Step) {
        self.clock.record(&self.payments[p].script.id, step);
    }
}
