//! `modeoff certify`: plays the gateway against an unmodified connector.
//!
//! Each check first probes the connector, side by side with the others. All that is said
//! goes into one journal. Once late callbacks have had their time, each check reviews it.

mod advice;
pub mod answer;
mod checks;
pub mod config;
mod drawing;
mod journal;
mod listener;
pub mod manifest;
mod payment;
mod probe;
mod requests;
mod runner;
mod session;
mod trigger;
mod wire;

use crate::connector::{self, Flaw};
use crate::net::client::Endpoint;
use crate::report::{Outputs, Report};
use crate::selection::Filters;
use crate::{interrupt, text};
use anyhow::{Context, Result};
use config::Config;
use session::Session;
use std::net::SocketAddr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;
use wire::Wire;

const EXAMPLES: &str = "\
Examples:
  modeoff certify --demo
  modeoff certify --demo approves-after-cancel
  modeoff certify http://localhost:8080 --config modeoff.toml --junit certify.xml
  modeoff certify https://sandbox.example.com/vtex \\
      --callback-bind 127.0.0.1:9099 --callback-url https://tunnel.example.com

This prepares for VTEX's homologation, and does not replace it.";

/// The flags.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The connector's base URL, below which it serves /manifest and /payments
    #[arg(required_unless_present = "demo", conflicts_with = "demo")]
    url: Option<String>,
    /// Certify the bundled connector, with these faults if any. An unknown name lists them all
    #[arg(long, value_name = "FAULT", num_args = 0..=1, value_delimiter = ',')]
    demo: Option<Vec<String>>,
    /// A TOML file of cards, declines, methods, merchant settings, header style and a trigger
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The merchant's key at the connector
    #[arg(long, value_name = "KEY", env = "MODEOFF_APP_KEY", hide_env_values = true)]
    app_key: Option<String>,
    /// The merchant's token at the connector
    #[arg(long, value_name = "TOKEN", env = "MODEOFF_APP_TOKEN", hide_env_values = true)]
    app_token: Option<String>,
    /// Also trust the certificate authorities in this PEM file
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Listen for callbacks here [default: a free port on loopback]
    #[arg(long, value_name = "IP:PORT")]
    callback_bind: Option<SocketAddr>,
    /// The URL at which the connector reaches that listener, from a container or through a tunnel
    #[arg(long, value_name = "URL", requires = "callback_bind")]
    callback_url: Option<String>,
    /// Send at most this many requests, and give a partial report if the checks need more
    #[arg(long, value_name = "N", default_value = "1000")]
    max_requests: NonZeroU32,
    /// Send at most this many requests a second [default: 20, or no limit on loopback]
    #[arg(long, value_name = "N")]
    rate: Option<NonZeroU32>,
    /// Run at most this many checks at once [default: all]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Fail a check that warns
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    outputs: Outputs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<ExitCode> {
    let labels: Vec<_> = checks::ALL.iter().map(checks::Check::label).collect();
    let selection = args.filters.select(&labels)?;
    let config = args.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
    let flaws = args.demo.iter().flatten().map(|name| flaw(name)).collect::<Result<Vec<_>>>()?;
    args.outputs.prepare()?;
    interrupt::listen();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let report = runtime.block_on(async {
        let (url, credentials, _demo) = match &args.url {
            Some(url) => {
                let given = [&args.app_key, &args.app_token];
                (url.clone(), given.map(|text| text.as_deref().unwrap_or_default().trim()), None)
            }
            None => {
                let demo = connector::start(&flaws).await.context("cannot start the demo")?;
                (demo.url.clone(), [connector::APP_KEY, connector::APP_TOKEN], Some(demo))
            }
        };
        let endpoint = Endpoint::new(url.trim(), args.ca.as_deref())?;
        let mut report = args.new_report(&endpoint, &flaws);
        config.add_secrets(&mut report.secrets);
        let query = endpoint.query().into_iter().flat_map(|query| query.split('&'));
        let in_url = query.filter_map(|pair| pair.split_once('=')).map(|(_, value)| value);
        in_url.chain(credentials).for_each(|secret| report.secrets.add(secret));
        let rerun = args.command(&endpoint);
        let wire = Wire::new(endpoint, config.headers, credentials, args.max_requests, args.rate)?;
        let listener = listener::start(args.callback_bind, args.callback_url.as_deref()).await?;
        let session = Session::new(wire, listener, config, report.secrets.clone());
        let options = runner::Options { jobs: args.jobs, deny_warnings: args.deny_warnings, rerun };
        runner::run(&session, &selection, &options, &mut report).await?;
        anyhow::Ok(report)
    });
    // A name lookup that hangs must not keep the report waiting.
    runtime.shutdown_background();
    let mut report = report?;
    selection.settle(&mut report);
    Ok(args.outputs.publish(report))
}

impl Args {
    fn new_report(&self, endpoint: &Endpoint, flaws: &[&Flaw]) -> Report {
        let target =
            if self.demo.is_some() { "the demo connector".into() } else { endpoint.name() };
        let mut report = Report::new("certify", target);
        report.verdict_groups = &["homologation", "resilience"];
        report.suite_digest = Some(checks::digest());
        for flaw in flaws {
            report.fact("Demo", format!("{}: {}", flaw.name, flaw.description));
        }
        report
    }

    /// This command, without its credentials, filters and reports.
    fn command(&self, endpoint: &Endpoint) -> String {
        let target = match self.demo.as_deref() {
            Some([]) => "--demo".into(),
            Some(names) => format!("--demo {}", names.join(",")),
            None => text::quote(&endpoint.name()),
        };
        let path = |path: &PathBuf| path.display().to_string();
        let flags = [
            ("config", self.config.as_ref().map(path)),
            ("ca", self.ca.as_ref().map(path)),
            ("callback-bind", self.callback_bind.map(|address| address.to_string())),
            ("callback-url", self.callback_url.clone()),
            ("rate", self.rate.map(|rate| rate.to_string())),
        ];
        let spell = |(flag, value): (_, Option<String>)| {
            Some(format!(" --{flag} {}", text::quote(&value?)))
        };
        let flags: String = flags.into_iter().filter_map(spell).collect();
        let strict = if self.deny_warnings { " --deny-warnings" } else { "" };
        format!("modeoff certify {target}{flags}{strict}")
    }
}

fn flaw(name: &str) -> Result<&'static Flaw> {
    let names = || connector::flaws().iter().map(|flaw| flaw.name);
    connector::flaws().iter().find(|flaw| flaw.name == name).with_context(|| {
        let hint = text::suggestion(name, names());
        let stop = if hint.is_empty() { "." } else { "" };
        format!("the demo has no fault {name:?}{hint}{stop} It has: {}", text::list(names()))
    })
}
