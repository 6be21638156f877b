//! The named faults. Each table declares its faults together with the switch that turns them on.

mod breaker;
mod cards;
mod operations;
mod rescue;
mod retry;
mod traces;

pub(super) use {breaker::Cm, cards::Dc, operations::Op, rescue::Ar, retry::Rp, traces::Tr};

use modeoff_model::RuleId;
use std::sync::LazyLock;

/// One mistake that an implementation could make.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    pub name: &'static str,
    pub rule: RuleId,
    /// What goes wrong, in a sentence.
    pub mistake: &'static str,
    pub(super) switch: Mistakes,
}

/// Every fault, in the order of the rules.
pub fn faults() -> &'static [Fault] {
    static ALL: LazyLock<Vec<Fault>> = LazyLock::new(|| {
        [
            breaker::FAULTS,
            retry::FAULTS,
            rescue::FAULTS,
            cards::FAULTS,
            traces::FAULTS,
            operations::FAULTS,
        ]
        .concat()
    });
    &ALL
}

/// The mistake that is made under each group of rules.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mistakes {
    pub cm: Cm,
    pub rp: Rp,
    pub ar: Ar,
    pub dc: Dc,
    pub tr: Tr,
    pub op: Op,
    pub mutation: Option<super::Mutation>,
}

impl Mistakes {
    pub(crate) const NONE: Mistakes = Mistakes {
        cm: Cm::None,
        rp: Rp::None,
        ar: Ar::None,
        dc: Dc::None,
        tr: Tr::None,
        op: Op::None,
        mutation: None,
    };
}

/// Declares the enum for a field of [`Mistakes`], and `FAULTS` with a row for each of its cases.
macro_rules! table {
    ($field:ident: $group:ident; $($rule:ident { $($case:ident $name:literal $mistake:literal)* })*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub(crate) enum $group {
            #[default]
            None,
            $($($case,)*)*
        }

        pub(crate) const FAULTS: &[super::Fault] = &[$($(super::Fault {
            name: $name,
            rule: modeoff_model::RuleId::$rule,
            mistake: $mistake,
            switch: super::Mistakes { $field: $group::$case, ..super::Mistakes::NONE },
        },)*)*];
    };
}
use table;
