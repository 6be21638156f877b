//! What the networks' rules remember about one card.

use crate::declines::{Budget, Class, LONGEST_WINDOW, Network};
use crate::{Count, Params, RuleId, Time};

/// One card, across all of its payments.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Card {
    /// DC-1, DC-2: no attempt before this time, by this rule.
    barred_until: Option<(Time, RuleId)>,
    /// The latest decline, unless an approval has come since.
    declined_at: Option<Time>,
    /// DC-4: the first attempt is not among them.
    reattempts: Vec<Time>,
}

impl Card {
    /// The rule that forbids an attempt now, if one does.
    pub fn bar(&self, now: Time, network: Network, params: &Params) -> Option<RuleId> {
        let is_spent = |budget| self.has_spent(budget, now);
        match self.barred_until {
            Some((until, rule)) if now < until => Some(rule),
            _ if !self.is_declined(now, params) => None,
            _ => network.budgets().iter().any(is_spent).then_some(RuleId::Dc4),
        }
    }

    /// DC-4: an attempt that follows a decline is a reattempt.
    pub fn attempt(&mut self, now: Time, params: &Params) {
        self.reattempts.retain(|&at| now - at < LONGEST_WINDOW);
        if self.is_declined(now, params) {
            self.reattempts.push(now);
        }
    }

    /// DC-1, DC-2: a decline may bar the card.
    pub fn decline(&mut self, now: Time, class: Class, params: &Params) {
        self.declined_at = Some(now);
        let bar = match class {
            Class::Hard | Class::FixFirst => Some((now + params.card_memory, RuleId::Dc1)),
            Class::Wait(wait) => Some((now + wait, RuleId::Dc2)),
            Class::Soft | Class::Disputed | Class::Unknown => None,
        };
        self.barred_until = self.barred_until.max(bar);
    }

    /// DC-4: an approval clears the count.
    pub fn approve(&mut self) {
        self.declined_at = None;
        self.reattempts.clear();
    }

    fn is_declined(&self, now: Time, params: &Params) -> bool {
        self.declined_at.is_some_and(|at| now - at < params.card_memory)
    }

    fn has_spent(&self, budget: &Budget, now: Time) -> bool {
        let recent = self.reattempts.iter().filter(|&&at| now - at < budget.window);
        Count(recent.count() as u64) >= budget.reattempts
    }
}
