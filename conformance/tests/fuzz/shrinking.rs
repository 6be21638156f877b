use modeoff_demos::gateway::{DemoGateway, faults};
use modeoff_gateways::check::fuzz::failure::{Failure, Shrinking};
use modeoff_gateways::suite::Scope;
use modeoff_gateways::suite::generate::nth_scenario;
use modeoff_gateways::suite::shrink::{payment_count, shrink};
use modeoff_model::rules::Part;
use modeoff_model::{Ending, Params, Scenario, Step, Time, reference};
use std::collections::HashSet;

fn faulty(name: &str) -> DemoGateway {
    DemoGateway::default().with_fault(faults().iter().find(|fault| fault.name == name).unwrap())
}

fn failure(gateway: &DemoGateway, scenario: Scenario, scope: &Scope) -> Option<Failure> {
    let trace = gateway.run(&scenario);
    Failure::judge(scenario, Ok(trace), scope).1
}

fn first_failure(gateway: &DemoGateway, seed: u64, scope: &Scope) -> Failure {
    let fails = |index| failure(gateway, nth_scenario(seed, index, scope), scope);
    (0..20_000).find_map(fails).expect("a failure")
}

fn breaker_only() -> Scope {
    Scope { parts: vec![Part::Breaker], ..Scope::everything() }
}

#[test]
fn a_threshold_fault_shrinks_to_at_most_six_payments() {
    for gateway in ["threshold-4", "threshold-6"].map(faulty) {
        for (seed, scope) in (0..40).zip([Scope::everything(), breaker_only()].iter().cycle()) {
            let mut found = first_failure(&gateway, seed, scope);
            found.shrink(scope, |scenario| Some(Ok(gateway.run(scenario))));
            assert_eq!(found.shrinking, Shrinking::Minimal);
            assert!(payment_count(&found.scenario) <= 6, "seed {seed}: {:?}", found.scenario);
            assert!(failure(&gateway, found.scenario, scope).is_some());
        }
    }
}

#[test]
fn faults_of_every_kind_shrink_until_each_payment_is_needed() {
    let scope = Scope::everything();
    for fault in faults().iter().step_by(10) {
        let gateway = faulty(fault.name);
        let mut found = first_failure(&gateway, 0, &scope);
        found.shrink(&scope, |scenario| Some(Ok(gateway.run(scenario))));
        let fails_alike = |scenario| {
            failure(&gateway, scenario, &scope).is_some_and(|again| again.resembles(&found))
        };
        assert!(fails_alike(found.scenario.clone()), "{}", fault.name);
        for index in 0..payment_count(&found.scenario) {
            let mut smaller = found.scenario.clone();
            match &mut smaller {
                Scenario::Gateway(gateway) => _ = gateway.payments.remove(index),
                Scenario::Rescue(rescue) => _ = rescue.payments.remove(index),
                _ => unreachable!(),
            }
            assert!(!fails_alike(smaller), "{}: {:?}", fault.name, found.scenario);
        }
    }
}

#[test]
fn what_does_not_matter_is_made_plain_and_what_does_is_kept() {
    let (gateway, scope) = (faulty("408-not-counted"), breaker_only());
    let mut found = first_failure(&gateway, 0, &scope);
    found.shrink(&scope, |scenario| Some(Ok(gateway.run(scenario))));
    let json = serde_json::to_string(&found.scenario).unwrap();
    let counts =
        [":408", ":503", "credit_card", "after", "callbacks"].map(|it| json.matches(it).count());
    assert_eq!(counts, [1, 4, 6, 0, 0], "{json}");
    assert!(found.scenario.until() <= Time(10), "{json}");
}

#[test]
fn a_time_shrinks_to_the_very_edge() {
    let ends_late = |scenario: &Scenario| scenario.until() >= Time(1234);
    let start = (0..).map(|index| nth_scenario(0, index, &Scope::everything())).find(ends_late);
    let small = shrink(start.unwrap(), ends_late);
    assert_eq!((small.until(), payment_count(&small)), (Time(1234), 0));
}

#[test]
fn shrinking_ends_and_tries_only_valid_scenarios_whatever_the_answers() {
    for seed in 0..100 {
        let (mut rng, start) =
            (fastrand::Rng::with_seed(seed), nth_scenario(seed, 0, &Scope::everything()));
        let mut last_kept = start.clone();
        let small = shrink(start, |scenario| {
            assert_eq!(scenario.validate(), Ok(()));
            let is_kept = payment_count(scenario) >= 2 && rng.bool();
            if is_kept {
                last_kept = scenario.clone();
            }
            is_kept
        });
        assert_eq!(small, last_kept);
    }
}

#[test]
fn an_adapter_without_retry_is_never_asked_for_one() {
    let (gateway, scope) = (faulty("pix-errors-not-counted"), breaker_only());
    for seed in 0..30 {
        first_failure(&gateway, seed, &scope).shrink(&scope, |scenario| {
            let mut attempted = HashSet::new();
            for event in reference::run(scenario, &Params::default()).unwrap() {
                let is_beyond = match event.step() {
                    Some(Step::Sent { .. } | Step::Postponed) => {
                        !attempted.insert(event.subject().to_owned())
                    }
                    step => step == Some(&Step::Finished { result: Ending::Cancelled }),
                };
                assert!(!is_beyond, "{event:?} in {scenario:?}");
            }
            Some(Ok(gateway.run(scenario)))
        });
    }
}

#[test]
fn an_undeclared_profile_is_never_tried() {
    let mut scope = Scope::everything();
    scope.profiles.retain(|profile| profile.as_str() == "mode-off");
    let gateway = faulty("threshold-6");
    first_failure(&gateway, 0, &scope).shrink(&scope, |scenario| {
        assert!(matches!(scenario, Scenario::Gateway(it) if scope.profiles == [it.profile]));
        Some(Ok(gateway.run(scenario)))
    });
}

#[test]
fn a_failure_that_is_cut_short_or_does_not_repeat_says_so() {
    let (gateway, scope) = (faulty("threshold-6"), Scope::everything());
    let mut found = first_failure(&gateway, 0, &scope);
    let original = found.scenario.clone();
    found.shrink(&scope, |scenario| Some(Ok(DemoGateway::default().run(scenario))));
    assert_eq!((found.shrinking, &found.scenario), (Shrinking::Unrepeatable, &original));

    let mut plays = 0..20;
    found.shrink(&scope, |scenario| plays.next().map(|_| Ok(gateway.run(scenario))));
    assert_eq!(found.shrinking, Shrinking::Unfinished);
    assert_ne!(found.scenario, original);
    assert!(failure(&gateway, found.scenario, &scope).is_some());
}
