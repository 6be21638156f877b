//! The built-in cases. An id starts with what the case needs: `breaker` and `retry` cases need only
//! that part, `gateway` cases both, `operations` cases that feature, and `declines` cases a network. Ids are permanent.

mod activation;
mod cadence;
mod cards;
pub(crate) mod checkout;
mod endings;
mod every_method;
mod live;
mod meeting;
mod mode_shorthand;
mod one_reply;
mod operations;
mod parts;
mod recovery;
mod requests;
mod rescue;
mod routing;
pub(crate) mod shorthand;
mod stories;
mod traces;

use super::{Vector, scale::Scale};
use modeoff_model::{GatewayScenario, Params, Profile, RuleId, Scenario};

/// Every case at the published figures, in the order of the rules.
pub fn all() -> Vec<Vector> {
    at(&Params::default())
}

/// Every case, at the boundaries of these figures, which are valid.
pub fn at(params: &Params) -> Vec<Vector> {
    let mut cases = Cases { all: Vec::new(), scale: &Scale::new(params) };
    activation::cases(&mut cases);
    recovery::cases(&mut cases);
    cadence::cases(&mut cases);
    cases.fitted(endings::cases);
    meeting::cases(&mut cases);
    every_method::cases(&mut cases);
    requests::cases(&mut cases);
    rescue::cases(&mut cases);
    cases.fitted(routing::cases);
    cases.fitted(cards::cases);
    traces::cases(&mut cases);
    one_reply::cases(&mut cases);
    operations::cases(&mut cases);
    stories::cases(&mut cases);
    cases.all.into_iter().map(|case| parts::settle(case, cases.scale)).collect()
}

/// The further cases of live mode, which no adapter is sent.
pub(crate) fn live_at(params: &Params) -> Vec<Vector> {
    let mut cases = Cases { all: Vec::new(), scale: &Scale::new(params) };
    live::cases(&mut cases);
    cases.all.into_iter().map(|case| parts::settle(case, cases.scale)).collect()
}

/// The rule that a case was made for. One that ranges over many rules tells none of them apart, and a story was made for none.
pub(crate) fn made_for(id: &str, rules: &[RuleId]) -> Option<RuleId> {
    rules.first().copied().filter(|_| rules.len() <= 2 && !id.contains("/story/"))
}

struct Cases<'a> {
    all: Vec<Vector>,
    scale: &'a Scale,
}

impl Cases<'_> {
    /// Adds cases about plans or rescue that are written for the published figures.
    fn fitted(&mut self, write: impl FnOnce(&mut Cases)) {
        let first = self.all.len();
        write(self);
        for case in &mut self.all[first..] {
            match &mut case.scenario {
                Scenario::Gateway(gateway) => self.scale.fit_plans(gateway),
                Scenario::Rescue(rescue) => self.scale.fit_rescue(rescue),
                _ => {}
            }
        }
    }

    fn add(&mut self, id: &str, rules: &[RuleId], catches: &str, scenario: Scenario) {
        self.all.push(Vector::new(id, rules, catches, parts::named_by(id), scenario));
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
    name.to_string().to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-")
}
