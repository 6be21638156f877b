//! Logs that could be misread. Each is read rightly, refused, or reported with a caution.

use super::formats::gist;
use super::{JSON_LINES, RESCUE_TABLE, TABLE, audit};
use crate::support::Sandbox;
use serde_json::json;

const ROW: &str = r#"{"at":"2026-11-27T16:00:00Z","payment":"z","event":"sent"}"#;

#[test]
fn a_line_that_holds_an_event_in_a_form_that_is_not_read_leaves_no_verdict() {
    let utf16 = String::from_iter(ROW.chars().flat_map(|c| [c, '\0']));
    for (log, line) in [
        (JSON_LINES, "time=2026-11-27T16:00:00Z order_id=z event=cancel_requested"),
        (JSON_LINES, "{'at': 5, 'payment': 'z', 'event': 'sent'}"),
        (JSON_LINES, &format!("{{\"data\":{ROW}}}")),
        (JSON_LINES, &json!({"log": ROW}).to_string()),
        (JSON_LINES, &json!(ROW).to_string()),
        (JSON_LINES, "2026-11-27T16:00:00Z,z,sent"),
        (JSON_LINES, &utf16),
        (JSON_LINES, &ROW.replace("event", "type")),
        (TABLE, "2026-11-27T16:00:00Z;z;sent;;;"),
        (TABLE, ROW),
    ] {
        let place = format!("The first is log: line {}.", log.lines().count() + 1);
        audit(format!("{log}{line}\n{line}\n"), "")
            .exits(2)
            .says("2 lines passed over may hold events")
            .says(&place);
    }
    let prose = "payment z sent, finished, ok\n{\"orderId\":\"z\",\"mail\":\"sent\"}\nevent=ping payment=z\n";
    assert!(!audit(format!("{JSON_LINES}{prose}"), "").exits(1).stdout.contains("Caution"));
}

#[test]
fn a_file_that_gave_no_event_is_named_beside_one_that_did() {
    let sandbox = Sandbox::new();
    sandbox.write("good", JSON_LINES);
    for unread in [
        &b"{'at': 1, 'payment': 'z', 'event': 'sent'}\n"[..],
        b"BZh91AY&SY\x01\x02\x00",
        b"{\"type\":\"paid\"}",
    ] {
        sandbox.write("other", unread);
        let run = sandbox.run("audit other good").exits(2);
        run.says("other: has no events that the rules know").says("46 events, 1 violation");
        sandbox.run("audit other good --skip-bad-rows").exits(1).says("skipped and lost");
    }
    sandbox.write("other", "Listening on :80\n");
    sandbox.run("audit good other").exits(1).says("no event that the rules know is in other");
    sandbox.write("other", "");
    assert!(!sandbox.run("audit good other").exits(1).stdout.contains("Caution"));
}

#[test]
fn a_row_that_is_cut_off_after_a_prefix_is_damaged_wherever_the_cut_falls() {
    let log = String::from_iter(JSON_LINES.lines().map(|row| format!("gw-1 | {row}\n")));
    for cut in 2..ROW.len() {
        audit(format!("{log}gw-1 | {}\n", &ROW[..cut]), "").exits(2).says("line 47: is cut off");
    }
}

#[test]
fn a_table_loses_no_rows_to_a_stray_quote_or_another_header() {
    let health = "2026-11-27T14:00:00Z,,health,,,,,,";
    let (header, rows) = TABLE.split_once('\n').unwrap();
    let log = format!("{header}\n{health}\"5 inch\n{rows}{health}7\"\n");
    audit(&log, "").exits(2).says("line 2: a quote is opened and takes in the rows below it");
    audit(&log, "--skip-bad-rows").exits(1).says("46 events, 1 violation");
    for other in ["at,event,payment", "at;payment;event"] {
        audit(format!("{TABLE}{other}\n"), "")
            .exits(2)
            .says("line 48: is a header with other columns");
    }
    audit(format!("{TABLE}{}\n", header.to_uppercase()), "").exits(1);
}

#[test]
fn a_duration_is_not_taken_for_the_time() {
    let (expected, timed) = (gist(JSON_LINES, ""), JSON_LINES.replace("}\n", ",\"time\":12}\n"));
    assert_eq!(gist(timed.replace("\"at\"", "\"ts\""), ""), expected);
    let prefixed = timed.replace("{\"at\":\"", "").replace("Z\",", "Z INFO {");
    assert_eq!(gist(prefixed, ""), expected);
    let table =
        TABLE.replace('\n', ",12\n").replacen("at,", "date,", 1).replacen(",12", ",time", 1);
    assert_eq!(gist(table, ""), expected);
}

#[test]
fn the_key_that_lost_to_another_is_named() {
    let ingested =
        JSON_LINES.replace("{\"at\"", "{\"timestamp\":\"2026-12-01T00:00:00Z\",\"time\"");
    audit(&ingested, "")
        .says("and not \"time\"; --map at=time")
        .says("every event has the same time");
    assert_eq!(gist(&ingested, "--map at=time"), gist(JSON_LINES, ""));
    let table = TABLE.replace('\n', ",t\n").replacen("payment", "orderId", 1).replacen(
        ",t\n",
        ",transactionId\n",
        1,
    );
    audit(table, "").says("and not \"orderId\"; --map payment=orderId");
    audit(JSON_LINES, "--map event=evnet").exits(2).says("add --map event=event");
}

#[test]
fn a_small_number_with_a_fraction_is_not_taken_for_milliseconds() {
    let log = |[first, second]: [&str; 2]| {
        format!("at;payment;event;connector;method\n{first};p;arrived;a;pix\n{second};p;sent\n")
    };
    audit(log(["46353,58333", "46354,5"]), "").exits(2).says("a spreadsheet's count of days");
    audit(log(["0.0", "2.5"]), "").exits(2).says("line 3: `at` has a fraction");
    audit(log(["0.0", "2.5"]), "--time-unit s --slack 3s").exits(0).says("to 2.5s");
}

#[test]
fn two_spellings_of_a_connector_get_a_caution() {
    let log = JSON_LINES.replacen("acme", "ACME ", 1);
    audit(&log, "").says("\"ACME \" and \"acme\" are judged as two connectors");
    assert_eq!(gist(&log, "--map connector:acme=acme"), gist(JSON_LINES, ""));
}

#[test]
fn rows_that_are_there_twice_are_given_as_the_cause() {
    let overlap = Vec::from_iter(JSON_LINES.lines().skip(3).take(6)).join("\n");
    audit(format!("{JSON_LINES}{overlap}"), "").exits(1).says("some rows are there twice");
    assert!(!audit(JSON_LINES, "").exits(1).stdout.contains("there twice"));
}

#[test]
fn what_a_message_gives_as_a_value_is_not_shown() {
    for fields in [
        r#""event":"login with password=hunter2""#,
        r#""event":"Authorization: Bearer hunter2""#,
        r#""event":"calling https://ana:hunter2@example.com""#,
        r#""event":"replied","result":"cvv=123 password=hunter2""#,
    ] {
        let run = audit(format!("{JSON_LINES}{}", ROW.replace(r#""event":"sent""#, fields)), "");
        let said = format!("{}{}", run.stdout, run.stderr);
        assert!(said.contains('…') && !said.contains("hunter2"), "{said}");
    }
}

#[test]
fn values_that_differ_only_in_their_marks_are_mapped_apart() {
    for (approved, denied) in [("1", "-1"), ("+", "?"), ("a.b", "a_b")] {
        let log = JSON_LINES.replace("approved", approved).replace("denied", denied);
        let flags = format!("--map result:{approved}=approved --map result:{denied}=denied");
        assert_eq!(gist(log, &flags), gist(JSON_LINES, ""), "{flags}");
    }
    audit(JSON_LINES.replace("approved", "-1"), "--map result:1=approved")
        .exits(2)
        .says("is \"-1\"");
}

#[test]
fn a_rescue_logs_card_and_limit_are_not_dropped_in_silence() {
    let renamed = |name: &str| RESCUE_TABLE.replacen(",card,", &format!(",{name},"), 1);
    assert_eq!(gist(renamed("card_token"), "--table visa"), gist(RESCUE_TABLE, "--table visa"));
    audit(renamed("plastic"), "--table visa").says("no payment has a `card`");
    for (limit, path) in [
        (r#""rescue":{"maxAttempts":1}"#, "rescue.maxAttempts"),
        (r#""autoRescue":{"maxRetries":1}"#, "autoRescue.maxRetries"),
    ] {
        let row =
            format!(r#"{{"at":0,"payment":"p","event":"arrived","method":"credit_card",{limit}}}"#);
        let flag = format!("--map maxAttempts={path}");
        audit(&row, "").exits(2).says(&flag);
        audit(&row, &flag).exits(0);
    }
}

#[test]
fn an_event_that_is_close_to_ours_but_about_no_payment_is_only_counted() {
    let log = format!("{JSON_LINES}{}\n", json!({"event": "fallback", "cache": "redis"}));
    audit(log, "").exits(1).says("1 \"fallback\" event");
}
