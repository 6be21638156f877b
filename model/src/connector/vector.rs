//! A history with its right verdict, as a file in `vectors/connector/` has it.

use super::judge::{Defect, Settings, Verdict, Violation, Weight};
use super::{History, PaymentNo};
use crate::RuleId;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

pub const FORMAT: u64 = 1;

/// What passed between a gateway, a connector and its acquirer, and what is wrong in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ConnectorVector")]
pub struct Vector {
    pub format: u64,
    pub id: String,
    pub about: String,
    /// It is empty if the connector breaks no rule.
    pub verdict: BTreeSet<Finding>,
    pub settings: Settings,
    pub history: History,
}

/// A violation that no other accounts for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub struct Finding {
    pub rule: RuleId,
    pub defect: Defect,
    pub weight: Weight,
    /// `None` for the manifest.
    pub payment: Option<PaymentNo>,
}

impl Finding {
    pub fn all_of(verdict: &Verdict) -> BTreeSet<Finding> {
        let of = |&Violation { defect, weight, payment, .. }: &Violation| Finding {
            rule: defect.rule(),
            defect,
            weight,
            payment,
        };
        verdict.causes().map(of).collect()
    }
}
