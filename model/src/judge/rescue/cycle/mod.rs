//! One payment's rescue cycle: which attempts and webhooks it owes, and when.

mod attempts;
mod blame;
mod replies;
mod webhooks;

use crate::RuleId::{self, *};
use crate::declines::Network;
use crate::judge::say;
use crate::judge::verdict::{Checked, Context};
use crate::{Account, AcquirerId, AutoRescue, Checkout, Code, Count, NewStatus, Span, Time};

#[derive(Debug)]
pub(super) struct Cycle {
    pub network: Network,
    pub on_session: bool,
    settings: AutoRescue,
    /// `None` if AR-5 rejects the payment.
    most_attempts: Option<Count>,
    has_profiles: bool,
    attempts: Count,
    acquirer: Option<AcquirerId>,
    last_wait: Span,
    last_code: Option<Code>,
    phase: Phase,
    /// AR-11: the webhook that the last reply calls for, until it comes.
    owed_webhook: Option<(Time, Option<Code>)>,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Arrived(Time),
    Calling,
    Replied(Next),
    Over(NewStatus),
}

/// What may follow a reply.
#[derive(Clone, Copy, Debug)]
struct Next {
    reply_at: Time,
    is_approved: bool,
    must_move: bool,
    /// The shortest and longest wait, if a retry is allowed.
    retry: Option<(Span, Span)>,
    may_stop: bool,
    /// The rule that says so.
    rule: RuleId,
}

impl Cycle {
    /// AR-10: the method's profile overrides the payment's settings.
    pub(crate) fn new(
        now: Time,
        checkout: &Checkout,
        account: &Account,
        context: &mut Context,
    ) -> Cycle {
        let settings = account.settings(checkout);
        context.exercise_if(Ar10, !account.method_profiles.is_empty());
        Cycle {
            network: checkout.network.unwrap_or_default(),
            on_session: checkout.on_session,
            settings,
            most_attempts: settings.attempts(&context.params),
            has_profiles: !account.method_profiles.is_empty(),
            attempts: Count(0),
            acquirer: None,
            last_wait: Span::ZERO,
            last_code: None,
            phase: Phase::Arrived(now),
            owed_webhook: None,
        }
    }

    pub(crate) fn is_calling(&self) -> bool {
        matches!(self.phase, Phase::Calling)
    }

    pub(crate) fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over(_)) && self.owed_webhook.is_none()
    }

    /// TR-3, AR-12: what should have happened before `now`. A retry that is merely late is left to `send`.
    pub(crate) fn duties(
        &self,
        now: Time,
        is_sending: bool,
        barred_until: Time,
        context: &Context,
    ) -> Checked {
        self.webhook_duty(now, is_sending, context)?;
        match self.phase {
            Phase::Arrived(at) if context.is_late(now, at) => Err(match self.most_attempts {
                Some(_) => say::no_first_attempt(Tr3, at).or_any([Ar4]),
                None => say::no_rejection(Ar5, at).or_any([Tr3]),
            }),
            Phase::Replied(next) if !is_sending => {
                let due = next.reply_at + next.retry.map_or(Span::ZERO, |(_, longest)| longest);
                match (context.is_late(now, due), next.may_stop || due < barred_until) {
                    (false, _) => Ok(()),
                    (true, true) => Err(say::no_final_webhook(Ar12, due).or_any([Tr3])),
                    (true, false) => Err(say::no_retry(next.rule, due).or_any([Ar6])),
                }
            }
            _ => Ok(()),
        }
    }

    /// AR-11.
    fn webhook_duty(&self, now: Time, is_sending: bool, context: &Context) -> Checked {
        match self.owed_webhook.as_ref().filter(|(at, _)| is_sending || context.is_late(now, *at)) {
            Some((at, _)) => {
                Err(say::no_retry_webhook(Ar11, *at, self.attempts).also(Tr3, !is_sending))
            }
            None => Ok(()),
        }
    }

    /// AR-11, where it is waived: a webhook that is overdue is no longer awaited.
    pub(crate) fn forgo_webhook(
        &mut self,
        now: Time,
        is_sending: bool,
        context: &Context,
    ) -> Checked {
        self.webhook_duty(now, is_sending, context).inspect_err(|_| self.owed_webhook = None)
    }

    /// AR-5: a rejection. `excuse` says whether the card's history allows one.
    pub(crate) fn reject(
        &mut self,
        excuse: impl FnOnce(&mut Context) -> Checked,
        context: &mut Context,
    ) -> Checked {
        match (self.phase, self.most_attempts) {
            (Phase::Arrived(_), None) => context.exercise(Ar5),
            (Phase::Arrived(_), Some(_)) => {
                excuse(context).map_err(|fault| self.by_settings(fault))?
            }
            _ => {
                return Err(say::rejected_late(Ar5).or_any([Ar12]));
            }
        }
        self.phase = Phase::Over(NewStatus::Failed);
        Ok(())
    }
}
