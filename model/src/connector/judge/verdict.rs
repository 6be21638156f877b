//! What the judge of a connector finds.

use super::Defect;
use crate::connector::{Amount, Exchange, ExchangeNo, PaymentNo};
use crate::terms::words;
use crate::{Count, RuleId, Seconds, Span};
use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub violations: Vec<Violation>,
    exercised: BTreeMap<RuleId, Count>,
}

words! {
    Weight {
        /// It breaks a payment.
        Failure = "failure",
        Warning = "warning",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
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
    pub figures: Vec<Figure>,
    /// The places of the violations that account for it. With any of those told, it need not be.
    pub follows_from: Vec<usize>,
    /// What showed, where the defect names what brought that about.
    pub symptom: Option<Box<Violation>>,
}

macro_rules! figures {
    ($($variant:ident($type:ty),)*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum Figure { $($variant($type),)* }

        $(impl From<$type> for Figure {
            fn from(figure: $type) -> Figure {
                Figure::$variant(figure)
            }
        })*

        impl fmt::Display for Figure {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                match self { $(Figure::$variant(figure) => figure.fmt(f),)* }
            }
        }
    };
}

figures! {
    Count(Count),
    Span(Span),
    Seconds(Seconds),
    Amount(Amount),
    Name(String),
}

impl From<usize> for Figure {
    fn from(count: usize) -> Figure {
        Count(count as u64).into()
    }
}

impl From<&str> for Figure {
    fn from(name: &str) -> Figure {
        name.to_owned().into()
    }
}

impl Verdict {
    /// Whether nothing failed. A warning is no failure.
    pub fn conforms(&self) -> bool {
        self.failures().next().is_none()
    }

    /// The violations that no other accounts for.
    pub fn causes(&self) -> impl Iterator<Item = &Violation> + Clone {
        self.violations.iter().filter(|violation| violation.follows_from.is_empty())
    }

    /// The causes that break a payment.
    pub fn failures(&self) -> impl Iterator<Item = &Violation> + Clone {
        self.causes().filter(|violation| violation.weight == Weight::Failure)
    }

    /// Takes out the violations that are not proven, and gives them. Those that followed from one
    /// then stand by themselves.
    pub fn withdraw(&mut self, is_unproven: impl Fn(&Violation) -> bool) -> Vec<Violation> {
        let (mut new_places, mut withdrawn) = (Vec::new(), Vec::new());
        for violation in std::mem::take(&mut self.violations) {
            if is_unproven(&violation) {
                new_places.push(None);
                withdrawn.push(violation);
            } else {
                new_places.push(Some(self.violations.len()));
                self.violations.push(violation);
            }
        }
        for Violation { follows_from, .. } in &mut self.violations {
            *follows_from = follows_from.iter().filter_map(|&place| new_places[place]).collect();
        }
        withdrawn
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
            payment: evidence.iter().rev().find_map(|exchange| exchange.payment),
            evidence: evidence.iter().map(|exchange| exchange.no).collect(),
            field: "",
            figures: Vec::new(),
            follows_from: Vec::new(),
            symptom: None,
        });
        &mut self.violations[place]
    }
}

impl Violation {
    pub(super) fn of(&mut self, field: &'static str) -> &mut Violation {
        self.field = field;
        self
    }

    pub(super) fn with(&mut self, figure: impl Into<Figure>) -> &mut Violation {
        self.figures.push(figure.into());
        self
    }
}
