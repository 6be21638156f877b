//! Knows which payments have yet to finish, and which of them cannot wait for the clock's next move.
//!
//! A gateway without the feature `operations` may cancel a payment at its connector, answer `modeoff`,
//! and finish the payment when the confirmation comes. Nothing announces that call. If the clock moved
//! on meanwhile, the speed of the machine would decide whether the gateway was late.

use super::Settings;
use modeoff_model::judge::{Judge, Record};
use modeoff_model::{Event, Fact, PaymentId, Scenario, Step, Time};
use std::collections::HashSet;

pub(crate) struct Endings {
    unfinished: HashSet<PaymentId>,
    /// Those of them that have not been waited for in vain.
    expected: HashSet<PaymentId>,
    /// `None` if no call can go unannounced.
    judge: Option<Judge>,
}

impl Endings {
    pub(crate) fn new(scenario: &Scenario, settings: &Settings) -> Endings {
        let judge = match scenario {
            Scenario::Gateway(gateway) if settings.has_plans && !settings.has_operations => {
                Some(Judge::gateway(gateway.profile, &settings.params, Record::Whole))
            }
            _ => None,
        };
        Endings { unfinished: HashSet::new(), expected: HashSet::new(), judge }
    }

    pub(crate) fn observe(&mut self, index: usize, event: &Event) {
        self.judge.iter_mut().for_each(|judge| judge.observe(index, event));
        let Fact::Payment { payment, step } = &event.fact else { return };
        for payments in [&mut self.unfinished, &mut self.expected] {
            match step {
                Step::Arrived(_) => _ = payments.insert(payment.clone()),
                Step::Finished { .. } => _ = payments.remove(payment),
                _ => {}
            }
        }
    }

    pub(crate) fn is_unfinished(&self, payment: &PaymentId) -> bool {
        self.unfinished.contains(payment)
    }

    pub(crate) fn is_any_unfinished(&self) -> bool {
        !self.unfinished.is_empty()
    }

    /// Whether moving the clock to `time` would make some payment late to finish.
    pub(crate) fn is_any_due_before(&self, time: Time) -> bool {
        let Some(judge) = &self.judge else { return false };
        self.expected.iter().any(|payment| judge.must_finish_before(payment, time))
    }

    /// Stops expecting the payments that had to finish before `time`.
    pub(crate) fn give_up_before(&mut self, time: Time) {
        let Some(judge) = &self.judge else { return };
        self.expected.retain(|payment| !judge.must_finish_before(payment, time));
    }
}
