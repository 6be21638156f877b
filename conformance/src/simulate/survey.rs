//! The first pass over a script. It keeps little, so that endless work is refused cheaply.

use super::play::Overrun;
use super::script::Script;
use crate::explain::Observer;
use crate::explain::hazards::Hazard;
use crate::explain::story::Beat;
use crate::interrupt;
use crate::report::{Report, RuleRow};
use crate::text::count;
use anyhow::Result;
use modeoff_model::{Fact, Outcome, PaymentId, RuleId, Scenario, Step, Time};

pub struct Survey {
    pub observer: Observer,
    /// How many beats were heard, which is all of them unless the run was interrupted.
    pub beats: usize,
    pub is_whole: bool,
    pub end: Time,
}

impl Survey {
    /// Plays the script, and fills in the report's figures, hazards and rules.
    pub fn take(script: &Script, only: Option<PaymentId>, report: &mut Report) -> Result<Survey> {
        let observer = Observer::new(script.profile(), only);
        let mut survey = Survey { observer, beats: 0, is_whole: true, end: Time(0) };
        let mut applied = [0; RuleId::ALL.len()];
        script.play(|beat, overrun| {
            survey.is_whole &= !interrupt::requested();
            if survey.is_whole {
                beat.rule.into_iter().for_each(|rule| applied[rule as usize] += 1);
                survey.hear(script, &beat, overrun);
            }
        })?;
        match survey.is_whole {
            true => survey.end = script.scenario.until(),
            false => report.stopped = Some(format!("{} at {}", interrupt::REASON, survey.end)),
        }

        let rules = RuleId::ALL.iter().zip(applied).filter(|&(_, times)| times > 0);
        report.rules = rules.map(|(&rule, times)| RuleRow::new(rule, times, 0)).collect();
        let has_mode = matches!(script.scenario, Scenario::Gateway(_));
        if has_mode {
            report.fact("Profile", script.profile());
        }
        let observer = &mut survey.observer;
        observer.report(survey.end, has_mode, report);
        let (payments, events) = (observer.payments().0, observer.events());
        let hazards = count(observer.hazards.total(), "hazard");
        report.tally =
            Some(format!("{}, {}, {hazards}", count(payments, "payment"), count(events, "event")));
        Ok(survey)
    }

    fn hear(&mut self, script: &Script, beat: &Beat, overrun: Option<Overrun>) {
        let (now, observer) = (beat.event.at, &mut self.observer);
        (self.beats, self.end) = (self.beats + 1, now);
        let Fact::Payment { payment, step } = &beat.event.fact else { return };
        if script.records(beat) {
            observer.observe(&beat.event);
        } else if beat.is_lost && *step == Step::Replied(Outcome::Approved) {
            observer.lose_approval(now, payment);
        }
        if let Some(Overrun { attempts, took }) = overrun {
            let limit = script.timeout();
            let what = || {
                format!(
                    "timed out at {now}: {attempts} attempts take {took}, and the gateway waits {limit}"
                )
            };
            observer.hazards.note(Hazard::RescueOutlastsTimeout, payment, now, what);
        }
    }
}
