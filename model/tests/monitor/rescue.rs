//! Holds each payment of a rescue engine's trace, with its card, to the laws.

use super::{Monitor, find};
use modeoff_model::spec::rescue::laws::{Card, Payment, Phase};
use modeoff_model::spec::{CAUSED, Law, require};
use modeoff_model::{Account, Checkout, Event, Params, PaymentId, Step, Time};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RescueMonitor {
    account: Arc<Account>,
    params: Arc<Params>,
    now: Time,
    pub cards: Vec<Card>,
    /// Each with the place of its card.
    pub payments: Vec<(PaymentId, (Payment, usize))>,
}

impl RescueMonitor {
    pub(crate) fn new(account: Account, params: Params) -> Self {
        let (account, params) = (Arc::new(account), Arc::new(params));
        RescueMonitor { account, params, now: Time(0), cards: vec![], payments: vec![] }
    }

    fn arrive(&mut self, id: &PaymentId, checkout: &Checkout) {
        let mut others = self.payments.iter().map(|(_, other)| other);
        let shared = others
            .find(|(other, _)| checkout.card.is_some() && other.checkout.card == checkout.card);
        let card = shared.map(|&(_, card)| card).unwrap_or_else(|| {
            self.cards.push(Card::default());
            self.cards.len() - 1
        });
        self.payments
            .push((id.clone(), (Payment::new(checkout, &self.account, &self.params), card)));
    }
}

impl Monitor for RescueMonitor {
    fn observe(&mut self, event: &Event) -> Result<(), Law> {
        require(event.at == self.now, CAUSED)?;
        match event.payment().zip(event.step()).ok_or(CAUSED)? {
            (id, Step::CheckedOut(checkout)) => {
                self.arrive(id, checkout);
                Ok(())
            }
            (id, step) => {
                let (payment, card) = find(&mut self.payments, id)?;
                payment.take(self.now, step, &mut self.cards[*card], &self.account, &self.params)
            }
        }
    }

    fn advance(&mut self, now: Time) -> Result<(), Law> {
        if now <= self.now {
            return require(now == self.now, CAUSED);
        }
        self.now = now;
        self.payments.iter().try_for_each(|(_, (payment, _))| payment.may_wait_until(now))
    }

    fn is_at_rest(&self) -> bool {
        self.payments
            .iter()
            .all(|(_, (payment, _))| matches!(payment.phase, Phase::Rejected | Phase::Ended))
    }
}
