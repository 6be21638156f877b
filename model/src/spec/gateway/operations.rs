//! Settlements, refunds and cancellations at the connector.

use crate::connector::Amount;
use crate::{Ending, Operation, RuleId, Span, Time};

/// OP-1, OP-2: how long an operation that fails is repeated.
pub const REPEATS_FOR: Span = Span::days(1);
/// OP-1, OP-2: the time from a failure to its repeat. No source gives it.
pub const REPEAT_INTERVAL: Span = Span::seconds(3600);

/// What the gateway knows of one payment's money.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ledger {
    /// What the shopper was asked for.
    pub value: Amount,
    /// How the authorization ended, once it has.
    pub ending: Option<Ending>,
    /// Whether the gateway has given the payment up.
    pub is_cancelled: bool,
    /// What confirmed settlements have taken.
    pub settled: Amount,
    /// What confirmed refunds have given back.
    pub refunded: Amount,
    /// What confirmed cancellations have freed.
    pub released: Amount,
}

/// What follows an operation that was not confirmed.
pub enum Setback {
    /// It is sent again, by this rule.
    Repeat(RuleId),
    /// OP-1: a payment that cannot be settled is cancelled.
    Cancel,
    /// OP-3: it is left to the merchant.
    GiveUp,
}

impl Ledger {
    /// OP-4: only an approved payment is settled, and for no more than its value.
    pub fn may_settle(&self, value: Amount) -> bool {
        self.is_approved() && !self.is_cancelled && value <= self.value
    }

    /// OP-4: only what is settled is refunded.
    pub fn may_refund(&self, value: Amount) -> bool {
        self.refunded + value <= self.settled
    }

    /// OP-2, OP-4: a payment is cancelled once, and not after a settlement.
    pub fn may_cancel(&self) -> bool {
        self.settled.is_zero() && !self.is_cancelled
    }

    /// OP-4: the most that the store can ask for. `in_parts` says that the connector takes several
    /// settlements, and a cancellation of what they leave.
    pub fn room_for(&self, operation: Operation, in_parts: bool) -> Amount {
        let open = self.value.less(self.settled).less(self.released);
        let has_room = !self.is_cancelled && (self.settled.is_zero() || in_parts);
        match operation {
            Operation::Settle if has_room && self.is_approved() => open,
            Operation::Cancel if has_room && (self.is_approved() || self.ending.is_none()) => open,
            Operation::Refund => self.settled.less(self.refunded),
            _ => Amount::ZERO,
        }
    }

    /// OP-4: money counts as moved once the connector confirms it.
    pub fn confirm(&mut self, operation: Operation, value: Amount) {
        match operation {
            Operation::Settle => self.settled = self.settled + value,
            Operation::Refund => self.refunded = self.refunded + value,
            Operation::Cancel => self.released = self.released + value,
        }
    }

    /// OP-1, OP-2, OP-3: a settlement, and the cancellation of a payment that was never approved,
    /// are repeated for a day.
    pub fn after_failure(&self, operation: Operation, first_sent: Time, now: Time) -> Setback {
        let has_time = now < first_sent + REPEATS_FOR;
        match operation {
            Operation::Settle if has_time && !self.is_cancelled => Setback::Repeat(RuleId::Op1),
            Operation::Settle => Setback::Cancel,
            Operation::Cancel if has_time && !self.is_approved() => Setback::Repeat(RuleId::Op2),
            Operation::Cancel | Operation::Refund => Setback::GiveUp,
        }
    }

    fn is_approved(&self) -> bool {
        self.ending == Some(Ending::Approved)
    }
}
