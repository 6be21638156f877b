//! Calls to the connector: how they end, and which endings are errors (CM-1 to CM-3, CM-6).

use super::{Due, Gateway, Turn};
use crate::gateway::choices::{FOREVER, Kind};
use crate::gateway::faults::Cm;
use modeoff_model::{Method, Outcome, Profile, Span, Step, Time};

pub(crate) struct Call {
    pub(super) turn: Turn,
    pub sent: Time,
    /// What the gateway will see.
    pub outcome: Outcome,
}

pub(crate) fn qualifies(outcome: &Outcome) -> bool {
    match outcome {
        Outcome::HttpError { status } => *status == 408 || *status >= 500,
        other => matches!(other, Outcome::Timeout | Outcome::ConnectionFailed | Outcome::Aborted),
    }
}

impl Gateway<'_> {
    pub(super) fn send(&mut self, p: usize, turn: Turn) {
        self.record(p, Step::Sent { acquirer: None });
        let limit = self.time_limit();
        let (clock, payment) = (&mut self.clock, &mut self.payments[p]);
        let Some(reply) = clock.scripted_reply(&payment.script.replies, payment.replies_taken)
        else {
            return;
        };
        payment.replies_taken += 1;
        payment.calls_under_way += 1;

        let sent = clock.now;
        let lost = reply.outcome == Outcome::Timeout
            || reply.after > limit
            || reply.after == limit && clock.holds(clock.choices.loses_answer_at_limit);
        if lost && reply.outcome == Outcome::Approved && clock.mistakes.cm == Cm::LateAnswerTaken {
            clock.schedule_last(sent + reply.after, Due::LateApproval(p));
        }
        let (after, outcome) =
            if lost { (limit, Outcome::Timeout) } else { (reply.after, reply.outcome) };
        clock.schedule(sent + after, Kind::Reply, Due::Reply(p, Call { turn, sent, outcome }));
    }

    fn time_limit(&self) -> Span {
        let limit = match self.scenario.profile {
            Profile::ModeOff => self.clock.figures.mode_off_timeout,
            _ => self.clock.figures.contingency_timeout,
        };
        match self.clock.mistakes.cm {
            Cm::TimeoutTooEarly => limit - Span(1),
            Cm::TimeoutTooLate => limit + Span(1),
            Cm::TimeoutAlways20s => Span::seconds(20),
            Cm::TimeoutAlways30s => Span::seconds(30),
            Cm::NoTimeout => FOREVER,
            _ => limit,
        }
    }

    /// Whether a call that has just ended counts towards the mode.
    pub(super) fn counts_as_error(&self, p: usize, call: &Call) -> bool {
        let payment = &self.payments[p];
        match (self.clock.mistakes.cm, &call.outcome, payment.script.method) {
            (Cm::Ignores408 | Cm::Misreads408, Outcome::HttpError { status: 408 }, _)
            | (Cm::Ignores500, Outcome::HttpError { status: 500 }, _)
            | (Cm::Ignores599, Outcome::HttpError { status: 599 }, _)
            | (Cm::OnlyCommon5xx, Outcome::HttpError { status: 501 | 505.. }, _)
            | (Cm::TimeoutNotCounted, Outcome::Timeout, _)
            | (Cm::ConnectionFailureNotCounted, Outcome::ConnectionFailed, _)
            | (Cm::AbortNotCounted, Outcome::Aborted, _)
            | (Cm::RedirectTimeoutsNotCounted, Outcome::Timeout, Method::Redirect)
            | (Cm::PixErrorsNotCounted, _, Method::Pix)
            | (Cm::BoletoErrorsNotCounted, _, Method::Boleto) => false,
            (Cm::OnlyCreditErrorsCounted, _, method) if method != Method::CreditCard => false,
            (Cm::RetryErrorsNotCounted, ..) if call.turn != Turn::First => false,
            (Cm::LateErrorsNotCounted, ..) if payment.ending.is_some() => false,

            (Cm::Counts429, Outcome::HttpError { status: 429 }, _)
            | (Cm::Every4xxCounted, Outcome::HttpError { .. }, _)
            | (Cm::DenialsCounted, Outcome::Denied { .. }, _)
            | (Cm::UndefinedCounted, Outcome::Undefined { .. }, _) => true,
            (Cm::SlowCallsCounted, ..)
                if self.clock.now - call.sent
                    >= self.clock.figures.contingency_timeout.percent(50) =>
            {
                true
            }

            (_, outcome, _) => qualifies(outcome),
        }
    }
}
