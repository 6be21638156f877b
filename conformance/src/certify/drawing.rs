//! The journal as a timeline.

use super::journal::{Entry, Occasion, Topic};
use super::{payment::Operation, payment::Status};
use crate::report::timeline::{Kind, Mark, Timeline};
use modeoff_model::Time;
use std::sync::Arc;

/// Draws entries at their real times, or on the virtual clock where they have a time there.
pub fn draw(
    entries: &[Arc<Entry>],
    offences: &[(Arc<Entry>, String)],
    is_virtual: bool,
) -> Timeline {
    let span = |entry: &Entry| match entry.topic {
        Topic::Create(Occasion::Planned(_, due)) if is_virtual => (due, due),
        _ => (entry.at, entry.ended),
    };
    let mark =
        |entry: &Entry, at: Time, kind, label| (entry.payment.name(), Mark { at, kind, label });
    let mut marks = Vec::new();
    for entry in entries {
        let (at, ended) = span(entry);
        if !entry.is_callback() {
            // Retries share one label, so that the drawing can count them.
            let is_planned = matches!(entry.topic, Topic::Create(Occasion::Planned(..)));
            let title = if is_planned { "retry".into() } else { entry.title() };
            marks.push(mark(entry, at, Kind::Sent, title));
        }
        marks.push(mark(entry, ended, kind(entry), label(entry)));
    }
    for (entry, message) in offences {
        marks.push(mark(entry, span(entry).1, Kind::Offending, message.clone()));
    }
    let mut timeline = Timeline::default();
    timeline.extend(marks);
    timeline.caption = match is_virtual {
        true => "Retries are drawn when the gateway would send them. The run left out the waits.",
        false => "Real time, from the start of the run.",
    }
    .into();
    timeline
}

fn kind(entry: &Entry) -> Kind {
    match (entry.topic, entry.status()) {
        (Topic::HangUp, _) => Kind::Other,
        (Topic::Operation(Operation::Cancel, _), _) if entry.receipt().is_some() => Kind::Cancelled,
        _ if entry.receipt().is_some() || entry.answer.is_manual() => Kind::Other,
        _ if entry.asks_for_retry() => Kind::Pending,
        (_, Some(Status::Approved)) => Kind::Approved,
        (_, Some(Status::Denied)) => Kind::Denied,
        (_, Some(Status::Undefined)) => Kind::Pending,
        (_, None) => Kind::Error,
    }
}

fn label(entry: &Entry) -> String {
    match entry.refusal() {
        Some(refusal) => format!("callback refused: it {refusal}"),
        None if entry.topic == Topic::HangUp => "hung up".into(),
        None if entry.asks_for_retry() => "callback asks for a retry".into(),
        None if entry.is_callback() => format!("callback with {}", entry.answer.gist()),
        None => format!("got {}", entry.answer.gist()),
    }
}
