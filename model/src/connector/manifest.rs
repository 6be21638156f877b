//! What a connector says that it offers.

use super::{Answer, Given};
use crate::Span;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Manifest {
    pub answer: Answer,
    pub took: Span,
    /// `None` if it has no list of methods.
    pub methods: Option<Vec<Offered>>,
    pub custom_fields: Vec<CustomField>,
    pub metadata_fields: Vec<String>,
    /// The least and most hours of `autoSettleDelay`, if it has that.
    pub auto_settle_hours: Option<[Given<u64>; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Offered {
    pub name: String,
    pub allows_split: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct CustomField {
    pub kind: Option<String>,
    pub has_options: bool,
}
