//! `audit` takes any bytes as a log, from reading them to drawing the report.
#![no_main]

use libfuzzer_sys::fuzz_target;
use modeoff_common::report;
use modeoff_fuzz::{json_lines, or_exit, short_vectors, sow, write};
use modeoff_logs::audit::{self, DateOrder, Options, Reading};
use modeoff_model::wire::Field;
use modeoff_model::{Event, Profile, Span, declines::Network};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::LazyLock;
use tempfile::NamedTempFile;

/// The spellings of a time that seeds use, each with a place for minutes, seconds and milliseconds.
const CLOCKS: &[&str] = &[
    "2026-03-01T10:M:S.FZ",
    "2026-03-01 10:M:S,F -03:00",
    "13/01/2026 10:M:S.F",
    "1/2/26 9:M:S PM",
];

/// `audit` reads files, so each input is written to this one, and removed again.
static LOG: LazyLock<PathBuf> =
    LazyLock::new(|| or_exit(NamedTempFile::new().map_err(Into::into)).path().to_owned());

static OPTIONS: LazyLock<[Options; 2]> = LazyLock::new(|| {
    let plain = || Options { logs: vec![LOG.clone()], ..Options::default() };
    let mut figures = modeoff_common::params::Figures::default();
    figures.params.leeway.latency = Span::seconds(1);
    let strict = Options {
        complete: true,
        profile: Profile::ModeOff,
        figures,
        reading: Reading {
            dates: Some(DateOrder::Dmy),
            skips_bad_rows: true,
            ..Reading::default()
        },
        table: Some(Network::Visa),
        payment: Some("p1".into()),
        ..plain()
    };
    [Options { draws: true, ..plain() }, strict]
});

fuzz_target!(init: sow(seeds), |data: &[u8]| {
    write(&LOG, data);
    for options in &*OPTIONS {
        if let Ok(mut report) = audit::examine(options, || {}) {
            report.make_harmless();
            assert!(!report::terminal(&report, true).contains(['\r', '\x07', '\x08']));
            assert!(!report::html(&report).contains("<fuzz"), "markup in a log must stay text");
        }
    }
    _ = std::fs::remove_file(&*LOG);
});

fn seeds() -> Vec<Vec<u8>> {
    let forms = |(number, (_, trace)): (usize, (_, Vec<Event>))| {
        let marked_up = json_lines(&trace).replace("p2", "<fuzz>\\r");
        [marked_up, format!("{:#}", json!(trace)), table(&trace, number)]
    };
    short_vectors().enumerate().flat_map(forms).map(String::into_bytes).collect()
}

/// A trace as CSV, in a style that depends on `number`.
fn table(trace: &[Event], number: usize) -> String {
    let names: Vec<&str> = Field::ALL.iter().map(|&(_, name)| name).collect();
    let delimiter = [",", ";", "\t"][number % 3];
    let row = |event: &Event| {
        let fields = json!(event);
        let cell = |name: &str| match (&fields[name], CLOCKS.get(number % (CLOCKS.len() + 1))) {
            (_, Some(clock)) if name == "at" => format!("\"{}\"", spell(clock, event.at.0)),
            (Value::Null, _) => String::new(),
            (Value::String(text), _) => text.clone(),
            (other, _) => format!("\"{}\"", other.to_string().replace('"', "\"\"")),
        };
        names.iter().copied().map(cell).collect::<Vec<_>>().join(delimiter) + "\r\n"
    };
    format!("Export\n{}\n{}", names.join(delimiter), trace.iter().map(row).collect::<String>())
}

fn spell(clock: &str, ms: u64) -> String {
    let clock = clock.replace(":M", &format!(":{:02}", ms / 60_000 % 60));
    clock.replace('S', &format!("{:02}", ms / 1000 % 60)).replace('F', &format!("{:03}", ms % 1000))
}
