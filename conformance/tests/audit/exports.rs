//! Logs that have been through a collector, a database or a dashboard.

use super::formats::gist;
use super::{JSON_LINES, TABLE, audit, parse_lines, to_lines};
use serde_json::{Value, json};

fn each_row(change: impl Fn(Value) -> Value) -> String {
    to_lines(&Vec::from_iter(parse_lines(JSON_LINES).into_iter().map(change)))
}

fn take_time(row: &mut Value) -> Value {
    row.as_object_mut().unwrap().remove("at").unwrap()
}

#[test]
fn json_that_a_collector_keeps_as_text_is_read() {
    const LATER: &str = "2026-12-01T00:00:00Z";
    let docker = |row: Value| json!({"log": format!("{row}\n"), "stream": "stdout", "time": LATER});
    let as_table = |row: &Value| format!("{LATER},\"{}\"\n", row.to_string().replace('"', "\"\""));
    for log in [
        each_row(docker),
        each_row(|row| json!({"message": docker(row).to_string()})),
        each_row(|row| json!({"textPayload": format!("INFO [gateway] {row}")})),
        each_row(|row| json!({"event": row.to_string()})),
        each_row(|mut row| json!({"timestamp": take_time(&mut row), "line": row.to_string()})),
        format!(
            "@timestamp,@message\n{}{}",
            format!("{LATER},Starting\n").repeat(50),
            String::from_iter(parse_lines(JSON_LINES).iter().map(as_table))
        ),
    ] {
        assert_eq!(gist(&log, ""), gist(JSON_LINES, ""), "{log}");
    }
    let cut = json!({"log": r#"{"at":"2026-11-27T16"#});
    audit(format!("{}{cut}\n", each_row(docker)), "").exits(2).says("line 47: is cut off");
    audit(each_row(docker).replace("event", "type"), "").exits(2).says("--map event=type");
}

#[test]
fn a_message_that_quotes_json_is_no_second_event() {
    let (expected, first) = (gist(JSON_LINES, ""), JSON_LINES.lines().next().unwrap());
    let quoting = json!({"message": format!("publishing {first}")});
    assert_eq!(gist(format!("{quoting}\n{JSON_LINES}{quoting}"), ""), expected);
    let bodies =
        "Response: {\"error\":\"bad\",\"event\":\"sent\"}\nWARN {\"id\":1,\"event\":\"paid\",\"da";
    assert_eq!(gist(format!("{JSON_LINES}{bodies}"), ""), expected);

    let (header, rows) = TABLE.split_once('\n').unwrap();
    let rows = rows.replace('\n', ",\"{\"\"took\"\":1}\"\n");
    let table = format!("{},message\n{rows}", header.replace("event", "type"));
    audit(table, "").exits(2).says("--map event=type");
    audit("time,message\n0,Starting\n", "")
        .exits(2)
        .says("line 1: the header has no column `event`");
}

#[test]
fn a_cell_with_no_value_may_say_so() {
    for null in ["\\N", "None", "NaN", "-", "N/A", "<nil>"] {
        let fill = |row: &str| {
            let cells = row.split(',').map(|cell| if cell.is_empty() { null } else { cell });
            Vec::from_iter(cells).join(",") + "\n"
        };
        assert_eq!(
            gist(TABLE.lines().map(fill).collect::<String>(), ""),
            gist(TABLE, ""),
            "{null}"
        );
    }
    let python = JSON_LINES.replace("}\n", ", \"took\": NaN, \"range\": [-Infinity, Infinity]}\n");
    assert_eq!(gist(python, ""), gist(JSON_LINES, ""));
    audit(JSON_LINES.replace("21600", "Infinity"), "").exits(2).says("line 1: `delayToCancel`");
}

#[test]
fn a_date_may_be_in_two_columns_or_have_no_separators() {
    let halves = TABLE.replacen("at,", "date,time,", 1).replace('T', ",");
    let halves = halves.replace("delay,oCancel", "delayToCancel");
    assert_eq!(gist(&halves, ""), gist(TABLE, ""));
    let own = halves.replacen("date,time", "data,hora", 1);
    assert_eq!(gist(own, "--map at=data --map at=hora"), gist(TABLE, ""));
    assert_eq!(
        gist(
            TABLE
                .replace("2026-11-2", "2026112")
                .replace(['T', ':', 'Z'], "")
                .replace("delayoCancel", "delayToCancel"),
            ""
        ),
        gist(TABLE, "")
    );
}

#[test]
fn the_advice_for_rows_within_an_object_can_be_followed() {
    let datadog = each_row(
        |mut row| json!({"date": take_time(&mut row), "status": "info", "attributes": row}),
    );
    let error = audit(&datadog, "").exits(2).stderr;
    let flags = error.split_once("Try ").unwrap().1.trim();
    assert_eq!(gist(&datadog, flags), gist(JSON_LINES, ""), "{flags}");
    let page = json!({"events": parse_lines(JSON_LINES)});
    audit(page.to_string(), "").exits(2).says("jq -c '.events[]'");
}
