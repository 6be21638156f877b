//! What came in, and what an implementation did.

use crate::declines::Network;
use crate::plan::AuthorizationRules;
use crate::terms::words;
use crate::{
    AcquirerId, AutoRescue, CardToken, Code, ConnectorId, Count, Decision, Details, Ending, Method,
    NewStatus, Operation, Outcome, PaymentId, RequestKind, Seconds, StoreAction, Time,
};
use schemars::JsonSchema;
use serde::Serialize;
use std::fmt;

/// One line of a trace. Reading ignores unknown fields, and takes null and absent alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub at: Time,
    /// What happened.
    #[serde(flatten)]
    pub fact: Fact,
    /// For a payment that has a value: the money that its arrival or a request names.
    #[serde(flatten)]
    pub details: Option<Box<Details>>,
}

/// What happened, and to what.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Fact {
    /// A step in the life of a payment.
    Payment {
        /// Which payment.
        payment: PaymentId,
        /// Which step.
        #[serde(flatten)]
        step: Step,
    },
    /// Optional: a connector's mode changed.
    Mode {
        /// Which connector.
        connector: ConnectorId,
        /// Which way.
        #[serde(rename = "event")]
        change: ModeChange,
    },
}

words! {
    /// A change of a connector's mode.
    ModeChange {
        /// The mode starts.
        Activated = "activated",
        /// The mode ends.
        Deactivated = "deactivated",
    }
}

/// A step in the life of a payment. Arrivals, replies, callbacks and requests are input; the rest are output.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(tag = "event", rename_all = "snake_case", rename_all_fields = "camelCase")]
#[non_exhaustive]
pub enum Step {
    /// A payment reaches the gateway.
    Arrived(Arrival),
    /// A payment reaches the rescue engine.
    #[serde(rename = "arrived")]
    CheckedOut(Checkout),
    /// A call ends.
    Replied(Outcome),
    /// The provider calls the gateway back.
    Callback {
        /// What it says.
        result: Decision,
    },
    /// A call starts.
    Sent {
        /// Rescue only: where it goes.
        #[serde(skip_serializing_if = "Option::is_none")]
        acquirer: Option<AcquirerId>,
    },
    /// The gateway holds an attempt back.
    Postponed,
    /// The gateway starts or replaces a plan. Recorded if the scenario has `logPlans`.
    Planned {
        /// The plan.
        authorization_rules: AuthorizationRules,
    },
    /// The gateway ends the payment.
    Finished {
        /// How.
        result: Ending,
    },
    /// The rescue engine refuses the payment without an attempt.
    Rejected,
    /// The webhook after each retry.
    #[serde(rename = "payment.rescue_attempted")]
    RescueAttempted {
        /// 2 for the first retry.
        attempt_number: Count,
        /// The code of the attempt before.
        previous_decline_code: Option<Code>,
        /// The status after this attempt.
        new_status: NewStatus,
    },
    /// The final webhook of an approved payment.
    #[serde(rename = "payment.completed")]
    Completed {
        /// Attempts in all.
        total_attempts: Count,
    },
    /// The final webhook of any other payment.
    #[serde(rename = "payment.failed")]
    Failed {
        /// Attempts in all.
        total_attempts: Count,
    },
    /// The connector asks, by callback, to be called again.
    RetryRequested,
    /// The store or the shopper cancels.
    CancelRequested,
    /// The store asks to settle the event's `value`.
    SettleRequested,
    /// The store asks to refund the event's `value`.
    RefundRequested,
    /// The call for an operation starts.
    #[serde(rename = "sent")]
    OperationSent {
        /// Which operation.
        operation: Operation,
    },
    /// The call for an operation ends. It is confirmed if its outcome is `approved`.
    #[serde(rename = "replied")]
    OperationReplied {
        /// Which operation.
        operation: Operation,
        /// How the call ended.
        #[serde(flatten)]
        outcome: Outcome,
    },
}

impl Step {
    /// Whether it belongs to a settlement, a refund or the connector's part in a cancellation.
    #[doc(hidden)]
    #[inline]
    pub fn is_of_operation(&self) -> bool {
        matches!(
            self,
            Step::SettleRequested
                | Step::RefundRequested
                | Step::OperationSent { .. }
                | Step::OperationReplied { .. }
        )
    }
}

impl From<RequestKind> for Step {
    fn from(kind: RequestKind) -> Step {
        match kind {
            RequestKind::Retry => Step::RetryRequested,
            RequestKind::Cancel => Step::CancelRequested,
        }
    }
}

/// A payment as the gateway receives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Arrival {
    /// The connector that it goes to.
    pub connector: ConnectorId,
    /// How the shopper pays.
    pub method: Method,
    /// RP-7: the value that applies until a reply gives one.
    pub delay_to_cancel: Option<Seconds>,
}

impl Arrival {
    /// A payment for `connector`.
    pub fn new(connector: ConnectorId, method: Method, delay_to_cancel: Option<Seconds>) -> Self {
        Arrival { connector, method, delay_to_cancel }
    }
}

/// A payment as the rescue engine receives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Checkout {
    /// How the shopper pays.
    pub method: Method,
    /// Whether the shopper is present.
    pub on_session: bool,
    /// The payment's own settings, before any method profile.
    pub auto_rescue: AutoRescue,
    /// The table that its decline codes belong to. Default: `vinr`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<Network>,
    /// The card, if other payments may share it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub card: Option<CardToken>,
}

impl Checkout {
    /// An on-session payment with default settings.
    pub fn new(method: Method) -> Self {
        let auto_rescue = AutoRescue::default();
        Checkout { method, on_session: true, auto_rescue, network: None, card: None }
    }
}

impl Event {
    /// A step of a payment.
    #[inline]
    pub fn new(at: Time, payment: PaymentId, step: Step) -> Event {
        Event { at, fact: Fact::Payment { payment, step }, details: None }
    }

    /// The same event, with the money that it names.
    #[must_use]
    pub fn with(self, details: Details) -> Event {
        Event { details: (details != Details::default()).then(|| Box::new(details)), ..self }
    }

    /// The sum that it names.
    pub fn value(&self) -> Option<crate::Money> {
        self.details.as_ref()?.value
    }

    /// A change of a connector's mode.
    pub fn mode(at: Time, connector: ConnectorId, change: ModeChange) -> Event {
        Event { at, fact: Fact::Mode { connector, change }, details: None }
    }

    /// The payment, unless this is a change of mode.
    #[inline]
    pub fn payment(&self) -> Option<&PaymentId> {
        match &self.fact {
            Fact::Payment { payment, .. } => Some(payment),
            Fact::Mode { .. } => None,
        }
    }

    /// The step, unless this is a change of mode.
    #[inline]
    pub fn step(&self) -> Option<&Step> {
        match &self.fact {
            Fact::Payment { step, .. } => Some(step),
            Fact::Mode { .. } => None,
        }
    }

    /// The name of the payment or the connector.
    pub fn subject(&self) -> &str {
        match &self.fact {
            Fact::Payment { payment, .. } => payment.as_str(),
            Fact::Mode { connector, .. } => connector.as_str(),
        }
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fact::Payment { step, .. } => step.fmt(f),
            Fact::Mode { change, .. } => change.fmt(f),
        }
    }
}

impl From<StoreAction> for Step {
    fn from(action: StoreAction) -> Step {
        match action {
            StoreAction::Settle => Step::SettleRequested,
            StoreAction::Refund => Step::RefundRequested,
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Step::Arrived(Arrival { connector, method, delay_to_cancel }) => {
                write!(f, "arrived {method} for {connector}")?;
                delay_to_cancel.iter().try_for_each(|d| write!(f, ", delayToCancel {d}"))
            }
            Step::CheckedOut(checkout) => checkout.fmt(f),
            Step::Replied(outcome) => write!(f, "replied {outcome}"),
            Step::Callback { result } => write!(f, "callback {result}"),
            Step::Sent { acquirer: None } => f.write_str("sent"),
            Step::Sent { acquirer: Some(acquirer) } => write!(f, "sent to {acquirer}"),
            Step::Postponed => f.write_str("postponed"),
            Step::Planned { authorization_rules: rules } => write!(
                f,
                "planned {} retries, the first after {} s, then {} to {} min apart",
                rules.max_enqueues,
                rules.first_retry_attempt_in_seconds,
                rules.minimum_scale_in_minutes,
                rules.maximum_scale_in_minutes
            ),
            Step::Finished { result } => write!(f, "finished {result}"),
            Step::Rejected => f.write_str("rejected"),
            Step::RetryRequested => f.write_str("retry requested"),
            Step::CancelRequested => f.write_str("cancellation requested from outside"),
            Step::SettleRequested => f.write_str("settlement requested"),
            Step::RefundRequested => f.write_str("refund requested"),
            Step::OperationSent { operation } => write!(f, "{operation} sent"),
            Step::OperationReplied { operation, outcome: Outcome::Approved } => {
                write!(f, "{operation} confirmed")
            }
            Step::OperationReplied { operation, outcome } => write!(f, "{operation} got {outcome}"),
            Step::RescueAttempted { attempt_number, previous_decline_code, new_status } => {
                let code = previous_decline_code.as_ref().map_or("null", Code::as_str);
                write!(f, "payment.rescue_attempted {attempt_number} after {code}, {new_status}")
            }
            Step::Completed { total_attempts } => {
                write!(f, "payment.completed, totalAttempts {total_attempts}")
            }
            Step::Failed { total_attempts } => {
                write!(f, "payment.failed, totalAttempts {total_attempts}")
            }
        }
    }
}

impl fmt::Display for Checkout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let AutoRescue { enabled, max_attempts, reroute_on_failure } = self.auto_rescue;
        write!(f, "arrived {}", self.method)?;
        f.write_str(if self.on_session { "" } else { ", off-session" })?;
        enabled.iter().try_for_each(|on| write!(f, ", enabled {on}"))?;
        max_attempts.iter().try_for_each(|most| write!(f, ", maxAttempts {most}"))?;
        reroute_on_failure.iter().try_for_each(|on| write!(f, ", rerouteOnFailure {on}"))?;
        self.network.iter().try_for_each(|network| write!(f, ", {network}"))?;
        self.card.iter().try_for_each(|card| write!(f, ", card {card}"))
    }
}
