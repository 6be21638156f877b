//! The rules as data: what each says, how firm it is, and where it comes from.

mod acquirer;
mod breaker;
mod cards;
mod connector;
mod operations;
mod requests;
mod rescue;
mod retry;
mod sources;
mod traces;

pub use sources::Source;
pub(crate) use sources::*;

use crate::terms::words;
use serde::Serialize;
use std::sync::LazyLock;

words! {
    /// A rule's permanent id.
    #[allow(missing_docs)]
    RuleId {
        Cm1 = "CM-1", Cm2 = "CM-2", Cm3 = "CM-3", Cm4 = "CM-4", Cm5 = "CM-5", Cm6 = "CM-6",
        Cm7 = "CM-7", Cm8 = "CM-8", Cm9 = "CM-9", Cm10 = "CM-10", Cm11 = "CM-11", Cm12 = "CM-12",
        Rp1 = "RP-1", Rp2 = "RP-2", Rp3 = "RP-3", Rp4 = "RP-4", Rp5 = "RP-5", Rp6 = "RP-6",
        Rp7 = "RP-7", Rp8 = "RP-8", Rp9 = "RP-9", Rp10 = "RP-10", Rp11 = "RP-11", Rp12 = "RP-12",
        Rp13 = "RP-13", Rp14 = "RP-14", Rp15 = "RP-15", Rp16 = "RP-16", Rp17 = "RP-17",
        Rp18 = "RP-18", Rp19 = "RP-19",
        Ar1 = "AR-1", Ar2 = "AR-2", Ar3 = "AR-3", Ar4 = "AR-4", Ar5 = "AR-5", Ar6 = "AR-6",
        Ar7 = "AR-7", Ar8 = "AR-8", Ar9 = "AR-9", Ar10 = "AR-10", Ar11 = "AR-11", Ar12 = "AR-12",
        Dc1 = "DC-1", Dc2 = "DC-2", Dc3 = "DC-3", Dc4 = "DC-4",
        Tr1 = "TR-1", Tr2 = "TR-2", Tr3 = "TR-3",
        Cn1 = "CN-1", Cn2 = "CN-2", Cn3 = "CN-3", Cn4 = "CN-4", Cn5 = "CN-5",
        Cn6 = "CN-6", Cn7 = "CN-7", Cn8 = "CN-8", Cn9 = "CN-9", Cn10 = "CN-10",
        Cn11 = "CN-11", Cn12 = "CN-12", Cn13 = "CN-13", Cn14 = "CN-14", Cn15 = "CN-15",
        Cn16 = "CN-16", Cn17 = "CN-17", Cn18 = "CN-18", Cn19 = "CN-19",
        Op1 = "OP-1", Op2 = "OP-2", Op3 = "OP-3", Op4 = "OP-4",
        Aq1 = "AQ-1", Aq2 = "AQ-2", Aq3 = "AQ-3", Aq4 = "AQ-4", Aq5 = "AQ-5",
        Aq6 = "AQ-6", Aq7 = "AQ-7", Aq8 = "AQ-8", Aq9 = "AQ-9",
        Aq10 = "AQ-10", Aq11 = "AQ-11", Aq12 = "AQ-12", Aq13 = "AQ-13",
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

words! {
    /// What a rule is about. Its id starts with this.
    Family {
        /// Contingency Mode.
        Breaker = "CM",
        /// The retry plan.
        Retry = "RP",
        /// Auto-rescue.
        Rescue = "AR",
        /// The card networks' limits on retries.
        Cards = "DC",
        /// What any trace must be like.
        Traces = "TR",
        /// What a connector owes the gateway.
        Connector = "CN",
        /// What the gateway does after an authorization.
        Operations = "OP",
        /// What a connector owes on the wire behind it.
        Acquirer = "AQ",
    }
}

/// One rule.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Its permanent id.
    pub id: RuleId,
    /// What it is about.
    #[serde(skip)]
    pub family: Family,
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
    RuleId::ALL.iter().map(|id| id.rule())
}

/// Each rule, at its id's place in [`RuleId::ALL`].
static BY_ID: LazyLock<Vec<&Rule>> = LazyLock::new(|| {
    let of_traces =
        [breaker::RULES, retry::RULES, requests::RULES, rescue::RULES, cards::RULES, traces::RULES];
    let of_connectors = [connector::RULES, operations::RULES, acquirer::RULES];
    let mut rules = Vec::from_iter(of_traces.into_iter().chain(of_connectors).flatten());
    rules.sort_by_key(|rule| rule.id);
    rules
});

impl RuleId {
    /// The rule with this id.
    pub fn rule(self) -> &'static Rule {
        BY_ID[self as usize]
    }

    /// Whether it is a CN, OP or AQ rule: one that `certify` goes by. Of these, a trace can break only the OP rules.
    pub fn is_for_connectors(self) -> bool {
        matches!(self.rule().family, Family::Connector | Family::Operations | Family::Acquirer)
    }

    /// Every rule that a trace can break.
    #[doc(hidden)]
    pub fn of_traces() -> impl Iterator<Item = RuleId> + Clone {
        RuleId::ALL
            .iter()
            .copied()
            .filter(|rule| !matches!(rule.rule().family, Family::Connector | Family::Acquirer))
    }

    /// The part that holds the rule. The TR rules bind every part, and those
    /// [for connectors](RuleId::is_for_connectors) none.
    pub fn part(self) -> Option<Part> {
        match self.rule().family {
            Family::Breaker => Some(Part::Breaker),
            Family::Retry => Some(Part::Retry),
            Family::Rescue | Family::Cards => Some(Part::Rescue),
            _ => None,
        }
    }
}
