//! Scenarios that crowd round the rules' boundaries, where uniform times would almost never land.

mod gateway;
mod params;
mod rescue;
pub mod values;

use crate::case::Case;
use modeoff_model::{Params, Scenario, Span, Time};
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Which figures a case is played under.
#[derive(Clone, Copy)]
pub enum Figures {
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

pub fn gateway(figures: Figures) -> impl Strategy<Value = Case> {
    figures.params().prop_flat_map(|params| {
        gateway::scenario(params)
            .prop_map(move |it| Case { scenario: Scenario::Gateway(it), params })
    })
}

pub fn rescue(figures: Figures) -> impl Strategy<Value = Case> {
    figures.params().prop_flat_map(|params| {
        rescue::scenario(params).prop_map(move |it| Case { scenario: Scenario::Rescue(it), params })
    })
}

pub fn either(figures: Figures) -> impl Strategy<Value = Case> {
    prop_oneof![2 => gateway(figures), 1 => rescue(figures)]
}

/// One of `spans`, or a millisecond to either side.
fn near(spans: Vec<Span>) -> impl Strategy<Value = Span> + Clone {
    (select(spans), select(&[1, 1, 1, 0, 2][..])).prop_map(|(span, by)| span + Span(by) - Span(1))
}

/// The time that is `gap` after one of the `earlier` ones. So payments come unsorted.
fn after_one_of(earlier: &[Time], anchor: Index, gap: Span) -> Time {
    if earlier.is_empty() { Time(0) + gap } else { *anchor.get(earlier) + gap }
}
