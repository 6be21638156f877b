//! Days pass for a connector that `modeoff` starts, in each runtime. Its faults are in `tests/clock`.

use super::{Run, certify_with};
use modeoff_demos::acquirer::{self, apis::PLAIN};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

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

fn run(line: &str) {
    let output = Command::new("sh").args(["-c", line]).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn each_fault_of_time_is_found_in_node() {
    for bug in BUGS {
        expect_verdict(
            &certify_days(&format!("BUG={} node '{FOLDER}/connector.mjs'", bug.0), "").await,
            bug,
        );
    }
    let line = format!("BUG=forgets node '{FOLDER}/connector.mjs'");
    certify_days(&line, "clock = false").await.expect(0, "the connector's clock was not moved");
}

#[tokio::test]
#[ignore = "it needs Node"]
async fn a_mock_that_the_config_starts_shares_the_clock_and_ends_with_the_run() {
    let (acquirer, dates) =
        (acquirer::start().await.unwrap(), tempfile::NamedTempFile::new().unwrap());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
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
    assert!(std::net::TcpStream::connect(("127.0.0.1", port)).is_err());
}

#[tokio::test]
#[ignore = "it needs a JDK"]
async fn each_fault_of_time_is_found_in_java() {
    let classes = tempfile::tempdir().unwrap();
    let classes = classes.path().display();
    run(&format!("javac -Xlint:all -Werror -d '{classes}' '{FOLDER}/Connector.java'"));
    for bug in BUGS {
        expect_verdict(
            &certify_days(&format!("BUG={} java -cp '{classes}' Connector", bug.0), "").await,
            bug,
        );
    }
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
    for bug in BUGS {
        let ports = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [own, bind] = ports.map(|listener| listener.local_addr().unwrap().port());
        let data = folder.path().join(bug.0).display().to_string();
        run(&format!("cp -a '{empty}' '{data}'"));
        let config = format!(
            "[dependencies.database]\naddress = '127.0.0.1:{own}'\nbind = '127.0.0.1:{bind}'\n\
             run = \"{} -F -D '{data}' -h 127.0.0.1 -k '' -p {own}\"",
            tool("postgres")
        );
        let database = format!("postgres://test@127.0.0.1:{bind}/postgres?sslmode=disable");
        let line =
            format!("BUG={} DATABASE='{database}' /usr/bin/python3 '{FOLDER}/connector.py'", bug.0);
        let run = certify_days(&line, &config).await;
        assert!(!run.printed.contains("not moved"), "{}", run.printed);
        expect_verdict(&run, bug);
    }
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
