//! What may follow each kind of reply.

use super::{Cycle, Next, Phase};
use crate::judge::say;
use crate::judge::verdict::{Checked, Context};
use crate::{Account, Count, Outcome, RuleId::*, Span, Time, declines::Class, params::wait_after};

impl Cycle {
    /// AR-1, AR-2, AR-3, AR-4, AR-5, AR-8, DC-1, DC-2, DC-3.
    pub(crate) fn reply(
        &mut self,
        now: Time,
        outcome: &Outcome,
        account: &Account,
        context: &mut Context,
    ) -> Checked {
        let Phase::Calling = self.phase else {
            return Err(say::no_call(Tr1));
        };
        let (mut shortest, longest) =
            wait_after(&context.params.leeway.rescue_waits, self.attempts);
        let [.., third, fourth] = context.params.rescue_waits;
        if self.attempts == Count(4) && third < fourth && self.last_wait < longest {
            shortest = shortest.max(self.last_wait + Span(1));
        }
        let back_off = Some((shortest, longest));
        let can_move = self.settings.reroutes() && account.eligible().len() > 1;
        let (rule, retry, may_stop) = match (
            outcome,
            context.params.class_of(self.network, outcome),
            self.network.has_card_rules(),
        ) {
            (Outcome::Approved, ..) => (Ar12, None, true),
            (Outcome::Timeout, ..) => (Ar1, back_off, false),
            (Outcome::RoutingFailure, ..) if can_move => (Ar1, back_off, false),
            (Outcome::RoutingFailure, ..) => (Ar8, back_off, true),
            (Outcome::AuthenticationFailed, ..) => (Ar4, None, true),
            (_, Class::Unknown, _) => (Ar3, None, true),
            (_, Class::Soft | Class::Disputed, false) => (Ar1, back_off, false),
            (_, Class::Soft | Class::Disputed, true) => (Dc3, back_off, true),
            (_, Class::Wait(wait), _) => (
                Dc2,
                Some((wait, wait + wait.percent(context.params.leeway.interval_percent))),
                true,
            ),
            (_, Class::Hard | Class::FixFirst, false) => (Ar2, None, true),
            (_, Class::Hard | Class::FixFirst, true) => (Dc1, None, true),
        };
        let (rule, retry, may_stop) = match retry {
            Some(_) if !(self.on_session && self.settings.is_enabled()) => (Ar4, None, true),
            Some(_) if Some(self.attempts) >= self.most_attempts => (Ar5, None, true),
            _ => (rule, retry, may_stop),
        };
        context.exercise(rule);
        let previous_code = std::mem::replace(&mut self.last_code, outcome.code().cloned());
        self.owed_webhook = (self.attempts > Count(1)).then_some((now, previous_code));
        let (is_approved, must_move) =
            (*outcome == Outcome::Approved, *outcome == Outcome::RoutingFailure && can_move);
        self.phase =
            Phase::Replied(Next { reply_at: now, is_approved, must_move, retry, may_stop, rule });
        Ok(())
    }
}
