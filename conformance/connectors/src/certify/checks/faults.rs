//! What goes wrong in production and outlasts an SDK's own retries: late answers, webhooks and crashes.

use super::check::{Check, Condition::*, Group, Requires, Ways::*, on, only_if};
use super::sources::PROTOCOL;
use crate::certify::path::Step::*;
use modeoff_model::RuleId::*;
use modeoff_model::connector::Delivery::*;
use modeoff_model::connector::Fault::*;
use modeoff_model::connector::Route;

const USUAL: Check = Group::Acquirer.check(PROTOCOL, "no payment was seen to be charged");
const OF_WEBHOOKS: Check = Check { rules: &[Aq11], requires: Requires::Webhooks, ..USUAL };

pub(crate) static CHECKS: &[Check] = &[
    Check {
        id: "acquirer/all-answers-lost",
        rules: &[Aq1, Aq2],
        about: "When every answer is lost until the connector has replied, a retry does not charge again, and the payment is not denied.",
        sends: &[on(Each, &[Fault(LoseAnswers), Create, Recover])],
        fault: Some("Every answer is lost, the SDK's own retries too"),
        ..USUAL
    },
    Check {
        id: "acquirer/late-answer",
        rules: &[Aq1, Aq2],
        about: "A charge that is answered after the connector's timeout is not made again.",
        sends: &[on(First, &[Fault(AnswerLate), Create, Recover])],
        fault: Some("The acquirer charges, and answers too late"),
        ..USUAL
    },
    Check {
        id: "acquirer/cancel-after-lost-answer",
        rules: &[Aq10],
        about: "A cancellation voids a charge whose answer was lost.",
        sends: &[only_if(
            HasRoute(Route::Cancel),
            First,
            &[Fault(LoseAnswers), Create, EndFault, Cancel(100)],
        )],
        lack: "it needs a charge, and a cancel route in the config's [acquirer]",
        fault: Some("The answer is lost, and the order is cancelled"),
        ..USUAL
    },
    Check {
        id: "acquirer/failed-operations",
        rules: &[Aq10, Aq4],
        about: "An operation that meets an outage, a refusal or lost answers is confirmed if, and only if, it is carried out.",
        sends: &[
            only_if(
                HasRoute(Route::Settle),
                First,
                &[Create, AwaitResult, Fault(Unavailable), Settle(100)],
            ),
            only_if(
                HasRoute(Route::Settle),
                First,
                &[Create, AwaitResult, Fault(Refuse), Settle(100)],
            ),
            only_if(
                HasRoute(Route::Settle),
                First,
                &[Create, AwaitResult, Fault(LoseAnswers), Settle(100)],
            ),
            only_if(
                HasRoute(Route::Refund),
                First,
                &[Create, Settle(100), Fault(Unavailable), Refund(25)],
            ),
            only_if(
                HasRoute(Route::Refund),
                First,
                &[Create, Settle(100), Fault(Refuse), Refund(25)],
            ),
            only_if(
                HasRoute(Route::Refund),
                First,
                &[Create, Settle(100), Fault(LoseAnswers), Refund(25)],
            ),
            only_if(HasRoute(Route::Cancel), First, &[Create, Fault(Unavailable), Cancel(100)]),
            only_if(HasRoute(Route::Cancel), First, &[Create, Fault(Refuse), Cancel(100)]),
            only_if(HasRoute(Route::Cancel), First, &[Create, Fault(LoseAnswers), Cancel(100)]),
        ],
        lack: "it needs a charge, and a settle, refund or cancel route in the config's [acquirer]",
        fault: Some("A capture, a refund or a void fails"),
        ..USUAL
    },
    Check {
        id: "acquirer/webhook",
        about: "The result in a webhook reaches the gateway, and a retry learns it if the webhook never comes.",
        sends: &[
            on(Pending, &[Fault(Webhooks(AsSent)), Create, AwaitWebhook, Recover]),
            on(Pending, &[Fault(Webhooks(Never)), Create, AwaitWebhook, Recover]),
            on(First, &[Fault(Webhooks(Never)), Create, AwaitWebhook, Recover]),
        ],
        fault: Some("A webhook never comes"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/repeated-webhook",
        about: "A webhook that comes twice, twice at once, or again after a refund changes nothing.",
        sends: &[
            on(Each, &[Fault(Webhooks(Twice)), Create, AwaitWebhook, Recover, Create]),
            on(Each, &[Fault(Webhooks(Together)), Create, AwaitWebhook, Recover, Create]),
            on(
                First,
                &[Create, AwaitWebhook, Settle(100), Refund(25), Fault(Webhooks(Again)), Create],
            ),
            on(
                FirstPending,
                &[Create, AwaitWebhook, Settle(100), Refund(25), Fault(Webhooks(Again)), Create],
            ),
        ],
        fault: Some("A webhook comes twice"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/webhook-order",
        about: "A webhook that comes before the charge's answer, or after the next one, still leads to the right result.",
        sends: &[
            on(Each, &[Fault(Webhooks(Early)), Create, AwaitWebhook, Recover, Create]),
            on(Pending, &[Fault(Webhooks(OutOfOrder)), Create, AwaitWebhook, Recover, Create]),
        ],
        fault: Some("A webhook comes early, or out of order"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/forged-webhook",
        about: "A paid payment's webhook with the ids of an unpaid one approves nothing.",
        sends: &[on(Unpaid, &[Fault(Webhooks(Forged)), Create, AwaitWebhook, Create])],
        lack: "no payment stays pending, so no webhook could approve one",
        fault: Some("A webhook is forged"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/restarts",
        rules: &[Aq12],
        about: "A connector that is killed at the worst moment, and started again, leaves the money and the results right.",
        sends: &[
            on(First, &[Fault(KillBeforeAnswer), Create, Recover]),
            only_if(
                HasRoute(Route::Settle),
                First,
                &[Create, AwaitResult, Fault(KillBeforeAnswer), Settle(100)],
            ),
            only_if(
                HasRoute(Route::Refund),
                First,
                &[Create, Settle(100), Fault(KillBeforeAnswer), Refund(25)],
            ),
            on(First, &[Create, Settle(100), Refund(25), Restart, Repeat, Create]),
            on(FirstPending, &[Create, Restart, AwaitWebhook, Recover]),
            only_if(
                HasWebhooks,
                FirstPending,
                &[Fault(KillAfterWebhook), Create, AwaitWebhook, Recover],
            ),
        ],
        requires: Requires::Process,
        fault: Some("The connector is killed, and started again"),
        ..USUAL
    },
];
