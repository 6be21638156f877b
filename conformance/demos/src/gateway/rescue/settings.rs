//! The settings that apply to a payment (AR-4, AR-5, AR-10).

use crate::gateway::faults::Ar;
use modeoff_model::{
    AutoRescue, Checkout, Params, RescuePayment, RescueScenario, declines::Network,
};

pub(crate) struct Settings {
    pub is_valid: bool,
    /// How many attempts the payment may get, all things considered.
    pub attempts: usize,
    pub reroutes: bool,
}

impl Settings {
    pub(crate) fn new(
        scenario: &RescueScenario,
        payment: &RescuePayment,
        mistake: Ar,
        figures: &Params,
    ) -> Settings {
        let (usual, greatest) = (figures.default_attempts.0 as i64, figures.most_attempts.0 as i64);
        let given = applicable(scenario, payment, mistake);
        let enabled = given.enabled.unwrap_or(mistake != Ar::DisabledByDefault);
        let reroutes = mistake == Ar::RerouteOffIgnored
            || given.reroute_on_failure.unwrap_or(mistake != Ar::NoRerouteByDefault);
        let most = match (given.max_attempts, mistake) {
            (None, Ar::DefaultAttempts2) => 2,
            (None, Ar::DefaultAttempts4) => 4,
            (None, _) | (Some(0), Ar::ZeroAttemptsTakenForUnset) => usual,
            (Some(most), Ar::AttemptsClamped) => most.clamp(1, greatest),
            (Some(most), _) => most,
        };

        let in_range = |most| (1..=greatest).contains(&most);
        let own = payment.auto_rescue.and_then(|own| own.max_attempts);
        let is_valid = match (mistake, most) {
            (Ar::OneAttemptRejected, 1) => false,
            (Ar::FiveAttemptsRejected, _) if most == greatest => false,
            (Ar::SixAttemptsAccepted, _) if most == greatest + 1 => true,
            (Ar::DisabledNotValidated, _) if !enabled => true,
            (Ar::ValidatedBeforeProfile, _) if !own.is_none_or(in_range) => false,
            _ => in_range(most),
        };

        let is_rescued = (enabled || mistake == Ar::DisabledRescued)
            && (payment.on_session != Some(false) || mistake == Ar::OffSessionRescued)
            && (reroutes || mistake != Ar::RerouteOffDisablesRescue);
        let most = usize::try_from(most).unwrap_or(0);
        let attempts = match mistake {
            _ if !is_rescued => 1,
            Ar::OneAttemptTooMany => most.saturating_add(1),
            Ar::OneAttemptTooFew => most.saturating_sub(1),
            _ => most,
        };
        Settings { is_valid, attempts, reroutes }
    }
}

fn applicable(scenario: &RescueScenario, payment: &RescuePayment, mistake: Ar) -> AutoRescue {
    let own = payment.auto_rescue.unwrap_or_default();
    let profiles = &scenario.method_profiles;
    match (profiles.get(&payment.method).copied(), mistake) {
        (None, Ar::ProfileForEveryMethod) => profiles.values().next().copied().unwrap_or(own),
        (None, _) | (_, Ar::ProfileIgnored) => own,
        (Some(profile), Ar::PaymentOverridesProfile) => payment.auto_rescue.unwrap_or(profile),
        (Some(mut merged), Ar::ProfileMerged) => {
            merged.enabled = merged.enabled.or(own.enabled);
            merged.max_attempts = merged.max_attempts.or(own.max_attempts);
            merged.reroute_on_failure = merged.reroute_on_failure.or(own.reroute_on_failure);
            merged
        }
        (Some(profile), _) => profile,
    }
}

pub(crate) fn fill_in_defaults(checkout: &mut Checkout, figures: &Params) {
    checkout.auto_rescue.enabled.get_or_insert(true);
    checkout.auto_rescue.max_attempts.get_or_insert(figures.default_attempts.0 as i64);
    checkout.auto_rescue.reroute_on_failure.get_or_insert(true);
    checkout.network.get_or_insert(Network::Vinr);
}
