//! The words of the Payment Provider Protocol.

use crate::terms::words;
use std::fmt;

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
        Cancel = "cancellation",
        Settle = "settlement",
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

/// Money, in its currency's smallest unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount {
    pub minor: u64,
    pub decimals: u8,
}

impl Amount {
    /// The nearest amount that the currency has.
    pub fn from_units(units: f64, decimals: u8) -> Amount {
        Amount { minor: (units * 10f64.powi(decimals.into())).round() as u64, decimals }
    }

    pub fn units(self) -> f64 {
        self.minor as f64 / 10f64.powi(self.decimals.into())
    }

    /// Rounded down, but never to nothing.
    pub fn percent(self, percent: u64) -> Amount {
        self.with_minor((self.minor.saturating_mul(percent) / 100).max(1))
    }

    pub fn less(self, other: Amount) -> Amount {
        self.with_minor(self.minor.saturating_sub(other.minor))
    }

    pub fn with_minor(self, minor: u64) -> Amount {
        Amount { minor, ..self }
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.units().fmt(f)
    }
}
