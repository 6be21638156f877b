//! Keeps random scenarios to what an implementation has declared.

use super::breaker_only::may_need_a_plan;
use super::plans;
use crate::suite::{Needs, Scope};
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::{Outcome, Profile, Reply, Scenario, declines::Network, rules::Part};

impl Scope {
    /// Whether a scenario asks for nothing undeclared, whichever conforming implementation plays it.
    /// It errs towards no, but holds for every scenario that is generated for this scope.
    pub fn surely_holds(&self, scenario: &Scenario) -> bool {
        let keeps_to_parts = match scenario {
            Scenario::Gateway(gateway) if !self.has(Part::Retry) => {
                let needs_a_plan =
                    |it| may_need_a_plan(it, gateway.until, gateway.profile, &self.params);
                !gateway.log_plans && !gateway.payments.iter().any(needs_a_plan)
            }
            Scenario::Gateway(gateway) if !self.has(Part::Breaker) => {
                !plans::may_activate(gateway, &self.params)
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
