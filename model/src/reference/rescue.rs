//! The provider's side: auto-rescue within one checkout.

use super::cards::Card;
use super::{Effect, Machine, because};
use crate::declines::{Class, Network};
use crate::params::wait_after;
use crate::table::{Slot, Table};
use crate::{
    Account, CardToken, Checkout, Code, Count, Event, Fact, NewStatus, Outcome, Params, PaymentId,
    RuleId, Step, Time,
};
use std::collections::BTreeSet;

/// The reference rescue engine. See [`Machine`] for the order of calls.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rescue {
    account: Account,
    params: Params,
    cycles: Table<PaymentId, Cycle>,
    cards: Table<CardToken, Card>,
    /// When each waiting payment is retried, and by which rule.
    timers: BTreeSet<(Time, Slot, RuleId)>,
}

/// One payment's attempts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Cycle {
    most_attempts: Count,
    may_rescue: bool,
    reroutes: bool,
    network: Network,
    card: Option<Slot>,
    attempts: Count,
    last_code: Option<Code>,
    is_calling: bool,
}

/// What follows a reply, and by which rule.
enum Next {
    Complete,
    Retry(RuleId),
    Fail(RuleId),
}

type Effects = Vec<Effect>;

impl Machine for Rescue {
    fn step(&mut self, input: &Event, effects: &mut Effects) {
        let Fact::Payment { payment, step } = &input.fact else { return };
        match (step, self.cycles.find(payment)) {
            (Step::CheckedOut(checkout), None) => self.arrive(input.at, payment, checkout, effects),
            (Step::Replied(outcome), Some(slot)) if self.cycles[slot].is_calling => {
                self.take_reply(input.at, slot, outcome, effects)
            }
            _ => {}
        }
    }

    fn next_timer(&self) -> Option<Time> {
        self.timers.first().map(|&(due, ..)| due)
    }

    fn tick(&mut self, now: Time, effects: &mut Effects) {
        let Some(&(_, slot, rule)) = self.timers.first().filter(|timer| timer.0 <= now) else {
            return;
        };
        self.timers.pop_first();
        // Another payment may have barred the card during the wait.
        match self.bar(now, slot) {
            None => self.send(now, slot, rule, effects),
            Some(bar) => {
                let total_attempts = self.cycles[slot].attempts;
                effects.push(self.effect(now, slot, bar, Step::Failed { total_attempts }));
            }
        }
    }
}

impl Rescue {
    /// An engine that has seen nothing yet.
    pub fn new(account: Account, params: Params) -> Rescue {
        let (cycles, cards, timers) = Default::default();
        Rescue { account, params, cycles, cards, timers }
    }

    fn arrive(&mut self, now: Time, id: &PaymentId, checkout: &Checkout, effects: &mut Effects) {
        let settings = self.account.settings(checkout);
        let most_attempts = settings.attempts(&self.params);
        let network = checkout.network.unwrap_or_default();
        let card = checkout.card.as_ref().filter(|_| network.has_card_rules());
        let cycle = Cycle {
            most_attempts: most_attempts.unwrap_or_default(),
            may_rescue: settings.is_enabled() && checkout.on_session,
            reroutes: settings.reroutes(),
            network,
            card: card.map(|token| self.cards.find_or_insert(token, Card::default)),
            attempts: Count(0),
            last_code: None,
            is_calling: false,
        };
        let Some(slot) = self.cycles.insert(id, cycle) else { return };
        match most_attempts.map_or(Some(RuleId::Ar5), |_| self.bar(now, slot)) {
            Some(rule) => effects.push(self.effect(now, slot, rule, Step::Rejected)),
            None => self.send(now, slot, RuleId::Ar9, effects),
        }
    }

    /// AR-7 to AR-9: with rerouting on, each retry moves to the next acquirer and wraps round.
    fn send(&mut self, now: Time, slot: Slot, rule: RuleId, effects: &mut Effects) {
        let cycle = &mut self.cycles[slot];
        let moves = if cycle.reroutes { cycle.attempts.0 as usize } else { 0 };
        let acquirer = self.account.eligible().iter().cycle().nth(moves).cloned();
        cycle.attempts = cycle.attempts.next();
        cycle.is_calling = true;
        if let Some(card) = cycle.card {
            self.cards[card].attempt(now, &self.params);
        }
        effects.push(self.effect(now, slot, rule, Step::Sent { acquirer }));
    }

    fn take_reply(&mut self, now: Time, slot: Slot, outcome: &Outcome, effects: &mut Effects) {
        self.remember(now, slot, outcome);
        let next = match (self.next(&self.cycles[slot], outcome), self.bar(now, slot)) {
            (Next::Retry(_), Some(bar)) => Next::Fail(bar),
            (next, _) => next,
        };
        let cycle = &mut self.cycles[slot];
        cycle.is_calling = false;
        let previous_decline_code =
            std::mem::replace(&mut cycle.last_code, outcome.code().cloned());
        let attempts = cycle.attempts;
        // AR-11: each retry is announced after its reply.
        if attempts > Count(1) {
            let new_status = match next {
                Next::Complete => NewStatus::Completed,
                Next::Retry(_) => NewStatus::Pending,
                Next::Fail(_) => NewStatus::Failed,
            };
            let step = Step::RescueAttempted {
                attempt_number: attempts,
                previous_decline_code,
                new_status,
            };
            effects.push(self.effect(now, slot, RuleId::Ar11, step));
        }
        // AR-12: one final webhook, after the last attempt.
        let (rule, webhook) = match next {
            Next::Complete => (RuleId::Ar12, Step::Completed { total_attempts: attempts }),
            Next::Fail(rule) => (rule, Step::Failed { total_attempts: attempts }),
            Next::Retry(rule) => {
                let wait = wait_after(&self.params.rescue_waits, attempts);
                self.timers.insert((now + wait, slot, rule));
                return;
            }
        };
        effects.push(self.effect(now, slot, rule, webhook));
    }

    /// AR-1 to AR-5, AR-8.
    fn next(&self, cycle: &Cycle, outcome: &Outcome) -> Next {
        let can_move = cycle.reroutes && self.account.eligible().len() > 1;
        let wish = match outcome {
            Outcome::Approved => Next::Complete,
            Outcome::Denied { .. } => {
                after_decline(self.params.class_of(cycle.network, outcome), cycle.network)
            }
            Outcome::Timeout => Next::Retry(RuleId::Ar1),
            Outcome::RoutingFailure if can_move => Next::Retry(RuleId::Ar7),
            Outcome::RoutingFailure => Next::Fail(RuleId::Ar8),
            _ => Next::Fail(RuleId::Ar4),
        };
        match wish {
            Next::Retry(_) if !cycle.may_rescue => Next::Fail(RuleId::Ar4),
            Next::Retry(_) if cycle.attempts >= cycle.most_attempts => Next::Fail(RuleId::Ar5),
            next => next,
        }
    }

    fn remember(&mut self, now: Time, slot: Slot, outcome: &Outcome) {
        let Cycle { card: Some(card), network, .. } = self.cycles[slot] else { return };
        match outcome {
            Outcome::Approved => self.cards[card].approve(),
            Outcome::Denied { .. } => {
                self.cards[card].decline(now, self.params.class_of(network, outcome), &self.params)
            }
            _ => {}
        }
    }

    fn bar(&self, now: Time, slot: Slot) -> Option<RuleId> {
        let cycle = &self.cycles[slot];
        self.cards[cycle.card?].bar(now, cycle.network, &self.params)
    }

    fn effect(&self, now: Time, slot: Slot, rule: RuleId, step: Step) -> Effect {
        because(rule, Event::new(now, self.cycles.key(slot).clone(), step))
    }
}

/// AR-1 to AR-3, and DC-1 to DC-3 for a card network's codes.
fn after_decline(class: Class, network: Network) -> Next {
    match (class, network.has_card_rules()) {
        (Class::Soft | Class::Disputed, false) => Next::Retry(RuleId::Ar1),
        (Class::Soft | Class::Disputed, true) => Next::Retry(RuleId::Dc3),
        (Class::Hard | Class::FixFirst, false) => Next::Fail(RuleId::Ar2),
        (Class::Hard | Class::FixFirst, true) => Next::Fail(RuleId::Dc1),
        (Class::Wait(_), _) => Next::Fail(RuleId::Dc2),
        (Class::Unknown, _) => Next::Fail(RuleId::Ar3),
    }
}
