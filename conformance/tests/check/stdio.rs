use super::{ANSWER, DESCRIPTION, three_cases};
use crate::support::{Run, Sandbox, eventually};
use rustix::process::{Pid, Signal, kill_process};
use std::process::Stdio;

const CHECK: &str = "check --exec 'sh adapter.sh' --vectors three.json";

/// An adapter that conforms, but for what it does in the second case.
fn adapter(description: &str, second_case: &str) -> Sandbox {
    let sandbox = three_cases();
    let script = format!(
        "answer='{ANSWER}'
        while read -r line; do case $line in
            *describe*) echo '{description}';;
            *:222*) {second_case};;
            *) echo \"$answer\";;
        esac; done"
    );
    sandbox.write("adapter.sh", script);
    sandbox
}

#[track_caller]
fn only_the_second_fails(second_case: &str) -> Run {
    let run = adapter(DESCRIPTION, second_case).run(CHECK);
    run.exits(1).says("FAIL own/222").says("2 passed, 1 failed")
}

#[test]
fn blank_lines_crlf_and_logs_on_stderr_are_no_fault() {
    let noisy = r#"echo; head -c 200000 /dev/zero >&2; printf '%s\r\n' "$answer""#;
    adapter(DESCRIPTION, noisy).run(&format!("{CHECK} --jobs 2")).exits(0).says("3 passed");
}

#[test]
fn a_bad_answer_fails_its_case_and_the_run_goes_on() {
    only_the_second_fails(r#"echo '{"trace":[]}'"#).says("TR-2").says("arriv");
    let dropped = r#"echo '{"trace":[{"at":0,"payment":"p1","event":"sent"}]}'"#;
    only_the_second_fails(dropped).says("p1");
    only_the_second_fails(r#"echo '{"trace":['"#).says("is not valid JSON");
    only_the_second_fails("echo '[]'").says("is not a JSON object: []");
    only_the_second_fails(r#"echo '{"error":"no clock"}'"#).says("reported an error: no clock");
    let unknown = r#"echo '{"trace":[{"at":0,"payment":"p1","event":"snet"}]}'"#;
    only_the_second_fails(unknown).says("trace[0]").says("snet");
    only_the_second_fails(r#"printf '{"trace":"\377"}\n'"#).says("not UTF-8");
}

#[test]
fn stray_output_does_not_shift_later_answers() {
    only_the_second_fails(r#"echo '{"level":"info"}'; echo "$answer""#).says("no \"trace\"");
    only_the_second_fails(r#"printf '%s\ndone\n' "$answer""#).says("more than one line");
}

#[test]
fn a_crash_is_explained_and_its_words_stay_text() {
    let run = only_the_second_fails(r"printf 'oh \033[2Jno\n' >&2; exit 3");
    assert!(!run.says("exited with status 3").says(r"oh \u{1b}[2Jno").stdout.contains('\x1b'));
}

#[test]
fn an_endless_or_deeply_nested_answer_is_refused() {
    only_the_second_fails("cat /dev/zero").says("larger than the limit");
    let nested = r#"printf '{"trace":'; head -c 100000 /dev/zero | tr '\0' '['; echo"#;
    only_the_second_fails(nested).says("The answer");
}

#[test]
fn an_adapter_that_cannot_describe_itself_cannot_be_run() {
    let refused = |description| adapter(description, ":").run(CHECK).exits(2);
    refused(r#"{"protocol":2,"parts":["breaker"]}"#).says("speaks protocol 2");
    refused(r#"{"protocol":1,"parts":["braker"]}"#).says("did you mean \"breaker\"");
    refused("Listening...").says("not a JSON object: Listening...");
    refused(r#"{"protocol":1,"parts":["rescue"]}"#).says("no case ran");
    Sandbox::new().run("check --exec ./absent").exits(2).says("cannot start \"./absent\"");
}

/// Starts a grandchild, notes its id, and hangs.
const HANG: &str = "sleep 600 & echo $! > pid.tmp; mv pid.tmp pid; wait";

#[track_caller]
fn assert_grandchild_ends(sandbox: &Sandbox) {
    let pid = sandbox.read("pid");
    eventually("the grandchild still runs", || {
        let id = Pid::from_raw(pid.trim().parse().unwrap()).unwrap();
        // In a container, nothing may be there to reap it.
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()));
        rustix::process::test_kill_process(id).is_err() || stat.is_ok_and(|it| it.contains(") Z"))
    });
}

#[test]
fn a_hang_fails_its_case_and_leaves_no_process() {
    let sandbox = adapter(DESCRIPTION, HANG);
    let run = sandbox.run(&format!("{CHECK} --timeout 3"));
    run.exits(1).says("no answer within 3s").says("2 passed, 1 failed");
    assert_grandchild_ends(&sandbox);
}

#[test]
fn an_adapter_that_always_hangs_is_given_up_on() {
    let sandbox = Sandbox::new();
    sandbox.write("adapter.sh", format!("read -r line; echo '{DESCRIPTION}'; sleep 600"));
    let run = sandbox.run("check --exec 'sh adapter.sh' --timeout 2 --jobs 5 --json").exits(1);
    assert_eq!(
        (&run.json()["partial"], &run.json()["summary"]["failed"]),
        (&true.into(), &5.into())
    );
}

#[test]
fn ctrl_c_writes_a_partial_report_and_leaves_no_process() {
    let sandbox = adapter(DESCRIPTION, HANG);
    let mut command = sandbox.command(&format!("{CHECK} --timeout 10m --json --junit report.xml"));
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    eventually("the second case did not start", || sandbox.path("pid").exists());
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let report = Run::from(child.wait_with_output().unwrap()).exits(2).json();
    assert_eq!((&report["partial"], &report["conforms"]), (&true.into(), &false.into()));
    assert_eq!(
        (&report["summary"]["passed"], &report["summary"]["skipped"]),
        (&1.into(), &2.into())
    );
    assert!(sandbox.read("report.xml").contains("interrupted"));
    assert_grandchild_ends(&sandbox);
}
