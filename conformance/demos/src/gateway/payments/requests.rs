//! Requests for a retry, and for a cancellation (RP-18, RP-19).

use super::{Gateway, Turn};
use crate::gateway::faults::{Cm, Rp};
use modeoff_model::{Ending, RequestKind, Step};

impl Gateway<'_> {
    pub(super) fn take_request(&mut self, p: usize, kind: RequestKind) {
        self.record(p, kind.into());
        if kind == RequestKind::Retry {
            self.retry_on_request(p)
        } else {
            self.cancel_on_request(p)
        }
    }

    fn retry_on_request(&mut self, p: usize) {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.rp);
        let is_waiting =
            payment.ending.is_none() && payment.calls_under_way == 0 && !payment.plans.is_empty();
        let attempts = match mistake {
            Rp::RetryRequestIgnored => 0,
            Rp::RetryRequestAfterFinish if payment.ending.is_some() => 1,
            _ if !is_waiting => 0,
            Rp::RetryRequestDoubled => 2,
            _ => 1,
        };
        for _ in 0..attempts {
            let plans = &mut self.payments[p].plans;
            match plans.last().copied().filter(|plan| is_waiting && !plan.is_used_up()) {
                // A copy of the plan disarms the timers of the one before.
                Some(plan) if self.clock.holds(self.clock.choices.requested_retry_is_next_turn) => {
                    plans.push(plan);
                    let index = plans.len() - 1;
                    self.retry(p, index);
                }
                _ if self.clock.mistakes.cm != Cm::RetryRequestBypassesMode
                    && self.must_hold(p, Turn::Extra) =>
                {
                    self.record(p, Step::Postponed)
                }
                _ => self.send(p, Turn::Extra),
            }
        }
    }

    fn cancel_on_request(&mut self, p: usize) {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.rp);
        match mistake {
            Rp::CancelRequestIgnored => {}
            Rp::CancelRequestLostDuringCall if payment.calls_under_way > 0 => {}
            Rp::CancelRequestLostWhileHeld if payment.held => {}
            _ if payment.ending.is_none() => self.finish(p, Ending::Cancelled),
            _ if self.clock.holds(self.clock.choices.records_late_cancellation) => {
                self.record(p, Step::Finished { result: Ending::Cancelled })
            }
            _ => {}
        }
    }
}
