//! A second implementation of the rules, which puts the judge to the test.
//!
//! It can be switched to any legitimate `Variant`, which the judge must pass, and to any named
//! `Fault`, which the judge must fail. It shares only types and decline tables with the model,
//! and repeats the figures on purpose: a shared constant would hide a shared mistake.

mod choices;
mod clock;
mod faults;
mod figures;
mod mutation;
mod operations;
mod payments;
mod rescue;
mod tampering;
mod variants;

pub use faults::{Fault, faults};
pub use mutation::Mutation;
pub(crate) use variants::Variant;
pub use variants::variants;

use choices::Choices;
use clock::Clock;
use faults::Mistakes;
use figures::Figures;
use modeoff_model::{Event, Params, Scenario, Span};

/// A gateway and a rescue engine. The default conforms.
#[derive(Clone, Debug, Default)]
pub struct DemoGateway {
    choices: Choices,
    mistakes: Mistakes,
    figures: Figures,
    /// The most that it takes to notice input or a timer.
    latency: Span,
}

impl DemoGateway {
    /// A conforming demo gateway that settles every open point at random.
    pub fn any_legitimate(rng: &mut fastrand::Rng) -> DemoGateway {
        DemoGateway { choices: Choices::random(rng), ..DemoGateway::default() }
    }

    /// This demo gateway with `fault`, in place of any that it had.
    #[must_use]
    pub fn with_fault(&self, fault: &Fault) -> DemoGateway {
        DemoGateway { mistakes: fault.switch, ..self.clone() }
    }

    #[must_use]
    pub fn with_mutation(&self, mutation: Mutation) -> DemoGateway {
        DemoGateway {
            mistakes: Mistakes { mutation: Some(mutation), ..Mistakes::NONE },
            ..self.clone()
        }
    }

    /// This demo gateway with `variant`. Its other choices stay as they were.
    #[must_use]
    pub fn with_variant(&self, variant: &Variant) -> DemoGateway {
        let mut gateway = self.clone();
        (variant.apply)(&mut gateway.choices);
        gateway
    }

    /// This demo gateway with other figures. A fault that is named after a figure keeps that one.
    #[must_use]
    pub fn with_params(&self, params: &Params) -> DemoGateway {
        DemoGateway { figures: Figures(params.clone()), ..self.clone() }
    }

    /// This demo gateway, late by up to `latency` at each step.
    #[must_use]
    pub fn with_latency(&self, latency: Span) -> DemoGateway {
        DemoGateway { latency, ..self.clone() }
    }

    /// Plays a valid scenario. The trace is the same every time, and is cut at 50,000 events.
    pub fn run(&self, scenario: &Scenario) -> Vec<Event> {
        let until = scenario.until();
        let mut trace = match scenario {
            Scenario::Gateway(scenario) => {
                operations::add(self, scenario, payments::play(scenario, Clock::new(self, until)))
            }
            Scenario::Rescue(scenario) => rescue::play(scenario, Clock::new(self, until)),
            _ => Vec::new(),
        };
        tampering::apply(self.mistakes.tr, &mut trace, until);
        trace.truncate(clock::MOST_EVENTS);
        trace
    }
}
