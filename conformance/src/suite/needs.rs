//! What an adapter must have declared for a case to apply to it.

use modeoff_model::{Params, Profile, Scenario, declines::Network, rules::Part};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The feature of an adapter that can record `planned`.
pub const LOG_PLANS: &str = "logPlans";

/// What an adapter has declared, and the figures that it is held to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The groups of rules that it takes on.
    pub parts: Vec<Part>,
    /// The breakers that it has. If none is listed, `contingency` applies.
    pub profiles: Vec<Profile>,
    pub networks: Vec<Network>,
    pub log_plans: bool,
    pub params: Params,
}

impl Scope {
    /// The scope of an adapter that declares all there is.
    pub fn everything() -> Scope {
        Scope {
            parts: Part::ALL.to_vec(),
            profiles: Profile::ALL.to_vec(),
            networks: Network::ALL.to_vec(),
            log_plans: true,
            params: Params::default(),
        }
    }
}

/// What a case needs. An implementation that lacks any of it skips the case.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Needs {
    /// The groups of rules.
    pub parts: Vec<Part>,
    /// The breaker.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub profiles: Vec<Profile>,
    /// The decline tables.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub networks: Vec<Network>,
    /// `logPlans`, if `planned` must be recorded.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub features: Vec<String>,
}

impl Needs {
    /// What a scenario needs, if it stays within `parts`. With none that fit, it needs all that do.
    pub fn of(scenario: &Scenario, parts: &[Part]) -> Needs {
        let mut needs = Needs::default();
        match scenario {
            Scenario::Gateway(gateway) => {
                needs.parts = vec![Part::Breaker, Part::Retry];
                if needs.parts.iter().any(|part| parts.contains(part)) {
                    needs.parts.retain(|part| parts.contains(part));
                }
                needs.profiles.push(gateway.profile);
                needs.features.extend(gateway.log_plans.then(|| LOG_PLANS.to_owned()));
            }
            Scenario::Rescue(rescue) => {
                let is_used = |&it: &Network| rescue.payments.iter().any(|p| p.network == Some(it));
                needs.parts.push(Part::Rescue);
                needs.networks.extend(Network::ALL.iter().copied().filter(is_used));
            }
            _ => {}
        }
        needs
    }

    /// Why an adapter with this scope must skip the case, if it must.
    pub fn unmet(&self, scope: &Scope) -> Option<String> {
        let features = Vec::from_iter(scope.log_plans.then(|| LOG_PLANS.to_owned()));
        lacking("part", &self.parts, &scope.parts)
            .or_else(|| lacking("profile", &self.profiles, &scope.profiles))
            .or_else(|| lacking("network", &self.networks, &scope.networks))
            .or_else(|| lacking("feature", &self.features, &features))
    }
}

fn lacking<T: PartialEq + std::fmt::Display>(
    kind: &str,
    needed: &[T],
    had: &[T],
) -> Option<String> {
    let missing = needed.iter().find(|one| !had.contains(one))?;
    Some(format!("the adapter does not declare {kind} {missing}"))
}
