//! A shorthand for scenarios about the mode. Seconds and counts are as at the published figures.

use super::shorthand::*;
use crate::suite::scale::Scale;
use modeoff_model::{GatewayScenario, Method, Outcome};

impl Scale {
    pub(crate) fn seconds(&self, seconds: u64) -> u64 {
        self.brief(seconds * S)
    }

    /// Credit cards that meet HTTP 503 at these times, as many more or fewer as the threshold is.
    pub(super) fn errors_at(&self, times: impl IntoIterator<Item = u64>) -> Vec<Payment> {
        self.at_threshold(times.into_iter().map(|at| card(at, ERROR)).collect())
    }

    /// The same, a second apart.
    pub(super) fn errors(&self, from: u64, count: u64) -> Vec<Payment> {
        self.errors_at((0..count).map(|second| from + self.seconds(second)))
    }

    /// The same, at these seconds of the window.
    pub(super) fn spread_errors(&self, seconds: impl IntoIterator<Item = u64>) -> Vec<Payment> {
        self.errors_at(seconds.into_iter().map(|second| self.window(second * S)))
    }

    /// As many payments as the threshold, a second apart.
    pub(super) fn burst(&self, payment: impl Fn(u64) -> Payment) -> Vec<Payment> {
        self.at_threshold((0..5).map(|second| payment(self.seconds(second))).collect())
    }

    pub(super) fn burst_of(&self, method: Method, outcome: &Outcome) -> Vec<Payment> {
        self.burst(|at| pay(method, at, outcome.clone()))
    }

    /// Errors on debit cards, which start the mode and no plan.
    pub(crate) fn outage(&self, from: u64) -> Vec<Payment> {
        self.burst(|at| debit(from + at, ERROR))
    }

    /// A probe some seconds after `from`, and past the slack.
    pub(crate) fn probe(&self, from: u64, seconds: u64) -> Payment {
        probe(from + self.seconds(seconds) + self.margin())
    }

    /// Some payments and then some more, until every call has ended.
    pub(super) fn briefly(
        &self,
        first: Vec<Payment>,
        more: impl IntoIterator<Item = Payment>,
    ) -> GatewayScenario {
        let payments: Vec<Payment> = first.into_iter().chain(more).collect();
        let last = payments.iter().map(|payment| payment.0.at.0).max().unwrap_or(0);
        until(last + self.longest_timeout() + self.seconds(10) + self.margin(), payments)
    }
}
