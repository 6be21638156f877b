//! Faults that nobody has named: one kind of reply, at one stage of the mode, does something to the
//! breaker. They show where the vectors have a hole that only random scenarios find.

use modeoff_model::{Method, Outcome, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mutation {
    pub reply: Kind,
    /// Any method, if it is `None`.
    pub method: Option<Method>,
    pub is_in_mode: bool,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Approved,
    Denied,
    Undefined,
    Status(u16),
    Timeout,
    ConnectionFailed,
    Aborted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The mode, once it is on, stays on for good.
    NeverEnds,
    /// The mode is off from then on.
    NeverHolds,
}

impl Mutation {
    pub fn all() -> Vec<Mutation> {
        use Kind::*;
        let statuses = [400, 404, 408, 429, 500, 502, 503, 504].map(Status);
        let mut all = Vec::new();
        for reply in [Approved, Denied, Undefined, Timeout, ConnectionFailed, Aborted]
            .into_iter()
            .chain(statuses)
        {
            for method in Method::ALL.iter().copied().map(Some).chain([None]) {
                for (is_in_mode, effect) in [false, true]
                    .into_iter()
                    .flat_map(|stage| [(stage, Effect::NeverEnds), (stage, Effect::NeverHolds)])
                {
                    all.push(Mutation { reply, method, is_in_mode, effect });
                }
            }
        }
        all
    }

    /// The rules that a gateway with it breaks.
    pub fn breaks(&self, rule: RuleId) -> bool {
        match self.effect {
            Effect::NeverEnds => matches!(rule, RuleId::Cm9 | RuleId::Cm10),
            Effect::NeverHolds => {
                matches!(rule, RuleId::Cm4 | RuleId::Cm7 | RuleId::Cm9 | RuleId::Cm10)
            }
        }
    }

    pub(super) fn is_set_off_by(
        &self,
        outcome: &Outcome,
        method: Method,
        is_in_mode: bool,
    ) -> bool {
        let kind = match outcome {
            Outcome::Approved => Kind::Approved,
            Outcome::Denied { .. } => Kind::Denied,
            Outcome::Undefined { .. } => Kind::Undefined,
            Outcome::HttpError { status } => Kind::Status(*status),
            Outcome::ConnectionFailed => Kind::ConnectionFailed,
            Outcome::Aborted => Kind::Aborted,
            _ => Kind::Timeout,
        };
        kind == self.reply
            && self.method.is_none_or(|own| own == method)
            && is_in_mode == self.is_in_mode
    }
}
