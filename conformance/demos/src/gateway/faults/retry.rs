//! Faults in the retry plan.

super::table! {
    rp: Rp;

    Rp1 {
        PixPlannedLikeCard "pix-planned-like-card"
            "Pix gets the 5-minute interval only within the band of 300 to 3600."
        ShortBandOnlyForPix "short-band-only-for-pix"
            "Only Pix gets the 5-minute interval."
        ShortBandExcludes300 "short-band-excludes-300"
            "A `delayToCancel` of exactly 300 falls outside the 5-minute band."
        ShortBandExcludes3600 "short-band-excludes-3600"
            "A `delayToCancel` of exactly 3600 is retried hourly."
    }
    Rp2 {
        ShortBandIncludes3601 "short-band-includes-3601"
            "A `delayToCancel` of 3601 is retried every 5 min."
        LongBandIncludes86399 "long-band-includes-86399"
            "A `delayToCancel` of 86399 is retried every 4 h."
        HourlyCountRoundedUp "hourly-count-rounded-up"
            "The number of hourly retries is rounded up."
        AtLeastOneRetry "at-least-one-retry"
            "A plan too short for any retry gets one."
    }
    Rp3 {
        LongBandExcludes86400 "long-band-excludes-86400"
            "A `delayToCancel` of exactly 86400 is retried hourly."
        LongPlanEvery6Hours "long-plan-every-6-hours"
            "Plans of a day or more are retried every 6 h."
        LongPlanCappedAt7Days "long-plan-capped-at-7-days"
            "A `delayToCancel` above 7 days is planned as 7 days."
    }
    Rp4 {
        NullGets335 "null-gets-335"
            "A payment without a `delayToCancel` gets 335 retries."
        NullGets337 "null-gets-337"
            "A payment without a `delayToCancel` gets 337 retries."
        NullRetriedHourly "null-retried-hourly"
            "A payment without a `delayToCancel` is retried every hour."
        NullPixEvery30Minutes "null-pix-every-30-minutes"
            "Pix without a `delayToCancel` is retried every 30 min, like the rest."
        NullTakenForZero "null-taken-for-zero"
            "A missing `delayToCancel` is read as 0."
    }
    Rp5 {
        OneRetryTooMany "one-retry-too-many"
            "Every plan makes one retry more than its count."
        OneRetryTooFew "one-retry-too-few"
            "The attempt that started the plan is counted as one of its retries."
        BelowWholeDays "below-whole-days"
            "A long plan makes one retry fewer than six for each whole day."
        DaysRoundedUp "days-rounded-up"
            "A long plan makes six retries for each day that it touches."
    }
    Rp6 {
        RetryTooEarly "retry-too-early"
            "A retry comes 1 ms before 90% of the interval has passed."
        RetryTooLate "retry-too-late"
            "A retry comes 1 ms later than 110% of the interval after the reply."
        IntervalDoubles "interval-doubles"
            "The interval doubles after each retry."
        FirstRetryAtOnce "first-retry-at-once"
            "The first retry follows the first reply with no wait."
        RetriesOnTheClock "retries-on-the-clock"
            "Retries run at whole multiples of the interval, like a cron job."
    }
    Rp7 {
        OwnDelayIgnored "own-delay-ignored"
            "Until a reply gives a `delayToCancel`, null is used instead of the payment's own."
        OwnDelayWins "own-delay-wins"
            "The payment's own `delayToCancel` is preferred to that of the first reply."
        DeadlineSlides "deadline-slides"
            "The deadline is counted from the latest attempt."
        PostponementStartsNoPlan "postponement-starts-no-plan"
            "A payment whose first attempt is postponed is never looked at again."
    }
    Rp8 {
        TwoPlans "two-plans"
            "A changed `delayToCancel` starts a new plan, and the old one runs on beside it."
        NewDelayIgnored "new-delay-ignored"
            "A changed `delayToCancel` leaves the plan as it was."
        ShorterDelayIgnored "shorter-delay-ignored"
            "A changed `delayToCancel` replaces the plan only if it is longer."
        SameDelayRestartsPlan "same-delay-restarts-plan"
            "A reply that repeats the `delayToCancel` starts the plan afresh."
        MissingDelayReplacesPlan "missing-delay-replaces-plan"
            "An `undefined` without a `delayToCancel` replaces the plan with that for null."
        NewPlanKeepsCount "new-plan-keeps-count"
            "Retries made under the old plan are charged to the new one."
        NewPlanKeepsStart "new-plan-keeps-start"
            "A new plan's deadline is counted from the payment's arrival."
    }
    Rp9 {
        PostponedRetryIsFree "postponed-retry-is-free"
            "A postponed retry does not use up its turn."
        PostponedRetryRequeued "postponed-retry-requeued"
            "A postponed retry is tried again after a minute."
        PostponedRetryCancels "postponed-retry-cancels"
            "A postponed retry cancels the payment."
    }
    Rp10 {
        FirstErrorFailsCard "first-error-fails-card"
            "A credit card fails if its first call meets a qualifying error."
        FirstErrorFailsPix "first-error-fails-pix"
            "Pix fails if its first call meets a qualifying error."
        FirstErrorAlwaysRetried "first-error-always-retried"
            "Every method is retried after a qualifying error on its first call."
        FirstErrorCancels "first-error-cancels"
            "A first error that is not retried ends the payment `cancelled`, not `failed`."
        RetryErrorFails "retry-error-fails"
            "A qualifying error on a retry fails the payment."
        AbortedDebitRetryFails "aborted-debit-retry-fails"
            "An aborted request fails a debit card, even on a retry."
        RetryErrorFailsOtherMethods "retry-error-fails-other-methods"
            "A qualifying error on a retry fails all but credit cards and Pix."
        UndefinedFailsOtherMethods "undefined-fails-other-methods"
            "`undefined` is retried only for credit cards and Pix."
    }
    Rp11 {
        AnyTimeoutCancels "any-timeout-cancels"
            "A timeout cancels a payment of any method, not only a boleto."
        AnyBoletoErrorCancels "any-boleto-error-cancels"
            "Any qualifying error cancels a boleto, not only a timeout."
        BoletoTimeoutDenies "boleto-timeout-denies"
            "A timeout ends a boleto `denied`."
    }
    Rp12 {
        Other4xxDenies "4xx-denies"
            "An HTTP error that does not qualify ends the payment `denied`."
        Other4xxCancels "4xx-cancels"
            "An HTTP error that does not qualify ends the payment `cancelled`."
        Other4xxAlwaysRetried "4xx-always-retried"
            "An HTTP error that does not qualify is retried for every method."
    }
    Rp13 {
        SoftDenialRetried "soft-denial-retried"
            "The gateway retries `insufficient_funds`, as a rescue engine would."
        DenialReportedAsFailed "denial-reported-as-failed"
            "A denial in a reply ends the payment `failed`."
        DeniedCallbackIgnored "denied-callback-ignored"
            "Only a callback that approves is acted on."
        CallbackLostDuringCall "callback-lost-during-call"
            "A callback is ignored while a call is under way."
        CallbackLostToRetry "callback-lost-to-retry"
            "A callback is ignored in the millisecond of a retry."
        QrCodeCallbackLostInMode "qr-code-callback-lost-in-mode"
            "A callback for a QR code is ignored while the mode is active."
        CallbackLostWhileHeld "callback-lost-while-held"
            "A callback is ignored if the payment's latest attempt was postponed."
    }
    Rp14 {
        NeverCancels "never-cancels"
            "A payment stays open after its retries are used up."
        RedirectNeverCancelled "redirect-never-cancelled"
            "A redirect payment that is never paid stays open."
        CancelsTooLate "cancels-too-late"
            "Cancellation comes 1 ms after the latest time allowed."
        CancelsDuringLastRetry "cancels-during-last-retry"
            "The payment is cancelled as its last retry is sent, before the reply."
        DeadlineBeatsLastRetry "deadline-beats-last-retry"
            "A retry that is due at the deadline is dropped for the cancellation."
        EmptyPlanCancelsAtOnce "empty-plan-cancels-at-once"
            "A plan with no retries is cancelled without waiting for its deadline."
        EmptyPlanCancelsEarly "empty-plan-cancels-early"
            "A plan with no retries is cancelled 1 ms before its deadline."
        ExpiryReportedAsFailed "expiry-reported-as-failed"
            "A payment whose retries are used up ends `failed`."
    }
    Rp15 {
        StaleRetryTimer "stale-retry-timer"
            "A retry that was scheduled before a callback is still made after it."
        StaleCancelTimer "stale-cancel-timer"
            "A cancellation that was scheduled before a callback is still made after it."
        LateApprovalUncancels "late-approval-uncancels"
            "An approval that comes after the cancellation approves the payment."
        RepeatedVerdictFinishesTwice "repeated-verdict-finishes-twice"
            "A verdict that repeats the first is recorded as `finished` again."
        RetryRequestAfterFinish "retry-request-after-finish"
            "A request for a retry brings a call, even for a finished payment."
        LateReplyReopens "late-reply-reopens"
            "An `undefined` that comes after a callback opens the payment again."
    }
    Rp16 {
        PlansNotLogged "plans-not-logged"
            "`planned` is never recorded."
        NewPlanNotLogged "new-plan-not-logged"
            "`planned` is recorded for a payment's first plan only."
        MaxEnqueuesIncludesFirst "max-enqueues-includes-first"
            "`MaxEnqueues` counts the first attempt as well as the retries."
        FirstRetryLoggedInMinutes "first-retry-logged-in-minutes"
            "`FirstReTryAttemptInSeconds` is given in minutes."
        MinimumScaleInSeconds "minimum-scale-in-seconds"
            "`MinimumScaleInMinutes` is given in seconds."
        MaximumScaleInSeconds "maximum-scale-in-seconds"
            "`MaximumScaleInMinutes` is given in seconds."
    }
    Rp17 {
        ZeroTakenForNull "zero-taken-for-null"
            "A `delayToCancel` of 0 is read as missing."
        DelayRaisedToMinimum "delay-raised-to-minimum"
            "A `delayToCancel` below 600 is planned as 600."
        DelayCutToMaximum "delay-cut-to-maximum"
            "A `delayToCancel` above 30 days is planned as 30 days."
        PixDelayClamped "pix-delay-clamped"
            "A `delayToCancel` for Pix is forced into the range of 900 to 3600."
    }
    Rp18 {
        RequestedRetryErrorEndsPlan "requested-retry-error-ends-plan"
            "An error on a retry that the connector asked for stops the plan."
        RetryRequestIgnored "retry-request-ignored"
            "A request for a retry waits for the plan's next one."
        RetryRequestDoubled "retry-request-doubled"
            "A request for a retry brings two calls."
    }
    Rp19 {
        CancelRequestIgnored "cancel-request-ignored"
            "A cancellation from outside leaves the plan running."
        CancelRequestLostDuringCall "cancel-request-lost-during-call"
            "A cancellation from outside is ignored while a call is under way."
        CancelRequestLostWhileHeld "cancel-request-lost-while-held"
            "A cancellation from outside is ignored while the payment is held."
    }
}
