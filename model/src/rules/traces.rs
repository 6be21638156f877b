//! What every trace owes, whichever part it is for.

use super::{Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Tr1,
        family: Family::Traces,
        title: "A trace is in order",
        statement: "Events are listed in the order in which they were handled. Time never goes \
            back, nothing comes after `until`, and no event comes before its cause or belongs to \
            the other kind of scenario.",
        open: Some(
            "Events that are due in the same millisecond may be handled in any order, and \
            are judged in the order shown. The reference takes replies, callbacks, timers and \
            arrivals, in that order.",
        ),
        basis: Decided,
        reason: "The judge can only follow a trace that says what the implementation knew, and when.",
        sources: &[],
    },
    Rule {
        id: Tr2,
        family: Family::Traces,
        title: "A trace keeps to its scenario",
        statement: "Every arrival, reply and callback that is due by `until` is recorded once, at \
            its time and with its fields, even for a payment that has finished. No other input is \
            recorded. In live mode, each `sent` is one request at the payment's connector, and \
            there is no other request.",
        open: None,
        basis: Decided,
        reason: "Otherwise an implementation could pass by leaving out whatever it cannot handle.",
        sources: &[],
    },
    Rule {
        id: Tr3,
        family: Family::Traces,
        title: "Only waits take time",
        statement: "A payment's first attempt, or its rejection, comes in the millisecond of its \
            arrival. Likewise, whatever another rule has follow a reply or a callback without a \
            wait comes in the same millisecond.",
        open: None,
        basis: Decided,
        reason: "On a virtual clock, work takes no time. Without this, a missing event could \
            always be said to be on its way.",
        sources: &[],
    },
];
