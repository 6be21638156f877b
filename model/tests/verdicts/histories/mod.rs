//! Short histories of a connector, written out on both sides of each line that its judge draws.
//!
//! `cases.txt` has them, and `notation` describes it.

mod notation;

use modeoff_model::connector::judge::{Weight, judge};
use modeoff_model::connector::{Bound, History, PaymentNo, Totals};
use std::collections::BTreeSet;

/// The first payment's money, as the acquirer has it at least.
fn books(history: &History) -> String {
    let totals = history.state(PaymentNo(0)).books.totals(Bound::Least).unwrap_or_default();
    let Totals { captured, refunded, released, .. } = totals;
    let [captured, refunded, released] = [captured, refunded, released].map(|sum| sum.rounded(0));
    format!("captured {captured}, refunded {refunded}, released {released}")
}

#[test]
fn each_gets_the_verdict_that_is_written_under_it() {
    let mut surprises = Vec::new();
    for case in notation::cases(include_str!("cases.txt")) {
        let verdict = judge(&case.history, &case.settings);
        let found = BTreeSet::from_iter(verdict.causes().map(|cause| {
            let mark = if cause.weight == Weight::Warning { "?" } else { "" };
            format!("{}{mark}", serde_json::json!(cause.defect).as_str().unwrap())
        }));
        let found = match case.expected.as_str() {
            sums if sums.starts_with("captured") => books(&case.history),
            _ if found.is_empty() => "pass".into(),
            _ => Vec::from_iter(found).join(" "),
        };
        if found != case.expected {
            surprises.push(format!("line {}: {found}, and not {}", case.line, case.expected));
        }
    }
    assert!(surprises.is_empty(), "\n{}", surprises.join("\n"));
}
