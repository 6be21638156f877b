//! The list of rules, and the tolerances that the open ones publish.

use modeoff_model::rules::{self, Basis, Part};
use modeoff_model::{Params, RuleId, Span};

#[test]
fn the_ids_and_their_parts() {
    let families = [
        ("CM", 12, Some(Part::Breaker)),
        ("RP", 19, Some(Part::Retry)),
        ("AR", 12, Some(Part::Rescue)),
        ("DC", 4, Some(Part::Rescue)),
        ("TR", 3, None),
        ("CN", 19, None),
        ("OP", 4, None),
        ("AQ", 13, None),
    ];
    let expected = Vec::from_iter(families.into_iter().flat_map(|(family, count, part)| {
        (1..=count).map(move |n| (format!("{family}-{n}"), part))
    }));

    let actual = RuleId::ALL.iter().map(|id| (id.to_string(), id.part()));
    assert_eq!(Vec::from_iter(actual), expected);
}

#[test]
fn every_id_has_its_rule() {
    assert_eq!(Vec::from_iter(rules::all().map(|rule| rule.id)), RuleId::ALL);
    assert_eq!(Vec::from_iter(RuleId::ALL.iter().map(|id| id.rule().id)), RuleId::ALL);
}

#[test]
fn a_stated_rule_cites_a_source_and_an_open_one_says_what_is_open() {
    for rule in rules::all() {
        assert!(rule.basis != Basis::Stated || !rule.sources.is_empty(), "{}", rule.id);
        assert!(rule.basis != Basis::Open || rule.open.is_some(), "{}", rule.id);
    }
}

#[test]
fn the_leeway() {
    let leeway = Params::default().leeway;
    assert_eq!((leeway.recovery_percent, leeway.interval_percent), (10, 10));
    assert_eq!(
        leeway.rescue_waits.map(|(least, most)| (least.0, most.0)),
        [(750, 1250), (3000, 5000), (5000, 20_000), (5000, 80_000)]
    );
    assert_eq!(leeway.latency, Span(0));
}
