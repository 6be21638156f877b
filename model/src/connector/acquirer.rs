//! What crosses the wire behind a connector, and the money that it moves.

use crate::terms::words;
use crate::{Code, Count};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

words! {
    /// A request that moves money.
    Route {
        Charge = "charge",
        Settle = "settle",
        Refund = "refund",
        Cancel = "cancel",
    }
}

/// What is done to a connector's requests on their way to the acquirer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AcquirerFault {
    /// Each gets HTTP 503.
    Unavailable,
    /// Each has its connection reset.
    Reset,
    /// None is answered.
    Silent,
    /// The next that moves money is carried out, and its answer is lost.
    LoseAnswer,
    /// A decline is given this code, and perhaps this advice.
    Decline(Code, Option<Code>),
}

impl AcquirerFault {
    pub fn is_outage(&self) -> bool {
        matches!(self, AcquirerFault::Unavailable | AcquirerFault::Reset | AcquirerFault::Silent)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct AcquirerCall {
    /// `None` for a request that no route matches.
    pub route: Option<Route>,
    /// Whether its method could change something.
    pub is_write: bool,
    /// The fault that it met.
    pub fault: Option<AcquirerFault>,
    pub reached: Reached,
    /// Calls with one identity are one call and its repeats.
    pub identity: Option<String>,
    /// The charge that it names, by that charge's identity.
    pub about: Option<String>,
}

/// What the acquirer did with a request.
#[derive(Clone, Debug, PartialEq)]
pub enum Reached {
    /// The request never got there.
    No,
    /// It answered with success, and no decline code.
    Done,
    Declined(Code),
    /// It answered with an error.
    Refused,
    /// The request was sent on, and no answer came.
    Unknown,
}

/// One payment's calls to the acquirer.
pub struct Ledger<'a>(pub Vec<&'a AcquirerCall>);

impl<'a> Ledger<'a> {
    /// The requests on a route that the acquirer carried out, repeats included.
    pub fn done(&self, route: Route) -> impl Iterator<Item = &'a AcquirerCall> {
        let is_done =
            move |it: &&AcquirerCall| it.route == Some(route) && it.reached == Reached::Done;
        self.0.iter().copied().filter(is_done)
    }

    /// AQ-1, AQ-4: how often money moved. Answers with one id are one movement.
    pub fn movements(&self, route: Route) -> Count {
        // Some acquirers answer the void of each charge with no id of its own.
        let key = |it: &'a AcquirerCall| {
            (&it.identity, it.about.as_ref().filter(|_| route == Route::Cancel))
        };
        let distinct: BTreeSet<_> =
            self.done(route).filter(|it| it.identity.is_some()).map(key).collect();
        Count((distinct.len() + self.done(route).filter(|it| it.identity.is_none()).count()) as u64)
    }

    /// AQ-1: the charges that have not been voided. A refund undoes one if `refunds_undo`.
    pub fn standing(&self, refunds_undo: bool) -> Count {
        let refunds = if refunds_undo { self.movements(Route::Refund).0 } else { 0 };
        let undone = self.movements(Route::Cancel).0 + refunds;
        Count(self.movements(Route::Charge).0.saturating_sub(undone))
    }

    /// Whether money may have moved where it cannot be counted.
    pub fn has_unknown_result(&self) -> bool {
        self.0.iter().any(|it| it.route.is_some() && it.reached == Reached::Unknown)
    }
}
