//! Starting, replacing and following a plan (RP-7 to RP-9, RP-14, RP-15).

use super::{Due, Gateway, PlanIndex, Turn, plan::Plan};
use crate::gateway::{choices::Kind, faults::Rp};
use modeoff_model::{Ending, Method, Seconds, Span, Step, Time};

impl Gateway<'_> {
    /// The `delayToCancel` of a payment's first plan, given that of its reply.
    pub(super) fn first_delay(&self, p: usize, replied: Option<Seconds>) -> Option<Seconds> {
        let own = self.payments[p].script.delay_to_cancel;
        match self.clock.mistakes.rp {
            Rp::OwnDelayIgnored => replied,
            Rp::OwnDelayWins => own.or(replied),
            _ => replied.or(own),
        }
    }

    /// Starts a plan at an attempt that began at `began` and has just ended.
    pub(super) fn start_plan(&mut self, p: usize, delay: Option<Seconds>, began: Time) {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.rp);
        let start = if mistake == Rp::NewPlanKeepsStart { payment.script.at } else { began };
        let mut plan = Plan::new(payment.script.method, delay, start, &mut self.clock);
        if mistake == Rp::NewPlanKeepsCount {
            plan.spent = payment.plans.last().map_or(0, |old| old.spent);
        }
        let is_logged = match mistake {
            Rp::PlansNotLogged => false,
            Rp::NewPlanNotLogged => payment.plans.is_empty(),
            _ => true,
        };
        if self.scenario.log_plans && is_logged {
            self.record(
                p,
                Step::Planned { authorization_rules: plan.authorization_rules(mistake) },
            );
        }
        self.adopt(p, plan, began);
    }

    /// Puts a plan in force, which disarms the timers of the one before.
    pub(super) fn adopt(&mut self, p: usize, plan: Plan, began: Time) {
        let plans = &mut self.payments[p].plans;
        let index = plans.len();
        plans.push(plan);
        self.follow(p, index, began);
    }

    /// Sets a plan's next timer, after an attempt that began at `began` and has just ended.
    pub(super) fn follow(&mut self, p: usize, index: PlanIndex, began: Time) {
        if !self.is_in_force(p, index) {
            return;
        }
        let (clock, payment) = (&mut self.clock, &mut self.payments[p]);
        let plan = payment.plans[index];
        payment.next_retry = (!plan.is_used_up()).then(|| plan.next_retry(began, clock));
        let (at, due) = match payment.next_retry {
            Some(at)
                if at >= plan.deadline() && clock.mistakes.rp == Rp::DeadlineBeatsLastRetry =>
            {
                (plan.deadline(), Due::Expiry(p, index))
            }
            Some(at) => (at, Due::Retry(p, index)),
            None => (plan.expiry(began, clock), Due::Expiry(p, index)),
        };
        clock.schedule(at, Kind::Timer, due);
    }

    pub(super) fn follow_postponed_retry(&mut self, p: usize, index: PlanIndex) {
        let (now, plan) = (self.clock.now, &mut self.payments[p].plans[index]);
        match self.clock.mistakes.rp {
            Rp::PostponedRetryCancels => self.finish(p, Ending::Cancelled),
            Rp::PostponedRetryRequeued => {
                plan.spent -= 1;
                self.clock.schedule(now + Span::minutes(1), Kind::Timer, Due::Retry(p, index));
            }
            Rp::PostponedRetryIsFree => {
                plan.spent -= 1;
                self.follow(p, index, now);
            }
            _ => self.follow(p, index, now),
        }
    }

    pub(super) fn retry(&mut self, p: usize, index: PlanIndex) {
        let mistake = self.clock.mistakes.rp;
        let is_open = self.payments[p].ending.is_none();
        if !self.is_in_force(p, index) || !is_open && mistake != Rp::StaleRetryTimer {
            return;
        }
        let payment = &mut self.payments[p];
        payment.plans[index].spent += 1;
        payment.last_retry = Some(self.clock.now);
        let is_last = payment.plans[index].is_used_up();
        self.attempt(p, Turn::Retry(index));
        if is_last && mistake == Rp::CancelsDuringLastRetry {
            self.finish(p, Ending::Cancelled);
        }
    }

    pub(super) fn expire(&mut self, p: usize, index: PlanIndex) {
        match self.clock.mistakes.rp {
            _ if !self.is_in_force(p, index) => {}
            Rp::NeverCancels => {}
            Rp::RedirectNeverCancelled if self.payments[p].script.method == Method::Redirect => {}
            Rp::ExpiryReportedAsFailed => self.finish(p, Ending::Failed),
            Rp::StaleCancelTimer => {
                self.payments[p].ending = None;
                self.finish(p, Ending::Cancelled);
            }
            _ => self.finish(p, Ending::Cancelled),
        }
    }

    fn is_in_force(&self, p: usize, index: PlanIndex) -> bool {
        index + 1 == self.payments[p].plans.len() || self.clock.mistakes.rp == Rp::TwoPlans
    }
}
