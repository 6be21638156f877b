//! The suite, for a Rust implementation's own tests.

use crate::check::assess::Assessment;
use crate::suite::{self, Feature, Scope};
use anyhow::Context;
use modeoff_common::params;
use modeoff_common::report::{Report, Verdict, terminal};
use modeoff_model::{
    Event, Params, Profile, RequestKind, Scenario, Span, declines::Network, rules::Part,
};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The built-in cases that apply to an implementation. The front page of `modeoff` has an example.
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
        Suite(Scope {
            parts,
            profiles,
            networks: Vec::new(),
            log_plans: false,
            requests: Vec::new(),
            features: Vec::new(),
            params: Params::default(),
            waived: Vec::new(),
        })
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

    /// Adds the cases whose payments have `requests` of these kinds.
    pub fn requests(self, kinds: &[RequestKind]) -> Suite {
        Suite(Scope { requests: kinds.to_vec(), ..self.0 })
    }

    /// Adds the cases whose payments have a `value`, and are settled, refunded and cancelled at the connector.
    pub fn operations(mut self) -> Suite {
        self.0.features.push(Feature::Operations);
        self
    }

    /// With [`operations`](Suite::operations), adds the cases in which a payment must be settled by itself.
    pub fn auto_settle(mut self) -> Suite {
        self.0.features.push(Feature::AutoSettle);
        self
    }

    /// Makes the cases at these figures, and judges by them. [`parse_params`](modeoff_common::params::parse_params)
    /// reads a file of them.
    pub fn params(self, mut params: Params) -> Suite {
        params.leeway.latency = params.leeway.latency.max(self.0.params.leeway.latency);
        Suite(Scope { params, ..self.0 })
    }

    /// Lets each action be late by this much: at most a fifth of the window and of the recovery.
    pub fn slack(mut self, slack: Span) -> Suite {
        self.0.params.leeway.latency = slack;
        self
    }

    /// Has `play` turn each scenario into a trace, and judges that. A panic fails its case. After a
    /// failure, `play` gets some more scenarios, which measure the implementation's figures.
    ///
    /// If the figures or the slack cannot be used, no case runs, and the results say why.
    pub fn run(&self, mut play: impl FnMut(&Scenario) -> Vec<Event>) -> Results {
        let (mut report, figures) = (Report::new("check", "a function"), self.0.params.clone());
        let usable = figures.validate().map_err(|invalid| invalid.to_string());
        if let Err(why) =
            usable.and_then(|()| params::with_slack(figures.clone(), figures.leeway.latency))
        {
            report.problems.push(why);
            report.make_harmless();
            return Results(report);
        }
        params::record(&figures, &mut report);
        let mut assessment = Assessment::new(&self.0, false);
        let mut play = |scenario: &Scenario| catch_unwind(AssertUnwindSafe(|| play(scenario))).ok();
        for (place, vector) in suite::at(&figures).iter().enumerate() {
            match vector.needs.unmet(&self.0) {
                Some(reason) => assessment.skip(place, vector, &reason),
                None => assessment.judge(
                    place,
                    vector,
                    play(&vector.scenario).context("the implementation panicked"),
                ),
            }
        }
        assessment.finish(&mut report, false, &mut play);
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
