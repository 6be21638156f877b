//! Judges the settlements, refunds and cancellations of each payment that has a value.

mod payment;
mod request;

pub(super) use request::longest_wait;

use super::say;
use super::verdict::{Checked, Context};
use crate::RuleId::Tr2;
use crate::table::Map;
use crate::{
    Code, Count, Decision, Details, Event, Fact, GatewayPayment, GatewayScenario, Operation,
    Outcome, PaymentId, Reply, Span, Step, StoreRequest, Time,
};
use payment::Payment;

pub(super) struct OperationsJudge<'a> {
    scenario: &'a GatewayScenario,
    timeout: Span,
    /// A payment leaves at its first violation, as its state is then no longer known.
    payments: Map<&'a PaymentId, Progress<'a>>,
}

/// A payment, and how far it has got through its script.
struct Progress<'a> {
    payment: Payment<'a>,
    script: &'a GatewayPayment,
    unasked: Vec<&'a StoreRequest>,
    calls_so_far: Map<Operation, usize>,
    calls: Vec<Call<'a>>,
}

struct Call<'a> {
    operation: Operation,
    request: Code,
    sent: Time,
    reply: &'a Reply,
}

impl<'a> OperationsJudge<'a> {
    pub(crate) fn new(scenario: &'a GatewayScenario, timeout: Span) -> Self {
        let progress = |script: &'a GatewayPayment| {
            let (payment, unasked) =
                (Payment::new(script, script.value?), script.operations.iter().collect());
            Some((
                &script.id,
                Progress {
                    payment,
                    script,
                    unasked,
                    calls_so_far: Map::default(),
                    calls: Vec::new(),
                },
            ))
        };
        OperationsJudge {
            scenario,
            timeout,
            payments: scenario.payments.iter().filter_map(progress).collect(),
        }
    }

    pub(crate) fn observe(&mut self, event: &Event, context: &mut Context) {
        let Fact::Payment { payment: id, step } = &event.fact else { return };
        let Some(progress) = self.payments.get_mut(id) else { return };
        let details = event.details.as_deref().cloned().unwrap_or_default();
        let checked = progress.payment.duties(event.at, context).and_then(|()| {
            progress.observe(
                event.at,
                step,
                &details,
                (self.timeout, self.scenario.auto_settle),
                context,
            )
        });
        if let Err(fault) = checked {
            context.report(event, fault);
            self.payments.remove(id);
        }
    }

    pub(crate) fn finish(self, context: &mut Context) {
        let until = self.scenario.until;
        for script in &self.scenario.payments {
            let Some(progress) = self.payments.get(&script.id) else { continue };
            let checked = progress
                .has_all_input(until, self.timeout, context)
                .and_then(|()| progress.payment.duties(until + Span(1), context));
            if let Err(fault) = checked {
                context.report_missing(&script.id, fault);
            }
        }
    }
}

impl<'a> Progress<'a> {
    fn observe(
        &mut self,
        now: Time,
        step: &Step,
        details: &Details,
        (timeout, must_settle): (Span, bool),
        context: &mut Context,
    ) -> Checked {
        match *step {
            Step::Sent { .. } => self.payment.authorize(details, context)?,
            Step::Replied(Outcome::Approved) => self.payment.take_approval(now, true),
            Step::Callback { result: Decision::Approved } => self.payment.take_approval(now, false),
            Step::Finished { result } => self.payment.finish(now, result, must_settle, context)?,
            Step::CancelRequested => self.payment.ask_to_cancel(now),
            Step::SettleRequested | Step::RefundRequested => {
                let operation = if *step == Step::SettleRequested {
                    Operation::Settle
                } else {
                    Operation::Refund
                };
                let asked = self.take_store_request(now, step, details, context)?;
                self.payment.ask(now, operation, asked.value.0);
            }
            Step::OperationSent { operation } => {
                let request = self.payment.send(now, operation, details, timeout, context)?;
                let earlier = self.calls_so_far.entry(operation).or_default();
                let reply = self
                    .script
                    .operation_reply(operation, std::mem::replace(earlier, *earlier + 1));
                self.calls.push(Call { operation, request, sent: now, reply });
            }
            Step::OperationReplied { operation, ref outcome } => {
                let call = self.take_call(now, operation, outcome, context)?;
                self.payment.reply(
                    now,
                    operation,
                    &call.request,
                    *outcome == Outcome::Approved,
                    context,
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// TR-2: the store's request is one of the scenario's.
    fn take_store_request(
        &mut self,
        now: Time,
        step: &Step,
        details: &Details,
        context: &Context,
    ) -> Checked<StoreRequest> {
        let fits = |asked: &&StoreRequest| {
            Step::from(asked.op) == *step
                && details.value == Some(asked.value)
                && asked.at <= now
                && !context.is_late(now, asked.at)
        };
        let place = self
            .unasked
            .iter()
            .position(fits)
            .ok_or_else(|| say::unscripted(Tr2, "request", "request"))?;
        Ok(self.unasked.remove(place).clone())
    }

    /// TR-2: a reply is the scenario's. No source says when an operation times out, so any wait may.
    fn take_call(
        &mut self,
        now: Time,
        operation: Operation,
        outcome: &Outcome,
        context: &Context,
    ) -> Checked<Call<'a>> {
        let fits = |call: &Call| {
            let answered = call.sent + call.reply.after;
            let is_the_answer = *outcome == call.reply.outcome
                && now >= answered
                && !context.is_late(now, answered);
            let may_time_out = call.reply.outcome == Outcome::Timeout
                || call.reply.after > Span::ZERO && !context.is_late(now, answered);
            call.operation == operation
                && if *outcome == Outcome::Timeout { may_time_out } else { is_the_answer }
        };
        if let Some(place) = self.calls.iter().position(fits) {
            return Ok(self.calls.remove(place));
        }
        let call = self
            .calls
            .iter()
            .find(|call| call.operation == operation)
            .ok_or_else(|| say::no_call(Tr2))?;
        let (nth, due) =
            (Count(self.calls_so_far[&operation] as u64), call.sent + call.reply.after);
        Err(say::other_reply(Tr2, nth.ordinal(), &call.scripted(), due).due_by(due))
    }

    /// TR-2: nothing of the scenario's is missing.
    fn has_all_input(&self, until: Time, timeout: Span, context: &Context) -> Checked {
        let requests = self.unasked.iter().map(|asked| (asked.at, asked.op.into()));
        let answered = self
            .calls
            .iter()
            .filter(|call| call.reply.outcome != Outcome::Timeout && call.reply.after < timeout);
        let replies = answered.map(|call| (call.sent + call.reply.after, call.scripted()));
        match requests.chain(replies).min_by_key(|(due, _)| *due) {
            Some((due, step)) if due + context.latency() <= until => {
                Err(say::no_input(Tr2, due, &step))
            }
            _ => Ok(()),
        }
    }
}

impl Call<'_> {
    fn scripted(&self) -> Step {
        Step::OperationReplied { operation: self.operation, outcome: self.reply.outcome.clone() }
    }
}
