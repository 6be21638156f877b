//! The checks. Each only names the paths to play: the model's judge holds every history to every
//! rule. Their ids are permanent.

mod acquirer;
mod homologation;
mod resilience;

pub use resilience::sample;

use super::gateway::Gateway;
use super::path::Path;
use crate::report::Label;
use modeoff_model::RuleId::{self, *};

pub const HOMOLOGATION: &str = "homologation";
pub const RESILIENCE: &str = "resilience";
pub const ACQUIRER: &str = "acquirer";
pub const RECOVERY: &str = "acquirer/recovery";

pub struct Check {
    pub id: &'static str,
    pub rules: &'static [RuleId],
    pub about: &'static str,
    pub source: &'static str,
    /// Its paths, or why there are none and what would give it some.
    pub paths: fn(&Gateway) -> Paths,
    /// For a check on the whole run: the rule that must have had something to decide, and why not.
    pub needs: Option<(RuleId, &'static str)>,
}

pub type Paths = Result<Vec<Path>, &'static str>;

const TEST_SUITE: &str = "VTEX Help Center, \"Payment Provider Protocol\", \
    https://help.vtex.com/en/docs/tutorials/payment-provider-protocol";
const PROTOCOL: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas";
const CONTINGENCY: &str = "VTEX Help Center, \"Contingency Mode\", \
    https://help.vtex.com/docs/tutorials/mode-off-faq";
const LOST_CALLBACK: &str = "VTEX known issue 1129281, https://github.com/vtexdocs/known-issues";
const COMPETING_PLANS: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas, and VTEX known issue 1338614";
const NETWORKS: &str = "Cielo, Programa de Retentativa das Bandeiras, \
    https://developercielo.github.io/tutorial/programa-retentativa-bandeiras";

const NO_PAYMENT: &str = "no payment was approved or pending; it needs a sandbox that accepts one";
const NO_CALLBACK: &str = "no callback came; it needs a pending payment that the sandbox decides, by itself or by a trigger";

macro_rules! checks {
    ($($id:literal $rules:tt $source:ident $paths:path $(, needs $rule:ident $lack:ident)?; $about:literal)*) => {
        pub static ALL: &[Check] = &[$(Check {
            id: $id,
            rules: &$rules,
            about: $about,
            source: $source,
            paths: $paths,
            needs: checks!(@needs $($rule $lack)?),
        },)*];
    };
    (@needs) => { None };
    (@needs $rule:ident $lack:ident) => { Some(($rule, $lack)) };
}

checks! {
    "homologation/manifest" [Cn1] PROTOCOL none;
        "The manifest lists the payment methods."
    "homologation/approved" [Cn18] TEST_SUITE homologation::approved;
        "A card is approved, settled and refunded."
    "homologation/denied" [Cn18] TEST_SUITE homologation::denied;
        "A card is denied."
    "homologation/cancellation" [Cn18] TEST_SUITE homologation::cancellation;
        "An approved payment is cancelled."
    "homologation/async-approved" [Cn18] TEST_SUITE homologation::async_approved;
        "A card is pending, and a callback approves it."
    "homologation/async-denied" [Cn18] TEST_SUITE homologation::async_denied;
        "A card is pending, and a callback denies it."
    "homologation/boleto" [Cn18] TEST_SUITE homologation::boleto;
        "A boleto is pending with a URL, and a callback approves it."
    "homologation/redirect" [Cn18] TEST_SUITE homologation::redirect;
        "A custom method is pending with a URL, and a callback approves it."
    "homologation/other-methods" [Cn18] PROTOCOL homologation::other_methods;
        "Each other kind of method can be created and cancelled, and once approved, settled and refunded."
    "resilience/retry-plan" [Rp10, Cn4, Cn5] PROTOCOL resilience::retry_plan;
        "Through a whole retry plan, a payment keeps its authorization, its way to pay and its final status."
    "resilience/simultaneous-duplicates" [Cn5] PROTOCOL resilience::simultaneous;
        "Copies of one request that arrive together make one payment."
    "resilience/lost-reply" [Rp10, Cn5] PROTOCOL resilience::lost_reply;
        "After the gateway hangs up, its retries are answered and agree."
    "resilience/retry-after-notification" [Rp13, Rp15, Cn4, Cn9] LOST_CALLBACK resilience::retry_after_callback;
        "After a callback, retries and later callbacks give the same result."
    "resilience/refused-callback" [Cn9] LOST_CALLBACK resilience::refused_callback;
        "When the gateway does not take a callback, its retries still learn the result."
    "resilience/status-after-operation" [Cn4] PROTOCOL resilience::status_after_operation;
        "A settlement, a refund or a cancellation does not make a payment pending again."
    "resilience/repeated-cancel" [Cn10, Cn11] PROTOCOL resilience::repeated_cancel;
        "A cancellation that is repeated with one requestId is carried out once."
    "resilience/repeated-settle" [Cn10, Cn11, Cn12] PROTOCOL resilience::repeated_settle;
        "A settlement that is repeated with one requestId is carried out once, for its value."
    "resilience/repeated-refund" [Cn10, Cn11, Cn12] PROTOCOL resilience::repeated_refund;
        "A refund that is repeated with one requestId is carried out once, for its value."
    "resilience/partial-operations" [Cn10, Cn11, Cn12] PROTOCOL resilience::partial_operations;
        "Each part of a refund is carried out, with an id and a value of its own."
    "resilience/cancel-while-pending" [Rp14, Rp15, Cn10, Cn13] PROTOCOL resilience::cancel_while_pending;
        "A pending payment can be cancelled, and is not approved afterwards."
    "resilience/cancel-unknown" [Cm7, Rp14, Cn13] CONTINGENCY resilience::cancel_unknown;
        "Cancelling a payment that was never sent, or was denied, gets an answer in the protocol's shape."
    "resilience/varied-requests" [Cn2, Cn12] PROTOCOL resilience::varied_requests;
        "Instalments, another value, a currency without decimals and a split are served like any payment."
    "resilience/declines" [Cm1, Cm2, Cn15] CONTINGENCY resilience::declines;
        "No decline comes as an error that counts towards Contingency Mode."
    "resilience/pix" [Rp17, Cn7, Cn14] PROTOCOL resilience::pix;
        "Pix is pending with a QR code, and a delayToCancel of 15 to 60 minutes."
    "resilience/delay-to-cancel" [Rp4, Rp8, Rp17, Cn14] COMPETING_PLANS none, needs Cn14 NO_PAYMENT;
        "Each delay is a number of seconds within its range, and delayToCancel does not change."
    "resilience/reply-shape" [Cn2, Cn3, Cn7] PROTOCOL none, needs Cn3 NO_PAYMENT;
        "Every reply and notification has a known status and the ids that it was sent."
    "resilience/distinct-ids" [Cn6] PROTOCOL none, needs Cn6 NO_PAYMENT;
        "No two payments share an id."
    "resilience/health" [Cm1, Cm4, Cn17] CONTINGENCY none, needs Cn17 NO_PAYMENT;
        "The errors of this run would not have started Contingency Mode."
    "resilience/credentials" [Cn16] PROTOCOL resilience::credentials, needs Cn16 NO_PAYMENT;
        "A request with no or wrong credentials is refused, and callbacks carry the provider's own."
    "resilience/callback-signature" [Cn8] PROTOCOL none, needs Cn8 NO_CALLBACK;
        "Every callback is a POST that keeps its X-VTEX-signature."
    "resilience/callback-form" [Cn8] TEST_SUITE none, needs Cn8 NO_CALLBACK;
        "Callbacks are all readable notifications or all requests for a retry, and follow the reply."
    "acquirer/repeats" [Aq1, Aq2] PROTOCOL acquirer::repeats;
        "Retries, simultaneous duplicates and a lost reply to the gateway leave one charge."
    "acquirer/lost-answer" [Aq1, Aq2] PROTOCOL acquirer::lost_answer;
        "When the answer to a charge is lost, a retry does not charge again, and the payment is not denied."
    "acquirer/outage" [Aq2, Aq3] CONTINGENCY acquirer::outage;
        "While the acquirer is down nothing is approved, and once it is back a retry decides."
    "acquirer/operations" [Aq4] PROTOCOL acquirer::operations;
        "A settlement, a refund or a cancellation moves money once, even if it is repeated or its answer is lost."
    "acquirer/declines" [Aq5, Aq6] NETWORKS acquirer::declines;
        "No hard decline is attempted again, attempts keep to the network's budget, and no decline is an error."
    "acquirer/recovery" [Aq1, Aq2, Aq3] CONTINGENCY acquirer::recovery;
        "After an outage with several payments, each has the charge that its status says."
}

fn none(_: &Gateway) -> Paths {
    Ok(Vec::new())
}

fn some(paths: impl IntoIterator<Item = Path>, lack: &'static str) -> Paths {
    Some(Vec::from_iter(paths)).filter(|it| !it.is_empty()).ok_or(lack)
}

impl Check {
    pub fn label(&self) -> Label<'static> {
        (self.id, self.rules)
    }

    pub fn group(&self) -> &'static str {
        self.id.split('/').next().unwrap_or_default()
    }
}

/// A SHA-256 digest of what the checks look for.
pub fn digest() -> String {
    let suite: String = ALL.iter().map(|check| format!("{} {}\n", check.id, check.about)).collect();
    crate::support::text::sha256(suite)
}
