//! What the mode does to payments (CM-5, CM-7, CM-8, CM-12).

use super::{Gateway, Turn, breaker::Breaker};
use crate::gateway::faults::Cm;
use modeoff_model::{Ending, Method, Profile, Time};

impl Gateway<'_> {
    pub(super) fn must_hold(&mut self, p: usize, turn: Turn) -> bool {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.cm);
        let can_wait = matches!(
            (payment.script.method, mistake),
            (Method::CreditCard, _)
                | (Method::DebitCard, Cm::DebitPostponed)
                | (Method::Boleto, Cm::BoletoPostponed)
                | (Method::Pix, Cm::PixPostponed)
                | (Method::QrCode, Cm::QrCodePostponed)
                | (Method::Redirect, Cm::RedirectPostponed)
        );
        can_wait
            && match (mistake, turn) {
                (Cm::NeverPostpones, _)
                | (Cm::RetriesBypassMode, Turn::Retry(_))
                | (Cm::FirstAttemptsBypassMode, Turn::First) => false,
                (Cm::HeldPaymentStaysHeld, _) if payment.held => true,
                (Cm::SharedMode, _) => self.breakers.iter().any(Breaker::is_active),
                _ => self.breakers[payment.breaker].holds_attempt(&mut self.clock),
            }
    }

    pub(super) fn count_error(&mut self, p: usize, sent: Time) {
        let breaker = self.payments[p].breaker;
        let activated = self.breakers[breaker].note_error(sent, &mut self.clock);
        if activated && self.clock.mistakes.cm == Cm::ActivationCancelsPayments {
            for p in self.planned_cards(breaker) {
                self.finish(p, Ending::Cancelled);
            }
        }
    }

    pub(super) fn recover(&mut self, breaker: usize) {
        if self.breakers[breaker].recover(&mut self.clock) {
            for p in self.planned_cards(breaker) {
                self.revisit(p);
            }
        }
    }

    /// The open credit card payments behind a breaker that have a plan.
    fn planned_cards(&self, breaker: usize) -> Vec<usize> {
        let is_listed = |&p: &usize| {
            let payment = &self.payments[p];
            payment.breaker == breaker
                && payment.script.method == Method::CreditCard
                && payment.ending.is_none()
                && !payment.plans.is_empty()
        };
        (0..self.payments.len()).filter(is_listed).collect()
    }

    /// Does whatever recovery does to one payment.
    fn revisit(&mut self, p: usize) {
        let is_mode_off = self.scenario.profile == Profile::ModeOff;
        match self.clock.mistakes.cm {
            Cm::ExtraRetryForAll if is_mode_off => self.send(p, Turn::Extra),
            _ if !self.payments[p].held => {}
            Cm::RecoveryCancelsPayments => self.finish(p, Ending::Cancelled),
            Cm::RecoveryFlushesHeld => self.send(p, Turn::Extra),
            _ if !is_mode_off => {}
            Cm::ExtraRetryDoubled => {
                self.send(p, Turn::Extra);
                self.send(p, Turn::Extra);
            }
            Cm::ExtraRetryUsesTurn => {
                self.send(p, Turn::Extra);
                if let Some(plan) = self.payments[p].plans.last_mut() {
                    plan.spent += 1;
                }
            }
            Cm::ExtraRetryMovesSchedule => {
                self.send(p, Turn::Extra);
                if let Some(&plan) = self.payments[p].plans.last() {
                    self.adopt(p, plan, self.clock.now);
                }
            }
            _ => {
                if self.clock.holds(self.clock.choices.makes_extra_retry) {
                    self.send(p, Turn::Extra);
                }
            }
        }
    }
}
