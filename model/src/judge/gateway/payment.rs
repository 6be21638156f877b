//! One payment at the gateway, and every way to read its events.
//!
//! There is more than one only where CM-12 or RP-18 lets an attempt be other than the scheduled retry.

use super::schedule::{Circumstances, Phase, Reading};
use super::{calls::Calls, mode::Mode};
use crate::RuleId::{Cm12, Rp18};
use crate::judge::verdict::{Checked, Context, Unjudged};
use crate::{Ending, Method, Outcome, Profile, Step, Time};

/// Each extra retry can double a payment's readings. No real trace comes near this many.
const MOST_READINGS: usize = 256;

#[derive(Debug)]
pub(super) struct Payment {
    pub connector: usize,
    pub method: Method,
    pub calls: Calls,
    /// Empty once it has finished or broken its plan.
    pub readings: Vec<Reading>,
    pub is_finished: bool,
}

impl Payment {
    pub(crate) fn observe(
        &mut self,
        now: Time,
        step: &Step,
        mode: &Mode,
        profile: Profile,
        logs_plans: bool,
        context: &mut Context,
    ) -> Checked {
        self.narrow(|reading| reading.prompt_duties(now, logs_plans, context))?;
        let recovery = mode.recovery_at(now, context);
        let around = Circumstances {
            is_activating: mode.history.activated_at() == Some(now),
            is_recovering: recovery.is_some() && mode.history.activations > 0,
            may_hold: self.method == Method::CreditCard && mode.may_be(true),
        };
        context.exercise_if(Cm12, self.has_outlasted(mode));
        match step {
            Step::Sent { .. } | Step::Postponed => {
                let is_held = *step == Step::Postponed;
                let mut extras = Vec::new();
                let is_on_time = |reading: &&Reading| reading.timed_duties(now, context).is_ok();
                if let Some(recovery) =
                    mode.last_recovery().filter(|_| context.params.retry_after_recovery)
                {
                    let on_time = self.readings.iter().filter(is_on_time);
                    extras.extend(
                        on_time.flat_map(|it| it.after_early_attempt(now, is_held, recovery)),
                    );
                } else if let (Profile::ModeOff, Some(recovery)) = (profile, recovery) {
                    let on_time = self.readings.iter().filter(is_on_time);
                    extras.extend(
                        on_time.filter_map(|it| it.after_extra_attempt(now, is_held, recovery)),
                    );
                }
                let on_time = self.readings.iter().filter(is_on_time);
                let requested = Vec::from_iter(
                    on_time.flat_map(|it| it.after_requested_attempt(now, is_held, context)),
                );
                context.exercise_if(Rp18, !requested.is_empty());
                extras.extend(requested);
                let scheduled =
                    self.narrow(|reading| reading.scheduled_attempt(now, is_held, around, context));
                if extras.is_empty() { scheduled } else { self.widen(extras, context) }
            }
            Step::Finished { result: ending @ Ending::Cancelled } => {
                self.narrow(|reading| reading.requested_duty(now, context))?;
                self.narrow(|reading| reading.finish(now, *ending, around, context))
            }
            _ => {
                self.narrow(|reading| reading.timed_duties(now, context))?;
                self.observe_untimed(now, step, profile, around, context)
            }
        }
    }

    /// A step that has no window of its own in the plan.
    fn observe_untimed(
        &mut self,
        now: Time,
        step: &Step,
        profile: Profile,
        around: Circumstances,
        context: &mut Context,
    ) -> Checked {
        match step {
            Step::Replied(outcome) => self.reply(now, outcome, context),
            Step::Planned { authorization_rules } => {
                self.narrow(|reading| reading.log_plan(authorization_rules, context))
            }
            &Step::Finished { result } => {
                self.narrow(|reading| reading.finish(now, result, around, context))
            }
            &Step::Callback { result } => {
                self.readings
                    .iter_mut()
                    .for_each(|reading| reading.decide(now, result.into(), context));
                Ok(())
            }
            Step::RetryRequested => {
                let limit = context.params.timeout(profile);
                self.readings
                    .iter_mut()
                    .for_each(|reading| reading.request_retry(now, limit, context));
                Ok(())
            }
            Step::CancelRequested => {
                self.readings
                    .iter_mut()
                    .for_each(|reading| reading.request_cancellation(now, context));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A reply may be for any call that is under way.
    fn reply(&mut self, now: Time, outcome: &Outcome, context: &mut Context) -> Checked {
        let mut to_extras = Vec::new();
        for reading in &self.readings {
            for extra in 0..reading.extra_calls.len() {
                let mut reading = reading.clone();
                reading.reply(now, outcome, Some(extra), context);
                to_extras.push(reading);
            }
        }
        self.readings.retain(|reading| reading.phase == Phase::Calling);
        self.readings.iter_mut().for_each(|reading| reading.reply(now, outcome, None, context));
        self.widen(to_extras, context)
    }

    /// Keeps the readings that allow something. If none does, the first one's violation stands.
    pub(crate) fn narrow(&mut self, mut allows: impl FnMut(&mut Reading) -> Checked) -> Checked {
        if let [only] = &mut self.readings[..] {
            return allows(only).inspect_err(|_| self.readings.clear());
        }
        let mut violation = None;
        self.readings.retain_mut(|reading| {
            allows(reading).map_err(|fault| _ = violation.get_or_insert(fault)).is_ok()
        });
        violation.filter(|_| self.readings.is_empty()).map_or(Ok(()), Err)
    }

    fn widen(&mut self, readings: Vec<Reading>, context: &mut Context) -> Checked {
        for reading in readings {
            if !self.readings.contains(&reading) {
                self.readings.push(reading);
            }
        }
        if self.readings.len() > MOST_READINGS {
            self.readings.clear();
            context.cannot_judge(Unjudged::TooAmbiguous);
        }
        Ok(())
    }

    /// Whether a finish before `time` would keep to the rules, and waiting until then would not.
    pub(crate) fn must_finish_before(&self, time: Time, context: &Context) -> bool {
        let must_finish = |reading: &Reading| reading.must_finish_before(time, context);
        let must_act = |it: &Reading| must_finish(it) || it.timed_duties(time, context).is_err();
        self.readings.iter().any(must_finish) && self.readings.iter().all(must_act)
    }

    /// CM-12: whether it was held, and its connector has recovered since.
    pub(crate) fn has_outlasted(&self, mode: &Mode) -> bool {
        self.readings
            .iter()
            .any(|reading| reading.is_held && mode.has_recovered_since(reading.attempt))
    }
}
