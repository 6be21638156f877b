//! Reads the files in `cases/`.
//!
//! ```text
//! let errs = arrived debit_card, sent, replied 503, finished failed
//!
//! # A title, after a blank line
//! given mode-off latency=1s
//! 0s+1m*5 e# errs
//! $1 p arrived, $2
//! ? 4m59s | sent -> CM-4
//! ? 5m | sent -> conforms
//! ```
//!
//! A line has a time, a payment or connector, and its events; `;` starts another line. `0s+1m*5`
//! repeats a line five times, a minute apart, and `#` counts them. Each `?` fills in `$1` and the
//! like, and lists the rule of each violation. `let` names some events, and `given` is for `Trial`.

use modeoff_model::{Event, Span};
use serde_json::{Value, json};

pub(crate) struct Case<'a> {
    pub title: &'a str,
    pub variants: Vec<Variant<'a>>,
}

pub(crate) struct Variant<'a> {
    pub label: &'a str,
    pub lines: String,
    pub expected: &'a str,
}

pub(crate) fn cases(file: &str) -> Vec<Case<'_>> {
    let names = file.lines().filter_map(|line| line.strip_prefix("let ")?.split_once(" = "));
    let names: Vec<_> = names.collect();
    let cases = file.split("\n\n# ").skip(1).map(|block| {
        let (title, rest) = block.split_once('\n').unwrap();
        let (template, variants) = rest.split_once("\n? ").expect(title);
        let variants = variants.split("\n? ").map(|line| {
            let (label, expected) = line.trim().rsplit_once("-> ").expect(line);
            let mut lines = template.to_owned();
            for (index, text) in label.split('|').enumerate() {
                lines = lines.replace(&format!("${}", index + 1), text.trim());
            }
            let lines = names.iter().rev().fold(lines, |it, (name, text)| it.replace(name, text));
            Variant { label: label.trim(), lines, expected }
        });
        Case { title, variants: variants.collect() }
    });
    cases.collect()
}

/// Such as `1h05m` or `4.2s`.
pub(crate) fn span(text: &str) -> Span {
    let parts = text.split_inclusive(['d', 'h', 'm', 's']).map(|part| {
        let (number, unit) = part.split_at(part.len() - 1);
        let unit = [86_400e3, 3600e3, 60e3, 1e3]["dhms".find(unit).expect(text)];
        (number.parse::<f64>().expect(text) * unit).round() as u64
    });
    Span(parts.sum())
}

pub(crate) fn events(line: &str, is_rescue: bool) -> Vec<Event> {
    let (times, rest) = line.split_once(' ').expect(line);
    let (subject, steps) = rest.split_once(' ').unwrap_or((rest, ""));
    let (start, gap, count) = match times.split(['+', '*']).collect::<Vec<_>>()[..] {
        [start, gap, count] => (span(start), span(gap), count.parse().unwrap()),
        _ => (span(times), Span::ZERO, 1),
    };
    let mut events = vec![];
    for turn in 0..count {
        let subject = subject.replace('#', &(turn + 1).to_string());
        for step in steps.split(',').filter(|step| !step.trim().is_empty()) {
            events.push(event(start.0 + gap.0 * turn, &subject, step, is_rescue));
        }
    }
    events
}

/// The event's name, then its usual fields in order, then any others as `name=value`.
fn event(at: u64, subject: &str, step: &str, is_rescue: bool) -> Event {
    let mut words = step.split_whitespace();
    let name = words.next().unwrap();
    let mut json = json!({"at": at, "event": name, "payment": subject, "method": "credit_card"});
    let usual = match name {
        "arrived" => "method",
        "sent" => "acquirer",
        "replied" => "result code advice",
        "planned" => "MaxEnqueues FirstReTryAttemptInSeconds MinimumScaleInMinutes",
        "payment.rescue_attempted" => "attemptNumber previousDeclineCode newStatus",
        "payment.completed" | "payment.failed" => "totalAttempts",
        _ => "result",
    };
    let mut usual = usual.split(' ');
    match name {
        "activated" | "deactivated" => json["connector"] = subject.into(),
        _ if !is_rescue => json["connector"] = "acme".into(),
        _ => {}
    }
    for word in words {
        let (field, text) = word.split_once('=').unwrap_or_else(|| (usual.next().unwrap(), word));
        let field = if field == "d" { "delayToCancel" } else { field };
        json[field] = serde_json::from_str(text).unwrap_or(Value::from(text));
    }
    json["MaximumScaleInMinutes"] = json["MinimumScaleInMinutes"].clone();
    if json["result"].is_number() {
        json["status"] = std::mem::replace(&mut json["result"], "http_error".into());
    }
    serde_json::from_str(&json.to_string()).unwrap_or_else(|why| panic!("{step:?}: {why}"))
}
