//! Which replies invite another attempt (AR-1 to AR-4, and the classes of the DC rules).

use super::Engine;
use crate::gateway::faults::{Ar, Dc};
use modeoff_model::declines::{Class, Network};
use modeoff_model::{Code, Outcome, Params};

impl Engine<'_> {
    /// The class of a decline on a card network. Any other reply has none.
    pub(super) fn classify(&self, p: usize, outcome: &Outcome) -> Option<Class> {
        let Outcome::Denied { code, advice, .. } = outcome else { return None };
        let (network, mistake) = (self.payments[p].network?, self.clock.mistakes.dc);
        let table = if mistake == Dc::VisaTableForAll { Network::Visa } else { network };
        let advice = advice.as_ref().map(Code::as_str).filter(|_| mistake != Dc::AdviceIgnored);
        Some(match (table.classify(code.as_ref().map_or("", Code::as_str), advice), mistake) {
            (Class::Hard, Dc::NetworkHardDeclineRetried)
            | (Class::FixFirst, Dc::FixFirstRetried)
            | (Class::Wait(_), Dc::WaitIgnored)
            | (Class::Unknown, Dc::UnknownDeclineRetried) => Class::Soft,
            (Class::Wait(_), Dc::WaitTreatedAsHard)
            | (Class::Soft, Dc::SoftDeclineBarsCard)
            | (Class::Disputed, Dc::DisputedDeclineBarsCard)
            | (Class::Unknown, Dc::UnknownDeclineBarsCard) => Class::Hard,
            (class, _) => class,
        })
    }

    /// Whether the engine would retry this reply, if attempts remained and the card were free.
    pub(super) fn wants_retry(
        &mut self,
        p: usize,
        outcome: &Outcome,
        class: Option<Class>,
    ) -> bool {
        let (choices, mistake) = (self.clock.choices, self.clock.mistakes.ar);
        match (outcome, class) {
            (_, Some(Class::Soft | Class::Disputed)) => !self.clock.holds(choices.gives_up_on_soft),
            (_, Some(Class::Wait(_))) => {
                self.clock.mistakes.dc == Dc::RetryAfterWaitTooLate
                    || self.clock.holds(choices.sits_out_wait)
            }
            (_, Some(_)) => false,
            (Outcome::Denied { code, .. }, None) => {
                mistake == Ar::OnlyFirstDeclineClassified && self.payments[p].attempts > 1
                    || is_soft(code.as_ref().map(Code::as_str), mistake, self.clock.figures)
            }
            (Outcome::Timeout, _) => mistake != Ar::TimeoutNotRescued,
            (Outcome::RoutingFailure, _) => {
                mistake != Ar::RoutingFailureNotRescued
                    && (self.can_move(p, outcome) || self.clock.holds(choices.retries_dead_end))
            }
            (Outcome::AuthenticationFailed, _) => mistake == Ar::AuthenticationFailureRescued,
            _ => false,
        }
    }
}

fn is_soft(code: Option<&str>, mistake: Ar, figures: &Params) -> bool {
    let Some(code) = code else { return false };
    match (mistake, code) {
        (Ar::InsufficientFundsNotRescued, "insufficient_funds")
        | (Ar::IssuerUnavailableNotRescued, "issuer_unavailable") => false,
        (Ar::StolenCardRescued, "stolen_card")
        | (Ar::FraudRescued, "fraud")
        | (Ar::DoNotHonorRescued, "do_not_honor")
        | (Ar::InvalidAccountRescued, "invalid_account") => true,
        (Ar::DoNotHonorPrefix, _)
            if figures.hard_codes.iter().any(|hard| code.starts_with(hard.as_str())) =>
        {
            false
        }
        (Ar::SoftCodePrefix, _) => {
            figures.soft_codes.iter().any(|soft| code.starts_with(soft.as_str()))
        }
        (Ar::UnknownCodeRescued, _) => !figures.hard_codes.contains(&code.into()),
        _ => figures.soft_codes.contains(&code.into()),
    }
}
