//! What the gateway does after an authorization.

use super::{API, IMPL, KI_369633, KI_1053010, KI_1099618, PF, POST};
use super::{Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Op1,
        family: Family::Operations,
        title: "A failed settlement cancels the payment",
        statement: "A settlement that is not confirmed is repeated for one day, with its `requestId`. If it still fails, the \
            payment is cancelled. A connector that did capture the money then has a paid but \
            cancelled order.",
        open: Some(
            "No source gives the interval, so any up to 4 h passes, and the first attempt may take as long. \
            The last may fall short of the day by one interval. A second `finished`, as `cancelled`, may record \
            the end. The reference repeats hourly, and records none. No source says whether a failed operation counts \
            towards Contingency Mode, so either passes.",
        ),
        basis: Stated,
        reason: "The developer guide says so.",
        sources: &[PF],
    },
    Rule {
        id: Op2,
        family: Family::Operations,
        title: "A failed cancellation cancels anyway",
        statement: "A payment that is cancelled after it has reached its connector is cancelled there too. \
            The cancellation of one that is not approved is repeated for one day, with its `requestId`, and \
            then the payment is cancelled whatever the answer. That of an approved payment \
            ends it whatever the answer.",
        open: Some(
            "The protocol says that a cancellation's `value` is in cents, and says so of no \
            other. Both pass, and the reference and `certify` send currency units. The payment may \
            finish before the cancellation is sent, or once that has ended. The reference finishes it first.",
        ),
        basis: Stated,
        reason: "Two guides agree on the day.",
        sources: &[PF, IMPL, API],
    },
    Rule {
        id: Op3,
        family: Family::Operations,
        title: "A failed refund may be lost",
        statement: "A refund that fails may never be sent again. If it is, it keeps its `requestId`.",
        open: Some(
            "The protocol has it repeated for 24 h. A known issue has no repeat, and an email \
            to the merchant. The developer guide ignores the answer. `certify` repeats it, and the reference does not.",
        ),
        basis: Open,
        reason: "The three sources disagree.",
        sources: &[API, KI_1099618, PF],
    },
    Rule {
        id: Op4,
        family: Family::Operations,
        title: "What is sent, and when",
        statement: "Each request to the connector has the store's value and currency, and each operation a \
            `requestId` of its own. Only an approved payment is settled, only what is settled is refunded, and only \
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
