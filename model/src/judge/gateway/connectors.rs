//! Every connector's mode, and what a payment's calls show about it.

use super::{mode::Mode, payment::Payment, schedule::Phase};
use crate::RuleId::*;
use crate::judge::say;
use crate::judge::verdict::{Checked, Context};
use crate::table::Map;
use crate::{ConnectorId, Event, Method, Outcome, Profile, Time};

#[derive(Debug)]
pub(super) struct Connectors {
    indexes: Map<ConnectorId, usize>,
    modes: Vec<Mode>,
    /// The mode of a connector that has not appeared yet.
    unmet: Mode,
    /// The latest error, and the latest of another connector than that one's.
    last_errors: [Option<(usize, Time)>; 2],
}

impl Connectors {
    pub(crate) fn new(profile: Profile) -> Connectors {
        let (indexes, modes, last_errors) = Default::default();
        Connectors { indexes, modes, unmet: Mode::new(profile), last_errors }
    }

    pub(crate) fn index(&mut self, connector: &ConnectorId) -> usize {
        self.indexes.get(connector).copied().unwrap_or_else(|| {
            self.indexes.insert(connector.clone(), self.modes.len());
            let mut mode = self.unmet.clone();
            mode.history.connector = connector.to_string();
            self.modes.push(mode);
            self.modes.len() - 1
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.modes.len()
    }

    /// CM-5: one connector's mode, brought up to `now`.
    pub(crate) fn at(&mut self, connector: usize, now: Time, context: &Context) -> &mut Mode {
        let mode = &mut self.modes[connector];
        mode.advance(now, context);
        mode
    }

    /// CM-1, CM-2, CM-6.
    pub(crate) fn observe_reply(
        &mut self,
        payment: &Payment,
        reply: &Event,
        outcome: &Outcome,
        context: &mut Context,
    ) {
        let mode = self.at(payment.connector, reply.at, context);
        if outcome.is_qualifying_error() {
            mode.count_error(reply, payment.method, context);
            if self.last_errors[0].is_some_and(|(connector, _)| connector != payment.connector) {
                self.last_errors.swap(0, 1);
            }
            self.last_errors[0] = Some((payment.connector, reply.at));
            return;
        }
        if *outcome != Outcome::Approved {
            mode.history.lookalike(reply.at, &context.params);
        }
        if mode.may_be(true) {
            mode.history.succeeded(reply);
        }
    }

    /// CM-7, CM-8.
    pub(crate) fn observe_attempt(
        &mut self,
        payment: &mut Payment,
        now: Time,
        is_held: bool,
        context: &mut Context,
    ) -> Checked {
        if !is_held {
            payment.calls.start(now);
        }
        let others_failed = self.others_failed(payment.connector, now, context);
        let mode = self.at(payment.connector, now, context);
        if payment.method == Method::CreditCard {
            let is_retry = payment.readings.iter().any(|reading| reading.phase != Phase::Arrived);
            let was_just_held = payment.readings.iter().any(|r| r.is_held && r.attempt == now);
            return mode.observe_card(now, is_held, others_failed, context).map_err(|fault| {
                fault.also(Rp9, is_retry && !is_held).rather(Cm7, was_just_held && !is_held)
            });
        }
        context.exercise_if(Cm8, mode.may_be(true));
        match is_held {
            true => Err(say::never_held(Cm8, payment.method)),
            false => Ok(()),
        }
    }

    pub(crate) fn others_failed(&self, connector: usize, now: Time, context: &Context) -> bool {
        let reach = context.params.error_window + context.params.recovery;
        self.last_errors
            .iter()
            .flatten()
            .any(|&(other, at)| other != connector && now - at <= reach)
    }

    pub(crate) fn allow_for_hidden_error(&mut self, now: Time, context: &Context) {
        for mode in self.modes.iter_mut().chain([&mut self.unmet]) {
            mode.allow_for_hidden_error(now, context);
        }
    }
}
