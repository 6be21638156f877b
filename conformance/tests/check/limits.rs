use crate::support::{Run, Sandbox};
use std::process::Command;

const ENDLESS: &str = r#"{"kind": "gateway", "until": 9999999999999, "payments": [
    {"id": "p", "at": 0, "connector": "a", "method": "pix", "delayToCancel": 18446744073709551615,
     "replies": [{"result": "undefined"}]}]}"#;

/// Runs with 1 GB of data and a minute of processor time, past which the system ends it.
fn capped(sandbox: &Sandbox, line: &str) -> Run {
    let script = format!("ulimit -d 1000000 && ulimit -t 60 && exec \"$0\" {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_modeoff")]).current_dir(sandbox.path(""));
    shell.output().unwrap().into()
}

#[test]
fn input_past_a_limit_is_refused_within_a_cap_on_memory_and_time() {
    let sandbox = Sandbox::new();
    let vectors =
        |scenario: &str| format!(r#"{{"format":1,"cases":[{{"id":"x","scenario":{scenario}}}]}}"#);
    sandbox.write("endless.json", ENDLESS);
    sandbox.write("endless-case.json", vectors(ENDLESS));
    sandbox.write("late.json", ENDLESS.replace("9999999999999", "18446744073709551615"));
    sandbox.write("deep.json", vectors(&"[".repeat(1_000_000)));
    for (line, message) in [
        ("simulate endless.json --json", "limit of 5000000 events"),
        ("check --demo --vectors endless-case.json", "case \"x\": until: the run passes the limit"),
        ("simulate late.json", "past the limit of 10000000000000 ms"),
        ("check --demo --vectors deep.json", "recursion limit"),
        ("simulate --outage 100d --rate 1000/s", "limit of 1000000 payments"),
        ("simulate /dev/zero", "limit of 256 MiB"),
        ("audit /dev/zero", "limit of 1 MiB"),
    ] {
        capped(&sandbox, line).exits(2).says(message);
    }
}
