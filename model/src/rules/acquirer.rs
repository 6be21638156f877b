//! What a connector owes on the wire behind it.

use super::{API, AR, CIELO_RETRIES, CIELO_VISA_LIMIT, CM, IMPL, PC};
use super::{Basis::*, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Aq1,
        title: "One payment, one charge",
        statement: "At most one charge stands at the acquirer for a payment, after any retries, \
            duplicates, lost answers and outages.",
        open: Some(
            "A charge may be repeated under an idempotency key, looked up first, or made twice \
            and then voided once.",
        ),
        basis: Stated,
        reason: "The protocol says that a repeated `paymentId` creates no other payment.",
        sources: &[API],
    },
    Rule {
        id: Aq2,
        title: "The status fits the money",
        statement: "A payment that the gateway is told is `approved` has a charge. One that it is told \
            is `denied` has none that stands.",
        open: None,
        basis: Decided,
        reason: "Otherwise an unpaid order ships, or a paid one is cancelled.",
        sources: &[API, PC],
    },
    Rule {
        id: Aq3,
        title: "An outage is survived",
        statement: "Once the acquirer is back, the gateway's retries lead to a decision. A denial for \
            the outage is a warning, and so is an answer that takes over 20 s.",
        open: Some("During the outage, the connector may answer 5xx or `undefined`."),
        basis: Decided,
        reason: "The gateway holds and retries a payment that meets an error (RP-10), and so saves \
            the order. A denial is final.",
        sources: &[CM, API],
    },
    Rule {
        id: Aq4,
        title: "An operation moves money once",
        statement: "Each settlement, refund and cancellation that is confirmed has reached the \
            acquirer. None moves money twice, even if it is repeated or its answer is lost.",
        open: Some("A refund may be carried out as a void, and a cancellation as a refund."),
        basis: Stated,
        reason: "The `requestId` makes an operation idempotent.",
        sources: &[API, IMPL],
    },
    Rule {
        id: Aq5,
        title: "A barred decline is not attempted again",
        statement: "After a `hard` or `fix_first` decline, the payment has no further attempt, in that \
            call or on a retry. After a `wait` decline it has none until the wait is over. No \
            decline reaches the gateway as a qualifying error.",
        open: Some("A `soft` or `disputed` decline may be retried or not."),
        basis: Stated,
        reason: "These are DC-1 and DC-2, as far as one payment shows them.",
        sources: &[CIELO_RETRIES, CM],
    },
    Rule {
        id: Aq6,
        title: "Attempts keep to the budget",
        statement: "One payment's reattempts stay within each budget of its network (DC-4), at the \
            times of the gateway's plan. More than 5 attempts are a warning.",
        open: None,
        basis: Stated,
        reason: "The networks charge for each attempt beyond a budget. The figure of 5 is the most \
            that auto-rescue allows (AR-5).",
        sources: &[CIELO_RETRIES, CIELO_VISA_LIMIT, AR],
    },
];
