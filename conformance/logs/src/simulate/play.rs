//! Plays an input. Unlike the gateway, it also knows of the answers that came too late.

use super::input::Input;
use crate::story::StoryItem;
use modeoff_model::reference::{self, Effect};
use modeoff_model::{
    Event, Fact, Invalid, Map, Outcome, PaymentId, Profile, Reply, RuleId, Scenario, Span, Step,
    Time, limits,
};
use std::collections::BTreeMap;

/// A call that timed out while its connector was still in auto-rescue.
pub struct Overrun {
    pub attempts: usize,
    pub took: Span,
}

/// The payments with a reply that the gateway will not wait for, and their calls so far.
type Slow<'a> = Map<&'a PaymentId, (&'a [Reply], usize)>;

impl Input {
    pub fn profile(&self) -> Profile {
        match &self.scenario {
            Scenario::Gateway(gateway) => gateway.profile,
            _ => Profile::default(),
        }
    }

    pub fn timeout(&self) -> Span {
        self.params.timeout(self.profile())
    }

    /// Whether an adapter's trace would have to hold this item.
    pub(crate) fn records(&self, item: &StoryItem) -> bool {
        match (item.event.step(), &self.scenario) {
            (Some(Step::Planned { .. }), Scenario::Gateway(gateway)) => gateway.log_plans,
            (step, _) => step.is_some() && !item.is_lost,
        }
    }

    /// Hands over every item, in order of time, until it `must_stop`.
    pub fn play(
        &self,
        must_stop: impl Fn() -> bool,
        mut hear: impl FnMut(StoryItem, Option<Overrun>),
    ) -> Result<(), Invalid> {
        let (mut slow, timeout) = (self.slow_payments(), self.timeout());
        let (mut lost, mut serial) = (BTreeMap::<(Time, usize), Event>::new(), 0);
        let late = |event| StoryItem { event, rule: Some(RuleId::Cm3), is_lost: true };
        // A what-if has met its own limit, and after its outage each payment takes one call more.
        let limit = if self.outage.is_some() { usize::MAX } else { limits::EVENTS };
        reference::play_at_most(
            limit,
            &self.scenario,
            &self.params,
            must_stop,
            |Effect { event, rule, .. }| {
                while let Some(answer) =
                    lost.first_entry().filter(|entry| entry.key().0 <= event.at)
                {
                    hear(late(answer.remove()), None);
                }
                let mut overrun = None;
                if let Fact::Payment { payment, step: Step::Replied(_) } = &event.fact
                    && let Some((replies, calls)) = slow.get_mut(payment)
                {
                    let nth = (replies.len() - 1).min(std::mem::replace(calls, *calls + 1));
                    let Reply { after, outcome, .. } = &replies[nth];
                    if self.is_late(&replies[nth]) {
                        let at = event.at + (*after - timeout);
                        serial += 1;
                        let answer =
                            Event::new(at, payment.clone(), Step::Replied(outcome.clone()));
                        lost.insert((at, serial), answer);
                        let attempts = self.attempts.get(payment).map(|attempts| attempts[nth]);
                        let retried = attempts.filter(|&attempts| attempts > 1);
                        overrun = retried.map(|attempts| Overrun { attempts, took: *after });
                    }
                }
                hear(StoryItem { event, rule, is_lost: false }, overrun);
            },
        )?;
        let rest = lost.into_values().filter(|answer| answer.at <= self.scenario.until());
        rest.for_each(|answer| hear(late(answer), None));
        Ok(())
    }

    fn is_late(&self, reply: &Reply) -> bool {
        reply.after > self.timeout() && reply.outcome != Outcome::Timeout
    }

    fn slow_payments(&self) -> Slow<'_> {
        let Scenario::Gateway(gateway) = &self.scenario else { return Slow::default() };
        let slow = gateway.payments.iter().filter(|p| p.replies.iter().any(|r| self.is_late(r)));
        slow.map(|payment| (&payment.id, (&payment.replies[..], 0))).collect()
    }
}
