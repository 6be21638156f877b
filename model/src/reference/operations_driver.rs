//! Plays the operations of a scenario, behind the gateway's own events.

use super::{Effect, Machine, Operations};
use crate::operations::USUAL_SETTLING_DELAY;
use crate::table::Map;
use crate::{
    Details, Ending, Event, Fact, GatewayPayment, GatewayScenario, Operation, Outcome, PaymentId,
    Span, Step, Time,
};
use std::collections::BTreeMap;

pub(super) struct OperationsDriver<'a> {
    machine: Operations,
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

impl<'a> OperationsDriver<'a> {
    /// `None` if no payment has a value.
    pub fn new(scenario: &'a GatewayScenario, timeout: Span) -> Option<Self> {
        let with_value = || scenario.payments.iter().filter(|payment| payment.value.is_some());
        with_value().next()?;
        let payments = with_value().map(|payment| (&payment.id, payment)).collect();
        let (machine, calls, inputs, inputs_so_far, just_approved) = Default::default();
        let mut driver = OperationsDriver {
            machine,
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
                driver.expect(asked.with(Details::new(Some(request.value), None, None)));
            }
        }
        Some(driver)
    }

    /// Takes one of the gateway's events. Within a millisecond, those come before the store's requests.
    pub fn follow(&mut self, mut effect: Effect, record: &mut impl FnMut(Effect) -> bool) {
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
            self.machine.settle_by_itself(&payment.id, now + delay);
        }
        let is_approving_reply = effect.event.step() == Some(&Step::Replied(Outcome::Approved));
        self.just_approved = effect.event.payment().filter(|_| is_approving_reply).cloned();
        self.give(effect, record);
    }

    /// Plays all that is due before `end`, for as long as `record` takes more.
    pub fn play_before(&mut self, end: Time, record: &mut impl FnMut(Effect) -> bool) {
        loop {
            let input = self.inputs.first_key_value().map(|(&(at, _), _)| at);
            let next = input.into_iter().chain(self.machine.next_timer()).min();
            let Some(now) = next.filter(|&now| now < end) else { return };
            let goes_on = match self.inputs.first_entry().filter(|_| input == Some(now)) {
                Some(input) => {
                    let event = input.remove();
                    self.give(Effect { event, rule: None }, record)
                }
                None => {
                    let mut effects = Vec::new();
                    self.machine.tick(now, &mut effects);
                    self.answer(effects, record)
                }
            };
            if !goes_on {
                return;
            }
        }
    }

    fn give(&mut self, input: Effect, record: &mut impl FnMut(Effect) -> bool) -> bool {
        let mut effects = Vec::new();
        self.machine.step(&input.event, &mut effects);
        record(input) && self.answer(effects, record)
    }

    /// Queues the scripted reply to each call.
    fn answer(&mut self, effects: Vec<Effect>, record: &mut impl FnMut(Effect) -> bool) -> bool {
        for Effect { event, .. } in &effects {
            let Fact::Payment { payment, step: Step::OperationSent { operation } } = &event.fact
            else {
                continue;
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
            self.expect(Event::new(
                event.at + after,
                payment.id.clone(),
                Step::OperationReplied { operation, outcome },
            ));
        }
        effects.into_iter().all(record)
    }

    fn expect(&mut self, input: Event) {
        self.inputs_so_far += 1;
        self.inputs.insert((input.at, self.inputs_so_far), input);
    }
}
