//! One payment at the gateway, and every way to read its events.
//!
//! There is more than one only under `mode-off`, where an attempt at recovery may be the scheduled
//! retry or CM-12's extra one.

use super::Unjudged;
use super::calls::Calls;
use super::mode::Mode;
use super::schedule::{Phase, Reading};
use super::schedule_blame::Circumstances;
use super::verdict::{Court, Ruling};
use crate::RuleId::Cm12;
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
    pub fn observe(
        &mut self,
        now: Time,
        step: &Step,
        mode: &Mode,
        profile: Profile,
        logs_plans: bool,
        court: &mut Court,
    ) -> Ruling {
        self.narrow(|reading| reading.prompt_duties(now, logs_plans, court))?;
        let recovery = mode.recovery_at(now, court);
        let around = Circumstances {
            is_activating: mode.story.activated_at() == Some(now),
            is_recovering: recovery.is_some(),
            may_hold: self.method == Method::CreditCard && mode.may_be(true),
        };
        court.exercise_if(Cm12, self.has_outlasted(mode));
        match step {
            Step::Sent { .. } | Step::Postponed => {
                let is_held = *step == Step::Postponed;
                let mut extras = Vec::new();
                if let (Profile::ModeOff, Some(recovery)) = (profile, recovery) {
                    let on_time = self
                        .readings
                        .iter()
                        .filter(|reading| reading.timed_duties(now, court).is_ok());
                    extras.extend(
                        on_time.filter_map(|reading| {
                            reading.after_extra_attempt(now, is_held, recovery)
                        }),
                    );
                }
                let scheduled =
                    self.narrow(|reading| reading.scheduled_attempt(now, is_held, around, court));
                if extras.is_empty() { scheduled } else { self.widen(extras, court) }
            }
            Step::Finished { result: ending @ Ending::Cancelled } => {
                self.narrow(|reading| reading.finish(now, *ending, around, court))
            }
            _ => {
                self.narrow(|reading| reading.timed_duties(now, court))?;
                self.observe_untimed(now, step, around, court)
            }
        }
    }

    /// A step that has no window of its own in the plan.
    fn observe_untimed(
        &mut self,
        now: Time,
        step: &Step,
        around: Circumstances,
        court: &mut Court,
    ) -> Ruling {
        match step {
            Step::Replied(outcome) => self.reply(now, outcome, court),
            Step::Planned { authorization_rules } => {
                self.narrow(|reading| reading.log_plan(authorization_rules, court))
            }
            &Step::Finished { result } => {
                self.narrow(|reading| reading.finish(now, result, around, court))
            }
            &Step::Callback { result } => {
                self.readings
                    .iter_mut()
                    .for_each(|reading| reading.decide(now, result.into(), court));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A reply may be for any call that is under way.
    fn reply(&mut self, now: Time, outcome: &Outcome, court: &mut Court) -> Ruling {
        let mut to_extras = Vec::new();
        for reading in &self.readings {
            for extra in 0..reading.extra_calls.len() {
                let mut reading = reading.clone();
                reading.reply(now, outcome, Some(extra), court);
                to_extras.push(reading);
            }
        }
        self.readings.retain(|reading| reading.phase == Phase::Calling);
        self.readings.iter_mut().for_each(|reading| reading.reply(now, outcome, None, court));
        self.widen(to_extras, court)
    }

    /// Keeps the readings that allow something. If none does, the first one's objection stands.
    pub fn narrow(&mut self, mut allows: impl FnMut(&mut Reading) -> Ruling) -> Ruling {
        let mut objection = None;
        self.readings.retain_mut(|reading| {
            allows(reading).map_err(|breach| _ = objection.get_or_insert(breach)).is_ok()
        });
        objection.filter(|_| self.readings.is_empty()).map_or(Ok(()), Err)
    }

    fn widen(&mut self, readings: Vec<Reading>, court: &mut Court) -> Ruling {
        for reading in readings {
            if !self.readings.contains(&reading) {
                self.readings.push(reading);
            }
        }
        if self.readings.len() > MOST_READINGS {
            self.readings.clear();
            court.cannot_judge(Unjudged::TooAmbiguous);
        }
        Ok(())
    }

    /// CM-12: whether it was held, and its connector has recovered since.
    pub fn has_outlasted(&self, mode: &Mode) -> bool {
        self.readings
            .iter()
            .any(|reading| reading.is_held && mode.has_recovered_since(reading.attempt))
    }
}
