//! What a connector owes the gateway.

use super::{API, CM, IMPL, KI_740499, KI_1129281, KI_1338614, KI_1344363, PC, PF, POST, TS};
use super::{Basis::*, Family, Rule, RuleId::*};

pub(super) const RULES: &[Rule] = &[
    Rule {
        id: Cn1,
        family: Family::Connector,
        title: "The manifest lists the methods",
        statement: "`GET /manifest` gets a JSON object whose `paymentMethods` names at least one \
            method. Each has an `allowsSplit` of `onAuthorize`, `onCapture` or `disabled`. A \
            custom field is `text`, `password`, or `select` with options. There are at most 3 \
            `metadataFields`, of 20 characters each, and `autoSettleDelay` is a range of whole \
            hours. A fault in these further fields is a warning.",
        open: None,
        basis: Stated,
        reason: "The protocol gives each limit. No source says that the gateway refuses a manifest \
            which passes one.",
        sources: &[API],
    },
    Rule {
        id: Cn2,
        family: Family::Connector,
        title: "Create Payment gets a status",
        statement: "For each method on offer, Create Payment is answered within 20 s with HTTP 2xx and \
            a `status` of `approved`, `denied` or `undefined`. An order that differs from an accepted one only in \
            its card's brand, its merchant, its buyer or its cart is not denied.",
        open: Some(
            "A currency, a split, a subscription or a verification that the merchant's account lacks may be \
            denied, or refused with a 4xx. So may a request with only the required fields. If it was the \
            acquirer that refused a varied order, that is a warning.",
        ),
        basis: Stated,
        reason: "The protocol lists the three values. Its prose on callbacks also says \
            `authorized`, which no schema or example has.",
        sources: &[API, TS],
    },
    Rule {
        id: Cn3,
        family: Family::Connector,
        title: "Ids come back, and metadata is short",
        statement: "A reply or a notification has the `paymentId` of its payment, and the reply to an \
            operation has the request's `requestId`. Another value fails, and none is a \
            warning. So is a `connectorMetadata` name over 20 characters, or a value over 200.",
        open: None,
        basis: Stated,
        reason: "The protocol asks for both echoes, and gives both limits.",
        sources: &[API],
    },
    Rule {
        id: Cn4,
        family: Family::Connector,
        title: "A final status stays",
        statement: "Once a payment is `approved` or `denied`, every later reply and notification says \
            so, also after a settlement or a refund.",
        open: Some(
            "After a cancellation, or a refund of everything, the payment may be called \
            `denied`.",
        ),
        basis: Decided,
        reason: "A repeat must get the payment's current status, and the gateway can retry after an \
            approval. The protocol has no status for a payment that was undone.",
        sources: &[API, KI_740499],
    },
    Rule {
        id: Cn5,
        family: Family::Connector,
        title: "A repeat is the same payment",
        statement: "A repeated `paymentId` is served, also while an earlier request is at work or \
            after one was cut off. It is not denied for being a repeat. Replies with one \
            status have one `authorizationId`, and hand the shopper one URL, barcode or \
            payment app. A new `tid` is a warning, unless simultaneous copies each get their \
            own.",
        open: Some(
            "Ids may change when the status does. A copy that loses a race may wait, or answer \
            `undefined`.",
        ),
        basis: Stated,
        reason: "The protocol makes Create Payment idempotent, and the gateway repeats it for up to \
            30 days.",
        sources: &[API, TS],
    },
    Rule {
        id: Cn6,
        family: Family::Connector,
        title: "Payments share no id",
        statement: "No two approved payments have the same `tid` or `authorizationId`, and no two have \
            the same `settleId`, `refundId` or `cancellationId`. Two pending payments with one \
            `tid` or URL earn a warning.",
        open: Some(
            "Two authorization codes of up to 6 characters may be alike by chance. Three may \
            not.",
        ),
        basis: Stated,
        reason: "The protocol calls the `tid` and the `authorizationId` unique, and later requests \
            name a payment by them.",
        sources: &[API],
    },
    Rule {
        id: Cn7,
        family: Family::Connector,
        title: "The shopper can pay",
        statement: "A payment that waits for the shopper is `undefined`. A boleto or a redirect has a \
            URL, and Pix has a QR code. An approval that still hands over a URL or a payment \
            app is a warning, and so is any fault in Pix.",
        open: None,
        basis: Stated,
        reason: "In these flows the shopper pays after the reply, and the result comes later.",
        sources: &[API, PF],
    },
    Rule {
        id: Cn8,
        family: Family::Connector,
        title: "Callbacks are signed, and of one kind",
        statement: "A callback is a POST to `callbackUrl` with its `X-VTEX-signature`. All of a \
            connector's callbacks are notifications, whose JSON has the status, or all are \
            requests for a retry, whose body is not read. One that comes while the first \
            Create Payment is unanswered is a warning.",
        open: None,
        basis: Stated,
        reason: "Which kind the gateway expects depends on where the connector is hosted. A known \
            issue, since fixed, had orders stuck after a callback during authorization.",
        sources: &[API, TS, KI_1344363],
    },
    Rule {
        id: Cn9,
        family: Family::Connector,
        title: "A retry knows the result",
        statement: "Once a connector has called back with a result, Create Payment gets that result, \
            whether the gateway took the callback or not. A retry that catches up within \
            moments is a warning.",
        open: None,
        basis: Decided,
        reason: "Callbacks get lost, and then only the gateway's retries can learn the result.",
        sources: &[API, KI_1129281],
    },
    Rule {
        id: Cn10,
        family: Family::Connector,
        title: "Operations are confirmed",
        statement: "A settlement, a refund, or the cancellation of a pending or approved payment is \
            confirmed with its id. Until then the connector may answer 5xx, and the request is \
            repeated. So is a settlement or a cancellation that gets 200 with no id, but such a \
            refund fails. A confirmation within 15 s is a warning. So are \
            `cancel-manually`, `refund-manually`, and a refusal to refund or to settle less than \
            the whole.",
        open: None,
        basis: Decided,
        reason: "The gateway repeats for a day (OP-1, OP-2), which no test can wait for. The 15 s \
            are what the test suite allows a callback, and the config can give longer. The \
            protocol promises repeats only after HTTP 500, so a refund that gets 200 may be lost.",
        sources: &[API, PF, TS],
    },
    Rule {
        id: Cn11,
        family: Family::Connector,
        title: "One request, one operation",
        statement: "A repeat of a `requestId` gets the id that the first answer had. A new `requestId` \
            is a new operation, with an id of its own.",
        open: None,
        basis: Stated,
        reason: "The `requestId` makes an operation idempotent, and each partial refund reaches the \
            connector as a request of its own.",
        sources: &[API, IMPL, POST],
    },
    Rule {
        id: Cn12,
        family: Family::Connector,
        title: "Amounts",
        statement: "A settlement or a refund is confirmed with the value asked for, in currency units. \
            A smaller value is a warning. A larger one fails, and so does one that is the same \
            whatever was asked.",
        open: None,
        basis: Stated,
        reason: "The guide lets a provider settle or refund less than it was asked to.",
        sources: &[API, IMPL],
    },
    Rule {
        id: Cn13,
        family: Family::Connector,
        title: "A cancelled payment stays unpaid",
        statement: "A payment that was pending when its cancellation was confirmed is never approved. \
            The cancellation of a payment that was denied, or never sent, is answered in the \
            protocol's shape; anything else is a warning.",
        open: Some(
            "An approval within 250 ms of the confirmation may already have been on its way.",
        ),
        basis: Decided,
        reason: "The order stays cancelled whatever comes later (RP-15). Contingency Mode can hold \
            a payment until it is cancelled (CM-7, RP-14).",
        sources: &[PC, CM],
    },
    Rule {
        id: Cn14,
        family: Family::Connector,
        title: "Delays",
        statement: "In replies and notifications alike, `delayToCancel` is a whole number of seconds \
            within RP-17's range, and each delay to auto-settle is one of at most 604,800. A \
            `delayToCancel` that is absent or changes is a warning, and so is an approval \
            without the two other delays.",
        open: Some(
            "A delay to auto-settle of up to 1,209,600 is a warning, as the reply in VTEX's own guide \
            to Pix has that.",
        ),
        basis: Stated,
        reason: "A notification's delays replace those of the reply. If it omits the two for \
            auto-settling, they become 24 h. The protocol gives the limit of 7 days for `delayToAutoSettle`; it is \
            applied to both.",
        sources: &[API, TS, KI_1338614],
    },
    Rule {
        id: Cn15,
        family: Family::Connector,
        title: "A decline is no error",
        statement: "A declined card is answered with HTTP 200 and `denied`. A qualifying error (CM-1) \
            fails, and another 4xx is a warning. Approving a card from the config's `declines` fails.",
        open: None,
        basis: Decided,
        reason: "Five declines that look like errors hold back every card payment.",
        sources: &[API, CM],
    },
    Rule {
        id: Cn16,
        family: Family::Connector,
        title: "Credentials",
        statement: "A request whose key or token is absent or wrong is refused, and a callback carries \
            the provider's own. Serving such a request fails, if the run was given credentials. A \
            callback without them is a warning.",
        open: None,
        basis: Decided,
        reason: "The gateway sends the merchant's credentials with each request, and no source says \
            what a connector must do with wrong ones. Without the check, anyone can \
            create and cancel payments. A sandbox that is more lenient than production can waive the rule.",
        sources: &[API, TS],
    },
    Rule {
        id: Cn17,
        family: Family::Connector,
        title: "Health",
        statement: "With a sound acquirer, the errors on Create Payment would not start Contingency \
            Mode (CM-4). Errors that another failure explains are not counted again.",
        open: None,
        basis: Decided,
        reason: "The mode counts every qualifying error, whatever its cause.",
        sources: &[CM],
    },
    Rule {
        id: Cn18,
        family: Family::Connector,
        title: "The test suite's flows",
        statement: "Each of four test cards is approved or denied, at once or by a callback, as its \
            number says. A boleto and a redirect are pending, and a callback approves them. \
            Each answer comes within 5 s, and each callback within 20 s. An answer that is slow \
            outside these flows, or only under load, is a warning.",
        open: None,
        basis: Stated,
        reason: "The test suite expects a callback after 15 s, and some connectors wait exactly \
            that. Its approved flow wants a `refundId`, so `refund-manually` may not pass \
            there.",
        sources: &[TS, IMPL],
    },
    Rule {
        id: Cn19,
        family: Family::Connector,
        title: "The card stays secret",
        statement: "No reply, callback or error has the card's whole number or its security code.",
        open: Some("The first six and the last four digits may be shown."),
        basis: Decided,
        reason: "The gateway keeps a connector's `message` and `connectorMetadata` with the \
            transaction, where a store's staff can read them.",
        sources: &[API],
    },
];
