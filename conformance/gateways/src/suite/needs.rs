//! What an adapter must have declared for a case to apply to it.

use modeoff_model::judge::{self, Verdict};
use modeoff_model::{
    Event, Params, Profile, RequestKind, RuleId, Scenario, declines::Network, rules::Part,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The feature of an adapter that can record `planned`.
pub(crate) const LOG_PLANS: &str = "logPlans";

/// The feature of an adapter that takes a kind of request.
pub(crate) fn feature_for(request: RequestKind) -> &'static str {
    if request == RequestKind::Retry { "retryRequests" } else { "cancelRequests" }
}

/// The other features that an implementation can declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// It settles, refunds and cancels at its connector.
    Operations,
    /// It settles an approved payment by itself.
    AutoSettle,
    /// Live mode: it can start from what it has stored.
    Resume,
    /// Live mode: its clock can be set to a date.
    Calendar,
    /// Live mode: its test route also takes the messages for a rescue engine.
    LiveRescue,
    /// Live mode: it has no test clock, and `modeoff` moves the clock of its process.
    RealTimers,
}

impl Feature {
    pub const OF_ADAPTERS: [Feature; 2] = [Feature::Operations, Feature::AutoSettle];
    pub(crate) const OF_LIVE_MODE: [Feature; 4] =
        [Feature::Resume, Feature::Calendar, Feature::LiveRescue, Feature::RealTimers];

    pub fn name(self) -> &'static str {
        match self {
            Feature::Operations => "operations",
            Feature::AutoSettle => "autoSettle",
            Feature::Resume => "resume",
            Feature::Calendar => "calendar",
            Feature::LiveRescue => "liveRescue",
            Feature::RealTimers => "realTimers",
        }
    }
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
    pub features: Vec<Feature>,
    pub params: Params,
    /// The rules whose violations fail nothing.
    pub waived: Vec<RuleId>,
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
            features: Feature::OF_ADAPTERS.to_vec(),
            params: Params::default(),
            waived: Vec::new(),
        }
    }

    pub(crate) fn feature_names(&self) -> Vec<String> {
        features(self.log_plans, &self.requests, &self.features)
    }

    pub(crate) fn declares(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    pub fn judge(&self, scenario: &Scenario, trace: &[Event]) -> Verdict {
        judge::check_waiving(scenario, trace, &self.params, &self.parts, &self.waived)
    }
}

fn features(log_plans: bool, requests: &[RequestKind], others: &[Feature]) -> Vec<String> {
    let of_requests = requests
        .iter()
        .copied()
        .map(feature_for)
        .chain(others.iter().map(|feature| feature.name()));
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
    /// `logPlans` if `planned` must be recorded, `retryRequests`, `cancelRequests`, `operations` and `autoSettle`.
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
                let others = [
                    (
                        Feature::Operations,
                        gateway.payments.iter().any(|payment| payment.value.is_some()),
                    ),
                    (Feature::AutoSettle, gateway.auto_settle),
                    (Feature::Resume, !gateway.live.restarts.is_empty() || gateway.live.at_once),
                    (Feature::Calendar, gateway.live.epoch.is_some()),
                ];
                let others =
                    others.into_iter().filter_map(|(feature, is_used)| is_used.then_some(feature));
                needs.features =
                    features(gateway.log_plans, &Vec::from_iter(kinds), &Vec::from_iter(others));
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
            .or_else(|| lacking("feature", &self.features, &scope.feature_names()))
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
