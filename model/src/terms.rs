//! The words that scenarios and traces share.

use crate::{Code, Seconds};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Declares an enum whose variants each have one spelling, on the wire and in messages.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        $(#[$meta])*
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            /// The spelling on the wire.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $($name::$variant => $word,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            #[inline]
            fn from_str(text: &str) -> Result<Self, String> {
                match text {
                    $($word => Ok($name::$variant),)*
                    _ => Err(format!("{text:?} is not one of {}", [$($word),*].join(", "))),
                }
            }
        }
    };
}
pub(crate) use words;

words! {
    /// Which edition of VTEX's circuit breaker applies.
    #[derive(Default)]
    Profile {
        /// Contingency Mode, the current edition.
        #[default]
        Contingency = "contingency",
        /// Mode-off, the earlier edition.
        ModeOff = "mode-off",
    }
}

words! {
    /// How the shopper pays.
    Method {
        /// A credit card: the only method that can be postponed.
        CreditCard = "credit_card",
        /// A debit card.
        DebitCard = "debit_card",
        /// A Brazilian bank slip.
        Boleto = "boleto",
        /// Brazil's instant payment.
        Pix = "pix",
        /// Another payment by QR code.
        QrCode = "qr_code",
        /// A payment on the provider's own page.
        Redirect = "redirect",
    }
}

words! {
    /// What a callback says.
    Decision {
        /// The provider approved the payment.
        Approved = "approved",
        /// The provider denied the payment.
        Denied = "denied",
    }
}

words! {
    /// What the gateway is asked to do about an open payment.
    RequestKind {
        /// The connector asks, by callback, to be called again.
        Retry = "retry_requested",
        /// The store or the shopper cancels.
        Cancel = "cancel_requested",
    }
}

words! {
    /// How a payment ends at the gateway.
    Ending {
        /// The provider approved it.
        Approved = "approved",
        /// The provider denied it.
        Denied = "denied",
        /// An error that is not retried ended it.
        Failed = "failed",
        /// The gateway gave up on it, or was asked to.
        Cancelled = "cancelled",
    }
}

words! {
    /// A payment's status just after a rescue attempt.
    NewStatus {
        /// The attempt was approved.
        Completed = "completed",
        /// Another attempt follows.
        Pending = "pending",
        /// The attempt was the last, and failed.
        Failed = "failed",
    }
}

impl From<Decision> for Ending {
    fn from(decision: Decision) -> Ending {
        match decision {
            Decision::Approved => Ending::Approved,
            Decision::Denied => Ending::Denied,
        }
    }
}

/// What came of one call to a connector or an acquirer.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(tag = "result", rename_all = "snake_case", rename_all_fields = "camelCase")]
#[non_exhaustive]
pub enum Outcome {
    /// The payment is authorized.
    Approved,
    /// The payment is declined.
    #[non_exhaustive]
    Denied {
        /// Why.
        #[serde(skip_serializing_if = "Option::is_none")]
        code: Option<Code>,
        /// Mastercard's merchant advice code, or Stripe's `advice_code`.
        #[serde(skip_serializing_if = "Option::is_none")]
        advice: Option<Code>,
    },
    /// Gateway only: the provider does not know yet.
    #[non_exhaustive]
    Undefined {
        /// How long the gateway should keep asking.
        #[serde(skip_serializing_if = "Option::is_none")]
        delay_to_cancel: Option<Seconds>,
    },
    /// Gateway only: an HTTP status from 400 to 599.
    HttpError {
        /// The status code.
        status: u16,
    },
    /// Gateway only: no connection could be made.
    ConnectionFailed,
    /// Gateway only: the request was cut off.
    Aborted,
    /// No answer came in time.
    Timeout,
    /// Rescue only: the acquirer could not be reached.
    RoutingFailure,
    /// Rescue only: the shopper did not complete authentication.
    AuthenticationFailed,
}

impl Outcome {
    /// A decline with a code.
    pub fn denied(code: &str) -> Outcome {
        Outcome::declined(Some(code.into()), None)
    }

    /// A decline, with whichever of its code and its advice are known.
    pub fn declined(code: Option<Code>, advice: Option<Code>) -> Outcome {
        Outcome::Denied { code, advice }
    }

    /// An `undefined` answer.
    pub fn undefined(delay_to_cancel: Option<Seconds>) -> Outcome {
        Outcome::Undefined { delay_to_cancel }
    }

    /// CM-1, CM-2: whether this counts towards Contingency Mode.
    pub fn is_qualifying_error(&self) -> bool {
        matches!(
            self,
            Outcome::Timeout
                | Outcome::ConnectionFailed
                | Outcome::Aborted
                | Outcome::HttpError { status: 408 | 500..=599 }
        )
    }

    /// The decline code, if there is one.
    pub fn code(&self) -> Option<&Code> {
        match self {
            Outcome::Denied { code, .. } => code.as_ref(),
            _ => None,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Approved => f.write_str("approved"),
            Outcome::Denied { code, advice } => {
                f.write_str("denied")?;
                code.iter().try_for_each(|code| write!(f, " {code}"))?;
                advice.iter().try_for_each(|advice| write!(f, ", advice {advice}"))
            }
            Outcome::Undefined { delay_to_cancel } => {
                f.write_str("undefined")?;
                delay_to_cancel.iter().try_for_each(|d| write!(f, ", delayToCancel {d}"))
            }
            Outcome::HttpError { status } => write!(f, "HTTP {status}"),
            Outcome::ConnectionFailed => f.write_str("connection failed"),
            Outcome::Aborted => f.write_str("aborted"),
            Outcome::Timeout => f.write_str("timeout"),
            Outcome::RoutingFailure => f.write_str("routing failure"),
            Outcome::AuthenticationFailed => f.write_str("authentication failed"),
        }
    }
}

/// The rescue settings of a payment or of a method profile. An unset field takes its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AutoRescue {
    /// Whether failures are retried at all. Default: true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enabled: Option<bool>,
    /// Attempts in all, the first included. Default: 3. Outside 1 to 5, the payment is rejected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_attempts: Option<i64>,
    /// Whether a retry may use another acquirer. Default: true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reroute_on_failure: Option<bool>,
}

impl AutoRescue {
    /// AR-5: `enabled`, after its default.
    pub fn is_enabled(&self) -> bool {
        self.enabled.unwrap_or(true)
    }

    /// AR-5: `rerouteOnFailure`, after its default.
    pub fn reroutes(&self) -> bool {
        self.reroute_on_failure.unwrap_or(true)
    }
}
