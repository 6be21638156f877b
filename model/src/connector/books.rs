//! One payment's money at the acquirer: what is held, captured and refunded.
//!
//! Where the result of a request is unknown, each figure is a range from [`Bound::Least`] to
//! [`Bound::Most`].

use super::{
    AcquirerCall, Amount, Delivery, ExchangeNo, Fault, News, Reached, Route, Standing, Sum, Webhook,
};
use crate::Count;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Books {
    pub charges: Vec<Charge>,
    movements: Vec<Movement>,
}

/// One charge, however often it was asked for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Charge {
    pub id: Option<String>,
    pub key: Option<String>,
    /// `None` if it is not known whether the acquirer made it.
    pub standing: Option<Standing>,
    pub sum: Sum,
    /// The request that made it.
    pub made_in: ExchangeNo,
    /// The answer, look-up or webhook that gave its standing.
    pub known_since: ExchangeNo,
    /// Whether the acquirer captured it before the gateway could ask for that.
    pub is_captured_unasked: bool,
}

/// A capture, a refund or a void.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Movement {
    route: Route,
    /// Its charge's place in the books.
    charge: usize,
    id: Option<String>,
    key: Option<String>,
    amount: Option<Amount>,
    outcome: Outcome,
    was_answer_hidden: bool,
    /// Whether it came before any approval, and so not at the gateway's request.
    is_unasked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Outcome {
    Done,
    /// The acquirer will carry it out, unless it says otherwise.
    Received,
    Unknown,
    Failed,
}

/// What the gateway had last been told when a request reached the acquirer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Told {
    NoApproval,
    /// That its last operation is not yet confirmed.
    NotYet,
    AllIsDone,
}

/// Which end of a range: whether what is unknown is taken not to have happened, or to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Least,
    Most,
}

/// The money of one charge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub authorized: Amount,
    pub captured: Amount,
    pub refunded: Amount,
    /// What was held, and then given up with no capture.
    pub released: Amount,
}

impl Totals {
    pub fn held(&self) -> Amount {
        self.authorized.less(self.captured + self.released)
    }
}

impl Charge {
    pub fn is_paid(&self) -> bool {
        self.standing.is_some_and(Standing::is_paid)
    }

    pub fn is_undecided(&self) -> bool {
        self.standing.is_some_and(Standing::is_undecided)
    }

    /// Answers with one id are one charge. Where there is no id, so are requests with one key.
    fn is_meant_by(&self, call: &AcquirerCall) -> bool {
        match (&self.id, call.id.as_ref().or(call.about.as_ref())) {
            (Some(own), Some(named)) => own == named,
            _ => self.key.is_some() && self.key == call.key,
        }
    }

    /// A repeat may get a stored answer, and news may come out of order, so a result is never undone.
    fn learn(&mut self, standing: Standing, no: ExchangeNo) {
        let is_further = match self.standing {
            None => true,
            Some(Standing::Open) => standing != Standing::Open,
            Some(Standing::Pending) => !standing.is_undecided(),
            Some(Standing::Accepted | Standing::Held) => standing == Standing::Captured,
            // The same charge may be tried again.
            Some(Standing::Declined | Standing::Refused) => standing.is_paid(),
            Some(Standing::Captured | Standing::Undone) => false,
        };
        if is_further {
            (self.standing, self.known_since) = (Some(standing), no);
        }
    }
}

impl Movement {
    fn counts(&self, bound: Bound) -> bool {
        match self.outcome {
            Outcome::Done | Outcome::Received => true,
            Outcome::Unknown => bound == Bound::Most,
            Outcome::Failed => false,
        }
    }

    /// Whether `later` is this one again. `names_charge` says that its answer had the charge's id.
    fn is_repeated_by(&self, later: &Movement, names_charge: bool) -> bool {
        if (self.route, self.charge) != (later.route, later.charge) {
            return false;
        } else if self.id.is_some() && later.id.is_some() {
            return self.id == later.id;
        }
        // Such a capture or void puts the charge in a state, in which it then stays.
        let sets_state =
            names_charge && later.route != Route::Refund && self.amount == later.amount;
        sets_state || self.key.is_some() && self.key == later.key
    }
}

impl Books {
    pub(super) fn enter(&mut self, call: &AcquirerCall, no: ExchangeNo, told: Told) {
        match call.route {
            _ if matches!(call.reached, Reached::No | Reached::Down) => {}
            Some(Route::Charge) => self.enter_charge(call, no),
            Some(route) => self.enter_movement(route, call, told),
            None => {}
        }
        self.enter_news(&call.news, no);
    }

    /// A webhook says what is so, even if it never arrives. A forged one says nothing.
    pub(super) fn enter_webhook(&mut self, webhook: &Webhook, no: ExchangeNo) {
        if webhook.delivery != Delivery::Forged {
            self.enter_news(&webhook.news, no);
        }
    }

    fn enter_charge(&mut self, call: &AcquirerCall, no: ExchangeNo) {
        // A charge of nothing only verifies the card.
        if call.standing() == Some(Standing::Refused) || call.sum.amount == Some(Amount::ZERO) {
            return;
        }
        let known = self.charges.iter().position(|charge| charge.is_meant_by(call));
        let place = known.unwrap_or_else(|| {
            self.charges.push(Charge {
                id: None,
                key: call.key.clone(),
                standing: None,
                sum: Sum::default(),
                made_in: no,
                known_since: no,
                is_captured_unasked: false,
            });
            self.charges.len() - 1
        });
        let charge = &mut self.charges[place];
        charge.id = charge.id.take().or(call.id.clone());
        if charge.sum.amount.is_none() {
            charge.sum = call.sum.clone();
        }
        charge.sum.instalments = charge.sum.instalments.max(call.sum.instalments);
        if let Some(standing) = call.standing() {
            self.learn_of_charge(place, standing, no);
        }
    }

    fn learn_of_charge(&mut self, place: usize, standing: Standing, no: ExchangeNo) {
        let was_asked = self.has_capture(place);
        let charge = &mut self.charges[place];
        charge.learn(standing, no);
        charge.is_captured_unasked |= charge.standing == Some(Standing::Captured) && !was_asked;
    }

    fn has_capture(&self, place: usize) -> bool {
        self.movements_of(place).any(|movement| movement.route == Route::Settle)
    }

    fn enter_movement(&mut self, route: Route, call: &AcquirerCall, told: Told) {
        let outcome = match call.standing() {
            Some(standing) if standing.is_failure() => return,
            Some(standing) if standing.is_undecided() => Outcome::Received,
            Some(_) => Outcome::Done,
            None => Outcome::Unknown,
        };
        let Some(charge) = self.charge_meant_by(route, call) else { return };
        let whole = &mut self.charges[charge];
        let is_for_all = call.sum.amount.is_none() || call.sum.amount == whole.sum.amount;
        if route == Route::Settle && told == Told::NoApproval && is_for_all {
            whole.is_captured_unasked = true;
            return;
        }
        let names_charge = call.id.is_some() && call.id == self.charges[charge].id;
        let movement = Movement {
            route,
            charge,
            id: call.id.clone().filter(|_| !names_charge),
            key: call.key.clone(),
            amount: call.sum.amount,
            outcome,
            was_answer_hidden: call.fault.as_ref().is_some_and(Fault::hides_answer),
            is_unasked: told == Told::NoApproval,
        };
        let is_repeated = |earlier: &&mut Movement| earlier.is_repeated_by(&movement, names_charge);
        if let Some(earlier) = self.movements.iter_mut().find(is_repeated) {
            // The stored answer to a repeat says nothing of what has happened since.
            let is_stored = earlier.id.is_some()
                && outcome == Outcome::Received
                && earlier.outcome == Outcome::Unknown;
            if earlier.outcome != Outcome::Done && outcome != Outcome::Unknown && !is_stored {
                earlier.outcome = outcome;
            }
            earlier.was_answer_hidden &= movement.was_answer_hidden;
            return;
        }
        // What was received may have failed since, by a webhook that was not seen. Only then would a
        // right connector that heard the answer ask again.
        for earlier in &mut self.movements {
            let is_replaced = (earlier.route, earlier.charge, earlier.amount)
                == (route, charge, movement.amount)
                && earlier.outcome == Outcome::Received
                && !earlier.was_answer_hidden;
            if is_replaced && (told == Told::NotYet || route != Route::Refund) {
                earlier.outcome = Outcome::Unknown;
            }
        }
        self.movements.push(movement);
    }

    /// The charge that a request names, or else the last one that it could be for.
    fn charge_meant_by(&self, route: Route, call: &AcquirerCall) -> Option<usize> {
        let is_named = |charge: &Charge| charge.id.is_some() && charge.id == call.about;
        let is_left = |&place: &usize| route == Route::Refund || !self.is_voided(place);
        let mut live = (0..self.charges.len())
            .rev()
            .filter(|&place| !self.charges[place].standing.is_some_and(Standing::is_failure));
        let named = self.charges.iter().position(is_named);
        named.or(live.clone().find(is_left)).or(live.next())
    }

    fn enter_news(&mut self, news: &[News], no: ExchangeNo) {
        for News { id, standing } in news {
            let is_its = |own: &Option<String>| own.as_ref() == Some(id);
            let is_of_movement = self.movements.iter().any(|movement| is_its(&movement.id));
            // A charge that waits for the shopper may get its id only with its result.
            let is_nameless =
                |charge: &Charge| charge.id.is_none() && charge.is_undecided() && !is_of_movement;
            let named = self.charges.iter().position(|charge| is_its(&charge.id));
            if let Some(place) = named.or_else(|| self.charges.iter().rposition(is_nameless)) {
                self.charges[place].id = Some(id.clone());
                self.learn_of_charge(place, *standing, no);
            }
            for movement in self.movements.iter_mut().filter(|movement| is_its(&movement.id)) {
                if standing.is_failure() {
                    movement.outcome = Outcome::Failed;
                } else if !standing.is_undecided() {
                    movement.outcome = Outcome::Done;
                }
            }
        }
    }

    fn movements_of(&self, place: usize) -> impl Iterator<Item = &Movement> {
        self.movements.iter().filter(move |movement| movement.charge == place)
    }

    fn is_voided(&self, place: usize) -> bool {
        let mut voids = self.movements_of(place).filter(|movement| movement.route == Route::Cancel);
        voids.any(|void| void.counts(Bound::Least))
    }

    /// The charges that have taken money, or may yet.
    pub fn charges_made_or_open(&self) -> impl Iterator<Item = &Charge> + Clone {
        self.charges.iter().filter(|charge| charge.is_paid() || charge.is_undecided())
    }

    /// AQ-1: the charges that have surely not been given back. A refund gives one back if the gateway
    /// did not ask for a refund, or if it is another charge that was captured.
    pub fn charges_not_undone(&self, was_refund_asked: bool) -> impl Iterator<Item = &Charge> {
        let has_any_capture = (0..self.charges.len()).any(|place| self.has_capture(place));
        let is_undone = move |place| {
            let is_spare = (!was_refund_asked || has_any_capture) && !self.has_capture(place);
            let gives_back = |movement: &&Movement| {
                // After a capture, a void with no amount frees only the rest.
                let is_void = movement.route == Route::Cancel
                    && (movement.amount.is_some() || !self.has_capture(place));
                (is_void || (is_spare || movement.is_unasked) && movement.route == Route::Refund)
                    && movement.counts(Bound::Most)
            };
            let parts = Vec::from_iter(
                self.movements_of(place).filter(gives_back).map(|movement| movement.amount),
            );
            let given_back: Option<Amount> = parts.iter().copied().sum();
            !parts.is_empty()
                && given_back
                    .zip(self.charges[place].sum.amount)
                    .is_none_or(|(given_back, whole)| given_back >= whole)
        };
        let charges = self.charges.iter().enumerate();
        charges.filter(move |(place, _)| !is_undone(*place)).map(|(_, charge)| charge)
    }

    /// The place of the charge that the gateway's operations are about, if there is any.
    fn main_place(&self) -> Option<usize> {
        let is_live =
            |&place: &usize| self.charges[place].is_paid() || self.charges[place].is_undecided();
        (0..self.charges.len()).filter(is_live).max_by_key(|&place| {
            let is_untouched = self.movements_of(place).next().is_none();
            // A paid charge that was given back is a spare. Of unpaid offers, the one that was withdrawn counts.
            let is_paid = self.charges[place].is_paid();
            (self.has_capture(place), is_paid, is_untouched == is_paid)
        })
    }

    pub fn main_charge(&self) -> Option<&Charge> {
        Some(&self.charges[self.main_place()?])
    }

    /// AQ-4: how often money moved on a route, for any charge.
    pub fn times(&self, route: Route, bound: Bound) -> Count {
        let times = match route {
            Route::Charge => {
                let is_possible =
                    |charge: &Charge| bound == Bound::Most && charge.standing.is_none();
                let is_made = |charge: &&Charge| {
                    charge.is_paid() || charge.is_undecided() || is_possible(charge)
                };
                self.charges.iter().filter(is_made).count()
            }
            _ => self
                .movements
                .iter()
                .filter(|each| each.route == route && each.counts(bound))
                .count(),
        };
        Count(times as u64)
    }

    /// AQ-8: the main charge's money, if its amount is known.
    pub fn totals(&self, bound: Bound) -> Option<Totals> {
        let place = self.main_place()?;
        let charge = &self.charges[place];
        let mut totals = Totals { authorized: charge.sum.amount?, ..Totals::default() };
        if charge.is_captured_unasked {
            totals.captured = totals.authorized;
        }
        for movement in self.movements_of(place).filter(|movement| movement.counts(bound)) {
            let (held, kept) = (totals.held(), totals.captured.less(totals.refunded));
            // Many acquirers have one route to give money back, whether it is held or captured.
            let releases = match (movement.route, movement.amount) {
                _ if totals.captured.is_zero() => true,
                (Route::Cancel, amount) => {
                    !held.is_zero() && amount.is_none_or(|part| part <= held)
                }
                (_, amount) => amount.is_some_and(|part| part > kept && part == held),
            };
            match movement.route {
                Route::Settle if charge.is_captured_unasked => {}
                Route::Settle => {
                    totals.captured = totals.captured + movement.amount.unwrap_or(held)
                }
                _ if releases => {
                    totals.released = totals.released + movement.amount.unwrap_or(held)
                }
                _ => totals.refunded = totals.refunded + movement.amount.unwrap_or(kept),
            }
        }
        Some(totals)
    }
}
