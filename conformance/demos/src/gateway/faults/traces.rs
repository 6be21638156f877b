//! Faults in how a scenario is played and its trace recorded.

super::table! {
    tr: Tr;

    Tr1 {
        GroupedByPayment "grouped-by-payment"
            "The trace lists one payment after another, so time goes back."
        RunsPastUntil "runs-past-until"
            "The run goes on for up to 30 s after `until`, to let calls end."
        SentBeforeArrived "sent-before-arrived"
            "A payment's first attempt is listed before its arrival."
        EffectBeforeReply "effect-before-reply"
            "What follows from a reply is listed before the reply."
        RescueRecordsFinished "rescue-records-finished"
            "A rescue engine records the gateway's `finished` for `payment.completed`."
    }
    Tr2 {
        EmptyTrace "empty-trace"
            "Nothing is recorded."
        StopsBeforeUntil "stops-before-until"
            "What is due at exactly `until` is not played."
        LateReplyUnrecorded "late-reply-unrecorded"
            "A reply for a finished payment is left out."
        LateCallbackUnrecorded "late-callback-unrecorded"
            "A callback for a finished payment is left out."
        DeclineCodeUnrecorded "decline-code-unrecorded"
            "A denial is recorded without its code."
        RepliesCycle "replies-cycle"
            "When the replies run out, the stub starts again from the first."
        ReplyDelayIgnored "reply-delay-ignored"
            "The stub answers at once, whatever `after` says."
        PostponementTakesReply "postponement-takes-reply"
            "A postponed attempt uses up one of the scripted replies."
        ArrivedShowsProfile "arrived-shows-profile"
            "`arrived` gives the method's profile instead of the payment's own settings."
    }
    Tr3 {
        FirstAttemptNextTick "first-attempt-next-tick"
            "A payment's first attempt comes 1 ms after its arrival."
        FinishNextTick "finish-next-tick"
            "`finished` comes 1 ms after its cause."
        RejectionNextTick "rejection-next-tick"
            "`rejected` comes 1 ms after the arrival."
        WebhooksNextTick "webhooks-next-tick"
            "Webhooks come 1 ms after their reply."
    }
}
