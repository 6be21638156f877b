//! `--run`: `modeoff` starts the connector, and nothing that it started outlives it.

use super::{Run, certify_with, command, demo_charging_at};
use modeoff_demos::acquirer::{self, apis::PLAIN};
use std::{path::Path, process::Stdio, time::Duration};
use tokio::net::{TcpListener, TcpStream};

/// This test binary, as a connector that keeps all in memory. It notes its process id, and a child's.
fn connector_noting_in(ids: &Path) -> String {
    let (own, ids) = (std::env::current_exe().unwrap(), ids.display());
    format!(
        "sleep 600 & echo $$ $! >> '{ids}'; exec '{}' --ignored --exact certify::started::as_a_command",
        own.display()
    )
}

#[tokio::test]
#[ignore = "it is the connector that the other tests start"]
async fn as_a_command() {
    let port: u16 = std::env::var("PORT").expect("modeoff gives the port").parse().unwrap();
    // Its idempotency key is the payment's id. One from a counter would come again after a restart.
    let demo = demo_charging_at(&[], std::env::var("MODEOFF_ACQUIRER_URL").ok()).await;
    let listener = TcpListener::bind(("127.0.0.1", port)).await.unwrap();
    while let Ok((mut client, _)) = listener.accept().await {
        let mut server = TcpStream::connect(demo.url.trim_start_matches("http://")).await.unwrap();
        tokio::spawn(async move { tokio::io::copy_bidirectional(&mut client, &mut server).await });
    }
}

fn noted(ids: &Path) -> Vec<String> {
    std::fs::read_to_string(ids).unwrap().split_whitespace().map(String::from).collect()
}

async fn until(what: &str, holds: impl Fn() -> bool) {
    for _ in 0..2400 {
        if holds() {
            return;
        }
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    panic!("never: {what}");
}

async fn all_end(ids: &Path) {
    let has_ended = |id: &String| {
        std::fs::read_to_string(format!("/proc/{id}/stat"))
            .map_or(true, |stat| stat.contains(") Z"))
    };
    until("all that it started has ended", || noted(ids).iter().all(has_ended)).await;
}

#[tokio::test]
async fn a_connector_is_started_killed_and_started_again() {
    let (ids, acquirer) =
        (tempfile::NamedTempFile::new().unwrap(), acquirer::start().await.unwrap());
    let run = ["--run", &connector_noting_in(ids.path())];
    certify_with("", &[&run[..], &["--only", "homologation/approved"]].concat())
        .await
        .expect(0, "1 replica of");
    let config = format!("[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    let crashed =
        certify_with(&config, &[&run[..], &["--only", "acquirer/restarts"]].concat()).await;
    crashed.expect(1, "a crash of the connector led to a wrong result");
    assert!(noted(ids.path()).len() > 6);
    all_end(ids.path()).await;
}

#[tokio::test]
async fn the_copies_of_a_request_go_to_different_replicas() {
    let ids = tempfile::NamedTempFile::new().unwrap();
    let run =
        ["--run", &connector_noting_in(ids.path()), "--only", "resilience/simultaneous-duplicates"];
    certify_with("", &run).await.expect(0, "--run");
    certify_with("", &[&run[..], &["--replicas", "2"]].concat()).await.expect(1, "CN-5");
}

#[tokio::test]
async fn nothing_outlives_a_run_that_is_interrupted_or_killed() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
        let ids = tempfile::NamedTempFile::new().unwrap();
        let mut command = command(&["--run", &connector_noting_in(ids.path()), "--replicas", "2"]);
        let mut modeoff = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        until("both replicas have started", || noted(ids.path()).len() == 4).await;
        let id = modeoff.id().unwrap().to_string();
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -{signal} {id}")])
                .status()
                .unwrap()
                .success()
        );
        assert!(!modeoff.wait().await.unwrap().success());
        all_end(ids.path()).await;
    }
}

#[tokio::test]
async fn a_command_that_does_not_serve_is_an_error_with_its_last_output() {
    let table = [
        ("no-such-program --port {port}", "60s", "ended by itself (exit status: 127)", "not found"),
        (
            "API_KEY=hunter2-hunter2; echo no database for $API_KEY >&2; exit 3",
            "60s",
            "ended by itself (exit status: 3)",
            "no database for [hidden]",
        ),
        ("printf 'waiting \\033[2J\\n'; sleep 600", "3s", "did not open its port", "waiting"),
        (" ", "60s", "--run: the command is empty", ""),
    ];
    for (line, limit, error, output) in table {
        let run: Run = certify_with(&format!("start_within = '{limit}'"), &["--run", line]).await;
        run.expect(2, error);
        run.expect(2, output);
        assert!(
            !run.printed.contains("hunter2") && !run.printed.contains('\u{1b}'),
            "{}",
            run.printed
        );
    }
}

#[tokio::test]
async fn a_connector_that_ends_during_the_run_leaves_a_report_and_no_pass() {
    let ids = tempfile::NamedTempFile::new().unwrap();
    let line = connector_noting_in(ids.path()).replace("; exec ", "; ");
    let asked = ids.path().with_extension("asked");
    let config = format!("trigger = ['touch', '{}']", asked.display());
    let line = format!(
        "{line} & until rm '{}' 2>/dev/null; do sleep 0.1; done; echo out of memory; exit 9",
        asked.display()
    );
    let run = certify_with(&config, &["--run", &line]).await;
    run.expect(2, "ended by itself (exit status: 9)");
    run.expect(2, "out of memory");
    assert_eq!(run.report["partial"], true);
    _ = std::fs::remove_file(asked);
}

#[tokio::test]
async fn one_command_counts_the_money_and_shows_no_secret_of_the_commands() {
    let (ids, acquirer) =
        (tempfile::NamedTempFile::new().unwrap(), acquirer::start().await.unwrap());
    let line = format!(
        "export DB_PWD=hunter2-a DATABASE_URL=postgres://app:hunter2-b@db/x; {}",
        connector_noting_in(ids.path())
    );
    let (url, folder) = (format!("http://{}", acquirer.address), tempfile::tempdir().unwrap());
    let mut command = command(&[
        "--run",
        &line,
        "--acquirer",
        &url,
        "--unit",
        "major",
        "--only",
        "acquirer/amounts",
    ]);
    command.args(["--html", "r.html", "--junit", "r.xml"]).current_dir(&folder);
    let run = Run::from(command.output().await.unwrap());
    run.expect(1, "FAIL cause 1: AQ-7");
    run.expect(1, &format!("--acquirer {url} --unit major --only acquirer/amounts"));
    let written =
        ["r.html", "r.xml"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(!(written.concat() + &run.printed).contains("hunter2"), "{}", run.printed);
}

#[tokio::test]
async fn a_mock_that_cannot_be_started_is_named_and_is_no_verdict() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = format!("http://{}", taken.local_addr().unwrap());
    for (url, line, text) in [
        (
            "http://127.0.0.1:1",
            "exit 3",
            "acquirer.run: the command ended by itself (exit status: 3)",
        ),
        ("http://127.0.0.1:1", "sleep 60", "acquirer: nothing listens at 127.0.0.1:1"),
        (&taken, "sleep 60", "acquirer.run: something listens at 127.0.0.1:"),
        ("https://sandbox.invalid", "sleep 60", "the acquirer's URL is that of another"),
    ] {
        let config = format!("start_within = '1s'\n[acquirer]\nurl = '{url}'\nrun = '{line}'");
        super::certify_with(&config, &["--demo"]).await.expect(2, text);
    }
}
