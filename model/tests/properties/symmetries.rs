//! Changes to a scenario whose effect on the trace is known without knowing the trace.

use crate::generate::{self, Figures};
use crate::runner::for_all;
use modeoff_model::{Event, Fact, Scenario, Span, Time};
use proptest::prelude::*;
use proptest::sample::Index;
use std::collections::BTreeSet;

/// CM-5.
#[test]
fn connectors_do_not_affect_each_other() {
    for_all(300, generate::gateway(Figures::Either), |case| {
        let together = case.full_trace();
        let Scenario::Gateway(all) = &case.scenario else { unreachable!() };
        for name in
            BTreeSet::from_iter(all.payments.iter().map(|payment| payment.connector.as_str()))
        {
            let mut alone = case.clone();
            let Scenario::Gateway(scenario) = &mut alone.scenario else { unreachable!() };
            scenario.payments.retain(|payment| payment.connector.as_str() == name);
            let is_own = |event: &&Event| match &event.fact {
                Fact::Payment { payment, .. } => scenario.payments.iter().any(|p| p.id == *payment),
                _ => event.subject() == name,
            };
            let share: Vec<_> = together.iter().filter(is_own).cloned().collect();
            // Within its millisecond, a recovery is listed after the first input of any connector.
            let apart = |trace: Vec<Event>| -> (Vec<_>, Vec<_>) {
                trace.into_iter().partition(|event| event.payment().is_some())
            };
            assert_eq!(apart(alone.full_trace()), apart(share), "{name}");
        }
    });
}

#[test]
fn shifting_time_shifts_the_trace() {
    let shift = prop_oneof![1..1000u64, 1..2_000_000_000_000u64].prop_map(Span);
    for_all(300, (generate::either(Figures::Either), shift), |(case, shift)| {
        let mut later = case.ending_at(case.scenario.until() + shift);
        match &mut later.scenario {
            Scenario::Gateway(scenario) => scenario.payments.iter_mut().for_each(|payment| {
                payment.at.0 += shift.0;
                payment.callbacks.iter_mut().for_each(|callback| callback.at.0 += shift.0);
            }),
            Scenario::Rescue(it) => it.payments.iter_mut().for_each(|p| p.at.0 += shift.0),
            _ => unreachable!(),
        }
        let mut expected = case.full_trace();
        expected.iter_mut().for_each(|event| event.at.0 += shift.0);
        assert_eq!(later.full_trace(), expected);
    });
}

#[test]
fn a_shorter_run_gives_a_prefix() {
    for_all(300, (generate::either(Figures::Either), any::<Index>()), |(case, cut)| {
        let whole = case.full_trace();
        let moment = cut.get(&whole).at;
        for until in [moment, Time(moment.0.saturating_sub(1))] {
            let length = whole.partition_point(|event| event.at <= until);
            assert_eq!(case.ending_at(until).full_trace(), whole[..length], "until {until}");
        }
    });
}
