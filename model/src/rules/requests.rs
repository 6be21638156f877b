//! What the gateway does when it is asked to retry a payment, or to cancel it.

use super::Family;
use super::{API, Basis::*, PF, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Rp18,
        family: Family::Retry,
        title: "A retry on request",
        statement: "When the connector asks for a retry of a payment that is waiting for one, the \
            gateway makes an attempt within 10% of an interval. The mode holds it like any other. \
            Each request allows one attempt, and none once the payment has finished.",
        open: Some(
            "The attempt may use up one of the plan's retries or not, and the next may be counted \
            from it or not. A request during a call may be dropped. The reference makes the \
            attempt at once, uses up no retry, counts the next from it, and drops such a request.",
        ),
        basis: Decided,
        reason: "The developer guide has a connector on VTEX IO ask for a retry where another would \
            send its verdict. No source says how soon that comes, or what it does to the plan.",
        sources: &[PF, API],
    },
    Rule {
        id: Rp19,
        family: Family::Retry,
        title: "Cancelled from outside",
        statement: "When the store or the shopper cancels an open payment, it has no further \
            attempt and no other ending, even during a call or while it is held. It finishes `cancelled` within a day.",
        open: Some(
            "It may finish at once, as the reference's does, or wait for its connector to confirm (OP-2). \
            If the payment has already finished, one more `finished cancelled` may follow, as an \
            exception to RP-15. The reference records none.",
        ),
        basis: Decided,
        reason: "The developer guide cancels the payment whenever its order is cancelled, whatever \
            the provider answers, and after an approval too. It gives the cancellation of a payment that is not approved a day.",
        sources: &[PF],
    },
];
