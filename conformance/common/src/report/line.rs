//! An event, as a report lists it.

use modeoff_model::{Event, Time, judge::Violation};
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Line {
    /// When it happened, or was due.
    pub at: Time,
    /// The payment or the connector.
    pub subject: String,
    pub what: String,
    /// What it meant, or what was expected instead.
    pub note: String,
    pub offending: bool,
}

impl Line {
    pub fn of(event: &Event, note: impl Into<String>) -> Line {
        let (subject, what) = (event.subject().to_owned(), event.fact.to_string());
        Line { at: event.at, subject, what, note: note.into(), offending: false }
    }

    /// The event that broke a rule, or the gap where one was due.
    pub fn offence(violation: &Violation) -> Line {
        let note = format!("expected {}", violation.expected);
        let line = violation.event.as_ref().map(|event| Line::of(event, note.as_str()));
        let gap = || Line {
            at: violation.at,
            subject: violation.payment.as_ref().map(ToString::to_string).unwrap_or_default(),
            what: "(nothing)".into(),
            note,
            offending: true,
        };
        Line { offending: true, ..line.unwrap_or_else(gap) }
    }

    pub(super) fn texts(&mut self) -> [&mut String; 3] {
        [&mut self.subject, &mut self.what, &mut self.note]
    }
}
