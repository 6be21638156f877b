//! What the gateway does after an authorization. No check holds a gateway to these.

use super::{API, IMPL, KI_369633, KI_1053010, KI_1099618, PF, POST};
use super::{Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Op1,
        family: Family::Operations,
        title: "A failed settlement cancels the payment",
        statement: "A settlement that is not confirmed is repeated for one day. If it still fails, the \
            payment is cancelled. A connector that did capture the money then has a paid but \
            cancelled order.",
        open: Some("No source gives the interval."),
        basis: Stated,
        reason: "The developer guide says so.",
        sources: &[PF],
    },
    Rule {
        id: Op2,
        family: Family::Operations,
        title: "A failed cancellation cancels anyway",
        statement: "The cancellation of a payment that is not approved is repeated for one day, and \
            then the payment is cancelled whatever the answer. That of an approved payment \
            ends it whatever the answer.",
        open: Some(
            "The protocol says that a cancellation's `value` is in cents, and says so of no \
            other. `certify` sends currency units.",
        ),
        basis: Stated,
        reason: "Two guides agree on the day.",
        sources: &[PF, IMPL, API],
    },
    Rule {
        id: Op3,
        family: Family::Operations,
        title: "A failed refund may be lost",
        statement: "A refund that fails may never be sent again.",
        open: Some(
            "The protocol has it repeated for 24 h. A known issue has no repeat, and an email \
            to the merchant. The developer guide ignores the answer. `certify` repeats it.",
        ),
        basis: Open,
        reason: "The three sources disagree.",
        sources: &[API, KI_1099618, PF],
    },
    Rule {
        id: Op4,
        family: Family::Operations,
        title: "What is sent, and when",
        statement: "Only an approved payment is settled, only what is settled is refunded, and only \
            what is not is cancelled. Refunds come in any number of parts. Any connector may get \
            one settlement for less than was authorized, as Hold mode sends when an order loses an \
            item. Several settlements, and cancellations in parts, come only to a connector that \
            opts in. A payment is \
            settled by itself after its delay: the shorter of the two without anti-fraud, and \
            4 days if the reply gave none.",
        open: None,
        basis: Stated,
        reason: "The help center describes the three modes, and two known issues the delays.",
        sources: &[POST, KI_1053010, KI_369633],
    },
];
