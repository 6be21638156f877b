use crate::support::{Run, Sandbox, eventually};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use std::process::Stdio;

const FUZZ: &str = "fuzz --exec 'sh adapter.sh' --json";

/// An adapter of `breaker` that answers with an empty trace, unless one of `cases` comes first.
fn adapter(cases: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let script = format!(
        r#"while read -r line; do case $line in
            *describe*) echo '{{"protocol":1,"parts":["breaker"]}}';;
            {cases};;
            *) echo '{{"trace":[]}}';;
        esac; done"#
    );
    sandbox.write("adapter.sh", script);
    sandbox
}

fn failure<'a>(report: &'a Value, rule: &Value) -> &'a Value {
    let found = report["failures"].as_array().unwrap().iter().find(|it| it["rule"] == *rule);
    found.unwrap_or_else(|| panic!("{report}"))
}

#[test]
fn a_crash_shrinks_to_its_cause_apart_from_other_failures() {
    let sandbox = adapter("*aborted*) exit 3");
    let report = sandbox.run(&format!("{FUZZ} --shrink-time 10m")).exits(1).json();
    let payments = &failure(&report, &Value::Null)["scenario"]["payments"];
    let plain = json!({"id": "p1", "at": 0, "connector": "acme", "method": "credit_card",
        "replies": [{"result": "aborted"}]});
    assert_eq!(*payments, json!([plain]));
    assert_eq!(failure(&report, &json!("TR-2"))["shrinking"], "minimal");
    assert!(report["stopped"].as_str().unwrap().starts_with("10 scenarios got no trace"));

    let replay = sandbox.run("check --exec 'sh adapter.sh' --vectors modeoff-failures");
    replay.exits(1).says("exited with status 3").says("2 failed");
}

#[test]
fn undeclared_parts_are_skipped_and_never_played() {
    let sandbox = adapter("*rescue*|*mode-off*|*logPlans*) exit 3");
    let run = sandbox.run(&format!("{FUZZ} --cases 50")).exits(1);
    assert_eq!(run.json()["failures"].as_array().unwrap().len(), 1);
    run.says("does not declare part retry").says("does not declare part rescue");
}

/// Interrupts a run of `cases` scenarios, in the third `run` message.
fn interrupted(cases: u64) -> Value {
    let hang = r#"*run*) echo >> count
        if [ $(wc -l < count) -eq 3 ]; then touch hanging; sleep 600; fi; echo '{"trace":[]}'"#;
    let sandbox = adapter(hang);
    let mut command = sandbox.command(&format!("{FUZZ} --cases {cases} --timeout 10m"));
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    eventually("the adapter did not hang", || sandbox.path("hanging").exists());
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let report = Run::from(child.wait_with_output().unwrap()).exits(1).json();
    let found = failure(&report, &json!("TR-2"));
    assert_eq!((&report["partial"], &found["shrinking"]), (&json!(true), &json!("unfinished")));
    assert!(sandbox.path(found["file"].as_str().unwrap()).exists());
    report
}

#[test]
fn ctrl_c_keeps_what_was_found() {
    assert_eq!(interrupted(100)["stopped"], "the run was interrupted, with 98 scenarios left");
    assert_eq!(interrupted(1)["stopped"], "the run was interrupted while shrinking");
}
