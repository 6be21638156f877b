//! What the judge finds, and how it is gathered.

use super::Record;
use crate::rules::Part;
use crate::terms::words;
use crate::{Count, Event, Fact, Params, PaymentId, RuleId, Span, Step, Time};
use serde::Serialize;

/// Beyond this many, violations are counted but not kept.
const MOST_KEPT: usize = 1000;
/// But a flood of one kind must not hide the first few of another rule, or of a followed payment.
const ALWAYS_KEPT: u64 = 10;

/// The judge's findings on one trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The first 1,000 violations found and the first 10 of each rule, earliest first.
    pub violations: Vec<Violation>,
    /// Attempts that a card network could charge for, under DC-1, DC-2 or DC-4.
    pub chargeable_attempts: Count,
    /// For each waived rule that was broken: its first violation, and how many there were.
    #[doc(hidden)]
    pub waived: Vec<(Violation, Count)>,
    broken: [Count; RuleId::ALL.len()],
    exercised: [Count; RuleId::ALL.len()],
    unjudged: [Count; Unjudged::ALL.len()],
}

impl Verdict {
    /// Whether no rule was broken.
    pub fn conforms(&self) -> bool {
        self.violations.is_empty()
    }

    /// How often a rule was broken, including violations that were not kept.
    pub fn broken(&self, rule: RuleId) -> Count {
        self.broken[rule as usize]
    }

    /// How often any rule was broken.
    #[doc(hidden)]
    pub fn all_broken(&self) -> Count {
        Count(self.broken.iter().map(|count| count.0).sum())
    }

    /// How often the trace came to a point where a rule had something to decide.
    pub fn exercised(&self, rule: RuleId) -> Count {
        self.exercised[rule as usize]
    }

    /// How often something could not be judged, for a reason.
    pub fn unjudged(&self, reason: Unjudged) -> Count {
        self.unjudged[reason as usize]
    }
}

/// One broken rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The rule that best explains it.
    pub rule: RuleId,
    /// Other rules that, if misread, would give the same trace.
    pub also: Vec<RuleId>,
    /// When the event came, or when the missing one was due.
    pub at: Time,
    /// The payment, unless it concerns a change of mode.
    pub payment: Option<PaymentId>,
    /// What went wrong, in a sentence.
    pub message: String,
    /// What should have happened, in a few words.
    pub expected: String,
    /// The offending event. `None` if the fault is that something did not happen.
    pub event: Option<Event>,
    /// Where the offending event is in the trace.
    pub index: Option<usize>,
    /// Earlier events that bear on it.
    pub notes: Vec<Note>,
    /// The last moment at which the offending event would have been right, if there was one.
    #[doc(hidden)]
    #[serde(skip)]
    pub due: Option<Time>,
    /// The first such moment, if the rule tolerates a stretch of time.
    #[doc(hidden)]
    #[serde(skip)]
    pub earliest: Option<Time>,
}

/// An event, and what it meant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// The event.
    pub event: Event,
    /// What it meant.
    pub text: String,
}

words! {
    /// Why something in a log could not be judged.
    Unjudged {
        /// An event of a payment that arrived before the log began.
        EarlierPayment = "earlier-payment",
        /// A postponement or a change of mode that errors outside the log could explain.
        UnseenErrors = "unseen-errors",
        /// A payment that had not finished, and had nothing overdue, when the log ended.
        StillOpen = "still-open",
        /// An answer to a call that had timed out.
        LateAnswer = "late-answer",
        /// A choice of acquirer, when the eligible ones are not known.
        UnknownAcquirers = "unknown-acquirers",
        /// A refusal that a decline before the log began could explain.
        EarlierDeclines = "earlier-declines",
        /// A payment with more possible readings than the judge follows.
        TooAmbiguous = "too-ambiguous",
        /// An event of a settlement, a refund or a cancellation at the connector.
        Operations = "operations",
    }
}

/// A violation, before it is tied to an event or a payment.
#[derive(Debug)]
pub(super) struct Fault {
    rules: Vec<RuleId>,
    /// Follows "but" for an event, and the payment's id for something missing.
    text: String,
    expected: String,
    /// Set if the fault is that nothing happened by this time.
    missed: Option<Time>,
    due: Option<Time>,
    earliest: Option<Time>,
    notes: Vec<Note>,
}

/// The result of one check.
pub(super) type Checked<T = ()> = Result<T, Box<Fault>>;

/// An event should not have happened, `but` it did.
#[cold]
pub(super) fn fault(
    rule: RuleId,
    but: impl Into<String>,
    expected: impl Into<String>,
) -> Box<Fault> {
    let (text, expected) = (but.into(), expected.into());
    Box::new(Fault {
        rules: vec![rule],
        text,
        expected,
        missed: None,
        due: None,
        earliest: None,
        notes: Vec::new(),
    })
}

/// `expected` should have happened by `due`, for a `reason`.
#[cold]
pub(super) fn missed(rule: RuleId, due: Time, expected: &str, reason: &str) -> Box<Fault> {
    let mut fault = fault(rule, format!("has no {expected} by {due}, though {reason}"), expected);
    fault.missed = Some(due);
    fault
}

impl Fault {
    pub(crate) fn rule(&self) -> RuleId {
        self.rules[0]
    }

    /// Adds less likely explanations.
    pub(crate) fn or_any(self: Box<Self>, rules: impl IntoIterator<Item = RuleId>) -> Box<Self> {
        rules.into_iter().fold(self, |fault, rule| fault.also(rule, true))
    }

    /// Adds a less likely explanation, if there is ground for it.
    pub(crate) fn also(mut self: Box<Self>, rule: RuleId, if_so: bool) -> Box<Self> {
        if if_so && !self.rules.contains(&rule) {
            self.rules.push(rule);
        }
        self
    }

    /// Takes back a less likely explanation.
    pub(crate) fn but_not(mut self: Box<Self>, rule: RuleId, if_so: bool) -> Box<Self> {
        self.rules.retain(|&other| !if_so || other != rule);
        self
    }

    /// Puts a more likely explanation first.
    pub(crate) fn rather(mut self: Box<Self>, rule: RuleId, if_so: bool) -> Box<Self> {
        if if_so {
            self.rules.retain(|&other| other != rule);
            self.rules.insert(0, rule);
        }
        self
    }

    /// Says by when the event would have been right.
    pub(crate) fn due_by(mut self: Box<Self>, due: Time) -> Box<Self> {
        self.due = Some(due);
        self
    }

    /// Says between which times the event would have been right.
    pub(crate) fn due_between(mut self: Box<Self>, earliest: Time, latest: Time) -> Box<Self> {
        self.earliest = Some(earliest);
        self.due_by(latest)
    }

    pub(crate) fn note(mut self: Box<Self>, event: &Event, text: String) -> Box<Self> {
        self.notes.push(Note { event: event.clone(), text });
        self
    }
}

/// What every part of the judge shares: the parameters, and the verdict so far.
#[derive(Debug)]
pub(super) struct Context {
    pub params: Params,
    pub record: Record,
    pub judges_retries: bool,
    pub waived: Vec<RuleId>,
    /// Whether any step has taken time. A log's clock is taken to be inexact from the start.
    pub has_been_late: bool,
    pub index: Option<usize>,
    /// A payment, and how often it has broken a rule.
    pub followed: Option<(PaymentId, Count)>,
    verdict: Verdict,
}

impl Context {
    pub(crate) fn new(params: Params, record: Record) -> Context {
        let verdict = Verdict {
            violations: Vec::new(),
            chargeable_attempts: Count(0),
            waived: Vec::new(),
            broken: [Count(0); RuleId::ALL.len()],
            exercised: [Count(0); RuleId::ALL.len()],
            unjudged: [Count(0); Unjudged::ALL.len()],
        };
        Context {
            params,
            record,
            judges_retries: true,
            waived: Vec::new(),
            has_been_late: true,
            index: None,
            followed: None,
            verdict,
        }
    }

    pub(crate) fn violations(&self) -> &[Violation] {
        &self.verdict.violations
    }

    pub(crate) fn latency(&self) -> Span {
        self.params.leeway.latency
    }

    /// Whether something that had to happen by `due` has missed its chance.
    pub(crate) fn is_late(&self, now: Time, due: Time) -> bool {
        now > due + self.latency()
    }

    /// Whether something that may happen from `due` on comes too soon.
    pub(crate) fn is_early(&self, now: Time, due: Time) -> bool {
        now + self.latency() < due
    }

    pub(crate) fn exercise(&mut self, rule: RuleId) {
        self.exercise_if(rule, true);
    }

    pub(crate) fn exercise_if(&mut self, rule: RuleId, if_so: bool) {
        self.verdict.exercised[rule as usize].0 += u64::from(if_so);
    }

    pub(crate) fn cannot_judge(&mut self, reason: Unjudged) {
        self.verdict.unjudged[reason as usize].0 += 1;
    }

    pub(crate) fn count_chargeable(&mut self) {
        self.verdict.chargeable_attempts.0 += 1;
    }

    /// Records a violation that arose at `event`.
    pub(crate) fn report(&mut self, event: &Event, fault: Box<Fault>) {
        match (event.payment(), fault.missed) {
            (Some(payment), Some(_)) => self.report_missing(payment, fault),
            _ => {
                let message = format!("{} at {}, but {}.", clause(event), event.at, fault.text);
                self.keep(event.at, event.payment(), Some(event), message, fault);
            }
        }
    }

    /// Records that something did not happen to `payment`.
    pub(crate) fn report_missing(&mut self, payment: &PaymentId, fault: Box<Fault>) {
        let message = format!("{payment} {}.", fault.text);
        self.keep(fault.missed.unwrap_or_default(), Some(payment), None, message, fault);
    }

    #[allow(clippy::boxed_local)] // Faults are boxed to keep the hot path's results small.
    fn keep(
        &mut self,
        at: Time,
        id: Option<&PaymentId>,
        event: Option<&Event>,
        message: String,
        fault: Box<Fault>,
    ) {
        let Fault { mut rules, expected, notes, due, earliest, .. } = *fault;
        rules.retain(|rule| self.judges_retries || rule.part() != Some(Part::Retry));
        let Some((&rule, also)) = rules.split_first() else { return };
        let violation = Violation {
            rule,
            also: also.to_vec(),
            at,
            payment: id.cloned(),
            message,
            expected,
            event: event.cloned(),
            index: event.and(self.index),
            notes,
            due,
            earliest,
        };
        if self.waived.contains(&rule) {
            match self.verdict.waived.iter_mut().find(|(first, _)| first.rule == rule) {
                Some((_, count)) => *count = count.next(),
                None => self.verdict.waived.push((violation, Count(1))),
            }
            return;
        }
        self.verdict.broken[rule as usize].0 += 1;
        let mut nth = self.verdict.broken[rule as usize];
        if let Some((_, own)) = self.followed.as_mut().filter(|(followed, _)| Some(followed) == id)
        {
            *own = own.next();
            nth = nth.min(*own);
        }
        if self.verdict.violations.len() < MOST_KEPT || nth.0 <= ALWAYS_KEPT {
            self.verdict.violations.push(violation);
        }
    }

    pub(crate) fn close(mut self, had_scenario: bool) -> Verdict {
        // Wrong input explains whatever else goes wrong in its millisecond, so it comes first. But
        // input that seems to be missing may only be out of order.
        let rank = |v: &Violation| match (v.rule, v.index) {
            (RuleId::Tr2, Some(_)) => 0,
            (RuleId::Tr1, _) => 1,
            (RuleId::Tr2, None) => 2,
            _ => 3,
        };
        let order = |v: &Violation| (v.at, rank(v), v.index.unwrap_or(usize::MAX));
        self.verdict.violations.sort_by_key(order);
        if had_scenario {
            // The scenario and the rules can each object to the same timeout.
            let key = |v: &mut Violation| (v.at, v.rule, v.payment.clone());
            self.verdict.violations.dedup_by_key(key);
            self.verdict.unjudged[Unjudged::StillOpen as usize] = Count(0);
        }
        self.verdict
    }
}

/// An event as the start of a sentence.
fn clause(event: &Event) -> String {
    match &event.fact {
        Fact::Mode { connector, change } => format!("Connector {connector:?} was {change}"),
        Fact::Payment { payment, step } => match step {
            Step::Sent { .. } | Step::Postponed | Step::Rejected => format!("{payment} was {step}"),
            Step::Finished { .. } => format!("{payment} {step}"),
            Step::OperationSent { operation } => format!("A {operation} of {payment} was sent"),
            _ => format!("{payment} has \"{step}\""),
        },
    }
}
