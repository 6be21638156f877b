//! The judge, the demo gateways and the generator, each held against the others.
//!
//! `MODEOFF_SCENARIOS` sets how many scenarios conforming implementations play, and `MODEOFF_SEED`
//! which ones all the tests use.

use fastrand::Rng;
use modeoff_common::dice::Dice;
use modeoff_demos::gateway::{DemoGateway, Fault, faults, variants};
use modeoff_gateways::suite::Scope;
use modeoff_gateways::suite::generate;
use modeoff_gateways::suite::generate::nth_scenario;
use modeoff_gateways::suite::shrink::shrink;
use modeoff_model::declines::Network;
use modeoff_model::judge::Violation;
use modeoff_model::rules::Part;
use modeoff_model::{
    Ending, Event, Fact, ModeChange, Params, Profile, RuleId, Scenario, Step, judge, reference,
};
use std::collections::HashSet;
use std::fmt::Debug;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

fn scenario_count() -> u64 {
    setting("MODEOFF_SCENARIOS", 3000)
}

fn scenarios(scope: Scope, count: u64) -> impl Iterator<Item = Scenario> {
    let mut rng = Rng::with_seed(setting("MODEOFF_SEED", 0));
    (0..count).map(move |_| generate::scenario(&mut rng, &scope))
}

/// Scenarios, each with a conforming demo gateway of its own.
fn trials(scope: Scope, count: u64) -> impl Iterator<Item = (Scenario, DemoGateway)> {
    let mut rng = Rng::with_seed(!setting("MODEOFF_SEED", 0));
    scenarios(scope, count).map(move |scenario| (scenario, DemoGateway::any_legitimate(&mut rng)))
}

fn only(parts: &[Part]) -> Scope {
    Scope { parts: parts.to_vec(), ..Scope::everything() }
}

fn json(scenario: &Scenario) -> String {
    serde_json::to_string(scenario).unwrap()
}

/// Fails with the smallest scenario found in which the judge objects to what `play` does.
fn assert_passes(
    who: &dyn Debug,
    scenario: &Scenario,
    parts: &[Part],
    play: impl Fn(&Scenario) -> Vec<Event>,
) {
    let objection = |scenario: &Scenario| {
        let verdict = judge::check_parts(scenario, &play(scenario), &Params::default(), parts);
        verdict.violations.into_iter().next()
    };
    if objection(scenario).is_some() {
        let small = shrink(scenario.clone(), |smaller| objection(smaller).is_some());
        let Violation { rule, message, .. } = objection(&small).unwrap();
        let line = |event: &Event| format!("{} {} {}\n", event.at, event.subject(), event.fact);
        let trace: String = play(&small).iter().map(line).collect();
        panic!("{rule}: {message}\n{who:?}\n{}\n{trace}", json(&small));
    }
}

#[test]
fn the_reference_passes() {
    for scenario in scenarios(Scope::everything(), scenario_count()) {
        assert_eq!(scenario.validate(), Ok(()), "{}", json(&scenario));
        let play = |scenario: &Scenario| reference::run(scenario, &Params::default()).unwrap();
        assert_passes(&"the reference", &scenario, Part::ALL, play);
    }
}

#[test]
fn every_variant_passes_and_makes_a_difference() {
    let mut idle: HashSet<_> = variants().iter().map(|variant| variant.name).collect();
    for scenario in scenarios(Scope::everything(), scenario_count()) {
        let usual = DemoGateway::default().run(&scenario);
        assert_passes(&"the default gateway", &scenario, Part::ALL, |s| {
            DemoGateway::default().run(s)
        });
        for variant in variants().iter().filter(|variant| bears_on(variant.rule, &scenario)) {
            let gateway = DemoGateway::default().with_variant(variant);
            if gateway.run(&scenario) != usual {
                idle.remove(variant.name);
                assert_passes(&variant.name, &scenario, Part::ALL, |s| gateway.run(s));
            }
        }
    }
    assert!(idle.is_empty() || scenario_count() < 3000, "never changed a trace: {idle:?}");
}

#[test]
fn combinations_of_variants_pass() {
    for (scenario, gateway) in trials(Scope::everything(), scenario_count()) {
        assert_passes(&gateway, &scenario, Part::ALL, |s| gateway.run(s));
    }
}

fn bears_on(rule: RuleId, scenario: &Scenario) -> bool {
    let is_rescue = matches!(scenario, Scenario::Rescue(_));
    rule.part().is_none_or(|part| (part == Part::Rescue) == is_rescue)
}

/// The faults that `count` scenarios of `modeoff fuzz` leave without a first violation that `suffices`.
fn unfound(count: u64, suffices: fn(&Violation, RuleId) -> bool) -> Vec<&'static str> {
    let (mut left, seed) = (faults().to_vec(), setting("MODEOFF_SEED", 0));
    for scenario in (0..count).map(|index| nth_scenario(seed, index, &Scope::everything())) {
        let finds = |fault: &Fault| {
            let trace = DemoGateway::default().with_fault(fault).run(&scenario);
            let verdict = judge::check(&scenario, &trace, &Params::default());
            verdict.violations.first().is_some_and(|first| suffices(first, fault.rule))
        };
        left.retain(|fault| !(bears_on(fault.rule, &scenario) && finds(fault)));
        if left.is_empty() {
            break;
        }
    }
    left.iter().map(|fault| fault.name).collect()
}

#[test]
fn two_thousand_scenarios_find_every_fault() {
    let (hidden, all) = (unfound(2000, |_, _| true), faults().len());
    println!("2,000 scenarios find {} of {all} faults; hidden: {hidden:?}", all - hidden.len());
    assert!(hidden.is_empty(), "{hidden:?}");
}

#[test]
fn every_fault_is_found_and_its_rule_named() {
    let unnamed = unfound(50_000, |first, rule| first.rule == rule || first.also.contains(&rule));
    assert!(unnamed.is_empty(), "{unnamed:?}");
}

#[test]
fn without_retry_nothing_is_retried_or_cancelled() {
    for (scenario, gateway) in trials(only(&[Part::Breaker]), scenario_count() / 3) {
        let trace = announced(&gateway, &scenario);
        assert_eq!(first_retry_or_cancellation(&trace), None, "{}", json(&scenario));
        assert_passes(&gateway, &scenario, &[Part::Breaker], |scenario| {
            let mut trace = gateway.run(scenario);
            trace.retain(|event| !matches!(event.step(), Some(Step::Finished { .. })));
            trace
        });
    }
}

/// Leaves out the extra retry that `mode-off` may make as it recovers, which no plan makes due.
fn first_retry_or_cancellation(trace: &[Event]) -> Option<&Event> {
    let (mut attempted, mut recovered) = (HashSet::new(), None);
    trace.iter().find(|event| match event.step() {
        Some(Step::Sent { .. } | Step::Postponed) => {
            !attempted.insert(event.payment()) && recovered != Some(event.at)
        }
        Some(Step::Finished { result: Ending::Cancelled } | Step::Planned { .. }) => true,
        _ => {
            recovered = is_change(event, ModeChange::Deactivated).then_some(event.at).or(recovered);
            false
        }
    })
}

fn is_change(event: &Event, wanted: ModeChange) -> bool {
    matches!(event.fact, Fact::Mode { change, .. } if change == wanted)
}

/// The trace, with each change of mode in it.
fn announced(gateway: &DemoGateway, scenario: &Scenario) -> Vec<Event> {
    let announcing = variants().iter().find(|variant| variant.name == "announces-mode").unwrap();
    gateway.with_variant(announcing).run(scenario)
}

#[test]
fn without_breaker_the_mode_never_starts() {
    for (scenario, gateway) in trials(only(&[Part::Retry]), scenario_count() / 3) {
        let trace = announced(&gateway, &scenario);
        let starts = |e: &Event| is_change(e, ModeChange::Activated);
        assert!(!trace.iter().any(starts), "{}", json(&scenario));
        assert_passes(&gateway, &scenario, &[Part::Retry], |s| gateway.run(s));
    }
}

fn assert_within(scope: &Scope, scenario: &Scenario) {
    let has = |part| scope.parts.contains(&part);
    let is_within = match scenario {
        Scenario::Gateway(gateway) => {
            (has(Part::Breaker) || has(Part::Retry) || gateway.payments.is_empty())
                && (scope.profiles.contains(&gateway.profile)
                    || scope.profiles.is_empty() && gateway.profile == Profile::Contingency)
                && (!gateway.log_plans || scope.log_plans && has(Part::Retry))
        }
        Scenario::Rescue(rescue) => {
            has(Part::Rescue)
                && rescue.payments.iter().all(|payment| match payment.network {
                    Some(network) => scope.networks.contains(&network),
                    None => payment.card.is_none(),
                })
        }
        _ => false,
    };
    let is_declared = !scope.parts.is_empty() && !scope.profiles.is_empty();
    assert!(is_within && (scope.surely_holds(scenario) || !is_declared), "{scope:?}\n{scenario:?}");
    assert_eq!(scenario.validate(), Ok(()), "{}", json(scenario));
}

fn any_scope(rng: &mut Rng) -> Scope {
    fn some<T: Copy>(rng: &mut Rng, all: &[T]) -> Vec<T> {
        let odds = rng.u8(1..5);
        all.iter().copied().filter(|_| rng.u8(..odds) == 0).collect()
    }
    Scope {
        parts: some(rng, Part::ALL),
        profiles: some(rng, Profile::ALL),
        networks: some(rng, Network::ALL),
        log_plans: rng.bool(),
        requests: some(rng, modeoff_model::RequestKind::ALL),
        features: some(rng, &modeoff_gateways::suite::Feature::OF_ADAPTERS),
        ..Scope::everything()
    }
}

#[test]
fn scenarios_keep_to_what_is_declared() {
    let mut rng = Rng::with_seed(setting("MODEOFF_SEED", 0));
    for _ in 0..scenario_count() {
        let scope = any_scope(&mut rng);
        assert_within(&scope, &generate::scenario(&mut rng, &scope));
    }
}

/// Fair for some rolls, and then stuck at one end, as a fuzzer's input is once it runs out.
struct Stuck {
    rng: Rng,
    fair_rolls: u64,
    at_most: bool,
}

impl Dice for Stuck {
    fn below(&mut self, bound: u64) -> u64 {
        assert!(bound > 0);
        if self.fair_rolls == 0 {
            return if self.at_most { bound - 1 } else { 0 };
        }
        self.fair_rolls -= 1;
        self.rng.below(bound)
    }
}

#[test]
fn generation_ends_when_the_dice_are_stuck() {
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let scope = any_scope(&mut rng);
        let mut dice = Stuck { at_most: rng.bool(), fair_rolls: seed % 100, rng };
        assert_within(&scope, &generate::scenario(&mut dice, &scope));
    }
}

#[test]
fn typical_traces_are_short() {
    let play = |scenario| DemoGateway::default().run(&scenario).len();
    let mut lengths: Vec<_> = scenarios(Scope::everything(), 1000).map(play).collect();
    lengths.sort_unstable();
    let (median, high, longest) = (lengths[500], lengths[950], lengths[999]);
    println!("events in a trace: median {median}, 95th percentile {high}, most {longest}");
    assert!(high < 800 && longest < 3000);
}

#[test]
fn every_rule_has_a_fault() {
    for rule in RuleId::of_traces() {
        assert!(faults().iter().any(|fault| fault.rule == rule), "{rule}");
    }
}

#[test]
fn every_open_rule_has_a_variant() {
    for rule in RuleId::of_traces().map(RuleId::rule).filter(|rule| rule.open.is_some()) {
        assert!(variants().iter().any(|variant| variant.rule == rule.id), "{}", rule.id);
    }
}

#[test]
fn names_are_unique() {
    let mut seen = HashSet::new();
    let of_variants = variants().iter().map(|variant| variant.name);
    for name in faults().iter().map(|fault| fault.name).chain(of_variants) {
        assert!(seen.insert(name), "{name}");
    }
}
