//! CM-3, CM-4, CM-9: the limit on a call, the threshold, the window and the recovery.

use super::{Meter, calls, figure, times};
use crate::suite::shorthand::*;
use modeoff_model::{Count, Method, Profile, Span, Step};

const MOST_ERRORS: u64 = 1000;
const LONGEST: u64 = 7 * DAY;

impl Meter<'_> {
    pub(super) fn timeouts(&mut self) {
        let usual = self.profile;
        for &profile in &self.scope.profiles {
            self.profile = profile;
            let limit = self.timeout().unwrap_or(self.own.timeout(profile));
            match profile {
                Profile::ModeOff => self.own.mode_off_timeout = limit,
                _ => self.own.contingency_timeout = limit,
            }
        }
        self.profile = usual;
    }

    fn timeout(&mut self) -> Option<Span> {
        let given = self.own.timeout(self.profile).0;
        let trace = self.gateway(until(H.max(2 * given), [debit(0, TIMEOUT)]))?;
        let ended = *times(&trace, |step| *step == Step::Replied(TIMEOUT)).first()?;
        let took = (ended - *calls(&trace).first()?).0;
        Some(Span(figure(given, took.saturating_sub(self.margin), took + self.margin / 2)))
            .filter(|it| it.0 > 0)
    }

    pub(super) fn breaker(&mut self) -> Option<()> {
        // A debit card starts no plan, but some breakers count only credit cards.
        let with_threshold = |method| Some((method, self.threshold(method)?));
        let (method, threshold) =
            [Method::DebitCard, Method::CreditCard].into_iter().find_map(with_threshold)?;
        self.own.error_threshold = Count(threshold);
        if self.profile == Profile::ModeOff {
            self.own.error_window = self.length_of_mode(method, self.own.error_window)?;
            return Some(());
        }
        self.own.error_window = self.window(method).unwrap_or(self.own.error_window);
        self.own.recovery = self.recovery(method)?;
        Some(())
    }

    /// Whether a credit card at `probe_at` is held, after errors at these times.
    fn holds(
        &mut self,
        method: Method,
        errors: impl Iterator<Item = u64>,
        probe_at: u64,
    ) -> Option<bool> {
        let payments =
            errors.map(|at| pay(method, at, ERROR).then(APPROVED)).chain([probe(probe_at)]);
        let scenario = until(probe_at + self.margin, payments);
        let id = scenario.payments.last()?.id.clone();
        let trace = self.gateway(scenario)?;
        trace.iter().filter(|event| event.payment() == Some(&id)).find_map(|event| {
            match event.step()? {
                Step::Postponed => Some(true),
                Step::Sent { .. } => Some(false),
                _ => None,
            }
        })
    }

    fn threshold(&mut self, method: Method) -> Option<u64> {
        let range = [1, self.own.error_threshold.0, MOST_ERRORS];
        self.first(range, |meter, errors| {
            meter.holds(method, (0..errors).map(|_| 0), meter.margin + 1)
        })
    }

    /// How far the first error must be from the others, to be left out.
    fn window(&mut self, method: Method) -> Option<Span> {
        let (given, threshold) = (self.own.error_window.0, self.own.error_threshold.0);
        let is_dropped = |meter: &mut Self, age: u64| {
            let errors = [0].into_iter().chain((1..threshold).map(|_| age));
            Some(!meter.holds(method, errors, age + meter.margin + 1)?)
        };
        let age = self.first([1, given, LONGEST], is_dropped).filter(|_| threshold > 1)?;
        Some(self.around(given, age))
    }

    fn recovery(&mut self, method: Method) -> Option<Span> {
        let (given, threshold) = (self.own.recovery, self.own.error_threshold.0);
        let leeway = given.percent(self.own.leeway.recovery_percent) + Span(self.margin + 1);
        let mut holds_at = |at: Span| self.holds(method, (0..threshold).map(|_| 0), at.0);
        match (holds_at(given - leeway)?, holds_at(given + leeway)?) {
            (true, false) => Some(given),
            _ => self.length_of_mode(method, given),
        }
    }

    fn length_of_mode(&mut self, method: Method, given: Span) -> Option<Span> {
        let threshold = self.own.error_threshold.0;
        let has_ended =
            |meter: &mut Self, at| Some(!meter.holds(method, (0..threshold).map(|_| 0), at)?);
        let end = self.first([self.margin + 1, given.0, LONGEST], has_ended)?;
        Some(self.around(given.0, end))
    }

    /// The edge itself may fall on either side.
    fn around(&self, given: u64, first_outside: u64) -> Span {
        Span(figure(
            given,
            first_outside.saturating_sub(self.margin + 1),
            first_outside + self.margin,
        ))
    }
}
