//! The money behind the connector, for the ways to pay whose charges are seen.

use super::check::{Check, Clock, Group, Note, Requires, Ways::*, on};
use super::sources::*;
use crate::certify::path::{Errand::*, Step::*};
use modeoff_model::RuleId::*;
use modeoff_model::connector::Fault::{LoseAnswers, Unavailable};
use modeoff_model::connector::TestCard;

const USUAL: Check = Group::Acquirer.check(PROTOCOL, "no payment was seen to be charged");

pub(crate) const DAYS: &str = "acquirer/days";
const WEEK: u16 = 7 * 24;

pub(crate) static CHECKS: &[Check] = &[
    Check {
        id: "acquirer/amounts",
        rules: &[Aq7, Aq8, Aq13],
        about: "Each charge, capture and refund is for the amount, the currency and the instalments that were asked for.",
        sends: &[
            on(Varied, &[Create, Settle(100), Refund(25), Refund(100)]),
            on(First, &[Create, Settle(80), Refund(25), Refund(100)]),
            on(First, &[Create, Cancel(100)]),
            on(Others, &[Create]),
        ],
        needs: Some((Aq7, "no amount could be read; see the error")),
        ..USUAL
    },
    Check {
        id: "acquirer/two-cards",
        rules: &[Aq9],
        about: "Both cards of one order are charged.",
        sends: &[on(TwoCards, &[Create, SecondCard, Settle(100)])],
        lack: "no card was seen to be charged at once",
        needs: Some((Aq9, "the first card was not charged")),
        ..USUAL
    },
    Check {
        id: "acquirer/merchants",
        rules: &[Aq13],
        about: "When two merchants' payments are interleaved, the acquirer can tell whose each request is.",
        sends: &[
            on(FirstOfBothMerchants, &[Create, Settle(100), Refund(25)]),
            on(FirstOfBothMerchants, &[Create, Cancel(100)]),
            on(OthersOfBothMerchants, &[Create]),
            // A challenge's result is fetched later, when the other merchant has been served.
            on(LaterOfBothMerchants, &[Create, AwaitResult]),
        ],
        requires: Requires::SecondMerchant,
        ..USUAL
    },
    Check {
        id: "acquirer/shopper",
        rules: &[Aq2, Aq11],
        about: "A shopper's return changes nothing if it comes twice, late or after the cancellation, and approves nothing that is not paid.",
        sends: &[
            on(
                Pending,
                &[
                    Create,
                    Shopper(Pays),
                    Settle(100),
                    Shopper(Returns),
                    Refund(25),
                    Shopper(Returns),
                    Create,
                ],
            ),
            on(Pending, &[Create, Shopper(PaysAndLingers), Create, Shopper(Returns), Create]),
            on(Pending, &[Create, Shopper(PaysAndLingers), Cancel(100), Shopper(Returns), Create]),
            on(Pending, &[Create, Shopper(Cheats)]),
            on(Others, &[Create, Shopper(Fails)]),
            on(Card(TestCard::AsyncDenied), &[Create, Shopper(Fails)]),
        ],
        requires: Requires::Shopper,
        lack: "no payment waits for its shopper",
        fault: Some("A shopper comes back twice, late, or without having paid"),
        ..USUAL
    },
    Check {
        id: "acquirer/statuses",
        rules: &[Aq2],
        about: "A payment is approved only once the acquirer has approved it, and denied only if no charge stands.",
        sends: &[
            on(Each, &[Create, Create]),
            on(Card(TestCard::Denied), &[Create]),
            on(Card(TestCard::AsyncDenied), &[Create]),
        ],
        ..USUAL
    },
    Check {
        id: "acquirer/repeats",
        rules: &[Aq1, Aq2],
        about: "Retries, simultaneous duplicates and a lost reply to the gateway leave one charge.",
        ..USUAL
    },
    Check {
        id: "acquirer/lost-answer",
        rules: &[Aq1, Aq2],
        about: "When the answer to a charge is lost, a retry does not charge again, and the payment is not denied.",
        fault: Some("The acquirer charges, and its answer is lost"),
        ..USUAL
    },
    Check {
        id: "acquirer/outage",
        rules: &[Aq2, Aq3],
        about: "While the acquirer is down nothing is approved, and once it is back a retry decides.",
        source: CONTINGENCY,
        fault: Some("The acquirer is down, or silent"),
        ..USUAL
    },
    Check {
        id: "acquirer/operations",
        rules: &[Aq4],
        about: "A settlement, a refund or a cancellation moves money once, even if it is repeated or its answer is lost.",
        needs: Some((Aq4, "the config's [acquirer] has no settle, refund or cancel route")),
        fault: Some("The answer to a capture, a refund or a void is lost"),
        ..USUAL
    },
    Check {
        id: "acquirer/declines",
        rules: &[Aq5, Aq6],
        about: "No hard decline is attempted again, attempts keep to the network's budget, and no decline is an error.",
        source: NETWORKS,
        sends: &[on(DeclineCodes, &[])],
        lack: "no decline was seen to have a code; it needs decline_code in the config's [acquirer], and a card in [cards] that is declined",
        note: Note::CodesTried,
        fault: Some("The acquirer declines with each of its codes"),
        ..USUAL
    },
    Check {
        id: "acquirer/recovery",
        rules: &[Aq1, Aq2, Aq3],
        about: "After an outage with several payments, each has the charge that its status says.",
        source: CONTINGENCY,
        sends: &[on(Times(8), &[Fault(Unavailable)])],
        clock: Clock::SharedOutage,
        fault: Some("An outage long enough for Contingency Mode"),
        ..USUAL
    },
    Check {
        id: DAYS,
        rules: &[Aq1, Aq3, Aq4, Cn9],
        about: "As days pass, keys and tokens expire and pollers run, no money moves again and operations still work.",
        source: CONTINGENCY,
        sends: &[
            on(First, &[Create, Plan(u16::MAX), Cancel(100)]),
            on(Pending, &[Create, Plan(u16::MAX), Cancel(100)]),
            on(First, &[Fault(LoseAnswers), CreateOnce, EndFault, PlanUntilFinal, Recover]),
            on(OutlastingKey, &[]),
            on(Pending, &[DecideLate]),
            on(
                Card(TestCard::AsyncApproved),
                &[
                    RefuseCallbacks,
                    Create,
                    AwaitRefusal,
                    Hours(1),
                    Hours(1),
                    Hours(1),
                    Hours(1),
                    Hours(4),
                    Create,
                ],
            ),
            on(First, &[Create, Settle(100), Refund(20), Hours(WEEK), Refund(25)]),
            // OP-1, OP-3: a gateway that has missed a confirmation asks again for a day.
            on(First, &[Create, Settle(100), Hours(20), Repeat, Refund(40), Hours(20), Repeat]),
            on(First, &[Hours(WEEK), Create, Settle(100), Refund(100)]),
        ],
        clock: Clock::Plan,
        fault: Some("Days pass: keys and tokens expire, and pollers run"),
        ..USUAL
    },
];
