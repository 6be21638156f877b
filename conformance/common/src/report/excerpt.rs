//! Picks the few events that explain a violation.

use super::{Finding, Line, Severity};
use modeoff_model::{Event, judge::Violation};

/// How many of the payment's own earlier events are shown.
const CONTEXT: usize = 3;

impl Finding {
    /// A violation with its evidence. `earlier` holds events that came before it.
    pub fn of(violation: &Violation, earlier: &[Event]) -> Finding {
        let is_own = |event: &&Event| {
            event.at <= violation.at && event.payment() == violation.payment.as_ref()
        };
        let own: Vec<&Event> = earlier.iter().rev().filter(is_own).take(CONTEXT).collect();
        let note_on = |event: &Event| violation.notes.iter().find(|note| note.event == *event);
        let others = violation.notes.iter().filter(|note| !own.contains(&&note.event));
        let mut events: Vec<Line> = others.map(|note| Line::of(&note.event, &note.text)).collect();
        let noted = |event: &&Event| Line::of(event, note_on(event).map_or("", |note| &note.text));
        events.extend(own.iter().rev().map(noted));
        events.sort_by_key(|line| line.at);
        events.push(Line::offence(violation));
        let finding = Finding::new(Severity::Failure, &violation.message);
        Finding { rule: Some(violation.rule), also: violation.also.clone(), events, ..finding }
    }

    pub fn in_trace(violation: &Violation, trace: &[Event]) -> Finding {
        Finding::of(violation, violation.index.and_then(|end| trace.get(..end)).unwrap_or(trace))
    }
}
