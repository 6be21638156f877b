//! DC-1 to DC-4: when a card must be barred, and when it may be.

use crate::declines::{Budget, Class, LONGEST_WINDOW, Network};
use crate::judge::say;
use crate::judge::verdict::{Context, Fault};
use crate::{Count, Event, RuleId, Time};
use std::collections::VecDeque;

#[derive(Debug, Default)]
pub(super) struct Card {
    /// The decline that bars the card for longest.
    bar: Option<Box<Bar>>,
    /// DC-1 sets no limit on how long a card may stay barred.
    has_had_hard_decline: bool,
    /// The latest decline, unless an approval has come since.
    declined_at: Option<Time>,
    /// The fewest that DC-4 lets an engine count, each with whether it was on-session.
    fewest: VecDeque<(Time, bool)>,
    /// The most that it lets an engine count.
    most: VecDeque<Time>,
    /// How many approvals of unknown cards it has allowed for.
    hidden_approvals: Count,
}

#[derive(Debug)]
struct Bar {
    until: Time,
    rule: RuleId,
    decline: Event,
}

impl Card {
    /// DC-1, DC-2, DC-4: counts an attempt. The violation, if there is one, is that a network could charge for it.
    pub(crate) fn attempt(
        &mut self,
        now: Time,
        network: Network,
        on_session: bool,
        context: &mut Context,
    ) -> Option<Box<Fault>> {
        while self.most.front().is_some_and(|&at| now - at > LONGEST_WINDOW) {
            self.most.pop_front();
        }
        while self.fewest.front().is_some_and(|&(at, _)| now - at > LONGEST_WINDOW) {
            self.fewest.pop_front();
        }
        let is_reattempt = self.declined_at.is_some_and(|at| now - at < context.params.card_memory);
        let spent = network
            .budgets()
            .iter()
            .find(|budget| is_reattempt && self.is_surely_spent(budget, now, on_session));
        context.exercise_if(RuleId::Dc3, is_reattempt);
        context.exercise_if(RuleId::Dc4, is_reattempt && !network.budgets().is_empty());
        self.most.push_back(now);
        self.fewest.extend(is_reattempt.then_some((now, on_session)));

        if let Some(Bar { until, rule, decline }) =
            self.bar.as_deref().filter(|bar| context.is_early(now, bar.until))
        {
            return Some(say::barred(*rule, *until).note(decline, say::bars_card(network)));
        }
        spent.map(|budget| say::budget_spent(RuleId::Dc4, network, budget))
    }

    pub(crate) fn decline(&mut self, decline: &Event, class: Class, context: &Context) {
        self.declined_at = Some(decline.at);
        let (rule, until) = match class {
            Class::Hard | Class::FixFirst => (RuleId::Dc1, decline.at + context.params.card_memory),
            Class::Wait(wait) => (RuleId::Dc2, decline.at + wait),
            Class::Soft | Class::Disputed | Class::Unknown => return,
        };
        self.has_had_hard_decline |= rule == RuleId::Dc1;
        if self.bar.as_ref().is_none_or(|bar| bar.until < until) {
            self.bar = Some(Box::new(Bar { until, rule, decline: decline.clone() }));
        }
    }

    /// `undeclined_at` is when the attempt was sent, if the card was not declined then.
    pub(crate) fn approve(&mut self, undeclined_at: Option<Time>) {
        // No reading counts an approval that followed no decline.
        if self.declined_at.take().is_none()
            && let Some(index) = self.most.iter().rposition(|&at| Some(at) == undeclined_at)
        {
            self.most.remove(index);
        }
        self.fewest.clear();
    }

    /// DC-4: an approval that an excerpt does not tie to a card may have cleared this one's count.
    pub(crate) fn allow_for(&mut self, hidden_approvals: Count) {
        if std::mem::replace(&mut self.hidden_approvals, hidden_approvals) != hidden_approvals {
            self.approve(None);
        }
    }

    pub(crate) fn is_declined(&self) -> bool {
        self.declined_at.is_some()
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.most.is_empty() && self.bar.is_none() && self.declined_at.is_none()
    }

    /// The rule under which a conforming engine could refuse an attempt now, if there is one.
    pub(crate) fn may_be_barred(
        &self,
        now: Time,
        network: Network,
        context: &Context,
    ) -> Option<RuleId> {
        let is_declined = self.declined_at.is_some_and(|at| now - at <= context.params.card_memory);
        let may_be_spent = |budget: &Budget| {
            let recent = self.most.iter().rev().take_while(|&&at| now - at <= budget.window);
            reaches(recent, budget.reattempts)
        };
        match &self.bar {
            _ if self.has_had_hard_decline => Some(RuleId::Dc1),
            Some(bar) if !context.is_late(now, bar.until) => Some(bar.rule),
            _ => (is_declined && network.budgets().iter().any(may_be_spent)).then_some(RuleId::Dc4),
        }
    }

    pub(crate) fn barred_until(&self) -> Time {
        self.bar.as_ref().map_or(Time(0), |bar| bar.until)
    }

    pub(crate) fn has_waited(&self) -> bool {
        self.bar.is_some()
    }

    fn is_surely_spent(&self, budget: &Budget, now: Time, on_session: bool) -> bool {
        let recent = self.fewest.iter().rev().take_while(|&&(at, _)| now - at < budget.window);
        let alike = recent.filter(|&&(_, was_on_session)| {
            !budget.counts_sessions_apart || was_on_session == on_session
        });
        reaches(alike, budget.reattempts)
    }
}

fn reaches(attempts: impl Iterator, limit: Count) -> bool {
    attempts.take(limit.0 as usize).count() as u64 == limit.0
}
