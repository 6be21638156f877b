//! `modeoff serve`.

use super::output::{self, Outputs};
use super::shared_flags::{ConnectorFlags, MoneyFlag, TlsFlags, WaiveFlag};
use anyhow::{Result, ensure};
use modeoff_common::text::plain;
use modeoff_connectors::certify::{Place, Target, USUAL_URL, block_on, block_on_without_waits};
use modeoff_connectors::serve::{replay, serve};
use std::{net::SocketAddr, path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  modeoff serve --demo
  modeoff serve http://localhost:8080 --config modeoff.toml
  modeoff serve --run 'node server.js --port {port}' --config modeoff.toml
  modeoff serve --io-app ./my-connector
  modeoff serve http://localhost:8080 --config modeoff.toml --replay modeoff-actions.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The connector's base URL, below which it serves /manifest and /payments
    #[arg(required_unless_present_any = ["demo", "io_app", "run"], conflicts_with_all = ["demo", "io_app"])]
    url: Option<String>,
    /// Run the Payment Provider Framework app in this folder. Needs Node 20 and npm
    #[arg(long, value_name = "DIR", conflicts_with = "demo")]
    io_app: Option<PathBuf>,
    /// Use the bundled connector, with these faults if any. `--demo list` names them
    #[arg(long, value_name = "FAULT", num_args = 0..=1, value_delimiter = ',')]
    demo: Option<Vec<String>>,
    /// Serve the page and the API here [default: 127.0.0.1:7700, or a free port if that is taken]
    #[arg(long, value_name = "IP:PORT")]
    bind: Option<SocketAddr>,
    /// Serve nothing: carry out the actions that were saved in this file, and report on them
    #[arg(long, value_name = "FILE", conflicts_with = "bind")]
    replay: Option<PathBuf>,
    /// Play this schedule, as the command in a report of certify has it, and show it on the page
    #[arg(long, value_name = "JSON", conflicts_with = "replay")]
    schedule: Option<String>,
    #[command(flatten)]
    tls: TlsFlags,
    #[command(flatten)]
    connector: ConnectorFlags,
    #[command(flatten)]
    money: MoneyFlag,
    #[command(flatten)]
    waive: WaiveFlag,
    #[command(flatten)]
    outputs: Outputs,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let Args {
        url,
        io_app,
        demo,
        bind,
        replay: file,
        schedule,
        tls,
        connector,
        money,
        waive,
        outputs,
    } = args;
    if demo.as_ref().is_some_and(|names| *names == [super::faults::LIST]) {
        return super::faults::of_connector(outputs.json);
    }
    let url = url.or(connector.run.as_ref().map(|_| USUAL_URL.into()));
    let place = url.map(Place::Url).or(io_app.map(Place::IoApp));
    let place = place.unwrap_or(Place::Demo(demo.unwrap_or_default()));
    let target = Target { schedule, ..connector.target(place, tls, None, waive.rules()?) };
    if let Some(file) = file {
        return outputs
            .report_on(|| block_on_without_waits(&target, replay(&target, &file, money.wanted())));
    }
    ensure!(
        outputs.junit.is_none() && outputs.html.is_none(),
        "--junit and --html need --replay, as only a replay ends with a report"
    );
    let announce = |address: SocketAddr, name: &str| {
        let url = format!("http://{address}");
        let mut text = format!("A gateway for {} is at {url}\nCtrl-C ends it.\n", plain(name));
        if !address.ip().is_loopback() {
            text += "Anyone who can reach this address can use it: it asks for no password.\n";
        }
        let json = serde_json::json!({ "url": url }).to_string() + "\n";
        output::print(if outputs.json { &json } else { &text })
    };
    block_on(serve(&target, bind, &announce)).map(|()| ExitCode::SUCCESS)
}
