//! One connector's window of errors, and its mode (CM-4, CM-9 to CM-11).

use super::{Clock, Due};
use crate::gateway::mutation::Effect;
use crate::gateway::{choices::FOREVER, faults::Cm};
use modeoff_model::{ConnectorId, Count, Method, ModeChange, Outcome, Params, Profile, Span, Time};

pub(crate) struct Breaker<'a> {
    index: usize,
    connector: &'a ConnectorId,
    profile: Profile,
    /// When each error leaves the window, soonest first.
    errors: Vec<Time>,
    /// While the mode is active, when it is to end.
    ends: Option<Time>,
    history: History,
}

/// What only a faulty breaker needs to remember.
#[derive(Default)]
struct History {
    /// When each success leaves the window.
    successes: Vec<Time>,
    recoveries: u32,
    recovered: Option<Time>,
    last_probe: Time,
    cards_since_recovery: u64,
    /// Whether no call has ended since recovery.
    on_trial: bool,
    /// What a mutation has done to it.
    damage: Option<Effect>,
    is_stuck: bool,
}

impl<'a> Breaker<'a> {
    pub(crate) fn new(index: usize, connector: &'a ConnectorId, profile: Profile) -> Self {
        let history = History::default();
        Breaker { index, connector, profile, errors: Vec::new(), ends: None, history }
    }

    pub(crate) fn is_active(&self) -> bool {
        self.ends.is_some()
    }

    /// Whether an attempt that can be postponed must be.
    pub(crate) fn holds_attempt(&mut self, clock: &mut Clock) -> bool {
        let (active, history) = (self.is_active(), &mut self.history);
        history.cards_since_recovery += 1;
        let (cards, a_while) = (history.cards_since_recovery, clock.figures.recovery.percent(20));
        match (clock.mistakes.cm, history.recovered) {
            _ if history.damage == Some(Effect::NeverHolds) => false,
            _ if history.is_stuck => true,
            (Cm::ProbeDuringMode, _) if clock.now - history.last_probe >= a_while => {
                history.last_probe = clock.now;
                false
            }
            (Cm::HalfOpenProbe, _) => active || history.on_trial && cards > 1,
            (Cm::SlowStart, Some(at)) if clock.now - at < a_while => {
                active || cards.is_multiple_of(2)
            }
            (Cm::RecoveryAnnouncedLate, Some(_)) if !active && cards == 1 => {
                clock.announce(self.connector, ModeChange::Deactivated);
                false
            }
            _ => active,
        }
    }

    pub(crate) fn note_reply(&mut self, outcome: &Outcome, method: Method, clock: &Clock) {
        let mutation = clock
            .mistakes
            .mutation
            .filter(|mutation| mutation.is_set_off_by(outcome, method, self.is_active()));
        self.history.damage = self.history.damage.or(mutation.map(|mutation| mutation.effect));
    }

    /// Takes note of a call that was no error.
    pub(crate) fn note_success(&mut self, outcome: &Outcome, clock: &mut Clock) {
        let is_first_decline =
            std::mem::take(&mut self.history.on_trial) && matches!(outcome, Outcome::Denied { .. });
        self.history.is_stuck |=
            is_first_decline && clock.mistakes.cm == Cm::DeclineAfterRecoveryHolds;
        let (now, window) = (clock.now, clock.figures.error_window);
        match clock.mistakes.cm {
            Cm::ConsecutiveErrors => self.errors.clear(),
            Cm::SuccessCancelsError => self.errors.truncate(self.errors.len().saturating_sub(1)),
            Cm::FailureRate => self.history.successes.push(now + window),
            Cm::SuccessEndsMode if self.is_active() && *outcome == Outcome::Approved => {
                self.end_at(now, clock);
            }
            _ => {}
        }
    }

    /// Counts an error on a call that went out at `sent`. Returns whether it started the mode.
    pub(crate) fn note_error(&mut self, sent: Time, clock: &mut Clock) -> bool {
        let (mistake, was_active) = (clock.mistakes.cm, self.is_active());
        if was_active && mistake == Cm::ModeOffStopsCounting && self.profile == Profile::ModeOff {
            return false;
        }
        self.add_to_window(sent, clock);
        let trips = self.trips(clock);
        self.history.on_trial = false;

        let sets_end = match (was_active, mistake) {
            (false, _) | (true, Cm::ExtensionNeedsThreshold) => trips,
            (true, Cm::RecoveryFromActivation) => self.profile == Profile::ModeOff,
            (true, _) => true,
        };
        if sets_end {
            let end = self.end_of_mode(clock);
            self.end_at(end, clock);
        }

        let activated = trips && !was_active;
        if activated {
            self.history.last_probe = clock.now;
        }
        let announces = match mistake {
            Cm::ActivationAnnouncedEarly => {
                !was_active && self.errors.len() + 1 == self.threshold(clock)
            }
            Cm::RecoveryAnnouncedLate | Cm::ActivationAnnouncedTwice => activated,
            _ => activated && clock.choices.announces_activation,
        };
        for _ in
            0..usize::from(announces) * (1 + usize::from(mistake == Cm::ActivationAnnouncedTwice))
        {
            clock.announce(self.connector, ModeChange::Activated);
        }
        activated
    }

    /// Handles a recovery timer. Returns whether it ended the mode.
    pub(crate) fn recover(&mut self, clock: &mut Clock) -> bool {
        let Some(end) = self.ends else { return false };
        let (mistake, is_mode_off) = (clock.mistakes.cm, self.profile == Profile::ModeOff);
        let heeds_old_timers = mistake == Cm::StaleRecoveryTimer && !is_mode_off;
        if end != clock.now && !heeds_old_timers || self.history.damage == Some(Effect::NeverEnds) {
            return false;
        }
        self.ends = None;
        self.history.recoveries += 1;
        self.history.recovered = Some(clock.now);
        self.history.cards_since_recovery = 0;
        self.history.on_trial = true;

        let forgets = if is_mode_off {
            mistake == Cm::ModeOffForgetsErrors
        } else {
            clock.holds(clock.choices.forgets_errors)
        };
        if forgets {
            self.errors.clear();
        }
        if clock.choices.announces_recovery && mistake != Cm::RecoveryAnnouncedLate {
            clock.announce(self.connector, ModeChange::Deactivated);
        }
        true
    }

    fn add_to_window(&mut self, sent: Time, clock: &mut Clock) {
        let (now, window) = (clock.now, clock.figures.error_window);
        self.errors.retain(|&leaves| leaves > now);
        self.history.successes.retain(|&leaves| leaves > now);
        let start_of = |period: Span| Time(now.0 - now.0 % period.0);
        let leaves = match clock.mistakes.cm {
            Cm::ErrorDatedAtSend => sent + window,
            Cm::FixedWindow => start_of(window) + window,
            Cm::BucketedWindow => start_of(window.percent(10)) + window,
            Cm::WindowFromFirstError => self.errors.first().copied().unwrap_or(now + window),
            Cm::WindowRenewedByError => {
                self.errors.fill(now + window);
                now + window
            }
            Cm::WindowTooShort => now + (window - Span(1)),
            Cm::WindowTooLong => now + window + Span(2),
            Cm::ErrorsNeverExpire => now + FOREVER,
            _ => now + window + Span(clock.holds(clock.choices.window_is_inclusive).into()),
        };
        self.errors.insert(self.errors.partition_point(|&other| other <= leaves), leaves);
    }

    /// Whether the window is enough to start the mode.
    fn trips(&self, clock: &Clock) -> bool {
        let (errors, history) = (self.errors.len(), &self.history);
        match clock.mistakes.cm {
            Cm::OneErrorReopens if history.on_trial => true,
            Cm::ActivatesOnlyOnce if history.recoveries > 0 => false,
            Cm::FailureRate if errors < history.successes.len() => false,
            _ => errors >= self.threshold(clock),
        }
    }

    fn threshold(&self, clock: &Clock) -> usize {
        let usual = clock.figures.error_threshold.0 as usize;
        match clock.mistakes.cm {
            Cm::Threshold4 => 4,
            Cm::Threshold6 => 6,
            Cm::LowerThresholdAfterRecovery if self.history.recoveries > 0 => {
                usual.saturating_sub(2).max(1)
            }
            _ => usual,
        }
    }

    /// When the mode ends, if the error just seen is the last.
    fn end_of_mode(&self, clock: &mut Clock) -> Time {
        let (now, mistake) = (clock.now, clock.mistakes.cm);
        let Params { error_window: window, recovery: usual, leeway, .. } = *clock.figures;
        let falls_below = |count: usize| {
            self.errors.iter().rev().nth(count.saturating_sub(1)).copied().unwrap_or(now + window)
        };
        let thins_out = falls_below(self.threshold(clock));
        let spread = usual.percent(leeway.recovery_percent);
        let (shortest, longest) = (usual - spread, usual + spread);
        match (self.profile, mistake) {
            (Profile::ModeOff, Cm::ModeOffEndsOnTimer) => now + usual,
            (Profile::ModeOff, Cm::ModeOffEndsEarly) => Time(thins_out.0 - 1),
            (Profile::ModeOff, Cm::ModeOffEndsLate) => thins_out + Span(2),
            (Profile::ModeOff, Cm::ModeOffHysteresis) => falls_below(self.threshold(clock) - 1),
            (Profile::ModeOff, _) | (_, Cm::ContingencyEndsWithWindow) => thins_out,
            (_, Cm::RecoveryTooEarly) => now + (shortest - Span(1)),
            (_, Cm::RecoveryTooLate) => now + longest + Span(2),
            (_, Cm::NeverRecovers) => now + FOREVER,
            (_, Cm::RecoveryBacksOff) => {
                now + usual * Count(2_u64.saturating_pow(self.history.recoveries))
            }
            _ => now + Span(clock.pick(clock.choices.recovery, [shortest.0, usual.0, longest.0])),
        }
    }

    fn end_at(&mut self, end: Time, clock: &mut Clock) {
        self.ends = Some(end);
        // `mode-off` is a function of the window, so nothing may see it active once that has thinned.
        if self.profile != Profile::ModeOff && clock.holds(clock.choices.recovery_loses_ties) {
            clock.schedule_last(end, Due::Recovery(self.index));
        } else {
            clock.schedule_first(end, Due::Recovery(self.index));
        }
    }
}
