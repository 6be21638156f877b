//! `modeoff certify`.

use super::{output::Outputs, shared_flags::FilterFlags};
use crate::certify::{Options, examine};
use anyhow::Result;
use std::net::SocketAddr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::{path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  modeoff certify --demo
  modeoff certify --demo approves-after-cancel
  modeoff certify http://localhost:8080 --config modeoff.toml --junit certify.xml
  modeoff certify https://sandbox.example.com/vtex \\
      --callback-bind 127.0.0.1:9099 --callback-url https://tunnel.example.com

This prepares for VTEX's homologation, and does not replace it.";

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
    filters: FilterFlags,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let options = Options {
        url: args.url,
        demo: args.demo,
        config: args.config,
        app_key: args.app_key,
        app_token: args.app_token,
        ca: args.ca,
        callback_bind: args.callback_bind,
        callback_url: args.callback_url,
        max_requests: args.max_requests,
        rate: args.rate,
        jobs: args.jobs,
        deny_warnings: args.deny_warnings,
        filters: args.filters.into(),
    };
    args.outputs.report_on(|| examine(&options))
}
