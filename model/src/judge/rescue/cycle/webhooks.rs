//! The webhooks that report a cycle.

use super::{Cycle, Next, Phase};
use crate::judge::say;
use crate::judge::verdict::{Checked, Context};
use crate::{NewStatus, RuleId::*, Step, Time};

impl Cycle {
    /// AR-11. `is_barred` says whether the card's history allows the engine to give up.
    pub(crate) fn announce(
        &mut self,
        webhook: &Step,
        is_barred: impl FnOnce(&mut Context) -> bool,
        context: &mut Context,
    ) -> Checked {
        context.exercise(Ar11);
        let (Some((_, previous_decline_code)), &Step::RescueAttempted { new_status: said, .. }) =
            (self.owed_webhook.take(), webhook)
        else {
            return Err(say::extra_webhook(Ar11));
        };
        let new_status = match &mut self.phase {
            Phase::Over(status) => *status,
            Phase::Replied(next) if next.is_approved => NewStatus::Completed,
            Phase::Replied(next @ Next { retry: Some(_), .. })
                if said != NewStatus::Failed || !(next.may_stop || is_barred(context)) =>
            {
                next.may_stop = false;
                NewStatus::Pending
            }
            Phase::Replied(next) => {
                (next.retry, next.may_stop) = (None, true);
                NewStatus::Failed
            }
            Phase::Arrived(_) | Phase::Calling => said,
        };
        let wanted = Step::RescueAttempted {
            attempt_number: self.attempts,
            previous_decline_code,
            new_status,
        };
        if *webhook == wanted {
            return Ok(());
        }
        let fault = say::other_webhook(Ar11, &wanted);
        // A wrong `pending` or `failed` is usually a truthful report of a wrong decision.
        Err(match self.phase {
            Phase::Replied(next) if said != new_status && !next.is_approved => {
                self.by_decision(fault, next)
            }
            _ => fault,
        })
    }

    /// AR-12. `is_barred` is as for `announce`.
    pub(crate) fn conclude(
        &mut self,
        now: Time,
        webhook: &Step,
        is_barred: impl FnOnce(&mut Context) -> bool,
        context: &mut Context,
    ) -> Checked {
        context.exercise(Ar12);
        let next = match self.phase {
            Phase::Replied(next) => next,
            Phase::Over(_) => return Err(say::after_the_end(Ar12)),
            Phase::Arrived(_) | Phase::Calling => {
                let fault = say::early_webhook(Ar12);
                let is_calling = matches!(self.phase, Phase::Calling);
                let fault =
                    fault.also(Tr1, is_calling).rather(Dc1, !is_calling && is_barred(context));
                return Err(fault.rather(Ar5, self.most_attempts.is_none()));
            }
        };
        let stops_at_once = next.may_stop && !context.is_late(now, next.reply_at);
        if !stops_at_once && !is_barred(context) {
            return Err(match next.may_stop {
                true => say::late_webhook(Ar12, next.reply_at).due_by(next.reply_at).or_any([Tr3]),
                false => self.by_decision(say::gave_up(Ar12), next),
            });
        }
        let (status, wanted) = match next.is_approved {
            true => (NewStatus::Completed, Step::Completed { total_attempts: self.attempts }),
            false => (NewStatus::Failed, Step::Failed { total_attempts: self.attempts }),
        };
        if *webhook != wanted {
            return Err(say::other_webhook(Ar12, &wanted));
        }
        self.phase = Phase::Over(status);
        Ok(())
    }
}
