//! The vectors fail every fault and pass every legitimate variant, and the committed copies are
//! current. `MODEOFF_UPDATE=1` rewrites the generated pages.

use crate::support::whole_suite::whole_suite;
use modeoff::Suite;
use modeoff::model::rules::Part;
use modeoff::model::{Ending, Event, ModeChange, Params, Profile, RuleId, Scenario, Step};
use modeoff::model::{Fact, Method, judge, reference};
use modeoff_common::report::Report;
use modeoff_common::report::pages;
use modeoff_demos::gateway::{DemoGateway, Mutation, faults, variants};
use modeoff_gateways::check::assess::Assessment;
use modeoff_gateways::suite::{self, Vector};
use modeoff_gateways::suite::{Scope, generate::nth_scenario};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn legitimate() -> Vec<(String, DemoGateway)> {
    let alone =
        variants().iter().map(|it| (it.name.into(), DemoGateway::default().with_variant(it)));
    let mixed = |seed| {
        (format!("seed {seed}"), DemoGateway::any_legitimate(&mut fastrand::Rng::with_seed(seed)))
    };
    alone.chain((0..20).map(mixed)).collect()
}

fn reference_trace(scenario: &Scenario) -> Vec<Event> {
    reference::run(scenario, &Params::default()).unwrap()
}

#[test]
fn the_reference_and_every_legitimate_variant_pass() {
    whole_suite().run(reference_trace).assert_conforms();
    for (name, gateway) in legitimate() {
        let results = whole_suite().run(|scenario| gateway.run(scenario));
        assert!(results.conforms(), "{name}:\n{results}");
    }
}

#[test]
fn every_fault_fails_and_its_rule_is_named() {
    let (all, mut missed, mut second) = (suite::all(), Vec::new(), Vec::new());
    let mut misled = Vec::new();
    for fault in faults() {
        let gateway = DemoGateway::default().with_fault(fault);
        let (mut assessment, mut report) =
            (Assessment::new(&Scope::everything(), false), Report::new("check", ""));
        for (place, case) in all.iter().enumerate() {
            assessment.judge(place, case, Ok(gateway.run(&case.scenario)));
        }
        assessment.finish(&mut report, false, &mut |scenario| Some(gateway.run(scenario)));
        let text = modeoff_common::report::terminal(&report, false);
        let lead = text.lines().nth(1).and_then(|line| line.split_once("• ")).map(|(_, lead)| lead);
        if !lead.is_some_and(|lead| lead.starts_with(&format!("{}: ", fault.rule))) {
            misled.push(format!("{} {}: {:.60}", fault.name, fault.rule, lead.unwrap_or_default()));
        }
        let found = || report.cases.iter().filter_map(|case| case.findings.first());
        if !found().any(|finding| finding.rule == Some(fault.rule)) {
            let is_offered = found().any(|finding| finding.also.contains(&fault.rule));
            let named: BTreeSet<RuleId> = found().filter_map(|finding| finding.rule).collect();
            let list = if is_offered { &mut second } else { &mut missed };
            list.push(format!("{} breaks {}, and got {named:?}", fault.name, fault.rule));
        }
    }
    let first = faults().len() - second.len() - missed.len();
    println!(
        "{} faults, {first} with their rule named first. The rest: {second:#?}",
        faults().len()
    );
    let led = faults().len() - misled.len();
    println!("The report opens with the broken rule for {led}. The rest: {misled:#?}");
    assert!(missed.is_empty(), "{missed:#?}");
    assert!(led >= 320, "{led}");
    for plain in ["one-retry-too-few ", "postponements-counted "] {
        assert!(!misled.iter().any(|line| line.starts_with(plain)), "{plain}");
    }
    assert!(first * 100 >= faults().len() * 90);
}

#[test]
fn the_generated_cases_alone_fail_gateways_that_the_written_ones_were_not_made_for() {
    let generated =
        Vec::from_iter(suite::all().into_iter().filter(|case| case.id.contains("/story/")));
    for name in [
        "requested-retry-error-ends-plan",
        "drops-overlapping-refund",
        "manual-refund-ordered-twice",
        "settles-within-four-days",
        "decline-after-recovery-holds-for-good",
    ] {
        let gateway = DemoGateway::default()
            .with_fault(faults().iter().find(|fault| fault.name == name).unwrap());
        let fails = |case: &Vector| {
            !Scope::everything().judge(&case.scenario, &gateway.run(&case.scenario)).conforms()
        };
        assert!(generated.iter().any(fails), "{name}");
    }
}

#[test]
fn ids_are_unique_and_readable_and_each_case_says_what_it_catches() {
    let mut ids = HashSet::new();
    for Vector { id, catches, scenario, .. } in suite::all() {
        let is_plain = |c| matches!(c, 'a'..='z' | '0'..='9' | '-' | '/');
        assert!(id.chars().all(is_plain) && catches.ends_with('.'), "{id}: {catches}");
        scenario.validate().unwrap_or_else(|error| panic!("{id}: {error}"));
        assert!(ids.insert(id.clone()), "{id} is used twice");
    }
    // A filter also matches the ids below the one that it names.
    let parents = ids.iter().filter_map(|id| id.rsplit_once('/')).map(|(parent, _)| parent);
    assert_eq!(parents.into_iter().find(|&parent| ids.contains(parent)), None);
}

#[test]
fn every_rule_has_a_case_under_each_profile_that_it_applies_to() {
    let all = suite::all();
    for rule in RuleId::of_traces() {
        let cases: Vec<&Vector> = all.iter().filter(|case| case.rules.contains(&rule)).collect();
        assert!(!cases.is_empty(), "{rule} has no case");
        let is_for_gateways = matches!(rule.part(), Some(Part::Breaker | Part::Retry));
        for profile in Profile::ALL.iter().filter(|_| is_for_gateways) {
            let is_exempt = matches!(
                (rule, profile),
                (RuleId::Cm9, Profile::ModeOff) | (RuleId::Cm10, Profile::Contingency)
            );
            let has_case = cases.iter().any(|case| case.needs.profiles.contains(profile));
            assert!(has_case || is_exempt, "{rule} has no case under {profile}");
        }
    }
}

#[test]
fn every_rule_is_exercised_by_a_case_of_its_own() {
    let is_exercised = |case: &Vector| {
        let trace = reference_trace(&case.scenario);
        judge::check(&case.scenario, &trace, &Params::default()).exercised(case.rules[0]).0 > 0
    };
    let exercised = suite::all().into_iter().filter(is_exercised).map(|case| case.rules[0]);
    assert_eq!(exercised.collect::<HashSet<_>>(), RuleId::of_traces().collect());
}

#[test]
fn every_denial_that_an_adapter_is_sent_has_the_code_that_the_protocol_promises() {
    let random = (0..500).map(|index| nth_scenario(0, index, &Scope::everything()));
    for scenario in suite::all().into_iter().map(|case| case.scenario).chain(random) {
        let scenario = serde_json::to_value(scenario).unwrap();
        let payments = scenario["payments"].as_array().unwrap().iter();
        let mut replies = payments.flat_map(|payment| payment["replies"].as_array().unwrap());
        assert!(replies.all(|it| it["result"] != "denied" || it["code"].is_string()), "{scenario}");
    }
}

#[test]
fn retry_only_cases_never_activate_the_mode() {
    for case in suite::all().iter().filter(|case| case.needs.parts == [Part::Retry]) {
        let mut activations = 0;
        let played = reference::play(&case.scenario, &Params::default(), |effect| {
            let fact = &effect.event.fact;
            activations +=
                u32::from(matches!(fact, Fact::Mode { change: ModeChange::Activated, .. }));
        });
        assert!(played.is_ok() && activations == 0, "{}", case.id);
    }
}

#[test]
fn breaker_only_cases_end_before_any_retry_or_cancellation_is_due() {
    for case in suite::all().iter().filter(|case| case.needs.parts == [Part::Breaker]) {
        let Scenario::Gateway(scenario) = &case.scenario else { panic!("{}", case.id) };
        let trace = reference_trace(&case.scenario);
        for payment in &scenario.payments {
            let ends = |event: &Event| {
                let has_verdict = matches!(event.step(), Some(Step::Finished { result }) if *result != Ending::Cancelled);
                has_verdict && event.payment() == Some(&payment.id)
            };
            let interval = if payment.method == Method::Pix { 300_000 } else { 1_800_000 };
            let is_not_due = (scenario.until - payment.at).0 < interval * 9 / 10;
            assert!(payment.delay_to_cancel.is_none(), "{}", case.id);
            assert!(is_not_due || trace.iter().any(ends), "{}: {}", case.id, payment.id);
        }
    }
}

#[test]
fn the_committed_vectors_are_current_small_and_read_back_whole() {
    let contents = modeoff_gateways::check::export::contents(&Params::default()).unwrap();
    for (name, text) in &contents {
        let committed = std::fs::read_to_string(root().join("vectors").join(name));
        assert!(committed.is_ok_and(|it| it == *text), "{name} is stale: cargo run -- vectors");
    }
    assert!(contents.values().map(String::len).sum::<usize>() < 8_000_000);
    let [mut read, mut built] =
        [suite::file::read(&root().join("vectors"), &Params::default()).unwrap(), suite::all()];
    [&mut read, &mut built].into_iter().for_each(|cases| cases.sort_by(|a, b| a.id.cmp(&b.id)));
    assert!(read == built, "vectors/ holds other cases than the suite");
}

/// Links each rule to the theorems whose comments start with its id.
fn with_theorems(mut page: String) -> String {
    let mut links = BTreeMap::<String, Vec<String>>::new();
    for file in ["Breaker", "Plan", "Payment", "Rescue"] {
        let path = format!("model/proofs/Proofs/{file}.lean");
        for comment in std::fs::read_to_string(root().join(&path)).unwrap().split("/-- ").skip(1) {
            let (text, rest) = comment.split_once("-/\n").unwrap();
            let Some(theorem) = rest.strip_prefix("theorem ") else { continue };
            let link = format!("[`{}`](../{path})", theorem.split_whitespace().next().unwrap());
            for rule in text.split_once(": ").unwrap().0.split(", ") {
                links.entry(rule.into()).or_default().push(link.clone());
            }
        }
    }
    for (rule, links) in links {
        let section = page.find(&format!("### {rule}\n")).expect("a theorem names a rule");
        let basis = section + page[section..].find("*Basis:*").unwrap();
        page.insert_str(basis, &format!("*Proved:* {}.\n\n", links.join(",\n")));
    }
    page
}

#[test]
fn the_generated_pages_are_current() {
    const MARK: &str = "<!-- The rest is generated from the model: MODEOFF_UPDATE=1 cargo test --workspace suite:: -->\n\n";
    for (page, generated) in
        [("rules", with_theorems(pages::rules())), ("declines", pages::declines())]
    {
        let path = root().join(format!("docs/{page}.md"));
        let text = std::fs::read_to_string(&path).unwrap();
        let (written, rest) = text.split_once(MARK).expect("the page has its mark");
        match std::env::var_os("MODEOFF_UPDATE") {
            Some(_) => std::fs::write(&path, format!("{written}{MARK}{generated}")).unwrap(),
            None => assert!(rest == generated, "docs/{page}.md is stale. {MARK}"),
        }
    }
}

#[test]
fn a_panic_fails_its_case_and_no_case_is_no_pass() {
    let results = Suite::new(&[Part::Rescue]).run(|_| std::panic::resume_unwind(Box::new(())));
    assert!(!results.conforms() && results.to_string().contains("The implementation panicked"));
    assert!(!Suite::new(&[]).run(reference_trace).conforms());
}

#[test]
fn with_its_webhooks_waived_an_engine_is_still_held_to_every_other_rule() {
    let scope = Scope { waived: vec![RuleId::Ar11], ..Scope::everything() };
    let cases =
        Vec::from_iter(suite::all().into_iter().filter(|case| case.needs.parts == [Part::Rescue]));
    let fails = |gateway: DemoGateway| {
        cases.iter().any(|case| {
            let mut trace = gateway.run(&case.scenario);
            trace.retain(|event| !matches!(event.step(), Some(Step::RescueAttempted { .. })));
            !scope.judge(&case.scenario, &trace).conforms()
        })
    };
    assert!(!fails(DemoGateway::default()));
    let others = faults()
        .iter()
        .filter(|fault| fault.rule.part() == Some(Part::Rescue) && fault.rule != RuleId::Ar11);
    let hidden = Vec::from_iter(
        others
            .filter(|fault| !fails(DemoGateway::default().with_fault(fault)))
            .map(|fault| fault.name),
    );
    assert!(hidden.is_empty(), "{hidden:?}");
}

/// A mutation that the vectors pass and random scenarios find is a hole, and needs a case.
#[test]
fn random_scenarios_find_no_mutated_gateway_that_the_vectors_pass() {
    let scope = Scope { parts: vec![Part::Breaker, Part::Retry], ..Scope::everything() };
    let mut cases = Vec::from_iter(
        suite::all().into_iter().filter(|case| case.needs.parts.contains(&Part::Breaker)),
    );
    cases.sort_by_key(|case| !case.id.contains("/one-reply/"));
    let random = Vec::from_iter((0..2000).map(|index| nth_scenario(0, index, &scope)));
    let (mutations, mut holes, mut caught, mut named) = (Mutation::all(), Vec::new(), 0, 0);
    for &mutation in &mutations {
        let gateway = DemoGateway::default().with_mutation(mutation);
        let broken = |scenario: &Scenario| {
            Some(scope.judge(scenario, &gateway.run(scenario)).violations.first()?.rule)
        };
        match cases.iter().find_map(|case| broken(&case.scenario)) {
            Some(rule) => {
                (caught, named) = (caught + 1, named + usize::from(mutation.breaks(rule)))
            }
            None => holes.extend(random.iter().find_map(broken).map(|_| mutation)),
        }
    }
    println!(
        "{} mutations: the vectors fail {caught}, and name a broken rule first for {named}",
        mutations.len()
    );
    assert!(holes.is_empty(), "{} holes: {holes:#?}", holes.len());
    assert!(caught * 100 >= mutations.len() * 90);
}
