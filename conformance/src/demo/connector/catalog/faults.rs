//! The flaws that a check must report, grouped by that check.

use super::{Behaviour, Flaw, Severity};

macro_rules! faults {
    ($($check:literal { $($severity:ident $variant:ident $name:literal $description:literal)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fault { $($($variant,)*)* }

        pub const ALL: &[Flaw] = &[$($(Flaw {
            name: $name,
            check: Some($check),
            severity: Severity::$severity,
            description: $description,
            behaviour: Behaviour::Fault(Fault::$variant),
        },)*)*];
    };
}

faults! {
    "homologation/manifest" {
        Fails NoManifest "no-manifest"
            "Answers 404 for the manifest."
        Fails ManifestWithoutMethods "manifest-without-methods"
            "Leaves paymentMethods out of the manifest."
    }
    "homologation/approved" {
        Fails DeniesApprovedCard "denies-approved-card"
            "Denies the card that must be approved."
        Fails SettlesWithoutId "settles-without-id"
            "Confirms a settlement without a settleId."
        Fails RefundsWithoutId "refunds-without-id"
            "Confirms a refund without a refundId."
        Fails Hangs "hangs"
            "Never answers Create Payment."
        Fails Resets "resets"
            "Closes the connection instead of answering Create Payment."
        Fails EndlessBody "endless-body"
            "Answers Create Payment with a body that never ends."
        Fails HtmlAnswer "html-answer"
            "Answers Create Payment with 200 and a web page."
        Fails EchoesRequestInError "echoes-request-in-error"
            "Answers Create Payment with 500 and the whole request, headers too."
    }
    "homologation/denied" {
        Fails ApprovesDeniedCard "approves-denied-card"
            "Approves the card that must be denied."
        Fails AnswersTooSlowly "answers-too-slowly"
            "Takes 6 s to deny a card."
    }
    "homologation/cancellation" {
        Fails CancelsWithoutId "cancels-without-id"
            "Confirms a cancellation without a cancellationId."
    }
    "homologation/async-approved" {
        Fails NeverCallsBack "never-calls-back"
            "Leaves every pending payment pending, and never calls back."
        Fails CallsBackTooLate "calls-back-too-late"
            "Calls back after 30 s."
        Fails ApprovesAsyncCardAtOnce "approves-async-card-at-once"
            "Approves the async approved card without a pending reply."
    }
    "homologation/async-denied" {
        Fails ApprovesAsyncDeniedCard "approves-async-denied-card"
            "Calls back with an approval for the async denied card."
    }
    "homologation/boleto" {
        Fails BoletoWithoutUrl "boleto-without-url"
            "Gives the shopper no URL for a boleto."
        Fails BoletoNeverPaid "boleto-never-paid"
            "Never calls back for a boleto."
    }
    "homologation/redirect" {
        Fails RedirectWithoutUrl "redirect-without-url"
            "Gives the shopper no URL to be redirected to."
        Fails RedirectNeverPaid "redirect-never-paid"
            "Never calls back for a redirect payment."
        Fails RefusesNullCard "refuses-null-card"
            "Refuses a redirect payment because its card object holds nulls."
    }
    "resilience/retry-plan" {
        Fails NewAuthorizationOnRetry "new-authorization-on-retry"
            "Authorizes an approved payment again on every retry."
        Fails DeniesRetryAsDuplicate "denies-retry-as-duplicate"
            "Denies a repeated paymentId as a duplicate."
        Fails ApprovedTurnsUndefined "approved-turns-undefined"
            "Answers undefined to a retry of a payment that it approved at once."
        Fails DeniedTurnsApproved "denied-turns-approved"
            "Approves a retry of a payment that it denied at once."
        Fails ForgetsAfterManyRetries "forgets-after-many-retries"
            "Forgets a payment on its 30th retry, and creates it again."
    }
    "resilience/simultaneous-duplicates" {
        Fails DuplicatesRace "duplicates-race"
            "Looks a payment up and stores it later, so simultaneous duplicates are each authorized."
        Fails DuplicatesOpenTransactions "duplicates-open-transactions"
            "Gives simultaneous duplicates one authorization, but a tid each."
        Fails DuplicatesGet500 "duplicates-get-500"
            "Answers 500 to the simultaneous duplicates that lose the race to be stored."
    }
    "resilience/lost-reply" {
        Fails StuckAfterHangUp "stuck-after-hang-up"
            "Stops halfway when the gateway hangs up, and answers 500 to every retry."
        Fails AuthorizesTwiceAfterHangUp "authorizes-twice-after-hang-up"
            "Resumes an interrupted authorization after its retry was answered, and replaces that one."
    }
    "resilience/retry-after-notification" {
        Fails UndefinedAfterCallback "undefined-after-callback"
            "Still answers undefined after it has called back with the result."
        Fails ContradictingCallback "contradicting-callback"
            "Calls back for a card again 2 s later, with the opposite result."
    }
    "resilience/repeated-cancel" {
        Fails NewIdOnRepeatedCancel "new-id-on-repeated-cancel"
            "Gives a repeated cancellation a second cancellationId."
        Fails NoCancelRoute "no-cancel-route"
            "Answers 404 for cancellations."
    }
    "resilience/repeated-settle" {
        Fails NewIdOnRepeatedSettle "new-id-on-repeated-settle"
            "Gives a repeated settlement a second settleId."
        Fails WrongSettleValue "wrong-settle-value"
            "Reports the settled value in cents."
        Fails NoSettleRoute "no-settle-route"
            "Answers 404 for settlements."
    }
    "resilience/repeated-refund" {
        Fails NewIdOnRepeatedRefund "new-id-on-repeated-refund"
            "Gives a repeated refund a second refundId."
        Fails WrongRefundValue "wrong-refund-value"
            "Reports the refunded value in cents."
        Fails NoRefundRoute "no-refund-route"
            "Answers 404 for refunds."
    }
    "resilience/cancel-while-pending" {
        Fails ApprovesAfterCancel "approves-after-cancel"
            "Confirms the cancellation of a pending payment, then calls back with an approval."
        Warns SettlesCancelledPayment "settles-cancelled-payment"
            "Settles a payment that it has cancelled."
    }
    "resilience/cancel-unknown" {
        Warns UnknownCancelGets404 "unknown-cancel-gets-404"
            "Answers a bare 404 to the cancellation of a payment that it never saw."
    }
    "resilience/declines" {
        Fails DeclineAs500 "decline-as-500"
            "Reports every decline with HTTP 500."
        Fails DeclineAs408 "decline-as-408"
            "Reports every decline with HTTP 408."
        Fails ConfiguredDeclineAs500 "configured-decline-as-500"
            "Answers 500 for card 4000000000009995, which only a config's declines try."
    }
    "resilience/pix" {
        Fails PixDelayTooLong "pix-delay-too-long"
            "Gives Pix a delayToCancel of one day."
        Fails PixDelayTooShort "pix-delay-too-short"
            "Gives Pix a delayToCancel of 600 s, which only other methods may have."
    }
    "resilience/delay-to-cancel" {
        Fails DelayNotANumber "delay-not-a-number"
            "Writes delayToCancel in words."
        Fails DelayInMilliseconds "delay-in-milliseconds"
            "Gives delayToCancel in milliseconds, far over the limit of 30 days."
        Fails DelayTooShort "delay-too-short"
            "Gives a delayToCancel of 60 s."
        Warns DelayUnderTenMinutes "delay-under-ten-minutes"
            "Gives a delayToCancel of 300 s, on which VTEX's documents disagree."
        Warns DelayShrinks "delay-shrinks"
            "Counts delayToCancel down from one reply to the next."
        Warns DelayChanges "delay-changes"
            "Doubles delayToCancel after the first reply."
        Warns DelayAbsent "delay-absent"
            "Leaves delayToCancel out, except for Pix."
    }
    "resilience/reply-shape" {
        Fails WrongPaymentId "wrong-payment-id"
            "Puts another paymentId in its denials."
        Fails UnknownStatus "unknown-status"
            "Writes declined in place of denied in its replies."
    }
    "resilience/health" {
        Fails UnavailableOnRetry "unavailable-on-retry"
            "Answers 503 to every repeated paymentId."
    }
    "resilience/credentials" {
        Warns ServesWithoutCredentials "serves-without-credentials"
            "Serves requests whatever their credentials."
        Warns CallbackWithoutCredentials "callback-without-credentials"
            "Calls back without a key or a token."
    }
    "resilience/callback-signature" {
        Fails DropsCallbackSignature "drops-callback-signature"
            "Removes X-VTEX-signature from the callback URL."
    }
}
