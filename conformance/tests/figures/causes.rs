//! A failing run says what the implementation does differently, under the right rule.

use crate::support::whole_suite::whole_suite;
use crate::support::{Sandbox, modeoff};
use modeoff::model::{Params, RuleId, reference};
use modeoff_common::report::Report;
use modeoff_demos::gateway::{DemoGateway, faults};
use modeoff_gateways::check::assess::Assessment;
use modeoff_gateways::suite::{self, Scope};
use std::collections::BTreeSet;

fn examine(gateway: &DemoGateway) -> (Report, Params) {
    let (mut assessment, mut report) =
        (Assessment::new(&Scope::everything(), false), Report::new("check", ""));
    for (place, case) in suite::all().iter().enumerate() {
        assessment.judge(place, case, Ok(gateway.run(&case.scenario)));
    }
    let measured =
        assessment.finish(&mut report, true, &mut |scenario| Some(gateway.run(scenario)));
    (report, measured)
}

fn with(figures: &str) -> DemoGateway {
    DemoGateway::default().with_params(&modeoff::parse_params(figures).unwrap())
}

fn faulty(gateway: &DemoGateway, name: &str) -> DemoGateway {
    gateway.with_fault(faults().iter().find(|fault| fault.name == name).unwrap())
}

fn named(report: &Report) -> Vec<&'static str> {
    let rules = report.cases.iter().filter_map(|case| case.broken_rule());
    rules.collect::<BTreeSet<_>>().into_iter().map(RuleId::as_str).collect()
}

#[test]
fn other_figures_are_measured_and_lead_the_report() {
    let gateway = with("error_threshold = 10\nerror_window = '60s'");
    let text = whole_suite().run(|scenario| gateway.run(scenario)).to_string();
    let lead = text.find("It activates at 10 errors in 60 s; the rules say 5 in 300 s.");
    assert!(lead.is_some_and(|place| place < 400), "{text}");
    assert_eq!(named(&examine(&gateway).0), ["CM-4"]);
}

#[test]
fn each_figure_is_measured_exactly() {
    for text in [
        "error_threshold = 3\nerror_window = '20m'\nrecovery = '45s'\ntimeout = '8s'",
        "error_threshold = 1\nrecovery = '1h'",
        "fast_interval = '2m'\nhourly_interval = '30m'\nslow_interval = '6h'\nnull_interval = '1h'\nnull_retries = 24",
        "hourly_interval = '55m'",
        "fast_band = ['10m', '2h']\nday = '12h'",
        "default_attempts = 2\nmost_attempts = 7\nrescue_waits = ['500ms', '2s', '30s', '2m']\ncard_memory = '7d'",
    ] {
        let (report, measured) = examine(&with(text));
        assert_eq!(
            modeoff_common::params::lines(&measured),
            modeoff_common::params::lines(&modeoff::parse_params(text).unwrap())
        );
        let is_explained = |id: &String| report.causes.iter().any(|it| it.checks.contains(id));
        let unexplained =
            report.cases.iter().find(|case| !case.passed() && !is_explained(&case.id));
        assert_eq!(unexplained.map(|case| &case.id), None, "{text}");
    }
}

#[test]
fn a_legitimate_gateway_has_no_figures_of_its_own() {
    for seed in 0..10 {
        let (report, measured) =
            examine(&DemoGateway::any_legitimate(&mut fastrand::Rng::with_seed(seed)));
        assert_eq!(
            (modeoff_common::params::lines(&measured), report.causes.len()),
            (vec![], 0),
            "seed {seed}"
        );
    }
}

#[test]
fn what_is_written_passes_if_the_numbers_were_the_only_difference() {
    let sandbox = Sandbox::new();
    for (fault, line) in
        [("threshold-6", "error_threshold = 6"), ("null-gets-335", "null_retries = 335")]
    {
        sandbox.run(&format!("check --demo {fault} --write-params own.toml")).exits(1);
        assert!(sandbox.read("own.toml").ends_with(&format!(".\n{line}\n")));
        sandbox
            .run(&format!("check --demo {fault} --params own.toml"))
            .exits(0)
            .says("not VTEX's figures");
    }
    sandbox
        .run("check --demo success-ends-mode --write-params own.toml")
        .exits(1)
        .says("0 figures");
    sandbox.run("check --demo success-ends-mode --params own.toml").exits(1);
    sandbox
        .run("fuzz --demo threshold-4 --cases 300 --write-params own.toml")
        .exits(1)
        .says("activates at 4 errors");
    sandbox.run("fuzz --demo threshold-4 --cases 300 --params own.toml").exits(0);
}

#[test]
fn an_early_retry_after_recovery_gets_a_hint_of_its_parameter() {
    let early = modeoff::parse_params("retry_after_recovery = true").unwrap();
    let text = whole_suite().run(|scenario| reference::run(scenario, &early).unwrap()).to_string();
    assert!(text.contains("`retry_after_recovery = true`"), "{text}");
    for (fault, is_allowed) in [
        ("recovery-flushes-held", true),
        ("extra-retry-uses-turn", true),
        ("extra-retry-moves-schedule", true),
        ("extra-retry-doubled", false),
        ("extra-retry-for-all", false),
        ("postponed-retry-requeued", false),
    ] {
        let gateway = faulty(&DemoGateway::default(), fault);
        assert_eq!(
            whole_suite().params(early.clone()).run(|it| gateway.run(it)).conforms(),
            is_allowed,
            "{fault}"
        );
    }
}

#[test]
fn one_fault_names_one_rule() {
    for (fault, rule) in [
        ("408-taken-for-a-4xx", "CM-1"),
        ("599-not-counted", "CM-1"),
        ("429-counted", "CM-2"),
        ("failed-webhook-missing-after-retry", "AR-12"),
        ("failed-webhook-missing", "AR-12"),
        ("activation-announced-twice", "CM-4"),
        ("threshold-6", "CM-4"),
        ("timeout-always-30s", "CM-3"),
        ("redirect-never-cancelled", "RP-14"),
    ] {
        assert_eq!(named(&examine(&faulty(&DemoGateway::default(), fault)).0), [rule], "{fault}");
    }
}

#[test]
fn a_late_success_that_ends_the_mode_is_named_and_shown_beside_other_faults() {
    let (report, _) =
        examine(&faulty(&with("error_window = '60s'\ntimeout = '25s'"), "success-ends-mode"));
    let case = report
        .cases
        .iter()
        .find(|it| it.id == "breaker/recovery/late-success-does-not-shorten")
        .unwrap();
    assert_eq!(case.broken_rule(), Some(RuleId::Cm9));
    assert!(case.findings[0].events.iter().any(|line| line.what == "replied approved"), "{case:?}");
}

#[test]
fn no_message_contradicts_itself() {
    let scope = Scope::everything();
    for name in ["held-payment-stays-held", "slow-start", "half-open-probe", "one-error-reopens"] {
        let gateway = faulty(&with("recovery = '270s'"), name);
        for scenario in (0..1500).map(|index| suite::generate::nth_scenario(0, index, &scope)) {
            let verdict =
                modeoff::model::judge::check(&scenario, &gateway.run(&scenario), &scope.params);
            assert_eq!(
                verdict.violations.iter().find(|it| it.message.contains("had 5 of 5")),
                None
            );
        }
    }
}

#[test]
fn a_rule_whose_cases_fail_under_another_name_does_not_read_as_none_failed() {
    let report = modeoff("check --demo threshold-6 --json").json();
    let row = |rule: &str| {
        report["rules"].as_array().unwrap().iter().find(|row| row["id"] == rule).unwrap().clone()
    };
    assert!(row("CM-1")["failed"].as_u64() > Some(0) && row("CM-1")["named"] == 0);

    let report = Sandbox::new().run("fuzz --demo threshold-6 --cases 500 --json").json();
    let cases = report["cases"].as_array().unwrap().iter();
    let merged: Vec<_> = cases
        .filter(|it| it["skipReason"] == "the failures look like those of another rule")
        .collect();
    let rows = report["rules"].as_array().unwrap();
    let has_failed = |case: &&serde_json::Value| {
        rows.iter().any(|row| row["id"] == case["rules"][0] && row["failed"] != 0)
    };
    assert!(!merged.is_empty() && merged.iter().all(has_failed), "{report:#}");
}

#[test]
fn an_error_that_counts_is_not_blamed_for_one_beside_it_that_does_not() {
    let gateway = faulty(&DemoGateway::default(), "connection-failure-not-counted");
    let (report, _) = examine(&faulty(&gateway, "abort-not-counted"));
    let blames = |text| report.causes.iter().any(|cause| cause.finding.message.contains(text));
    assert!(
        !blames("HTTP"),
        "{:?}",
        Vec::from_iter(report.causes.iter().map(|cause| &cause.finding.message))
    );
    assert_eq!(named(&report), ["CM-1"]);
}

#[test]
fn no_slack_is_offered_for_a_missing_timeout() {
    let gateway = faulty(&DemoGateway::default(), "no-timeout");
    let text = whole_suite().run(|scenario| gateway.run(scenario)).to_string();
    assert!(text.contains("CM-3") && !text.contains("--slack 27s"), "{text}");
}
