//! A gateway that is a little late.

use super::{unfound, whole_suite};
use crate::support::modeoff;
use modeoff::model::{Params, RuleId, Span};
use modeoff_demos::gateway::{DemoGateway, faults, variants};

fn slack(span: Span) -> Params {
    let mut params = Params::default();
    params.leeway.latency = span;
    params
}

#[test]
fn a_late_gateway_passes_with_its_latency_as_slack_and_is_told_that_without() {
    for (latency, flag) in [(Span(5), "5ms"), (Span(250), "250ms"), (Span(2000), "2s")] {
        let late = DemoGateway::default().with_latency(latency);
        whole_suite().slack(latency).run(|scenario| late.run(scenario)).assert_conforms();
        let report = whole_suite().run(|scenario| late.run(scenario)).to_string();
        assert!(report.contains(&format!("It acts late, by up to {flag}.")), "{report}");
        assert!(!report.contains("the rules say"), "{report}");
    }
}

#[test]
fn every_variant_may_be_late_too() {
    for variant in variants() {
        let late = DemoGateway::default().with_variant(variant).with_latency(Span(5));
        let results = whole_suite().slack(Span(5)).run(|scenario| late.run(scenario));
        assert!(results.conforms(), "{}\n{results}", variant.name);
    }
}

#[test]
fn a_late_action_is_shown_with_the_flag_that_allows_it() {
    let line = "check --demo first-attempt-next-tick --only breaker/trace/prompt";
    let run = modeoff(line)
        .exits(1)
        .says("p1 has \"sent\" at 0.008s, which is 1ms late: it was due by 0.007s.");
    run.says("← 1ms late").says("`--slack 1ms`");
    modeoff(&format!("{line} --slack 1ms")).exits(0).says("Slack: 1ms");
    modeoff("fuzz --demo finish-next-tick --cases 200 --slack 1ms").exits(0);
    modeoff("check --demo retry-too-late --only RP-6").exits(1).says("which is 1ms late");
    assert!(!modeoff("check --demo retry-too-early --only RP-6").exits(1).stdout.contains("late"));
    modeoff("check --demo --slack 61s").exits(2).says("more than 1m");
}

/// Whether a fault is that something comes a millisecond or two early or late.
fn is_of_timing(name: &str) -> bool {
    [
        "too-early",
        "too-late",
        "next-tick",
        "ends-early",
        "ends-late",
        "cancels-early",
        "wait-too-",
        "bar-too-short",
        "wait-no-longer",
        "stops-before-until",
    ]
    .iter()
    .any(|words| name.contains(words))
}

#[test]
fn slack_lets_through_only_faults_of_a_few_milliseconds() {
    let through = unfound(&DemoGateway::default(), &slack(Span(50)));
    println!("50 ms of slack lets {} faults through: {through:?}", through.len());
    assert_eq!(Vec::from_iter(through.into_iter().filter(|name| !is_of_timing(name))), [""; 0]);
}

#[test]
fn no_slack_lets_a_wrong_threshold_window_or_count_through() {
    use RuleId::*;
    let of_figures = |name: &&str| {
        let fault = faults().iter().find(|fault| fault.name == *name).unwrap();
        [Cm1, Cm2, Cm4, Cm5, Cm6, Rp1, Rp2, Rp3, Rp4, Rp5, Ar5, Dc4].contains(&fault.rule)
    };
    for span in [Span(5), Span::seconds(1), Span::seconds(10), Span::seconds(60)] {
        let through = unfound(&DemoGateway::default(), &slack(span));
        assert_eq!(Vec::from_iter(through.into_iter().filter(of_figures)), [""; 0], "{span}");
    }
}

#[test]
fn a_late_gateway_with_a_wrong_window_still_fails() {
    for window in [299, 301] {
        let mut own = Params::default();
        own.error_window = Span::seconds(window);
        let late = DemoGateway::default().with_params(&own).with_latency(Span(50));
        let report = whole_suite().slack(Span(50)).run(|scenario| late.run(scenario)).to_string();
        assert!(report.contains(&format!("activates at 5 errors in {window} s")), "{report}");
    }
}
