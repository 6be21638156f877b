//! Plays the operations of a scenario, behind the gateway's own events.

use super::{Driver, Effect, Operations};
use crate::operations::USUAL_SETTLING_DELAY;
use crate::table::Map;
use crate::{
    Details, Ending, Event, Fact, GatewayPayment, GatewayScenario, Operation, Outcome, PaymentId,
    Span, Step, Time,
};
use std::collections::BTreeMap;

pub(super) struct Store<'a> {
    operations: Driver<Operations>,
    scenario: &'a GatewayScenario,
    timeout: Span,
    payments: Map<&'a PaymentId, &'a GatewayPayment>,
    calls: Map<(&'a PaymentId, Operation), usize>,
    /// The store's requests and the replies that are yet to come, by time and then by age.
    inputs: BTreeMap<(Time, usize), Event>,
    inputs_so_far: usize,
    /// The payment whose approving reply was the gateway's last event.
    just_approved: Option<PaymentId>,
}

impl<'a> Store<'a> {
    /// `None` if no payment has a value.
    pub(crate) fn new(scenario: &'a GatewayScenario, timeout: Span) -> Option<Self> {
        let with_value = || scenario.payments.iter().filter(|payment| payment.value.is_some());
        with_value().next()?;
        let payments = with_value().map(|payment| (&payment.id, payment)).collect();
        let (operations, calls, inputs, inputs_so_far, just_approved) = Default::default();
        let mut store = Store {
            operations,
            scenario,
            timeout,
            payments,
            calls,
            inputs,
            inputs_so_far,
            just_approved,
        };
        for payment in with_value() {
            for request in &payment.operations {
                let asked = Event::new(request.at, payment.id.clone(), request.op.into());
                store.expect(asked.with(Details::new(Some(request.value), None, None)));
            }
        }
        Some(store)
    }

    /// Takes one of the gateway's events. Within a millisecond, those come before the store's requests.
    pub(crate) fn follow(&mut self, mut effect: Effect, record: &mut impl FnMut(Effect) -> bool) {
        let now = effect.event.at;
        self.play_before(now, record);
        let payment = effect.event.payment().and_then(|id| self.payments.get(id).copied());
        if let (Some(payment), Some(Step::Arrived(_) | Step::Sent { .. })) =
            (payment, effect.event.step())
        {
            effect.event = effect.event.with(payment.details());
        }
        let is_approval = effect.event.step() == Some(&Step::Finished { result: Ending::Approved });
        if let Some(payment) = payment.filter(|_| is_approval && self.scenario.auto_settle) {
            let is_by_reply = self.just_approved.as_ref() == Some(&payment.id);
            let delay = if is_by_reply { payment.settling_delay() } else { USUAL_SETTLING_DELAY };
            self.operations.machine.settle_by_itself(&payment.id, now + delay);
        }
        let is_approving_reply = effect.event.step() == Some(&Step::Replied(Outcome::Approved));
        self.just_approved = effect.event.payment().filter(|_| is_approving_reply).cloned();
        self.operations.give(&effect.event);
        record(effect);
        self.play_before(now, record);
    }

    /// Plays all that is due before `end`, for as long as `record` takes more.
    pub(crate) fn play_before(&mut self, end: Time, record: &mut impl FnMut(Effect) -> bool) {
        loop {
            let input =
                self.inputs.first_key_value().map(|(&(at, _), _)| at).filter(|&at| at < end);
            let effect = if let Some(effect) = self.operations.next_before(input.unwrap_or(end)) {
                self.answer(&effect.event);
                effect
            } else if let Some((_, event)) = input.and_then(|_| self.inputs.pop_first()) {
                self.operations.give(&event);
                Effect { event, rule: None }
            } else {
                return;
            };
            if !record(effect) {
                return;
            }
        }
    }

    /// Queues the scripted reply to a call.
    fn answer(&mut self, call: &Event) {
        let Fact::Payment { payment, step: Step::OperationSent { operation } } = &call.fact else {
            return;
        };
        let (payment, operation) = (self.payments[payment], *operation);
        let calls = self.calls.entry((&payment.id, operation)).or_default();
        let reply = payment.operation_reply(operation, std::mem::replace(calls, *calls + 1));
        let times_out = reply.outcome == Outcome::Timeout || reply.after > self.timeout;
        let (after, outcome) = if times_out {
            (self.timeout, Outcome::Timeout)
        } else {
            (reply.after, reply.outcome.clone())
        };
        let replied = Step::OperationReplied { operation, outcome };
        self.expect(Event::new(call.at + after, payment.id.clone(), replied));
    }

    fn expect(&mut self, input: Event) {
        self.inputs_so_far += 1;
        self.inputs.insert((input.at, self.inputs_so_far), input);
    }
}
