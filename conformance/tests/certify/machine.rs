//! Trouble with the machine is the run's own, and never a finding.

use super::{Run, certify, command, connector};
use serde_json::json;
use std::process::Stdio;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

async fn certify_after(limit: &str) -> Run {
    let script = format!(
        "{limit}; exec \"$0\" certify --demo --callback-bind 127.0.0.1:0 --json --only homologation/approved,homologation/denied,resilience/*simultaneous*"
    );
    let mut shell = tokio::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_modeoff")]).output().await.unwrap().into()
}

#[tokio::test]
async fn a_low_limit_on_files_is_raised_or_else_is_an_error() {
    certify_after("ulimit -Sn 30").await.expect(0, "pass");
    let run = certify_after("ulimit -n 30").await;
    run.expect(2, "modeoff could not open a socket");
    assert!(run.with_status("failed").is_empty() && run.causes().is_empty(), "{}", run.printed);
}

#[tokio::test]
async fn a_run_that_was_put_to_sleep_blames_nobody() {
    let process = Arc::new(OnceLock::<i32>::new());
    let (known, has_slept) = (process.clone(), OnceLock::new());
    let (url, _server) = connector(&["Visa"], move |_, _| {
        has_slept.get_or_init(|| {
            // SAFETY: the signals go to a child of this test's.
            let signal = |signal| unsafe { libc::kill(known.get().copied().unwrap(), signal) };
            signal(libc::SIGSTOP);
            std::thread::sleep(Duration::from_secs(4));
            signal(libc::SIGCONT);
        });
        (500, json!({}))
    })
    .await;
    let mut command = command(&[&url, "--only", "homologation/approved", "--json"]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    process.set(child.id().unwrap() as i32).unwrap();
    let run = Run::from(child.wait_with_output().await.unwrap());
    run.expect(2, "this machine slept, or modeoff was stopped");
    assert!(run.with_status("failed").is_empty());
}

#[tokio::test]
async fn a_certificate_file_without_end_is_refused() {
    for flag in ["--ca", "--cert"] {
        certify(&["https://localhost:1", flag, "/dev/zero"])
            .await
            .expect(2, "larger than the limit of 4 MiB");
    }
}
