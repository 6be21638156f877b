//! A scenario, with the figures that it is played under.

use modeoff_model::judge::{self, Judge, Record, Verdict};
use modeoff_model::{Event, Params, Scenario, Time, limits, reference};
use std::fmt;

#[derive(Clone)]
pub(crate) struct Case {
    pub scenario: Scenario,
    pub params: Params,
}

impl Case {
    /// The reference's trace, as an adapter must give it.
    pub(crate) fn trace(&self) -> Vec<Event> {
        reference::run(&self.scenario, &self.params).unwrap()
    }

    /// Whether it has some events, and few enough, even if it ran to the end of time.
    pub(crate) fn is_short(&self) -> bool {
        let Case { scenario, params } = self.ending_at(Time(limits::TIME));
        reference::play_at_most(20_000, &scenario, &params, || false, drop).is_ok()
            && !self.trace().is_empty()
    }

    /// The same with the optional events.
    pub(crate) fn full_trace(&self) -> Vec<Event> {
        let mut trace = vec![];
        reference::play(&self.scenario, &self.params, |effect| trace.push(effect.event)).unwrap();
        trace
    }

    pub(crate) fn check(&self, trace: &[Event]) -> Verdict {
        judge::check(&self.scenario, trace, &self.params)
    }

    /// Judges a trace as a log, without the scenario.
    pub(crate) fn audit(&self, trace: &[Event], record: Record) -> Verdict {
        let mut judge = match &self.scenario {
            Scenario::Gateway(it) => Judge::gateway(it.profile, &self.params, record),
            Scenario::Rescue(it) => Judge::rescue(it.account(), &self.params, record),
            _ => unreachable!(),
        };
        trace.iter().enumerate().for_each(|(index, event)| judge.observe(index, event));
        judge.finish()
    }

    pub(crate) fn ending_at(&self, until: Time) -> Case {
        let mut case = self.clone();
        match &mut case.scenario {
            Scenario::Gateway(it) => it.until = until,
            Scenario::Rescue(it) => it.until = until,
            _ => unreachable!(),
        }
        case
    }
}

/// A failure shows JSON that `modeoff simulate` takes.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&serde_json::to_string(&self.scenario).unwrap())?;
        if self.params != Params::default() {
            write!(f, " under {:?}", self.params)?;
        }
        Ok(())
    }
}

#[track_caller]
pub(crate) fn assert_conforms(verdict: &Verdict, what: impl fmt::Display) {
    if let Some(violation) = verdict.violations.first() {
        panic!("{what}: {}: {}", violation.rule, violation.message);
    }
}
