//! Whether a payment gets another attempt, when, and at which acquirer.

use crate::declines::{Class, Network};
use crate::params::wait_after;
use crate::{Account, Checkout, Count, NewStatus, Outcome, Params, RuleId, Span};

/// What a payment's settings allow it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Terms {
    /// AR-5: `maxAttempts`, which includes the first.
    pub most_attempts: Count,
    /// AR-4: whether rescue is enabled, and the shopper is there.
    pub may_rescue: bool,
    /// AR-7, AR-8: how many acquirers it may be sent to.
    pub routes: usize,
    /// Whose decline codes it gets.
    pub network: Network,
}

/// What follows a reply, and by which rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// It is paid.
    Complete,
    /// It gets another attempt, after [`wait`].
    Retry(RuleId),
    /// It gets no more.
    Fail(RuleId),
}

impl Terms {
    /// AR-5, AR-10: `None` if `maxAttempts` is out of range, which rejects the payment.
    pub fn of(checkout: &Checkout, account: &Account, params: &Params) -> Option<Terms> {
        let settings = account.settings(checkout);
        Some(Terms {
            most_attempts: settings.attempts(params)?,
            may_rescue: settings.is_enabled() && checkout.on_session,
            routes: if settings.reroutes() { account.eligible().len() } else { 1 },
            network: checkout.network.unwrap_or_default(),
        })
    }

    /// AR-7 to AR-9: each retry moves to the next eligible acquirer, and wraps round.
    pub fn route(&self, earlier_attempts: Count) -> usize {
        earlier_attempts.0 as usize % self.routes.max(1)
    }

    /// AR-1 to AR-5, AR-8: what follows the reply to attempt number `attempts`.
    pub fn after(&self, outcome: &Outcome, attempts: Count, params: &Params) -> Next {
        let wish = match outcome {
            Outcome::Approved => Next::Complete,
            Outcome::Denied { .. } => {
                after_decline(params.class_of(self.network, outcome), self.network)
            }
            Outcome::Timeout => Next::Retry(RuleId::Ar1),
            Outcome::RoutingFailure if self.routes > 1 => Next::Retry(RuleId::Ar7),
            Outcome::RoutingFailure => Next::Fail(RuleId::Ar8),
            _ => Next::Fail(RuleId::Ar4),
        };
        match wish {
            Next::Retry(_) if !self.may_rescue => Next::Fail(RuleId::Ar4),
            Next::Retry(_) if attempts >= self.most_attempts => Next::Fail(RuleId::Ar5),
            next => next,
        }
    }
}

impl Next {
    /// AR-11: what the webhook for a retry says.
    pub fn status(self) -> NewStatus {
        match self {
            Next::Complete => NewStatus::Completed,
            Next::Retry(_) => NewStatus::Pending,
            Next::Fail(_) => NewStatus::Failed,
        }
    }
}

/// AR-6: the wait after attempt number `attempts`.
pub fn wait(attempts: Count, params: &Params) -> Span {
    wait_after(&params.rescue_waits, attempts)
}

/// AR-1 to AR-3, and DC-1 to DC-3 for a card network's codes.
fn after_decline(class: Class, network: Network) -> Next {
    match (class, network.has_card_rules()) {
        (Class::Soft | Class::Disputed, false) => Next::Retry(RuleId::Ar1),
        (Class::Soft | Class::Disputed, true) => Next::Retry(RuleId::Dc3),
        (Class::Hard | Class::FixFirst, false) => Next::Fail(RuleId::Ar2),
        (Class::Hard | Class::FixFirst, true) => Next::Fail(RuleId::Dc1),
        (Class::Wait(_), _) => Next::Fail(RuleId::Dc2),
        (Class::Unknown, _) => Next::Fail(RuleId::Ar3),
    }
}
