//! `--waive`: rules whose violations are reported, and fail nothing.

use super::{Finding, Report, Severity};
use crate::text::{count, list};
use modeoff_model::{RuleId, judge::Verdict, rules::Part};
use std::collections::BTreeMap;

/// For each waived rule that was broken: how often, and the first time in a sentence.
#[derive(Default)]
pub struct Waivers(BTreeMap<RuleId, (u64, String)>);

impl Waivers {
    pub fn add(&mut self, verdict: &Verdict) {
        for (first, times) in &verdict.waived {
            self.count(first.rule, times.0, &first.message);
        }
    }

    pub fn count(&mut self, rule: RuleId, times: u64, message: &str) {
        self.0.entry(rule).or_insert_with(|| (0, message.into())).0 += times;
    }

    /// Names the waived rules on the verdict's line, and says what became of each.
    pub fn describe(&self, waived: &[RuleId], report: &mut Report) {
        if waived.is_empty() {
            return;
        }
        report.reserve(format!("{} waived", list(waived)));
        for (rule, (times, first)) in &self.0 {
            report.fact(
                "Waived",
                format!("{} of {rule}. The first: {first}", count(*times as usize, "violation")),
            );
        }
        let loses_track = |rule: &RuleId| {
            *rule != RuleId::Ar11
                && rule.part() != Some(Part::Breaker)
                && !matches!(rule.as_str().get(..2), Some("CN" | "AQ"))
        };
        if self.0.keys().any(loses_track) {
            report.fact("Not judged", "after a waived violation, the payment's further retries and operations. Contingency Mode and the card networks' limits still were");
        }
        let times = |rule| self.0.get(rule).map_or(0, |(times, _)| *times);
        report.field(
            "waived",
            Vec::from_iter(
                waived
                    .iter()
                    .map(|rule| serde_json::json!({"rule": rule, "violations": times(rule)})),
            ),
        );
    }
}

impl Finding {
    /// The same, as a warning.
    pub fn waived(self) -> Finding {
        Finding {
            severity: Severity::Warning,
            is_waived: true,
            message: format!("Waived: {}", self.message),
            ..self
        }
    }
}
