//! One connector's Contingency Mode.

use crate::{Count, Method, Params, Profile, RuleId, Time};
use std::collections::VecDeque;

/// CM-5: each connector has its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Breaker {
    /// The latest errors in the window, oldest first. More than the threshold are never needed.
    errors: VecDeque<Time>,
    /// When the mode ends, while it is active.
    pub active_until: Option<Time>,
}

impl Breaker {
    /// CM-1, CM-6: counts a qualifying error of any method.
    pub fn count_error(&mut self, now: Time, profile: Profile, params: &Params) {
        self.errors.retain(|&error| is_in_window(error, now, params));
        if self.is_full(params) {
            self.errors.pop_front();
        }
        self.errors.push_back(now);
        // CM-4 activates the mode, and CM-9 extends it.
        if self.is_full(params) || self.active_until.is_some() {
            self.active_until = Some(self.recovery_time(now, profile, params));
        }
    }

    /// CM-7, CM-8: only a credit card is held, and only while the mode is active.
    pub fn holds(&self, method: Method) -> bool {
        self.active_until.is_some() && method == Method::CreditCard
    }

    /// CM-11: the mode ends outright. There is no half-open state.
    pub fn recover(&mut self) {
        self.active_until = None;
    }

    /// CM-4: the errors that count.
    pub fn errors_at(&self, now: Time, params: &Params) -> Count {
        Count(self.errors.iter().filter(|&&error| is_in_window(error, now, params)).count() as u64)
    }

    fn is_full(&self, params: &Params) -> bool {
        Count(self.errors.len() as u64) >= params.error_threshold
    }

    fn recovery_time(&self, last_error: Time, profile: Profile, params: &Params) -> Time {
        match profile {
            // CM-9: a fixed time after the last error.
            Profile::Contingency => last_error + params.recovery,
            // CM-10: when the window drops below the threshold.
            Profile::ModeOff => self.errors[0] + params.error_window,
        }
    }
}

/// CM-4: an error exactly as old as the window is dropped.
fn is_in_window(error: Time, now: Time, params: &Params) -> bool {
    now - error < params.error_window
}

/// The rule that ends the mode.
pub fn recovery_rule(profile: Profile) -> RuleId {
    match profile {
        Profile::Contingency => RuleId::Cm9,
        Profile::ModeOff => RuleId::Cm10,
    }
}
