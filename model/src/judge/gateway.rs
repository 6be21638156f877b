//! Judges a gateway's trace: routes each event to its connector's mode and its payment's plan.

use super::calls::Calls;
use super::connectors::Connectors;
use super::payment::Payment;
use super::roster::{Roster, stranger};
use super::schedule::Reading;
use super::verdict::{Court, Ruling, breach};
use super::{Record, Unjudged};
use crate::RuleId::*;
use crate::validate::suits;
use crate::{Event, Fact, PaymentId, Profile, Step, Time};

#[derive(Debug)]
pub(super) struct GatewayJudge {
    profile: Profile,
    logs_plans: bool,
    connectors: Connectors,
    payments: Roster<Payment>,
    has_started: bool,
}

impl GatewayJudge {
    pub fn new(profile: Profile, logs_plans: bool) -> GatewayJudge {
        let connectors = Connectors::new(profile);
        GatewayJudge {
            profile,
            logs_plans,
            connectors,
            payments: Roster::default(),
            has_started: false,
        }
    }

    pub fn observe(&mut self, event: &Event, court: &mut Court) {
        let now = event.at;
        if !std::mem::replace(&mut self.has_started, true) && court.record == Record::Excerpt {
            (0..court.params.error_threshold.0)
                .for_each(|_| self.connectors.allow_for_hidden_error(now, court));
        }
        let ruling = match &event.fact {
            Fact::Payment { payment, step } => self.observe_step(event, payment, step, court),
            Fact::Mode { connector, change } => {
                let connector = self.connectors.index(connector);
                let others_failed = self.connectors.others_failed(connector, now, court);
                self.connectors.at(connector, now, court).observe_change(
                    now,
                    *change,
                    others_failed,
                    court,
                )
            }
        };
        ruling.unwrap_or_else(|breach| court.report(event, breach));
    }

    pub fn finish(mut self, end: Time, court: &mut Court) {
        for (id, mut payment) in self.payments.open {
            let mode = self.connectors.at(payment.connector, end, court);
            court.exercise_if(Cm12, payment.has_outlasted(mode));
            if let Err(breach) =
                payment.calls.overdue(end, court.params.timeout(self.profile), court)
            {
                court.report_missing(&id, breach);
            }
            let duties = |reading: &mut Reading| {
                reading.prompt_duties(end, self.logs_plans, court)?;
                reading.timed_duties(end, court)
            };
            match payment.narrow(duties) {
                Err(breach) => court.report_missing(&id, breach),
                Ok(()) if !payment.readings.is_empty() => court.cannot_judge(Unjudged::StillOpen),
                Ok(()) => {}
            }
        }
    }

    fn observe_step(
        &mut self,
        event: &Event,
        id: &PaymentId,
        step: &Step,
        court: &mut Court,
    ) -> Ruling {
        let now = event.at;
        if !is_a_gateway_step(step) {
            return Err(breach(Tr1, "that belongs in a rescue trace", "a gateway event"));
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
        let Some(payment) = self.payments.open.get_mut(id) else {
            return self.observe_untracked(now, id, step, court);
        };
        if let Step::Replied(outcome) = step {
            match payment.calls.end(now, outcome, court.params.timeout(self.profile), court) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(breach) => court.report(event, breach),
            }
            self.connectors.observe_reply(payment, event, outcome, court);
        }
        if let Step::Sent { .. } | Step::Postponed = step {
            let ruling =
                self.connectors.observe_attempt(payment, now, *step == Step::Postponed, court);
            ruling.unwrap_or_else(|breach| court.report(event, breach));
        }
        let mode = self.connectors.at(payment.connector, now, court);
        let ruling = match payment.is_finished {
            true => after_finish(step, court),
            false => payment.observe(now, step, mode, self.profile, self.logs_plans, court),
        };
        if let Step::Finished { .. } = step {
            (payment.is_finished, payment.readings) = (true, Vec::new());
        }
        if payment.is_finished && payment.calls.are_over() {
            self.payments.retire(id);
        }
        ruling
    }

    /// An event of a payment that is long finished, or that arrived before the trace began.
    fn observe_untracked(
        &mut self,
        now: Time,
        id: &PaymentId,
        step: &Step,
        court: &mut Court,
    ) -> Ruling {
        let is_error = matches!(step, Step::Replied(outcome) if outcome.is_qualifying_error());
        if is_error && court.record == Record::Excerpt {
            self.connectors.allow_for_hidden_error(now, court);
        }
        if self.payments.is_finished(id) {
            if let Step::Replied(_) = step {
                court.cannot_judge(Unjudged::LateAnswer);
            }
            return after_finish(step, court);
        }
        if let Step::Finished { .. } = step {
            self.payments.retire(id);
        }
        stranger(court)
    }
}

fn is_a_gateway_step(step: &Step) -> bool {
    match step {
        Step::Replied(outcome) => suits(outcome, true),
        Step::Arrived(_) | Step::Callback { .. } | Step::Sent { .. } | Step::Postponed => true,
        Step::Planned { .. } | Step::Finished { .. } => true,
        _ => false,
    }
}

/// RP-15: input for a finished payment is recorded, and nothing follows from it.
fn after_finish(step: &Step, court: &mut Court) -> Ruling {
    court.exercise(Rp15);
    match step {
        Step::Replied(_) | Step::Callback { .. } => Ok(()),
        _ => Err(breach(Rp15, "it had already finished", "nothing more")),
    }
}
