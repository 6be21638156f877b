//! One connector's mode, computed from its errors alone.

use crate::spec::{Law, require};
use crate::{Method, ModeChange, Outcome, Params, Profile, Step, Time};

pub const ANNOUNCED: Law = "CM-4, CM-9, CM-10: the mode starts and ends exactly when it should";
pub const CARDS_HELD: Law = "CM-7: no credit card is sent while the mode is active";
pub const ONLY_CARDS: Law = "CM-8: only credit cards are postponed";
pub const ONLY_IN_MODE: Law = "CM-8: nothing is postponed while the mode is off";

/// CM-7, CM-8: a payment is postponed if it is a credit card and the mode is active, and else sent.
pub fn holds_just_cards(step: &Step, method: Method, is_active: bool) -> Result<(), Law> {
    let is_card = method == Method::CreditCard;
    match step {
        Step::Sent { .. } => require(!(is_card && is_active), CARDS_HELD),
        Step::Postponed => require(is_card, ONLY_CARDS).and(require(is_active, ONLY_IN_MODE)),
        _ => Ok(()),
    }
}

/// CM-1, CM-2: whether a reply counts as an error.
pub fn qualifies(outcome: &Outcome) -> bool {
    match outcome {
        Outcome::HttpError { status } => *status == 408 || status / 100 == 5,
        other => [Outcome::Timeout, Outcome::ConnectionFailed, Outcome::Aborted].contains(other),
    }
}

/// What the errors so far say of the mode.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mode {
    /// The errors in the window.
    pub errors: Vec<Time>,
    /// Under `contingency`, when the mode ends.
    ends: Option<Time>,
    /// What the trace last said.
    pub announced: bool,
    /// Whether the mode ran out as this millisecond began. A new error may have restarted it.
    pub lapsed: bool,
}

impl Mode {
    /// CM-4, CM-9, CM-10.
    pub fn is_active(&self, now: Time, profile: Profile, params: &Params) -> bool {
        match profile {
            Profile::ModeOff => self.is_full(now, params),
            _ => self.ends.is_some_and(|end| now < end),
        }
    }

    fn is_full(&self, now: Time, params: &Params) -> bool {
        let young = self.errors.iter().filter(|&&at| now - at < params.error_window);
        young.count() as u64 >= params.error_threshold.0
    }

    /// CM-4, CM-9: an error starts the mode, or extends it.
    pub fn error(&mut self, now: Time, profile: Profile, params: &Params) {
        self.errors.push(now);
        if profile == Profile::Contingency
            && (self.is_active(now, profile, params) || self.is_full(now, params))
        {
            self.ends = Some(now + params.recovery);
        }
    }

    /// A trace may tell of a change only when it is due.
    pub fn announce(&mut self, change: ModeChange, is_active: bool) -> Result<(), Law> {
        let starts = change == ModeChange::Activated;
        let is_due = if starts { is_active } else { std::mem::take(&mut self.lapsed) };
        require(is_due && self.announced != starts, ANNOUNCED)?;
        self.announced = starts;
        Ok(())
    }

    /// Time passes, and no change may go untold.
    pub fn advance(
        &mut self,
        (from, to): (Time, Time),
        profile: Profile,
        params: &Params,
    ) -> Result<(), Law> {
        for passed in [from, Time(to.0 - 1)] {
            require(self.announced == self.is_active(passed, profile, params), ANNOUNCED)?;
        }
        self.lapsed = self.announced && !self.is_active(to, profile, params);
        self.errors.retain(|&at| to - at < params.error_window);
        self.ends = self.ends.filter(|&end| to < end);
        Ok(())
    }
}
