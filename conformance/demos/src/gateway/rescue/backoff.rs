//! Whether and when the next attempt comes (AR-6, DC-2).

use super::Engine;
use crate::gateway::faults::{Ar, Dc};
use modeoff_model::{Outcome, Span, Time, declines::Class};

impl Engine<'_> {
    pub(super) fn plan_retry(
        &mut self,
        p: usize,
        outcome: &Outcome,
        class: Option<Class>,
    ) -> Option<Time> {
        let payment = &self.payments[p];
        let (has_attempts_left, sent) =
            (payment.attempts < payment.settings.attempts, payment.sent);
        if !has_attempts_left || !self.wants_retry(p, outcome, class) {
            return None;
        }
        // Drawn even if a network's wait takes its place, since the next one must be longer.
        let backoff = self.next_backoff(p);
        if let Some(Class::Wait(wait)) = class {
            return Some(self.after_wait(wait));
        }
        if self.is_barred(p) && !self.clock.holds(self.clock.choices.notices_bar_late) {
            return None;
        }
        let from =
            if self.clock.mistakes.ar == Ar::BackoffFromSend { sent } else { self.clock.now };
        Some(from + backoff)
    }

    fn next_backoff(&mut self, p: usize) -> Span {
        let (clock, payment) = (&mut self.clock, &mut self.payments[p]);
        let (nth, previous) = (payment.attempts.min(4), payment.previous_backoff.0);
        let (waits, (Span(least), Span(most))) =
            (clock.figures.rescue_waits, clock.figures.leeway.rescue_waits[nth - 1]);
        let must_grow = payment.attempts == 4 && waits[2] < waits[3];
        let least = if must_grow { least.max(previous + 1).min(most) } else { least };
        let range = [least, waits[nth - 1].0.max(least), most];
        payment.previous_backoff = Span(match (clock.mistakes.ar, nth) {
            (Ar::NoBackoff, _) => 0,
            (Ar::FlatBackoff, _) => 1000,
            (Ar::DoublingBackoff, _) => 500 << nth,
            (Ar::FirstWaitTooShort, 1)
            | (Ar::SecondWaitTooShort, 2)
            | (Ar::ThirdWaitTooShort, 3)
            | (Ar::FourthWaitNoLonger, 4) => least - 1,
            (Ar::FirstWaitTooLong, 1)
            | (Ar::SecondWaitTooLong, 2)
            | (Ar::ThirdWaitTooLong, 3)
            | (Ar::FourthWaitTooLong, 4) => most + 1,
            _ => clock.pick(clock.choices.waits[nth - 1], range),
        });
        payment.previous_backoff
    }

    fn after_wait(&mut self, wait: Span) -> Time {
        let longest = wait + wait.percent(self.clock.figures.leeway.interval_percent);
        let clock = &mut self.clock;
        let wait = match clock.mistakes.dc {
            Dc::RetryAfterWaitTooLate => longest + Span(1),
            _ => Span(clock.pick(clock.choices.retry_after_wait, [wait.0, wait.0, longest.0])),
        };
        clock.now + wait
    }
}
