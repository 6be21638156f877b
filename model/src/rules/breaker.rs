//! Contingency Mode.

use super::Family;
use super::{API, Basis::*, CM, MO, NEWS, PC, PF, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Cm1,
        family: Family::Breaker,
        title: "Qualifying errors",
        statement: "Five outcomes of a call are qualifying errors: a timeout, a failed connection, \
            an aborted request, HTTP 408, and any HTTP status from 500 to 599. Each counts at the \
            moment that the gateway sees it, even if its payment has finished by then.",
        open: None,
        basis: Stated,
        reason: "The current edition lists all five; the earlier one gives examples.",
        sources: &[CM, MO],
    },
    Rule {
        id: Cm2,
        family: Family::Breaker,
        title: "What does not count",
        statement: "No other outcome counts towards the mode. That excludes every denial, \
            `undefined`, each 4xx status but 408 (so 429 too), and a postponement.",
        open: None,
        basis: Decided,
        reason: "Denials are excluded in so many words. The sources do not mention the rest, so \
            their list of errors is read as complete.",
        sources: &[CM],
    },
    Rule {
        id: Cm3,
        family: Family::Breaker,
        title: "Call timeout",
        statement: "The gateway waits 20 s for an answer under `contingency`, and 30 s under \
            `mode-off`. Then the call is a timeout, and an answer that comes later is lost.",
        open: Some(
            "An answer in the very millisecond of the limit may be taken or lost. The \
            reference takes it.",
        ),
        basis: Decided,
        reason: "The protocol and the field note give 20 s, and the earlier edition 30 s. Giving \
            each profile one figure, and losing the late answer, are our reading.",
        sources: &[API, PC, MO],
    },
    Rule {
        id: Cm4,
        family: Family::Breaker,
        title: "Activation",
        statement: "A qualifying error activates the mode if it is at least the 5th in the last \
            300 s. Nothing else activates it. The window rolls, and a success removes no error \
            from it.",
        open: Some("An error that is exactly 300 s old may count or not. The reference drops it."),
        basis: Stated,
        reason: "The current edition says five, and wins over the developer guide, which says more \
            than five. For `mode-off` it is decided: that edition names five errors only for \
            deactivation, and otherwise speaks both of any error and of consecutive ones.",
        sources: &[CM, PF, MO],
    },
    Rule {
        id: Cm5,
        family: Family::Breaker,
        title: "One mode for each connector",
        statement: "Each connector has its own errors and its own mode. What happens to one has \
            no effect on another.",
        open: None,
        basis: Stated,
        reason: "The protection covers a connector, and not the store.",
        sources: &[CM],
    },
    Rule {
        id: Cm6,
        family: Family::Breaker,
        title: "Every method's errors count",
        statement: "An error counts whatever the payment method, including the methods that are \
            never postponed.",
        open: None,
        basis: Stated,
        reason: "The earlier edition says so. For `contingency` it is decided, since the current \
            edition excludes no method.",
        sources: &[MO, CM],
    },
    Rule {
        id: Cm7,
        family: Family::Breaker,
        title: "Credit cards are held",
        statement: "An attempt to authorize a credit card while its connector's mode is active is \
            `postponed` instead of `sent`. That goes for first attempts and for retries.",
        open: None,
        basis: Stated,
        reason: "Both editions describe it, and the earlier one names credit cards.",
        sources: &[CM, MO],
    },
    Rule {
        id: Cm8,
        family: Family::Breaker,
        title: "Everything else is sent",
        statement: "The gateway never postpones a debit card, boleto, Pix, QR code or redirect \
            payment. While the mode is off, it postpones nothing.",
        open: None,
        basis: Stated,
        reason: "These methods need an answer while the shopper waits.",
        sources: &[CM, MO],
    },
    Rule {
        id: Cm9,
        family: Family::Breaker,
        title: "Recovery under contingency",
        statement: "Under `contingency`, the mode lasts until 300 s after the latest qualifying \
            error. So each error during the mode extends it, and no success cuts it short.",
        open: Some(
            "Recovery may take from 270 s to 330 s, and the errors so far may be forgotten \
            or kept at that point. The reference takes 300 s and keeps them.",
        ),
        basis: Stated,
        reason: "The page's text counts from the last error, and its diagram from the activation. \
            The text wins. The developer guide says that the mode lasts two hours on average, which \
            five minutes cannot be unless errors keep coming. The help page gives a rule, and wins.",
        sources: &[CM, PF],
    },
    Rule {
        id: Cm10,
        family: Family::Breaker,
        title: "Recovery under mode-off",
        statement: "Under `mode-off`, the mode is active for just as long as the last 300 s hold \
            at least 5 qualifying errors.",
        open: None,
        basis: Stated,
        reason: "The earlier edition resumes traffic when the rate falls below five in five minutes.",
        sources: &[MO],
    },
    Rule {
        id: Cm11,
        family: Family::Breaker,
        title: "No half-open state",
        statement: "Recovery lets all traffic through at once, with no trial call. A new \
            activation needs 5 errors in the window, as the first did.",
        open: None,
        basis: Stated,
        reason: "After recovery, new authorizations are evaluated in the normal way.",
        sources: &[CM],
    },
    Rule {
        id: Cm12,
        family: Family::Breaker,
        title: "A change of mode moves no payment",
        statement: "No payment finishes because the mode starts or ends, and recovery brings no \
            retry forward.",
        open: Some(
            "Under `mode-off` only, each payment whose latest scheduled attempt was \
            postponed may get one extra retry at the moment of each recovery. It is not counted \
            as a retry, and the schedule stays as it was. The reference makes none. With the \
            parameter `retry_after_recovery`, under either profile, such a payment may get one \
            early retry at any time after each recovery. That retry may be counted or not, and \
            may move the schedule or not. The reference then brings the next retry forward to \
            the moment of recovery.",
        ),
        basis: Stated,
        reason: "The current edition keeps the mode and the retries independent. The earlier one \
            says that held payments are tried again once the provider is stable. The \
            announcement says that they are now reprocessed more quickly after recovery, and \
            gives no figure, so that is a parameter and off by default.",
        sources: &[CM, NEWS, MO],
    },
];
