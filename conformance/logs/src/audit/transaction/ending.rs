//! How a transaction ended, from what its log shows of each payment.

use super::rows::{Mark, Row};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Approved,
    Denied,
    RetriesUsedUp,
    CancelledFromOutside,
    ApprovedTooLate,
    /// For a reason that the log does not give in words that are known.
    Cancelled,
    Open,
}

/// What the rows so far show of one payment.
#[derive(Default)]
struct Progress {
    /// Why it is to be cancelled, and the number of the row that shows that.
    cause: Option<(usize, Ending)>,
    is_approved: bool,
    /// Whether the gateway has taken the approval, after which no retry matters.
    is_authorized: bool,
    is_cancelled: bool,
    /// Whether its own row, and not only the transaction's, shows that it will not be paid.
    has_failed: bool,
    is_approved_late: bool,
}

/// A late approval decides. Otherwise the first cause does, unless another payment paid for the order.
pub(crate) fn ending(marks: &[(&Row, &Mark)]) -> Ending {
    let of_payments = payments(marks).into_iter().map(|id| Progress::of(Some(id), marks));
    let (whole, mut all) = (Progress::of(None, marks), Vec::from_iter(of_payments));
    let is_paid = whole.ending() == Ending::Approved;
    if all.is_empty() {
        all.push(whole);
    }
    let has = |ending| all.iter().any(|it| it.ending() == ending);
    match all.iter().filter_map(|it| it.cause).min_by_key(|&(row, _)| row) {
        _ if has(Ending::ApprovedTooLate) => Ending::ApprovedTooLate,
        _ if is_paid && has(Ending::Approved) => Ending::Approved,
        Some((_, cause)) => cause,
        None if has(Ending::Cancelled) => Ending::Cancelled,
        None if has(Ending::Open) => Ending::Open,
        None => Ending::Approved,
    }
}

impl Progress {
    /// Follows a payment's own rows, and the transaction's.
    fn of(payment: Option<&str>, marks: &[(&Row, &Mark)]) -> Progress {
        let mut progress = Progress::default();
        for (number, (row, mark)) in marks.iter().enumerate() {
            let is_own = row.payment.is_some() && row.payment.as_deref() == payment;
            // The transaction may go on with another payment.
            if is_own || row.payment.is_none() && !(progress.has_failed && mark.is_approval()) {
                progress.observe(number, mark, is_own);
            }
        }
        progress
    }

    fn observe(&mut self, number: usize, mark: &Mark, is_own: bool) {
        self.is_approved_late |=
            *mark == Mark::ApprovedTooLate || mark.is_approval() && self.is_cancelled;
        self.is_approved |= mark.is_approval();
        self.is_cancelled |= mark.is_cancellation();
        self.has_failed |=
            is_own && (mark.is_cancellation() || mark.cause() == Some(Ending::Denied));
        let is_authorized = mark.is_approval() && matches!(mark, Mark::Change { .. });
        self.is_authorized |= is_authorized;
        let is_overtaken = |&mut (_, cause): &mut (usize, Ending)| match cause {
            Ending::CancelledFromOutside => mark.is_settlement(),
            _ => is_authorized,
        };
        self.cause.take_if(|cause| !self.is_cancelled && is_overtaken(cause));
        let cause = mark.cause().filter(|&it| !(it == Ending::RetriesUsedUp && self.is_authorized));
        self.cause = self.cause.or(cause.map(|cause| (number, cause)));
    }

    fn ending(&self) -> Ending {
        match self.cause {
            _ if self.is_approved_late => Ending::ApprovedTooLate,
            Some((_, cause)) => cause,
            None if self.is_cancelled => Ending::Cancelled,
            None if self.is_approved => Ending::Approved,
            None => Ending::Open,
        }
    }
}

pub(crate) fn payments<'a>(marks: &[(&'a Row, &Mark)]) -> std::collections::BTreeSet<&'a str> {
    marks.iter().filter_map(|(row, _)| row.payment.as_deref()).collect()
}

impl Mark {
    pub(crate) fn is_approval(&self) -> bool {
        matches!(self, Mark::Reply { status: Some("approved"), .. })
            || matches!(self, Mark::Change { to, .. } if to == "Authorized" || to == "Approved")
    }

    pub(crate) fn is_cancellation(&self) -> bool {
        *self == Mark::Cancelled
            || matches!(self, Mark::Change { to, .. } if to == "Cancelled" || to == "Canceled")
    }

    fn is_settlement(&self) -> bool {
        matches!(self, Mark::Change { to, .. } if ["Settling", "Settled", "Finished"].contains(&to.as_str()))
    }

    /// The ending that it brings about.
    pub(crate) fn cause(&self) -> Option<Ending> {
        match self {
            Mark::Reply { status: Some("denied"), .. } => Some(Ending::Denied),
            Mark::Change { to, .. } if to.contains("Denied") => Some(Ending::Denied),
            Mark::RetriesUsedUp => Some(Ending::RetriesUsedUp),
            Mark::CancelledFromOutside => Some(Ending::CancelledFromOutside),
            _ => None,
        }
    }
}

impl Ending {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Ending::Approved => "approved",
            Ending::Denied => "cancelled, because the provider denied it",
            Ending::RetriesUsedUp => "cancelled, with its retries used up",
            Ending::CancelledFromOutside => "cancelled from outside, by the store or the shopper",
            Ending::ApprovedTooLate => "approved too late, so it is paid but cancelled",
            Ending::Cancelled => "cancelled, for a reason that the log does not show",
            Ending::Open => "still open when the log ends",
        }
    }
}
