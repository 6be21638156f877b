//! Own figures, slack, and the causes of failures.

mod causes;
mod coverage;
mod files;
mod random_sets;
mod slack;

use crate::support::whole_suite::whole_suite;
use modeoff::model::{Params, judge};
use modeoff_demos::gateway::{DemoGateway, faults};
use modeoff_gateways::suite::Vector;

/// The faults that no case fails, when `gateway` has them.
fn unfound(gateway: &DemoGateway, params: &Params) -> Vec<&'static str> {
    let cases = modeoff_gateways::suite::at(params);
    let is_found = |fault: &&modeoff_demos::gateway::Fault| {
        let faulty = gateway.with_fault(fault);
        let fails = |case: &&Vector| {
            !judge::check(&case.scenario, &faulty.run(&case.scenario), params).conforms()
        };
        let (own, others): (Vec<_>, Vec<_>) =
            cases.iter().partition(|case| case.rules.contains(&fault.rule));
        own.iter().chain(&others).any(fails)
    };
    faults().iter().filter(|fault| !is_found(fault)).map(|fault| fault.name).collect()
}
