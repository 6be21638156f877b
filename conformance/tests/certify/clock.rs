//! Days pass for a connector that `modeoff` starts, in each runtime. Its faults are in `tests/clock`.

use super::{Run, certify_with};
use futures_util::future::{join, join_all};
use modeoff_demos::acquirer::{self, apis::PLAIN};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clock");
/// Each fault, and what its report opens with. The first is the right twin.
const BUGS: [(&str, &str); 6] = [
    ("none", ""),
    ("posts-again", "under a key that the acquirer had forgotten"),
    ("forgets", "under a key that the acquirer had forgotten"),
    ("keeps-token", "a token that had expired"),
    ("poller-charges", "while the gateway was asking for nothing"),
    ("poller-refunds", "refund"),
];

async fn certify_days(line: &str, config: &str) -> Run {
    let acquirer = acquirer::start().await.unwrap();
    let config =
        format!("{config}\n[acquirer]\nurl = 'http://{}'\n{}", acquirer.address, PLAIN.dialect);
    certify_with(&config, &["--run", line, "--only", "acquirer/days"]).await
}

#[track_caller]
fn expect_verdict(run: &Run, (bug, cause): (&str, &str)) {
    assert_eq!(run.code, Some((bug != "none").into()), "{bug}: {}", run.printed);
    assert!(
        run.report["time"]["forTheConnector"].as_u64() > Some(7 * 86_400_000),
        "{bug}: {}",
        run.printed
    );
    let failures = run.causes().iter().filter(|cause| cause["severity"] == "failure");
    let first = failures.map(|cause| cause["message"].as_str().unwrap()).next().unwrap_or_default();
    assert!(first.contains(cause), "{bug}: {}", run.printed);
}

/// Side by side, as each run mostly waits for callbacks that these connectors never make.
async fn try_each_bug(certify: impl AsyncFn(&'static str) -> Run) {
    join_all(BUGS.map(async |bug| expect_verdict(&certify(bug.0).await, bug))).await;
}

/// It is below the ports that outgoing connections get, one of which could take it meanwhile.
fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(12_000);
    let mut ports = std::iter::repeat_with(|| NEXT.fetch_add(1, Relaxed));
    ports.find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

fn run(line: &str) {
    let output = Command::new("sh").args(["-c", line]).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn each_fault_of_time_is_found_in_node() {
    let line = |bug| format!("BUG={bug} node '{FOLDER}/connector.mjs'");
    let without_clock = async {
        certify_days(&line("forgets"), "clock = false")
            .await
            .expect(0, "the connector's clock was not moved");
    };
    join(try_each_bug(async |bug| certify_days(&line(bug), "").await), without_clock).await;
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn a_mock_that_the_config_starts_shares_the_clock_and_ends_with_the_run() {
    let (acquirer, dates) =
        (acquirer::start().await.unwrap(), tempfile::NamedTempFile::new().unwrap());
    let port = free_port();
    let config = format!(
        "[acquirer]\nurl = 'http://127.0.0.1:{port}'\nrun = \"node '{FOLDER}/mock.mjs' {port} {} '{}'\"\n{}",
        acquirer.address.port(),
        dates.path().display(),
        PLAIN.dialect
    );
    let line = format!("node '{FOLDER}/connector.mjs'");
    expect_verdict(
        &certify_with(&config, &["--run", &line, "--only", "acquirer/days"]).await,
        BUGS[0],
    );
    let last: i64 = std::fs::read_to_string(&dates).unwrap().parse().unwrap();
    assert!(last - jiff::Timestamp::now().as_millisecond() > 6 * 86_400_000);
    // It could not be started again if it had outlived the run.
    certify_with(&config, &["--run", &line, "--only", "acquirer/two-cards"])
        .await
        .expect(0, "pass");
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn an_operation_that_is_repeated_hours_later_must_outlast_a_short_lived_key() {
    let acquirer = acquirer::start().await.unwrap();
    let config = format!(
        "[acquirer]\nurl = 'http://{}'\nkey_lasts = '1h'\n{}",
        acquirer.address, PLAIN.dialect
    );
    let line = format!("node '{FOLDER}/connector.mjs'");
    certify_with(&config, &["--run", &line, "--only", "acquirer/days"])
        .await
        .expect(1, "the acquirer carried out a refund 2 times");
}

#[tokio::test]
#[ignore = "it needs a JDK"]
async fn each_fault_of_time_is_found_in_java() {
    let classes = tempfile::tempdir().unwrap();
    let classes = classes.path().display();
    run(&format!("javac -Xlint:all -Werror -d '{classes}' '{FOLDER}/Connector.java'"));
    try_each_bug(async |bug| {
        certify_days(&format!("BUG={bug} java -cp '{classes}' Connector"), "").await
    })
    .await;
}

#[tokio::test]
#[ignore = "it needs Debian's PostgreSQL and python3-psycopg2"]
async fn each_fault_of_time_is_found_in_python_on_postgresql() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
    // PostgreSQL does not run as root.
    let as_user = if rustix::process::geteuid().is_root() { "runuser -u postgres --" } else { "" };
    let tool =
        |name| format!("cd / && {as_user} $(ls -d /usr/lib/postgresql/*/bin | tail -n 1)/{name}");
    let empty = folder.path().join("empty").display().to_string();
    run(&format!("{} --no-sync --auth trust --username test '{empty}'", tool("initdb")));
    try_each_bug(async |bug| {
        let (own, bind) = (free_port(), free_port());
        let data = folder.path().join(bug).display().to_string();
        run(&format!("cp -a '{empty}' '{data}'"));
        let config = format!(
            "[dependencies.database]\naddress = '127.0.0.1:{own}'\nbind = '127.0.0.1:{bind}'\n\
             run = \"{} -F -D '{data}' -h 127.0.0.1 -k '' -p {own}\"",
            tool("postgres")
        );
        let database = format!("postgres://test@127.0.0.1:{bind}/postgres?sslmode=disable");
        let line =
            format!("BUG={bug} DATABASE='{database}' /usr/bin/python3 '{FOLDER}/connector.py'");
        let run = certify_days(&line, &config).await;
        assert!(!run.printed.contains("not moved"), "{}", run.printed);
        run
    })
    .await;
}

#[tokio::test]
#[ignore = "it needs a static C library"]
async fn a_static_binary_passes_with_a_note_in_the_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let binary = folder.path().join("connector").display().to_string();
    for (flag, is_moved) in [("-static", false), ("", true)] {
        run(&format!("cc {flag} -o '{binary}' '{FOLDER}/static.c'"));
        let line = format!("'{binary}' {{port}}");
        let run = certify_with("", &["--run", &line, "--only", "resilience/retry-plan"]).await;
        run.expect(0, "answered 42 retries");
        for note in ["the connector's clock was not moved", "as a static binary"] {
            assert_eq!(run.printed.contains(note), !is_moved, "{}", run.printed);
        }
    }
}
