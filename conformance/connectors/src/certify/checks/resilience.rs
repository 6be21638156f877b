//! The repeats, races and late callbacks that the test suite never tries, on each kind of method.

use super::check::{Check, Clock, Condition::*, Group, Note, Sends, Ways::*, on, only_if};
use super::sources::*;
use crate::certify::path::Step::*;
use crate::wire::offer::Family;
use modeoff_model::RuleId::*;
use modeoff_model::connector::{Credentials, TestCard};

const USUAL: Check = Group::Resilience.check(PROTOCOL, "the config skips every method");
const NONE_PENDING: &str = "the manifest offers no method that stays pending";
const NO_PAYMENT: &str = "no payment was approved or pending; it needs a sandbox that accepts one";
const NO_CALLBACK: &str = "no callback came; it needs a pending payment that the sandbox decides, by itself or by a trigger";
/// A whole plan can be 336 retries, so most methods get only a few.
const WHOLE: u16 = u16::MAX;

/// What the checks on the whole run judge when no other check sends enough.
pub(crate) static SAMPLE: &[Sends] = &[
    on(Each, &[Create, Create, Create, Settle(100)]),
    on(Card(TestCard::Denied), &[Create, Create, Create]),
];

pub(crate) static CHECKS: &[Check] = &[
    Check {
        id: "resilience/retry-plan",
        rules: &[Rp10, Cn4, Cn5],
        about: "Through a whole retry plan, a payment keeps its authorization, its way to pay and its final status.",
        sends: &[
            on(First, &[Create, Plan(WHOLE)]),
            on(Card(TestCard::AsyncApproved), &[Create, Plan(WHOLE)]),
            on(Others, &[Create, Plan(4)]),
            on(Card(TestCard::Denied), &[Create, Plan(WHOLE)]),
        ],
        clock: Clock::Plan,
        fault: Some("A week of retries from the gateway"),
        ..USUAL
    },
    Check {
        id: "resilience/simultaneous-duplicates",
        rules: &[Cn5],
        about: "Copies of one request that arrive together make one payment.",
        sends: &[on(Each, &[Copies, Create])],
        fault: Some("Five copies of one request at once"),
        ..USUAL
    },
    Check {
        id: "resilience/lost-reply",
        rules: &[Rp10, Cn5],
        about: "After the gateway hangs up, its retries are answered and agree.",
        // The gateway hangs up before the connector starts work, and twice during it.
        sends: &[
            on(First, &[HangUp(0), Create, Create]),
            on(Each, &[HangUp(50), Create, Create]),
            on(First, &[HangUp(200), Create, Create]),
        ],
        fault: Some("The gateway hangs up before the reply"),
        ..USUAL
    },
    Check {
        id: "resilience/retry-after-notification",
        rules: &[Rp13, Rp15, Cn4, Cn9],
        about: "After a callback, retries and later callbacks give the same result.",
        source: LOST_CALLBACK,
        sends: &[
            on(Pending, &[Create, AwaitCallback, Create]),
            on(Card(TestCard::AsyncDenied), &[Create, AwaitCallback, Create]),
        ],
        lack: NONE_PENDING,
        ..USUAL
    },
    Check {
        id: "resilience/refused-callback",
        rules: &[Cn9],
        about: "When the gateway does not take a callback, its retries still learn the result.",
        source: LOST_CALLBACK,
        sends: &[
            on(Pending, &[RefuseCallbacks, Create, AwaitCallback]),
            on(Card(TestCard::AsyncDenied), &[RefuseCallbacks, Create, AwaitCallback]),
        ],
        lack: NONE_PENDING,
        fault: Some("The gateway refuses a callback"),
        ..USUAL
    },
    Check {
        id: "resilience/status-after-operation",
        rules: &[Cn4],
        about: "A settlement, a refund or a cancellation does not make a payment pending again.",
        sends: &[
            on(Each, &[Create, Settle(100), Create, Refund(50), Create, Refund(100), Create]),
            on(Each, &[Create, AwaitResult, Cancel(100), Create]),
        ],
        is_a_sample: true,
        ..USUAL
    },
    Check {
        id: "resilience/repeated-cancel",
        rules: &[Cn10, Cn11],
        about: "A cancellation that is repeated with one requestId is carried out once.",
        sends: &[on(Each, &[Create, Cancel(100), Repeat, Repeat])],
        ..USUAL
    },
    Check {
        id: "resilience/repeated-settle",
        rules: &[Cn10, Cn11, Cn12],
        about: "A settlement that is repeated with one requestId is carried out once, for its value.",
        sends: &[on(Each, &[Create, Settle(100), Repeat, Repeat])],
        ..USUAL
    },
    Check {
        id: "resilience/repeated-refund",
        rules: &[Cn10, Cn11, Cn12],
        about: "A refund that is repeated with one requestId is carried out once, for its value.",
        // A second refund of the whole value would be refused for lack of money, and hide the fault.
        sends: &[on(Each, &[Create, Settle(100), Refund(25), Repeat, Repeat])],
        ..USUAL
    },
    Check {
        id: "resilience/partial-operations",
        rules: &[Cn10, Cn11, Cn12],
        about: "Each part of a refund is carried out, with an id and a value of its own.",
        sends: &[
            only_if(TakesParts, Each, &[Create, Settle(40), Settle(100), Refund(100)]),
            only_if(TakesParts, Each, &[Create, Settle(40), Cancel(100)]),
            only_if(TakesParts, Each, &[Create, AwaitResult, Cancel(40), Cancel(100)]),
            // A connector may tell refunds apart by their value, so the last two are of one value.
            on(Each, &[Create, Settle(100), Refund(20), Refund(50), Refund(100)]),
            on(First, &[Create, Settle(80), Refund(25)]),
        ],
        ..USUAL
    },
    Check {
        id: "resilience/cancel-while-pending",
        rules: &[Rp14, Rp15, Cn10, Cn13],
        about: "A pending payment can be cancelled, and is not approved afterwards.",
        sends: &[on(Pending, &[Create, CancelPending])],
        lack: NONE_PENDING,
        fault: Some("An order is cancelled while its payment is pending"),
        ..USUAL
    },
    Check {
        id: "resilience/cancel-unknown",
        rules: &[Cm7, Rp14, Cn13],
        about: "Cancelling a payment that was never sent, or was denied, gets an answer in the protocol's shape.",
        source: CONTINGENCY,
        sends: &[on(First, &[Cancel(100)]), on(Card(TestCard::Denied), &[Create, Cancel(100)])],
        ..USUAL
    },
    Check {
        id: "resilience/varied-requests",
        rules: &[Cn2, Cn12],
        about: "Instalments, another value, a currency without decimals, a split and a wallet's card are served like any payment.",
        sends: &[on(Varied, &[Create, Settle(100), Refund(25)])],
        ..USUAL
    },
    Check {
        id: "resilience/varied-orders",
        rules: &[Cn2],
        about: "Each method of the manifest, other buyers and carts, a subscription and a verification fare as the plain order does.",
        sends: &[
            on(First, &[Create, SettleMost]),
            on(Others, &[Create]),
            on(OtherOrders, &[Create, Settle(100), Refund(25)]),
            on(OtherOrdersOfOthers, &[Create]),
            on(Verified, &[Create]),
            on(Rest(TestCard::Approved), &[Create, SettleIfApproved]),
            on(Rest(TestCard::Denied), &[Create]),
        ],
        ..USUAL
    },
    Check {
        id: "resilience/declines",
        rules: &[Cm1, Cm2, Cn15],
        about: "No decline comes as an error that counts towards Contingency Mode.",
        source: CONTINGENCY,
        sends: &[on(DeclinedCards, &[Create])],
        lack: "the manifest offers no card",
        ..USUAL
    },
    Check {
        id: "resilience/pix",
        rules: &[Rp17, Cn7, Cn14],
        about: "Pix is pending with a QR code, and a delayToCancel of 15 to 60 minutes.",
        sends: &[on(Of(Family::Pix), &[Create])],
        lack: "the manifest does not offer Pix",
        ..USUAL
    },
    Check {
        id: "resilience/delay-to-cancel",
        rules: &[Rp4, Rp8, Rp17, Cn14],
        about: "Each delay is a number of seconds within its range, and delayToCancel does not change.",
        source: COMPETING_PLANS,
        needs: Some((Cn14, NO_PAYMENT)),
        judges_whole_run: true,
        note: Note::RetryPlans,
        ..USUAL
    },
    Check {
        id: "resilience/reply-shape",
        rules: &[Cn2, Cn3, Cn7],
        about: "Every reply and notification has a known status and the ids that it was sent.",
        needs: Some((Cn3, NO_PAYMENT)),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/card-data",
        rules: &[Cn19],
        about: "No reply, callback or error has the card's number or its security code.",
        needs: Some((Cn19, "no card payment got a status")),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/distinct-ids",
        rules: &[Cn6],
        about: "No two payments share an id.",
        needs: Some((Cn6, NO_PAYMENT)),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/health",
        rules: &[Cm1, Cm4, Cn17],
        about: "The errors of this run would not have started Contingency Mode.",
        source: CONTINGENCY,
        needs: Some((Cn17, NO_PAYMENT)),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/credentials",
        rules: &[Cn16],
        about: "A request with no or wrong credentials is refused, and callbacks carry the provider's own.",
        sends: &[
            only_if(IsNoApp, First, &[Unauthorized(Credentials::Absent)]),
            only_if(IsNoApp, First, &[Create, Unauthorized(Credentials::Absent)]),
            only_if(IsNoApp, First, &[Unauthorized(Credentials::WrongToken)]),
            only_if(IsNoApp, First, &[Create, Unauthorized(Credentials::WrongToken)]),
            only_if(IsNoApp, First, &[Unauthorized(Credentials::WrongKey)]),
            only_if(IsNoApp, First, &[Create, Unauthorized(Credentials::WrongKey)]),
        ],
        lack: "who may call an app is up to VTEX IO, and can be tried only on a deployed one",
        needs: Some((Cn16, NO_PAYMENT)),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/callback-signature",
        rules: &[Cn8],
        about: "Every callback is a POST that keeps its X-VTEX-signature.",
        needs: Some((Cn8, NO_CALLBACK)),
        judges_whole_run: true,
        ..USUAL
    },
    Check {
        id: "resilience/callback-form",
        rules: &[Cn8],
        about: "Callbacks are all readable notifications or all requests for a retry, and follow the reply.",
        source: TEST_SUITE,
        needs: Some((Cn8, NO_CALLBACK)),
        judges_whole_run: true,
        ..USUAL
    },
];
