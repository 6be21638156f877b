//! The cases, the files that hold them, and random scenarios.

mod cases;
#[cfg(feature = "cli")]
pub mod file;
pub mod generate;
mod needs;

mod scale;
pub mod shrink;
pub mod story;

pub use cases::{all, at};
pub(crate) use cases::{checkout, live_at, made_for, shorthand};
pub use needs::{Feature, Scope};
pub(crate) use needs::{LOG_PLANS, Needs, feature_for};

use modeoff_common::report::Label;
use modeoff_model::{RuleId, Scenario, rules::Part};
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Vector {
    pub id: String,
    /// The rules that it is for, the main one first.
    pub rules: Vec<RuleId>,
    /// The bug that it catches, in a sentence.
    pub catches: String,
    pub needs: Needs,
    pub scenario: Scenario,
}

impl Vector {
    /// A case whose scenario an implementation of only `parts` can play.
    pub fn new(
        id: impl Into<String>,
        rules: &[RuleId],
        catches: impl Into<String>,
        parts: &[Part],
        scenario: Scenario,
    ) -> Vector {
        let needs = Needs::of(&scenario, parts);
        Vector { id: id.into(), rules: rules.to_vec(), catches: catches.into(), needs, scenario }
    }

    /// The case as a filter sees it.
    pub(crate) fn label(&self) -> Label<'_> {
        (&self.id, &self.rules)
    }
}

/// A SHA-256 digest of some cases, in hexadecimal.
pub(crate) fn digest(cases: &impl Serialize) -> String {
    let json = serde_json::to_vec(cases).unwrap_or_default();
    modeoff_common::text::sha256(json)
}
