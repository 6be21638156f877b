//! The payments that the judge has met.

use super::verdict::{Checked, Context};
use super::{Record, Unjudged, say};
use crate::table::{Fixed, Map};
use crate::{PaymentId, RuleId};
use std::{collections::HashSet, hash::BuildHasher};

/// Open payments are kept whole. Finished ones shrink to a 64-bit fingerprint, so that a log of
/// millions fits in memory.
#[derive(Debug)]
pub(super) struct Payments<T> {
    pub open: Map<PaymentId, T>,
    finished: HashSet<u64, Fixed>,
}

impl<T> Default for Payments<T> {
    fn default() -> Self {
        Payments { open: Map::default(), finished: HashSet::default() }
    }
}

impl<T> Payments<T> {
    /// TR-2: a payment arrives once.
    pub fn arrive(&mut self, id: &PaymentId, payment: T) -> Checked {
        if self.is_finished(id) || self.open.contains_key(id) {
            return Err(say::second_arrival(RuleId::Tr2));
        }
        self.open.insert(id.clone(), payment);
        Ok(())
    }

    pub fn retire(&mut self, id: &PaymentId) {
        self.open.remove(id);
        self.finished.insert(Fixed::default().hash_one(id));
    }

    pub fn is_finished(&self, id: &PaymentId) -> bool {
        self.finished.contains(&Fixed::default().hash_one(id))
    }
}

/// TR-1: an event of a payment that has not arrived is a fault, unless the trace is an excerpt.
pub(super) fn unknown_payment(context: &mut Context) -> Checked {
    match context.record {
        Record::Whole => Err(say::not_arrived(RuleId::Tr1)),
        Record::Excerpt => {
            context.cannot_judge(Unjudged::EarlierPayment);
            Ok(())
        }
    }
}
