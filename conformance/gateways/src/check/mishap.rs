//! A failure that leaves no trace to judge.

use modeoff_common::report::{Finding, Line, Severity};
use modeoff_common::text::shorten;
use modeoff_model::{Event, PaymentId, RuleId, Time};

/// How many of the payment's events are shown.
const CONTEXT: usize = 4;

/// TR-2: what a live gateway said differs from what its connector saw.
#[derive(Debug)]
pub(crate) struct WireFault {
    pub at: Time,
    pub payment: Option<PaymentId>,
    /// Goes on from the payment to make a sentence.
    pub what: String,
    pub trace: Vec<Event>,
}

impl std::error::Error for WireFault {}

impl std::fmt::Display for WireFault {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let subject =
            self.payment.as_ref().map_or("a request".into(), |id| shorten(id.as_str(), 80));
        write!(f, "At {}, {subject} {}.", self.at, self.what)
    }
}

/// The rule that it breaks. A crash, a hang or an answer that cannot be read breaks none.
pub(crate) fn rule(error: &anyhow::Error) -> Option<RuleId> {
    error.is::<WireFault>().then_some(RuleId::Tr2)
}

pub(crate) fn finding(error: &anyhow::Error) -> Finding {
    let mut message = format!("{error:#}");
    message.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    let events = error.downcast_ref().map(evidence).unwrap_or_default();
    Finding { rule: rule(error), events, ..Finding::new(Severity::Failure, message) }
}

fn evidence(WireFault { at, payment, trace, .. }: &WireFault) -> Vec<Line> {
    let own: Vec<&Event> = trace
        .iter()
        .filter(|it| it.payment().is_some() && it.payment() == payment.as_ref())
        .collect();
    let latest = own[own.len().saturating_sub(CONTEXT)..].iter().map(|event| Line::of(event, ""));
    let subject = payment.as_ref().map(ToString::to_string).unwrap_or_default();
    let (what, note) = ("(at the connector)".into(), "expected one request for each `sent`".into());
    latest.chain([Line { at: *at, subject, what, note, offending: true }]).collect()
}
