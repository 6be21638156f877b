//! Explains a wrong mode. Nothing here decides whether a trace conforms.
//!
//! A card that is sent during the mode looks the same whether the gateway missed an error, counted
//! too few or recovered too soon. What the gateway has shown so far says which is likeliest.

use super::{End, Recent};
use crate::RuleId::{self, *};
use crate::judge::verdict::{Context, Fault, fault};
use crate::{Event, Method, ModeChange, Params, Profile, Span, Time};
use std::collections::VecDeque;

/// What an error may have done to the mode.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Consequence {
    Counts,
    Starts,
    /// It starts a mode that may not have ended.
    Restarts,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub connector: String,
    pub profile: Profile,
    /// The latest errors.
    errors: VecDeque<(Event, Method)>,
    /// Errors, together with what CM-2 says must not be taken for one.
    lookalikes: Recent,
    /// The latest of those that was no error.
    last_lookalike: Option<Time>,
    /// How many errors may have activated the mode.
    pub activations: u64,
    /// The error that last activated the mode.
    activation: Option<Event>,
    /// How many errors have come since then.
    errors_since: usize,
    /// What the gateway has shown of its mode since then.
    shown_on: bool,
    shown_off: bool,
    has_sent_while_on: bool,
    /// The first call to succeed since the latest error, if the mode may have been on then.
    success: Option<Event>,
    /// The latest change that the gateway has recorded.
    pub announced: Option<(Time, ModeChange)>,
}

impl History {
    pub(crate) fn error(
        &mut self,
        error: &Event,
        method: Method,
        consequence: Consequence,
        params: &Params,
    ) {
        if self.errors.len() as u64 >= params.error_threshold.0 {
            self.errors.pop_front();
        }
        self.errors.push_back((error.clone(), method));
        self.lookalikes.push(error.at, params);
        self.success = None;
        if consequence == Consequence::Counts {
            self.errors_since = self.errors_since.saturating_add(1);
            return;
        }
        self.errors_since = 0;
        self.activations += 1;
        self.activation = Some(error.clone());
        self.shown_on &= consequence == Consequence::Restarts;
        (self.shown_off, self.has_sent_while_on) = (false, false);
    }

    pub(crate) fn succeeded(&mut self, reply: &Event) {
        self.success.get_or_insert_with(|| reply.clone());
    }

    pub(crate) fn lookalike(&mut self, now: Time, params: &Params) {
        self.lookalikes.push(now, params);
        self.last_lookalike = Some(now);
    }

    pub(crate) fn shown(&mut self, now: Time, is_on: bool, params: &Params) {
        self.shown_on |= is_on;
        self.shown_off |= !is_on;
        if is_on {
            self.lookalike(now, params);
        }
    }

    pub(crate) fn activated_at(&self) -> Option<Time> {
        self.activation.as_ref().map(|error| error.at)
    }

    /// Whether a real gateway may have decided on a call before it saw the activation.
    pub(crate) fn is_within_latency(&self, now: Time, context: &Context) -> bool {
        context.latency() > Span::ZERO
            && self.activated_at().is_some_and(|at| !context.is_late(now, at))
    }

    /// Counts the rules that bear on a credit card's attempt.
    pub(crate) fn exercise(
        &self,
        now: Time,
        may_be_on: bool,
        others_failed: bool,
        context: &mut Context,
    ) {
        let has_been_on = self.activation.is_some();
        if may_be_on {
            context.exercise(Cm1);
            context.exercise(Cm7);
            context.exercise_if(Cm6, self.has_other_methods());
        } else {
            context.exercise_if(Cm2, self.may_have_miscounted(now, &context.params));
            context.exercise_if(Cm5, others_failed);
            context.exercise_if(Cm11, has_been_on);
        }
        context.exercise_if(Cm4, !self.errors.is_empty());
        context.exercise_if(self.recovery_rule(), has_been_on && !self.shown_off);
    }

    pub(crate) fn sent_while_on(&mut self, now: Time, end: End, params: &Params) -> Box<Fault> {
        let but = format!(
            "connector {:?} must stay in Contingency Mode until at least {}",
            self.connector, end.earliest
        );
        let age = self.activated_at().map(|at| now - at).unwrap_or_default();
        let only_extension_holds =
            age >= params.recovery - params.recovery.percent(params.leeway.recovery_percent);

        // A card that was sent during the mode, and then approved, says nothing of what ended it.
        let success = self.success.as_ref().filter(|_| !self.has_sent_while_on);
        let has_ended = self.shown_on || only_extension_holds || success.is_some();
        let likeliest = if has_ended { self.recovery_rule() } else { Cm4 };
        let fault = fault(likeliest, but, "postponed")
            .or_any([Cm4, Cm7, Cm1])
            .also(Cm6, self.has_other_methods())
            .or_any([self.recovery_rule()])
            .also(Cm11, self.shown_on || self.activations > 1);
        let mut fault = self.noted(fault, Some(end), params);
        if let Some(success) = success {
            fault = fault.note(success, "a success, which does not end the mode".into());
        }
        self.has_sent_while_on = true;
        fault
    }

    /// `end` is set if the mode may be on.
    pub(crate) fn false_change(
        &self,
        now: Time,
        change: ModeChange,
        end: Option<End>,
        others_failed: bool,
        params: &Params,
    ) -> Box<Fault> {
        let is_on = change == ModeChange::Activated;
        if let Some((at, _)) =
            self.announced.filter(|&(_, last)| last == change && is_on == end.is_some())
        {
            let rule = if is_on { Cm4 } else { self.recovery_rule() };
            let but = format!("it was already {change} at {at}");
            return fault(rule, but, format!("one \"{change}\" for each change"));
        }
        let (rule, but) = match (change, end) {
            (ModeChange::Activated, None) => {
                return self.off(now, "no change", others_failed, params);
            }
            (ModeChange::Activated, Some(_)) => (Cm4, "its mode did not start then".to_owned()),
            (_, Some(end)) => {
                (self.recovery_rule(), format!("its mode lasts until at least {}", end.earliest))
            }
            (_, None) => (self.recovery_rule(), "its mode did not end then".to_owned()),
        };
        let fault = fault(rule, but, "no change").or_any([Cm1]).also(Cm6, self.has_other_methods());
        self.noted(fault.also(Cm2, self.may_have_miscounted(now, params)), end, params)
    }

    /// The gateway acts as if the mode were on.
    pub(crate) fn off(
        &self,
        now: Time,
        expected: &str,
        others_failed: bool,
        params: &Params,
    ) -> Box<Fault> {
        let miscounted = self.may_have_miscounted(now, params);
        let recent =
            self.errors.iter().filter(|(error, _)| now - error.at <= params.error_window).count();
        let tally = match recent as u64 >= params.error_threshold.0 {
            true => format!(
                "connector {:?} had shown that its mode was off, and no error has started it since",
                self.connector
            ),
            false => format!(
                "connector {:?} is not in Contingency Mode: it has had {recent} of {} qualifying errors in the last {} s",
                self.connector,
                params.error_threshold,
                params.error_window.whole_seconds()
            ),
        };
        let (rule, but) = match (&self.activation, self.errors.is_empty()) {
            (Some(_), _) if !self.shown_off => (
                self.recovery_rule(),
                format!("connector {:?} had left Contingency Mode by then", self.connector),
            ),
            (Some(_), _) => (Cm11, tally),
            (None, _) if miscounted => (Cm2, tally),
            (None, true) if others_failed => (Cm5, tally),
            (None, true) => (Cm8, tally),
            (None, false) => (Cm4, tally),
        };
        let fault =
            fault(rule, but, expected).also(Cm4, !self.errors.is_empty()).also(Cm2, miscounted);
        let fault = fault.also(Cm5, others_failed).also(Cm11, self.activation.is_some());
        self.noted(fault.or_any([Cm8]), None, params)
    }

    /// Adds the latest errors, and what each did to the mode.
    fn noted(&self, mut fault: Box<Fault>, end: Option<End>, params: &Params) -> Box<Fault> {
        let (nth, window) = (params.error_threshold.ordinal(), params.error_window.whole_seconds());
        if let Some(activation) = &self.activation {
            fault = fault.note(activation, format!("{nth} error in {window} s: the mode starts"));
        }
        let earlier = self.errors.len().saturating_sub(self.errors_since);
        for (error, _) in self.errors.iter().skip(earlier) {
            let text = match (end, self.profile) {
                (Some(_), Profile::Contingency) => {
                    format!("extends it to about {}", error.at + params.recovery)
                }
                _ => "a qualifying error".to_owned(),
            };
            fault = fault.note(error, text);
        }
        fault
    }

    fn has_other_methods(&self) -> bool {
        self.errors.iter().any(|&(_, method)| method != Method::CreditCard)
    }

    /// Whether counting what CM-2 excludes could have put the mode on.
    fn may_have_miscounted(&self, now: Time, params: &Params) -> bool {
        let is_full = self.lookalikes.threshold_reached_since(params).is_some();
        let is_within = |time: Option<Time>, reach| time.is_some_and(|at| now - at <= reach);
        is_full
            && is_within(self.lookalikes.last(), params.recovery)
            && is_within(self.last_lookalike, params.error_window + params.recovery)
    }

    fn recovery_rule(&self) -> RuleId {
        if self.profile == Profile::ModeOff { Cm10 } else { Cm9 }
    }
}
