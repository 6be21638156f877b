//! One payment's rescue cycle: which attempts and webhooks it owes, and when.

use super::Unjudged;
use super::verdict::{Breach, Court, Ruling, breach, missed};
use crate::RuleId::{self, *};
use crate::declines::{Class, Network};
use crate::params::wait_after;
use crate::{
    Account, AcquirerId, AutoRescue, Checkout, Code, Count, NewStatus, Outcome, Span, Step, Time,
};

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
    pub fn new(now: Time, checkout: &Checkout, account: &Account, court: &mut Court) -> Cycle {
        let settings = account.settings(checkout);
        court.exercise_if(Ar10, !account.method_profiles.is_empty());
        Cycle {
            network: checkout.network.unwrap_or_default(),
            on_session: checkout.on_session,
            settings,
            most_attempts: settings.attempts(&court.params),
            has_profiles: !account.method_profiles.is_empty(),
            attempts: Count(0),
            acquirer: None,
            last_wait: Span::ZERO,
            last_code: None,
            phase: Phase::Arrived(now),
            owed_webhook: None,
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over(_)) && self.owed_webhook.is_none()
    }

    /// What should have happened before `now`. A retry that is merely late is left to `send`.
    pub fn duties(&self, now: Time, is_sending: bool, court: &Court) -> Ruling {
        if let Some((at, _)) =
            self.owed_webhook.as_ref().filter(|(at, _)| is_sending || court.is_late(now, *at))
        {
            let reason = format!("attempt {} had its reply", self.attempts);
            return Err(
                missed(Ar11, *at, "payment.rescue_attempted", &reason).also(Tr3, !is_sending)
            );
        }
        match self.phase {
            Phase::Arrived(at) if court.is_late(now, at) => Err(match self.most_attempts {
                Some(_) => missed(Tr3, at, "first attempt", "it had arrived").also(Ar4, true),
                None => {
                    missed(Ar5, at, "rejection", "its maxAttempts is out of range").also(Tr3, true)
                }
            }),
            Phase::Replied(next) if !is_sending => {
                let due = next.reply_at + next.retry.map_or(Span::ZERO, |(_, longest)| longest);
                match (court.is_late(now, due), next.may_stop) {
                    (false, _) => Ok(()),
                    (true, true) => {
                        Err(missed(Ar12, due, "final webhook", "it has had its last attempt")
                            .also(next.rule, true)
                            .also(Tr3, true))
                    }
                    (true, false) => {
                        Err(missed(next.rule, due, "retry", "it has attempts left").also(Ar6, true))
                    }
                }
            }
            _ => Ok(()),
        }
    }

    /// AR-1 to AR-6: whether an attempt may be made now.
    pub fn send(
        &mut self,
        now: Time,
        acquirer: Option<&AcquirerId>,
        account: &Account,
        court: &mut Court,
    ) -> Ruling {
        let must_move = match self.phase {
            Phase::Arrived(_) if self.most_attempts.is_none() => {
                return Err(self.by_settings(breach(
                    Ar5,
                    "its maxAttempts is out of range",
                    "rejected",
                )));
            }
            Phase::Arrived(_) => {
                court.exercise(Tr3);
                false
            }
            Phase::Replied(next @ Next { retry: Some((shortest, longest)), .. }) => {
                court.exercise(Ar6);
                let (earliest, latest) = (next.reply_at + shortest, next.reply_at + longest);
                if court.is_early(now, earliest) || court.is_late(now, latest) {
                    let but = format!(
                        "attempt {} is due between {earliest} and {latest}",
                        self.attempts.next()
                    );
                    return Err(breach(Ar6, but, format!("a wait of {shortest} to {longest}"))
                        .rather(Dc2, next.rule == Dc2));
                }
                self.last_wait = now - next.reply_at;
                next.must_move
            }
            Phase::Replied(next) => return Err(self.may_not_retry(next)),
            Phase::Calling => {
                return Err(breach(
                    Ar6,
                    "its last call is still under way",
                    "one attempt at a time",
                ));
            }
            Phase::Over(_) => return Err(after_the_end()),
        };
        self.route(acquirer, must_move, account, court)?;
        (self.attempts, self.phase, self.acquirer) =
            (self.attempts.next(), Phase::Calling, acquirer.cloned());
        Ok(())
    }

    /// AR-7 to AR-9: whether an attempt may go to this acquirer.
    fn route(
        &self,
        chosen: Option<&AcquirerId>,
        must_move: bool,
        account: &Account,
        court: &mut Court,
    ) -> Ruling {
        let (eligible, previous) = (account.eligible(), self.acquirer.as_ref());
        let (is_retry, reroutes) = (self.attempts > Count(0), self.settings.reroutes());
        let refuse = |rule, but: String, wanted: Option<&AcquirerId>| {
            let expected =
                wanted.map_or("another acquirer".to_owned(), |wanted| format!("sent to {wanted}"));
            Err(self.by_settings(breach(rule, but, expected)))
        };
        court.exercise_if(Ar8, is_retry && !reroutes);
        if is_retry && !reroutes && chosen != previous {
            return refuse(Ar8, "rerouting is off".into(), previous);
        }
        if eligible.is_empty() {
            court.cannot_judge(Unjudged::UnknownAcquirers);
            return Ok(());
        }
        court.exercise_if(Ar7, is_retry && reroutes);
        court.exercise(Ar9);
        let next = eligible
            .iter()
            .skip_while(|&acquirer| Some(acquirer) != previous)
            .nth(1)
            .or(eligible.first());
        match chosen {
            _ if !is_retry && chosen == eligible.first() => Ok(()),
            _ if !is_retry => refuse(
                Ar9,
                "the first attempt goes to the first eligible acquirer".into(),
                eligible.first(),
            ),
            _ if chosen == previous && must_move => {
                refuse(Ar7, "its last attempt there was a routing failure".into(), None)
                    .map_err(|breach| breach.also(Ar9, account.priority_list.is_some()))
            }
            _ if chosen == previous || chosen == next => Ok(()),
            Some(chosen) if account.priority_list.is_none() && eligible.contains(chosen) => Ok(()),
            _ => refuse(Ar9, "that is not the next eligible acquirer".into(), next),
        }
    }

    /// AR-1 to AR-5, AR-8, DC-1 to DC-3: what may follow a reply.
    pub fn reply(
        &mut self,
        now: Time,
        outcome: &Outcome,
        account: &Account,
        court: &mut Court,
    ) -> Ruling {
        let Phase::Calling = self.phase else {
            return Err(breach(Tr1, "it has no call under way", "no reply"));
        };
        let (mut shortest, longest) = wait_after(&court.params.leeway.rescue_waits, self.attempts);
        if self.attempts == Count(4) && self.last_wait < longest {
            shortest = shortest.max(self.last_wait + Span(1));
        }
        let back_off = Some((shortest, longest));
        let can_move = self.settings.reroutes() && account.eligible().len() > 1;
        let (rule, retry, may_stop) =
            match (outcome, self.network.class_of(outcome), self.network.has_card_rules()) {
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
                    Some((wait, wait + wait.percent(court.params.leeway.interval_percent))),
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
        court.exercise(rule);
        let previous_code = std::mem::replace(&mut self.last_code, outcome.code().cloned());
        self.owed_webhook = (self.attempts > Count(1)).then_some((now, previous_code));
        let (is_approved, must_move) =
            (*outcome == Outcome::Approved, *outcome == Outcome::RoutingFailure && can_move);
        self.phase =
            Phase::Replied(Next { reply_at: now, is_approved, must_move, retry, may_stop, rule });
        Ok(())
    }

    /// AR-5: a rejection. `excuse` says whether the card's history allows one.
    pub fn reject(
        &mut self,
        excuse: impl FnOnce(&mut Court) -> Ruling,
        court: &mut Court,
    ) -> Ruling {
        match (self.phase, self.most_attempts) {
            (Phase::Arrived(_), None) => court.exercise(Ar5),
            (Phase::Arrived(_), Some(_)) => {
                excuse(court).map_err(|breach| self.by_settings(breach))?
            }
            _ => {
                return Err(breach(Ar5, "it has already had an attempt", "a final webhook")
                    .also(Ar12, true));
            }
        }
        self.phase = Phase::Over(NewStatus::Failed);
        Ok(())
    }

    /// AR-11. `is_barred` says whether the card's history allows the engine to give up.
    pub fn announce(
        &mut self,
        webhook: &Step,
        is_barred: impl FnOnce(&mut Court) -> bool,
        court: &mut Court,
    ) -> Ruling {
        court.exercise(Ar11);
        let (Some((_, previous_decline_code)), &Step::RescueAttempted { new_status: said, .. }) =
            (self.owed_webhook.take(), webhook)
        else {
            return Err(breach(
                Ar11,
                "no retry has just had its reply",
                "one webhook for each retry",
            ));
        };
        let new_status = match &mut self.phase {
            Phase::Over(status) => *status,
            Phase::Replied(next) if next.is_approved => NewStatus::Completed,
            Phase::Replied(next @ Next { retry: Some(_), .. })
                if said != NewStatus::Failed || !(next.may_stop || is_barred(court)) =>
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
        let breach = breach(Ar11, format!("it should read \"{wanted}\""), wanted.to_string());
        // A wrong `pending` or `failed` is usually a truthful report of a wrong decision.
        Err(match self.phase {
            Phase::Replied(next) if said != new_status && !next.is_approved => {
                self.by_decision(breach, next)
            }
            _ => breach,
        })
    }

    /// AR-12. `is_barred` is as for `announce`.
    pub fn conclude(
        &mut self,
        now: Time,
        webhook: &Step,
        is_barred: impl FnOnce(&mut Court) -> bool,
        court: &mut Court,
    ) -> Ruling {
        court.exercise(Ar12);
        let next = match self.phase {
            Phase::Replied(next) => next,
            Phase::Over(_) => return Err(after_the_end()),
            Phase::Arrived(_) | Phase::Calling => {
                let breach = breach(Ar12, "no attempt has just ended", "a reply first");
                let is_calling = matches!(self.phase, Phase::Calling);
                let breach =
                    breach.also(Tr1, is_calling).rather(Dc1, !is_calling && is_barred(court));
                return Err(breach.rather(Ar5, self.most_attempts.is_none()));
            }
        };
        let stops_at_once = next.may_stop && !court.is_late(now, next.reply_at);
        if !stops_at_once && !is_barred(court) {
            return Err(match next.may_stop {
                true => breach(
                    Ar12,
                    format!("its last attempt ended at {}", next.reply_at),
                    "the webhook then",
                )
                .also(Tr3, true),
                false => self.by_decision(
                    breach(Ar12, "it has attempts left, and must be retried", "a retry"),
                    next,
                ),
            });
        }
        let (status, wanted) = match next.is_approved {
            true => (NewStatus::Completed, Step::Completed { total_attempts: self.attempts }),
            false => (NewStatus::Failed, Step::Failed { total_attempts: self.attempts }),
        };
        if *webhook != wanted {
            return Err(breach(Ar12, format!("it should read \"{wanted}\""), wanted.to_string()));
        }
        self.phase = Phase::Over(status);
        Ok(())
    }

    fn may_not_retry(&self, next: Next) -> Box<Breach> {
        let code = self
            .last_code
            .as_ref()
            .map_or("a decline without a code".to_owned(), |code| format!("{code:?}"));
        let but = match next.rule {
            Ar2 | Dc1 => format!("{code} must never be retried unchanged"),
            Ar3 => format!("{code} is not known to be soft"),
            Ar4 => "it gets no rescue".to_owned(),
            Ar5 => format!("it has had all its {} attempts", self.attempts),
            Ar12 => "it was approved".to_owned(),
            _ => return breach(Ar11, "its webhook said that it had failed", "payment.failed"),
        };
        let is_unknown_to_network = next.rule == Ar3 && self.network.has_card_rules();
        self.by_settings(breach(next.rule, but, "a final webhook").also(Dc3, is_unknown_to_network))
    }

    /// Blames the choice between a retry and the end.
    fn by_decision(&self, breach: Box<Breach>, next: Next) -> Box<Breach> {
        let has_stopped_short = next.retry.is_some();
        let breach =
            breach.rather(next.rule, true).also(Ar5, has_stopped_short).also(Ar7, next.must_move);
        let breach = breach
            .also(Ar2, has_stopped_short && self.last_code.is_some())
            .also(Ar4, has_stopped_short)
            .also(Ar8, has_stopped_short && !self.settings.reroutes())
            .also(Dc3, has_stopped_short && self.network.has_card_rules())
            .also(Dc4, has_stopped_short && !self.network.budgets().is_empty());
        self.by_settings(breach.rather(Ar5, has_stopped_short && self.attempts > Count(1)))
    }

    fn by_settings(&self, breach: Box<Breach>) -> Box<Breach> {
        breach.also(Ar10, self.has_profiles)
    }
}

pub(super) fn after_the_end() -> Box<Breach> {
    breach(Ar12, "its cycle was already over", "nothing more")
}
