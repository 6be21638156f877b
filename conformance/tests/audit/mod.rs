//! `modeoff audit`, through the binary.

mod bad_rows;
mod declines;
mod exports;
mod formats;
mod misreadings;
mod names;
mod outside_logs;
mod repeats;
mod requests;
mod reshaping;
mod transaction;
mod unread;
mod verdicts;

use crate::support::{Run, Sandbox};
use serde_json::Value;

const JSON_LINES: &str = include_str!("../../samples/gateway.jsonl");
const TABLE: &str = include_str!("../../samples/gateway.csv");
const RESCUE_TABLE: &str = include_str!("../../samples/rescue.csv");

fn audit(log: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("log", log);
    sandbox.run(&format!("audit log {flags}"))
}

fn parse_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn to_lines(events: &[impl serde::Serialize]) -> String {
    events.iter().map(|event| serde_json::to_string(event).unwrap() + "\n").collect()
}

/// What the reference does in a what-if.
fn simulated(flags: &str) -> Vec<Value> {
    parse_lines(&crate::support::modeoff(&format!("simulate --trace - {flags}")).exits(0).stdout)
}

/// The case with this id.
#[track_caller]
fn case<'a>(report: &'a Value, id: &str) -> &'a Value {
    report["cases"].as_array().unwrap().iter().find(|case| case["id"] == id).expect(id)
}
