//! The checks, as data, and the paths that each comes to for one connector.

mod acquirer;
mod check;
mod families;
mod homologation;
mod paths;
mod resilience;
mod sources;

pub(crate) use acquirer::DAYS;
pub(crate) use check::{Check, Clock, Group, Note, Requires};
pub(crate) use paths::{decline_codes, sample};

use modeoff_common::report::Label;

pub(crate) fn all() -> impl Iterator<Item = &'static Check> + Clone {
    [homologation::CHECKS, resilience::CHECKS, acquirer::CHECKS, families::CHECKS]
        .into_iter()
        .flatten()
}

impl Check {
    pub(crate) fn label(&self) -> Label<'static> {
        (self.id, self.rules)
    }
}

/// A SHA-256 digest of what the checks look for.
pub(crate) fn digest() -> String {
    let suite: String = all().map(|check| format!("{} {}\n", check.id, check.about)).collect();
    modeoff_common::text::sha256(suite)
}
