//! How a connector treats one gateway payment: its replies and its callbacks.

use super::delays::Delays;
use crate::suite::scale::Scale;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::plan::Plan;
use modeoff_model::{
    Callback, Decision, GatewayPayment, Method, Outcome, Reply, Seconds, Span, Time,
};

#[derive(Clone, Copy)]
pub(crate) struct Calls<'a> {
    /// CM-3: the limit on a call.
    pub timeout: Span,
    pub delays: Delays,
    pub scale: &'a Scale,
}

impl Calls<'_> {
    /// A reply that counts towards the mode.
    pub(crate) fn error(self, dice: &mut impl Dice) -> Reply {
        let outcome = match dice.between(0, 9) {
            0..=4 => Outcome::HttpError { status: dice.pick(&[503, 500, 408, 599, 501, 504]) },
            5 => Outcome::ConnectionFailed,
            6 => Outcome::Aborted,
            7 => return Reply::new(self.timeout + Span(dice.pick(&[1, 5000])), Outcome::Approved),
            _ => return Reply::new(Span::ZERO, Outcome::Timeout),
        };
        Reply::new(self.latency(dice), outcome)
    }

    /// A reply that does not count, unless it comes at the very limit.
    pub(crate) fn answer(self, dice: &mut impl Dice, method: Method) -> Reply {
        let outcome = match dice.between(0, 9) {
            0..=3 => return self.undefined(dice, method),
            4..=6 => Outcome::Approved,
            7 => Outcome::denied(dice.pick(&["insufficient_funds", "stolen_card"])),
            _ => Outcome::HttpError { status: dice.pick(&[429, 400, 429, 407, 409, 499]) },
        };
        Reply::new(self.latency(dice), outcome)
    }

    /// Any reply, though most keep the payment open.
    pub(crate) fn any(self, dice: &mut impl Dice, method: Method) -> Reply {
        match dice.between(0, 3) {
            0 | 1 => self.undefined(dice, method),
            2 => self.answer(dice, method),
            _ => self.error(dice),
        }
    }

    /// A payment's own `delayToCancel`.
    pub(crate) fn own_delay(self, dice: &mut impl Dice, method: Method) -> Option<Seconds> {
        (!dice.one_in(4)).then(|| self.delays.draw(dice, method, self.scale))
    }

    /// How long after the call the gateway sees it end.
    pub(crate) fn duration(self, reply: &Reply) -> Span {
        if reply.outcome == Outcome::Timeout { self.timeout } else { reply.after.min(self.timeout) }
    }

    /// A callback that races the payment's first reply, a retry or the deadline.
    pub(crate) fn callback(self, dice: &mut impl Dice, payment: &GatewayPayment) -> Callback {
        let first = &payment.replies[0];
        let delay = given_delay(first).or(payment.delay_to_cancel);
        let Plan { interval, lifetime, .. } = Plan::new(payment.method, delay, &self.scale.params);
        let (reply, anywhere) = (self.duration(first), dice.up_to(interval));
        let offsets = [anywhere, Span(1), reply, interval, interval, interval + reply, lifetime];
        let edge = payment.at + dice.pick(&offsets);
        let at: Time = dice.around(edge).max(payment.at + Span(1));
        Callback::new(at, dice.pick(Decision::ALL))
    }

    fn undefined(self, dice: &mut impl Dice, method: Method) -> Reply {
        let delay = dice.one_in(2).then(|| self.delays.draw(dice, method, self.scale));
        Reply::new(self.latency(dice), Outcome::undefined(delay))
    }

    fn latency(self, dice: &mut impl Dice) -> Span {
        match dice.between(0, 9) {
            0..=4 => Span::ZERO,
            5..=7 => Span(self.scale.brief(dice.pick(&[1, 200, 1000, 10_000]))),
            8 => dice.up_to(self.timeout),
            _ => self.timeout - Span(dice.between(0, 1)),
        }
    }
}

/// The `delayToCancel` that a reply gives.
pub(crate) fn given_delay(reply: &Reply) -> Option<Seconds> {
    match reply.outcome {
        Outcome::Undefined { delay_to_cancel, .. } => delay_to_cancel,
        _ => None,
    }
}
