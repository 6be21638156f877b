//! The suite's generator of scenarios, with proptest for its dice.

mod params;
pub(crate) mod values;

use crate::case::Case;
use modeoff_common::dice::Dice;
use modeoff_gateways::suite::{Scope, generate};
use modeoff_model::{Params, rules::Part};
use proptest::collection::vec;
use proptest::prelude::*;

/// Which figures a case is played under.
#[derive(Clone, Copy)]
pub(crate) enum Figures {
    Published,
    Random,
    Either,
}

impl Figures {
    fn params(self) -> BoxedStrategy<Params> {
        match self {
            Figures::Published => Just(Params::default()).boxed(),
            Figures::Random => params::any().boxed(),
            Figures::Either => prop_oneof![Just(Params::default()), params::any()].boxed(),
        }
    }
}

/// Rolls that proptest has drawn. As they shrink, so does the scenario.
#[derive(Debug)]
struct Rolls(std::vec::IntoIter<u64>);

impl Dice for Rolls {
    fn below(&mut self, bound: u64) -> u64 {
        self.0.next().unwrap_or(0) % bound
    }
}

fn case(figures: Figures, parts: &'static [Part]) -> impl Strategy<Value = Case> {
    let rolls = |count| vec(any::<u64>(), count).prop_map(|rolls| Rolls(rolls.into_iter()));
    (figures.params(), rolls(600), vec(rolls(8), 0..12))
        .prop_map(|(params, mut dice, edits)| {
            let (parts, requests, features) = (parts.to_vec(), Vec::new(), Vec::new());
            let scope = Scope { parts, requests, features, params, ..Scope::everything() };
            let mut scenario = generate::scenario(&mut dice, &scope);
            for mut dice in edits {
                generate::edit(&mut dice, &mut scenario, &scope);
            }
            Case { scenario, params: scope.params }
        })
        .prop_filter("an edit has asked for a plan without end", Case::is_short)
}

pub(crate) fn gateway(figures: Figures) -> impl Strategy<Value = Case> {
    case(figures, &[Part::Breaker, Part::Retry])
}

pub(crate) fn rescue(figures: Figures) -> impl Strategy<Value = Case> {
    case(figures, &[Part::Rescue])
}

pub(crate) fn either(figures: Figures) -> impl Strategy<Value = Case> {
    case(figures, Part::ALL)
}
