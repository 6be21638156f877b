//! What an implementation may be asked to play.

use super::breaker_only::may_need_a_plan;
use super::dice::{Dice, Roll};
use super::plans;
use crate::suite::Needs;
use modeoff_model::declines::Network;
use modeoff_model::rules::Part;
use modeoff_model::{Outcome, Profile, Reply, Scenario};

/// What an adapter has declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The groups of rules that it takes on.
    pub parts: Vec<Part>,
    /// The breakers that it has. If none is listed, `contingency` applies.
    pub profiles: Vec<Profile>,
    /// The decline tables that it applies.
    pub networks: Vec<Network>,
    /// Whether it can record `planned`.
    pub log_plans: bool,
}

impl Scope {
    /// The scope of an adapter that declares all there is.
    pub fn everything() -> Scope {
        Scope {
            parts: Part::ALL.to_vec(),
            profiles: Profile::ALL.to_vec(),
            networks: Network::ALL.to_vec(),
            log_plans: true,
        }
    }

    /// Whether a scenario asks for nothing undeclared, whichever conforming implementation plays it.
    /// It errs towards no, but holds for every scenario that is generated for this scope.
    pub fn surely_holds(&self, scenario: &Scenario) -> bool {
        let keeps_to_parts = match scenario {
            Scenario::Gateway(gateway) if !self.has(Part::Retry) => {
                let needs_a_plan = |it| may_need_a_plan(it, gateway.until, gateway.profile);
                !gateway.log_plans && !gateway.payments.iter().any(needs_a_plan)
            }
            Scenario::Gateway(gateway) if !self.has(Part::Breaker) => {
                gateway.payments.len() as u64 <= plans::MOST_PAYMENTS
            }
            _ => true,
        };
        keeps_to_parts
            && !has_stray_advice(scenario)
            && Needs::of(scenario, &self.parts).unmet(self).is_none()
    }

    pub(super) fn has(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    pub(super) fn profile(&self, dice: &mut impl Dice) -> Profile {
        if self.profiles.is_empty() { Profile::default() } else { dice.pick(&self.profiles) }
    }

    pub(super) fn card_networks(&self) -> Vec<Network> {
        self.networks.iter().copied().filter(|network| network.has_card_rules()).collect()
    }

    pub(super) fn budgeted_networks(&self) -> Vec<Network> {
        self.networks.iter().copied().filter(|network| !network.budgets().is_empty()).collect()
    }
}

/// The protocol has `advice` only on a card network, so an adapter need not record it elsewhere.
fn has_stray_advice(scenario: &Scenario) -> bool {
    let advises = |replies: &[Reply]| {
        replies.iter().any(|reply| matches!(reply.outcome, Outcome::Denied { advice: Some(_), .. }))
    };
    match scenario {
        Scenario::Gateway(gateway) => gateway.payments.iter().any(|it| advises(&it.replies)),
        Scenario::Rescue(rescue) => rescue
            .payments
            .iter()
            .any(|it| !it.network.is_some_and(Network::has_card_rules) && advises(&it.replies)),
        _ => false,
    }
}
