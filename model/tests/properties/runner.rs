//! Runs proptest and quickcheck repeatably.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use quickcheck::{Gen, QuickCheck, Testable};

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

fn seed() -> u64 {
    setting("PROPTEST_RNG_SEED").unwrap_or(336)
}

/// Tries `property`, which panics to object, on at least `cases` values.
pub(crate) fn for_all<S: Strategy>(cases: u32, values: S, property: impl Fn(S::Value)) {
    let config = Config {
        cases: cases.max(setting("PROPTEST_CASES").unwrap_or(0)),
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&values, |value| {
        property(value);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
}

pub(crate) fn quickcheck(property: impl Testable) {
    let cases = setting("PROPTEST_CASES").unwrap_or(0).max(2000);
    let generator = Gen::from_size_and_seed(16, seed());
    QuickCheck::new().rng(generator).tests(cases).max_tests(cases).quickcheck(property);
}
