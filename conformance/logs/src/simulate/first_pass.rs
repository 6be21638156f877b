//! The first pass over an input. It keeps little, so that endless work is refused cheaply.

use super::{input::Input, play::Overrun};
use crate::{Observer, hazards::Hazard, story::StoryItem};
use anyhow::Result;
use modeoff_common::report::{Report, RuleRow};
use modeoff_common::{interrupt, text::count};
use modeoff_model::{Fact, Outcome, PaymentId, RuleId, Scenario, Step, Time};

pub(crate) struct FirstPass {
    pub observer: Observer,
    /// How many items were heard, which is all of them unless the run was interrupted.
    pub items: usize,
    pub is_whole: bool,
    pub end: Time,
}

impl FirstPass {
    /// Plays the input, and fills in the report's figures, hazards and rules.
    pub(crate) fn take(
        input: &Input,
        only: Option<PaymentId>,
        report: &mut Report,
    ) -> Result<FirstPass> {
        let observer = Observer::new(input.profile(), &input.params, only);
        let mut pass = FirstPass { observer, items: 0, is_whole: true, end: Time(0) };
        let mut applied = [0; RuleId::ALL.len()];
        input.play(interrupt::requested, |item, overrun| {
            pass.is_whole &= !interrupt::requested();
            if pass.is_whole {
                item.rule.into_iter().for_each(|rule| applied[rule as usize] += 1);
                pass.hear(input, &item, overrun);
            }
        })?;
        pass.is_whole &= !interrupt::requested();
        match pass.is_whole {
            true => pass.end = input.scenario.until(),
            false => report.stopped = Some(format!("{} at {}", interrupt::REASON, pass.end)),
        }

        let rules = RuleId::ALL.iter().zip(applied).filter(|&(_, times)| times > 0);
        report.rules = rules.map(|(&rule, times)| RuleRow::new(rule, times, 0)).collect();
        let has_mode = matches!(input.scenario, Scenario::Gateway(_));
        if has_mode {
            report.fact("Profile", input.profile());
        }
        let observer = &mut pass.observer;
        observer.report(pass.end, has_mode, report);
        let (payments, events) = (observer.payments(), observer.events());
        let hazards = count(observer.hazards.total(), "hazard");
        let (payments, events) = (count(payments, "payment"), count(events, "event"));
        report.tally = Some(match observer.cancelled() {
            0 => format!("{payments}, {events}, {hazards}"),
            cancelled => format!("{cancelled} cancelled of {payments}, {events}, {hazards}"),
        });
        Ok(pass)
    }

    fn hear(&mut self, input: &Input, item: &StoryItem, overrun: Option<Overrun>) {
        let (now, observer) = (item.event.at, &mut self.observer);
        (self.items, self.end) = (self.items + 1, now);
        let Fact::Payment { payment, step } = &item.event.fact else { return };
        if input.records(item) {
            observer.observe(&item.event);
        } else if item.is_lost && *step == Step::Replied(Outcome::Approved) {
            observer.lose_approval(now, payment);
        }
        if let Some(Overrun { attempts, took }) = overrun {
            let limit = input.timeout();
            let what = || {
                format!(
                    "timed out at {now}: {attempts} attempts take {took}, and the gateway waits {limit}"
                )
            };
            observer.hazards.note(Hazard::RescueOutlastsTimeout, payment, now, what);
        }
    }
}
