//! What a connector says that it offers.

use super::{Answer, Given};
use crate::Span;

#[derive(Clone, Debug, Default)]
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

#[derive(Clone, Debug)]
pub struct Offered {
    pub name: String,
    pub allows_split: Option<String>,
}

#[derive(Clone, Debug)]
pub struct CustomField {
    pub kind: Option<String>,
    pub has_options: bool,
}
