//! The suite, for a Rust implementation's own tests.

use crate::check::assess::Assessment;
use crate::report::{Report, Verdict, terminal};
use crate::suite::Scope;
use anyhow::anyhow;
use modeoff_model::{Event, Profile, Scenario, declines::Network, rules::Part};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The built-in cases that apply to an implementation. See the [crate](crate) for an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Suite(Scope);

/// How an implementation fared. It prints as `modeoff check` would.
#[derive(Debug)]
#[must_use]
pub struct Results(Report);

impl Suite {
    /// The cases for these parts, under the `contingency` profile.
    pub fn new(parts: &[Part]) -> Suite {
        let (parts, profiles) = (parts.to_vec(), vec![Profile::default()]);
        Suite(Scope { parts, profiles, networks: Vec::new(), log_plans: false })
    }

    /// Uses these profiles instead.
    pub fn profiles(self, profiles: &[Profile]) -> Suite {
        Suite(Scope { profiles: profiles.to_vec(), ..self.0 })
    }

    /// Adds the cases for these decline tables.
    pub fn networks(self, networks: &[Network]) -> Suite {
        Suite(Scope { networks: networks.to_vec(), ..self.0 })
    }

    /// Adds the cases in which each plan must be recorded as `planned`.
    pub fn log_plans(self) -> Suite {
        Suite(Scope { log_plans: true, ..self.0 })
    }

    /// Has `play` turn each scenario into a trace, and judges that. A panic fails its case.
    pub fn run(&self, mut play: impl FnMut(&Scenario) -> Vec<Event>) -> Results {
        let (mut report, mut assessment) =
            (Report::new("check", "a function"), Assessment::default());
        for (place, vector) in crate::suite::all().iter().enumerate() {
            if let Some(reason) = vector.needs.unmet(&self.0) {
                assessment.skip(place, vector, &reason);
                continue;
            }
            let trace = catch_unwind(AssertUnwindSafe(|| play(&vector.scenario)));
            let trace = trace.map_err(|_| anyhow!("the implementation panicked"));
            assessment.judge(place, vector, &self.0.parts, trace);
        }
        assessment.finish(&mut report);
        report.make_harmless();
        Results(report)
    }
}

impl Results {
    /// Whether some cases ran, and all of those passed.
    pub fn conforms(&self) -> bool {
        self.0.verdict() == Verdict::Pass
    }

    /// The id of each case that failed, with the rule that it names. A panic names none.
    pub fn failures(&self) -> impl Iterator<Item = (&str, Option<modeoff_model::RuleId>)> {
        let failed = self.0.cases.iter().filter(|case| !case.findings.is_empty());
        failed.map(|case| (case.id.as_str(), case.broken_rule()))
    }

    /// Panics with the whole report unless the implementation [conforms](Results::conforms).
    #[track_caller]
    pub fn assert_conforms(&self) {
        assert!(self.conforms(), "\n{self}");
    }
}

impl std::fmt::Display for Results {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        anstream::adapter::strip_str(&terminal(&self.0, false)).fmt(f)
    }
}
