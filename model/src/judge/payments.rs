//! The payments that the judge has met.

use super::verdict::{Checked, Context};
use super::{Record, Unjudged, say};
use crate::table::{DenseMap, Fixed};
use crate::{PaymentId, RuleId};
use indexmap::map::Entry;
use std::collections::HashSet;

/// Open payments are kept whole. Finished ones shrink to a 64-bit fingerprint, so that a log of
/// millions fits in memory.
#[derive(Debug)]
pub(super) struct Payments<T> {
    pub open: DenseMap<PaymentId, T>,
    finished: HashSet<u64, Fixed>,
}

/// How many payments and connectors a judge remembers.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Size {
    pub open: usize,
    pub finished: usize,
    pub connectors: usize,
}

impl<T> Default for Payments<T> {
    fn default() -> Self {
        Payments { open: DenseMap::default(), finished: HashSet::default() }
    }
}

impl<T> Payments<T> {
    /// TR-2: a payment arrives once.
    pub(crate) fn arrive(&mut self, id: &PaymentId, payment: T) -> Checked {
        let is_finished = self.is_finished(id);
        match self.open.entry(id.clone()) {
            Entry::Vacant(entry) if !is_finished => _ = entry.insert(payment),
            _ => return Err(say::second_arrival(RuleId::Tr2)),
        }
        Ok(())
    }

    pub(crate) fn size(&self, connectors: usize) -> Size {
        Size { open: self.open.len(), finished: self.finished.len(), connectors }
    }

    pub(crate) fn retire(&mut self, id: &PaymentId) {
        self.open.swap_remove(id);
        self.finished.insert(id.fingerprint());
    }

    pub(crate) fn is_finished(&self, id: &PaymentId) -> bool {
        self.finished.contains(&id.fingerprint())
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
