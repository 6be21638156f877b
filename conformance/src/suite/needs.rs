//! What an adapter must have declared for a case to apply to it.

use modeoff_model::{Params, Profile, RequestKind, Scenario, declines::Network, rules::Part};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The feature of an adapter that can record `planned`.
pub const LOG_PLANS: &str = "logPlans";

/// The feature of an adapter that takes a kind of request.
pub fn feature_for(request: RequestKind) -> &'static str {
    if request == RequestKind::Retry { "retryRequests" } else { "cancelRequests" }
}

/// What an adapter has declared, and the figures that it is held to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The groups of rules that it takes on.
    pub parts: Vec<Part>,
    /// The breakers that it has. If none is listed, `contingency` applies.
    pub profiles: Vec<Profile>,
    pub networks: Vec<Network>,
    pub log_plans: bool,
    pub requests: Vec<RequestKind>,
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
            requests: RequestKind::ALL.to_vec(),
            params: Params::default(),
        }
    }

    pub fn features(&self) -> Vec<String> {
        features(self.log_plans, &self.requests)
    }
}

fn features(log_plans: bool, requests: &[RequestKind]) -> Vec<String> {
    let of_requests = requests.iter().copied().map(feature_for);
    log_plans.then_some(LOG_PLANS).into_iter().chain(of_requests).map(String::from).collect()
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
    /// `logPlans` if `planned` must be recorded, `retryRequests` and `cancelRequests`.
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
                let requests = || gateway.payments.iter().flat_map(|payment| &payment.requests);
                let kinds = RequestKind::ALL
                    .iter()
                    .copied()
                    .filter(|&kind| requests().any(|it| it.event == kind));
                needs.features = features(gateway.log_plans, &Vec::from_iter(kinds));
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
        lacking("part", &self.parts, &scope.parts)
            .or_else(|| lacking("profile", &self.profiles, &scope.profiles))
            .or_else(|| lacking("network", &self.networks, &scope.networks))
            .or_else(|| lacking("feature", &self.features, &scope.features()))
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
