//! The states that one connector's mode could be in.

mod blame;

use crate::judge::verdict::{Checked, Context, Unjudged};
use crate::{Event, Method, ModeChange, Params, Profile, Span, Time};

use blame::{Consequence, History};
use std::collections::VecDeque;

/// One state that a conforming gateway could be in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    is_on: bool,
    /// CM-9: how many more errors are needed because recovery forgot the earlier ones.
    forgotten: u64,
    /// It is on only if there were errors that the trace does not show.
    is_assumed: bool,
    /// It has just changed, and may yet say so.
    may_announce_on: bool,
    may_announce_off: bool,
}

/// The latest few times, oldest first: as many as the threshold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recent(VecDeque<Time>);

impl Recent {
    pub(crate) fn push(&mut self, at: Time, params: &Params) {
        if self.threshold_reached_since(params).is_some() {
            self.0.pop_front();
        }
        self.0.push_back(at);
    }

    /// The oldest of them, once there are as many as the threshold.
    pub(crate) fn threshold_reached_since(&self, params: &Params) -> Option<Time> {
        self.0.front().copied().filter(|_| self.0.len() as u64 >= params.error_threshold.0)
    }

    pub(crate) fn last(&self) -> Option<Time> {
        self.0.back().copied()
    }
}

/// The times between which the mode may end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct End {
    pub earliest: Time,
    pub latest: Time,
    /// Tells apart two periods of the mode that are due to end together.
    activations: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mode {
    states: Vec<State>,
    /// The errors that the trace shows.
    seen: Recent,
    /// Those, and the ones that an excerpt may hide.
    possible: Recent,
    last_hidden: Option<Time>,
    changed_at: Time,
    /// When the mode ends, if it is on.
    end: End,
    /// The latest end that has come round.
    last_recovery: Option<End>,
    pub history: History,
}

impl Mode {
    pub(crate) fn new(profile: Profile) -> Mode {
        let mut mode = Mode { states: vec![State::default()], ..Mode::default() };
        mode.history.profile = profile;
        mode
    }

    /// CM-9, CM-10, CM-11: lets the mode end outright, wherever it may have by `now`.
    #[inline]
    pub(crate) fn advance(&mut self, now: Time, context: &Context) {
        if context.is_late(now, self.changed_at) {
            for state in &mut self.states {
                (state.may_announce_on, state.may_announce_off) = (false, false);
            }
        }
        if self.may_be(true) && !context.is_early(now, self.end.earliest) {
            self.allow_for_recovery(now, context);
        }
    }

    #[cold]
    fn allow_for_recovery(&mut self, now: Time, context: &Context) {
        self.last_recovery = Some(self.end);
        let may_announce_off = self.recovery_at(now, context).is_some();
        let forgetting = (self.history.profile == Profile::Contingency)
            .then_some(context.params.error_threshold.0);
        for index in 0..self.states.len() {
            let State { is_on: true, may_announce_on, .. } = self.states[index] else { continue };
            for forgotten in forgetting.into_iter().chain([0]) {
                self.states.push(State {
                    forgotten,
                    may_announce_on,
                    may_announce_off,
                    ..State::default()
                });
            }
        }
        if context.is_late(now, self.end.latest) {
            self.states.retain(|state| !state.is_on);
        }
        self.settle(now);
    }

    /// CM-4: counts an error, which activates the mode in some states, all or none.
    pub(crate) fn count_error(&mut self, error: &Event, method: Method, context: &Context) {
        let (now, params) = (error.at, &context.params);
        self.seen.push(now, params);
        self.possible.push(now, params);
        let expiry =
            |errors: &Recent| Some(errors.threshold_reached_since(params)? + params.error_window);
        // Latency blurs the window's edge only for a gateway that has shown some.
        let blur = if context.has_been_late { context.latency() } else { Span::ZERO };
        let must = expiry(&self.seen).is_some_and(|expiry| now + blur < expiry);
        let may = expiry(&self.seen).is_some_and(|expiry| now <= expiry + blur);
        let may_if_hidden = self.last_hidden.is_some_and(|at| now - at <= params.error_window)
            && expiry(&self.possible).is_some_and(|expiry| !context.is_late(now, expiry));

        let (was_on, mut activates) = (self.may_be(true), false);
        for index in 0..self.states.len() {
            let state = &mut self.states[index];
            state.forgotten = state.forgotten.saturating_sub(1);
            let (must, may) = (must && state.forgotten == 0, may && state.forgotten == 0);
            if state.is_on {
                state.is_assumed &= !may;
            } else if may || may_if_hidden {
                activates |= may;
                let on = State {
                    is_on: true,
                    forgotten: 0,
                    is_assumed: !may,
                    may_announce_on: true,
                    ..*state
                };
                if must { *state = on } else { self.states.push(on) }
            }
        }
        let consequence = match (activates, was_on) {
            (false, _) => Consequence::Counts,
            (true, false) => Consequence::Starts,
            (true, true) => Consequence::Restarts,
        };
        self.history.error(error, method, consequence, params);
        self.end = self.next_end(params);
        self.settle(now);
    }

    /// Allows for an error that may or may not have been this connector's.
    pub(crate) fn allow_for_hidden_error(&mut self, now: Time, context: &Context) {
        self.advance(now, context);
        self.possible.push(now, &context.params);
        self.last_hidden = Some(now);
        let since = self.possible.threshold_reached_since(&context.params);
        if since.is_some_and(|since| !context.is_late(now, since + context.params.error_window)) {
            let on =
                State { is_on: true, is_assumed: true, may_announce_on: true, ..State::default() };
            // The error may restart a mode whose end has yet to be announced.
            self.states.push(State { may_announce_off: true, ..on });
        }
        self.end = self.next_end(&context.params);
        self.settle(now);
    }

    /// CM-7, CM-8: a credit card shows whether the mode is on.
    pub(crate) fn observe_card(
        &mut self,
        now: Time,
        is_held: bool,
        others_failed: bool,
        context: &mut Context,
    ) -> Checked {
        let end = self.end;
        self.history.exercise(now, self.may_be(true), others_failed, context);
        if !self.may_be(is_held) {
            return match is_held {
                true => Err(self.history.off(now, "sent", others_failed, &context.params)),
                false if self.history.is_within_latency(now, context) => Ok(()),
                false => Err(self.history.sent_while_on(now, end, &context.params)),
            };
        }
        self.history.shown(now, is_held, &context.params);
        self.keep(context, |state| state.is_on == is_held);
        Ok(())
    }

    /// The optional `activated` and `deactivated` events.
    pub(crate) fn observe_change(
        &mut self,
        now: Time,
        change: ModeChange,
        others_failed: bool,
        context: &mut Context,
    ) -> Checked {
        let is_on = change == ModeChange::Activated;
        let may_announce =
            |state: &State| if is_on { state.may_announce_on } else { state.may_announce_off };
        if !self.states.iter().any(may_announce) {
            let end = self.may_be(true).then_some(self.end);
            return Err(self.history.false_change(
                now,
                change,
                end,
                others_failed,
                &context.params,
            ));
        }
        self.history.shown(now, is_on, &context.params);
        self.history.announced = Some((now, change));
        self.keep(context, may_announce);
        for state in &mut self.states {
            state.may_announce_off = false;
            state.may_announce_on &= !is_on;
        }
        Ok(())
    }

    /// The recovery that may be taking place at `now`.
    pub(crate) fn recovery_at(&self, now: Time, context: &Context) -> Option<End> {
        // CM-4: a window that keeps an error of exactly its own length empties 1 ms later.
        let grace = Span(u64::from(self.history.profile == Profile::ModeOff));
        self.last_recovery.filter(|end| !context.is_late(now, end.latest + grace))
    }

    pub(crate) fn last_recovery(&self) -> Option<End> {
        self.last_recovery
    }

    pub(crate) fn has_recovered_since(&self, time: Time) -> bool {
        self.last_recovery.is_some_and(|end| end.latest >= time)
    }

    pub(crate) fn may_be(&self, is_on: bool) -> bool {
        self.states.iter().any(|state| state.is_on == is_on)
    }

    fn next_end(&self, params: &Params) -> End {
        let leeway = params.recovery.percent(params.leeway.recovery_percent);
        let end = |errors: &Recent, recovery: Span| match self.history.profile {
            Profile::Contingency => Some(errors.last()? + recovery),
            Profile::ModeOff => Some(errors.threshold_reached_since(params)? + params.error_window),
        };
        End {
            earliest: end(&self.seen, params.recovery - leeway).unwrap_or_default(),
            latest: end(&self.possible, params.recovery + leeway).unwrap_or_default(),
            activations: self.history.activations,
        }
    }

    fn keep(&mut self, context: &mut Context, fits: impl Fn(&State) -> bool) {
        self.states.retain(fits);
        if self.states.iter().all(|state| state.is_assumed) {
            context.cannot_judge(Unjudged::UnseenErrors);
        }
    }

    fn settle(&mut self, now: Time) {
        self.changed_at = now;
        self.states.sort_unstable();
        self.states.dedup();
    }
}
