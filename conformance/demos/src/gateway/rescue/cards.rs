//! What is remembered about a card: its bar and its reattempts (DC-1, DC-2, DC-4).

use super::Engine;
use crate::gateway::faults::Dc;
use modeoff_model::declines::{Budget, Class, Network};
use modeoff_model::{Outcome, Span, Time};

const DAY: Span = Span::days(1);
const MONTH: Span = Span::days(30);

#[derive(Default)]
pub(crate) struct Card {
    free_from: Time,
    /// The latest decline, unless an approval has followed it.
    declined: Option<Time>,
    charges: Vec<Charge>,
}

/// An attempt that counts against the budget.
struct Charge {
    at: Time,
    payment: usize,
    on_session: bool,
}

impl Engine<'_> {
    /// Whether a payment's next attempt may not be made now.
    pub(super) fn is_barred(&self, p: usize) -> bool {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.dc);
        let Some(network) = payment.network else { return false };
        let is_retry = payment.attempts > 0;
        let (checks_bar, checks_budget) = match mistake {
            Dc::BarNotCheckedOnRetry => (!is_retry, true),
            Dc::BarNotCheckedOffSession => (payment.is_on_session(), true),
            Dc::BudgetNotCheckedOnRetry => (true, !is_retry),
            _ => (true, true),
        };
        let budgets = match (mistake, network) {
            (Dc::BrazilBudgetIgnored, Network::MastercardAbecs) => Network::Mastercard.budgets(),
            _ => network.budgets(),
        };
        let is_over_budget = || {
            self.would_reattempt(p)
                && budgets.iter().any(|budget| self.is_spent(p, network, budget))
        };
        checks_bar && self.clock.now < self.cards[payment.card].free_from
            || checks_budget && is_over_budget()
    }

    /// Counts the attempt that is about to go out, if it is a reattempt.
    pub(super) fn charge_to_budget(&mut self, p: usize) {
        let is_exempt =
            self.clock.mistakes.dc == Dc::BudgetCountsOnlyRetries && self.payments[p].attempts == 0;
        let counts = self.payments[p].network.is_some() && self.would_reattempt(p) && !is_exempt;
        self.payments[p].was_reattempt = counts;
        if counts {
            self.charge(p, self.clock.now);
        }
    }

    /// Takes note of a reply. Returns whether it barred the card.
    pub(super) fn update_card(
        &mut self,
        p: usize,
        outcome: &Outcome,
        class: Option<Class>,
    ) -> bool {
        let (choices, payment) = (self.clock.choices, &self.payments[p]);
        let (card, sent) = (payment.card, payment.sent);
        if *outcome == Outcome::Approved && payment.network.is_some() {
            self.cards[card].declined = None;
            if self.clock.mistakes.dc == Dc::ApprovalLiftsBar {
                self.cards[card].free_from = self.clock.now;
            }
            if !choices.budget_outlives_approval {
                self.cards[card].charges.clear();
            }
        }
        let Some(class) = class else { return false };
        if choices.budget_counts_first && !payment.was_reattempt && !self.would_reattempt(p) {
            self.charge(p, sent);
        }
        self.cards[card].declined = Some(self.clock.now);

        let Some(end) = self.end_of_bar(class, sent) else { return false };
        let free_from = &mut self.cards[card].free_from;
        let overwrites = self.clock.mistakes.dc == Dc::WaitShortensBar;
        *free_from = if overwrites { end } else { end.max(*free_from) };
        true
    }

    /// The first millisecond at which a decline leaves its card free, if it bars the card at all.
    fn end_of_bar(&mut self, class: Class, sent: Time) -> Option<Time> {
        let (now, choices) = (self.clock.now, self.clock.choices);
        match (class, self.clock.mistakes.dc) {
            (Class::Hard, Dc::HardDeclineBarsNothing)
            | (Class::FixFirst, Dc::FixFirstBarsNothing)
            | (Class::Wait(_), Dc::WaitBarsNothing) => None,
            (Class::Hard | Class::FixFirst, Dc::BarTooShort) => {
                Some(now + (self.clock.figures.card_memory - Span(1)))
            }
            (Class::Hard | Class::FixFirst, _) => {
                Some(now + self.clock.figures.card_memory + choices.longer_bar)
            }
            (Class::Wait(wait), Dc::WaitTooShort) => Some(now + (wait - Span(1))),
            (Class::Wait(wait), Dc::WaitTooLong) => Some(now + wait + Span(2)),
            (Class::Wait(wait), Dc::WaitFromSend) => Some(sent + wait),
            (Class::Wait(wait), _) => {
                Some(now + wait + Span(self.clock.holds(choices.barred_as_wait_ends).into()))
            }
            _ => None,
        }
    }

    fn charge(&mut self, p: usize, at: Time) {
        let payment = &self.payments[p];
        let charge = Charge { at, payment: p, on_session: payment.is_on_session() };
        self.cards[payment.card].charges.push(charge);
    }

    fn would_reattempt(&self, p: usize) -> bool {
        let forgets = self.clock.mistakes.dc == Dc::DeclineForgottenAfterADay;
        let memory = if forgets { DAY } else { self.clock.figures.card_memory };
        self.cards[self.payments[p].card].declined.is_some_and(|at| self.is_within(at, memory))
    }

    fn is_within(&self, at: Time, window: Span) -> bool {
        let age = self.clock.now - at;
        age < window || age == window && self.clock.choices.budget_counts_oldest
    }

    fn is_spent(&self, p: usize, network: Network, budget: &Budget) -> bool {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.dc);
        let (most, window) = (budget.reattempts.0, budget.window);
        let most = match (mistake, network) {
            (Dc::VisaLimit15, Network::Visa | Network::VisaAbecs) => 15,
            (Dc::BudgetOneOver, _) => most + 1,
            // One under would conform, since the first attempt may count.
            (Dc::BudgetTwoUnder, _) => most.saturating_sub(2),
            (Dc::DailyBudgetIgnored, _) if window == DAY => return false,
            (Dc::MonthlyBudgetIgnored, Network::Mastercard | Network::MastercardAbecs)
                if window == MONTH =>
            {
                return false;
            }
            _ => most,
        };
        let splits_sessions = mistake == Dc::SessionsApartForAll
            || budget.counts_sessions_apart && self.clock.choices.budget_splits_sessions;
        let counts = |charge: &&Charge| match mistake {
            _ if splits_sessions && charge.on_session != payment.is_on_session() => false,
            Dc::BudgetPerPayment => charge.payment == p,
            Dc::BudgetFixedWindow => charge.at.0 / window.0 == self.clock.now.0 / window.0,
            Dc::BudgetNeverRefills => true,
            _ => self.is_within(charge.at, window),
        };
        self.cards[payment.card].charges.iter().filter(counts).count() as u64 >= most
    }
}
