//! What a reply means for its payment (RP-8, RP-10 to RP-13).

use super::calls::{Call, qualifies};
use super::{Gateway, Turn};
use crate::gateway::faults::{Cm, Rp};
use modeoff_model::{Ending, Method, Outcome, Seconds, Step};

impl Gateway<'_> {
    pub(super) fn take_reply(&mut self, p: usize, call: &Call) {
        self.record(p, Step::Replied(call.outcome.clone()));
        self.payments[p].calls_under_way -= 1;
        self.breakers[self.payments[p].breaker].note_reply(
            &call.outcome,
            self.payments[p].script.method,
            &self.clock,
        );
        if self.counts_as_error(p, call) {
            self.count_error(p, call.sent);
        } else {
            self.breakers[self.payments[p].breaker].note_success(&call.outcome, &mut self.clock);
        }

        let is_undefined = matches!(call.outcome, Outcome::Undefined { .. });
        if is_undefined && self.clock.mistakes.rp == Rp::LateReplyReopens {
            self.payments[p].ending = None;
        }
        match self.ending_after(p, call) {
            Some(ending) => self.finish(p, ending),
            None if self.payments[p].ending.is_none() => self.carry_on(p, call),
            None => {}
        }
    }

    /// How a reply ends its payment, if it does.
    fn ending_after(&mut self, p: usize, call: &Call) -> Option<Ending> {
        let (method, is_first) = (self.payments[p].script.method, call.turn == Turn::First);
        match (&call.outcome, self.clock.mistakes.rp) {
            (Outcome::Approved, _) => Some(Ending::Approved),
            (Outcome::Denied { code: Some(code), .. }, Rp::SoftDenialRetried)
                if code.as_str() == "insufficient_funds" =>
            {
                None
            }
            (Outcome::Denied { .. }, Rp::DenialReportedAsFailed) => Some(Ending::Failed),
            (Outcome::Denied { .. }, _) => Some(Ending::Denied),
            (Outcome::Undefined { .. }, Rp::UndefinedFailsOtherMethods) => {
                fails_unless_retried(method)
            }
            (Outcome::Undefined { .. }, _) => None,
            (Outcome::Timeout, Rp::AnyTimeoutCancels) => Some(Ending::Cancelled),
            (Outcome::Timeout, _) if method == Method::Boleto => {
                self.after_boleto_timeout(is_first)
            }
            (Outcome::HttpError { status: 408 }, _)
                if self.clock.mistakes.cm == Cm::Misreads408 =>
            {
                self.after_other_4xx(method, is_first)
            }
            (Outcome::Aborted, Rp::AbortedDebitRetryFails) if method == Method::DebitCard => {
                Some(Ending::Failed)
            }
            (outcome, _) if qualifies(outcome) => self.after_error(method, is_first),
            _ => self.after_other_4xx(method, is_first),
        }
    }

    fn after_error(&self, method: Method, is_first: bool) -> Option<Ending> {
        match (self.clock.mistakes.rp, is_first, method) {
            (Rp::AnyBoletoErrorCancels, _, Method::Boleto) => Some(Ending::Cancelled),
            (Rp::FirstErrorFailsCard, true, Method::CreditCard)
            | (Rp::FirstErrorFailsPix, true, Method::Pix)
            | (Rp::RetryErrorFails, false, _) => Some(Ending::Failed),
            (Rp::FirstErrorAlwaysRetried, true, _) => None,
            (Rp::FirstErrorCancels, true, _) => {
                fails_unless_retried(method).and(Some(Ending::Cancelled))
            }
            (Rp::RetryErrorFailsOtherMethods, ..) | (_, true, _) => fails_unless_retried(method),
            (_, false, _) => None,
        }
    }

    fn after_boleto_timeout(&mut self, is_first: bool) -> Option<Ending> {
        let choices = self.clock.choices;
        let cancels = if is_first {
            !self.clock.holds(choices.boleto_spared_on_first_timeout)
        } else {
            self.clock.holds(choices.boleto_cancelled_on_later_timeout)
        };
        match self.clock.mistakes.rp {
            Rp::BoletoTimeoutDenies => Some(Ending::Denied),
            _ if cancels => Some(Ending::Cancelled),
            _ => self.after_error(Method::Boleto, is_first),
        }
    }

    fn after_other_4xx(&mut self, method: Method, is_first: bool) -> Option<Ending> {
        let choices = self.clock.choices;
        let fails = if is_first {
            !self.clock.holds(choices.first_4xx_is_an_error)
        } else {
            self.clock.holds(choices.later_4xx_fails)
        };
        match self.clock.mistakes.rp {
            Rp::Other4xxDenies => Some(Ending::Denied),
            Rp::Other4xxCancels => Some(Ending::Cancelled),
            Rp::Other4xxAlwaysRetried => None,
            _ if fails => Some(Ending::Failed),
            _ => self.after_error(method, is_first),
        }
    }

    /// Starts, replaces or follows the plan after a reply that settled nothing.
    fn carry_on(&mut self, p: usize, call: &Call) {
        let replied = match call.outcome {
            Outcome::Undefined { delay_to_cancel, .. } => delay_to_cancel,
            _ => None,
        };
        if self.clock.mistakes.rp == Rp::RequestedRetryErrorEndsPlan
            && call.turn == Turn::Extra
            && qualifies(&call.outcome)
        {
            // A copy of the plan disarms its timers.
            let plans = &mut self.payments[p].plans;
            return plans.extend(plans.last().copied());
        }
        let Some(plan) = self.payments[p].plans.last() else {
            return self.start_plan(p, self.first_delay(p, replied), call.sent);
        };
        let is_undefined = matches!(call.outcome, Outcome::Undefined { .. });
        if is_undefined && replaces(plan.delay, replied, self.clock.mistakes.rp) {
            self.start_plan(p, replied, call.sent);
        }
        if let Turn::Retry(index) = call.turn {
            self.follow(p, index, call.sent);
        }
    }
}

fn fails_unless_retried(method: Method) -> Option<Ending> {
    (!matches!(method, Method::CreditCard | Method::Pix)).then_some(Ending::Failed)
}

/// Whether the `delayToCancel` of an `undefined` calls for a new plan.
fn replaces(planned: Option<Seconds>, replied: Option<Seconds>, mistake: Rp) -> bool {
    match mistake {
        Rp::NewDelayIgnored => false,
        Rp::ShorterDelayIgnored => replied > planned,
        Rp::SameDelayRestartsPlan => replied.is_some(),
        Rp::MissingDelayReplacesPlan => replied != planned,
        _ => replied.is_some() && replied != planned,
    }
}
