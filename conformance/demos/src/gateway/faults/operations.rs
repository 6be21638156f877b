//! Mistakes in settlements, refunds and cancellations.

super::table! { op: Op;
    Op1 {
        SettlementNotRepeated "settlement-not-repeated" "A failed settlement is left as it is."
        TimeoutNotRepeated "timed-out-settlement-not-repeated" "A settlement is repeated after an error, but not after a timeout."
        RefusalConfirms "4xx-confirms-an-operation" "An operation that gets HTTP 429 is taken to be confirmed."
        SuccessConfirms "any-200-confirms-an-operation" "An operation that gets HTTP 200 with no id is taken to be confirmed."
        SettlementGivenUpEarly "settlement-given-up-after-12h" "A settlement that has failed for 12 h cancels its payment."
        SettlementDayFromArrival "settlement-day-from-arrival" "A settlement's day is counted from the payment's arrival."
        SettlementDropped "failed-settlement-not-cancelled" "A settlement that has failed for a day is not followed by a cancellation."
        SettlementForEver "settlement-repeated-for-ever" "A settlement is repeated until it is confirmed."
        SettlementNewId "new-id-for-repeated-settlement" "Each attempt at a settlement has a new requestId."
        SlowRepeats "operations-repeated-every-5h" "A failed operation is repeated 5 h later."
    }
    Op2 {
        NeverCancels "never-cancels-at-connector" "No cancellation is sent to the connector."
        CancelsOnlyOnRequest "expiry-not-cancelled-at-connector" "The connector is not told when a plan runs out."
        ApprovedNotCancelled "approved-not-cancelled-at-connector" "The connector is not told when an approved payment is cancelled."
        CancellationNotRepeated "cancellation-not-repeated" "A failed cancellation is left as it is."
        CancellationGivenUpEarly "cancellation-given-up-after-12h" "A cancellation is repeated for 12 h."
        CancellationNewId "new-id-for-repeated-cancellation" "Each attempt at a cancellation has a new requestId."
    }
    Op3 {
        ManualRefundOrderedTwice "manual-refund-ordered-twice" "A refund that is answered `refund-manually` is ordered a second time."
        RefundNewId "new-id-for-repeated-refund" "A failed refund is repeated with a new requestId."
    }
    Op4 {
        DropsOverlappingRefund "drops-overlapping-refund" "A refund that is asked for while another is under way is dropped."
        SettlesWithinFourDays "settles-within-four-days" "A payment is settled after 4 days, though its reply asked for longer."
        RetryInCents "retry-for-100-times-the-value" "A retry has the value in cents."
        RetryInOtherCurrency "retry-in-default-currency" "A retry is always in BRL."
        RepeatInCents "repeated-operation-in-cents" "The repeat of a settlement has the value in cents."
        SettlesWhole "settles-whole-value" "A settlement is for the payment's value, whatever the store asks."
        SettlesUnapproved "settles-unapproved" "A payment is settled whatever its status."
        SettlesTwice "settles-twice" "A second request to settle is sent too."
        RefundsTooMuch "refunds-more-than-settled" "Each refund is compared with what was settled, and not their sum."
        RefundsUnconfirmed "refunds-unconfirmed-settlement" "A settlement can be refunded as soon as it has been sent."
        SettlesCancelled "settlement-repeated-after-cancellation" "A cancellation does not end the repeats of a settlement."
        RefundsShareId "refunds-share-an-id" "All refunds of a payment have one requestId."
        CancelsSettled "cancels-settled" "A settled payment is cancelled at the connector."
        NeverSettlesByItself "never-settles-by-itself" "A payment is settled only when the store asks."
        SettlesAfterLongerDelay "settles-after-longer-delay" "A payment is settled after the longer of its two delays."
        SettlesAfterADay "settles-after-a-day" "A payment whose reply gave no delay is settled after a day."
    }
}
