//! The rules as data: what each says, how firm it is, and where it comes from.

mod breaker;
mod cards;
mod rescue;
mod retry;
mod sources;
mod traces;

pub use sources::Source;
pub(crate) use sources::*;

use crate::terms::words;
use serde::Serialize;

words! {
    /// A rule's permanent id.
    #[allow(missing_docs)]
    RuleId {
        Cm1 = "CM-1", Cm2 = "CM-2", Cm3 = "CM-3", Cm4 = "CM-4", Cm5 = "CM-5", Cm6 = "CM-6",
        Cm7 = "CM-7", Cm8 = "CM-8", Cm9 = "CM-9", Cm10 = "CM-10", Cm11 = "CM-11", Cm12 = "CM-12",
        Rp1 = "RP-1", Rp2 = "RP-2", Rp3 = "RP-3", Rp4 = "RP-4", Rp5 = "RP-5", Rp6 = "RP-6",
        Rp7 = "RP-7", Rp8 = "RP-8", Rp9 = "RP-9", Rp10 = "RP-10", Rp11 = "RP-11", Rp12 = "RP-12",
        Rp13 = "RP-13", Rp14 = "RP-14", Rp15 = "RP-15", Rp16 = "RP-16", Rp17 = "RP-17",
        Ar1 = "AR-1", Ar2 = "AR-2", Ar3 = "AR-3", Ar4 = "AR-4", Ar5 = "AR-5", Ar6 = "AR-6",
        Ar7 = "AR-7", Ar8 = "AR-8", Ar9 = "AR-9", Ar10 = "AR-10", Ar11 = "AR-11", Ar12 = "AR-12",
        Dc1 = "DC-1", Dc2 = "DC-2", Dc3 = "DC-3", Dc4 = "DC-4",
        Tr1 = "TR-1", Tr2 = "TR-2", Tr3 = "TR-3",
    }
}

words! {
    /// A group of rules that an implementation can take on by itself.
    Part {
        /// Contingency Mode: the CM rules.
        Breaker = "breaker",
        /// The retry plan: the RP rules.
        Retry = "retry",
        /// Auto-rescue: the AR rules, and the DC rules for each network that is declared.
        Rescue = "rescue",
    }
}

words! {
    /// How firm a rule is.
    Basis {
        /// A source says it.
        Stated = "stated",
        /// The sources conflict or are silent, and one reading is required.
        Decided = "decided",
        /// Several behaviours conform.
        Open = "open",
    }
}

/// One rule.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Its permanent id.
    pub id: RuleId,
    /// A few words that name it.
    pub title: &'static str,
    /// What it requires.
    pub statement: &'static str,
    /// What it leaves open, and what the reference picks.
    pub open: Option<&'static str>,
    /// How firm it is.
    pub basis: Basis,
    /// Why it reads as it does, and where the sources disagree.
    pub reason: &'static str,
    /// The documents behind it.
    pub sources: &'static [Source],
}

/// Every rule, in the order of [`RuleId::ALL`].
pub fn all() -> impl Iterator<Item = &'static Rule> {
    [breaker::RULES, retry::RULES, rescue::RULES, cards::RULES, traces::RULES].into_iter().flatten()
}

impl RuleId {
    /// The rule with this id.
    pub fn rule(self) -> &'static Rule {
        all().find(|rule| rule.id == self).expect("a test checks that every id has a rule")
    }

    /// The part that holds the rule. The TR rules bind every part.
    pub fn part(self) -> Option<Part> {
        match self {
            id if id < RuleId::Rp1 => Some(Part::Breaker),
            id if id < RuleId::Ar1 => Some(Part::Retry),
            id if id < RuleId::Tr1 => Some(Part::Rescue),
            _ => None,
        }
    }
}
