//! The built-in cases. An id starts with what the case needs: `breaker` and `retry` cases need only
//! that part, `gateway` cases both, and `declines` cases a network. Ids are permanent.

mod activation;
mod cadence;
mod cards;
mod checkout;
mod endings;
mod meeting;
mod recovery;
mod rescue;
mod routing;
mod shorthand;
mod traces;

use super::Vector;
use modeoff_model::{GatewayScenario, Profile, RuleId, Scenario, rules::Part};

/// Every case, in the order of the rules.
pub fn all() -> Vec<Vector> {
    let mut cases = Cases(Vec::new());
    let chapters = [
        activation::cases,
        recovery::cases,
        cadence::cases,
        endings::cases,
        meeting::cases,
        rescue::cases,
        routing::cases,
        cards::cases,
        traces::cases,
    ];
    chapters.iter().for_each(|chapter| chapter(&mut cases));
    cases.0
}

struct Cases(Vec<Vector>);

impl Cases {
    fn add(&mut self, id: &str, rules: &[RuleId], catches: &str, scenario: Scenario) {
        let parts: &[Part] = match id.split('/').next() {
            Some("breaker") => &[Part::Breaker],
            Some("retry") => &[Part::Retry],
            _ => Part::ALL,
        };
        self.0.push(Vector::new(id, rules, catches, parts, scenario));
    }

    fn one(&mut self, id: &str, rules: &[RuleId], catches: &str, scenario: GatewayScenario) {
        self.add(id, rules, catches, Scenario::Gateway(scenario));
    }

    /// A case under `mode-off`, whose id ends with that.
    fn off(&mut self, id: &str, rules: &[RuleId], catches: &str, mut scenario: GatewayScenario) {
        scenario.profile = Profile::ModeOff;
        self.one(&format!("{id}-mode-off"), rules, catches, scenario);
    }

    /// The same case under each profile.
    fn both(&mut self, id: &str, rules: &[RuleId], catches: &str, scenario: GatewayScenario) {
        self.one(id, rules, catches, scenario.clone());
        self.off(id, rules, catches, scenario);
    }
}

/// A wire name as a segment of an id.
fn slug(name: impl ToString) -> String {
    name.to_string().to_lowercase().replace(['_', ' '], "-")
}
