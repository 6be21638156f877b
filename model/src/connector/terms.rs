//! The words of the Payment Provider Protocol.

use crate::terms::words;

words! {
    Status {
        Approved = "approved",
        Denied = "denied",
        Undefined = "undefined",
    }
}

impl Status {
    pub fn is_final(self) -> bool {
        self != Status::Undefined
    }
}

words! {
    /// What the gateway can do with a payment that it has created.
    Operation {
        /// Releases money that has not been settled.
        Cancel = "cancellation",
        /// Takes the money of an approved payment.
        Settle = "settlement",
        /// Gives back money that has been settled.
        Refund = "refund",
    }
}

impl Operation {
    /// The field that confirms it.
    pub fn id_field(self) -> &'static str {
        match self {
            Operation::Cancel => "cancellationId",
            Operation::Settle => "settleId",
            Operation::Refund => "refundId",
        }
    }
}

words! {
    /// A card, by what a sandbox is meant to do with it.
    TestCard {
        Approved = "approved",
        Denied = "denied",
        AsyncApproved = "async-approved",
        AsyncDenied = "async-denied",
    }
}

impl TestCard {
    pub fn result(self) -> Status {
        match self {
            TestCard::Approved | TestCard::AsyncApproved => Status::Approved,
            TestCard::Denied | TestCard::AsyncDenied => Status::Denied,
        }
    }

    pub fn is_async(self) -> bool {
        matches!(self, TestCard::AsyncApproved | TestCard::AsyncDenied)
    }
}

words! {
    /// CN-8: what the gateway makes of a connector's callbacks.
    CallbackKind {
        /// The body has the payment's status.
        Notification = "notification",
        /// The body is not read, and Create Payment is sent again.
        Retry = "retry",
    }
}
