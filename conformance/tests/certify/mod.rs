//! `modeoff certify`, run as a user runs it, against connectors on loopback.

mod acquirer;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod clock;
mod connections;
mod flaws;
mod fuzz;
#[cfg(unix)]
mod guides;
mod io_app;
#[cfg(unix)]
mod machine;
mod openapi;
mod others;
mod safety;
mod serve;
mod shopper;
#[cfg(target_os = "linux")]
mod started;
mod usage;
mod verdicts;

use bytes::Bytes;
use hyper::Request;
use modeoff_common::http::server::{LOOPBACK, Server, respond, serve};
use modeoff_demos::connector::{self, APP_KEY, APP_TOKEN, Demo};
use serde_json::{Value, json};
use std::{process::Output, sync::Arc};
use tokio::process::Command;

/// The checks, with those that need an acquirer.
const CHECKS: usize = 55;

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
    modeoff(&["certify"], args)
}

fn modeoff(subcommand: &[&str], args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_modeoff"));
    command.args(subcommand).args(args).kill_on_drop(true);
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
    demo_charging_at(names, None).await
}

async fn demo_charging_at(names: &[&str], acquirer: Option<String>) -> Demo {
    let named = |name: &&str| connector::flaws().iter().find(|flaw| flaw.name == *name).unwrap();
    connector::start(&names.iter().map(named).collect::<Vec<_>>(), acquirer).await.unwrap()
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

    fn causes(&self) -> &[Value] {
        self.report["causes"].as_array().map_or(&[], |it| it)
    }

    #[track_caller]
    fn expect(&self, code: i32, text: &str) {
        assert_eq!(self.code, Some(code), "{}", self.printed);
        assert!(self.printed.contains(text), "no {text:?} in {}", self.printed);
    }
}

/// A connector that offers `methods`. `answer` gets the last segment of the path, and the body.
async fn connector(
    methods: &'static [&str],
    answer: impl Fn(&str, &Value) -> (u16, Value) + Send + Sync + 'static,
) -> (String, Server) {
    let answer = Arc::new(answer);
    let offer = |name| json!({ "name": name, "allowsSplit": "disabled" });
    let handle = move |request: Request<Bytes>| {
        let (route, sent) = (request.uri().path().rsplit('/').next().unwrap(), body(&request));
        let (status, mut reply) = match route {
            "manifest" => {
                (200, json!({ "paymentMethods": Vec::from_iter(methods.iter().map(offer)) }))
            }
            _ => answer(route, &sent),
        };
        for echoed in ["paymentId", "requestId"] {
            reply[echoed] = sent[echoed].clone();
        }
        std::future::ready(Ok(respond(status, "application/json", reply.to_string())))
    };
    let server = serve(LOOPBACK, 1 << 20, handle).await.unwrap();
    (format!("http://{}", server.address), server)
}
