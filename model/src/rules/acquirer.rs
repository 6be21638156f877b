//! What a connector owes on the wire behind it.

use super::{API, AR, CIELO_RETRIES, CIELO_VISA_LIMIT, CM, IMPL, PC, POST};
use super::{Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Aq1,
        family: Family::Acquirer,
        title: "One payment, one charge",
        statement: "At most one charge stands at the acquirer for a payment, after any retries, \
            duplicates, lost answers and outages, and however many days pass.",
        open: Some(
            "A charge may be repeated under an idempotency key, looked up first, or made twice \
            and then voided once. A second link, Pix code or 3DS challenge that nobody has paid \
            is a warning. So is a second charge after an outage that has outlasted the key.",
        ),
        basis: Stated,
        reason: "The protocol says that a repeated `paymentId` creates no other payment. An acquirer may \
            forget an idempotency key after a day, and the gateway retries for a week or more.",
        sources: &[API],
    },
    Rule {
        id: Aq2,
        family: Family::Acquirer,
        title: "The status fits the money",
        statement: "A payment that the gateway is told is `approved` has a charge that the acquirer \
            has neither declined nor left pending. One that it is told is `denied` has none that \
            stands.",
        open: None,
        basis: Decided,
        reason: "Otherwise an unpaid order ships, or a paid one is cancelled.",
        sources: &[API, PC],
    },
    Rule {
        id: Aq3,
        family: Family::Acquirer,
        title: "An outage is survived",
        statement: "Once the acquirer is back, the gateway's retries lead to a decision. A denial for \
            the outage is a warning, and so is an answer that takes over 20 s. After any fault, a pending \
            payment gets the result that one like it got, and a fresh payment goes as the first did. \
            A token for the acquirer is renewed once it has expired.",
        open: Some("During the outage, the connector may answer 5xx or `undefined`."),
        basis: Decided,
        reason: "The gateway holds and retries a payment that meets an error (RP-10), and so saves \
            the order. A denial is final.",
        sources: &[CM, API],
    },
    Rule {
        id: Aq4,
        family: Family::Acquirer,
        title: "An operation moves money once",
        statement: "Each settlement, refund and cancellation that is confirmed has reached the \
            acquirer. None moves money twice, even if it is repeated or its answer is lost.",
        open: Some(
            "A refund may be carried out as a void, and a cancellation as a refund. A card that is \
            captured when it is authorized leaves nothing to settle, which is a warning.",
        ),
        basis: Stated,
        reason: "The `requestId` makes an operation idempotent.",
        sources: &[API, IMPL],
    },
    Rule {
        id: Aq5,
        family: Family::Acquirer,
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
        family: Family::Acquirer,
        title: "Attempts keep to the budget",
        statement: "One payment's reattempts stay within each budget of its network (DC-4), at the \
            times of the gateway's plan. More than 5 attempts are a warning.",
        open: None,
        basis: Stated,
        reason: "The networks charge for each attempt beyond a budget. The figure of 5 is the most \
            that auto-rescue allows (AR-5).",
        sources: &[CIELO_RETRIES, CIELO_VISA_LIMIT, AR],
    },
    Rule {
        id: Aq7,
        family: Family::Acquirer,
        title: "A charge is for what was asked",
        statement: "The acquirer is asked for the payment's `value`, in its `currency`, and in its \
            number of `installments`.",
        open: Some(
            "A card may first be verified with a charge of nothing, or with a small one that is \
            voided. A currency that the account lacks may be refused. The interest may be sent in a field \
            of its own, beside `referenceValue`.",
        ),
        basis: Stated,
        reason: "The protocol gives `value` as the amount of the payment. It has shipping, tax, \
            discounts and interest in it, which the cart's items and `referenceValue` do not.",
        sources: &[API],
    },
    Rule {
        id: Aq8,
        family: Family::Acquirer,
        title: "An operation moves what was asked",
        statement: "The acquirer captures, refunds or releases at least what the connector confirmed, \
            and at most what the gateway asked for. No more is refunded than was captured, and \
            no more captured than was authorized.",
        open: Some(
            "A connector may capture everything and refund what was not settled, and may release \
            the rest of a hold. It may refuse a settlement for less than was authorized.",
        ),
        basis: Decided,
        reason: "The gateway books what the connector confirms. In Hold mode it settles for less than \
            it authorized, without asking whether the connector can.",
        sources: &[API, POST],
    },
    Rule {
        id: Aq9,
        family: Family::Acquirer,
        title: "Each card of an order is charged",
        statement: "When an order is paid with two cards, each payment has a charge of its own.",
        open: None,
        basis: Decided,
        reason: "The two payments have one `orderId`, `reference` and `transactionId`. Only the \
            `paymentId` tells them apart.",
        sources: &[API],
    },
    Rule {
        id: Aq10,
        family: Family::Acquirer,
        title: "An operation outlasts a fault",
        statement: "A settlement, a refund or a cancellation is confirmed only if the acquirer carries \
            it out, also when the acquirer is down or refuses, and when the answer to the charge was \
            lost. One that the acquirer has carried out is confirmed on a repeat.",
        open: Some(
            "A connector may confirm at once and carry the operation out when the acquirer is back.",
        ),
        basis: Decided,
        reason: "The gateway stops asking once it has a confirmation, and cancels an order whose \
            settlement is never confirmed (OP-1).",
        sources: &[API],
    },
    Rule {
        id: Aq11,
        family: Family::Acquirer,
        title: "A webhook may be repeated, late or forged",
        statement: "The result that a webhook brings reaches the gateway. The money and the status are \
            the same if it comes twice, early or out of order. One with a wrong signature approves nothing.",
        open: Some(
            "A connector may check the signature, look the payment up, or ignore webhooks and poll. \
            If a webhook never comes, a retry should still learn the result.",
        ),
        basis: Decided,
        reason: "Acquirers deliver a webhook at least once and in no fixed order, and anyone can post \
            to its address.",
        sources: &[API],
    },
    Rule {
        id: Aq12,
        family: Family::Acquirer,
        title: "A crash changes nothing",
        statement: "After the connector is killed and started again, each payment has the money and the \
            status that it would have had.",
        open: Some("Requests that meet the crash may fail."),
        basis: Decided,
        reason: "The gateway retries for days, and a connector is deployed again many times within that.",
        sources: &[API],
    },
    Rule {
        id: Aq13,
        family: Family::Acquirer,
        title: "Money goes to whom it is for",
        statement: "The acquirer can tell one merchant's charges from another's, and no request for one has \
            the other's credentials. Each recipient of a split gets their `amount`, and the shares \
            come to no more than the payment.",
        open: Some(
            "The marketplace's share may be left as the rest. The seller may be given the whole, with the \
            commission as a fee. The provider may take its own fee as a further share.",
        ),
        basis: Decided,
        reason: "One connector serves many merchants, and each request brings the credentials and the \
            settings of its own.",
        sources: &[API],
    },
];
