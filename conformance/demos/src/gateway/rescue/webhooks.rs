//! The webhooks (AR-11, AR-12).

use super::Engine;
use crate::gateway::faults::Ar;
use modeoff_model::{Count, NewStatus, Outcome, Step};

impl Engine<'_> {
    /// Fires whatever follows the reply to an attempt.
    pub(super) fn report_attempt(&mut self, p: usize, outcome: &Outcome, status: NewStatus) {
        let is_last =
            status != NewStatus::Pending || self.clock.mistakes.ar == Ar::FailedWebhookEveryAttempt;
        let ending_first = self.clock.holds(self.clock.choices.final_webhook_first);
        if is_last && ending_first {
            self.report_ending(p, status);
        }
        self.report_retry(p, outcome, status);
        if is_last && !ending_first {
            self.report_ending(p, status);
        }
    }

    fn report_retry(&mut self, p: usize, outcome: &Outcome, status: NewStatus) {
        let (payment, mistake) = (&mut self.payments[p], self.clock.mistakes.ar);
        let (code, previous) = (outcome.code().cloned(), payment.previous_code.take());
        payment.previous_code = match mistake {
            Ar::PreviousCodeStale => code.clone().or(previous.clone()),
            _ => code.clone(),
        };
        let copies = match mistake {
            Ar::RetryWebhookForFirstAttempt => 1,
            _ if payment.attempts == 1 => 0,
            Ar::RetryWebhookMissing => 0,
            Ar::LastRetryWebhookMissing if status != NewStatus::Pending => 0,
            Ar::RetryWebhookDoubled => 2,
            _ => 1,
        };
        let attempt = payment.attempts as u64;
        let webhook = Step::RescueAttempted {
            attempt_number: Count(attempt - u64::from(mistake == Ar::AttemptNumberFrom1)),
            previous_decline_code: match mistake {
                Ar::PreviousCodeIsCurrent => code,
                Ar::PreviousCodeInvented => previous.or(Some("unknown".into())),
                _ => previous,
            },
            new_status: match (mistake, status) {
                (Ar::StatusNeverPending, NewStatus::Pending) => NewStatus::Failed,
                (Ar::StatusNeverFailed, NewStatus::Failed) => NewStatus::Pending,
                _ => status,
            },
        };
        self.fire(p, webhook, copies);
    }

    pub(super) fn report_ending(&mut self, p: usize, status: NewStatus) {
        let (payment, mistake) = (&self.payments[p], self.clock.mistakes.ar);
        let total_attempts = Count(match mistake {
            Ar::TotalCountsRetries => payment.attempts - 1,
            Ar::TotalIsMaximum => payment.settings.attempts,
            _ => payment.attempts,
        } as u64);
        let webhook = match status {
            NewStatus::Completed => Step::Completed { total_attempts },
            _ => Step::Failed { total_attempts },
        };
        let copies = match (mistake, status) {
            (Ar::CompletedWebhookMissing, NewStatus::Completed)
            | (Ar::FailedWebhookMissing, NewStatus::Failed) => 0,
            (Ar::FailedWebhookMissingAfterRetry, NewStatus::Failed) if payment.attempts > 1 => 0,
            (Ar::FinalWebhookNeedsRetry, _) if payment.attempts == 1 => 0,
            (Ar::FinalWebhookDoubled, _) => 2,
            _ => 1,
        };
        self.fire(p, webhook, copies);
    }

    fn fire(&mut self, p: usize, webhook: Step, copies: usize) {
        for webhook in std::iter::repeat_n(webhook, copies) {
            self.record(p, webhook);
        }
    }
}
