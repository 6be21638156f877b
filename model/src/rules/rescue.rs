//! Auto-rescue.

use super::{AR, Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Ar1,
        family: Family::Rescue,
        title: "What is rescued",
        statement: "While attempts remain, the engine retries after a timeout, a routing failure, \
            and the codes `insufficient_funds`, `issuer_unavailable` and `do_not_honor_retry`.",
        open: None,
        basis: Stated,
        reason: "These are the source's soft failures.",
        sources: &[AR],
    },
    Rule {
        id: Ar2,
        family: Family::Rescue,
        title: "Hard declines",
        statement: "After `stolen_card`, `fraud`, `do_not_honor` or `invalid_account`, the payment \
            fails at once. A code matches only as a whole: `do_not_honor_retry` is another code.",
        open: None,
        basis: Stated,
        reason: "VINR's troubleshooting page allows a later retry of `do_not_honor`. The page on \
            auto-rescue wins.",
        sources: &[AR],
    },
    Rule {
        id: Ar3,
        family: Family::Rescue,
        title: "Unknown codes",
        statement: "After a decline with any other code, or with none, the payment fails at once.",
        open: None,
        basis: Decided,
        reason: "The source rescues only codes that invite another try, and its lists are examples.",
        sources: &[AR],
    },
    Rule {
        id: Ar4,
        family: Family::Rescue,
        title: "When there is no rescue",
        statement: "An authentication failure is not retried. An off-session payment, and one \
            with `enabled: false`, gets a single attempt.",
        open: None,
        basis: Stated,
        reason: "Rescue needs a shopper who is waiting, and cannot authenticate them again.",
        sources: &[AR],
    },
    Rule {
        id: Ar5,
        family: Family::Rescue,
        title: "Settings",
        statement: "A payment gets at most `maxAttempts` attempts, the first among them. The \
            default is 3, and `enabled` and `rerouteOnFailure` are true by default. If the \
            `maxAttempts` that applies after AR-10 is not from 1 to 5, the payment is `rejected`, \
            with no attempt and no webhook, whatever its other settings.",
        open: None,
        basis: Stated,
        reason: "The source gives the range and the defaults. Rejecting a value outside the range \
            is decided.",
        sources: &[AR],
    },
    Rule {
        id: Ar6,
        family: Family::Rescue,
        title: "Back-off",
        statement: "The first retry comes 1 s after the reply before it, and the second 4 s after.",
        open: Some(
            "The waits may be 0.75 to 1.25 s, then 3 to 5 s, then 5 to 20 s. The fourth is \
            longer than the third, and at most 80 s. The reference waits 1, 4, 16 and 64 s.",
        ),
        basis: Stated,
        reason: "The source gives two waits, with jitter, and calls them exponential. The 16 s \
            and 64 s are our extrapolation.",
        sources: &[AR],
    },
    Rule {
        id: Ar7,
        family: Family::Rescue,
        title: "Rerouting",
        statement: "If rerouting is on and another acquirer is eligible, the attempt that follows \
            a routing failure goes to a different acquirer.",
        open: Some(
            "After other failures, a retry may move or stay. Without a priority list it may \
            move to any acquirer. The reference always moves to the next.",
        ),
        basis: Stated,
        reason: "The source picks the other acquirer from data that it does not publish.",
        sources: &[AR],
    },
    Rule {
        id: Ar8,
        family: Family::Rescue,
        title: "Rerouting off",
        statement: "If rerouting is off, all attempts go to the first eligible acquirer.",
        open: Some(
            "After a routing failure with nowhere to move to, because rerouting is off or \
            only one acquirer is eligible, the engine may retry or fail. The reference fails.",
        ),
        basis: Stated,
        reason: "The source describes the switch, but not a routing failure while it is off.",
        sources: &[AR],
    },
    Rule {
        id: Ar9,
        family: Family::Rescue,
        title: "Priority list",
        statement: "If there is a `priorityList`, only its acquirers are eligible. The first \
            attempt goes to its first, and each move goes to the next, or from the last back to \
            the first. If there is none, the first attempt goes to the first of `acquirers`.",
        open: None,
        basis: Stated,
        reason: "The source gives the limit and the order. Wrapping round is decided.",
        sources: &[AR],
    },
    Rule {
        id: Ar10,
        family: Family::Rescue,
        title: "Method profiles",
        statement: "If the account has a profile for the payment's method, the profile is used \
            and the payment's `autoRescue` is ignored. A field that the profile leaves out takes \
            its default.",
        open: None,
        basis: Stated,
        reason: "The source has a profile override the object, not its fields.",
        sources: &[AR],
    },
    Rule {
        id: Ar11,
        family: Family::Rescue,
        title: "The webhook for each retry",
        statement: "The reply to every attempt but the first is followed by one \
            `payment.rescue_attempted`. Its `attemptNumber` is 2 for the first retry. Its \
            `previousDeclineCode` is the code of the attempt before, or null if that had none. Its \
            `newStatus` is `completed` after an approval, `pending` if another attempt is to \
            follow, and otherwise `failed`.",
        open: None,
        basis: Stated,
        reason: "The source lists the fields. The null is decided. Its fourth field, `payment`, is \
            the whole payment object, whose shape it does not give. So a trace has only that \
            payment's id.",
        sources: &[AR],
    },
    Rule {
        id: Ar12,
        family: Family::Rescue,
        title: "One final webhook",
        statement: "The reply to the last attempt is followed by one `payment.completed` if it \
            was an approval, and otherwise by one `payment.failed`. It carries `totalAttempts`. A \
            trace records the event once, however often it is delivered.",
        open: Some(
            "It may come before or after the last attempt's `payment.rescue_attempted`. The \
            reference sends it after.",
        ),
        basis: Stated,
        reason: "The source promises exactly one, after the final attempt. It gives \
            `totalAttempts` on the payment object and not on the webhook. A trace has no payment \
            object, so an adapter copies the number from there to this event.",
        sources: &[AR],
    },
];
