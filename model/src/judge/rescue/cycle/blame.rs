//! Explains a wrong choice between a retry and the end. Nothing here decides whether a trace conforms.

use super::{Cycle, Next};
use crate::judge::verdict::{Fault, fault};
use crate::{Count, RuleId::*};

impl Cycle {
    pub(super) fn may_not_retry(&self, next: Next) -> Box<Fault> {
        let code = self
            .last_code
            .as_ref()
            .map_or("a decline without a code".to_owned(), |code| format!("{code:?}"));
        let but = match next.rule {
            Ar2 | Dc1 => format!("{code} must never be retried unchanged"),
            Ar3 => format!("{code} is not known to be soft"),
            Ar4 => "it gets no rescue".to_owned(),
            Ar5 => format!("it has had all its {} attempts", self.attempts),
            Ar12 => "it was approved".to_owned(),
            _ => return fault(Ar11, "its webhook said that it had failed", "payment.failed"),
        };
        let is_unknown_to_network = next.rule == Ar3 && self.network.has_card_rules();
        self.by_settings(fault(next.rule, but, "a final webhook").also(Dc3, is_unknown_to_network))
    }

    /// Blames the choice between a retry and the end.
    pub(super) fn by_decision(&self, fault: Box<Fault>, next: Next) -> Box<Fault> {
        let has_stopped_short = next.retry.is_some();
        let fault =
            fault.rather(next.rule, true).also(Ar5, has_stopped_short).also(Ar7, next.must_move);
        let fault = fault
            .also(Ar2, has_stopped_short && self.last_code.is_some())
            .also(Ar4, has_stopped_short)
            .also(Ar8, has_stopped_short && !self.settings.reroutes())
            .also(Dc3, has_stopped_short && self.network.has_card_rules())
            .also(Dc4, has_stopped_short && !self.network.budgets().is_empty());
        self.by_settings(fault.rather(Ar5, has_stopped_short && self.attempts > Count(1)))
    }

    pub(super) fn by_settings(&self, fault: Box<Fault>) -> Box<Fault> {
        fault.also(Ar10, self.has_profiles)
    }
}
