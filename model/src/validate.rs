//! What makes a scenario playable.

use crate::table::Map;
use crate::{Account, CardToken, GatewayPayment, Money, Outcome, Scenario, Time, limits};
use crate::{ids::CARD_NUMBER, scenario::Script};
use std::fmt;

/// Why a scenario cannot be played, or some figures cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// The field, such as `payments[2].replies`.
    pub place: String,
    /// What is wrong with it.
    pub cause: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.cause)
    }
}

impl std::error::Error for Invalid {}

impl Invalid {
    #[doc(hidden)]
    pub fn new(place: impl Into<String>, cause: impl Into<String>) -> Invalid {
        Invalid { place: place.into(), cause: cause.into() }
    }
}

pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Result<(), Invalid> {
    Err(Invalid::new(place, cause))
}

impl Scenario {
    /// Checks what the types cannot: unique ids, replies of the right kind, and the [`limits`].
    pub fn validate(&self) -> Result<(), Invalid> {
        within_time("until", self.until())?;
        if let Scenario::Rescue(scenario) = self {
            if scenario.acquirers.is_empty() {
                return invalid("acquirers", "needs at least one acquirer");
            }
            scenario.account().validate()?;
        }
        let scripts = self.scripts();
        if scripts.len() > limits::PAYMENTS {
            return invalid("payments", format!("more than the limit of {}", limits::PAYMENTS));
        }
        let mut ids = Map::with_capacity_and_hasher(scripts.len(), Default::default());
        for (index, script) in scripts.into_iter().enumerate() {
            match ids.insert(script.id(), index) {
                Some(first) => invalid("id", format!("repeats the id of payments[{first}]")),
                None => validate_payment(script),
            }
            .or_else(|error| invalid(format!("payments[{index}].{}", error.place), error.cause))?;
        }
        Ok(())
    }
}

impl Account {
    /// Checks that no acquirer is listed twice, and that the priority list names known ones.
    pub fn validate(&self) -> Result<(), Invalid> {
        let listed = self.priority_list.as_deref().unwrap_or_default();
        for (place, list) in [("acquirers", &self.acquirers[..]), ("priorityList", listed)] {
            let mut seen = Map::default();
            if let Some(twice) = list.iter().find(|acquirer| seen.insert(*acquirer, ()).is_some()) {
                return invalid(place, format!("lists {twice:?} twice"));
            }
        }
        if self.priority_list.is_some() && listed.is_empty() {
            return invalid("priorityList", "is empty; leave it out instead");
        }
        let known: Map<_, _> = self.acquirers.iter().map(|acquirer| (acquirer, ())).collect();
        match listed.iter().find(|acquirer| !known.contains_key(acquirer)) {
            Some(stranger) => {
                invalid("priorityList", format!("{stranger:?} is not in `acquirers`"))
            }
            None => Ok(()),
        }
    }
}

fn validate_payment(script: Script) -> Result<(), Invalid> {
    within_time("at", script.at())?;
    if script.replies().is_empty() {
        return invalid("replies", "needs at least one reply");
    }
    let is_gateway = matches!(script, Script::Gateway(_));
    if let Some(index) = script.replies().iter().position(|r| !suits(&r.outcome, is_gateway)) {
        let kind = if is_gateway { "gateway" } else { "rescue" };
        let outcome = &script.replies()[index].outcome;
        return invalid(format!("replies[{index}]"), format!("{outcome} is no {kind} reply"));
    }
    if let Some(index) = script.callbacks().iter().position(|callback| callback.at <= script.at()) {
        return invalid(format!("callbacks[{index}].at"), "must be after the payment's `at`");
    }
    if let Some(index) = script.requests().iter().position(|request| request.at <= script.at()) {
        return invalid(format!("requests[{index}].at"), "must be after the payment's `at`");
    }
    match script {
        Script::Gateway(payment) => validate_operations(payment),
        Script::Rescue(payment) if payment.card.iter().any(CardToken::looks_like_a_number) => {
            invalid("card", CARD_NUMBER)
        }
        _ => Ok(()),
    }
}

fn validate_operations(payment: &GatewayPayment) -> Result<(), Invalid> {
    let has_operations = !payment.operations.is_empty() || !payment.operation_replies.is_empty();
    if payment.value.is_none() && (has_operations || payment.currency.is_some()) {
        return invalid("value", "is needed with a currency or with operations");
    }
    if payment.value.is_some() && payment.currency.is_none() {
        return invalid("currency", "is needed with a value");
    }
    let is_a_sum = |value: Money| (Money::cents(1)..=Money::cents(limits::CENTS)).contains(&value);
    if !payment
        .value
        .into_iter()
        .chain(payment.operations.iter().map(|request| request.value))
        .all(is_a_sum)
    {
        return invalid("value", format!("must be from 0.01 to {}", Money::cents(limits::CENTS)));
    }
    if let Some(index) = payment.operations.iter().position(|request| request.at <= payment.at) {
        return invalid(format!("operations[{index}].at"), "must be after the payment's `at`");
    }
    for (operation, replies) in &payment.operation_replies {
        let is_of_authorization = |outcome: &Outcome| matches!(outcome, Outcome::Denied { .. });
        if let Some(reply) = replies
            .iter()
            .find(|reply| is_of_authorization(&reply.outcome) || !suits(&reply.outcome, true))
        {
            return invalid(
                format!("operationReplies.{operation}"),
                format!("{} is no reply to an operation", reply.outcome),
            );
        }
    }
    Ok(())
}

/// Whether a layer can get this outcome.
pub(crate) fn suits(outcome: &Outcome, is_gateway: bool) -> bool {
    match outcome {
        Outcome::Approved | Outcome::Denied { .. } | Outcome::Timeout => true,
        Outcome::RoutingFailure | Outcome::AuthenticationFailed => !is_gateway,
        Outcome::HttpError { status } => is_gateway && (400..=599).contains(status),
        Outcome::Undefined { .. } | Outcome::ConnectionFailed | Outcome::Aborted => is_gateway,
    }
}

fn within_time(place: &str, time: Time) -> Result<(), Invalid> {
    match time.0 {
        0..=limits::TIME => Ok(()),
        _ => invalid(place, format!("{} is past the limit of {} ms", time.0, limits::TIME)),
    }
}
