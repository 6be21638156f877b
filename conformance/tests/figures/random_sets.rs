//! The demo's faults and legitimate variants sort in the same way at any figures.

use super::{unfound, whole_suite};
use fastrand::Rng;
use modeoff::model::{Count, Params, Seconds, Span, judge, reference, rules::Part};
use modeoff_demos::gateway::{DemoGateway, variants};
use modeoff_gateways::suite::{Scope, generate::nth_scenario};

fn sets() -> impl Iterator<Item = (String, Params)> {
    let count = std::env::var("MODEOFF_SETS").map_or(4, |text| text.parse().unwrap());
    (0..count).map(|seed| {
        let text = random_file(&mut Rng::with_seed(seed));
        let params = modeoff::parse_params(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        (text, params)
    })
}

/// No figure is one that a fault is named after, since that fault would then be none.
fn random_file(rng: &mut Rng) -> String {
    let (fast, most) = (rng.u64(61..600), rng.u64(5..9));
    let (hourly, timeout) = (fast * rng.u64(4..12) + 7, rng.u64(3..19));
    let day = hourly * rng.u64(10..30);
    let waits = [1, 3, 9, 27].map(|times| format!("\"{}ms\"", times * 700 + rng.u64(..200)));
    format!(
        "error_threshold = {}\nerror_window = \"{}s\"\nrecovery = \"{}s\"\n\
         contingency_timeout = \"{timeout}s\"\nmode_off_timeout = \"{}s\"\n\
         fast_interval = \"{fast}s\"\nfast_band = [\"{fast}s\", \"{hourly}s\"]\n\
         hourly_interval = \"{hourly}s\"\nday = \"{day}s\"\nslow_interval = \"{}s\"\n\
         null_interval = \"{}s\"\nnull_retries = {}\ndefault_attempts = {}\nmost_attempts = {most}\n\
         rescue_waits = [{}]\ncard_memory = \"{}d\"\n",
        [3, 5, 7, 8, 10, 12, 20][rng.usize(..7)],
        rng.u64(30..1200),
        rng.u64(30..1200),
        timeout + rng.u64(21..40),
        hourly * 3,
        fast * 3,
        rng.u64(5..200),
        [3, 5][rng.usize(..2)],
        waits.join(", "),
        rng.u64(11..60),
    )
}

#[test]
fn the_reference_and_every_variant_pass() {
    for (text, params) in sets() {
        let (suite, usual) =
            (whole_suite().params(params.clone()), DemoGateway::default().with_params(&params));
        let results = suite.run(|scenario| reference::run(scenario, &params).unwrap());
        assert!(results.conforms(), "{text}{results}");
        for variant in variants() {
            let gateway = usual.with_variant(variant);
            let results = suite.run(|scenario| gateway.run(scenario));
            assert!(results.conforms(), "{}\n{text}{results}", variant.name);
        }
    }
}

#[test]
fn every_fault_fails() {
    for (text, params) in sets() {
        assert_eq!(
            unfound(&DemoGateway::default().with_params(&params), &params),
            [""; 0],
            "{text}"
        );
    }
}

#[test]
fn a_figure_that_is_off_by_one_step_fails() {
    let steps: [fn(&mut Params); 10] = [
        |it| it.error_threshold.0 += 1,
        |it| it.error_threshold.0 -= 1,
        |it| it.error_window.0 += 2,
        |it| it.error_window.0 -= 1,
        |it| it.null_retries.0 += 1,
        |it| it.null_retries.0 -= 1,
        |it| it.fast_band.1.0 += 1,
        |it| it.day.0 -= 1,
        |it| it.most_attempts.0 += 1,
        |it| it.default_attempts.0 -= 1,
    ];
    for (text, params) in sets() {
        for (nth, step) in steps.iter().enumerate() {
            let mut other = params.clone();
            step(&mut other);
            let results =
                whole_suite().params(params.clone()).run(|it| reference::run(it, &other).unwrap());
            assert!(!results.conforms(), "step {nth}\n{text}");
        }
    }
}

#[test]
fn random_scenarios_keep_to_the_parts_and_pass_legitimate_gateways() {
    for (text, params) in sets().chain(extremes()) {
        let mut rng = Rng::with_seed(0);
        for parts in [Part::ALL, &[Part::Breaker], &[Part::Retry]] {
            let scope =
                Scope { parts: parts.to_vec(), params: params.clone(), ..Scope::everything() };
            for scenario in (0..100).map(|index| nth_scenario(0, index, &scope)) {
                let trace =
                    DemoGateway::any_legitimate(&mut rng).with_params(&params).run(&scenario);
                let verdict = judge::check(&scenario, &trace, &params);
                assert!(
                    scope.surely_holds(&scenario) && scenario.validate().is_ok(),
                    "{text}{scenario:?}"
                );
                assert!(
                    verdict.conforms() || trace.len() == 50_000,
                    "{text}{:?}",
                    verdict.violations[0]
                );
            }
        }
    }
}

fn extremes() -> impl Iterator<Item = (String, Params)> {
    [
        "error_threshold = 1",
        "error_threshold = 2\nerror_window = '1s'\nrecovery = '1s'\ntimeout = '100ms'",
        "error_threshold = 50\nerror_window = '1d'\nrecovery = '10s'",
        "error_window = '10s'\nrecovery = '2h'\nretry_after_recovery = true",
        "retry_after_recovery = true",
        "timeout = '1s'\nfast_interval = '1s'\nhourly_interval = '2s'\nnull_retries = 1\nfast_band = ['0s', '0s']\nday = '1s'",
        "fast_interval = '1d'\nhourly_interval = '1m'\ninterval_percent = 0\nrecovery_percent = 0",
        "default_attempts = 1\nmost_attempts = 1\nrescue_waits = ['1h']\ncard_memory = '1s'",
        "most_attempts = 12\nrescue_waits = ['2s']\nsoft_codes = ['51', 'fraud', 'A/b', 'a_B']",
        "soft_codes = ['05']\nhard_codes = ['insufficient_funds']",
    ]
    .into_iter()
    .map(|text| (format!("{text}\n"), modeoff::parse_params(text).unwrap()))
}

#[test]
fn figures_at_the_ends_of_their_ranges_give_a_suite_that_works() {
    for (text, params) in extremes() {
        let cases = modeoff_gateways::suite::at(&params);
        let ids = std::collections::HashSet::<_>::from_iter(cases.iter().map(|case| &case.id));
        assert_eq!(ids.len(), cases.len(), "{text}");
        let results = whole_suite()
            .params(params.clone())
            .run(|scenario| reference::run(scenario, &params).unwrap());
        assert!(results.conforms(), "{text}{results}");
        let published =
            whole_suite().params(params).run(|it| reference::run(it, &Params::default()).unwrap());
        assert_eq!(published.conforms(), text == "retry_after_recovery = true\n", "{text}");
    }
}

#[test]
fn figures_that_cannot_be_used_run_no_case() {
    let mut params = Params::default();
    (params.error_threshold, params.day, params.recovery) = (Count(0), Seconds(0), Span::ZERO);
    let results = whole_suite().params(params).run(|_| unreachable!());
    assert!(!results.conforms() && results.to_string().contains("error_threshold: must be from 1"));
    assert!(!whole_suite().slack(Span::minutes(2)).run(|_| unreachable!()).conforms());
}
