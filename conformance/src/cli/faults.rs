//! The faults that the demos can show, for `--demo list` and `modeoff rules --faults`.

use super::output::answer;
use anyhow::Result;
use modeoff_demos::connector::{Flaw, flaws};
use modeoff_demos::gateway::{Fault, faults};
use modeoff_model::RuleId;
use serde_json::json;
use std::process::ExitCode;

/// What `--demo` takes in place of a fault's name.
pub(crate) const LIST: &str = "list";

pub(crate) fn of_gateway(rule: Option<RuleId>, as_json: bool) -> Result<ExitCode> {
    let wanted = || faults().iter().filter(|it| rule.is_none_or(|id| id == it.rule));
    let line = |it: &Fault| format!("{:6} {:34} {}\n", it.rule, it.name, it.mistake);
    let entry = |it: &Fault| json!({"name": it.name, "rule": it.rule, "mistake": it.mistake});
    let entries = json!({"faults": Vec::from_iter(wanted().map(entry))});
    answer(as_json, entries, &wanted().map(line).collect::<String>())
}

pub(crate) fn of_connector(as_json: bool) -> Result<ExitCode> {
    let line = |it: &Flaw| format!("{:38} {}\n", it.name, it.description);
    let entry = |it: &Flaw| json!({"name": it.name, "check": it.check, "mistake": it.description});
    let entries = json!({"faults": Vec::from_iter(flaws().iter().map(entry))});
    answer(as_json, entries, &flaws().iter().map(line).collect::<String>())
}
