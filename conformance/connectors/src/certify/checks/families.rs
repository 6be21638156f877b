//! The checks whose schedules the search derives. Each is the name of a family of them.

use super::check::{Check, Group, Requires};
use super::sources::PROTOCOL;
use modeoff_model::RuleId::*;

const USUAL: Check = Group::Acquirer.check(PROTOCOL, "no payment was seen to be charged");
const OF_WEBHOOKS: Check = Check { rules: &[Aq11], requires: Requires::Webhooks, ..USUAL };

pub(crate) static CHECKS: &[Check] = &[
    Check {
        id: "acquirer/all-answers-lost",
        rules: &[Aq1, Aq2],
        about: "When every answer is lost until the connector has replied, a retry does not charge again, and the payment is not denied.",
        fault: Some("Every answer is lost, the SDK's own retries too"),
        ..USUAL
    },
    Check {
        id: "acquirer/late-answer",
        rules: &[Aq1, Aq2],
        about: "A charge that is answered after the connector's timeout is not made again.",
        fault: Some("The acquirer charges, and answers too late"),
        ..USUAL
    },
    Check {
        id: "acquirer/cancel-after-lost-answer",
        rules: &[Aq10],
        about: "A cancellation voids a charge whose answer was lost.",
        lack: "it needs a charge, and a cancel route in the config's [acquirer]",
        fault: Some("The answer is lost, and the order is cancelled"),
        ..USUAL
    },
    Check {
        id: "acquirer/failed-operations",
        rules: &[Aq10, Aq4],
        about: "An operation that meets an outage, a refusal or lost answers is confirmed if, and only if, it is carried out.",
        lack: "it needs a charge, and a settle, refund or cancel route in the config's [acquirer]",
        fault: Some("A capture, a refund or a void fails"),
        ..USUAL
    },
    Check {
        id: "acquirer/webhook",
        about: "The result in a webhook reaches the gateway, and a retry learns it if the webhook never comes.",
        fault: Some("A webhook never comes"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/repeated-webhook",
        about: "A webhook that comes twice, twice at once, or again after a refund changes nothing.",
        fault: Some("A webhook comes twice"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/webhook-order",
        about: "A webhook that comes before the charge's answer, or after the next one, still leads to the right result.",
        fault: Some("A webhook comes early, or out of order"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/forged-webhook",
        about: "A paid payment's webhook with the ids of an unpaid one approves nothing.",
        lack: "no payment stays pending, so no webhook could approve one",
        fault: Some("A webhook is forged"),
        ..OF_WEBHOOKS
    },
    Check {
        id: "acquirer/restarts",
        rules: &[Aq12],
        about: "A connector that is killed at the worst moment, and started again, leaves the money and the results right.",
        requires: Requires::Process,
        fault: Some("The connector is killed, and started again"),
        ..USUAL
    },
    Check {
        id: "acquirer/dependencies",
        rules: &[Aq12],
        about: "A connector that is cut off from its database at the worst moment leaves the money and the results right.",
        requires: Requires::Dependencies,
        fault: Some("The connector's database is cut off"),
        ..USUAL
    },
    Check {
        id: "acquirer/control",
        rules: &[Aq3],
        about: "After all the faults, a fresh payment goes as the first one did.",
        ..USUAL
    },
];
