//! `modeoff certify`, run as a user runs it, against connectors on loopback.

mod flaws;
mod openapi;
mod others;
mod safety;
mod usage;

use bytes::Bytes;
use hyper::Request;
use modeoff::demo::connector::{self, APP_KEY, APP_TOKEN, Demo};
use serde_json::Value;
use std::process::Output;
use tokio::process::Command;

/// A finished run.
struct Run {
    code: Option<i32>,
    /// Null if the run gave no report.
    report: Value,
    /// All that it printed, on both streams.
    printed: String,
}

/// The command, with the demo's credentials.
fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_modeoff"));
    command.arg("certify").args(args).kill_on_drop(true);
    command.env("MODEOFF_APP_KEY", APP_KEY).env("MODEOFF_APP_TOKEN", APP_TOKEN);
    command
}

async fn certify(args: &[&str]) -> Run {
    command(args).arg("--json").output().await.unwrap().into()
}

async fn certify_with(config: &str, args: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("modeoff.toml");
    std::fs::write(&path, config).unwrap();
    certify(&[args, &["--config", path.to_str().unwrap()]].concat()).await
}

async fn demo(names: &[&str]) -> Demo {
    let named = |name: &&str| connector::flaws().iter().find(|flaw| flaw.name == *name).unwrap();
    connector::start(&names.iter().map(named).collect::<Vec<_>>()).await.unwrap()
}

fn body(request: &Request<Bytes>) -> Value {
    serde_json::from_slice(request.body()).unwrap_or_default()
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Run {
        let report = serde_json::from_slice(&stdout).unwrap_or_default();
        let printed = String::from_utf8([stdout, stderr].concat()).unwrap();
        Run { code: status.code(), report, printed }
    }
}

impl Run {
    fn cases(&self) -> &[Value] {
        self.report["cases"].as_array().unwrap_or_else(|| panic!("no report: {}", self.printed))
    }

    fn case(&self, id: &str) -> &Value {
        self.cases().iter().find(|case| case["id"] == id).unwrap()
    }

    /// The ids of the cases that ended in this way.
    fn with_status(&self, status: &str) -> Vec<&str> {
        let cases = self.cases().iter().filter(|case| case["status"] == status);
        cases.map(|case| case["id"].as_str().unwrap()).collect()
    }

    #[track_caller]
    fn expect(&self, code: i32, text: &str) {
        assert_eq!(self.code, Some(code), "{}", self.printed);
        assert!(self.printed.contains(text), "no {text:?} in {}", self.printed);
    }
}
