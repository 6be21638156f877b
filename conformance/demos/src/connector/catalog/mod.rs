//! Every way in which the demo connector can depart from its conforming mode.

mod faults;
mod quirks;

pub(super) use faults::Fault;
pub(super) use quirks::Quirk;

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug)]
pub struct Flaw {
    pub name: &'static str,
    /// The check that must fail or warn on a connector with just this flaw. A quirk has none.
    pub check: Option<&'static str>,
    /// What the certifier must make of it.
    pub severity: Severity,
    /// What the connector does, in one sentence.
    pub description: &'static str,
    pub(super) behaviour: Behaviour,
}

/// What the certifier must make of a flaw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Fails,
    Warns,
    /// It cannot be told whether the money is right, so there is no verdict.
    Undecided,
    Harmless,
}

/// A flaw as the handlers ask for it, so that a misspelt one does not compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Behaviour {
    Fault(Fault),
    Quirk(Quirk),
}

impl From<Fault> for Behaviour {
    fn from(fault: Fault) -> Behaviour {
        Behaviour::Fault(fault)
    }
}

impl From<Quirk> for Behaviour {
    fn from(quirk: Quirk) -> Behaviour {
        Behaviour::Quirk(quirk)
    }
}

/// The faults, in the order of their checks, and then the quirks.
pub fn flaws() -> &'static [Flaw] {
    static FLAWS: LazyLock<Vec<Flaw>> = LazyLock::new(|| [faults::ALL, quirks::ALL].concat());
    &FLAWS
}
