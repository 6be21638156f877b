//! A log gets the verdict of the clean one, however it has been reshaped.

use crate::support::Sandbox;
use fastrand::Rng;
use modeoff_demos::gateway::{DemoGateway, faults};
use modeoff_gateways::suite::{Scope, generate};
use modeoff_logs::audit::{Options, examine};
use modeoff_model::{Event, Outcome, Params, Scenario, Step, judge};
use serde_json::{Map, Value, json};
use std::io::Write;

const START: u64 = 1_795_788_000_000;

type Rows = Vec<Map<String, Value>>;

fn rows(trace: &[Event]) -> Rows {
    trace.iter().map(|event| serde_json::from_value(json!(event)).unwrap()).collect()
}

fn respell_times(rows: &mut Rows, rng: &mut Rng) {
    let style = rng.u8(..9);
    for row in rows {
        let ms = START + row["at"].as_u64().unwrap();
        let time = jiff::Timestamp::from_millisecond(ms as i64).unwrap();
        row["at"] = match style {
            0 => json!(ms as f64 / 1000.0),
            1 => json!(format!("{}.{:03}", ms / 1000, ms % 1000)),
            2 => json!(ms),
            3 => json!(ms * 1000 + rng.u64(..1000)),
            4 => json!(ms * 1_000_000),
            5 => json!((ms * 1_000_000).to_string()),
            6 => json!(time.strftime("%d/%m/%Y às %H:%M:%S%.3f").to_string()),
            7 => json!(time.display_with_offset(jiff::tz::offset(-3)).to_string()),
            _ => json!(time.to_string()),
        };
    }
}

fn reorder(rows: &mut Rows, rng: &mut Rng) {
    match rng.u8(..5) {
        0 => rows.reverse(),
        1 => rows.sort_by_key(|row| row.get("payment").map(Value::to_string)),
        2 => {
            // Two hosts, of which one writes a little later.
            let is_late = |row: &Map<_, _>| {
                row.get("payment").is_some_and(|id: &Value| id.to_string().len().is_multiple_of(2))
            };
            let mut keyed: Vec<_> = rows.drain(..).enumerate().collect();
            keyed.sort_by_key(|(index, row)| index + 3 * usize::from(is_late(row)));
            rows.extend(keyed.into_iter().map(|(_, row)| row));
        }
        _ => {}
    }
}

/// Gives the flags that the new names need.
fn rename(rows: &mut Rows, rng: &mut Rng) -> Vec<&'static str> {
    let (style, has_own_names, quotes_numbers) = (rng.u8(..4), rng.u8(..3) == 0, rng.bool());
    let (time, payment) = (
        ["at", "timestamp", "ts", "@timestamp"][rng.usize(..4)],
        ["payment", "paymentId"][rng.usize(..2)],
    );
    let respell = |name: &str| {
        let snake: String = name
            .chars()
            .flat_map(|c| [c.is_uppercase().then_some('_'), Some(c.to_ascii_lowercase())])
            .flatten()
            .collect();
        [name.to_owned(), snake.clone(), snake.to_uppercase(), snake.replace('_', "-")]
            [style as usize]
            .clone()
    };
    for row in rows {
        let entry = |(key, value): (String, Value)| match (key.as_str(), value) {
            ("at", value) => (respell(time), value),
            ("payment", value) if has_own_names => ("data".into(), json!({"order_id": value})),
            ("payment", value) => (respell(payment), value),
            ("event", value) if has_own_names && value == "sent" => {
                (respell("event"), json!("call.started"))
            }
            ("event" | "method" | "result", Value::String(word)) => {
                (respell(&key), json!(respell(&word)))
            }
            (_, Value::Number(number)) if quotes_numbers => {
                (respell(&key), json!(number.to_string()))
            }
            (_, value) => (respell(&key), value),
        };
        *row = std::mem::take(row).into_iter().map(entry).collect();
        row.insert("http".into(), json!({"took": 1.5, "tags": ["at", 2]}));
    }
    if has_own_names {
        vec!["payment=data.order_id", "event:call.started=sent"]
    } else {
        Vec::new()
    }
}

fn flatten(prefix: &str, row: &Map<String, Value>, cells: &mut Map<String, Value>) {
    for (key, value) in row {
        match value {
            Value::Object(inner) => flatten(&format!("{prefix}{key}."), inner, cells),
            other => _ = cells.insert(format!("{prefix}{key}"), other.clone()),
        }
    }
}

fn as_table(rows: &[Map<String, Value>]) -> String {
    let flat = |row| {
        let mut cells = Map::new();
        flatten("", row, &mut cells);
        cells
    };
    let rows: Rows = rows.iter().map(flat).collect();
    let names = std::collections::BTreeSet::from_iter(rows.iter().flat_map(Map::keys));
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(&names).unwrap();
    for row in &rows {
        let cell = |name: &&String| {
            row.get(*name)
                .map_or(String::new(), |it| it.as_str().map_or(it.to_string(), String::from))
        };
        table.write_record(names.iter().map(cell)).unwrap();
    }
    String::from_utf8(table.into_inner().unwrap()).unwrap()
}

fn write(rows: &[Map<String, Value>], rng: &mut Rng) -> Vec<u8> {
    let others = [
        "Listening on :80",
        "    at pay (app.js:3:9)",
        r#"{"level":"info","msg":"ok"}"#,
        r#"{"event":"settled"}"#,
        "[INFO] { port: 80 }",
    ];
    let text = match rng.u8(..7) {
        0 => as_table(rows),
        1 => json!(rows).to_string(),
        2 => format!("{:#}", json!(rows)),
        3 => rows.iter().map(|row| format!("INFO gateway: {}\n", json!(row))).collect(),
        4 => {
            rows.iter().map(|row| format!("{}\n", json!({"log": json!(row).to_string()}))).collect()
        }
        _ => rows
            .iter()
            .map(|row| format!("{}\n{}\n", json!(row), others.get(rng.usize(..20)).unwrap_or(&"")))
            .collect(),
    };
    if rng.u8(..4) > 0 {
        return text.into();
    }
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    gzip.finish().unwrap()
}

/// How often each rule is broken.
fn verdict(files: &[Vec<u8>], maps: &[&str], scenario: &Scenario) -> Vec<(String, u64)> {
    let (sandbox, mut options) = (Sandbox::new(), Options { complete: true, ..Options::default() });
    for (number, bytes) in files.iter().enumerate() {
        sandbox.write(&format!("log{number}"), bytes);
        options.logs.push(sandbox.path(&format!("log{number}")));
    }
    maps.iter().for_each(|flag| options.reading.mapping.add_flag(flag).unwrap());
    options.reading.dates = Some(modeoff_logs::audit::DateOrder::Dmy);
    match scenario {
        Scenario::Gateway(gateway) => options.profile = gateway.profile,
        _ => {
            sandbox.write("account", json!(scenario).to_string());
            options.account = Some(sandbox.path("account"));
        }
    }
    let text = || String::from_utf8_lossy(&files[0]).into_owned();
    let report = examine(&options, || {}).unwrap_or_else(|error| panic!("{error:#}\n{}", text()));
    assert_eq!(report.errors, [""; 0], "{}", text());
    report
        .rules
        .iter()
        .filter(|row| row.failed > 0)
        .map(|row| (row.id.to_string(), row.failed))
        .collect()
}

fn clean(trace: &[Event]) -> Vec<u8> {
    let mut rows = rows(trace);
    rows.iter_mut().for_each(|row| row["at"] = json!(START + row["at"].as_u64().unwrap()));
    super::to_lines(&rows).into()
}

/// Of two replies in one millisecond that each set `delayToCancel`, only their order tells which holds.
fn needs_its_order(trace: &[Event]) -> bool {
    let sets_delay = |event: &&Event| {
        matches!(
            event.step(),
            Some(Step::Replied(Outcome::Undefined { delay_to_cancel: Some(_), .. }))
        )
    };
    let mut seen = std::collections::HashSet::new();
    trace.iter().filter(sets_delay).any(|event| !seen.insert((event.at, event.payment())))
}

fn trials(default: u64) -> impl Iterator<Item = (u64, Rng, Scenario, DemoGateway)> {
    let count = std::env::var("MODEOFF_SCENARIOS").map_or(default, |text| text.parse().unwrap());
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (scenario, gateway) = (
            generate::scenario(&mut rng, &Scope::everything()),
            DemoGateway::any_legitimate(&mut rng),
        );
        (seed, rng, scenario, gateway)
    })
}

#[test]
fn a_reshaped_log_gets_the_verdict_of_the_clean_one() {
    let mut failing = 0;
    for (seed, mut rng, scenario, gateway) in trials(600) {
        // Half of the logs are of a gateway with a fault, where one shows in this scenario.
        let of_systems = faults()
            .iter()
            .filter(|fault| fault.rule.part().is_some())
            .cycle()
            .skip(rng.usize(..300));
        let mut faulty = of_systems
            .take(60 * (seed as usize % 2))
            .map(|fault| gateway.with_fault(fault).run(&scenario));
        let is_broken = |trace: &Vec<Event>| {
            trace.len() < 1000 && !judge::check(&scenario, trace, &Params::default()).conforms()
        };
        let trace = faulty.find(is_broken).unwrap_or_else(|| gateway.run(&scenario));
        if trace.is_empty() {
            continue;
        }
        let expected = verdict(&[clean(&trace)], &[], &scenario);
        failing += usize::from(!expected.is_empty());

        let mut rows = rows(&trace);
        respell_times(&mut rows, &mut rng);
        reorder(&mut rows, &mut rng);
        let maps = rename(&mut rows, &mut rng);
        let files: Vec<_> = rows
            .chunks(rows.len().div_ceil(rng.usize(1..4)))
            .map(|part| write(part, &mut rng))
            .collect();
        let found = verdict(&files, &maps, &scenario);
        assert_eq!(
            found.is_empty(),
            expected.is_empty(),
            "seed {seed}: {found:?}, {expected:?}\n{}",
            super::to_lines(&trace)
        );
    }
    assert!(failing > 100, "{failing}");
}

#[test]
fn a_log_in_its_true_order_is_not_failed_by_a_guess_at_its_ties() {
    // In these, calls overlap or share a card's last reattempt within one millisecond.
    for (seed, _, scenario, gateway) in
        trials(3200).filter(|it| [1742, 2545, 3065, 3103].contains(&it.0))
    {
        assert_eq!(verdict(&[clean(&gateway.run(&scenario))], &[], &scenario), [], "seed {seed}");
    }
}

#[test]
fn a_call_that_ends_in_the_moment_of_another_attempt_may_have_ended_first_or_last() {
    let seeds = [1742, 2162, 2437, 2467, 2545, 2638, 3103, 3160];
    for (seed, mut rng, scenario, gateway) in trials(3200).filter(|it| seeds.contains(&it.0)) {
        let mut trace = gateway.run(&scenario);
        rng.shuffle(&mut trace);
        assert_eq!(verdict(&[clean(&trace)], &[], &scenario), [], "seed {seed}");
    }
}

#[test]
fn a_conforming_log_passes_with_its_rows_in_any_order() {
    for (seed, mut rng, scenario, gateway) in trials(1500) {
        let mut trace = gateway.run(&scenario);
        for shuffles in [false, true].into_iter().filter(|_| !gateway.run(&scenario).is_empty()) {
            if shuffles && !needs_its_order(&trace) {
                rng.shuffle(&mut trace);
            }
            let found = verdict(&[clean(&trace)], &[], &scenario);
            assert_eq!(
                found,
                [],
                "seed {seed}, shuffled: {shuffles}\n{}",
                super::to_lines(&gateway.run(&scenario))
            );
        }
    }
}
