//! The provider's side: auto-rescue within one checkout.

use super::{Effect, Machine, because};
use crate::spec::rescue::attempts::{Next, Terms, wait};
use crate::spec::rescue::cards::Card;

use crate::table::{Slot, Table};
use crate::{
    Account, CardToken, Checkout, Code, Count, Event, Fact, Outcome, Params, PaymentId, RuleId,
    Step, Time,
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
    terms: Terms,
    card: Option<Slot>,
    attempts: Count,
    last_code: Option<Code>,
    is_calling: bool,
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
        let terms = Terms::of(checkout, &self.account, &self.params);
        let card = checkout
            .card
            .as_ref()
            .filter(|_| checkout.network.unwrap_or_default().has_card_rules());
        let cycle = Cycle {
            terms: terms.unwrap_or_default(),
            card: card.map(|token| self.cards.find_or_insert(token, Card::default)),
            attempts: Count(0),
            last_code: None,
            is_calling: false,
        };
        let Some(slot) = self.cycles.insert(id, cycle) else { return };
        match terms.map_or(Some(RuleId::Ar5), |_| self.bar(now, slot)) {
            Some(rule) => effects.push(self.effect(now, slot, rule, Step::Rejected)),
            None => self.send(now, slot, RuleId::Ar9, effects),
        }
    }

    fn send(&mut self, now: Time, slot: Slot, rule: RuleId, effects: &mut Effects) {
        let cycle = &mut self.cycles[slot];
        let acquirer = self.account.eligible().get(cycle.terms.route(cycle.attempts)).cloned();
        cycle.attempts = cycle.attempts.next();
        cycle.is_calling = true;
        if let Some(card) = cycle.card {
            self.cards[card].attempt(now, &self.params);
        }
        effects.push(self.effect(now, slot, rule, Step::Sent { acquirer }));
    }

    fn take_reply(&mut self, now: Time, slot: Slot, outcome: &Outcome, effects: &mut Effects) {
        self.remember(now, slot, outcome);
        let Cycle { terms, attempts, .. } = self.cycles[slot];
        let next = match (terms.after(outcome, attempts, &self.params), self.bar(now, slot)) {
            (Next::Retry(_), Some(bar)) => Next::Fail(bar),
            (next, _) => next,
        };
        let cycle = &mut self.cycles[slot];
        cycle.is_calling = false;
        let previous_decline_code =
            std::mem::replace(&mut cycle.last_code, outcome.code().cloned());

        // AR-11: each retry is announced after its reply.
        if attempts > Count(1) {
            let new_status = next.status();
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
                self.timers.insert((now + wait(attempts, &self.params), slot, rule));
                return;
            }
        };
        effects.push(self.effect(now, slot, rule, webhook));
    }

    fn remember(&mut self, now: Time, slot: Slot, outcome: &Outcome) {
        let Cycle { card: Some(card), terms, .. } = self.cycles[slot] else { return };
        match outcome {
            Outcome::Approved => self.cards[card].approve(),
            Outcome::Denied { .. } => self.cards[card].decline(
                now,
                self.params.class_of(terms.network, outcome),
                &self.params,
            ),
            _ => {}
        }
    }

    fn bar(&self, now: Time, slot: Slot) -> Option<RuleId> {
        let cycle = &self.cycles[slot];
        self.cards[cycle.card?].bar(now, cycle.terms.network, &self.params)
    }

    fn effect(&self, now: Time, slot: Slot, rule: RuleId, step: Step) -> Effect {
        because(rule, Event::new(now, self.cycles.key(slot).clone(), step))
    }
}
