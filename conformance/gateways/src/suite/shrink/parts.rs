//! The parts that both kinds of scenario have.

use crate::suite::generate::payment_id;
use modeoff_model::{Callback, Method, PaymentId, Reply, Request, Scenario, Time};
use std::ops::Range;

pub(crate) struct Script<'a> {
    pub id: &'a mut PaymentId,
    pub at: &'a mut Time,
    pub method: &'a mut Method,
    pub replies: &'a mut Vec<Reply>,
    pub callbacks: Option<&'a mut Vec<Callback>>,
    pub requests: Option<&'a mut Vec<Request>>,
}

impl<'a> Script<'a> {
    /// When it arrives, and when each callback and request comes.
    pub(crate) fn times(self) -> impl Iterator<Item = &'a mut Time> {
        let callbacks = self.callbacks.into_iter().flatten();
        let requests = self.requests.into_iter().flatten().map(|request| &mut request.at);
        std::iter::once(self.at).chain(callbacks.map(|callback| &mut callback.at)).chain(requests)
    }
}

pub(crate) fn scripts(scenario: &mut Scenario) -> Vec<Script<'_>> {
    macro_rules! script {
        ($payment:ident, $callbacks:expr, $requests:expr) => {
            Script {
                id: &mut $payment.id,
                at: &mut $payment.at,
                method: &mut $payment.method,
                replies: &mut $payment.replies,
                callbacks: $callbacks,
                requests: $requests,
            }
        };
    }
    match scenario {
        Scenario::Gateway(s) => s
            .payments
            .iter_mut()
            .map(|p| script!(p, Some(&mut p.callbacks), Some(&mut p.requests)))
            .collect(),
        Scenario::Rescue(s) => s.payments.iter_mut().map(|p| script!(p, None, None)).collect(),
        _ => Vec::new(),
    }
}

pub(crate) fn script(scenario: &mut Scenario, p: usize) -> Script<'_> {
    scripts(scenario).swap_remove(p)
}

pub fn payment_count(scenario: &Scenario) -> usize {
    match scenario {
        Scenario::Gateway(gateway) => gateway.payments.len(),
        Scenario::Rescue(rescue) => rescue.payments.len(),
        _ => 0,
    }
}

pub(crate) fn remove_payments(scenario: &mut Scenario, range: Range<usize>) {
    match scenario {
        Scenario::Gateway(gateway) => _ = gateway.payments.drain(range),
        Scenario::Rescue(rescue) => _ = rescue.payments.drain(range),
        _ => {}
    }
}

pub(crate) fn set_until(scenario: &mut Scenario, until: Time) {
    match scenario {
        Scenario::Gateway(gateway) => gateway.until = until,
        Scenario::Rescue(rescue) => rescue.until = until,
        _ => {}
    }
}

/// Lists the payments in the order of their arrival, and names them from `p1` on.
pub(crate) fn renumber(scenario: &mut Scenario) {
    match scenario {
        Scenario::Gateway(gateway) => gateway.payments.sort_by_key(|payment| payment.at),
        Scenario::Rescue(rescue) => rescue.payments.sort_by_key(|payment| payment.at),
        _ => {}
    }
    for (index, script) in scripts(scenario).into_iter().enumerate() {
        *script.id = payment_id(index);
    }
}
