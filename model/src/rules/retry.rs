//! The retry plan.

use super::Family;
use super::{API, Basis::*, CM, MO, PC, PF, Rule, RuleId::*, TS};
use super::{KI_374288, KI_740499, KI_1129281, KI_1165831, KI_1338614, KI_1417330};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Rp1,
        family: Family::Retry,
        title: "Every 5 minutes",
        statement: "A Pix payment with any `delayToCancel`, and another payment with one from 300 \
            to 3600, is retried every 5 min, ⌊delayToCancel / 300⌋ times.",
        open: None,
        basis: Decided,
        reason: "The protocol and the earlier edition give this interval to Pix and to the band. \
            They win over the current edition, which gives it only to Pix within the band. No \
            source gives the count; it follows RP-2 and RP-3.",
        sources: &[API, MO, CM],
    },
    Rule {
        id: Rp2,
        family: Family::Retry,
        title: "Every hour",
        statement: "Any other payment with a `delayToCancel` below 86400 is retried every hour, \
            ⌊delayToCancel / 3600⌋ times. So 10800 gives 3 retries, and 299 gives none.",
        open: None,
        basis: Stated,
        reason: "All sources agree on the interval, and a known issue shows the count for 10800.",
        sources: &[CM, MO, API, PC, KI_1338614],
    },
    Rule {
        id: Rp3,
        family: Family::Retry,
        title: "Every 4 hours",
        statement: "Any other payment with a `delayToCancel` of 86400 or more is retried every \
            4 h, ⌊delayToCancel / 14400⌋ times. So 345600 gives 24 retries.",
        open: None,
        basis: Stated,
        reason: "Three sources put exactly 86400 here, and the field note puts it on both sides. \
            A known issue shows the count for 345600.",
        sources: &[CM, MO, API, PC, KI_1338614],
    },
    Rule {
        id: Rp4,
        family: Family::Retry,
        title: "336 retries for null",
        statement: "A payment with no `delayToCancel` is retried 336 times: every 5 min for Pix, \
            and every 30 min otherwise.",
        open: None,
        basis: Decided,
        reason: "The field note gives the count, but no interval. The help page on the protocol \
            gives 7 days, which 336 retries fill at 30 min apart. A known issue shows the same \
            figures, though only for the boletos of two legacy connectors.",
        sources: &[PC, TS, KI_374288],
    },
    Rule {
        id: Rp5,
        family: Family::Retry,
        title: "Counting retries",
        statement: "The count of retries leaves out the attempt that started the plan.",
        open: Some(
            "Under RP-3, the count may be anything from 6 · ⌊delayToCancel / 86400⌋ up to \
            RP-3's: 6 to 9 for 36 h. The reference makes them all.",
        ),
        basis: Decided,
        reason: "Counted this way, 336 retries of 30 min fill 7 days exactly. The field note \
            divides into whole days, where the other sources only give an interval.",
        sources: &[PC],
    },
    Rule {
        id: Rp6,
        family: Family::Retry,
        title: "Spacing",
        statement: "Each retry follows the attempt before it by one interval.",
        open: Some(
            "It may come from 90% of an interval after that attempt began, up to 110% of \
            an interval after it ended. The reference comes 100% after it began.",
        ),
        basis: Stated,
        reason: "The intervals are given as usual, not as exact. A known issue treats an early \
            retry as a bug.",
        sources: &[CM, KI_1165831],
    },
    Rule {
        id: Rp7,
        family: Family::Retry,
        title: "Start and deadline",
        statement: "A plan starts when the attempt that needed it was sent or postponed. It uses \
            the `delayToCancel` of that attempt's reply or, failing that, the payment's own, which \
            may be null. The deadline is the start plus `delayToCancel`, or for null plus 336 \
            intervals.",
        open: None,
        basis: Decided,
        reason: "No source says when the time starts, or which value a payment has before its \
            connector has answered.",
        sources: &[API, PC],
    },
    Rule {
        id: Rp8,
        family: Family::Retry,
        title: "A changed delayToCancel",
        statement: "When a reply gives another `delayToCancel` than the plan's, a new plan takes \
            the old one's place. It starts when that reply's call was sent, with all its retries \
            ahead of it. A reply with the same value, or with none, leaves the plan alone.",
        open: None,
        basis: Decided,
        reason: "A known issue treats two plans for one payment as a bug.",
        sources: &[KI_1338614],
    },
    Rule {
        id: Rp9,
        family: Family::Retry,
        title: "A postponed retry is spent",
        statement: "A retry that is postponed counts as one of the plan's retries, and the next \
            comes one interval later.",
        open: None,
        basis: Decided,
        reason: "The mode is said to leave a payment's expiry as it is.",
        sources: &[CM],
    },
    Rule {
        id: Rp10,
        family: Family::Retry,
        title: "What is retried",
        statement: "Every method is retried after `undefined`. If a payment's first attempt meets \
            a qualifying error, a credit card or Pix is retried, and any other method finishes \
            `failed`. Once a plan is running, a qualifying error does not stop it.",
        open: None,
        basis: Decided,
        reason: "The earlier edition says that boleto, QR code and redirect get no reattempts, but \
            the protocol and the developer guide retry `undefined`, and the field note shows a \
            boleto retried. So we read that sentence as being about errors. The current edition \
            retries Pix.",
        sources: &[API, PF, PC, MO, CM],
    },
    Rule {
        id: Rp11,
        family: Family::Retry,
        title: "A boleto that times out",
        statement: "A timeout on a boleto either finishes it `cancelled` at once, or is treated \
            as in RP-10.",
        open: Some(
            "Either, on any call. The reference cancels on the first call, and not on a retry.",
        ),
        basis: Open,
        reason: "The field note says that this happens in some cases, and not which.",
        sources: &[PC],
    },
    Rule {
        id: Rp12,
        family: Family::Retry,
        title: "Other HTTP errors",
        statement: "An HTTP error that does not qualify either finishes the payment `failed` at \
            once, or is treated as RP-10 treats a qualifying error.",
        open: Some("Either, on any call. The reference fails the first call, and not a retry."),
        basis: Open,
        reason: "The protocol lists HTTP 400, but no source says what the gateway does with it.",
        sources: &[API],
    },
    Rule {
        id: Rp13,
        family: Family::Retry,
        title: "A verdict ends the payment",
        statement: "The first `approved` or `denied`, in a reply or a callback, finishes the \
            payment with that result at once. No denial is retried here, however soft. A callback \
            also takes effect during a call, and in the millisecond of a retry.",
        open: None,
        basis: Stated,
        reason: "The developer guide describes both routes. A known issue treats a callback that \
            is lost to a retry as a bug.",
        sources: &[PF, KI_1129281],
    },
    Rule {
        id: Rp14,
        family: Family::Retry,
        title: "Cancellation",
        statement: "A payment whose retries have all ended without a verdict finishes `cancelled`. \
            If its plan has no retries, the attempt that started the plan stands for the last one, \
            and the payment is not cancelled before the deadline.",
        open: Some(
            "Cancellation may come as soon as the last retry ends. It must come no later than \
            10% of an interval after the later of that end and the deadline. The reference \
            cancels at the later of the two.",
        ),
        basis: Stated,
        reason: "The field note cancels when the attempts run out, and the protocol when the time \
            does.",
        sources: &[PC, API],
    },
    Rule {
        id: Rp15,
        family: Family::Retry,
        title: "Finished is final",
        statement: "A payment has one `finished` event, and no attempt after it. An approval that \
            comes after a cancellation changes nothing.",
        open: None,
        basis: Stated,
        reason: "The field note says that a cancellation cannot be undone. VTEX lists it as a fault \
            of its own that it sometimes settles a cancelled payment.",
        sources: &[PC, KI_740499, KI_1417330],
    },
    Rule {
        id: Rp16,
        family: Family::Retry,
        title: "Authorization Rules",
        statement: "The transaction log shows a plan in four fields. `MaxEnqueues` is the number \
            of retries. `FirstReTryAttemptInSeconds` is the interval in seconds, and \
            `MinimumScaleInMinutes` and `MaximumScaleInMinutes` are both the interval in minutes.",
        open: None,
        basis: Decided,
        reason: "The field note names and explains the fields. The values of the last three are \
            our reading.",
        sources: &[PC],
    },
    Rule {
        id: Rp17,
        family: Family::Retry,
        title: "The range of delayToCancel",
        statement: "A connector must give a `delayToCancel` from 600 to 2,592,000, or for Pix from \
            900 to 3600. Outside Pix, 300 to 599 earns only a warning. The gateway does not \
            enforce this: it plans whatever value it gets, and it does not take 0 for null.",
        open: None,
        basis: Stated,
        reason: "The protocol sets a minimum of 600, yet describes a 5-minute band from 300.",
        sources: &[API],
    },
];
