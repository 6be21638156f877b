//! Logs that leave something open. The report says what to do, and that advice works.

use super::{JSON_LINES, audit, parse_lines, simulated, to_lines};
use crate::support::{Run, Sandbox};
use serde_json::{Value, json};

/// One Pix payment, with each of these rows so many seconds in.
fn pix(id: &str, rows: &[(f64, Value)]) -> Vec<Value> {
    let arrival = (
        0.0,
        json!({"event": "arrived", "connector": "acme", "method": "pix", "delayToCancel": 300}),
    );
    let complete = |(seconds, row): &(f64, Value)| {
        let at = jiff::Timestamp::from_millisecond(1_795_788_000_000 + (seconds * 1000.0) as i64)
            .unwrap();
        let mut whole = json!({"at": at.to_string(), "payment": id});
        whole.as_object_mut().unwrap().extend(row.as_object().unwrap().clone());
        whole
    };
    [arrival].iter().chain(rows).map(complete).collect()
}

fn told(event: &str, result: &str) -> Value {
    json!({"event": event, "result": result})
}

fn approved_at(id: &str, [sent, replied, finished]: [f64; 3]) -> Vec<Value> {
    pix(
        id,
        &[
            (sent, json!({"event": "sent"})),
            (replied, told("replied", "approved")),
            (finished, told("finished", "approved")),
        ],
    )
}

/// The connector says that it is paid, by this event, and the gateway cancels it all the same.
fn paid_but_cancelled(id: &str, event: &str) -> String {
    let (sent, pending) = (json!({"event": "sent"}), told("replied", "undefined"));
    let rows = [
        (0.0, sent.clone()),
        (1.0, pending.clone()),
        (60.0, told(event, "approved")),
        (300.0, sent),
        (301.0, pending),
        (301.0, told("finished", "cancelled")),
    ];
    to_lines(&pix(id, &rows))
}

fn after<'a>(run: &'a Run, words: &str) -> &'a str {
    let lines = run.stderr.lines().chain(run.stdout.lines());
    lines.filter_map(|line| line.split_once(words)).next().unwrap_or_else(|| panic!("{run:?}")).1
}

#[test]
fn an_unknown_event_with_a_result_must_be_mapped_or_ignored() {
    let log = paid_but_cancelled("p1", "webhook");
    let run = audit(&log, "").exits(2).says("INCOMPLETE").says("event:webhook=callback");
    run.says("event:webhook=ignore");
    audit(&log, "--map event:webhook=callback").exits(1).says("RP-13");
    audit(&log, "--map event:webhook=ignore").exits(0);
}

#[test]
fn a_row_with_a_result_and_no_event_gives_no_pass() {
    let log = paid_but_cancelled("p1", "lost");
    for nothing in [r#""event":null,"#, r#""event":"","#, ""] {
        let log = log.replace(r#""event":"lost","#, nothing);
        audit(&log, "").exits(2).says("1 line passed over may hold events");
        audit(&log, "--skip-bad-rows").exits(0);
    }
    let table = "at,payment,event,connector,method,result\n0,p1,arrived,acme,boleto,\n0,p1,sent,,,\n\
        5,p1,replied,,,denied\n5,p1,finished,,,denied\n";
    audit(format!("{table}9,p1,,,,saved to disk\n"), "").exits(2).says("line 6");
    audit(format!("{table}9,p1,,,,approved\n"), "").exits(2).says("line 6");
}

#[test]
fn rows_of_another_form_are_read_with_the_flags_that_are_suggested() {
    let mut rows = approved_at("p1", [0.0, 1.0, 1.0]);
    rows[3]["event"] = "sent".into();
    for row in &mut rows[2..] {
        *row = json!({"at": row.as_object_mut().unwrap().remove("at"), "data": row.clone()});
    }
    let (sandbox, log) = (Sandbox::new(), to_lines(&rows));
    audit(&log, after(&audit(&log, "").exits(2), "Try ")).exits(1).says("4 events");
    sandbox.write("log", log);
    sandbox.run("audit log --skip-bad-rows --junit out.xml").exits(0);
    assert!(sandbox.read("out.xml").contains("2 lines passed over may hold events"));
}

#[test]
fn a_suggestion_is_printed_only_if_it_reads_the_rows() {
    let renamed = |change: &dyn Fn(&mut serde_json::Map<String, Value>)| {
        let mut rows = approved_at("p1", [0.0, 1.0, 1.0]);
        rows.iter_mut().for_each(|row| change(row.as_object_mut().unwrap()));
        to_lines(&rows)
    };
    let of_pino = renamed(&|row| {
        let event = row.remove("event").unwrap();
        row.extend([
            ("msg".into(), event),
            ("type".into(), "app".into()),
            ("name".into(), "gateway".into()),
        ]);
    });
    let with_http_method = renamed(&|row| {
        let own = row.insert("method".into(), "POST".into());
        row.extend(own.map(|method| ("tender".into(), method)));
    });
    for log in [of_pino, with_http_method] {
        audit(&log, after(&audit(&log, "").exits(2), "Try ")).exits(0).says("4 events");
    }
    let hopeless = renamed(&|row| _ = row.insert("event".into(), json!({"type": {}})));
    assert!(!audit(hopeless, "").exits(2).stderr.contains("Try --map"));
    let within =
        |rows: Value| audit(json!({"hit-list": [{"rows": rows}]}).to_string(), "").exits(2).stderr;
    assert!(within(json!(approved_at("p1", [0.0; 3]))).contains(r#"."hit-list"[].rows[]"#));
    assert!(!within(json!([{"colour": "red"}])).contains("jq"));
}

#[test]
fn an_event_just_before_its_cause_passes_within_the_slack() {
    for times in [[-0.001, 0.2, 0.2], [0.3, 0.2, 0.4], [0.0, 0.2, 0.1]] {
        let log = to_lines(&approved_at("p1", times));
        audit(&log, "--slack 1s").exits(0).says("before their cause");
        audit(&log, "").exits(1);
    }
    audit(to_lines(&approved_at("p1", [0.0, 2.0, 0.1])), "--slack 1s").exits(1);
}

#[test]
fn rows_that_are_alike_are_one_event_only_if_they_have_an_id_of_their_own() {
    let twice = |id: fn(usize) -> String| {
        let mut rows = approved_at("p1", [0.0, 1.0, 1.0]);
        rows.iter_mut().enumerate().for_each(|(place, row)| row["id"] = id(place).into());
        to_lines(&rows) + &to_lines(&rows[..2])
    };
    audit(twice(|place| format!("e{place}")), "").exits(0).says("2 rows left out");
    audit(twice(|place| format!("request-{}", place / 2)), "").exits(1);
    let table =
        "id,at,payment,event,connector,method\n1,5,p,arrived,a,pix\n2,5,p,sent\n2,5,p,sent\n";
    audit(table, "").exits(0).says("1 row left out");
}

#[test]
fn a_log_that_fails_by_one_of_two_times_asks_which_is_meant() {
    let mut rows = parse_lines(&paid_but_cancelled("p1", "note"));
    rows.remove(3);
    let first = rows[0]["at"].clone();
    for row in rows.iter_mut().filter_map(Value::as_object_mut) {
        let own = row.remove("at").unwrap();
        row.extend([("created_at".into(), first.clone()), ("updated_at".into(), own)]);
    }
    audit(to_lines(&rows), "").exits(2).says("--map at=created_at, or --map at=updated_at");
    audit(to_lines(&rows), "--map at=updated_at --slack 1s").exits(0);
}

#[test]
fn an_id_that_looks_like_a_card_stays_masked_and_its_rerun_works() {
    let (id, other) = ("2026112714000121", to_lines(&approved_at("p2", [0.0; 3])));
    let log = paid_but_cancelled(id, "callback") + &other;
    let run = audit(&log, "").exits(1);
    let again =
        audit(&log, after(&run, "rerun: modeoff audit log")).exits(1).says("callback approved");
    assert!(!(run.stdout + &again.stdout).contains(id));
    assert_eq!(again.stderr, "");
}

#[test]
fn pairs_and_opentelemetry_are_read_as_json_lines_are() {
    let rows = parse_lines(JSON_LINES);
    let fields = |row: &Value| row.as_object().unwrap().clone().into_iter();
    let as_pairs = |row: &Value| {
        let pair = |(key, value): (String, Value)| {
            format!("{key}={}", value.as_str().map_or(value.to_string(), String::from))
        };
        format!(
            "level=info msg=\"a \\\"b\\\" c=d\" {}",
            Vec::from_iter(fields(row).map(pair)).join(" ")
        )
    };
    fn typed(value: Value) -> Value {
        match value {
            Value::Object(fields) => {
                json!({"kvlistValue": {"values": Vec::from_iter(fields.into_iter().map(attribute))}})
            }
            Value::Number(number) => json!({"intValue": number.to_string()}),
            Value::Null => json!({}),
            text => json!({"stringValue": text}),
        }
    }
    fn attribute((key, value): (String, Value)) -> Value {
        json!({"key": key, "value": typed(value)})
    }
    let record = |row: &Value| {
        let time: jiff::Timestamp = row["at"].as_str().unwrap().parse().unwrap();
        let attributes = fields(row).filter(|(key, _)| key != "at").map(attribute);
        json!({"timeUnixNano": time.as_nanosecond().to_string(), "attributes": Vec::from_iter(attributes)})
    };
    let export = |rows: &[Value]| json!({"resourceLogs": [{"scopeLogs": [{"logRecords": Vec::from_iter(rows.iter().map(record))}]}]});
    for log in [
        String::from_iter(rows.iter().map(|row| as_pairs(row) + "\n")),
        to_lines(&Vec::from_iter(rows.iter().map(|row| json!({"log": as_pairs(row)})))),
        to_lines(&Vec::from_iter(rows.chunks(7).map(export))),
    ] {
        audit(log, "").exits(1).says("46 events, 1 violation");
    }
}

#[test]
fn a_log_without_delays_or_with_a_gap_is_told_so() {
    let rows = simulated("--outage 20m --rate 20/min --duration 2h --delay-to-cancel 900");
    let mut without_delays = rows.clone();
    without_delays.retain(|row| row["event"] != "planned");
    without_delays
        .iter_mut()
        .for_each(|row| _ = row.as_object_mut().unwrap().remove("delayToCancel"));
    audit(to_lines(&without_delays), "").exits(1).says("no event has a `delayToCancel`");
    let outage =
        rows.iter().find(|row| row["event"] == "postponed").unwrap()["at"].as_u64().unwrap()
            + 60_000;
    let is_kept =
        |row: &&Value| !(outage..outage + 1_800_000).contains(&row["at"].as_u64().unwrap());
    audit(to_lines(&Vec::from_iter(rows.iter().filter(is_kept))), "")
        .exits(1)
        .says("If a rotated file is missing");
}

#[test]
fn a_row_whose_event_is_blank_gives_no_verdict() {
    let sandbox = crate::support::Sandbox::new();
    let rest = r#"{"at":1795788000,"payment":"o2","event":"arrived","connector":"acme","method":"pix"}
{"at":1795788000,"payment":"o2","event":"sent"}"#;
    for event in [
        r#""event":"","#,
        r#""event":null,"#,
        r#""event":" ","#,
        r#""connector":"acme","method":"pix","#,
    ] {
        sandbox
            .write("log.jsonl", format!("{{\"at\":1795788000,{event}\"payment\":\"o1\"}}\n{rest}"));
        let run = sandbox.run("audit log.jsonl").exits(2).says("log.jsonl: line 1");
        assert!(run.stdout.contains("INCOMPLETE"), "{run:?}");
    }
    sandbox.write(
        "log.csv",
        "at,payment,event,connector,method\n1795788000,o1,,,\n1795788000,o2,arrived,acme,pix\n",
    );
    sandbox.run("audit log.csv").exits(2).says("log.csv: line 2");
}
