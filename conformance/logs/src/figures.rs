//! A run in numbers.

use modeoff_common::report::{Report, timeline::Band};
use modeoff_common::text::{count, list};
use modeoff_model::{Ending, Span};
use serde::Serialize;

/// Counts of the payments that arrived during the run. Times are in milliseconds.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Figures {
    pub events: usize,
    pub payments: usize,
    pub calls: usize,
    approved: usize,
    denied: usize,
    failed: usize,
    cancelled: usize,
    pub cancelled_from_outside: usize,
    unfinished: usize,
    activations: usize,
    mode_active_ms: Span,
    held: usize,
    held_total_ms: Span,
    held_longest_ms: Span,
    held_then_cancelled: usize,
}

impl Figures {
    /// Counts a payment that has ended, or that the run leaves open.
    pub(crate) fn close(&mut self, ending: Option<Ending>, held: Option<Span>) {
        *match ending {
            Some(Ending::Approved) => &mut self.approved,
            Some(Ending::Denied) => &mut self.denied,
            Some(Ending::Cancelled) => &mut self.cancelled,
            Some(_) => &mut self.failed,
            None => &mut self.unfinished,
        } += 1;
        let Some(held) = held else { return };
        self.held += 1;
        self.held_total_ms = self.held_total_ms + held;
        self.held_longest_ms = self.held_longest_ms.max(held);
        self.held_then_cancelled += usize::from(ending == Some(Ending::Cancelled));
    }

    pub(crate) fn cancelled(&self) -> usize {
        self.cancelled
    }

    pub(crate) fn count_period(&mut self, period: &Band) {
        self.activations += 1;
        self.mode_active_ms = self.mode_active_ms + (period.to - period.from);
    }

    pub(crate) fn report(&self, has_mode: bool, report: &mut Report) {
        let endings = [
            (self.approved, "approved"),
            (self.denied, "denied"),
            (self.failed, "failed"),
            (self.cancelled - self.cancelled_from_outside, "cancelled"),
            (self.cancelled_from_outside, "cancelled from outside"),
            (self.unfinished, "unfinished"),
        ];
        let is_news = |&(n, word): &(usize, &str)| n > 0 || (has_mode && word == "cancelled");
        let endings = endings.into_iter().filter(is_news).map(|(n, word)| format!("{n} {word}"));
        let calls = count(self.calls, "call");
        if self.payments > 0 {
            report.fact("Payments", format!("{}, in {calls}: {}", self.payments, list(endings)));
        }
        if has_mode {
            report.fact("Mode active", self.mode());
            report.fact("Held", self.holds());
        }
        report.field("figures", self);
    }

    fn mode(&self) -> String {
        match self.activations {
            0 => "never".into(),
            periods => format!("{}, in {}", self.mode_active_ms, count(periods, "spell")),
        }
    }

    fn holds(&self) -> String {
        let Some(mean) = self.held_total_ms.0.checked_div(self.held as u64) else {
            return "none".into();
        };
        format!(
            "{}, for {} on average and {} at most; {} of them cancelled",
            count(self.held, "payment"),
            Span(mean),
            self.held_longest_ms,
            self.held_then_cancelled
        )
    }
}
