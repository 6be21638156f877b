//! The reference acquirer. It carries out whatever it can, as often as it is asked, unless a request
//! has an idempotency key that it has seen.

use crate::Count;
use crate::connector::{Amount, Standing};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub key: Option<String>,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Charge(Purchase),
    /// Each of these three has a charge's id, and an amount unless it is for all that is left.
    Capture(String, Option<Amount>),
    Refund(String, Option<Amount>),
    Void(String, Option<Amount>),
    /// Finds the charges that have this reference or this id.
    LookUp(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Purchase {
    pub reference: String,
    pub amount: Amount,
    pub currency: String,
    pub instalments: Count,
    /// What the acquirer says at first. It depends on the card or the method.
    pub at_first: Standing,
    /// What it says in the end, unless the charge is voided before.
    pub at_last: Standing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Charge {
    pub id: String,
    pub purchase: Purchase,
    pub standing: Standing,
    pub captured: Amount,
    pub refunded: Amount,
    pub released: Amount,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reply {
    Charged(Charge),
    /// An operation's own id, and the charge after it.
    Moved(String, Charge),
    Found(Vec<Charge>),
    Refused(&'static str),
}

pub const ALREADY_CAPTURED: &str = "already captured";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Acquirer {
    pub charges: Vec<Charge>,
    /// The places of the charges that have each id or reference.
    by_name: BTreeMap<String, Vec<usize>>,
    by_key: BTreeMap<String, Reply>,
    serial: u64,
}

impl Charge {
    /// What has been neither captured nor released.
    pub fn held(&self) -> Amount {
        self.purchase.amount.less(self.captured + self.released)
    }

    fn take(&mut self, standing: Standing) {
        self.standing = standing;
        if standing == Standing::Captured {
            self.captured = self.purchase.amount;
        }
    }

    fn capture(&mut self, amount: Option<Amount>) -> Result<(), &'static str> {
        let amount = amount.unwrap_or(self.held());
        if !self.standing.is_paid() {
            return Err("not authorized");
        } else if amount.is_zero() || amount > self.held() {
            return Err(if self.captured.is_zero() {
                "more than is held"
            } else {
                ALREADY_CAPTURED
            });
        }
        (self.captured, self.standing) = (self.captured + amount, Standing::Captured);
        Ok(())
    }

    fn refund(&mut self, amount: Option<Amount>) -> Result<(), &'static str> {
        let kept = self.captured.less(self.refunded);
        let amount = amount.unwrap_or(kept);
        if amount.is_zero() || amount > kept {
            return Err("more than is captured");
        }
        self.refunded = self.refunded + amount;
        Ok(())
    }

    fn void(&mut self, amount: Option<Amount>) -> Result<(), &'static str> {
        let amount = amount.unwrap_or(self.held());
        if self.standing.is_failure() || amount.is_zero() || amount > self.held() {
            return Err("more than is held");
        }
        self.released = self.released + amount;
        if self.released == self.purchase.amount {
            self.standing = Standing::Undone;
        }
        Ok(())
    }
}

impl Acquirer {
    /// A refusal is not stored under its key, so that the request can be tried again.
    pub fn step(&mut self, Request { key, action }: &Request) -> Reply {
        if let Some(reply) = key.as_ref().and_then(|key| self.by_key.get(key)) {
            return reply.clone();
        }
        let reply = match action {
            Action::Charge(purchase) => Reply::Charged(self.charge(purchase)),
            Action::Capture(id, amount) => self.operate("cp", id, |charge| charge.capture(*amount)),
            Action::Refund(id, amount) => self.operate("re", id, |charge| charge.refund(*amount)),
            Action::Void(id, amount) => self.operate("vo", id, |charge| charge.void(*amount)),
            Action::LookUp(name) => {
                Reply::Found(self.places(name).map(|place| self.charges[place].clone()).collect())
            }
        };
        if let (Some(key), Reply::Charged(_) | Reply::Moved(..)) = (key, &reply) {
            self.by_key.insert(key.clone(), reply.clone());
        }
        reply
    }

    /// The shopper pays or fails. `None` if no charge with this id waits for that.
    pub fn take_shoppers_word(&mut self, id: &str, result: Standing) -> Option<Charge> {
        let charge =
            self.charge_to_change(id).filter(|charge| charge.standing == Standing::Open)?;
        charge.take(result);
        Some(charge.clone())
    }

    /// Gives a pending charge its result. The charge is then the body of a webhook.
    pub fn decide(&mut self, id: &str) -> Option<Charge> {
        let charge = self.charge_to_change(id)?;
        let result = charge.purchase.at_last;
        (charge.standing.is_undecided() && !result.is_undecided()).then(|| {
            charge.take(result);
            charge.clone()
        })
    }

    fn places(&self, name: &str) -> impl Iterator<Item = usize> {
        self.by_name.get(name).into_iter().flatten().copied()
    }

    pub fn charge_with(&self, id: &str) -> Option<&Charge> {
        self.places(id).map(|place| &self.charges[place]).find(|charge| charge.id == id)
    }

    fn charge_to_change(&mut self, id: &str) -> Option<&mut Charge> {
        let place = self.places(id).find(|&place| self.charges[place].id == id)?;
        Some(&mut self.charges[place])
    }

    fn next_id(&mut self, prefix: &str) -> String {
        self.serial += 1;
        format!("{prefix}_{:06}", self.serial)
    }

    fn charge(&mut self, purchase: &Purchase) -> Charge {
        let nothing = purchase.amount.with_minor(0);
        let mut charge = Charge {
            id: self.next_id("ch"),
            purchase: purchase.clone(),
            standing: purchase.at_first,
            captured: nothing,
            refunded: nothing,
            released: nothing,
        };
        charge.take(purchase.at_first);
        for name in [&charge.id, &purchase.reference] {
            self.by_name.entry(name.clone()).or_default().push(self.charges.len());
        }
        self.charges.push(charge.clone());
        charge
    }

    fn operate(
        &mut self,
        prefix: &str,
        id: &str,
        change: impl FnOnce(&mut Charge) -> Result<(), &'static str>,
    ) -> Reply {
        let Some(charge) = self.charge_to_change(id) else {
            return Reply::Refused("no such charge");
        };
        match change(charge).map(|()| charge.clone()) {
            Ok(charge) => Reply::Moved(self.next_id(prefix), charge),
            Err(reason) => Reply::Refused(reason),
        }
    }
}
