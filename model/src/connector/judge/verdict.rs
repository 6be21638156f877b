//! What the judge of a connector finds.

use super::Defect;
use crate::connector::{Exchange, ExchangeNo, PaymentNo};
use crate::{Count, RuleId};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub violations: Vec<Violation>,
    /// Whether errors that other failures explain would have started Contingency Mode.
    pub has_explained_outage: bool,
    exercised: BTreeMap<RuleId, Count>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// It breaks a payment.
    Failure,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub defect: Defect,
    pub weight: Weight,
    /// `None` for the manifest.
    pub payment: Option<PaymentNo>,
    /// The exchanges that prove it. The last is the fault itself.
    pub evidence: Vec<ExchangeNo>,
    /// The field or the route that is at fault, where several could be.
    pub field: &'static str,
    /// The figures that its message needs.
    pub figures: Vec<String>,
}

impl Verdict {
    /// Whether nothing failed. A warning is no failure.
    pub fn conforms(&self) -> bool {
        self.violations.iter().all(|it| it.weight == Weight::Warning)
    }

    /// How often a rule had something to decide.
    pub fn exercised(&self, rule: RuleId) -> Count {
        self.exercised.get(&rule).copied().unwrap_or_default()
    }

    pub(super) fn exercise_if(&mut self, rule: RuleId, if_so: bool) {
        self.exercised.entry(rule).or_default().0 += u64::from(if_so);
    }

    pub(super) fn fail(&mut self, defect: Defect, evidence: &[&Exchange]) -> &mut Violation {
        self.fail_if(true, defect, evidence)
    }

    pub(super) fn warn(&mut self, defect: Defect, evidence: &[&Exchange]) -> &mut Violation {
        self.fail_if(false, defect, evidence)
    }

    /// A failure if it `breaks` a payment, and otherwise a warning.
    pub(super) fn fail_if(
        &mut self,
        breaks: bool,
        defect: Defect,
        evidence: &[&Exchange],
    ) -> &mut Violation {
        let place = self.violations.len();
        self.violations.push(Violation {
            defect,
            weight: if breaks { Weight::Failure } else { Weight::Warning },
            payment: evidence.last().map(|it| it.payment),
            evidence: evidence.iter().map(|it| it.no).collect(),
            field: "",
            figures: Vec::new(),
        });
        &mut self.violations[place]
    }
}

impl Violation {
    pub(super) fn of(&mut self, field: &'static str) -> &mut Violation {
        self.field = field;
        self
    }

    pub(super) fn with(&mut self, figure: impl ToString) -> &mut Violation {
        self.figures.push(figure.to_string());
        self
    }
}
