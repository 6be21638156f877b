//! The flaws that a check must report, grouped by that check.

use super::{Behaviour, Flaw, Severity};

macro_rules! faults {
    ($($check:literal { $($severity:ident $variant:ident $name:literal $description:literal)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Fault { $($($variant,)*)* }

        pub(crate) const ALL: &[Flaw] = &[$($(Flaw {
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
        Warns ManifestFieldOverLimit "manifest-field-over-limit"
            "Lists four metadataFields, where three are allowed."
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
        Fails DeniesEveryPayment "denies-every-payment"
            "Denies every payment, so that little else can be judged."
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
        Fails UnavailableOnRetry "unavailable-on-retry"
            "Answers 503 to every repeated paymentId."
        Fails NewUrlOnRetry "new-url-on-retry"
            "Keeps the tid, but gives each retry a new URL to pay at."
        Fails NewQrCodeOnRetry "new-qr-code-on-retry"
            "Gives each retry of Pix a new QR code."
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
        Warns ConfirmsLateAfter500 "confirms-late-after-500"
            "Answers 500 to each operation until a webhook comes, 2.5 s later."
        Warns SettlesLess "settles-less"
            "Settles nine tenths of what it is asked to."
    }
    "resilience/repeated-refund" {
        Fails ConfirmsLateAfterNull "confirms-late-after-null"
            "Answers 200 with a null id to each operation until a webhook comes."
        Fails NewIdOnRepeatedRefund "new-id-on-repeated-refund"
            "Gives a repeated refund a second refundId."
        Fails WrongRefundValue "wrong-refund-value"
            "Reports the refunded value in cents."
        Fails NoRefundRoute "no-refund-route"
            "Answers 404 for refunds."
        Fails FixedRefundValue "fixed-refund-value"
            "Confirms every refund with the value 1."
    }
    "resilience/cancel-while-pending" {
        Fails ApprovesAfterCancel "approves-after-cancel"
            "Confirms the cancellation of a pending payment, then calls back with an approval."
        Fails RefusesToCancelPending "refuses-to-cancel-pending"
            "Answers 500 to the cancellation of a pending payment."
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
        Warns SettlesAfterTwoWeeks "settles-after-two-weeks"
            "Gives delayToAutoSettle as 1209600, as VTEX's guide to Pix does."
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
        Fails AutoSettleInMilliseconds "auto-settle-in-milliseconds"
            "Gives delayToAutoSettle as 21600000."
        Fails CallbackDelayTooLong "callback-delay-too-long"
            "Gives delayToCancel in milliseconds, but only in its callbacks."
        Warns CallbackWithoutDelays "callback-without-delays"
            "Leaves the delays out of its callbacks."
    }
    "resilience/reply-shape" {
        Warns LineAsBarcode "line-as-barcode"
            "Gives a boleto's line of 47 digits as its barcode."
        Fails NeedsDocumentType "needs-document-type"
            "Answers 500 if the buyer's documentType is null."
        Fails NeedsBin "needs-bin"
            "Answers 400 to a card with no bin, which VTEX sends only with Secure Proxy."
        Fails NeedsSecurityCode "needs-security-code"
            "Answers 500 to a wallet's card, which has no security code."
        Fails WrongPaymentId "wrong-payment-id"
            "Puts another paymentId in its denials."
        Fails UnknownStatus "unknown-status"
            "Writes declined in place of denied in its replies."
        Fails PendingForUndefined "pending-for-undefined"
            "Writes pending in place of undefined in its replies."
        Fails OtherRequestId "other-request-id"
            "Answers each operation with another requestId than it was sent."
        Fails FailsOnInstalments "fails-on-instalments"
            "Answers 500 to a payment in instalments."
        Warns MetadataTooLong "metadata-too-long"
            "Returns connectorMetadata with a name of 24 characters."
        Warns ApprovesWithUrl "approves-with-url"
            "Approves one method at once, and still hands the shopper a URL."
    }
    "resilience/health" {
        Warns UnavailableNowAndThen "unavailable-now-and-then"
            "Answers 503 to one retry in ten."
        Warns SlowEveryOtherTime "slow-every-other-time"
            "Takes 12 s over every other new payment with the card that is denied later."
    }
    "resilience/credentials" {
        Fails ServesWithoutCredentials "serves-without-credentials"
            "Serves requests whatever their credentials."
        Warns CallbackWithoutCredentials "callback-without-credentials"
            "Calls back without a key or a token."
        Fails IgnoresToken "ignores-token"
            "Serves the right key with any token."
    }
    "resilience/callback-signature" {
        Fails DropsCallbackSignature "drops-callback-signature"
            "Removes X-VTEX-signature from the callback URL."
    }
    "homologation/other-methods" {
        Fails FailsOnPromissories "fails-on-promissories"
            "Offers Promissories, and answers 500 to them."
        Fails FailsOnDebit "fails-on-debit"
            "Offers a debit card, and answers 500 to it."
    }
    "resilience/refused-callback" {
        Fails StoresOnlyIfCallbackTaken "stores-only-if-callback-taken"
            "Keeps a payment pending if the gateway refuses its callback."
    }
    "resilience/status-after-operation" {
        Fails UndefinedOnceSettled "undefined-once-settled"
            "Answers undefined to Create Payment once the payment is settled."
    }
    "resilience/partial-operations" {
        Fails SameIdForSecondRefund "same-id-for-second-refund"
            "Answers a second partial refund with the first one's id."
        Fails RefusesSecondRefund "refuses-second-refund"
            "Refuses every refund after the first."
        Warns RefusesSmallerSettlement "refuses-smaller-settlement"
            "Says that it cannot settle less than was authorized."
    }
    "resilience/varied-requests" {
        Warns FailsOnSplit "fails-on-split"
            "Allows a split in its manifest, and answers 500 to recipients."
    }
    "resilience/distinct-ids" {
        Fails SameIdsForAllPayments "same-ids-for-all-payments"
            "Gives every payment the same tid and authorizationId."
        Fails SameSettleIdForAll "same-settle-id-for-all"
            "Gives every settlement the same settleId."
    }
    "resilience/callback-form" {
        Fails FormEncodedCallback "form-encoded-callback"
            "Posts its callback as a form."
        Fails MixedCallbacks "mixed-callbacks"
            "Notifies for most methods, and calls back with no body for a boleto."
        Warns CallbackInEnvelope "callback-in-envelope"
            "Wraps its notification in an object of its own."
        Warns CallbackBeforeReply "callback-before-reply"
            "Calls back first, and holds the pending reply until the callback is answered."
    }
    "acquirer/repeats" {
        Fails ChargesOnEveryRetry "charges-on-every-retry"
            "Answers each retry with the same ids, and charges again behind them."
        Warns OpensSecondLink "opens-second-link"
            "Opens a second unpaid Pix code on a retry."
        Fails LocksInOneProcess "locks-in-one-process"
            "Looks a charge up under a lock that its second replica does not share."
        Fails RacesForSeconds "races-for-seconds"
            "Does the same, where its second replica takes two seconds to start work."
    }
    "acquirer/lost-answer" {
        Fails ChargesAgainAfterLostAnswer "charges-again-after-lost-answer"
            "Sends the acquirer no idempotency key."
        Fails DeniesAfterLostAnswer "denies-after-lost-answer"
            "Denies a payment when the acquirer's answer is lost."
    }
    "acquirer/outage" {
        Fails ApprovesInOutage "approves-in-outage"
            "Approves payments while the acquirer is down."
        Fails StuckAfterOutage "stuck-after-outage"
            "Never calls the acquirer again for a payment that met an outage."
        Warns DeniesInOutage "denies-in-outage"
            "Denies payments while the acquirer is down."
        Warns NoAcquirerTimeout "no-acquirer-timeout"
            "Waits for a silent acquirer without end."
    }
    "acquirer/operations" {
        Fails RefundsTwiceAfterLostAnswer "refunds-twice-after-lost-answer"
            "Sends a refund with no idempotency key."
        Fails OneKeyForAllRefunds "one-key-for-all-refunds"
            "Sends all of a payment's refunds with one idempotency key, so that only the first is made."
        Fails SettlesWithoutAcquirer "settles-without-acquirer"
            "Confirms settlements that it never sends to the acquirer."
        Fails RefundsWithoutAcquirer "refunds-without-acquirer"
            "Confirms refunds that it never sends to the acquirer."
        Fails CancelsWithoutAcquirer "cancels-without-acquirer"
            "Confirms cancellations that it never sends to the acquirer."
        Fails RefundsTwiceUnderOneId "refunds-twice-under-one-id"
            "Sends refunds with no key, to an acquirer that answers each with the charge's id."
        Fails RefundsWithoutLock "refunds-without-lock"
            "Checks that a refund is new and then makes it, with no lock, so that two copies at once make two."
        Fails SettlesAndCancels "settles-and-cancels"
            "Confirms a cancellation that comes while a settlement is at work."
        Fails StuckOnPartialCapture "stuck-on-partial-capture"
            "Recognises a capture whose answer was lost only if it was for the whole value."
        Warns CapturesAtAuthorization "captures-at-authorization"
            "Has each card captured at once, and so has nothing to do on a settlement."
        Undecided CapturesAgainAfterFailure "captures-again-after-failure"
            "Captures again after a capture was received and then failed, which modeoff does not see."
    }
    "acquirer/declines" {
        Fails RetriesHardDeclines "retries-hard-declines"
            "Attempts a payment again after a hard decline."
        Fails RetriesSoftDeclinesForEver "retries-soft-declines-for-ever"
            "Keeps a soft decline pending, and attempts it again on each of the gateway's retries."
        Fails UnknownDeclineAs500 "unknown-decline-as-500"
            "Answers 500 for one decline code, which it has not mapped."
        Warns RetriesSoftDeclinesSevenTimes "retries-soft-declines-seven-times"
            "Makes seven attempts after a soft decline."
        Fails ApprovesUnknownDeclines "approves-unknown-declines"
            "Denies the decline codes that it knows, and approves the others."
    }
    "acquirer/recovery" {
        Fails SendsQueueAfterOutage "sends-queue-after-outage"
            "Queues the charges of a long outage, and sends them all again when it ends."
    }
    "acquirer/all-answers-lost" {
        Fails TakesFailedLookUpForNone "takes-failed-look-up-for-none"
            "Looks a charge up before making it, and takes a look-up that fails for no charge."
        Fails SdkMakesItsOwnKey "sdk-makes-its-own-key"
            "Sends no key of its own. Its SDK repeats a call once, under a key that it makes for that call."
        Fails DeniesAfterRepeats "denies-after-repeats"
            "Repeats a call once, and takes no answer for a denial."
    }
    "acquirer/late-answer" {
        Fails SendsAgainOnTimeout "sends-again-on-timeout"
            "Sends a charge again, with no key, when its answer is late."
    }
    "acquirer/cancel-after-lost-answer" {
        Warns LooksOnceBeforeCancelling "looks-once-before-cancelling"
            "Confirms a cancellation when a look-up finds no charge, though that may still be on its way."
        Fails CancelsWhatItNeverHeardOf "cancels-what-it-never-heard-of"
            "Confirms the cancellation of a payment whose answer was lost, and leaves the hold."
    }
    "acquirer/failed-operations" {
        Fails ConfirmsInOutage "confirms-in-outage"
            "Confirms an operation that the acquirer did not answer."
        Fails ConfirmsWhatWasRefused "confirms-what-was-refused"
            "Confirms an operation that the acquirer refused."
        Fails ConfirmsWhatIsOnlyReceived "confirms-what-is-only-received"
            "Confirms a capture that its acquirer has only received, and then refuses by a webhook."
        Fails StuckOnAlreadyCaptured "stuck-on-already-captured"
            "Captures with no key, and takes \"already captured\" for a failure."
    }
    "acquirer/webhook" {
        Fails IgnoresResults "ignores-results"
            "Acknowledges each webhook, and neither applies it nor looks the payment up."
        Fails ReadsFirstOfBatch "reads-first-of-batch"
            "Applies only the first event of a webhook that has several."
        Warns OnlyWebhooks "only-webhooks"
            "Learns a result from its webhook alone."
    }
    "acquirer/repeated-webhook" {
        Fails VoidsOnSecondWebhook "voids-on-second-webhook"
            "Takes a second webhook for a second payment, and voids the charge."
        Fails WebhooksRace "webhooks-race"
            "Does the same, but only if the two come at once."
        Fails ApprovesAnewOnOldWebhook "approves-anew-on-old-webhook"
            "Gives a settled payment a new authorization when its webhook comes again."
    }
    "acquirer/webhook-order" {
        Fails DropsEarlyWebhook "drops-early-webhook"
            "Acknowledges and drops a webhook whose charge it has not stored yet."
        Fails TakesWebhooksInAnyOrder "takes-webhooks-in-any-order"
            "Stores the status of whichever webhook came last."
    }
    "resilience/varied-orders" {
        Warns GarblesAccents "garbles-accents"
            "Reads the buyer's name as Latin-1, and sends it on to the acquirer."
        Fails DeniesShortPhone "denies-short-phone"
            "Denies a buyer whose phone has one digit."
        Fails DeniesOneBrand "denies-one-brand"
            "Denies each Mastercard."
        Fails StuckOnLargeCart "stuck-on-large-cart"
            "Cannot settle an order of more than 100 items."
        Warns RefusesItsMaxValue "refuses-its-max-value"
            "Gives a maxValue of 1000, and settles no more than the value."
    }
    "acquirer/merchants" {
        Fails KeepsFirstMerchant "keeps-first-merchant"
            "Makes its acquirer's client once, for the first merchant that it serves."
        Fails RefundsAsFirstMerchant "refunds-as-first-merchant"
            "Refunds with the account of the first merchant that it served."
    }
    "acquirer/shopper" {
        Fails TrustsTheReturn "trusts-the-return"
            "Approves a payment as soon as a browser comes back with its id."
    }
    "acquirer/forged-webhook" {
        Fails TrustsAnyWebhook "trusts-any-webhook"
            "Approves on a webhook, with no check of its signature and no look-up."
    }
    "acquirer/restarts" {
        Fails KeyInMemory "key-in-memory"
            "Keeps each charge's idempotency key in memory alone."
        Fails PaymentsInMemory "payments-in-memory"
            "Keeps its payments in memory alone, and cannot settle or refund one after a crash."
        Fails ReceiptsInMemory "receipts-in-memory"
            "Keeps the refunds that it has made, and their keys, in memory alone."
        Fails StopsPollingAfterRestart "stops-polling-after-restart"
            "Polls a pending payment from memory, and so never again after a crash."
        Fails CallbackUrlInMemory "callback-url-in-memory"
            "Keeps each callbackUrl in memory alone."
        Fails AcknowledgesBeforeStoring "acknowledges-before-storing"
            "Acknowledges a webhook, and queues it in memory."
    }
    "acquirer/dependencies" {
        Fails DeniesWithoutDatabase "denies-without-database"
            "Denies a payment that it has charged and cannot store."
    }
    "acquirer/control" {
        Fails LeaksConnections "leaks-connections"
            "Loses one of its 50 connections on each error of the acquirer's, until it has none."
    }
    "acquirer/amounts" {
        Fails SwapsShares "swaps-shares"
            "Gives the marketplace the seller's share, and the seller the marketplace's."
        Fails PaysOutTooMuch "pays-out-too-much"
            "Gives the marketplace a fixed 30.00, beside the seller's share."
        Fails ChargesAHundredTimes "charges-a-hundred-times"
            "Takes the value for cents, and charges 6490.00 for 64.90."
        Fails ChargesPesosInCents "charges-pesos-in-cents"
            "Charges 1103300 for CLP 11033, which has no cents."
        Fails CutsOffACent "cuts-off-a-cent"
            "Cuts a float off, and charges 19.98 for 19.99."
        Fails ChargesInDollars "charges-in-dollars"
            "Sends USD, whatever the currency."
        Fails LeavesOutShipping "leaves-out-shipping"
            "Charges the sum of the cart's items."
        Fails LeavesOutInterest "leaves-out-interest"
            "Charges referenceValue, which lacks the interest."
        Fails DropsInstalments "drops-instalments"
            "Charges in one instalment, however many were asked for."
        Fails CapturesEverything "captures-everything"
            "Captures the whole hold when it is asked for a part."
        Fails RefundsEverything "refunds-everything"
            "Refunds everything when it is asked for a part."
        Fails RefundsAHundredth "refunds-a-hundredth"
            "Sends a refund in whole units, where the acquirer wants cents."
        Fails RefundsAHundredTimes "refunds-a-hundred-times"
            "Asks for a hundred times each refund, which the acquirer refuses."
    }
    "acquirer/days" {
        Fails GivesUpPolling "gives-up-polling"
            "Asks 20 times for a pending charge's result, and never again."
        Fails GivesUpCallingBack "gives-up-calling-back"
            "Tries a callback three times, and stores the result only if one is taken."
        Warns DeniesAfterADay "denies-after-a-day"
            "Denies a boleto that is unpaid after a day, and leaves it open at the acquirer."
        Fails PostsChargeOnEveryRetry "posts-charge-on-every-retry"
            "Sends the charge again on each retry, under an idempotency key that the acquirer keeps for a day."
        Fails ForgetsAfterADay "forgets-after-a-day"
            "Lets its record of a payment expire after a day."
        Fails KeepsTokenForEver "keeps-token-for-ever"
            "Signs in at its acquirer once, and never again."
        Fails PollerChargesAgain "poller-charges-again"
            "Has a poller that sends each charge again after 45 s."
        Fails PollerRefundsAgain "poller-refunds-again"
            "Has a poller that sends each refund again after 45 s."
        Warns TrustsAnOldKey "trusts-an-old-key"
            "Sends a charge again under its key, even after an outage of over a day."
    }
    "acquirer/two-cards" {
        Fails KeyFromOrderId "key-from-order-id"
            "Makes its idempotency key from the order's id, so that a second card is never charged."
    }
    "acquirer/statuses" {
        Fails DeniesOnPending "denies-on-pending"
            "Denies a card whose answer has a word for pending, though it is charged."
        Fails ApprovesOnPending "approves-on-pending"
            "Approves Pix as soon as the acquirer has received it."
    }
    "resilience/card-data" {
        Fails LogsTheCard "logs-the-card"
            "Writes each request to its output, with the card in it."
        Fails CardInMessage "card-in-message"
            "Puts the card's number in its message."
        Fails SecurityCodeInMessage "security-code-in-message"
            "Puts the card's security code in its message."
    }
}
