//! The list of checks. Their ids are permanent.

mod callbacks;
mod delay;
mod homologation;
mod operations;
mod repeats;
mod replay;
mod whole_run;

pub use homologation::slow_answer;
pub use whole_run::sample;

use super::probe::{Flow, Probe};
use crate::report::Label;
use futures_util::future::LocalBoxFuture;
use modeoff_model::RuleId::{self, *};

pub struct Check {
    pub id: &'static str,
    pub rules: &'static [RuleId],
    pub about: &'static str,
    pub source: &'static str,
    pub scope: Reach,
    pub probe: for<'a> fn(&'a Probe<'a>) -> LocalBoxFuture<'a, Flow>,
    /// Reads the journal, once late callbacks have had their time.
    pub review: Option<fn(&Probe) -> Flow>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Its own payments.
    Own,
    /// Its own payments, and how soon they are answered.
    Timed,
    /// Every payment of the run.
    Run,
}

const TEST_SUITE: &str = "VTEX Help Center, \"Payment Provider Protocol\", \
    https://help.vtex.com/en/docs/tutorials/payment-provider-protocol";
const PROTOCOL: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas";
const CONTINGENCY: &str = "VTEX Help Center, \"Contingency Mode\", \
    https://help.vtex.com/docs/tutorials/mode-off-faq";
const LOST_CALLBACK: &str = "VTEX known issue 1129281, https://github.com/vtexdocs/known-issues";
const COMPETING_PLANS: &str = "VTEX, Payment Provider Protocol, OpenAPI schema, \
    https://github.com/vtex/openapi-schemas, and VTEX known issue 1338614";

macro_rules! checks {
    ($($id:literal $rules:tt $source:ident $scope:ident $probe:path $(, then $review:path)?;
        $about:literal)*) => {
        pub static ALL: &[Check] = &[$(Check {
            id: $id,
            rules: &$rules,
            about: $about,
            source: $source,
            scope: Reach::$scope,
            probe: |probe| Box::pin($probe(probe)),
            review: checks!(@review $($review)?),
        },)*];
    };
    (@review) => { None };
    (@review $review:path) => { Some($review) };
}

checks! {
    "homologation/manifest" [] PROTOCOL Own homologation::manifest;
        "The manifest lists the payment methods."
    "homologation/approved" [] TEST_SUITE Timed homologation::approved, then homologation::in_time;
        "A card is approved, settled and refunded."
    "homologation/denied" [] TEST_SUITE Timed homologation::denied, then homologation::in_time;
        "A card is denied."
    "homologation/cancellation" [] TEST_SUITE Timed homologation::cancellation, then homologation::in_time;
        "An approved payment is cancelled."
    "homologation/async-approved" [] TEST_SUITE Timed homologation::async_approved, then homologation::in_time;
        "A card is pending, and a callback approves it."
    "homologation/async-denied" [] TEST_SUITE Timed homologation::async_denied, then homologation::in_time;
        "A card is pending, and a callback denies it."
    "homologation/boleto" [] TEST_SUITE Timed homologation::boleto, then homologation::in_time;
        "A boleto is pending with a URL, and a callback approves it."
    "homologation/redirect" [] TEST_SUITE Timed homologation::redirect, then homologation::in_time;
        "A custom method is pending with a URL, and a callback approves it."
    "resilience/retry-plan" [Rp10] PROTOCOL Own replay::retry_plan;
        "Through a whole retry plan, a payment keeps its authorization and its final status."
    "resilience/simultaneous-duplicates" [] PROTOCOL Own repeats::simultaneous;
        "Copies of one request that arrive together make one payment."
    "resilience/lost-reply" [Rp10] PROTOCOL Own repeats::lost_reply;
        "After the gateway hangs up, its retries are answered and agree."
    "resilience/retry-after-notification" [Rp13, Rp15] LOST_CALLBACK Own callbacks::retry_after_notification, then callbacks::no_contradiction;
        "After a callback, retries and later callbacks give the same result."
    "resilience/repeated-cancel" [] PROTOCOL Own operations::repeated_cancel;
        "A cancellation that is repeated with one requestId is carried out once."
    "resilience/repeated-settle" [] PROTOCOL Own operations::repeated_settle;
        "A settlement that is repeated with one requestId is carried out once, for its value."
    "resilience/repeated-refund" [] PROTOCOL Own operations::repeated_refund;
        "A refund that is repeated with one requestId is carried out once, for its value."
    "resilience/cancel-while-pending" [Rp14, Rp15] PROTOCOL Own callbacks::cancel_while_pending, then callbacks::no_approval_after_cancel;
        "A pending payment that is cancelled is not approved afterwards."
    "resilience/cancel-unknown" [Cm7, Rp14] CONTINGENCY Own operations::cancel_unknown;
        "Cancelling a payment that was never sent gets an answer in the protocol's shape."
    "resilience/declines" [Cm1, Cm2] CONTINGENCY Own whole_run::declines;
        "No decline comes as an error that counts towards Contingency Mode."
    "resilience/pix" [Rp17] PROTOCOL Own delay::pix;
        "Pix is pending with a QR code, and a delayToCancel of 15 to 60 minutes."
    "resilience/delay-to-cancel" [Rp4, Rp8, Rp17] COMPETING_PLANS Run whole_run::listen, then delay::review;
        "delayToCancel is a number of seconds, within range, that does not change."
    "resilience/reply-shape" [] PROTOCOL Run whole_run::listen, then whole_run::reply_shape;
        "Every reply and notification has its own paymentId and a known status."
    "resilience/health" [Cm1, Cm4] CONTINGENCY Run whole_run::listen, then whole_run::health;
        "The errors of this run would not have started Contingency Mode."
    "resilience/credentials" [] PROTOCOL Run whole_run::anonymous_request, then whole_run::callback_credentials;
        "A request without credentials is refused, and callbacks carry the provider's own."
    "resilience/callback-signature" [] PROTOCOL Run whole_run::listen, then whole_run::callback_signature;
        "Every callback is a POST that keeps its X-VTEX-signature."
}

impl Check {
    pub fn label(&self) -> Label<'static> {
        (self.id, self.rules)
    }

    /// Whether something that comes after its own probe could still fail it.
    pub fn is_open_ended(&self) -> bool {
        self.review.is_some() && self.scope != Reach::Timed
    }
}

/// A SHA-256 digest of what the checks look for.
pub fn digest() -> String {
    let suite: String = ALL.iter().map(|check| format!("{} {}\n", check.id, check.about)).collect();
    crate::support::text::sha256(suite)
}
