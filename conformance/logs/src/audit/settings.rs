//! The settings on which a log is judged, and which layer it comes from.

use modeoff_model::RuleId;
use modeoff_model::judge::{Judge, Record};
use modeoff_model::{Account, Event, Outcome, Params, Profile, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    Gateway,
    Rescue,
}

impl Layer {
    /// The layer that an event must come from, if only one has it.
    #[inline]
    pub(crate) fn of(event: &Event) -> Option<Layer> {
        use {Outcome::*, Step::*};
        match event.step() {
            Some(Sent { .. } | Replied(Approved | Denied { .. } | Timeout)) => None,
            Some(Replied(RoutingFailure | AuthenticationFailed) | CheckedOut(_) | Rejected)
            | Some(RescueAttempted { .. } | Completed { .. } | Failed { .. }) => {
                Some(Layer::Rescue)
            }
            _ => Some(Layer::Gateway),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Layer::Gateway => "gateway",
            Layer::Rescue => "rescue",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub profile: Profile,
    pub account: Option<Account>,
    pub record: Record,
    pub params: Params,
    pub waived: Vec<RuleId>,
}

impl Settings {
    pub(crate) fn judge(&self, layer: Layer) -> Judge {
        let params = self.params.clone();
        let mut judge = match layer {
            Layer::Gateway => Judge::gateway(self.profile, &params, self.record),
            Layer::Rescue => {
                Judge::rescue(self.account.clone().unwrap_or_default(), &params, self.record)
            }
        };
        judge.waive(&self.waived);
        judge
    }
}
