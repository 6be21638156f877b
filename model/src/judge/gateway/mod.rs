//! Judges a gateway's trace: routes each event to its connector's mode and its payment's plan.

mod calls;
mod connectors;
mod mode;
mod payment;
mod schedule;

use self::{calls::Calls, connectors::Connectors, payment::Payment, schedule::Reading};
use super::payments::{Payments, Size, unknown_payment};
use super::verdict::{Checked, Context};
use super::{Record, Unjudged, Window, say};
use crate::RuleId::*;
use crate::validate::suits;
use crate::{
    ConnectorId, Ending, Event, Fact, Map, Operation, Outcome, PaymentId, Profile, Step, Time,
};

#[derive(Debug)]
pub(super) struct GatewayJudge {
    profile: Profile,
    logs_plans: bool,
    connectors: Connectors,
    payments: Payments<Payment>,
    /// RP-19: finished payments that have since been cancelled from outside.
    cancelled_late: Map<PaymentId, usize>,
    /// OP-1: payments with a settlement that is not confirmed, which may yet end them.
    settling: Map<PaymentId, ()>,
    has_started: bool,
}

impl GatewayJudge {
    pub(crate) fn new(profile: Profile, logs_plans: bool) -> GatewayJudge {
        let connectors = Connectors::new(profile);
        let (payments, cancelled_late, settling, has_started) = Default::default();
        GatewayJudge {
            profile,
            logs_plans,
            connectors,
            payments,
            cancelled_late,
            settling,
            has_started,
        }
    }

    pub(crate) fn observe(&mut self, event: &Event, context: &mut Context) {
        let now = event.at;
        if !std::mem::replace(&mut self.has_started, true) && context.record == Record::Excerpt {
            (0..context.params.error_threshold.0)
                .for_each(|_| self.connectors.allow_for_hidden_error(now, context));
        }
        let result = match &event.fact {
            Fact::Payment { payment, step } => self.observe_step(event, payment, step, context),
            Fact::Mode { connector, change } => {
                let connector = self.connectors.index(connector);
                let others_failed = self.connectors.others_failed(connector, now, context);
                self.connectors.at(connector, now, context).observe_change(
                    now,
                    *change,
                    others_failed,
                    context,
                )
            }
        };
        result.unwrap_or_else(|fault| context.report(event, fault));
    }

    pub(crate) fn finish(mut self, end: Time, context: &mut Context) {
        for (id, mut payment) in self.payments.open {
            let mode = self.connectors.at(payment.connector, end, context);
            context.exercise_if(Cm12, payment.has_outlasted(mode));
            if let Err(fault) =
                payment.calls.overdue(end, context.params.timeout(self.profile), context)
            {
                context.report_missing(&id, fault);
            }
            let duties = |reading: &mut Reading| {
                reading.prompt_duties(end, self.logs_plans, context)?;
                reading.timed_duties(end, context)
            };
            match payment.narrow(duties) {
                Err(fault) => context.report_missing(&id, fault),
                Ok(()) if !payment.readings.is_empty() => context.cannot_judge(Unjudged::StillOpen),
                Ok(()) => {}
            }
        }
    }

    fn observe_step(
        &mut self,
        event: &Event,
        id: &PaymentId,
        step: &Step,
        context: &mut Context,
    ) -> Checked {
        let now = event.at;
        if step.is_of_operation() {
            return self.observe_operation(now, id, step, context);
        }
        if !is_a_gateway_step(step) {
            return Err(say::wrong_trace(Tr1, "rescue", "gateway"));
        }
        if let Step::Arrived(arrival) = step {
            let payment = Payment {
                connector: self.connectors.index(&arrival.connector),
                method: arrival.method,
                calls: Calls::default(),
                readings: vec![Reading::new(now, arrival.method, arrival.delay_to_cancel)],
                is_finished: false,
            };
            return self.payments.arrive(id, payment);
        }
        if self.is_late_cancellation(id, step) {
            context.exercise(Rp19);
            return Ok(());
        }
        let Some(payment) = self.payments.open.get_mut(id) else {
            return self.observe_untracked(now, id, step, context);
        };
        if let Step::Replied(outcome) = step {
            match payment.calls.end(now, outcome, context.params.timeout(self.profile), context) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(fault) => context.report(event, fault),
            }
            self.connectors.observe_reply(payment, event, outcome, context);
        }
        if let Step::Sent { .. } | Step::Postponed = step {
            let result =
                self.connectors.observe_attempt(payment, now, *step == Step::Postponed, context);
            result.unwrap_or_else(|fault| context.report(event, fault));
        }
        let mode = self.connectors.at(payment.connector, now, context);
        let result = match payment.is_finished {
            true => after_finish(step, context),
            false => payment.observe(now, step, mode, self.profile, self.logs_plans, context),
        };
        if let Step::Finished { .. } = step {
            (payment.is_finished, payment.readings) = (true, Vec::new());
        }
        if payment.is_finished && payment.calls.are_over() {
            self.payments.retire(id);
        }
        result
    }

    /// What an operation means for its payment's ending. The operation itself has another judge.
    fn observe_operation(
        &mut self,
        now: Time,
        id: &PaymentId,
        step: &Step,
        context: &mut Context,
    ) -> Checked {
        match (step, self.payments.open.get_mut(id)) {
            (Step::OperationSent { operation: Operation::Settle }, _) => {
                _ = self.settling.insert(id.clone(), ())
            }
            (
                Step::OperationReplied { operation: Operation::Settle, outcome: Outcome::Approved },
                _,
            ) => _ = self.settling.remove(id),
            (Step::OperationSent { operation: Operation::Cancel }, Some(payment)) => {
                return payment.narrow(|reading| reading.begin_cancellation(now, context));
            }
            _ => {}
        }
        Ok(())
    }

    /// RP-19: a request to cancel a finished payment, or the one `finished cancelled` that it allows.
    fn is_late_cancellation(&mut self, id: &PaymentId, step: &Step) -> bool {
        match step {
            Step::CancelRequested => {
                let open = self.payments.open.get(id);
                let is_finished = open.map_or(self.payments.is_finished(id), |it| it.is_finished);
                if is_finished {
                    *self.cancelled_late.entry(id.clone()).or_default() += 1;
                }
                is_finished
            }
            Step::Finished { result: Ending::Cancelled }
                if !self.settling.is_empty() && self.settling.remove(id).is_some() =>
            {
                true
            }
            Step::Finished { result: Ending::Cancelled } if !self.cancelled_late.is_empty() => {
                let requests = self.cancelled_late.remove(id).unwrap_or(0);
                self.cancelled_late.extend((requests > 1).then(|| (id.clone(), requests - 1)));
                requests > 0
            }
            _ => false,
        }
    }

    pub(crate) fn size(&self) -> Size {
        self.payments.size(self.connectors.count())
    }

    pub(crate) fn is_calling(&self, id: &PaymentId) -> bool {
        self.payments.open.get(id).is_some_and(|payment| !payment.calls.are_over())
    }

    pub(crate) fn must_finish_before(&self, id: &PaymentId, time: Time, context: &Context) -> bool {
        self.payments.open.get(id).is_some_and(|payment| payment.must_finish_before(time, context))
    }

    pub(crate) fn windows(&self, context: &Context) -> Vec<Window> {
        let (limit, mut windows) = (context.params.timeout(self.profile), Vec::new());
        for payment in self.payments.open.values() {
            windows.extend(payment.calls.starts().map(|sent| Window::at(sent + limit)));
            windows.extend(payment.readings.iter().flat_map(|reading| reading.windows(context)));
        }
        windows
    }

    /// `connector` is for a payment that has yet to arrive.
    pub(crate) fn may_hold(
        &mut self,
        now: Time,
        id: &PaymentId,
        connector: Option<&ConnectorId>,
        context: &Context,
    ) -> bool {
        let known = self.payments.open.get(id).map(|payment| payment.connector);
        let index = known.or_else(|| connector.map(|it| self.connectors.index(it)));
        index.is_some_and(|index| self.connectors.at(index, now, context).may_be(true))
    }

    /// An event of a payment that is long finished, or that arrived before the trace began.
    fn observe_untracked(
        &mut self,
        now: Time,
        id: &PaymentId,
        step: &Step,
        context: &mut Context,
    ) -> Checked {
        let is_error = matches!(step, Step::Replied(outcome) if outcome.is_qualifying_error());
        if is_error && context.record == Record::Excerpt {
            self.connectors.allow_for_hidden_error(now, context);
        }
        if self.payments.is_finished(id) {
            if let Step::Replied(_) = step {
                context.cannot_judge(Unjudged::LateAnswer);
            }
            return after_finish(step, context);
        }
        if let Step::Finished { .. } = step {
            self.payments.retire(id);
        }
        unknown_payment(context)
    }
}

fn is_a_gateway_step(step: &Step) -> bool {
    match step {
        Step::Replied(outcome) => suits(outcome, true),
        Step::Arrived(_) | Step::Callback { .. } | Step::Sent { .. } | Step::Postponed => true,
        Step::Planned { .. } | Step::Finished { .. } => true,
        Step::RetryRequested | Step::CancelRequested => true,
        _ => false,
    }
}

/// RP-15: input for a finished payment is recorded, and nothing follows from it.
fn after_finish(step: &Step, context: &mut Context) -> Checked {
    context.exercise(Rp15);
    match step {
        Step::Replied(_) | Step::Callback { .. } | Step::RetryRequested => Ok(()),
        _ => Err(say::after_finish(Rp15)),
    }
}
