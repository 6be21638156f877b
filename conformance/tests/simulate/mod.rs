//! `modeoff simulate`, through the binary.

mod bad_input;
mod hazards;
mod story;
mod what_if;

use crate::support::{Run, Sandbox};
use serde_json::{Value, json};

fn sample(line: &str) -> Run {
    Sandbox::with_samples().run(&format!("simulate {line}"))
}

fn simulate(scenario: &Value, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("s.json", scenario.to_string());
    sandbox.run(&format!("simulate s.json {flags}"))
}

/// A scenario of one day, with one credit card payment that has these fields too.
fn one_payment(fields: Value) -> Value {
    let mut payment = json!({"id": "p1", "at": 0, "connector": "acme", "method": "credit_card"});
    payment.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    json!({"kind": "gateway", "until": 86_400_000, "payments": [payment]})
}
