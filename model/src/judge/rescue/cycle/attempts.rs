//! When an attempt may be made, and where it may go.

use super::{Cycle, Next, Phase};
use crate::judge::say::{self, SentTo};
use crate::judge::verdict::{Checked, Context, Unjudged};
use crate::{Account, AcquirerId, Count, RuleId::*, Time};

impl Cycle {
    /// AR-5, AR-6: whether an attempt may be made now.
    pub(crate) fn send(
        &mut self,
        now: Time,
        acquirer: Option<&AcquirerId>,
        account: &Account,
        context: &mut Context,
    ) -> Checked {
        let must_move = match self.phase {
            Phase::Arrived(_) if self.most_attempts.is_none() => {
                return Err(self.by_settings(say::bad_settings(Ar5)));
            }
            Phase::Arrived(_) => {
                context.exercise(Tr3);
                false
            }
            Phase::Replied(next @ Next { retry: Some((shortest, longest)), .. }) => {
                context.exercise(Ar6);
                let (earliest, latest) = (next.reply_at + shortest, next.reply_at + longest);
                if context.is_early(now, earliest) || context.is_late(now, latest) {
                    let attempt = self.attempts.next();
                    return Err(say::wrong_wait(Ar6, attempt, earliest, latest, shortest, longest)
                        .due_between(earliest, latest)
                        .rather(Dc2, next.rule == Dc2));
                }
                self.last_wait = now - next.reply_at;
                next.must_move
            }
            Phase::Replied(next) => return Err(self.may_not_retry(next)),
            Phase::Calling => {
                return Err(say::still_calling(Ar6));
            }
            Phase::Over(_) => return Err(say::after_the_end(Ar12)),
        };
        self.route(acquirer, must_move, account, context)?;
        (self.attempts, self.phase, self.acquirer) =
            (self.attempts.next(), Phase::Calling, acquirer.cloned());
        Ok(())
    }

    /// AR-7, AR-8, AR-9: whether an attempt may go to this acquirer.
    fn route(
        &self,
        chosen: Option<&AcquirerId>,
        must_move: bool,
        account: &Account,
        context: &mut Context,
    ) -> Checked {
        let (eligible, previous) = (account.eligible(), self.acquirer.as_ref());
        let (is_retry, reroutes) = (self.attempts > Count(0), self.settings.reroutes());
        let refuse = |fault| Err(self.by_settings(fault));
        context.exercise_if(Ar8, is_retry && !reroutes);
        if is_retry && !reroutes && chosen != previous {
            return refuse(say::rerouted(Ar8, SentTo(previous)));
        }
        if eligible.is_empty() {
            context.cannot_judge(Unjudged::UnknownAcquirers);
            return Ok(());
        }
        context.exercise_if(Ar7, is_retry && reroutes);
        context.exercise(Ar9);
        let next = eligible
            .iter()
            .skip_while(|&acquirer| Some(acquirer) != previous)
            .nth(1)
            .or(eligible.first());
        match chosen {
            _ if !is_retry && chosen == eligible.first() => Ok(()),
            _ if !is_retry => refuse(say::not_first(Ar9, SentTo(eligible.first()))),
            _ if chosen == previous && must_move => refuse(say::not_moved(Ar7))
                .map_err(|fault| fault.also(Ar9, account.priority_list.is_some())),
            _ if chosen == previous || chosen == next => Ok(()),
            Some(chosen) if account.priority_list.is_none() && eligible.contains(chosen) => Ok(()),
            _ => refuse(say::not_next(Ar9, SentTo(next))),
        }
    }
}
