//! The card networks' limits on retries.

use super::Family;
use super::{
    Basis::*, CIELO_ABECS, CIELO_RETRIES, CIELO_VISA_LIMIT, DINTERO, Rule, RuleId::*, STRIPE_CARDS,
};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Dc1,
        family: Family::Cards,
        title: "No unchanged retry after a hard decline",
        statement: "After a `hard` or `fix_first` decline, the payment fails at once, and its card \
            is barred for 30 days. No later reply, to any payment, shortens a bar. A new payment \
            on a barred card is `rejected`, with no attempt and no webhook. One that is between \
            attempts gets `payment.failed` no later than its retry was due, even if its last \
            `newStatus` was `pending`.",
        open: Some(
            "The card may stay barred for longer. The reference frees it after exactly 30 days.",
        ),
        basis: Decided,
        reason: "Acquirers say that the networks charge for any such retry. They give no end for \
            Visa, and 30 days for Mastercard, so that much is required of all. Cielo says that \
            Visa charges for a retry after day 30 too. A trace cannot tell such a retry from a new \
            purchase on the card, so a longer bar is allowed, and not required. See DC-4 for what \
            counts as one card.",
        sources: &[CIELO_RETRIES, CIELO_ABECS, STRIPE_CARDS],
    },
    Rule {
        id: Dc2,
        family: Family::Cards,
        title: "A wait is honoured",
        statement: "After a `wait` decline, the card is barred, as in DC-1, until the wait has \
            passed since the reply.",
        open: Some(
            "The payment may fail at once or, if it has attempts left, be retried after \
            100% to 110% of the wait. In the millisecond that the wait ends, the card may be \
            barred or free. The reference fails the payment, and frees the card.",
        ),
        basis: Stated,
        reason: "Mastercard's advice codes 02 and 24 to 30 each name a wait.",
        sources: &[CIELO_RETRIES],
    },
    Rule {
        id: Dc3,
        family: Family::Cards,
        title: "Soft declines bar nothing",
        statement: "A `soft` or `disputed` decline may be retried as the AR rules describe. An \
            `unknown` one is not, as in AR-3. None of the three bars the card: a new payment is \
            sent unless DC-1, DC-2 or DC-4 allows its rejection.",
        open: Some(
            "After a `soft` or `disputed` decline, the engine may retry or fail. The \
            reference retries.",
        ),
        basis: Stated,
        reason: "The networks permit these retries, but do not demand them.",
        sources: &[CIELO_RETRIES, CIELO_ABECS],
    },
    Rule {
        id: Dc4,
        family: Family::Cards,
        title: "The budget of reattempts",
        statement: "An attempt on a card is a reattempt if the card had a `denied` reply, of any \
            class, in the last 30 days, and no approval since. Across all payments, a card's reattempts stay within \
            each rolling budget of its network: 20 in 30 days for Visa; 10 in 24 h, or 7 in \
            Brazil, and 35 in 30 days for Mastercard; 15 in 30 days for Elo. A card is barred, as \
            in DC-1, while a reattempt would exceed a budget.",
        open: Some(
            "The first attempt may count or not, and so may one exactly as old as the \
            window. An approval may clear the count or not. For Visa, on-session and off-session \
            payments may be counted apart. The reference counts them together, leaves out the \
            first and the oldest, and clears the count.",
        ),
        basis: Stated,
        reason: "Undated pages still give Visa's former limit of 15; the notice of May 2025 wins. \
            Acquirers differ on whether the first attempt counts. Elo's window is given both as \
            30 days and as a calendar month, and a virtual clock has no calendar. Mastercard's 10 \
            in 24 h lapsed in Brazil on 2023-01-31, and elsewhere rests on one undated page. \
            Cielo says that Visa and Elo count by card, amount and merchant. A rescue payment has no \
            amount and no merchant, so its `card` stands for all that the network counts by: in the \
            cases, payments that share one are for the same amount at the same merchant. For a log, \
            give a `card` that differs whenever one of the three does.",
        sources: &[CIELO_RETRIES, CIELO_VISA_LIMIT, DINTERO],
    },
];
