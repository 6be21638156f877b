//! The cases, and the files that hold them.

mod cases;
pub mod export;
pub mod file;
mod needs;

pub use cases::all;
pub use needs::Needs;

use crate::selection::Label;
use modeoff_model::rules::Part;
use modeoff_model::{RuleId, Scenario};
use serde::Serialize;

/// One case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Vector {
    /// Its permanent id.
    pub id: String,
    /// The rules that it is for, the main one first.
    pub rules: Vec<RuleId>,
    /// The bug that it catches, in a sentence.
    pub catches: String,
    /// What an adapter must have declared.
    pub needs: Needs,
    /// What is played.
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
    pub fn label(&self) -> Label<'_> {
        (&self.id, &self.rules)
    }
}

/// A SHA-256 digest of some cases, in hexadecimal.
pub fn digest(cases: &impl Serialize) -> String {
    let json = serde_json::to_vec(cases).unwrap_or_default();
    crate::text::sha256(json)
}
