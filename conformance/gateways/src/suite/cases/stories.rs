//! The cases that nobody chose. `tests/coverage.rs` finds the stories, and holds what they cover.

use super::Cases;
use super::operations::approved;
use super::shorthand::*;
use crate::suite::{scale::band_edges, story::Story};
use modeoff_model::spec::gateway::operations::REPEATS_FOR;
use modeoff_model::{
    GatewayScenario, Params, RuleId, Scenario, Seconds, reference, settling_delay,
};

/// A story's id is its line, so a new one goes at the end.
const STORIES: &str = include_str!("stories.txt");
/// CN-14: the longest delay that a reply may ask for.
const LONGEST_SETTLING_DELAY: u64 = 7 * DAY;
/// More than a settlement may be late.
const EITHER_SIDE: u64 = 6 * H;

pub(crate) fn cases(cases: &mut Cases) {
    for (number, line) in (1..).zip(STORIES.lines()) {
        let story = Story::told(line, &cases.scale.params);
        let needs = match () {
            _ if story.has_value() => "operations",
            _ if story.has_outage() => "gateway",
            _ => "retry",
        };
        let catches = format!("A wrong step in or after these, in order: {line}.");
        let scenario = story.scenario();
        let rules = rules_in(&scenario, &cases.scale.params);
        cases.both(&format!("{needs}/story/{number}"), &rules, &catches, scenario);
    }

    // Just below the fast band there is no retry at either cadence, so only the log shows which applies.
    let edges = band_edges(&cases.scale.params).map(|delay| card(0, pending_for(delay)));
    let mut scenario = until(cases.scale.seconds(1) + cases.scale.margin(), edges);
    scenario.log_plans = true;
    let catches = "A band of `delayToCancel` starts or ends a second off.";
    cases.both(
        "retry/story/each-edge",
        &[RuleId::Rp16, RuleId::Rp1, RuleId::Rp2, RuleId::Rp3],
        catches,
        scenario,
    );

    // A settlement's delay, on both sides of each figure that it could be taken for.
    let figures = [REPEATS_FOR.0, settling_delay([None; 2]).0, LONGEST_SETTLING_DELAY];
    let delays = figures.into_iter().flat_map(|figure| {
        [figure - EITHER_SIDE, (figure + EITHER_SIDE).min(LONGEST_SETTLING_DELAY)]
    });
    let settling_after = |delay: u64| {
        let mut payment = approved();
        payment.0.delay_to_auto_settle = Some(Seconds(delay / S));
        payment
    };
    let mut scenario = until(LONGEST_SETTLING_DELAY + EITHER_SIDE, delays.map(settling_after));
    scenario.auto_settle = true;
    let catches = "A delay of some days is cut short, or replaced by another.";
    cases.both("operations/story/each-delay", &[RuleId::Op4], catches, scenario);
}

/// The rules by which the reference acts in a scenario, the latest first.
fn rules_in(scenario: &GatewayScenario, params: &Params) -> Vec<RuleId> {
    let mut rules = Vec::new();
    _ = reference::play(&Scenario::Gateway(scenario.clone()), params, |effect| {
        rules.extend(effect.rule.filter(|rule| !rules.contains(rule)));
    });
    rules.reverse();
    rules
}
