use super::{JSON_LINES, TABLE, audit};
use crate::support::{Sandbox, modeoff};

/// Puts `row` on line 41, where the log's one violation has already been seen.
fn with_row(log: &str, row: &str) -> String {
    let mut lines: Vec<&str> = log.lines().collect();
    lines.insert(40, row);
    lines.join("\n")
}

#[track_caller]
fn assert_stops(log: String, cause: &str, events: usize) {
    let run = audit(log, "--json").exits(2);
    assert!(run.stderr.contains("log: line 41: ") && run.stderr.contains(cause), "{}", run.stderr);
    let report = run.json();
    assert_eq!([&report["partial"], &report["conforms"]], [true, false]);
    assert_eq!([&report["figures"]["events"], &report["violations"]], [events, 1]);
}

#[track_caller]
fn assert_goes_on(log: String) {
    let report = audit(log, "--json --skip-bad-rows").exits(1).json();
    assert_eq!(
        [&report["figures"]["events"], &report["notRead"]["badRows"]],
        [46, 1],
        "{}",
        report["cautions"]
    );
    assert!(report["cautions"][0].as_str().unwrap().contains("1 bad row skipped and lost"));
}

#[test]
fn the_events_of_two_layers_are_refused() {
    let row = r#"{"at":"2026-11-28T16:00:00Z","payment":"p","event":"arrived","method":"pix"}"#;
    audit(with_row(JSON_LINES, row), "").exits(2).says("line 41: ").says("belongs in a rescue log");
}

#[test]
fn a_bad_json_row_is_named_and_what_came_before_it_is_reported() {
    let at = |fields: &str| format!(r#"{{"at":"2026-11-27T16:00:00Z","payment":"p",{fields}}}"#);
    let deep = "[".repeat(200_000);
    for (row, cause) in [
        (r#"{"at":1,"#.into(), "is cut off"),
        (r#"{"at":"2026-11-27T16:00:00Z","payment":"p","ev"#.into(), "is cut off: the line ends"),
        (r#"{"at":"2026-11-27T16{"at":1,"event":"sent"}"#.into(), "another row starts inside it"),
        (r#"ent":"sent","http":{"took":1}}"#.into(), "whose start is missing"),
        (r#"{"at":1;"event":"sent"}"#.into(), "is not valid JSON"),
        (r#"{"event":"sent","payment":"p"}"#.into(), "`at` is missing"),
        (r#"{"at":"soon","event":"sent"}"#.into(), "`at` is \"soon\""),
        (r#"{"at":18446744073709551615,"event":"sent"}"#.into(), "past the limit"),
        (at(r#""event":"snet""#), "unknown event \"snet\"; did you mean \"sent\"?"),
        (at(r#""evnet":"sent""#), "unknown key \"evnet\""),
        (
            at(r#""event":"replied","result":"undefined","delayToCancle":600"#),
            "did you mean \"delayToCancel\"?",
        ),
        (at(r#""event":"replied","result":"undefined","delay_to_cancel_ms":6"#), "unknown key"),
        (at(r#""event":"replied","result":"ok""#), "--map result:ok=OURS"),
        (at(r#""event":"replied","result":"http_error""#), "`status` is missing"),
        (at(&format!(r#""event":"sent","x":{deep}"#)), "is not valid JSON"),
        (at(&format!(r#""event":"sent","acquirer":"{}""#, "a".repeat(1001))), "1000 bytes"),
        (at(&format!(r#""event":"sent","x":"{}""#, "a".repeat(2 << 20))), "limit of 1 MiB"),
    ] {
        assert_stops(with_row(JSON_LINES, &row), cause, 40);
        assert_goes_on(with_row(JSON_LINES, &row));
    }
}

#[test]
fn a_bad_table_row_is_named_and_what_came_before_it_is_reported() {
    for (row, cause) in [
        ("2026-11-27T16:00:00Z,p", "is cut off"),
        ("2026-11-27T16:00:00Z,p,cancel_re", "is cut off"),
        ("soon,p,sent", "`at` is \"soon\""),
        ("1.79579E+12,p,sent", "a spreadsheet has rounded"),
        ("1.200,p,sent", "may be 1200 or a decimal"),
        ("2026-11-27 16:00,p,sent", "has no seconds"),
        ("2026-11-27T16:00:00Z,p,sent,,,,,,,,stray", "has 11 cells, but the header has 9"),
        ("2026-11-27T16:00:00Z,p,sent,,,,,,\"open", "a quote is opened and never closed"),
        (&"a".repeat(2 << 20), "limit of 1 MiB"),
    ] {
        assert_stops(with_row(TABLE, row), cause, 39);
        assert_goes_on(with_row(TABLE, row));
    }
}

#[test]
fn a_log_that_is_cut_short_is_no_pass() {
    let event = r#"{"at":0,"event":"sent","payment":"p"}"#;
    audit(format!("{event}\n{}", &event[..20]), "")
        .exits(2)
        .says("line 2: is cut off: the log ends inside");
    audit(format!("[{event},{event}"), "").exits(2).says("ends before its array does");
    audit(format!(r#"[{event},{{"event":"sent"}}]"#), "")
        .exits(2)
        .says("line 1, event 2: `at` is missing");
}

#[test]
fn what_is_no_log_says_why() {
    let cases: [(&[u8], &str); 10] = [
        (b"", "log: has no events"),
        (b"[]", "log: has no events"),
        (b"at,event\n", "log: has no events"),
        (b"hello\nworld\n", "has no CSV header"),
        (b"\x1f\x8b\x08\x00", "cannot read"),
        (b"ent\"}\n{\"at\":0}\n", "line 1: is the end of a row"),
        (b"{\"trace\":[]}", "give that array alone"),
        (b"when,event,payment,method\n", "line 1: the header has no column `at`"),
        (b"at,event,Event\n", "`event` twice"),
        (b"at,event,delayToCancle\n", "did you mean \"delayToCancel\"?"),
    ];
    for (log, cause) in cases {
        audit(log, "").exits(2).says(cause);
    }
    audit("\n".repeat(2 << 20), "").exits(2).says("has no events");
    modeoff("audit nowhere.csv").exits(2).says("nowhere.csv: cannot read");
}

#[test]
fn too_many_connectors_are_refused() {
    let rows: String = (0..10_002).map(|n| format!("0,arrived,p{n},c{n},pix\n")).collect();
    audit(format!("at,event,payment,connector,method\n{rows}"), "")
        .exits(2)
        .says("10000 connectors");
}

#[cfg(unix)]
#[test]
fn ctrl_c_on_a_silent_pipe_writes_a_partial_report() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::io::Write;
    use std::process::Stdio;
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("audit - --json --html report.html");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    // More than the pipe and the reader can hold, so some of it has been judged.
    let mut pipe = child.stdin.take().unwrap();
    let event = "{\"at\":0,\"event\":\"sent\",\"payment\":\"p\"}\n";
    pipe.write_all(event.repeat(50_000).as_bytes()).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let report = super::Run::from(child.wait_with_output().unwrap()).exits(2).json();
    assert_eq!(report["verdict"], "incomplete");
    assert!(report["figures"]["events"].as_u64().unwrap() > 0);
    assert!(sandbox.read("report.html").contains("the run was interrupted"));
}
