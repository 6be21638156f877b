//! What must hold of the reference rescue engine's trace. The networks' tables are taken as given.
#![allow(missing_docs, reason = "each law is its own text")]

use crate::declines::{Class, Network};
use crate::spec::{CAUSED, Law, require};
use crate::{Account, Checkout, Code, Count, NewStatus, Outcome, Params, Step, Time};

pub const ADMITTED: Law = "AR-5, DC-3: a payment is rejected at once for cause, or else sent";
pub const NOT_RETRIED: Law = "AR-2, AR-3, AR-4: only a soft failure is retried";
pub const WITHIN_ATTEMPTS: Law = "AR-4, AR-5: attempts stay within the settings";
pub const RETRIED: Law = "AR-1, AR-6: a soft failure is retried after its wait";
pub const ROUTED: Law = "AR-7, AR-8, AR-9: each attempt goes to the right acquirer";
pub const RETRY_WEBHOOK: Law = "AR-11: each retry has one true webhook";
pub const FINAL_WEBHOOK: Law = "AR-12: each payment ends with one true webhook";
pub const BARRED: Law = "DC-1, DC-2: nothing is sent on a barred card";
pub const BUDGET: Law = "DC-4: reattempts stay within the network's budgets";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Card {
    pub barred_until: Time,
    declined_until: Time,
    pub reattempts: Vec<Time>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Payment {
    pub checkout: Checkout,
    /// The attempts allowed, or `None` if the settings are out of range.
    pub allowed: Option<u64>,
    reroutes: bool,
    pub attempts: u64,
    code: Option<Code>,
    /// The `previousDeclineCode` of a webhook that is owed.
    owed: Option<Option<Code>>,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Arrived,
    Calling,
    RetryAt(Time),
    /// The payment must fail now. A retry would break this law.
    Failing(Law),
    Completing,
    Rejected,
    Ended,
}

impl Card {
    /// The law that an attempt would break.
    fn admits(&self, now: Time, network: Network) -> Result<(), Law> {
        require(self.barred_until <= now, BARRED)?;
        let has_room = network.budgets().iter().all(|budget| {
            let spent = self.reattempts.iter().filter(|&&at| now - at < budget.window).count();
            (spent as u64) < budget.reattempts.0
        });
        require(has_room || self.declined_until <= now, BUDGET)
    }

    fn hear(&mut self, now: Time, outcome: &Outcome, network: Network, params: &Params) {
        match outcome {
            Outcome::Approved => (self.declined_until, self.reattempts) = (Time(0), vec![]),
            Outcome::Denied { .. } if network != Network::Vinr => {
                self.declined_until = now + params.card_memory;
                let until = match class(outcome, network) {
                    Class::Hard | Class::FixFirst => now + params.card_memory,
                    Class::Wait(wait) => now + wait,
                    _ => Time(0),
                };
                self.barred_until = self.barred_until.max(until);
            }
            _ => {}
        }
    }
}

pub fn class(outcome: &Outcome, network: Network) -> Class {
    const SOFT: [&str; 3] = ["insufficient_funds", "issuer_unavailable", "do_not_honor_retry"];
    let code = outcome.code().map_or("", Code::as_str);
    match outcome {
        Outcome::Timeout | Outcome::RoutingFailure => Class::Soft,
        Outcome::Denied { advice, .. } if network != Network::Vinr => {
            network.classify(code, advice.as_ref().map(Code::as_str))
        }
        _ if SOFT.contains(&code) => Class::Soft,
        _ => Class::Unknown,
    }
}

impl Payment {
    /// AR-4, AR-5, AR-10: a payment as it arrives.
    pub fn new(checkout: &Checkout, account: &Account, params: &Params) -> Payment {
        let profile = account.method_profiles.get(&checkout.method);
        let settings = profile.unwrap_or(&checkout.auto_rescue);
        let most = settings.max_attempts.unwrap_or(params.default_attempts.0 as i64);
        let is_rescued = checkout.on_session && settings.enabled != Some(false);
        let in_range = 1 <= most && most <= params.most_attempts.0 as i64;
        Payment {
            checkout: checkout.clone(),
            allowed: in_range.then_some(if is_rescued { most as u64 } else { 1 }),
            reroutes: settings.reroute_on_failure != Some(false),
            attempts: 0,
            code: None,
            owed: None,
            phase: Phase::Arrived,
        }
    }

    /// Takes the payment's next step, or gives the law that it breaks.
    pub fn take(
        &mut self,
        now: Time,
        step: &Step,
        card: &mut Card,
        account: &Account,
        params: &Params,
    ) -> Result<(), Law> {
        let network = self.checkout.network.unwrap_or_default();
        let eligible = account.priority_list.as_ref().unwrap_or(&account.acquirers);
        let route = if self.reroutes { &eligible[..] } else { &eligible[..1] };
        let admitted = card.admits(now, network);
        let attempts = Count(self.attempts);
        if let Some(previous_decline_code) = self.owed.take() {
            let new_status = match self.phase {
                Phase::Completing => NewStatus::Completed,
                Phase::RetryAt(_) if admitted.is_ok() => NewStatus::Pending,
                _ => NewStatus::Failed,
            };
            let attempt_number = attempts;
            let hook = Step::RescueAttempted { attempt_number, previous_decline_code, new_status };
            return require(*step == hook, RETRY_WEBHOOK);
        }
        self.phase = match (self.phase, step) {
            (Phase::Arrived, Step::Rejected) => {
                require(self.allowed.is_none() || admitted.is_err(), ADMITTED)?;
                Phase::Rejected
            }
            (Phase::Failing(law), Step::Sent { .. }) => return Err(law),
            (Phase::Arrived | Phase::RetryAt(_), Step::Sent { acquirer }) => {
                require(self.allowed.is_some(), ADMITTED).and(admitted)?;
                require([Phase::Arrived, Phase::RetryAt(now)].contains(&self.phase), RETRIED)?;
                let next = &route[self.attempts as usize % route.len()];
                require(acquirer.as_ref() == Some(next), ROUTED)?;
                card.reattempts.extend((now < card.declined_until).then_some(now));
                self.attempts += 1;
                Phase::Calling
            }
            (Phase::Calling, Step::Replied(outcome)) => {
                card.hear(now, outcome, network, params);
                let previous = std::mem::replace(&mut self.code, outcome.code().cloned());
                self.owed = (self.attempts > 1).then_some(previous);
                let is_soft = matches!(class(outcome, network), Class::Soft | Class::Disputed);
                let wait = params.rescue_waits[self.attempts.min(4) as usize - 1];
                match outcome {
                    Outcome::Approved => Phase::Completing,
                    _ if !is_soft => Phase::Failing(NOT_RETRIED),
                    _ if Some(self.attempts) == self.allowed => Phase::Failing(WITHIN_ATTEMPTS),
                    Outcome::RoutingFailure if route.len() == 1 => Phase::Failing(ROUTED),
                    _ => Phase::RetryAt(now + wait),
                }
            }
            (Phase::RetryAt(_), Step::Failed { total_attempts }) => {
                require(admitted.is_err(), RETRIED)?;
                require(*total_attempts == attempts, FINAL_WEBHOOK)?;
                Phase::Ended
            }
            (Phase::Failing(_), Step::Failed { total_attempts })
            | (Phase::Completing, Step::Completed { total_attempts }) => {
                require(*total_attempts == attempts, FINAL_WEBHOOK)?;
                Phase::Ended
            }
            (_, Step::Failed { .. } | Step::Completed { .. }) => return Err(FINAL_WEBHOOK),
            (_, Step::RescueAttempted { .. }) => return Err(RETRY_WEBHOOK),
            _ => return Err(CAUSED),
        };
        Ok(())
    }

    /// Gives the law by which the payment had to do something before `now`, if there is one.
    pub fn may_wait_until(&self, now: Time) -> Result<(), Law> {
        match self.phase {
            _ if self.owed.is_some() => Err(RETRY_WEBHOOK),
            Phase::Arrived => Err(ADMITTED),
            Phase::RetryAt(due) => require(now <= due, RETRIED),
            Phase::Failing(_) | Phase::Completing => Err(FINAL_WEBHOOK),
            Phase::Calling | Phase::Rejected | Phase::Ended => Ok(()),
        }
    }
}
