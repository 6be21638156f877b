//! The payments that the judge has met.

use super::verdict::{Court, Ruling, breach};
use super::{Record, Unjudged};
use crate::table::{Fixed, Map};
use crate::{PaymentId, RuleId};
use std::collections::HashSet;
use std::hash::BuildHasher;

/// Open payments are kept whole. Finished ones shrink to a 64-bit fingerprint, so that a log of
/// millions fits in memory.
#[derive(Debug)]
pub(super) struct Roster<T> {
    pub open: Map<PaymentId, T>,
    finished: HashSet<u64, Fixed>,
}

impl<T> Default for Roster<T> {
    fn default() -> Self {
        Roster { open: Map::default(), finished: HashSet::default() }
    }
}

impl<T> Roster<T> {
    /// TR-2: a payment arrives once.
    pub fn arrive(&mut self, id: &PaymentId, payment: T) -> Ruling {
        if self.is_finished(id) || self.open.contains_key(id) {
            return Err(breach(RuleId::Tr2, "it had already arrived", "one arrival"));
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
pub(super) fn stranger(court: &mut Court) -> Ruling {
    match court.record {
        Record::Whole => Err(breach(RuleId::Tr1, "it has not arrived", "arrived first")),
        Record::Excerpt => {
            court.cannot_judge(Unjudged::EarlierPayment);
            Ok(())
        }
    }
}
